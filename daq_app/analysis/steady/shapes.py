"""The curves that a warm-up is fitted with: a fast exponential and a slow one, each from a grid."""

from typing import NamedTuple

import numpy as np

from daq_app.analysis.steady.noise import Array

HORIZON_S = 7200.0  # the slowest time constant that is allowed for, unless the rig has shown a slower one

# A fast mode is an exponential times a polynomial, which makes up for the grid and for still faster modes.
# A row for one, two and three terms: its time constants as shares of the record's length, and its odds against none.
_FAST = np.geomspace(0.03, [0.22, 0.2, 0.11], 12).T
_TERM_ODDS = np.array([1.0, 1.0, 0.05])
_TERMS_USED = np.repeat(np.tri(len(_TERM_ODDS)), _FAST.shape[1], axis=0)
FAST_ODDS = np.append(1.0, np.repeat(_TERM_ODDS / _FAST.shape[1], _FAST.shape[1]))

_SLOW_GRID = np.linspace(0, 1, 12)  # in the logarithm, from where the fast ones end


class Shapes(NamedTuple):
    """Curves that decay to nothing. The first is nothing all along, and stands for having no such mode."""

    time_constants: Array
    columns: Array  # weighted, and about their means; the last axis is the bin
    left: Array  # what each has still to lose
    now: Array  # its value now, about its mean


def fast_shapes(times: Array, weights: Array, length_s: float) -> Shapes:
    """Each has three terms, which are orthonormal or else nothing."""
    time_constants = _FAST.ravel() * length_s
    along = (np.append(times, length_s) - times[0]) / time_constants[:, None]
    decay = np.exp(-along)
    raw = _shapes(time_constants, np.stack([decay, along * decay, along**2 * decay], axis=1), weights)
    columns, mixing = np.linalg.qr(raw.columns.transpose(0, 2, 1))
    unmixing = np.linalg.inv(mixing + 1e-12 * np.eye(len(_TERM_ODDS)))
    left, now = (np.einsum("ft,ftu->fu", values, unmixing) for values in (raw.left, raw.now))
    columns = columns.transpose(0, 2, 1) * _TERMS_USED[..., None]
    return _with_none(Shapes(time_constants, columns, left * _TERMS_USED, now * _TERMS_USED))


def slow_shapes(times: Array, weights: Array, length_s: float, slowest_s: float) -> Shapes:
    """The last is a straight line, of which `HORIZON_S` is counted as still to come."""
    shortest_s, longest_s = _FAST[0, -1] * length_s, max(HORIZON_S, 1.5 * slowest_s, length_s)
    time_constants, times = shortest_s * (longest_s / shortest_s) ** _SLOW_GRID, np.append(times, length_s)
    curves = np.vstack([np.exp(-times / time_constants[:, None]), 1 + (length_s - times) / HORIZON_S])
    return _with_none(_shapes(np.append(time_constants, HORIZON_S), curves, weights))


def _shapes(time_constants: Array, curves: Array, weights: Array) -> Shapes:
    """`curves` has a value for each bin, and then one for now."""
    centred = curves - (curves[..., :-1] @ weights / weights.sum())[..., None]
    return Shapes(time_constants, centred[..., :-1] * np.sqrt(weights), curves[..., -1], centred[..., -1])


def _with_none(shapes: Shapes) -> Shapes:
    rest = (np.concatenate([np.zeros((1, *field.shape[1:])), field]) for field in shapes[1:])
    return Shapes(np.append(shapes.time_constants[0], shapes.time_constants), *rest)
