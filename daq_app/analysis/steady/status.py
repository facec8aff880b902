"""What the detector has to say, as numbers and in words."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from daq_app import words
from daq_app.analysis.steady.drift import Trend
from daq_app.analysis.steady.noise import Array, Flags
from daq_app.analysis.steady.rate_window import Samples, shown_slopes
from daq_app.analysis.steady.shapes import HORIZON_S

CONFIRMATION_S = 40.0


@dataclass(frozen=True)
class Watch:
    name: str
    unit: str = "degC"
    rate: float = 0.1  # a second
    tolerance: float = 0.2


class Findings(NamedTuple):
    """Of one judgement, with an entry for each channel."""

    slopes: Array
    trend: Trend
    rate_met: Flags
    settled: Flags
    reading: Flags
    left_out: Flags
    latest: Samples


class Swing(NamedTuple):
    """A cycle, in the channel where it is strongest."""

    name: str
    unit: str
    size: float  # either way
    period_s: float
    sizes: Mapping[str, float]  # in every channel

    def __str__(self) -> str:
        size = words.quantity(self.size, words.difference_unit(self.unit))
        return f"{self.name} swings by ±{size} every {words.duration(self.period_s)}"


class Doubt(NamedTuple):
    """Why the points at these settings were not steady after all."""

    name: str
    text: str
    since_s: float  # earlier points than this stand


class ChannelStatus(NamedTuple):
    """NaN stands for "not known yet"."""

    name: str
    unit: str
    slope: float  # a second
    to_come: float  # the drift still to come; where that is small or unclear, the most that it may be
    final: float
    seconds_left: float
    tolerance: float  # in force: the one asked for, unless the sensor is too coarse for that
    too_coarse: bool
    rate_met: bool
    settled: bool
    reading: bool  # false while it is missing
    left_out: bool  # missing for so long that the rig is judged without it
    urgency: float  # 1 or more while it is failing a test
    drift: float = 0.0  # a second, if it keeps going in a straight line
    with_room: float = 0.0  # a second, if it follows the room fast enough to matter
    creep: float = 0.0  # a second, of a slow mode that plainly shows
    wanders: bool = False  # it goes up and down too much for a fit
    shown_slope: float = math.nan  # a second. Unlike `slope`, it keeps up with a fast change
    changing_fast: bool = False  # by that slope

    def cells(self) -> tuple[str, str, str]:
        """For a table: the change in a minute, the final value and the state."""
        decimals = max(1 - math.floor(math.log10(self.tolerance)), 0)
        slope = words.MISSING if math.isnan(self.shown_slope) else f"{60 * self.shown_slope:z.{decimals}f}"
        return slope, words.number(self.final, self.unit), self.verdict()

    def verdict(self) -> str:
        if not self.reading:
            return "no reading: left out" if self.left_out else "no reading"
        if self.settled and self.with_room:
            return "settled over the room"
        if self.settled:
            return "settled (coarse sensor)" if self.too_coarse else "settled"
        if math.isnan(self.slope):
            return "changing fast" if self.changing_fast else "watching"
        if not self.rate_met:
            return "changing fast"
        if self.drift:
            return "drifting steadily"
        if self.wanders:
            return "going up and down"
        return "level so far" if self.urgency < 1 or self.to_come < self.tolerance else "drifting"

    def hourly(self, slope: float) -> str:
        amount = words.quantity(abs(3600 * slope), words.difference_unit(self.unit))
        return f"{'up' if slope > 0 else 'down'} by {amount} an hour"

    def drift_advice(self, room: str | None) -> str:
        text = f"{self.name} drifts {self.hourly(self.drift)}, with no sign of levelling off"
        wider = "or allow for it with a wider tolerance"
        if room:
            return f"{text}, and {room} does not explain it. Look for a supply that drifts, {wider}"
        return (
            f"{text}. If it follows the room, measure that with a channel named T_ambient. "
            f"Otherwise steady the room or the supply, {wider}"
        )


def describe(watches: Sequence[Watch], found: Findings) -> list[ChannelStatus]:
    trend, modes = found.trend, found.trend.modes
    excess, tolerance = trend.excess, trend.expected.tolerance
    with np.errstate(all="ignore"):
        # The last quarter grows as the record does, so its drift falls only three quarters as fast.
        fading_s = np.minimum(modes.time_constant_s * np.log(excess) / 0.75, 20 * trend.length_s)
    seconds_left = np.where(found.settled, 0.0, np.where(excess < 1, 0.0, fading_s) + CONFIRMATION_S)
    levelling = np.isfinite(modes.time_constant_s) | (excess < 1) | found.settled
    final = np.where(levelling & found.reading & ~_fits_poorly(found), modes.level + modes.to_come, np.nan)
    plain = np.isfinite(final) & (np.abs(modes.to_come) > tolerance)
    to_come = np.where(plain, np.abs(modes.to_come), modes.worst_to_come)
    too_coarse = tolerance[: len(watches)] > [watch.tolerance * 1.001 for watch in watches]
    urgency = np.where(found.reading, np.nan_to_num(excess, nan=1e6) + 1e7 * ~found.rate_met, np.inf)
    drift = np.where(trend.drifts & ~found.settled, modes.slow_slope, 0.0)
    with_room = np.where(np.abs(trend.room_slope) * HORIZON_S > tolerance, trend.room_slope, 0.0)
    rates = [watch.rate for watch in watches]
    shown = shown_slopes(found.slopes, found.latest, rates)
    table = (
        *(found.slopes, to_come, final, seconds_left, tolerance, too_coarse),
        *(found.rate_met, found.settled, found.reading, found.left_out, urgency),
        *(
            drift,
            with_room,
            np.where(modes.sure_to_come != 0, modes.slow_slope, 0.0),
            trend.wanders & (modes.crossings >= 2),
            shown,
            np.abs(shown) >= rates,
        ),
    )
    rows = zip(watches, *(column.tolist() for column in table), strict=False)  # the room may come last
    return [ChannelStatus(watch.name, watch.unit, *row) for watch, *row in rows]


def _fits_poorly(found: Findings) -> Flags:
    """After a wild excursion the best fit may miss the readings, or promise more than their slope can give."""
    trend, drift, slack = found.trend, found.trend.modes, 10 * found.trend.expected.tolerance
    if not len(trend.bins.times) or trend.cycles:
        return drift.wander > slack / 5
    latest = trend.bins.values[-1] + found.slopes * (trend.now_s - trend.bins.times[-1])
    supported = 2 * np.maximum(found.slopes * np.sign(drift.to_come), 0) * trend.length_s
    poor: Flags = (np.abs(drift.level - latest) > slack) | (np.abs(drift.to_come) > slack + supported)
    return poor | (drift.wander > slack / 5)


@dataclass(frozen=True)
class SteadyStatus:
    rate_met: bool
    settled: bool
    minimum_left_s: float
    spell: int  # goes up each time the record starts again
    describe: Callable[[], Sequence[ChannelStatus]] = (
        tuple  # left until asked for: most scans are never looked at
    )
    swings: Sequence[Swing] = ()  # the strongest first
    doubt: Doubt | None = None  # only at the scan that raises it
    unanswered: bool = False  # a change has had no effect yet
    room: str | None = None
    restless_room: bool = False  # it may have a cycle that has not shown yet
    passes: bytes = b""  # differs whenever any channel's verdicts do, which saves asking for `channels`
    could_show_drift: bool = True  # false while the record is too short, which saves that too

    @cached_property
    def channels(self) -> Sequence[ChannelStatus]:
        return self.describe()

    @property
    def holding(self) -> ChannelStatus | None:
        """The channel that is holding things up."""
        judged = [one for one in self.channels if not one.left_out] or self.channels
        return max(
            (one for one in judged if not one.settled and one.urgency >= 1),
            key=lambda one: one.urgency,
            default=None,
        )

    @property
    def seconds_left(self) -> float:
        waits = [channel.seconds_left for channel in self.channels if not channel.left_out]
        return math.nan if any(map(math.isnan, waits)) else max([self.minimum_left_s, *waits])

    def drift_advice(self) -> str | None:
        """If a channel will never settle as things are."""
        if not self.could_show_drift:
            return None
        return next((one.drift_advice(self.room) for one in self.channels if one.drift), None)

    def caveats(self) -> list[str]:
        """What a reader of a point must know about how "settled" was judged."""
        notes = [
            f"{one.name} reads in steps too coarse for its tolerance, so it was judged to "
            f"{words.quantity(one.tolerance, words.difference_unit(one.unit))}"
            for one in self.channels
            if one.too_coarse
        ]
        if left_out := [one.name for one in self.channels if one.left_out]:
            notes.append(f"steady state was judged without {words.listing(left_out)}, which had no reading")
        return notes

    def _room_notes(self) -> list[str]:
        notes = []
        if following := [one for one in self.channels if one.with_room and one.settled]:
            names, first = words.listing([one.name for one in following]), following[0]
            notes.append(
                f"the room is taking {names} {first.hourly(first.with_room)}, "
                f"so steady state was judged on the excess over {self.room}"
            )
        return notes

    def explanation(self, *, timed: bool = True) -> str:
        """Unless it is `timed`, it does not say how long the wait may be."""
        if self.settled:
            return "; ".join(["Settled", *map(str, self.swings), *self._room_notes(), *self.caveats()])
        if not self.channels:
            return "No channel is watched for steady state"
        left = self.seconds_left
        least = words.duration(max(self.minimum_left_s, 10))
        wait = "" if math.isnan(left) or not timed else f"; about {words.duration(max(left, 10))} to go"
        one = self.holding
        if self.unanswered and (one is None or one.reading):
            return "Waiting for the change to have an effect" + (f", for up to {least}" if timed else "")
        if self.restless_room:
            return f"Waiting to see whether {self.room}, which goes up and down, has a cycle"
        if advice := self.drift_advice():
            return advice
        if self.swings and one and one.reading and math.isnan(one.to_come):
            return f"{self.swings[0]}. Watching whole cycles, to see whether their mean has settled"
        if one is None or (one.reading and math.isnan(one.slope + one.to_come)):
            return f"Watching: at least {least} more" if timed else "Watching: it is too soon to tell"
        if not one.reading:
            return f"Waiting for {one.name}, which has no reading"
        unit = words.difference_unit(one.unit)
        if one.rate_met and one.wanders:
            return (
                f"Waiting for {one.name}, which goes up and down. If that is a cycle, two rounds will show it"
            )
        if one.rate_met and math.isnan(one.final) and abs(60 * one.slope) < one.tolerance:
            if not one.creep:
                return f"Waiting to be sure that {one.name} has no slow drift"
            cause = "insulation" if self.room else "insulation or the room"
            return f"Waiting for {one.name}, still going {one.hourly(one.creep)}. The cause may be {cause}"
        if not one.rate_met or math.isnan(one.final):
            return f"Waiting for {one.name}, changing by {words.quantity(60 * one.shown_slope, unit)} a minute{wait}"
        if one.to_come < one.tolerance:
            return f"Waiting to be sure that {one.name} has levelled off{wait}"
        return f"Waiting for {one.name}, which may still drift {words.quantity(one.to_come, unit)}{wait}"
