"""Finding the swing of a thermostat or an air conditioner, and averaging it away."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daq_app.analysis.steady.noise import Array
from daq_app.analysis.steady.record import Bins

LONGEST_PERIOD_S = 7200.0
LEAST_SWING = 0.25  # tolerances, either way

_WINDOWS = (1.0, 0.8, 0.6, 0.4, 0.2)  # the last shares of the history; the shorter leave out a warm-up
_FEWEST_PERIODS = 2.0
_PLAIN_PERIODS = 4.0
_BINS_A_PERIOD = 4
_FEWEST_BINS = 24
_CANDIDATES = 3
_NEAR_A_PEAK, _APART = np.linspace(-0.75, 0.45, 25, retstep=True)  # periods in a stretch
_SAME_PERIOD = 1.3
_GONE_AFTER_PERIODS = 3


class Cycle(NamedTuple):
    period_s: float
    swings: Array  # of each channel, either way
    since_s: float  # it shows from then on


def find(history: Bins, tolerance: Array, known: Sequence[Cycle]) -> list[Cycle]:
    """At most two, the stronger first. A known one is kept until the history could show it, and does not."""
    found: list[Cycle] = []
    if first := _search(history, tolerance):
        found.append(first)
        if (second := _search(smoothed(history, found), tolerance)) and not is_among(second, found):
            found.append(second)
    found += [one for one in known if not is_among(one, found) and not _has_gone(one, history, tolerance)]
    return sorted(found, key=lambda one: -float((one.swings / tolerance).max()))[:2]


def is_among(cycle: Cycle, others: Sequence[Cycle]) -> bool:
    return any(1 / _SAME_PERIOD < cycle.period_s / other.period_s < _SAME_PERIOD for other in others)


def smoothed(bins: Bins, cycles: Sequence[Cycle]) -> Bins:
    """The mean over one period about each bin. That takes out a cycle of any shape, and leaves an exponential."""
    for cycle in cycles:
        times, half_s = bins.times, cycle.period_s / 2
        if len(times) < 2:
            break
        values = bins.filled()
        areas = np.cumsum(np.diff(times)[:, None] * (values[1:] + values[:-1]) / 2, axis=0)
        areas = np.pad(areas, ((1, 0), (0, 0)))
        inside = (times >= times[0] + half_s) & (times <= times[-1] - half_s)
        ends = [_at(times[inside] + shift, times, areas) for shift in (-half_s, half_s)]
        means = np.where(np.isnan(bins.values[inside]), np.nan, (ends[1] - ends[0]) / cycle.period_s)
        bins = Bins(times[inside], bins.weights[inside], means)
    return bins


def _at(wanted: Array, times: Array, values: Array) -> Array:
    place = np.interp(wanted, times, np.arange(len(times)))
    before = np.minimum(place.astype(int), len(times) - 2)
    found: Array = values[before] + (place - before)[:, None] * (values[before + 1] - values[before])
    return found


def _search(history: Bins, tolerance: Array) -> Cycle | None:
    for share in _WINDOWS if len(history.times) else ():
        bins = history.since(history.times[-1] - share * history.span_s)
        if len(bins.times) < _FEWEST_BINS:
            break
        stretch = _Stretch(bins)
        rest = stretch.rest
        # The part that follows on from bin to bin, which noise does not.
        power = np.einsum("bc,bc->c", rest[1:], rest[:-1]) / (len(rest) - 1)
        stands_out = power > 3 * np.einsum("bc,bc->c", rest, rest) / len(rest) ** 1.5
        strength = np.where(stands_out, 2 * power / tolerance**2, 0.0)
        for channel in np.argsort(-strength)[:_CANDIDATES]:
            if strength[channel] > LEAST_SWING**2 / 2 and (period_s := stretch.period(channel)):
                swings, ranges = stretch.swings(period_s), np.ptp(bins.filled() - rest, axis=0)
                # What the trend's shapes leave of a steep curve is a small wave.
                swings = np.where(
                    swings > ranges / np.interp(bins.span_s / period_s, (2, 6), (4, 40)), swings, 0.0
                )
                is_large = swings[channel] > LEAST_SWING * tolerance[channel]
                if is_large and _repeats(bins, channel, period_s, swings[channel]):
                    return Cycle(period_s, swings, float(bins.times[0]))
    return None


class _Stretch:
    """Some of the history. `rest` is what is left of it by shapes that stand for the end of a warm-up."""

    def __init__(self, bins: Bins) -> None:
        self._span_s = bins.span_s
        along = self._along = (bins.times - bins.times[0]) / bins.span_s
        shapes = np.column_stack([np.vander(along, 3), np.exp(-6 * along)])
        trend = self._trend = np.linalg.qr(shapes)[0]
        values = bins.filled()
        self.rest: Array = values - trend @ (trend.T @ values)
        self._near_peaks: dict[float, tuple[Array, Array]] = {}  # channels mostly share their peak

    def swings(self, period_s: float) -> Array:
        (waves,) = self._waves(self._span_s / period_s, 1)
        swings: Array = np.hypot(*np.linalg.lstsq(waves.T, self.rest, rcond=None)[0])
        return swings

    def period(self, channel: int) -> float | None:
        rest, count = self.rest[:, channel], len(self.rest)
        even = np.interp(np.arange(count) / (count - 1), self._along, rest)
        peak = float(np.abs(np.fft.rfft(even, 4 * count)).argmax()) / 4  # in periods
        if not _FEWEST_PERIODS - 0.3 <= peak <= count / _BINS_A_PERIOD:
            return None
        waves, unmixing = self._near(peak)
        overlaps = waves @ rest
        sizes = np.einsum("wij,wj->wi", unmixing, overlaps)
        explained = (sizes * overlaps).sum(axis=1) / (rest @ rest)
        best = int(explained.argmax())
        periods = peak + float(_NEAR_A_PEAK[best])
        if periods < _FEWEST_PERIODS or self._span_s / periods > LONGEST_PERIOD_S:
            return None
        # Aimless wandering can look like two periods, but not like six. Ringing dies away.
        wave, half = sizes[best] @ waves[best], count // 2
        early, late = (rest[part] @ wave[part] / (wave[part] @ wave[part]) for part in np.s_[:half, half:])
        lasts = 0.7 < late / max(early, 1e-9) < 1 / 0.7
        is_cycle = lasts and explained[best] > np.interp(periods, (2, 6), (0.85, 0.4))
        return self._span_s / periods if is_cycle else None

    def _near(self, peak: float) -> tuple[Array, Array]:
        """The waves to try, and what turns a channel's overlaps with each into its sizes."""
        if peak not in self._near_peaks:
            waves = self._waves(peak + _NEAR_A_PEAK[0], len(_NEAR_A_PEAK))
            mixing = waves @ waves.transpose(0, 2, 1) + 1e-9 * np.eye(2)
            self._near_peaks[peak] = waves, np.asarray(np.linalg.inv(mixing), float)
        return self._near_peaks[peak]

    def _waves(self, periods: float, count: int) -> Array:
        """By wave, sine or cosine, and bin. Each is the one before, turned further, which saves taking sines."""
        turns = np.empty((count, len(self._along)), complex)
        turns[0], turns[1:] = np.exp(2j * np.pi * np.outer((periods, _APART), self._along))
        turns = np.cumprod(turns, axis=0)
        waves = np.stack([turns.imag, turns.real], axis=1).reshape(2 * count, -1)
        apart: Array = waves - waves @ self._trend @ self._trend.T
        return apart.reshape(count, 2, -1)


def _repeats(bins: Bins, channel: int, period_s: float, swing: float) -> bool:
    """One hump, less a parabola, looks like two periods. But it does not come again a period later."""
    if bins.span_s > _PLAIN_PERIODS * period_s:
        return True
    values, first = bins.filled()[:, channel], bins.times <= bins.times[-1] - period_s
    times = bins.times[first] - bins.times[0]
    change = np.interp(bins.times[first] + period_s, bins.times, values) - values[first]
    shapes = np.column_stack([np.ones(len(times)), np.exp(-6 * times / bins.span_s)])
    return bool(np.std(change - shapes @ np.linalg.lstsq(shapes, change, rcond=None)[0]) < 0.45 * swing)


def _has_gone(cycle: Cycle, history: Bins, tolerance: Array) -> bool:
    span_s = _GONE_AFTER_PERIODS * cycle.period_s
    if history.span_s < span_s:
        return False
    bins = history.since(history.times[-1] - span_s)
    if len(bins.times) < _GONE_AFTER_PERIODS * _BINS_A_PERIOD:
        return False
    swings = _Stretch(bins).swings(cycle.period_s)
    return bool(np.all(swings < np.maximum(0.6 * LEAST_SWING * tolerance, 0.3 * cycle.swings)))
