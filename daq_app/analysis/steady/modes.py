"""How far each channel has still to go: every curve of a fast and a slow exponential, weighed by Bayes' rule.

A slow tail barely bends within a short record, so its slope is all that shows. What such a slope means, and how
well it must be ruled out, depends on what is expected: see `Expectation`.
"""

from typing import NamedTuple

import numpy as np

from daq_app.analysis.steady.noise import Array, Flags, Places
from daq_app.analysis.steady.shapes import FAST_ODDS, HORIZON_S, fast_shapes, slow_shapes
from daq_app.analysis.steady.to_come import Mixture

# A slow mode is small, middling or huge. Its usual size is a share of the step plus some of `unseen`.
_SLOW_SHARES = np.array([0.01, 0.07, 1.0])
_SLOW_UNSEEN = np.array([1.0, 3.0, 20.0])
_SLOW_ODDS = np.array([0.06, 0.03, 0.02])[:, None]  # of each size, for each factor of e in its time constant
_TILT = 0.5  # the odds go with this power of the time constant, in hours
_STRAIGHT_WIDTH = 0.3  # a straight line counts as this many factors of e
_LEAST_CALM = 0.25  # its cube is the most that wobbly readings lower the odds
_SEEN_ODDS = 3.0  # of each size, near a time constant that the rig has shown
_SEEN_WIDTH = 0.35  # in its logarithm


class Expectation(NamedTuple):
    """What is known of each channel before its record is looked at."""

    tolerance: Array
    step: Array  # how far it has moved since it was last settled
    unseen: Array  # the size of tail that a change may leave, even in a channel that has barely moved
    suspicion: Array  # 1 after a change; less where nothing is known to have disturbed the rig
    calm_variance: Array  # of a sample. If errors are well above this, a tail must show itself to count
    slowest_s: Array  # the slowest time constant that it has shown, or 0
    least_variance: Array  # of one sample, if the errors of all were independent

    def of(self, channels: Flags | Places) -> "Expectation":
        return Expectation(*(field[channels] for field in self))


class Modes(NamedTuple):
    """Each has one entry for each channel."""

    level: Array  # the fitted value now
    to_come: Array  # the likeliest drift still to come
    worst_to_come: Array  # there is one chance in twenty of more
    sure_to_come: Array  # the least that can be believed, with its sign
    time_constant_s: Array  # of the slowest mode that shows; NaN if none does, or it does not level off
    slow: Array  # the chance that there is a slow mode
    straight: Array  # and that it is a straight line
    slow_slope: Array  # of the slow mode, a second
    wander: Array  # the r.m.s. of what is neither noise nor fitted
    crossings: Array  # how often that crosses the fit
    version: Array  # a column for each version of the channel: its chance


class Fit:
    """Every curve's least squares, which is cheap, and gives `variance`. To `weigh` the curves is dear.

    Letters: c a channel, z the size of the slow mode, v a version, s a slow shape, f a fast shape, t its term
    and b a bin. Overflow and 0/0 are expected, so the caller silences numpy.
    """

    def __init__(
        self, times: Array, weights: Array, versions: Array, length_s: float, expected: Expectation
    ) -> None:
        """`times` count from the record's start. `versions` is by bin, version and channel."""
        self._expected = expected
        fast = self._fast = fast_shapes(times, weights, length_s)
        slow = self._slow = slow_shapes(times, weights, length_s, float(expected.slowest_s.max()))
        self._mean = versions.T @ weights / weights.sum()  # cv
        data = (versions.T - self._mean[..., None]) * np.sqrt(weights)  # cvb

        terms = np.ascontiguousarray(fast.columns.T)  # btf
        overlap = self._overlap = _along_bins(slow.columns, terms)  # stf
        in_fast = self._in_fast = _along_bins(data, terms)  # cvtf
        shared = np.einsum("stf,cvtf->cvsf", overlap, in_fast)
        in_slow = self._in_slow = _along_bins(data, slow.columns.T)[..., None] - shared
        own = self._own = np.maximum(_squares(slow.columns)[:, None] - (overlap**2).sum(axis=1), 1e-18)  # sf
        self._unexplained = _squares(data)[..., None] - np.einsum("cvtf,cvtf->cvf", in_fast, in_fast)

        squares = self._unexplained[:, :, None] - in_slow**2 / own
        c = np.arange(len(data))
        v, s, f = np.unravel_index(squares.reshape(len(c), -1).argmin(axis=1), squares.shape[1:])
        best_slow = (in_slow[c, v, s, f] / own[s, f])[:, None]
        best_fast = in_fast[c, v, :, f] - overlap[s, :, f] * best_slow
        best = np.einsum("ctb,ct->cb", fast.columns[f], best_fast) + slow.columns[s] * best_slow
        self._residuals = data[c, v] - best
        variance, self._wander = _scatter(self._residuals, weights)
        variance = np.maximum(variance, expected.least_variance)
        self._calm = np.minimum(np.maximum(expected.calm_variance / variance, _LEAST_CALM), 1)
        # Of a sample about the best fit. What wobbles quickly wobbles slowly too.
        self.variance: Array = variance / self._calm**1.5

    def weigh(self, channels: Flags, version_odds: Array) -> Modes:
        fast, slow, expected = self._fast, self._slow, self._expected.of(channels)
        belief, size, size_variance = self._beliefs(channels, version_odds)

        # All curves that share a slow shape and size are taken as one bell curve.
        from_fast, leverage = self._in_curves(channels, -fast.left, -slow.left)
        to_come = size * leverage
        to_come += from_fast[:, None, :, None]
        share = np.einsum("czvsf->czs", belief) + 1e-300
        weighted = belief * to_come
        mean = np.einsum("czvsf->czs", weighted) / share
        size_variance *= leverage**2
        size_variance += self.variance[channels, None, None, None, None] * _squares(fast.left)
        square = (_sum_of_products(weighted, to_come) + _sum_of_products(belief, size_variance)) / share
        spread = np.sqrt(np.maximum(square - mean**2, 1e-18))

        # The warier view counts, so that a mode that is known cannot explain away a slower one that is not.
        views = _slow_odds(slow.time_constants, expected, self._calm[channels])
        views /= (views * share).sum(axis=(2, 3), keepdims=True)
        most = _mixture(views * share, mean, spread, expected.tolerance).most()
        odds, worst = np.where((most[-1] > most[0])[:, None, None], views[-1], views[0]), most.max(axis=0)
        mixture = _mixture(odds * share, mean, spread, expected.tolerance)

        of_fast_versions = np.einsum("czvsf,czs->cvf", belief, odds)
        of_fast, of_slow = of_fast_versions.sum(axis=1), (odds * share).sum(axis=1)
        sizes = np.einsum("czvsf,czs->csf", np.multiply(belief, size, out=weighted), odds)
        from_fast, leverage = self._in_curves(channels, fast.now, slow.now)
        level = (of_fast_versions * (self._mean[channels, :, None] + from_fast)).sum(axis=(1, 2))
        return Modes(
            level=level + np.einsum("csf,sf->c", sizes, leverage),
            # A remote chance of a huge drift must not decide it.
            to_come=np.clip(mixture.likeliest, -worst, worst) * expected.tolerance,
            worst_to_come=worst * expected.tolerance,
            sure_to_come=mixture.least() * expected.tolerance,
            time_constant_s=np.where(
                of_slow[:, 0] > 0.5,
                np.where(of_fast[:, 0] > 0.1, np.nan, _typical(fast.time_constants, of_fast)),
                np.where(of_slow[:, -2:].sum(axis=1) > 0.2, np.nan, _typical(slow.time_constants, of_slow)),
            ),
            slow=1 - of_slow[:, 0],
            straight=of_slow[:, -1],
            slow_slope=np.einsum("csf,s->c", sizes, -slow.left / slow.time_constants),
            wander=self._wander[channels],
            crossings=_crossings(self._residuals[channels]),
            version=of_fast_versions.sum(axis=2),
        )

    def _beliefs(self, channels: Flags, version_odds: Array) -> tuple[Array, Array, Array]:
        """By czvsf: each curve's weight before the odds of its slow mode; the size of that mode, and its variance.

        These arrays are large, so they are worked on in place.
        """
        expected, variance = self._expected.of(channels), self.variance[channels, None, None, None, None]
        usual = expected.step[:, None] * _SLOW_SHARES + expected.unseen[:, None] * _SLOW_UNSEEN
        usual = usual[..., None, None, None] ** 2
        narrowing = usual * (self._own / variance)  # how much the record says of the size
        narrowing += 1
        size_variance = usual / narrowing
        pull = self._in_slow[channels, None] / variance
        size = pull * size_variance
        score = size * (pull / 2)
        score -= self._unexplained[channels, None, :, None] / (2 * variance)
        score -= score.max(axis=(1, 2, 3, 4), keepdims=True)
        belief = np.exp(score, out=score)
        belief /= np.sqrt(narrowing, out=narrowing)
        belief *= version_odds[:, None, None] * FAST_ODDS
        return belief, size, size_variance

    def _in_curves(self, channels: Flags, of_fast: Array, of_slow: Array) -> tuple[Array, Array]:
        """What a curve has of something that its shapes have: without a slow mode, and for each unit of one."""
        leverage = of_slow[:, None] - np.einsum("stf,ft->sf", self._overlap, of_fast)
        return np.einsum("cvtf,ft->cvf", self._in_fast[channels], of_fast), leverage


def _along_bins(rows: Array, columns: Array) -> Array:
    """`rows` ends with the bin, and `columns` begins with it."""
    found: Array = rows.reshape(-1, len(columns)) @ columns.reshape(len(columns), -1)
    return found.reshape(rows.shape[:-1] + columns.shape[1:])


def _squares(rows: Array) -> Array:
    found: Array = np.einsum("...b,...b->...", rows, rows)
    return found


def _sum_of_products(one: Array, other: Array) -> Array:
    found: Array = np.einsum("czvsf,czvsf->czs", one, other)
    return found


def _mixture(chance: Array, mean: Array, spread: Array, tolerance: Array) -> Mixture:
    chance, mean, spread = (field.reshape(*field.shape[:-2], -1) for field in (chance, mean, spread))
    return Mixture(chance, mean / tolerance[:, None], spread / tolerance[:, None])


def _slow_odds(time_constants: Array, expected: Expectation, calm: Array) -> Array:
    """By channel, size and slow shape: as for any rig and then, if it has shown a time constant, as for this one."""
    widths = np.full(len(time_constants), np.log(time_constants[2] / time_constants[1]))
    widths[0], widths[-1] = 0.0, _STRAIGHT_WIDTH
    suspicion = widths * expected.suspicion[:, None, None]
    hours = np.minimum(time_constants, HORIZON_S) / 3600
    usual = suspicion * calm[:, None, None] ** 3 * _SLOW_ODDS * hours**_TILT
    usual[..., 0] = 1 / len(_SLOW_ODDS)
    if not expected.slowest_s.any():
        return np.array([usual])
    apart = np.log(time_constants / np.maximum(expected.slowest_s, 1e-9)[:, None, None]) / _SEEN_WIDTH
    return np.array([usual, usual + suspicion * _SEEN_ODDS * np.exp(-(apart**2) / 2)])


def _scatter(residuals: Array, weights: Array) -> tuple[Array, Array]:
    """A sample's variance, raised where residuals follow one another; and the size of that wander."""
    count = len(weights)
    squares = _squares(residuals) + 1e-30
    following = (residuals[:, 1:] * residuals[:, :-1]).sum(axis=1) / squares
    following = np.minimum(np.maximum(following - (1 - following) / np.sqrt(count), 0.0), 1 - 2 / count)
    variance = squares / max(count - 5, 1) * (1 + following) / (1 - following)
    return variance, np.sqrt(following * squares / weights.sum())


def _crossings(residuals: Array) -> Array:
    """How often each goes from clearly on one side of the fit to clearly on the other."""
    smooth = residuals[:, 2:] + residuals[:, 1:-1] + residuals[:, :-2]
    channel, place = np.nonzero(np.abs(smooth) > smooth.std(axis=1, keepdims=True) / 2)
    above = smooth[channel, place] > 0
    crosses = (above[1:] != above[:-1]) & (channel[1:] == channel[:-1])
    return np.bincount(channel[1:][crosses], minlength=len(residuals)).astype(float)


def _typical(time_constants: Array, chances: Array) -> Array:
    """The geometric mean, if there is such a mode."""
    found: Array = np.exp(chances[:, 1:] @ np.log(time_constants[1:]) / chances[:, 1:].sum(axis=1))
    return found
