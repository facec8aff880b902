"""The latest samples, which give the rate rule its slopes."""

from collections import deque
from collections.abc import Sequence
from operator import mul

import numpy as np

from daq_app.analysis.steady.drift import slope
from daq_app.analysis.steady.noise import Array, any_of

_BRISK = 0.25  # of the rate that the rule allows

Samples = Sequence[tuple[float, Array]]


class RateWindow:
    def __init__(self, seconds: float, channels: int) -> None:
        self._seconds = seconds
        self._unknown = np.full(channels, np.nan)
        self._times: list[float] = []
        self._rows = np.empty((0, channels))

    @property
    def last_s(self) -> float | None:
        return self._times[-1] if self._times else None

    def add(self, time_s: float, sample: Array) -> None:
        times = self._times
        times.append(time_s)
        while len(times) > 3 and time_s - times[1] >= self._seconds - 1e-3:
            del times[0]
        self._rows = np.concatenate((self._rows, sample[None]))[-len(times) :]

    def slopes_and_levels(self) -> tuple[Array, Array]:
        """Over the window, and over the last three samples."""
        times, rows = self._times, self._rows
        if not times:
            return self._unknown, self._unknown
        if times[-1] - times[0] < 0.95 * self._seconds:
            return self._unknown, mean_of_present(rows[-3:])
        both = _weights(times).dot(rows)
        if not any_of(np.isnan(both)):  # the usual case, with nothing missing, is much the cheaper
            return both[0], both[1]
        return slope(np.array(times), rows), mean_of_present(rows[-3:])


class LatestSamples:
    """For the rate that is shown. The rule's window lags, and starts again at each change: this does neither."""

    def __init__(self, rule_window_s: float) -> None:
        self._seconds = rule_window_s / 3
        self._samples: deque[tuple[float, Array]] = deque()

    def add(self, time_s: float, sample: Array) -> None:
        self._samples.append((time_s, sample))
        while len(self._samples) > 2 and time_s - self._samples[1][0] >= self._seconds - 1e-3:
            self._samples.popleft()

    def snapshot(self) -> Samples:
        return tuple(self._samples)


def shown_slopes(of_rule: Array, latest: Samples, rates: Sequence[float]) -> Array:
    """The rule's own slope is the smoother, so it is shown unless there is none, or the change is brisk."""
    times, samples = zip(*latest, strict=True)
    count = len(rates)  # the room may come after those that are watched
    now, ruled = slope(np.array(times), np.array(samples))[:count], of_rule[:count]
    brisk = np.fmax(np.abs(now), np.abs(ruled)) >= _BRISK * np.array(rates)
    return np.where(np.isnan(ruled) | (brisk & np.isfinite(now)), now, ruled)


def _weights(times: Sequence[float]) -> Array:
    """Two rows, which turn samples into their slope and into the mean of the last three."""
    mean, last = sum(times) / len(times), min(len(times), 3)
    offsets = [time_s - mean for time_s in times]
    spread = sum(map(mul, offsets, offsets))
    return np.array(
        [[offset / spread for offset in offsets], [0.0] * (len(times) - last) + [1 / last] * last]
    )


def mean_of_present(rows: Array) -> Array:
    present = np.isfinite(rows)
    with np.errstate(all="ignore"):
        mean: Array = np.where(present, rows, 0.0).sum(axis=0) / present.sum(axis=0)
    return mean
