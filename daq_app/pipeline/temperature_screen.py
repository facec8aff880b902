"""Catches temperatures that convert cleanly and are wrong all the same: spikes, and stuck inputs.

One reading cannot tell a spike from the start of a fast rise or a quench. So a jump is read again a moment later:
a spike has gone by then, and a true change has not.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calibration.sensors.base import Array
from daq_app.analysis.steady.noise import Flags, any_of

SPIKE = "a sudden jump that may be a spike, left out unless the next scan agrees"
STUCK = "stuck: the raw reading has stopped changing, even in its last digit"

LEAST_JUMP_K = 5.0
_FASTEST_K_PER_S = 10.0  # a faster jump must last until the next scan to be believed
SHORTEST_INTERVAL_S = LEAST_JUMP_K / _FASTEST_K_PER_S  # of scans for which a second reading can matter
_SURPRISES_KEPT = 15
_UNUSUAL = 6.0  # times the median of those
_STUCK_SCANS = 18
_STUCK_SECONDS = 60.0


class Again(NamedTuple):
    values: Array  # NaN for those that were not read again
    after_s: float


class StuckScreen:
    """Arrays have an entry for each channel."""

    def __init__(self, input_dithers: Sequence[bool]) -> None:
        self._input_dithers = np.array(input_dithers, bool)
        self._raw, self._raw_since_s = np.full((2, len(input_dithers)), math.nan)
        self._repeats = np.zeros(len(input_dithers), int)

    def check(self, time_s: float, raw: Array, values: Array) -> list[int]:
        """The places of those that are stuck. Those that are NaN are passed over."""
        read = values == values
        fresh = read & (raw != self._raw)
        self._repeats += read
        self._repeats[fresh], self._raw_since_s[fresh] = 0, time_s
        np.copyto(self._raw, raw, where=fresh)
        if not any_of(repeated := self._repeats >= _STUCK_SCANS):
            return []
        still = repeated & (time_s - self._raw_since_s >= _STUCK_SECONDS)
        return _places(still & read & self._input_dithers)


class SpikeScreen:
    """Arrays have an entry for each channel. After a gap in a channel, a jump is no surprise."""

    def __init__(self, channels: int) -> None:
        self._previous, self._recent_change = np.full((2, channels), math.nan)
        self._step = np.zeros(channels)
        self._surprises = np.zeros((_SURPRISES_KEPT, channels))  # how far each was off its line
        self._scans = 0
        self._previous_s = math.nan

    def suspects(self, values: Array) -> Flags:
        """Those that are worth reading again: they jumped, or left their line by more than their noise."""
        step = values - self._previous
        return self._jumped(step) | self._off_its_line(step - self._step)

    def check(self, time_s: float, values: Array, again: Again | None, stuck: list[int]) -> list[int]:
        """The places of the spikes. The next scan is held against neither those nor the `stuck`."""
        step = values - self._previous
        change, spikes = np.abs(step), []
        if again:
            spikes = _places(self._judged(time_s, values, step, again))
        elif any_of(change > LEAST_JUMP_K):
            spikes = _places(self._jumped(step))

        self._previous, self._previous_s = values, time_s
        self._recent_change = np.maximum(change, np.fmax(self._recent_change / 2, 0))  # NaN with the change
        known = step == step
        np.abs(step - self._step, out=self._surprises[self._scans % _SURPRISES_KEPT], where=known)
        self._scans += 1
        self._step = np.where(known, step, 0.0)
        if doubted := spikes + stuck:
            self._previous[doubted] = self._recent_change[doubted] = math.nan
            self._step[doubted] = 0.0
        return spikes

    def _jumped(self, step: Array) -> Flags:
        jumped: Flags = np.abs(step) > np.maximum(10 * self._recent_change, LEAST_JUMP_K)
        return jumped

    def _off_its_line(self, surprise: Array) -> Flags:
        off: Flags = np.abs(surprise) > LEAST_JUMP_K
        if any_of(off):
            off &= np.abs(surprise) > _UNUSUAL * np.median(self._surprises[: max(self._scans, 3)], axis=0)
        return off

    def _judged(self, time_s: float, values: Array, step: Array, again: Again) -> Flags:
        interval_s, surprise = time_s - self._previous_s, step - self._step
        on_its_line = values + self._step * again.after_s / interval_s
        came_back = (on_its_line - again.values) * np.sign(surprise) > np.abs(surprise) / 2
        possible = np.abs(step) <= _FASTEST_K_PER_S * interval_s
        borne_out = np.isfinite(again.values) & ~came_back & possible
        spikes: Flags = (self._jumped(step) & ~borne_out) | (self._off_its_line(surprise) & came_back)
        return spikes


def _places(flags: Flags) -> list[int]:
    places: list[int] = np.flatnonzero(flags).tolist()
    return places
