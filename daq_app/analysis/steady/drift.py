"""How far each channel has still to go, from exponentials fitted to the latter half of its record."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from daq_app.analysis.steady.noise import Array

_MOST_BINS = 64  # bounds the cost of a fit, however long the record
_FEWEST_BINS = 5
# Time constants to try, as fractions of the record's length. A much slower one cannot be told from no drift.
_TIME_CONSTANTS = np.geomspace(0.04, 1.0, 24)[:, None]
_PLAUSIBLE = 1.5**2  # a fit is plausible within this many variances of the best sum of squares
_MUCH_BETTER = 3.0**2


class Drift(NamedTuple):
    """Each has one entry for each channel, and NaN where there are too few samples."""

    level: Array  # the fitted value now
    to_come: Array  # the likeliest drift still to come
    worst_to_come: Array  # the largest that any plausible fit allows
    largest: Array  # of that, the last quarter's drift, and the next quarter's where a slower mode shows
    time_constant_s: Array  # NaN too while the curve shows no sign of levelling off


class Record:
    """The latter half of the samples since `start_s`, averaged into a bounded number of bins."""

    def __init__(self, start_s: float, channels: int) -> None:
        self.start_s = start_s
        self._trend: Trend | None = None
        self._per_bin = 1
        self._in_last_bin = 0
        self._time_totals = np.zeros((0, 2))  # sum of times, and how many
        self._counts = np.zeros((0, channels))
        self._totals = np.zeros((0, channels))

    def add(self, time_s: float, sample: Array) -> None:
        if self._in_last_bin == 0:
            self._open_bin(time_s)
        present, totals = np.isfinite(sample), self._totals[-1]
        self._time_totals[-1, 0] += time_s
        self._time_totals[-1, 1] += 1
        self._counts[-1] += present
        np.add(totals, sample, out=totals, where=present)
        self._in_last_bin = (self._in_last_bin + 1) % self._per_bin

    def _open_bin(self, time_s: float) -> None:
        tables = [self._time_totals, self._counts, self._totals]
        too_old = int(np.searchsorted(self._times(), (self.start_s + time_s) / 2))
        tables = [table[min(too_old, max(len(table) - _FEWEST_BINS, 0)) :] for table in tables]
        if len(tables[0]) >= _MOST_BINS:
            tables = [table[0::2] + table[1::2] for table in tables]
            self._per_bin *= 2
        self._time_totals, self._counts, self._totals = (
            np.concatenate([table, np.zeros((1, table.shape[1]))]) for table in tables
        )

    def _times(self) -> Array:
        return self._time_totals[:, 0] / self._time_totals[:, 1]

    def trend(self, now_s: float) -> "Trend":
        """Taken afresh each time a bin fills: a part of one would add next to nothing."""
        if self._trend is None or self._in_last_bin == 0:
            self._trend = Trend(self.start_s, now_s, self._times(), self._counts, self._totals)
        return self._trend


@dataclass(frozen=True)
class Trend:
    """A record's full bins, which no longer change. The fit is dear, so it waits until it is asked for."""

    start_s: float
    now_s: float
    times: Array
    weights: Array
    totals: Array

    @cached_property
    def last_quarter(self) -> Array:
        """How far each channel has moved in the last quarter of the record. `Drift.largest` is never less."""
        times, quarter_s = self.times, (self.now_s - self.start_s) / 4
        if len(times) < _FEWEST_BINS:
            return np.full(self.weights.shape[1], np.nan)
        recent = slice(min(int(np.searchsorted(times, self.now_s - quarter_s)), len(times) - 4), None)
        return np.abs(slope(times[recent], self.weights[recent], self.totals[recent]) * quarter_s)

    @cached_property
    def drift(self) -> Drift:
        weights, times, now_s = self.weights, self.times, self.now_s
        bins = (weights > 0).sum(axis=0)
        # A channel that has been missing for much of the time has too short a record to extrapolate.
        enough = (bins >= _FEWEST_BINS) & (bins >= 0.5 * len(times))
        if not enough.any():
            return Drift(*[np.full(weights.shape[1], np.nan)] * len(Drift._fields))
        length_s = now_s - self.start_s
        with np.errstate(all="ignore"):  # the channels without enough samples are masked at the end
            total = weights.sum(axis=0)
            mean = self.totals.sum(axis=0) / total
            weighted = self.totals - weights * mean
            spread = np.where(weights > 0, weighted**2 / weights, 0.0).sum(axis=0)

            # value = final + size × decay: linear for each time constant (a row) and channel (a column).
            time_constants = _TIME_CONSTANTS * max(length_s, 1e-9)
            decay = np.exp(-(times - times[0]) / time_constants)
            decay_now = np.exp(-(now_s - times[0]) / time_constants)
            decay_mean = decay @ weights / total
            decay_spread = decay**2 @ weights - total * decay_mean**2
            size = decay @ weighted / decay_spread
            squares = np.nan_to_num(np.maximum(spread - size**2 * decay_spread, 0.0), nan=np.inf)

            excess = squares - squares.min(axis=0)
            variance = squares.min(axis=0) / (bins - 3) + 1e-18
            slack = _PLAUSIBLE * variance - excess
            worst = np.where(slack >= 0, (np.abs(size) + np.sqrt(slack / decay_spread)) * decay_now, 0.0)

            belief = np.exp(-excess / (2 * variance))
            belief /= belief.sum(axis=0)
            to_come = np.nansum(belief * -size * decay_now, axis=0)
            level = mean + np.nansum(belief * size * (decay_now - decay_mean), axis=0)
            time_constant = np.where(belief[-1] > 0.3, np.nan, (belief * time_constants).sum(axis=0))

            # The top of an overshoot is flat, but no single exponential fits the way up to it. See whether
            # adding a straight line, which stands for a slower mode, fits much better, and where that leads.
            since = times - times[0]
            since_mean = since @ weights / total
            since_spread = since**2 @ weights - total * since_mean**2
            overlap = (decay * since) @ weights - total * decay_mean * since_mean
            trend = since @ weighted / since_spread
            own_spread = decay_spread - overlap**2 / since_spread
            own_size = (decay @ weighted - overlap * trend) / own_spread
            left = np.nan_to_num(spread - trend**2 * since_spread - own_size**2 * own_spread, nan=np.inf)
            ahead = (trend - own_size * overlap / since_spread) * length_s / 4
            ahead += own_size * decay_now * np.expm1(-length_s / 4 / time_constants)
            better = squares.min(axis=0) > left.min(axis=0) * (1 + _MUCH_BETTER / (bins - 4))
            turning = np.where(better, np.abs(ahead[left.argmin(axis=0), np.arange(len(mean))]), 0.0)
        largest = np.max([worst.max(axis=0), self.last_quarter, turning], axis=0)
        fields = level, to_come, worst.max(axis=0), largest, time_constant
        return Drift(*(np.where(enough, field, np.nan) for field in fields))


def slope(times: Array, weights: Array, totals: Array) -> Array:
    """Least-squares slope of each column of `totals` / `weights`; NaN with fewer than two samples."""
    times = times - times.mean()
    with np.errstate(all="ignore"):
        mean_time = times @ weights / weights.sum(axis=0)
        spread = times**2 @ weights - weights.sum(axis=0) * mean_time**2
        found = (times @ totals - mean_time * totals.sum(axis=0)) / spread
    return np.where((weights > 0).sum(axis=0) >= 2, found, np.nan)
