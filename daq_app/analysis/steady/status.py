"""What the detector has to say, as numbers and in words."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from daq_app import words
from daq_app.analysis.steady.drift import Trend
from daq_app.analysis.steady.noise import Array, Flags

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
    tolerance: Array
    rate_met: Flags
    settled: Flags
    reading: Flags
    left_out: Flags
    length_s: float


class ChannelStatus(NamedTuple):
    """NaN stands for "not known yet"."""

    name: str
    unit: str
    slope: float  # a second
    to_come: float  # the most that it may still drift
    final: float
    seconds_left: float
    tolerance: float  # in force: the one asked for, unless the sensor is too coarse for that
    too_coarse: bool
    rate_met: bool
    settled: bool
    reading: bool  # false while it is missing
    left_out: bool  # missing for so long that the rig is judged without it
    urgency: float  # 1 or more while it is failing a test

    def cells(self) -> tuple[str, str, str]:
        """For a table: the change in a minute, the final value and the state."""
        decimals = max(1 - math.floor(math.log10(self.tolerance)), 0)
        slope = words.MISSING if math.isnan(self.slope) else f"{60 * self.slope:z.{decimals}f}"
        return slope, words.number(self.final, self.unit), self.verdict()

    def verdict(self) -> str:
        if not self.reading:
            return "no reading: left out" if self.left_out else "no reading"
        if self.settled:
            return "settled (coarse sensor)" if self.too_coarse else "settled"
        if math.isnan(self.slope):
            return "watching"
        if not self.rate_met:
            return "changing fast"
        return "level so far" if self.to_come < self.tolerance else "drifting"


def describe(watches: Sequence[Watch], found: Findings) -> list[ChannelStatus]:
    drift = found.trend.drift
    excess = drift.largest / found.tolerance
    with np.errstate(all="ignore"):
        # The last quarter grows as the record does, so its drift falls only three quarters as fast.
        fading_s = np.minimum(drift.time_constant_s * np.log(excess) / 0.75, 20 * found.length_s)
    seconds_left = np.where(found.settled, 0.0, np.where(excess < 1, 0.0, fading_s) + CONFIRMATION_S)
    levelling = np.isfinite(drift.time_constant_s) | (excess < 1) | found.settled
    final = np.where(levelling & found.reading & ~_fits_poorly(found), drift.level + drift.to_come, np.nan)
    too_coarse = found.tolerance > [watch.tolerance * 1.001 for watch in watches]
    urgency = np.where(found.reading, np.nan_to_num(excess, nan=1e6) + 1e7 * ~found.rate_met, np.inf)
    table = (
        *(found.slopes, drift.worst_to_come, final, seconds_left, found.tolerance, too_coarse),
        *(found.rate_met, found.settled, found.reading, found.left_out, urgency),
    )
    rows = zip(watches, *(column.tolist() for column in table), strict=True)
    return [ChannelStatus(watch.name, watch.unit, *row) for watch, *row in rows]


def _fits_poorly(found: Findings) -> Flags:
    """After a wild excursion the best fit may miss the readings, or promise more than their slope can give."""
    trend, drift, slack = found.trend, found.trend.drift, 10 * found.tolerance
    if not len(trend.times):
        return np.zeros_like(found.settled)
    with np.errstate(all="ignore"):
        latest = trend.totals[-1] / trend.weights[-1] + found.slopes * (trend.now_s - trend.times[-1])
    supported = 2 * np.maximum(found.slopes * np.sign(drift.to_come), 0) * found.length_s
    poor: Flags = (np.abs(drift.level - latest) > slack) | (np.abs(drift.to_come) > slack + supported)
    return poor


@dataclass(frozen=True)
class SteadyStatus:
    rate_met: bool
    settled: bool
    minimum_left_s: float
    spell: int  # goes up each time the record starts again
    describe: Callable[[], Sequence[ChannelStatus]] = (
        tuple  # left until asked for: most scans are never looked at
    )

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

    def explanation(self) -> str:
        if self.settled:
            return "; ".join(["Settled", *self.caveats()])
        if not self.channels:
            return "No channel is watched for steady state"
        left = self.seconds_left
        wait = "" if math.isnan(left) else f"; about {words.duration(max(left, 10))} to go"
        one = self.holding
        if one is None or (one.reading and math.isnan(one.slope + one.to_come)):
            return f"Watching: at least {words.duration(max(self.minimum_left_s, 10))} more"
        if not one.reading:
            return f"Waiting for {one.name}, which has no reading"
        unit = words.difference_unit(one.unit)
        if not one.rate_met or math.isnan(one.final):
            return (
                f"Waiting for {one.name}, changing by {words.quantity(60 * one.slope, unit)} a minute{wait}"
            )
        if one.to_come < one.tolerance:
            return f"Waiting to be sure that {one.name} has levelled off{wait}"
        return f"Waiting for {one.name}, which may still drift {words.quantity(one.to_come, unit)}{wait}"
