"""When a point is taken, over which scans, and what becomes of one that turns out to be early."""

import math
import statistics
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from daq_app import words
from daq_app.analysis.samples import LABEL
from daq_app.analysis.steady.status import Doubt, SteadyStatus, Swing
from sessions.records import EARLY, Cue, Event, Point, Scan

_GAP_INTERVALS = 3.5
_MOST_LOST = 0.2  # of the averaging time
_MOST_FRESH_STARTS = 3
_MOST_SCANS = 8000  # whole cycles of fast scans are thinned to this many
_MOST_STANDING = 1000


@dataclass
class Window:
    """The scans of the point that is being taken."""

    seconds: float
    swing: Swing | None  # it lasts for whole cycles of this
    scans: list[Scan] = field(default_factory=list)
    settled: bool = True
    lost_s: float = 0.0  # in gaps
    cut_short: bool = False

    @property
    def span_s(self) -> float:
        return self.scans[-1].time_s - self.scans[0].time_s

    @property
    def has_gaps(self) -> bool:
        return self.lost_s > _MOST_LOST * self.seconds


class _Standing(NamedTuple):
    time_s: float
    conditions: Mapping[str, str]


Make = Callable[[Window, Mapping[str, str]], Point]


class PointTaker:
    """One when it is asked for, one each time the rig settles, and one in place of any that was spoiled."""

    def __init__(self, averaging_s: float, interval_s: float, make: Make) -> None:
        self.conditions: dict[str, str] = {}
        self.owed: str | None = None  # the label of a point to take once the rig has settled again
        self._averaging_s, self._interval_s, self._make = averaging_s, interval_s, make
        self._automatic = True
        self._requested: str | None = None  # the label of a point that was asked for
        self._doubt: str | None = None  # that came with the request
        self._window: Window | None = None
        self._ready: Point | None = None
        self._fresh_starts = 0
        self._spell_with_point: int | None = None
        self._was_settled = False  # at some time since the last change
        self._standing: deque[_Standing] = deque(maxlen=_MOST_STANDING)  # the settled points since then
        self._last_s = math.nan
        self._intervals: deque[float] = deque(maxlen=9)

    def seconds_left(self, now_s: float) -> float | None:
        return self._window.scans[0].time_s + self._window.seconds - now_s if self._window else None

    def cue(self, cue: Cue) -> None:
        window = self._window
        ends_request = ("set" in cue or cue.get("restart")) and self._requested is not None
        if (
            ends_request
            and window
            and window.swing
            and window.span_s >= self._averaging_s - self._interval_s / 2
        ):
            window.cut_short = True  # as when a run that knew of no cycle is worked out again
            self._ready = self._finish(window)
        if "set" in cue:
            if self.owed and self.conditions.get(cue["set"]) != cue["text"]:
                self.owed = ""  # the label named other conditions
            self.conditions[cue["set"]] = cue["text"]
        for name in cue.get("unset", ()):
            self.conditions.pop(name, None)
        if cue.get("restart"):
            self._was_settled = False
        if cue.get("restart") or cue.get("retake") is False:
            self._standing.clear()
            self.owed = None
        elif "retake" in cue:
            self.owed = cue["retake"]
        if cue.get("resumed"):
            self._spell_with_point, self._automatic = None, True
            self._last_s = math.nan
            self._intervals.clear()
        if cue.keys() & {"set", "restart", "point"}:
            self._window, self._fresh_starts = None, 0
        if "point" in cue:
            self._requested, self._doubt = cue["point"], cue.get("doubt")
        self._automatic = cue.get("automatic_points", self._automatic)

    def take(self, scan: Scan, steady: SteadyStatus) -> tuple[Point | None, list[Event]]:
        events = self._flag_early(scan.time_s, steady.doubt) if steady.doubt else []
        events += self._mind_the_gap(scan.time_s)
        self._was_settled |= steady.settled
        if point := self._ready:
            self._ready = None
            return point, events
        wanted = self.owed is not None or (self._automatic and steady.spell != self._spell_with_point)
        if self._requested is None and not (wanted and steady.settled):
            self._window = None
            return None, events
        window = self._window = self._window or self._open(steady)
        window.settled &= steady.settled
        step_s = self._usual_interval_s() if window.swing else self._interval_s
        # The scan that ends a cycle belongs to the next one.
        last_s = window.seconds - (1.5 if window.swing else 0.5) * step_s
        is_last = scan.time_s - (window.scans or [scan])[0].time_s >= last_s
        least_apart_s = window.seconds / _MOST_SCANS if window.swing else 0.0
        if is_last or not window.scans or scan.time_s - window.scans[-1].time_s >= least_apart_s:
            window.scans.append(scan)
        if not is_last:
            return None, events
        if window.settled:
            self._spell_with_point = steady.spell
        return self._finish(window), events

    def _open(self, steady: SteadyStatus) -> Window:
        if not (steady.settled and steady.swings):
            return Window(self._averaging_s, None)
        swing = steady.swings[0]
        return Window(max(math.ceil(self._averaging_s / swing.period_s - 0.1), 1) * swing.period_s, swing)

    def _finish(self, window: Window) -> Point:
        label = self.owed if self._requested is None else self._requested
        point = self._make(window, self.conditions | ({LABEL: label} if label else {}))
        if self._doubt and self._requested is not None:
            point = replace(point, flags=(self._doubt, *point.flags))
        if window.settled:
            self._standing.append(_Standing(point.time_s, point.conditions))
            self.owed = None
        elif self._was_settled and not self._automatic:
            self.owed = label or ""
        self._window, self._requested, self._fresh_starts = None, None, 0
        return point

    def _flag_early(self, now_s: float, doubt: Doubt) -> list[Event]:
        early = [point for point in self._standing if point.time_s >= doubt.since_s]
        self._standing = deque((one for one in self._standing if one not in early), _MOST_STANDING)
        if early:
            label = early[-1].conditions.get(LABEL, "")
            same = early[-1].conditions == self.conditions | {LABEL: label}
            self.owed = label if same else ""
        return [
            Event(
                now_s,
                "early",
                f"The point at {words.clock_time(point.time_s)} was early: {doubt.text}. "
                "Another is taken once the rig has settled",
                {"point_s": point.time_s, "flag": f"{EARLY}: {doubt.text}"},
            )
            for point in early
        ]

    def _usual_interval_s(self) -> float:
        """A log need not keep the rig's interval."""
        return statistics.median_low(self._intervals) if self._intervals else self._interval_s

    def _mind_the_gap(self, now_s: float) -> list[Event]:
        interval_s, self._last_s, window = now_s - self._last_s, now_s, self._window
        if window and interval_s > _GAP_INTERVALS * (usual_s := self._usual_interval_s()):
            window.lost_s += interval_s - usual_s
        if interval_s > 0:
            self._intervals.append(interval_s)
        if not (window and window.has_gaps) or self._fresh_starts >= _MOST_FRESH_STARTS:
            return []
        self._window = None
        self._fresh_starts += 1
        text = f"The averaging starts again, as {words.duration(window.lost_s)} of it had no scans"
        return [Event(now_s, "averaging-again", text)]


def window_flags(window: Window, swings: Sequence[Swing]) -> list[str]:
    flags = []
    if window.has_gaps:
        flags.append(
            f"the point is the mean of only {words.count(len(window.scans), 'scan')}, "
            f"as {words.duration(window.lost_s)} of it had none"
        )
    for swing in swings:
        if window.swing and not window.cut_short and swing is swings[0]:
            cycles = round(window.seconds / window.swing.period_s)
            flags.append(f"{swing}, so the point is the mean of {words.count(cycles, 'whole cycle')}")
        else:
            flags.append(f"{swing}, and the point is not a mean of whole cycles. Its u allows for that")
    return flags
