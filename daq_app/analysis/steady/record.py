"""Samples averaged into a bounded number of bins, so that a scan costs no more after a month."""

from typing import NamedTuple

import numpy as np

from daq_app.analysis.steady.noise import Array, all_of, any_of

FEWEST_BINS = 5


class Bins(NamedTuple):
    """A row for each bin, and a column for each channel."""

    times: Array
    weights: Array  # how many samples each holds
    values: Array  # NaN where a channel has none

    def since(self, time_s: float) -> "Bins":
        first = int(np.searchsorted(self.times, time_s))
        return Bins(self.times[first:], self.weights[first:], self.values[first:])

    @property
    def span_s(self) -> float:
        return float(self.times[-1] - self.times[0]) if len(self.times) else 0.0

    def filled(self) -> Array:
        """The values, with straight lines across what is missing. A channel that has none at all reads 0."""
        if not any_of(missing := np.isnan(self.values)):
            return self.values
        values = self.values.copy()
        for column in np.flatnonzero(missing.any(axis=0)):
            known = np.isfinite(values[:, column])
            values[:, column] = (
                np.interp(self.times, self.times[known], values[known, column]) if known.any() else 0.0
            )
        return values


def entry(time_s: float, sample: Array) -> Array:
    """What a sample adds to a bin: a row of values, and a row of counts. The first column is the time."""
    rows = np.empty((2, len(sample) + 1))
    rows[0, 0], rows[0, 1:], rows[1] = time_s, sample, 1.0
    if not all_of(present := np.isfinite(sample)):
        rows[:, 1:][:, ~present] = 0.0
    return rows


class Record:
    def __init__(self, columns: int, most_bins: int) -> None:
        self._most_bins = most_bins
        self._per_bin = 1
        self._in_last_bin = 0
        self._used = 0
        self._sums = np.zeros((most_bins, 2, columns + 1))  # of the entries in each bin
        self._last_bin = self._sums[0]

    def add(self, entry: Array, keep_from_s: float) -> None:
        if self._in_last_bin == 0:
            self._open_bin(keep_from_s)
        self._last_bin += entry
        self._in_last_bin = (self._in_last_bin + 1) % self._per_bin

    def bins(self) -> Bins:
        totals, counts = self._sums[: self._used, 0], self._sums[: self._used, 1]
        with np.errstate(all="ignore"):
            return Bins(totals[:, 0] / counts[:, 0], counts[:, 0].copy(), totals[:, 1:] / counts[:, 1:])

    def _open_bin(self, keep_from_s: float) -> None:
        sums = self._sums
        if self._used == self._most_bins:
            too_old = int(np.searchsorted(sums[:, 0, 0] / sums[:, 1, 0], keep_from_s))
            too_old = min(too_old, self._used - FEWEST_BINS)
            merge = too_old < self._most_bins // 8
            kept = sums[0::2] + sums[1::2] if merge else sums[too_old:].copy()
            sums[: len(kept)], sums[len(kept) :] = kept, 0.0
            self._used = len(kept)
            self._per_bin *= 2 if merge else 1
        self._last_bin = sums[self._used]
        self._used += 1
