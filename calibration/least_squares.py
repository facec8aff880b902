"""Least-squares corrections with their covariance, as in annex H.3 of the GUM."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# The powers of the reading that each model's correction has.
MODELS: dict[str, tuple[int, ...]] = {
    "offset": (0,),
    "factor": (1,),
    "line": (0, 1),
    "quadratic": (0, 1, 2),
    "cubic": (0, 1, 2, 3),
}
MOST_DEGREE = 9
_FALSE_ALARMS = 0.01  # the chance that a sound set of points has an outlier pointed out
_WORST_CONDITION = 1e7


class CalibrationError(ValueError):
    """The text names the cause and the remedy."""


@dataclass(frozen=True)
class Fit:
    """What is added to a reading: a polynomial in (reading - centre), the constant first."""

    centre: float
    coefficients: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    residual_sd: float | None  # None if there are no more points than terms
    degrees_of_freedom: int

    def __post_init__(self) -> None:
        size = len(self.coefficients)
        if not 0 < size <= MOST_DEGREE + 1 or [len(row) for row in self.covariance] != [size] * size:
            raise ValueError("the covariance needs a row and a column for each coefficient")

    @property
    def uncertainties(self) -> list[float]:
        return [math.sqrt(max(row[n], 0.0)) for n, row in enumerate(self.covariance)]

    def correction(self, reading: float) -> float:
        total = 0.0
        for coefficient in reversed(self.coefficients):
            total = total * (reading - self.centre) + coefficient
        return total

    def u(self, reading: float) -> float:
        terms = (reading - self.centre) ** np.arange(len(self.coefficients))
        return math.sqrt(max(float(terms @ np.array(self.covariance) @ terms), 0.0))

    def about(self, centre: float) -> "Fit":
        """The same curve, in powers of the distance from another reading."""
        shift, powers = centre - self.centre, range(len(self.coefficients))
        move = np.array([[math.comb(n, k) * shift ** max(n - k, 0) for n in powers] for k in powers])
        return Fit(
            centre,
            tuple((move @ self.coefficients).tolist()),
            _rows(move @ np.array(self.covariance) @ move.T),
            self.residual_sd,
            self.degrees_of_freedom,
        )

    def reference_polynomial(self) -> tuple[list[float], list[float]]:
        """The reference in powers of the reading, the constant first, and each standard uncertainty."""
        plain = self.about(0.0)
        padding = [0.0] if len(self.coefficients) == 1 else []
        coefficients = [*plain.coefficients, *padding]
        coefficients[1] += 1
        return coefficients, [*plain.uncertainties, *padding]


def fit_correction(
    readings: Sequence[float], references: Sequence[float], powers: Sequence[int], point_u: float = 0.0
) -> tuple[Fit, list[int]]:
    """The fit to every point, and the positions of those that look like outliers.

    `point_u` is what each point is known to be uncertain by. The larger of it and the scatter about the
    fit counts, so that a few points that happen to line up claim no more than they can.
    """
    x, y = np.array(readings, dtype=float), np.array(references, dtype=float)
    needed = len(powers) + (not point_u)
    if len(x) < needed:
        raise CalibrationError(
            f"too few points: this fit needs {needed}, and has {len(x)}. Add more, or choose a simpler fit."
        )
    if not (np.abs(x) < 1e15).all() or not (np.abs(y) < 1e15).all():
        raise CalibrationError("a number is too large to be a reading. Correct it.")
    y -= x
    centre = float(x.mean()) if 0 in powers else 0.0
    scale = max(float(np.abs(x - centre).max()), 1e-15)
    design = ((x - centre) / scale)[:, None] ** np.array(powers)
    singular = np.linalg.svd(design, compute_uv=False)
    if singular[-1] * _WORST_CONDITION <= singular[0]:
        raise CalibrationError(
            f"too few different readings for a fit of {len(powers)} terms. "
            "Add points at other levels, or choose a simpler fit."
        )
    solver = np.linalg.pinv(design)
    residuals = y - design @ (solver @ y)
    freedom = len(x) - len(powers)
    residual_sd = math.sqrt(float(residuals @ residuals) / freedom) if freedom else None

    unscaled = np.zeros((max(powers) + 1, len(x)))
    unscaled[list(powers)] = solver / scale ** np.array(powers)[:, None]
    covariance = max(residual_sd or 0.0, point_u) ** 2 * unscaled @ unscaled.T
    fit = Fit(centre, tuple((unscaled @ y).tolist()), _rows(covariance), residual_sd, freedom)
    least_sd = max(point_u, 1e-9 * float(np.abs(references).max()), 1e-100)
    return fit, _outliers(residuals, (design * solver.T).sum(axis=1), freedom, least_sd)


def refuse_reversed(readings: Sequence[float], references: Sequence[float]) -> None:
    """For a reading in the reference's unit. One that stays flat has another fault."""
    spread = np.cov(readings, references) if len(readings) > 1 else np.zeros((2, 2))
    if spread[0, 1] < -0.2 * spread[1, 1] < 0:
        raise CalibrationError(
            "its reading falls as the reference rises, so it is reversed. Swap its wires, and start again."
        )


def _outliers(residuals: Array, leverage: Array, freedom: int, least_sd: float) -> list[int]:
    """Each residual against the scatter of the others, by Student's t with Bonferroni's allowance."""
    if freedom < 2:
        return []
    from scipy.special import stdtrit

    free = np.maximum(1 - leverage, 1e-9)
    others = np.maximum((residuals @ residuals - residuals**2 / free) / (freedom - 1), least_sd**2)
    limit = stdtrit(freedom - 1, 1 - _FALSE_ALARMS / (2 * len(residuals)))
    return [int(n) for n in np.flatnonzero(np.abs(residuals) > limit * np.sqrt(others * free))]


def _rows(matrix: Array) -> tuple[tuple[float, ...], ...]:
    return tuple(tuple(row) for row in matrix.tolist())
