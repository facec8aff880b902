"""Learning each channel's noise and step size, and taking out its spikes.

Arrays have one entry for each channel, and NaN for a missing sample.
"""

from collections import deque

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Places = NDArray[np.intp]

_WINDOW = 5  # a median of five removes spikes of up to two samples, and leaves a rise or a fall untouched
_SPIKE_SIGMAS = 5.0
_NOISE_MEMORY = 60
_TIMES_THAT_SHOW_STEPS = 3
_COARSE = 0.6  # tolerances
_BLURRED = 0.3  # steps
_COARSEST = 6.0  # tolerances: a single larger move is taken for a real one
_LATER_LESSONS = 7  # once a channel is known, one sample in this many keeps that up to date


def any_of(flags: Flags) -> bool:
    """On short arrays, ten times quicker than `any`."""
    return 1 in flags.tobytes()


def all_of(flags: Flags) -> bool:
    return 0 not in flags.tobytes()


class Cleaner:
    def __init__(self, tolerance: Array) -> None:
        self.asked = tolerance
        self._window: deque[tuple[float, Array]] = deque(maxlen=_WINDOW)
        self._seen = np.zeros_like(tolerance)
        self._repeats = np.zeros_like(tolerance)
        self._smallest_change = np.full_like(tolerance, np.inf)
        self._smallest_changes = np.zeros_like(tolerance)
        self._pushes = 0
        self._spike_limit = tolerance
        self.noise = np.zeros_like(tolerance)
        self.step = np.zeros_like(tolerance)  # in which it seems to read; 0 if it does not
        self.tolerance = tolerance  # in force: never finer than the steps in which the channel reads

    @property
    def dither(self) -> Array:
        """Roughly how large the noise is before it is read in steps, in steps. Under a half, it shows as repeats."""
        repeats = self._repeats / np.maximum(self._seen, 1)
        return np.interp(repeats, (0.25, 0.5, 0.75, 1.0), (0.8, 0.4, 0.18, 0.0))

    @property
    def step_variance(self) -> Array:
        """Of the error from reading in steps, less the part that noise lets averaging remove."""
        variance: Array = self.step**2 / 12 * np.exp(-((2 * np.pi * self.dither) ** 2))
        return variance

    @property
    def coarse(self) -> Flags:
        """It reads in steps that can hide a rise, and has too little noise to blur them."""
        return (self.step > _COARSE * self.asked) & (self.dither < _BLURRED)

    def forget_pending(self) -> None:
        self._window.clear()

    def push(self, time_s: float, sample: Array) -> tuple[float, Array] | None:
        """Take a sample, and give back the one from two samples ago, with NaN for a spike."""
        self._window.append((time_s, sample))
        if len(self._window) < _WINDOW:
            return None
        _, (_, before), (middle_s, middle), (_, after), _ = self._window
        # One that is near both its neighbours is near the median too, which saves sorting.
        is_smooth = all_of(np.maximum(np.abs(middle - before), np.abs(middle - after)) <= self._spike_limit)
        cleaned = middle
        if not is_smooth:
            cleaned = np.where(np.abs(middle - self._median()) > self._spike_limit, np.nan, middle)
        self._pushes += 1
        if self._pushes < 4 * _NOISE_MEMORY or self._pushes % _LATER_LESSONS == 0:
            self._learn(before, middle, after)
        return middle_s, cleaned

    def _median(self) -> Array:
        ordered = np.array([row for _, row in self._window])
        ordered.sort(axis=0)  # NaN sorts last
        median: Array = ordered[_WINDOW // 2]
        if any_of(np.isnan(ordered[-1])):
            places = np.maximum(np.isfinite(ordered).sum(axis=0) - 1, 0) // 2
            median = ordered[places, np.arange(len(places))]
        return median

    def _learn(self, before: Array, middle: Array, after: Array) -> None:
        # For white noise the mean size of a second difference is 1.95 standard deviations.
        roughness = np.minimum(np.abs(before - 2 * middle + after) / 1.95, self._spike_limit)
        known = np.isfinite(roughness)
        self._seen += known
        memory = np.minimum(np.maximum(self._seen, 1), _NOISE_MEMORY)
        self.noise += np.where(known, roughness - self.noise, 0.0) / memory

        # A channel reads in steps if it often stays put, and often moves by the same smallest amount.
        change = np.abs(middle - before)
        moved = change > 1e-9
        self._repeats += change <= 1e-9
        smaller = moved & (change < 0.9 * self._smallest_change)
        self._smallest_change[smaller], self._smallest_changes[smaller] = change[smaller], 0
        self._smallest_changes += moved & (change < 1.1 * self._smallest_change)
        stepped = np.minimum(self._repeats, self._smallest_changes) >= _TIMES_THAT_SHOW_STEPS
        step = np.where(stepped, self._smallest_change, 0.0)
        self.tolerance = np.maximum(self.asked, step)
        # One move is reason enough to be careful, though not to widen the tolerance.
        seems = (self._repeats >= _TIMES_THAT_SHOW_STEPS) & (self._smallest_change < _COARSEST * self.asked)
        self.step = np.where(seems, self._smallest_change, step)
        self._spike_limit = np.maximum(np.maximum(_SPIKE_SIGMAS * self.noise, self.asked), 1.5 * step)
