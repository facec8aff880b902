"""The statistics of the studies, as pure functions. Every interval is for 95 % confidence.

The fits are unweighted, and their intervals come from the scatter about them. A point's own uncertainty is
mostly its sensors' accuracy, which is shared by every point and so makes no fair weight.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

_TAIL = 0.025
_MOST_LOG = 230.0  # a hopeless fit's interval would overflow
_ROUNDING = 1e-10  # relative: the scatter of points that lie exactly on a curve


class TooFewPointsError(ValueError):
    """The points do not fix the fit and leave something over to judge it by."""


class Interval(NamedTuple):
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class LinearFit:
    coefficients: Array
    covariance: Array
    student: float  # the coverage factor
    r_squared: float

    def combined(self, weights: ArrayLike) -> Interval:
        """A weighted sum of the coefficients."""
        row = np.asarray(weights, float)
        value = float(row @ self.coefficients)
        half = self.student * math.sqrt(max(row @ self.covariance @ row, 0))
        return Interval(value, value - half, value + half)

    def coefficient(self, number: int) -> Interval:
        return self.combined(np.eye(len(self.coefficients))[number])

    def ratio(self, above: ArrayLike, below: ArrayLike) -> Interval | None:
        """Of two weighted sums, by Fieller's theorem. None if the lower one could be zero."""
        rows = np.array([above, below], float)
        top, bottom = rows @ self.coefficients
        spread = self.student**2 * rows @ self.covariance @ rows.T
        a, b, c = bottom**2 - spread[1, 1], top * bottom - spread[0, 1], top**2 - spread[0, 0]
        if a <= 0:
            return None
        half = math.sqrt(max(b * b - a * c, 0))
        return Interval(float(top / bottom), float((b - half) / a), float((b + half) / a))


def least_squares(terms: ArrayLike, measured: ArrayLike) -> LinearFit:
    """`terms` has a row for each point and a column for each coefficient."""
    from scipy import special

    design, y = np.asarray(terms, float), np.asarray(measured, float)
    scales = np.linalg.norm(design, axis=0)
    spare = len(y) - design.shape[1]
    if spare < 1 or not scales.all() or np.linalg.matrix_rank(design / scales, 1e-7) < design.shape[1]:
        raise TooFewPointsError
    inverse = np.linalg.pinv(design / scales) / scales[:, None]
    coefficients = inverse @ y
    left, total = float(np.sum((y - design @ coefficients) ** 2)), float(np.sum((y - y.mean()) ** 2))
    variance = max(left / spare, (_ROUNDING * np.abs(y).max()) ** 2)
    student = float(special.stdtrit(spare, 1 - _TAIL))
    return LinearFit(
        coefficients, variance * inverse @ inverse.T, student, 1 - left / total if total else 1.0
    )


@dataclass(frozen=True)
class Polynomial:
    fit: LinearFit  # constant first
    span: tuple[float, float]

    def at(self, x: float) -> Interval:
        return self.fit.combined(x ** np.arange(len(self.fit.coefficients)))

    def peak(self) -> Interval | None:
        """Where a parabola is highest, if it surely bends down and that lies among the points."""
        place = self.fit.ratio([0, -1, 0], [0, 0, 2])
        inside = place and self.span[0] < place.value < self.span[1]
        return place if inside and self.fit.coefficients[2] < 0 else None

    def relative_slope(self, x: float) -> Interval | None:
        """A line's slope over its value at x."""
        return self.fit.ratio([0, 1], [1, x])


def polynomial(x: ArrayLike, y: ArrayLike, degree: int) -> Polynomial:
    along = np.asarray(x, float)
    fit = least_squares(np.vander(along, degree + 1, increasing=True), y)
    return Polynomial(fit, (float(along.min()), float(along.max())))


@dataclass(frozen=True)
class PowerLaw:
    """y = C·xⁿ, as a line through the logarithms."""

    line: Polynomial

    @property
    def coefficient(self) -> Interval:
        return self.at(1.0)

    @property
    def exponent(self) -> Interval:
        return self.line.fit.coefficient(1)

    def at(self, x: float) -> Interval:
        return Interval(*map(math.exp, np.clip(self.line.at(math.log(x)), -_MOST_LOG, _MOST_LOG)))


def power_law(x: ArrayLike, y: ArrayLike) -> PowerLaw:
    return PowerLaw(polynomial(np.log(x), np.log(y), 1))


def pooled_deviation(groups: Sequence[Sequence[float]]) -> Interval:
    """The repeatability standard deviation: the scatter of repeats about their own means."""
    from scipy import special

    spare = sum(len(group) - 1 for group in groups)
    if spare < 1:
        raise TooFewPointsError
    squares = sum(float(np.var(group)) * len(group) for group in groups)
    divisors = spare, special.chdtri(spare, _TAIL), special.chdtri(spare, 1 - _TAIL)
    return Interval(*(math.sqrt(squares / one) for one in divisors))


class Uncertain(NamedTuple):
    value: float
    u: float | None


def mean_of(repeats: Sequence[Uncertain]) -> Uncertain:
    """Repeats share their sensors' errors, so u does not shrink. It grows if they disagree by more."""
    values, known = [one.value for one in repeats], [one.u for one in repeats if one.u is not None]
    scatter = float(np.std(values, ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else 0.0
    u = max(float(np.mean(known)), scatter) if len(known) == len(values) else None
    return Uncertain(float(np.mean(values)), u)


def quotient(one: Uncertain, other: Uncertain) -> Uncertain:
    """With their errors taken as independent."""
    value = one.value / other.value
    if one.u is None or other.u is None:
        return Uncertain(value, None)
    return Uncertain(value, math.hypot(one.u, value * other.u) / abs(other.value))


def per_cent_over(one: Uncertain, reference: Uncertain) -> Uncertain:
    value, u = quotient(one, reference)
    return Uncertain(100 * (value - 1), None if u is None else 100 * u)
