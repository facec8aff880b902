"""The two passages of the exchanger: their shape, their correlations, and Wilson's fit of their films."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import ht

from daq_app.analysis.properties import Fluid
from daq_app.analysis.statistics import Interval, LinearFit, least_squares

LEAST_TURBULENT_RE = 3000.0
WILSON_EXPONENT = 0.8


class CrossSection(NamedTuple):
    """Of a Koch island inside a round tube, in metres. The perimeters are the inner tube's, inside and outside."""

    inner_area: float
    annulus_area: float
    inner_perimeter: float
    outer_perimeter: float
    bore: float

    @property
    def inner_diameter(self) -> float:
        return 4 * self.inner_area / self.inner_perimeter

    @property
    def annulus_diameter(self) -> float:
        return 4 * self.annulus_area / (self.outer_perimeter + math.pi * self.bore)


def ideal_cross_section(
    iteration: int, inside_width: float, outside_width: float, bore: float
) -> CrossSection:
    """Each iteration doubles the perimeter and leaves the area as it was."""
    sides = 4 * 2**iteration
    annulus = math.pi * bore**2 / 4 - outside_width**2
    return CrossSection(inside_width**2, annulus, sides * inside_width, sides * outside_width, bore)


class Stream(NamedTuple):
    mass_flow: float
    fluid: Fluid  # at its mean temperature
    inlet: float

    @property
    def capacity_rate(self) -> float:
        return self.mass_flow * self.fluid.heat_capacity

    def pumping_power(self, pressure_drop: float) -> float:
        return self.mass_flow * pressure_drop / self.fluid.density


def nusselt(reynolds: float, prandtl: float, heated: bool) -> float:
    """Dittus-Boelter, or below Re 10⁴ Gnielinski, and never less than in laminar flow."""
    if reynolds >= 1e4:
        return float(ht.turbulent_Dittus_Boelter(reynolds, prandtl, heating=heated))
    reynolds = max(reynolds, 1000.0)  # where Gnielinski's comes to nothing
    darcy = (0.79 * math.log(reynolds) - 1.64) ** -2  # Petukhov's, with which it was made
    return float(max(ht.turbulent_Gnielinski(reynolds, prandtl, darcy), ht.laminar_T_const()))


def fanning(reynolds: float) -> float:
    if reynolds < 2100:
        return 16 / reynolds
    if reynolds <= 4000:
        return 0.0054 + 2.3e-8 * math.pow(reynolds, 1.5)
    return 0.00128 + 0.1143 * math.pow(reynolds, -0.311)


class Duct(NamedTuple):
    area: float
    diameter: float  # hydraulic
    heated_perimeter: float
    length: float

    @property
    def surface(self) -> float:
        return self.heated_perimeter * self.length

    def reynolds(self, stream: Stream) -> float:
        return stream.mass_flow * self.diameter / (self.area * stream.fluid.viscosity)

    def film_coefficient(self, stream: Stream, heated: bool) -> float:
        fluid = stream.fluid
        return nusselt(self.reynolds(stream), fluid.prandtl, heated) * fluid.conductivity / self.diameter

    def friction(self, stream: Stream) -> float:
        return fanning(self.reynolds(stream))

    def pressure_drop(self, stream: Stream) -> float:
        return self.friction(stream) * self._drop_per_friction(stream)

    def friction_from(self, stream: Stream, pressure_drop: float) -> float:
        return pressure_drop / self._drop_per_friction(stream)

    def _drop_per_friction(self, stream: Stream) -> float:
        return 2 * self.length / self.diameter * (stream.mass_flow / self.area) ** 2 / stream.fluid.density


class Prediction(NamedTuple):
    conductance: float  # W/K
    heat: float
    pumping_power: float  # of both streams
    inlet_difference: float


def predict(
    inside: tuple[Duct, Stream], outside: tuple[Duct, Stream], wall_resistance: float, arrangement: str
) -> Prediction:
    """The hot stream is inside. `wall_resistance` is in m²K/W."""
    (inner, hot), (annulus, cold) = inside, outside
    conductance = 1 / (
        (1 / inner.film_coefficient(hot, heated=False) + wall_resistance) / inner.surface
        + 1 / (annulus.film_coefficient(cold, heated=True) * annulus.surface)
    )
    least, most = sorted([hot.capacity_rate, cold.capacity_rate])
    effectiveness = ht.effectiveness_from_NTU(conductance / least, least / most, arrangement)
    pumping_power = sum(
        stream.pumping_power(duct.pressure_drop(stream)) for duct, stream in (inside, outside)
    )
    difference = hot.inlet - cold.inlet
    return Prediction(conductance, effectiveness * least * difference, pumping_power, difference)


@dataclass(frozen=True)
class Wilson:
    """1/UA = slope·Re^−exponent + the rest of the resistance, which is another for each outer flow."""

    fit: LinearFit
    exponent: float

    @property
    def slope(self) -> Interval:
        return self.fit.coefficient(0)

    def resistance(self, series: int, reynolds: float = math.inf) -> Interval:
        """At no end of Re, what is left is the wall and the outer film."""
        return self.fit.combined(
            _wilson_terms(reynolds**-self.exponent, series, len(self.fit.coefficients) - 1)
        )

    def inner_conductance(self, reynolds: float) -> Interval | None:
        """hA of the inner film. None unless the slope is surely above zero."""
        value, low, high = self.slope
        return Interval(*(reynolds**self.exponent / one for one in (value, high, low))) if low > 0 else None


def wilson(series: Sequence[Sequence[tuple[float, float]]], exponent: float = WILSON_EXPONENT) -> Wilson:
    """Each series holds the inner Re and the UA of points at one outer flow. Their lines are parallel."""
    terms = [
        _wilson_terms(re**-exponent, number, len(series))
        for number, one in enumerate(series)
        for re, _ in one
    ]
    return Wilson(
        least_squares(terms, [1 / conductance for one in series for _, conductance in one]), exponent
    )


def _wilson_terms(x: float, series: int, count: int) -> list[float]:
    return [x, *(float(number == series) for number in range(count))]
