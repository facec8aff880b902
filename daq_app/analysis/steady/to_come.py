"""Limits on the drift that is still to come, from a mixture of bell curves."""

from typing import NamedTuple

import numpy as np

from daq_app.analysis.steady.noise import Array

_NEAREST, _FURTHEST, _STEPS = 0.02, 2000.0, 60  # a grid of distances, in tolerances
_DISTANCES = np.geomspace(_NEAREST, _FURTHEST, _STEPS + 1)
_CHANCE_OF_MORE = 0.05


class Mixture(NamedTuple):
    """The last axis is the bell curve. Distances are in tolerances."""

    chance: Array
    mean: Array
    spread: Array

    @property
    def likeliest(self) -> Array:
        found: Array = (self.chance * self.mean).sum(axis=-1)
        return found

    def most(self) -> Array:
        """There is one chance in twenty of more, either way."""
        both_ways = zip(self, self._replace(mean=-self.mean), strict=True)
        return Mixture(*(np.concatenate(pair, axis=-1) for pair in both_ways))._reach(_CHANCE_OF_MORE)

    def least(self) -> Array:
        """That can be believed, with its sign."""
        way = np.sign(self.likeliest)
        onwards = self._replace(mean=self.mean * way[..., None])
        is_sure = onwards._beyond(np.full(way.shape, _NEAREST)) > 1 - _CHANCE_OF_MORE
        if not is_sure.any():
            return np.zeros(way.shape)
        return np.where(is_sure, way * onwards._reach(1 - _CHANCE_OF_MORE), 0.0)

    def _beyond(self, distance: Array) -> Array:
        """The chance of more than that. The logistic curve is within 0.01 of the normal one."""
        odds_against = np.exp(1.7 * (distance[..., None] - self.mean) / self.spread)
        found: Array = (self.chance / (1 + odds_against)).sum(axis=-1)
        return found

    def _reach(self, chance: float) -> Array:
        """The distance with that chance of more: by bisection on the grid, and then along a straight line."""
        place = np.zeros(self.chance.shape[:-1], int)
        for power in reversed(range(_STEPS.bit_length())):
            further = np.minimum(place + 2**power, _STEPS - 1)
            place = np.where(self._beyond(_DISTANCES[further]) > chance, further, place)
        near, far = _DISTANCES[place], _DISTANCES[place + 1]
        above, below = self._beyond(near), self._beyond(far)
        share = np.fmin(np.fmax((above - chance) / (above - below), 0), 1)
        found: Array = near * (far / near) ** share
        return found
