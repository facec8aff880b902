"""What a record says of each channel, once cycles and the room have been allowed for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from daq_app.analysis.steady.cycles import Cycle
from daq_app.analysis.steady.modes import Expectation, Fit, Modes
from daq_app.analysis.steady.noise import Array, Flags, Places
from daq_app.analysis.steady.record import FEWEST_BINS, Bins
from daq_app.analysis.steady.room import COUPLING_ODDS, COUPLINGS
from daq_app.analysis.steady.single_mode import most_to_come

_WORST_TOLERANCES = 1.5
_AS_GOOD = 1.4
_MOST_WANDER = 0.4  # tolerances, r.m.s.
_RESTLESS_CROSSINGS = 6  # by then a cycle would have been found, so the wander is the rig's own
_RESTLESS_AFTER_S = 9000.0  # and the same by then
_STILL_ROOM = 0.05  # tolerances
_DRIFT_SHOWS_AFTER_S = 3600.0


@dataclass(frozen=True)
class Trend:
    """The fit is dear, so it waits until it is asked for. Arrays have NaN where there are too few samples."""

    start_s: float
    now_s: float
    bins: Bins  # all but the first part
    half: slice  # of those, the latter half of the record
    room: Array  # for each bin and channel, the room as that channel would feel it
    room_now: Array
    lag_s: Array  # of each channel behind the room
    expected: Expectation
    cycles: Sequence[Cycle] = ()

    @property
    def length_s(self) -> float:
        return self.now_s - self.start_s

    def of(self, channels: Flags) -> "Trend":
        """Only these, as the others would cost as much to fit."""
        return replace(
            self,
            bins=self.bins._replace(values=self.bins.values[:, channels]),
            room=self.room[:, channels],
            room_now=self.room_now[channels],
            lag_s=self.lag_s[channels],
            expected=self.expected.of(channels),
        )

    @cached_property
    def bends(self) -> Array:
        """The r.m.s. distance from a straight line, without the noise."""
        times, values = self.bins.times, self.bins.filled()
        rest = values - values.mean(axis=0) - slope(times, values) * (times - times.mean())[:, None]
        bends: Array = np.sqrt(np.maximum((rest[1:] * rest[:-1]).mean(axis=0), 0))
        return bends

    @cached_property
    def _couplings(self) -> tuple[Array, Array]:
        """And their odds. While the room is still, they cannot be told apart."""
        if len(self.room) and np.any(np.ptp(self.room, axis=0) > _STILL_ROOM * self.expected.tolerance):
            return COUPLINGS, COUPLING_ODDS
        return np.array([COUPLINGS @ COUPLING_ODDS]), np.ones(1)

    @cached_property
    def _versions(self) -> Array:
        """By bin, coupling and channel: the readings if the room had always been as it is now."""
        return self.bins.values[:, None] - self._couplings[0][:, None] * (self.room - self.room_now)[:, None]

    @cached_property
    def last_quarter(self) -> Array:
        """How far each channel has moved in the last quarter of the record."""
        times = self.bins.times
        if len(times) < FEWEST_BINS:
            return np.full(len(self.lag_s), np.nan)
        first = min(int(np.searchsorted(times, times[-1] - self.length_s / 4)), len(times) - 4)
        rows = self._versions[first:].reshape(len(times) - first, -1)
        slopes = slope(times[first:], rows).reshape(-1, len(self.lag_s))
        moved: Array = np.abs(slopes).min(axis=0) * self.length_s / 4
        return moved

    @cached_property
    def by_one_mode(self) -> Array:
        """The most that is still to come, for the coupling to the room that makes it least."""
        times, weights = self.bins.times[self.half], self.bins.weights[self.half]
        if len(times) < FEWEST_BINS or self.length_s <= 0:
            return np.full(len(self.lag_s), np.nan)
        columns = Bins(times, weights, self._versions[self.half].reshape(len(times), -1)).filled()
        most = most_to_come(times - self.start_s, weights, columns, self.length_s)
        least: Array = most.reshape(-1, len(self.lag_s)).min(axis=0)
        return least

    @cached_property
    def modes(self) -> Modes:
        """The earlier part pins the fast mode down, and so shows a tail far sooner. It is used if it fits as well."""
        odds, count = self._couplings[1], len(self.lag_s)
        found = Modes._make([*np.full((len(Modes._fields) - 1, count), np.nan), np.zeros((count, len(odds)))])
        with np.errstate(all="ignore"):
            (halves, of_half), (wholes, of_whole) = self._fits(self.half), self._fits(slice(None))
            as_good = of_whole < _AS_GOOD * of_half
            for fits, used in ((wholes, as_good), (halves, ~as_good)):
                for channels, fit in fits:
                    if (wanted := used[channels]).any():
                        for of_all, of_these in zip(found, fit.weigh(wanted, odds), strict=True):
                            of_all[channels[wanted]] = of_these
        return found

    def _fits(self, part: slice) -> tuple[list[tuple[Places, Fit]], Array]:
        """One for each set of channels that lack the same bins; and each channel's variance about its fit."""
        times, weights, values = (column[part] for column in self.bins)
        present = np.isfinite(values)
        # A channel that has been missing for much of the time has too short a record to extrapolate.
        enough = present.sum(axis=0) >= max(FEWEST_BINS, len(times) / 2)
        alike: dict[bytes, list[int]] = {}
        for channel in np.flatnonzero(enough & (self.length_s > 0)).tolist():
            alike.setdefault(present[:, channel].tobytes(), []).append(channel)
        fits, variance = [], np.full(len(self.lag_s), np.nan)
        for channels in map(np.array, alike.values()):
            rows, expected = present[:, channels[0]], self.expected.of(channels)
            versions = self._versions[part][rows][:, :, channels]
            fit = Fit(times[rows] - self.start_s, weights[rows], versions, self.length_s, expected)
            fits.append((channels, fit))
            variance[channels] = fit.variance
        return fits, variance

    @cached_property
    def latest(self) -> Array:
        """The mean of the last tenth of the bins, which costs no fit."""
        last = -max(len(self.bins.times) // 10, 3)
        found: Array = Bins(*(column[last:] for column in self.bins)).filled().mean(axis=0)
        return found

    @cached_property
    def coupling(self) -> Array:
        """How much of the room's changes each channel seems to take on."""
        coupling: Array = self.modes.version @ self._couplings[0]
        return coupling

    @cached_property
    def room_slope(self) -> Array:
        """The part of each channel's slope that comes from the room."""
        if len(self._couplings[0]) == 1:
            return np.zeros(len(self.lag_s))
        slopes: Array = self.coupling * slope(self.bins.times[self.half], self.room[self.half])
        return slopes

    @cached_property
    def wanders(self) -> Flags:
        """It goes up and down, and it is too soon to tell whether that is a cycle."""
        found = self.modes
        too_soon = (found.crossings < _RESTLESS_CROSSINGS) & (self.length_s < _RESTLESS_AFTER_S)
        return too_soon & (found.wander > _MOST_WANDER * self.expected.tolerance)

    @cached_property
    def plain_excess(self) -> Array:
        """`excess` by the tests that need no `modes`, and so never more than it."""
        excess: Array = np.maximum(self.last_quarter, self.by_one_mode) / self.expected.tolerance
        return excess

    @cached_property
    def excess(self) -> Array:
        """Under 1 for a channel that passes."""
        found = self.modes
        wander = np.where(self.wanders, found.wander / _MOST_WANDER, 0.0)
        # When a slow mode first shows, its time constant is a guess, and so the limit is tighter.
        guessed = np.interp(found.slow, (0.2, 0.6), (0, 1)) * np.interp(self.length_s, (3600, 9000), (1, 0))
        worst = found.worst_to_come / (_WORST_TOLERANCES - guessed / 2)
        fitted = np.max([np.abs(found.to_come), worst, wander], axis=0) / self.expected.tolerance
        excess: Array = np.maximum(fitted, self.plain_excess)
        return excess

    @property
    def could_show_drift(self) -> bool:
        return self.length_s >= _DRIFT_SHOWS_AFTER_S

    @cached_property
    def drifts(self) -> Flags:
        """It keeps going in a straight line, as no warm-up does."""
        if not self.could_show_drift:
            return np.zeros(len(self.lag_s), bool)
        found = self.modes
        # While a warm-up is still strong, a line is only the fit's way to mend its shape.
        whole = np.abs(slope(self.bins.times[self.half], self.bins.values[self.half]) - self.room_slope)
        alone = whole < 1.5 * np.abs(found.slow_slope)
        drifts: Flags = (found.straight > 0.6) & (found.sure_to_come != 0) & (self.excess >= 1) & alone
        return drifts

    @cached_property
    def u(self) -> Array:
        """The standard uncertainty of taking the present level for the final one."""
        found = self.modes
        to_come = np.maximum(np.abs(found.to_come), found.worst_to_come / 2)
        u: Array = np.sqrt(to_come**2 + found.wander**2 + (self.room_slope * self.lag_s) ** 2)
        return u


def slope(times: Array, rows: Array) -> Array:
    """Least-squares slope of each column; NaN with fewer than two samples."""
    present = np.isfinite(rows)
    count, values = present.sum(axis=0), np.where(present, rows, 0.0)
    times = times - times[:1]
    with np.errstate(all="ignore"):
        mean_time = times @ present / count
        found = (times @ values - mean_time * values.sum(axis=0)) / (
            times**2 @ present - count * mean_time**2
        )
    return np.where(count >= 2, found, np.nan)
