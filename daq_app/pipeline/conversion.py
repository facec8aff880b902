"""From raw readings to the values of channels."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, repeat

import numpy as np

from calibration.sensors.base import Array, NoValueError, Signal
from calibration.sensors.flow import PistonMeter
from calibration.sensors.temperature import NistSensor
from daq_app import words
from daq_app.analysis.steady.noise import all_of
from daq_app.pipeline.raw import AT, SINCE, STALE, Readings, SecondReadings
from daq_app.pipeline.temperature_screen import SPIKE, STUCK, Again, SpikeScreen, StuckScreen
from daq_app.rig.model import Channel
from drivers.base import COLD_JUNCTION


@dataclass
class _Converted:
    values: dict[str, float] = field(default_factory=dict)
    uncorrected: dict[str, float] = field(default_factory=dict)  # of those that have a calibration
    reasons: dict[str, str] = field(default_factory=dict)


class Conversion:
    """Has a memory (of pulses, and of recent values), so it must be given readings in order."""

    def __init__(self, channels: Iterable[Channel], *, drop_spikes: bool) -> None:
        in_order = sorted(channels, key=lambda channel: channel.junction_channel is not None)
        self._places = {channel.name: place for place, channel in enumerate(in_order)}
        alike: dict[object, list[Channel]] = {}
        for one in in_order:
            together = isinstance(one.sensor, NistSensor) and one.terminal.kind == "level"
            key = (one.sensor, one.device, one.screen, one.calibration is None) if together else one.name
            alike.setdefault(key, []).append(one)
        self._banks = [_Bank(some, drop_spikes) for some in alike.values()]
        self._thermometers = [bank for bank in self._banks if bank.is_thermometer]

    def jumps(self, time_s: float, raw: Readings) -> list[Channel]:
        """The temperatures that are worth reading again before this scan is converted."""
        found = self._temperatures(time_s, raw)
        return [channel for bank, values in found.items() for channel in bank.suspects(values)]

    def _temperatures(self, time_s: float, raw: Readings) -> dict["_Bank", Array]:
        """Unscreened. Their sensors have no memory, so this changes nothing."""
        done, found = _Converted(), {}
        for bank in self._thermometers:
            found[bank] = bank.read(time_s, raw, done)[1]
            done.values.update(zip(bank.names, found[bank].tolist(), strict=True))
        return found

    def convert(
        self, time_s: float, raw: Readings, second: SecondReadings | None = None
    ) -> tuple[dict[str, float], dict[str, str]]:
        """Each channel's value, and the reason for each that is NaN."""
        done = _Converted()
        later = self._temperatures(time_s, Readings({**raw.numbers, **second.numbers})) if second else {}
        for bank in self._banks:
            bank.convert(
                time_s, raw, done, bank.again(raw, second, later[bank]) if second and bank in later else None
            )
        in_order = sorted(done.reasons, key=self._places.__getitem__)
        return done.values, {name: done.reasons[name] for name in in_order}


class _Bank:
    """One channel, or thermocouples of one kind, which are much quicker to convert together."""

    def __init__(self, channels: Sequence[Channel], drop_spikes: bool) -> None:
        first = self._first = channels[0]
        self._channels = channels
        self.is_thermometer = first.unit == "degC"
        self.names = [channel.name for channel in channels]
        self._raw_names = [channel.raw_name for channel in channels]
        self._own_junction = f"{first.device}.{COLD_JUNCTION}"
        self._convert_one = first.sensor.converter()
        self._timed = first.terminal.kind != "level"
        self._lowest, self._highest = np.array([_expected(channel) for channel in channels]).T
        dithers = [channel.terminal.dithers for channel in channels]
        self._stuck = StuckScreen(dithers) if first.is_screened else None
        self._spikes = SpikeScreen(len(channels)) if first.is_screened and drop_spikes else None

    def suspects(self, values: Array) -> list[Channel]:
        return list(compress(self._channels, self._spikes.suspects(values).tolist())) if self._spikes else []

    def again(self, raw: Readings, second: SecondReadings, values: Array) -> Again | None:
        """A meter may give the very same reading twice, which bears nothing out."""
        fresh = [
            name in second.numbers and second.numbers[name] != raw.numbers.get(name)
            for name in self._raw_names
        ]
        return Again(np.where(fresh, values, math.nan), second.after_s) if any(fresh) else None

    def convert(self, time_s: float, raw: Readings, done: _Converted, again: Again | None) -> None:
        readings, values = self.read(time_s, raw, done)
        stuck = self._stuck.check(time_s, readings, values) if self._stuck else []
        spikes = self._spikes.check(time_s, values, again, stuck) if self._spikes else []
        for places, reason in ((spikes, SPIKE), (stuck, STUCK)):
            for place in places:
                values[place], done.reasons[self.names[place]] = math.nan, reason
        done.values.update(zip(self.names, values.tolist(), strict=True))

    def read(self, time_s: float, raw: Readings, done: _Converted) -> tuple[Array, Array]:
        """The raw readings, and their values."""
        sensor, junction = self._first.sensor, self._junction(raw.numbers, done)
        readings = np.fromiter(
            map(raw.numbers.get, self._raw_names, repeat(math.nan)), float, len(self.names)
        )
        if len(readings) > 1 and isinstance(sensor, NistSensor):
            values = self._corrected(sensor.convert_all(readings, junction), done)
            usable = (values >= self._lowest) & (values <= self._highest)
            unusable = [] if all_of(usable) else np.flatnonzero(~usable).tolist()
        else:
            values, unusable = np.empty(len(readings)), list(range(len(readings)))
        for place in unusable:  # alone, to learn the reason
            try:
                values[place] = self._value(self._channels[place], time_s, raw, junction, done)
            except NoValueError as error:
                values[place], done.reasons[self.names[place]] = math.nan, str(error)
        return readings, values

    def _junction(self, numbers: Mapping[str, float], done: _Converted) -> float:
        name = self._first.junction_channel
        if name is None:
            return numbers.get(self._own_junction, math.nan)
        # A thermocouple's own correction takes in the error of its junction's sensor.
        if self._first.calibration and name not in done.reasons:
            return done.uncorrected.get(name, done.values[name])
        return done.values[name]

    def _corrected(self, values: Array, done: _Converted) -> Array:
        if self._first.calibration is None:
            return values
        return np.array([_correct(*pair, done) for pair in zip(self._channels, values.tolist(), strict=True)])

    def _value(
        self, channel: Channel, time_s: float, raw: Readings, junction: float, done: _Converted
    ) -> float:
        numbers, name = raw.numbers, channel.raw_name
        if name not in numbers:
            raise NoValueError(raw.reasons.get(name, STALE))
        at_s, since_s = numbers.get(name + AT, math.nan), numbers.get(name + SINCE, math.nan)
        value = _correct(
            channel, self._convert_one(Signal(time_s, numbers[name], at_s, since_s, junction)), done
        )
        if self._timed and time_s - at_s > channel.stale_after_s:
            raise NoValueError("stale: the typed reading is too old")
        _refuse_too_fast(channel, value)
        _refuse_unexpected(channel, value)
        return value


def _correct(channel: Channel, value: float, done: _Converted) -> float:
    if channel.calibration is None:
        return value
    done.uncorrected[channel.name] = value
    return channel.calibration.correct(value)


def _expected(channel: Channel) -> tuple[float, float]:
    return channel.expect or (-math.inf, math.inf)


def _refuse_too_fast(channel: Channel, flow: float) -> None:
    """A counter that is missing pulses still counts at least one in twice its dead time."""
    meter = channel.sensor
    if (
        isinstance(meter, PistonMeter)
        and 2 * channel.terminal.dead_time_s * flow > 60 * meter.volume_per_pulse
    ):
        raise NoValueError('its pulses come too fast to be sure of counting them all: lower "debounce"')


def _refuse_unexpected(channel: Channel, value: float) -> None:
    if not math.isfinite(value):
        raise NoValueError("the reading is not a finite number")
    low, high = _expected(channel)
    if value < low:
        cause = (
            "the thermocouple's wires may be reversed"
            if channel.sensor.is_thermocouple
            else "check the wiring"
        )
        raise NoValueError(f"below the {words.setting(low, channel.unit)} that is expected: {cause}")
    if value > high:
        raise NoValueError(
            f"above the {words.setting(high, channel.unit)} that is expected: check the sensor"
        )
