"""Does a heater's sensor answer the power as this rig has been seen to? If not, it guards nothing."""

import math
from collections import deque
from collections.abc import Hashable
from itertools import pairwise
from typing import NamedTuple

from daq_app import words
from daq_app.control.first_answer import FirstAnswer
from daq_app.control.forecast import Forecast
from daq_app.control.probation import Probation
from daq_app.control.response import Response, Sample, fit_response
from daq_app.control.trace import Trace
from daq_app.rig.model import Heating

_WARMEST_ROOM_DEGC = 30.0
_USUAL_ROOM_DEGC = 22.0
_GAP_S = 3.0
_REFIT_AT = 1.3  # times the rise that the last fit rested on
_MOST_SAMPLES = 300


class Drive(NamedTuple):
    """What is being done to the load."""

    heat_s: float  # all so far, in seconds of full power
    share: float  # of full power, now
    set_point: float = math.nan  # of a PID that holds this sensor
    surroundings: Hashable = ()  # all else that is set: fans, valves, other heaters


class Supervisor:
    def __init__(
        self,
        output: str,
        heating: Heating,
        limit: float,
        known: Response | None = None,
        doubted_at: float | None = None,
    ) -> None:
        """`limit` is where an interlock would trip. The rest are from before the run was interrupted."""
        self.channel = heating.channel
        self._output = output
        self._heating = heating
        self._limit = limit
        self._known = known
        self._trace = Trace()
        self._first: FirstAnswer | None = None
        self._forecast: Forecast | None = None
        self._probation = Probation(known, doubted_at) if known and doubted_at is not None else None
        self._now = Sample(0.0, math.nan, 0.0, 0.0)
        self._arrived_s = 0.0  # all the heat that has had time to reach the sensor
        self._surroundings: Hashable = None
        self._room = math.nan
        self._read_s = math.inf
        self._on_its_way: deque[Sample] = deque()  # heat that has not yet reached the sensor
        self._warm_up: list[Sample] = []  # with nothing else changing
        self._share_before = 0.0  # of full power, up to the first of those
        self._fitted_rise = 0.0

    @property
    def response(self) -> Response | None:
        """None until the sensor has answered beyond doubt."""
        if self._probation:
            return self._probation.response
        return self._forecast.response if self._forecast and self._has_answered else self._known

    @property
    def doubted_at(self) -> float | None:
        """The reading that it has yet to rise from, since it tripped the rig."""
        return self._probation.lowest if self._probation else None

    @property
    def _has_answered(self) -> bool:
        """A smaller or a slower rise could be the room's doing."""
        least_rise, forecast = self._heating.least_rise, self._forecast
        in_time = forecast and forecast.response.rate >= least_rise / (2 * self._heating.within_s)
        return self._known is not None or self._fitted_rise >= (least_rise if in_time else 2 * least_rise)

    def start_afresh(self) -> None:
        """A person has looked at the rig, so the reading is taken as it stands. A probation goes on."""
        self._first, self._warm_up = None, []
        if self._probation:
            self._probation.start_afresh()
        if self._forecast:
            self._forecast.believe()

    def expect_other_cooling(self) -> None:
        """Something was done that thermorig cannot see."""
        self._warm_up = []
        self._trace.forget_jitter()
        if self._forecast:
            self._forecast.expect_other_cooling()

    def take(self, time_s: float, reading: float, drive: Drive) -> str | None:
        """Returns what is wrong, if the sensor can no longer be believed."""
        trace, before = self._trace, self._now
        if time_s - self._read_s > _GAP_S:
            trace.allow_for_gap()
        self._read_s = time_s
        trace.take(reading)
        if not trace.is_ready or time_s <= before.time_s:
            return None
        if math.isnan(before.temperature):
            before = self._begin(time_s, drive)
        seconds = time_s - before.time_s
        area = before.area + seconds * (before.temperature + trace.smooth) / 2
        now = self._now = Sample(time_s, trace.smooth, drive.heat_s, area)
        if drive.surroundings != self._surroundings:
            if self._forecast:
                self._forecast.surroundings_change(self._surroundings, drive.surroundings)
            self._surroundings, self._warm_up = drive.surroundings, []
            trace.forget_jitter()
        if not drive.share:
            trace.forget_jitter()
        share = (now.heat_s - before.heat_s) / seconds if seconds else 0.0
        self._note_warm_up(now, share)

        found, held = None, abs(drive.set_point - trace.smooth) < trace.blur
        if not self._has_answered:
            self._room = min(self._room, trace.smooth + trace.noise)
            self._first = self._first or FirstAnswer(self._heating, time_s)
            self._first.take(time_s, seconds, trace, share, held)
            found = self._against_keys(self._first)
        if forecast := self._forecast:
            delayed = self._delayed(now, forecast.response.delay_s)
            has_risen = forecast.take(delayed, trace, held)
            self._follow_probation(delayed, seconds)
            if seconds > _GAP_S and not trace.repeats:  # nobody knows what the heater did meanwhile
                self._warm_up = []
                forecast.believe()
            elif has_risen and not self._probation:
                self._learn(now)
            found = found or self._against_forecast(forecast, drive.share)
        else:
            self._learn(now)
        if trace.has_lost_its_noise:
            found = (
                f"has stuck at {self._reading()}, and has lost even its noise. Check the sensor and its input"
            )
        if not (found and drive.share):
            return None
        if self._forecast and self._has_answered and not self._probation:
            self._probation = Probation(self._forecast.when_it_rose, trace.smooth)
        return found

    def _follow_probation(self, delayed: Sample, seconds: float) -> None:
        heat_s, self._arrived_s = delayed.heat_s - self._arrived_s, delayed.heat_s
        if self._probation:
            self._probation.take(delayed.temperature, heat_s, seconds, self._trace.blur)
            if self._probation.is_passed(self._trace.blur):
                self._probation = None

    def _begin(self, time_s: float, drive: Drive) -> Sample:
        value = self._trace.value
        self._room = value if value <= _WARMEST_ROOM_DEGC else _USUAL_ROOM_DEGC
        self._surroundings = drive.surroundings
        first = self._now = Sample(time_s, value, drive.heat_s, 0.0)
        if self._known:
            self._fitted_rise = max(value - self._known.room, 0.0)
            self._adopt(self._known, [first])
        return first

    def _note_warm_up(self, now: Sample, share: float) -> None:
        samples = self._warm_up
        cooling = samples and now.temperature < samples[0].temperature - self._trace.blur  # it started warm
        if not samples or cooling or now.heat_s == samples[0].heat_s:
            self._warm_up, self._share_before = [now], share
            return
        last = samples[-1]
        moved = abs(now.temperature - last.temperature) >= self._trace.blur
        if now.time_s - last.time_s >= (1.0 if moved else max((now.time_s - samples[0].time_s) / 30, 1.0)):
            samples.append(now)
            if len(samples) > _MOST_SAMPLES:
                del samples[1::2]

    def _learn(self, now: Sample) -> None:
        """Fit the response again each time that a rise goes well beyond the last that it was fitted to."""
        samples, trace = self._warm_up, self._trace
        if len(samples) < 4:
            return
        rise = now.temperature - samples[0].temperature
        least = max(0.7 * self._heating.least_rise, 3.5 * trace.step, 6 * trace.noise)
        if rise < max(least, _REFIT_AT * self._fitted_rise):
            return
        mean_share = (now.heat_s - samples[0].heat_s) / (now.time_s - samples[0].time_s)
        if (
            self._has_answered and self._share_before > mean_share / 2
        ):  # with no step in it, it shows no delay
            return
        room = self._forecast.response.room if self._forecast else self._room
        response, self._fitted_rise = (
            fit_response([*samples, now], self._share_before, room, trace.blur),
            rise,
        )
        # A short rise understates the rate, so a fit that lowers it much has been led astray.
        if response and not (self._forecast and response.rate < 0.6 * self._forecast.response.rate):
            self._adopt(response, [*samples, now])

    def _adopt(self, response: Response, history: list[Sample]) -> None:
        self._on_its_way = deque(history[:-1] or history)
        start = self._delayed(history[-1], response.delay_s)
        self._arrived_s = start.heat_s
        share = max(
            ((b.heat_s - a.heat_s) / (b.time_s - a.time_s) for a, b in pairwise(history[:-1])), default=0.0
        )
        self._forecast = Forecast(
            response, start, share, history[0], self._trace.blur, 2 * self._heating.least_rise
        )

    def _delayed(self, now: Sample, delay_s: float) -> Sample:
        """The same, but with only the heat that has had time to reach the sensor."""
        line, then_s = self._on_its_way, now.time_s - delay_s
        line.append(now)
        while len(line) > 2 and line[1].time_s <= then_s:
            line.popleft()
        early, late = line[0], line[1]
        part = min(max((then_s - early.time_s) / max(late.time_s - early.time_s, 1e-9), 0.0), 1.0)
        return Sample(
            now.time_s, now.temperature, early.heat_s + part * (late.heat_s - early.heat_s), now.area
        )

    def _against_keys(self, first: FirstAnswer) -> str | None:
        if not first.flat_s:
            return None
        return (
            f"has stayed at {self._reading()} for {words.duration(first.flat_s)}. The sensor may have come off, "
            f'or the heater may be open. If the load is just very slow, raise "rise_within" under '
            f'[outputs.{self._output}]; if it is very well cooled, lower "least_rise". '
            "Start any chilled water before the heat"
        )

    def _against_forecast(self, forecast: Forecast, share: float) -> str | None:
        reading = self._trace.smooth
        tolerance = forecast.tolerance(self._trace, share)
        low = forecast.expected - reading > tolerance
        if forecast.if_frozen - reading > tolerance:
            found = f"has stuck at {self._reading()}, {_near(forecast.if_frozen)}"
        elif forecast.stays_cold or (low and (forecast.has_lost_its_rise or forecast.expected > self._limit)):
            found = f"reads only {self._reading()}, {_near(forecast.expected)}"
        elif forecast.ignores_more_power:
            found = f"stays at {self._reading()}, though this power should have raised it"
        elif self._probation and self._probation.is_failed(tolerance):
            found = f"still reads only {self._reading()}, {_near(self._probation.expected)}"
        else:
            return None
        return (
            f"{found}. The sensor may have come off or failed, or the heater may be open. If the rig is sound, "
            f'and has a thermostat or cooling that thermorig is not told of, write heats = "" under '
            f"[outputs.{self._output}]"
        )

    def _reading(self) -> str:
        return words.quantity(self._trace.value, "degC")


def _near(expected: float) -> str:
    return f"where this rig's own heating would have it near {expected:.0f} °C"
