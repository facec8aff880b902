"""The one way from a raw scan to values, steady state, points and events.

It takes time from the scan and never from a clock, so the same raw scans always give the same run.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from calibration.sensors.flow import FIRST_PULSES
from daq_app import words
from daq_app.analysis import balance
from daq_app.analysis.experiment import Experiment
from daq_app.analysis.results import Values
from daq_app.analysis.steady.detector import SteadyDetector
from daq_app.analysis.steady.status import SteadyStatus
from daq_app.calibrations import doubts
from daq_app.pipeline import points, set_points
from daq_app.pipeline.conversion import Conversion
from daq_app.pipeline.point_taker import PointTaker, Window, window_flags
from daq_app.pipeline.raw import DEVICE_LOST, NOT_TYPED, RawScan, Readings, SecondReadings, raw_columns
from daq_app.pipeline.temperature_screen import SHORTEST_INTERVAL_S
from daq_app.pipeline.unsteadiness import Unsteadiness
from daq_app.rig.changes import read_change
from daq_app.rig.model import Channel, Rig
from sessions.records import Column, Cue, Event, Point, Record, Scan

PIPELINE_EVENTS = (
    *("missing", "reading", "rate-met", "settled", "unsettled", "point", "calibration"),
    *("early", "averaging-again", "cycle", "drift"),
)
_LOOK_FOR_DRIFT_S = 900.0
_NOT_NEWS = (DEVICE_LOST, FIRST_PULSES, NOT_TYPED)


@dataclass(frozen=True)
class Analysis:
    """What is shown with a scan."""

    steady: SteadyStatus
    balance: balance.Verdict | None
    flags: Sequence[str]
    averaging_left_s: float | None  # while a point is being taken
    experiment: Experiment | None = None  # with its settings as they stood
    missed_set_points: Sequence[str] = ()

    def progress(self) -> str:
        text = ", but ".join([self.steady.explanation(), *self.missed_set_points])
        if self.averaging_left_s is None:
            return text
        return f"{text}. Averaging for a point: {words.duration(self.averaging_left_s)} to go"


@dataclass(frozen=True)
class Update:
    """What is stored, and then shown, in one go."""

    events: Sequence[Event] = ()
    scan: Scan | None = None
    analysis: Analysis | None = None
    point: Point | None = None

    @property
    def records(self) -> list[Record]:
        return [record for record in (self.scan, *self.events, self.point) if record]


def columns_of(rig: Rig) -> tuple[Column, ...]:
    return (
        *raw_columns(rig),
        *(
            Column(name, "output" if name in rig.outputs else "channel", channel.unit, channel.label)
            for name, channel in rig.measured.items()
        ),
        *(Column(result.name, "result", result.unit, result.label) for result in rig.results(rig.experiment)),
        Column("rate_met", "state", "1", "1 while the rate rule is met"),
        Column("settled", "state", "1", "1 while the rig is settled"),
    )


class Pipeline:
    def __init__(self, rig: Rig, observer: Callable[[RawScan], None] | None = None) -> None:
        self._observer = observer
        self.experiment = rig.experiment  # with its settings as they now stand
        self._rig = rig
        self._results = rig.results(rig.experiment)
        self._unread = {column.name: math.nan for column in raw_columns(rig)}
        self._taker = PointTaker(rig.averaging_s, rig.interval_s, self._make_point)
        self._has_pid = any(output.pid for output in rig.outputs.values())
        self._drift_look_s = 0.0  # when to look next; once it has been told, never at these settings
        self._start_afresh()

    def _start_afresh(self) -> None:
        """All that a resumed run no longer knows. A replay must forget it at the same scan."""
        rig = self._rig
        self._conversion = Conversion(rig.measured.values(), drop_spikes=True)
        self._second: SecondReadings | None = None
        self._detector = SteadyDetector(rig.steady)
        self._steady = self._detector.status  # at the last scan
        self._reasons: Mapping[str, str] = {}
        self._untold = doubts.standing_warnings(rig)
        self._were_outside: set[str] = set()

    @property
    def owes_a_point(self) -> bool:
        """One was spoiled, and another is taken when the rig has settled again at the same settings."""
        return self._taker.owed is not None

    @property
    def owed_label(self) -> str | None:
        return self._taker.owed

    def cue(self, cue: Cue) -> None:
        """Be told of something that was done to the rig. Cues are stored with the events, to be told again."""
        changed = self._changes_an_output(cue)
        self._taker.cue(cue)
        if "set" in cue and cue.get("by_hand") and self.experiment and hasattr(self.experiment, cue["set"]):
            self.experiment = replace(self.experiment, **{cue["set"]: cue["value"]})
            self._results = self._rig.results(self.experiment)
        if cue.get("restart"):
            self._detector.restart(changed=changed)
            self._drift_look_s = 0.0
        if "read_again" in cue:
            self._second = SecondReadings(cue["scan"], cue["after_s"], cue["read_again"])
        if cue.get("resumed"):
            self._start_afresh()
            self._detector.recall(cue.get("learned", {}))

    def _changes_an_output(self, cue: Cue) -> bool:
        """To a value that it did not have."""
        output = self._rig.outputs.get(cue.get("set", ""))
        if output is None:
            return False
        safe = read_change(self._rig, output.name, "safe").text
        return bool(cue["text"] != self._taker.conditions.get(output.name, safe))

    def jumps(self, raw: RawScan) -> list[Channel]:
        """The temperatures that are worth reading again before this scan is processed."""
        if self._rig.interval_s <= SHORTEST_INTERVAL_S:
            return []
        return self._conversion.jumps(raw.time_s, raw.readings)

    def process(self, raw: RawScan) -> Update:
        if self._observer:
            self._observer(raw)
        second = self._second if self._second and self._second.scan == raw.index else None
        channels, reasons = self._conversion.convert(raw.time_s, raw.readings, second)
        return self.analyse(raw.index, raw.time_s, raw.utc, channels, reasons, raw.readings)

    def analyse(
        self,
        index: int,
        time_s: float,
        utc: float,
        channels: dict[str, float],
        reasons: dict[str, str],
        raw: Readings | None = None,
    ) -> Update:
        """The way in for values that are already converted, such as those of an imported log."""
        values = Values(self._results, channels, reasons).complete()
        before, steady = self._steady, self._detector.update(time_s, values.numbers)
        self._steady = steady

        numbers = self._unread | raw.numbers if raw else {}
        numbers |= values.numbers
        numbers |= {"rate_met": float(steady.rate_met), "settled": float(steady.settled)}
        all_reasons = (raw.reasons if raw else {}) | values.reasons
        scan = Scan(index, time_s, utc, numbers, all_reasons)
        events = [*self._channel_events(time_s, reasons), *self._steady_events(time_s, before, steady)]
        events += self._calibration_events(time_s, channels)
        point, of_points = self._taker.take(scan, steady)
        events += of_points
        if point:
            text = "; ".join(["Point taken", *point.flags[:1]])
            events.append(Event(time_s, "point", text, {"learned": self._detector.learned}))
        left_s = self._taker.seconds_left(time_s)
        missed = []
        if steady.settled and self._has_pid and not steady.swings:
            missed = set_points.missed(
                self._rig, self._taker.conditions, values.numbers, self._detector.noise()
            )
        return Update(
            events,
            scan,
            Analysis(steady, self._balance(values, steady), values.flags, left_s, self.experiment, missed),
            point,
        )

    def _balance(self, values: Values, steady: SteadyStatus) -> balance.Verdict | None:
        experiment = self.experiment
        if experiment is None or balance.NAME not in values.numbers:
            return None
        error, reason = values.numbers[balance.NAME], values.reasons.get(balance.NAME)
        return balance.verdict(
            error, reason, experiment.balance_limit, steady.settled, experiment.balance_advice
        )

    def _unsteadiness(self, window: Window) -> Unsteadiness:
        whole = window.swing if not window.cut_short else None
        others = self._steady.swings[1:] if whole else self._steady.swings
        return Unsteadiness(
            self._detector.drift_u(),
            whole.period_s if whole else None,
            [(swing.period_s, swing.sizes) for swing in others],
        )

    def _make_point(self, window: Window, conditions: Mapping[str, str]) -> Point:
        steady, scans, unsteadiness = self._steady, window.scans, self._unsteadiness(window)
        values, flags = points.make(self._rig, self.experiment, scans, window.settled, unsteadiness)
        means = {name: one.value for name, one in values.items() if one.value is not None}
        missed = set_points.missed(self._rig, conditions, means, {}) if window.settled else []
        notes = [*window_flags(window, steady.swings), *steady.caveats()]
        if not window.settled and (advice := steady.drift_advice()):
            notes.append(advice)
        return Point(scans[-1].time_s, scans[0].time_s, values, (*missed, *flags, *notes), conditions)

    def _steady_events(self, time_s: float, before: SteadyStatus, after: SteadyStatus) -> list[Event]:
        events = []
        if after.rate_met and not before.rate_met:
            events.append(Event(time_s, "rate-met", "The rate rule is met"))
        if len(after.swings) > len(before.swings):
            text = f"{words.listing(list(map(str, after.swings)))}. A point is now a mean of whole cycles"
            events.append(Event(time_s, "cycle", text))
        if after.settled != before.settled:
            text = after.explanation() if after.settled else "No longer settled"
            events.append(Event(time_s, "settled" if after.settled else "unsettled", text))
        if not after.settled and time_s >= self._drift_look_s:
            self._drift_look_s = time_s + _LOOK_FOR_DRIFT_S
            if advice := after.drift_advice():
                events.append(Event(time_s, "drift", advice))
                self._drift_look_s = math.inf
        return events

    def _calibration_events(self, time_s: float, values: Mapping[str, float]) -> list[Event]:
        """Each is told once in a run, and again if it is resumed. Every point that it bears on is flagged."""
        if not (self._untold or self._rig.calibrations):
            return []
        outside = [name for name in doubts.outside_range(self._rig, values) if name not in self._were_outside]
        self._were_outside.update(outside)
        texts, self._untold = [*self._untold, *doubts.range_warnings(self._rig, outside)], []
        return [Event(time_s, "calibration", text) for text in texts]

    def _channel_events(self, time_s: float, reasons: Mapping[str, str]) -> list[Event]:
        """Channels that fail together are told together. A device's own troubles are told by its link."""
        before, self._reasons = self._reasons, reasons
        failed: dict[str, list[str]] = {}
        for name, reason in reasons.items():
            if reason not in (before.get(name), *_NOT_NEWS):
                failed.setdefault(reason, []).append(name)
        events = [
            Event(time_s, "missing", f"{words.listing(names)}: {reason}") for reason, names in failed.items()
        ]
        if back := [
            name for name, reason in before.items() if name not in reasons and reason not in _NOT_NEWS
        ]:
            events.append(Event(time_s, "reading", f"{words.listing(back)}: reading again"))
        return events
