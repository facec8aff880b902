"""A straight fin with a convecting tip, and the h that best explains its temperatures."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from daq_app.analysis.free_convection import Film
from daq_app.analysis.results import NoResultError

_H_LIMITS = (0.05, 5000.0)
_MOST_ITERATIONS = 80
_CONVERGED = 1e-9  # in ln h; uncertainties are found from changes not much larger
_NUDGE = 1e-4


class Fin(NamedTuple):
    """In metres. It stands on edge, so its width is its height. Holes are taken as spread evenly."""

    length: float
    width: float
    thickness: float
    conductivity: float
    holes: int = 0
    hole_diameter: float = 0.01

    @property
    def cross_section(self) -> float:
        return self.width * self.thickness

    @property
    def hole_walls(self) -> float:
        return self.holes * math.pi * self.hole_diameter * self.thickness

    @property
    def open_share(self) -> float:
        return self.holes * math.pi * self.hole_diameter**2 / 4 / (self.length * self.width)

    @property
    def surface(self) -> float:
        faces = 2 * self.length * self.width * (1 - self.open_share)
        return faces + 2 * self.length * self.thickness + self.cross_section + self.hole_walls

    @property
    def packing(self) -> float:
        """The holes, as a share of those that would fit touching (ROA)."""
        return self.holes * self.hole_diameter**2 / (self.length * self.width)

    @property
    def effective_conductivity(self) -> float:
        """Rayleigh's, for a sheet with round holes."""
        return self.conductivity * (1 - self.open_share) / (1 + self.open_share)

    def profile(self, h: float, positions: Sequence[float]) -> list[float]:
        """The excess over the room at each distance from the root, as a share of that at the root."""
        m, reflected = self._wave(h)
        root = 1 + reflected * math.exp(-2 * m * self.length)
        return [
            (math.exp(-m * x) + reflected * math.exp(m * (x - 2 * self.length))) / root for x in positions
        ]

    def conductance(self, h: float) -> float:
        """The heat through the root for each kelvin of its excess."""
        m, reflected = self._wave(h)
        returned = reflected * math.exp(-2 * m * self.length)
        return self.effective_conductivity * self.cross_section * m * (1 - returned) / (1 + returned)

    def efficiency(self, h: float) -> float:
        return self.conductance(h) / (h * self.surface)

    def theory(self, film: Film, emissivity: float) -> float:
        """The h to expect, radiation included."""
        outside = film.churchill_chu(self.width) * (1 + 0.75 * self.packing)
        in_holes = self.hole_walls / self.surface
        return (
            outside * (1 - in_holes)
            + film.in_hole(self.hole_diameter) * in_holes
            + film.radiation(emissivity)
        )

    def _wave(self, h: float) -> tuple[float, float]:
        """m, and (1 − r)/(1 + r): the usual solution in decaying exponentials, which cannot overflow."""
        perimeter = (self.surface - self.cross_section) / self.length
        m = math.sqrt(h * perimeter / (self.effective_conductivity * self.cross_section))
        r = h / (m * self.effective_conductivity)
        return m, (1 - r) / (1 + r)


class Fit(NamedTuple):
    h: float
    root_excess: float
    residual: float  # the standard deviation of the readings about the curve


@lru_cache(maxsize=64)
def fit(fin: Fin, positions: tuple[float, ...], excesses: tuple[float, ...]) -> Fit:
    """Least squares over three readings or more: Gauss-Newton in ln h, with the best root for each h."""

    def misses(log_h: float) -> tuple[float, list[float]]:
        shape = fin.profile(math.exp(log_h), positions)
        root = _dot(shape, excesses) / _dot(shape, shape)
        return root, [excess - root * share for excess, share in zip(excesses, shape, strict=True)]

    log_h = math.log(7.0)
    for _ in range(_MOST_ITERATIONS):
        root, residuals = misses(log_h)
        above, below = misses(log_h + _NUDGE)[1], misses(log_h - _NUDGE)[1]
        slopes = [(one - other) / (2 * _NUDGE) for one, other in zip(above, below, strict=True)]
        step = -_dot(slopes, residuals) / _dot(slopes, slopes)
        log_h += min(max(step, -1.0), 1.0)
        if log_h < math.log(_H_LIMITS[0]):
            raise NoResultError("the temperatures do not fall along the fin: check the thermocouples' order")
        if abs(step) < _CONVERGED and root > 0:
            return Fit(math.exp(log_h), root, math.sqrt(_dot(residuals, residuals) / (len(residuals) - 2)))
        if log_h > math.log(_H_LIMITS[1]):
            break
    raise NoResultError("no fin has temperatures like these: check the thermocouples")


def _dot(one: Sequence[float], other: Sequence[float]) -> float:
    return sum(a * b for a, b in zip(one, other, strict=True))
