"""All that is kept of the samples since the last change, and what earlier steps have shown of the rig."""

import math
from collections.abc import Sequence

import numpy as np

from daq_app.analysis.steady import cycles
from daq_app.analysis.steady.cycles import Cycle
from daq_app.analysis.steady.drift import Trend
from daq_app.analysis.steady.modes import Expectation
from daq_app.analysis.steady.noise import Array, Cleaner, Flags
from daq_app.analysis.steady.record import FEWEST_BINS, Bins, Record, entry
from daq_app.analysis.steady.room import LAGS_S, LaggedRoom, blend, smooth

PERIODS_TO_JUDGE = 1.6

_LEFT_OUT = 0.2  # of the record, at its start
_FIT_BINS = 96
_CYCLE_BINS = 512
_CYCLE_MEMORY_S = 4 * cycles.LONGEST_PERIOD_S
_SEARCH_AFTER = 0.06  # of growth in the history
_CLEAR_STEP = 5.0  # tolerances
_UNDISTURBED = 0.05  # the suspicion of a slow tail, where nothing was changed and nothing has moved
_UNMOVED = 0.2  # and in a channel that a change has not moved
_UNSEEN, _UNSEEN_AFTER_A_CHANGE = 0.5, 3.0  # tolerances
_CALM = 1.6  # times the variance of the noise
_USUAL_LAG_S = 300.0  # behind the room, until a step has shown it
_ENDS = 6  # bins
_SLOWEST_S = 6 * 3600.0
_FINEST = 0.01  # tolerances: no amount of averaging is trusted to go below this
_CYCLE_LEAK = 0.02  # of its swing, as no two periods are quite alike


class History:
    def __init__(self, cleaner: Cleaner, scales: Array, room: int | None) -> None:
        """`scales` has what a unit of the room's channel is in each channel's; 0 where the room has no bearing."""
        self._cleaner, self._scales, self._room_place = cleaner, scales, room
        self._room = LaggedRoom()
        self._count = len(scales)
        self._columns = self._count + (0 if room is None else len(LAGS_S))
        self.slowest_s = np.zeros(self._count)
        self.cycles: Sequence[Cycle] = ()
        self.step = np.zeros(self._count)  # the furthest that each has been from where it last settled
        self._settled_level = np.full(self._count, np.nan)
        self._lag_s = np.full(self._count, _USUAL_LAG_S)
        self._blend = blend(self._lag_s)
        self.restart(changed=False)

    def restart(self, *, changed: bool) -> None:
        self._changed = changed
        self._long = Record(self._columns, _CYCLE_BINS)
        self._began_s = self._searched_s = math.nan
        self.date_from(math.nan)

    def date_from(self, start_s: float) -> None:
        """The rig was disturbed then. The search for cycles goes on, as this may be part of one."""
        self.start_s = start_s
        self._record = Record(self._columns, _FIT_BINS)
        self._trend: Trend | None = None
        self.moves_coarsely = np.zeros(self._count, bool)  # each tread of its staircase looks like a plateau

    def add(self, time_s: float, sample: Array) -> None:
        if math.isnan(self._began_s):
            self._began_s = self._searched_s = self.start_s = time_s
        np.copyto(self._settled_level, sample, where=np.isnan(self._settled_level))
        self.step = np.fmax(self.step, np.abs(sample - self._settled_level))
        if self._room_place is not None:
            self._room.take(time_s, float(sample[self._room_place]))
            sample = np.concatenate([sample, self._room.values])
        added = entry(time_s, sample)
        self._record.add(added, self.start_s + _LEFT_OUT * (time_s - self.start_s))
        self._long.add(added, time_s - _CYCLE_MEMORY_S)

    @property
    def room_now(self) -> Array | None:
        """As each channel would feel it, if it is measured."""
        if self._room_place is None:
            return None
        felt: Array = self._room.values @ self._blend * self._scales
        return felt

    def look_for_cycles(self, now_s: float, tolerance: Array) -> list[Cycle]:
        """Now and then. Returns those that are new."""
        if not now_s - self._searched_s > _SEARCH_AFTER * min(now_s - self._began_s, _CYCLE_MEMORY_S):
            return []
        self._searched_s, known = now_s, self.cycles
        times, weights, values = self._long.bins()
        self.cycles = cycles.find(Bins(times, weights, values[:, : self._count]), tolerance, known)
        new = [cycle for cycle in self.cycles if not cycles.is_among(cycle, known)]
        if new:
            self.start_s, self._trend = min(self.start_s, new[0].since_s), None
        return new

    def trend(self, now_s: float, growth: float, least_s: float = 0.0) -> Trend:
        """Taken afresh once the record has grown by that share of its length, or of `least_s`: less adds little."""
        old = self._trend
        if old is None or now_s - old.now_s >= growth * min(max(old.length_s, least_s), _CYCLE_MEMORY_S):
            self._trend = old = self.trend_now(now_s)
        return old

    def trend_now(self, now_s: float) -> Trend:
        start_s = now_s if math.isnan(self.start_s) else self.start_s
        (times, weights, values), half = self._to_fit(start_s, now_s)
        room, room_now = np.zeros((len(times), self._count)), np.zeros(self._count)
        if self._room_place is not None and len(times):
            self._learn_lag(start_s)
            room = smooth(times, values[:, self._count :] @ self._blend * self._scales)
            room_now = room[-1]
        if self._cleaner.coarse.any() and len(all_of_it := self._long.bins().since(start_s).filled()):
            moved = (all_of_it[-_ENDS:].mean(axis=0) - all_of_it[:_ENDS].mean(axis=0))[: self._count]
            self.moves_coarsely = self._cleaner.coarse & (np.abs(moved) > 0.7 * self._cleaner.step)
        latter = Bins(times[half], weights[half], values[half, : self._count])
        own, expected = Bins(times, weights, values[:, : self._count]), self._expectation(latter)
        return Trend(start_s, now_s, own, half, room, room_now, self._lag_s, expected, self.cycles)

    def _expectation(self, bins: Bins) -> Expectation:
        """After a known change a tail must be ruled out. Otherwise that is asked only where it is quickly done."""
        tolerance, changed = self._cleaner.tolerance, self._changed | self.moves_coarsely
        least = _UNMOVED if self._changed else _UNDISTURBED
        suspicion = np.interp(self.step / tolerance, (_CLEAR_STEP / 2, _CLEAR_STEP), (least, 1.0))
        return Expectation(
            tolerance=tolerance,
            step=self.step,
            unseen=tolerance * np.where(changed, _UNSEEN_AFTER_A_CHANGE, _UNSEEN),
            suspicion=np.where(self.moves_coarsely, 1.0, suspicion),
            calm_variance=np.where(changed, np.inf, _CALM * self._cleaner.noise**2),
            slowest_s=self.slowest_s,
            least_variance=self._least_variance(bins) + self._step_variance(bins),
        )

    def learn(self, trend: Trend, which: Flags) -> None:
        """A record cannot vouch for a time constant of over half its length, nor for that of a mere wobble."""
        if len(trend.bins.times) >= FEWEST_BINS:
            found = trend.modes
            moved = np.abs(trend.bins.filled()[trend.half][0] - found.level) > trend.expected.tolerance / 2
            decays = np.isfinite(found.time_constant_s) | ((found.slow > 0.9) & (found.straight < 0.5))
            shown = np.fmin(found.time_constant_s, min(trend.length_s / 2, _SLOWEST_S))
            self.slowest_s = np.maximum(self.slowest_s, np.where(which & moved & decays, shown, 0.0))

    def note_rest(self, level: Array) -> None:
        """The rig is about to be disturbed, having been settled at this level."""
        self._settled_level, self.step, self._changed = level.copy(), np.zeros(self._count), False

    def _to_fit(self, start_s: float, now_s: float) -> tuple[Bins, slice]:
        """And which of them are the latter half."""
        length_s, periods_s = now_s - start_s, sum(cycle.period_s for cycle in self.cycles)
        first_s, middle_s = (
            max(min(start_s + share * length_s, now_s - 2 * periods_s), start_s) for share in (_LEFT_OUT, 0.5)
        )
        if not self.cycles:
            bins = self._record.bins()
            bins = bins.since(min([first_s, *bins.times[-FEWEST_BINS:]]))
        else:
            enough = length_s >= PERIODS_TO_JUDGE * periods_s
            bins = cycles.smoothed(self._long.bins().since(first_s if enough else math.inf), self.cycles)
        middle = int(np.searchsorted(bins.times, middle_s + periods_s / 2))
        return bins, slice(max(min(middle, len(bins.times) - FEWEST_BINS), 0), None)

    def _learn_lag(self, start_s: float) -> None:
        """The mean delay of a step response: the area between the curve and its end, over its height."""
        bins = self._long.bins().since(start_s)
        if len(bins.times) < FEWEST_BINS or bins.times[0] - start_s > 0.05 * bins.span_s:
            return
        values = bins.filled()
        excess = values[:, : self._count] - values[:, self._count :] @ self._blend * self._scales
        height = excess[-1] - excess[0]
        clear = np.abs(height) > np.maximum(self.step / 2, _CLEAR_STEP * self._cleaner.tolerance)
        share = bins.weights @ (excess[-1] - excess) / bins.weights.sum() / np.where(clear, height, 1.0)
        self._lag_s = np.where(clear, np.clip(share, 0, 0.4) * bins.span_s, self._lag_s)
        self._blend = blend(self._lag_s)

    def _step_variance(self, bins: Bins) -> Array:
        """A reading in steps errs by the same amount until it moves on, unless noise blurs the steps."""
        cleaner = self._cleaner
        if not (len(bins.times) and cleaner.step.any()):
            return np.zeros(self._count)
        stretches = 4 + 4 * np.ptp(bins.filled(), axis=0) / np.maximum(cleaner.step, 1e-12)
        variance: Array = cleaner.step_variance * np.maximum(bins.weights.sum() / stretches, 1)
        return variance

    def _least_variance(self, bins: Bins) -> Array:
        """Some errors last for many samples, and so count as much as far larger ones that do not."""
        cleaner, samples = self._cleaner, float(bins.weights.sum())
        variance: Array = 0.7 * cleaner.noise**2 + (_FINEST * cleaner.tolerance) ** 2 * samples / 8
        for cycle in self.cycles:
            variance += (_CYCLE_LEAK * cycle.swings) ** 2 * samples / (2 + 2 * bins.span_s / cycle.period_s)
        return variance
