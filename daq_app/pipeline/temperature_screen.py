"""Catches temperatures that convert cleanly and are wrong all the same: spikes, and stuck inputs."""

import math
from collections.abc import Sequence

import numpy as np

from calibration.sensors.base import Array

SPIKE = "a sudden jump that may be a spike, left out unless the next scan agrees"
STUCK = "stuck: the raw reading has stopped changing, even in its last digit"

_LEAST_JUMP_K = 5.0
_STUCK_SCANS = 18
_STUCK_SECONDS = 60.0


class TemperatureScreen:
    """Arrays have an entry for each channel. After a gap in a channel, a jump is no surprise."""

    def __init__(self, input_dithers: Sequence[bool], spikes: bool) -> None:
        self._spikes = spikes
        self._input_dithers = np.array(input_dithers, bool)
        self._raw, self._raw_since_s, self._previous, self._recent_change = np.full(
            (4, len(input_dithers)), math.nan
        )
        self._repeats = np.zeros(len(input_dithers), int)

    def check(self, time_s: float, raw: Array, values: Array) -> dict[int, str]:
        """The reason for each that is not to be believed, by its place. Those that are NaN are passed over."""
        read = values == values
        fresh = read & (raw != self._raw)
        self._repeats += read
        self._repeats[fresh], self._raw_since_s[fresh] = 0, time_s
        np.copyto(self._raw, raw, where=fresh)

        doubts: dict[int, str] = {}
        change = np.abs(values - self._previous)
        if self._spikes and np.count_nonzero(change > _LEAST_JUMP_K):
            jumped = change > np.maximum(10 * self._recent_change, _LEAST_JUMP_K)
            doubts |= dict.fromkeys(np.flatnonzero(jumped).tolist(), SPIKE)
        if np.count_nonzero(self._repeats >= _STUCK_SCANS):
            still = (self._repeats >= _STUCK_SCANS) & (time_s - self._raw_since_s >= _STUCK_SECONDS)
            doubts |= dict.fromkeys(np.flatnonzero(still & read & self._input_dithers).tolist(), STUCK)

        self._previous = values
        self._recent_change = np.maximum(change, np.fmax(self._recent_change / 2, 0))  # NaN with the change
        if doubts:
            self._previous[list(doubts)] = self._recent_change[list(doubts)] = math.nan
        return doubts
