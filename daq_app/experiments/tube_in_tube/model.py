"""A water-to-water exchanger, hot inside, after Meyer and van der Vyver's fractal heat exchanger."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated, Any, ClassVar, Literal

import ht
from annotated_types import Ge, Le

from daq_app.analysis import balance
from daq_app.analysis.experiment import NO_PRESSURE_DROP, Area, Conductivity, Experiment, Length
from daq_app.analysis.pictures import Picture
from daq_app.analysis.properties import Fluid, water
from daq_app.analysis.results import NoResultError, Result, Values
from daq_app.experiments.tube_in_tube import figures, theory
from daq_app.experiments.tube_in_tube.theory import (
    CrossSection,
    Duct,
    Prediction,
    Stream,
    ideal_cross_section,
)

# The first iteration as it was built: its wall is too thick to follow the ideal outline.
_BUILT_FROM = (0.0336, 0.003, 0.07934)
_AS_BUILT = CrossSection(1129e-6, 2855e-6, 0.308, 0.332, 0.07934)
_STREAMS = {"inner": "hot", "annulus": "cold"}
_PLACES = {"inner": "inner tube", "annulus": "annulus"}
_LEAST_DIFFERENCE_K = 0.5
_NO_DIFFERENCE = "the hot inlet is no warmer than the cold one"


@dataclass(frozen=True, kw_only=True)
class TubeInTube(Experiment):
    balance_advice = "Check the flow meters, the thermocouples and the insulation."
    published = figures.PUBLISHED
    operating_values = ("flow_hot", "flow_cold", "T_hot_in", "T_cold_in")
    analysis_keys = (*Experiment.analysis_keys, "predicted_iteration")
    sheet_units: ClassVar = {"pumping_power": "W"}  # of both streams, as a calculation may give it

    arrangement: Literal["counterflow", "parallel"] = "counterflow"
    iteration: Annotated[int, Ge(0), Le(6)] = 1
    predicted_iteration: Annotated[int, Ge(0), Le(12)] | None = (
        None  # for the gains; by default the one built
    )
    length: Length = 3.91
    bore: Length = 0.07934
    outside_diameter: Length = 0.0889
    square_width: Length = 0.0336  # inside the inner tube, before it is folded
    wall_thickness: Length = 0.003
    wall_conductivity: Conductivity = 164.0
    inner_area: Area | None = None  # these four replace what follows from the iteration
    annulus_area: Area | None = None
    inner_perimeter: Length | None = None
    outer_perimeter: Length | None = None

    def __post_init__(self) -> None:
        if self.cross_section.annulus_area <= 0 or self.outside_diameter < self.bore:
            raise ValueError(
                'the tubes do not fit inside one another. Check "square_width", "bore" and "outside_diameter".'
            )

    @cached_property
    def cross_section(self) -> CrossSection:
        built_from = (self.square_width, self.wall_thickness, self.bore)
        as_built = self.iteration == 1 and all(map(math.isclose, built_from, _BUILT_FROM))
        cross_section = _AS_BUILT if as_built else self._ideal_cross_section(self.iteration)
        return cross_section._replace(
            **{name: getattr(self, name) for name in cross_section._fields if getattr(self, name)}
        )

    def required_channels(self) -> Mapping[str, str]:
        temperatures = ("T_hot_in", "T_hot_out", "T_cold_in", "T_cold_out")
        return dict.fromkeys(temperatures, "degC") | {"flow_hot": "L/min", "flow_cold": "L/min"}

    def optional_channels(self) -> Mapping[str, str]:
        return {"dp_inner": "Pa", "dp_annulus": "Pa"}

    def dimensions(self) -> dict[str, Any]:
        cross_section = self.cross_section
        diameters = {
            "inner_diameter": cross_section.inner_diameter,
            "annulus_diameter": cross_section.annulus_diameter,
        }
        return super().dimensions() | cross_section._asdict() | diameters

    def results(self, channels: Collection[str]) -> list[Result]:
        volume = math.pi / 4 * self.outside_diameter**2 * self.length
        inner_surface = self.cross_section.inner_perimeter * self.length
        return [
            Result(
                "q_hot", "W", "Heat from the hot stream", lambda v: -_heat_gained(v, "hot"), headline=True
            ),
            Result(
                "q_cold", "W", "Heat to the cold stream", lambda v: _heat_gained(v, "cold"), headline=True
            ),
            Result("q_mean", "W", "Mean heat rate", lambda v: (v["q_hot"] + v["q_cold"]) / 2),
            Result(balance.NAME, "%", "Energy balance error", _balance_error, headline=True),
            Result("lmtd", "K", "Log-mean temperature difference", self._lmtd, headline=True),
            Result("UA", "W/K", "Overall conductance", lambda v: _duty(v) / v["lmtd"], headline=True),
            Result(
                "U", "W/m^2/K", "Overall coefficient, on the inside area", lambda v: v["UA"] / inner_surface
            ),
            Result("effectiveness", "1", "Effectiveness", _effectiveness),
            Result("NTU", "1", "Number of transfer units", lambda v: v["UA"] / _least_capacity_rate(v)),
            Result("Re_inner", "1", "Reynolds number, inner tube", partial(self._reynolds, "inner")),
            Result("Re_annulus", "1", "Reynolds number, annulus", partial(self._reynolds, "annulus")),
            Result("q_per_volume", "W/m^3", "Heat rate per overall volume", lambda v: _duty(v) / volume),
            Result(
                "area_density",
                "m^2/m^3",
                "Area density (compact above 400)",
                lambda v: inner_surface / volume,
            ),
            Result("UA_theory", "W/K", "Overall conductance, theory", lambda v: self._theory(v).conductance),
            Result("q_mean_theory", "W", "Heat rate, theory", lambda v: _heat(self._theory(v))),
            *(result for side in _STREAMS for result in self._side_results(side, channels)),
            Result("UA_gain", "1", "UA, ideal tube over square, theory", partial(self._gain, "conductance")),
            Result(
                "heat_gain", "1", "Heat rate, ideal tube over square, theory", partial(self._gain, "heat")
            ),
            Result(
                "pumping_gain",
                "1",
                "Pumping power, ideal tube over square, theory",
                partial(self._gain, "pumping_power"),
            ),
        ]

    def predict(self, v: Values, iteration: int) -> Prediction:
        """What an ideal tube of any iteration would do with these flows and inlet temperatures."""
        return self._predict(v, self._ideal_cross_section(iteration))

    def pictures(self, values: Values) -> list[Picture]:
        return [
            *figures.along_the_tube(values, self.length, self.arrangement == "counterflow"),
            *figures.gains(partial(self.predict, values)),
        ]

    def study_pictures(self, points: Sequence[Values]) -> list[Picture]:
        return figures.conductance_against_flow(points)

    def _side_results(self, side: str, channels: Collection[str]) -> list[Result]:
        duct, place = self._duct(self.cross_section, side), _PLACES[side]

        def predicted(method: Callable[[Duct, Stream], float], v: Values) -> float:
            return method(duct, _stream(v, side))

        def film(v: Values) -> float:
            _flag_slow_flow(v, duct, side, f"The theory for the {place}")
            return duct.film_coefficient(_stream(v, side), heated=side == "annulus")

        def pumping(drop: str, v: Values) -> float:
            return _stream(v, side).pumping_power(v.positive(drop, NO_PRESSURE_DROP))

        def friction(v: Values) -> float:
            return duct.friction_from(_stream(v, side), v.positive(f"dp_{side}", NO_PRESSURE_DROP))

        measured = [
            Result(f"f_{side}", "1", f"Fanning friction factor, {place}", friction),
            Result(f"pumping_{side}", "W", f"Pumping power, {place}", partial(pumping, f"dp_{side}")),
        ]
        return [
            Result(f"h_{side}_theory", "W/m^2/K", f"Film coefficient, {place}, theory", film),
            Result(
                f"dp_{side}_theory",
                "Pa",
                f"Pressure drop, {place}, theory",
                partial(predicted, Duct.pressure_drop),
            ),
            Result(
                f"f_{side}_theory",
                "1",
                f"Fanning friction factor, {place}, theory",
                partial(predicted, Duct.friction),
            ),
            Result(
                f"pumping_{side}_theory",
                "W",
                f"Pumping power, {place}, theory",
                partial(pumping, f"dp_{side}_theory"),
            ),
            *(measured if f"dp_{side}" in channels else []),
        ]

    def _duct(self, cross_section: CrossSection, side: str) -> Duct:
        perimeter = cross_section.inner_perimeter if side == "inner" else cross_section.outer_perimeter
        return Duct(
            getattr(cross_section, f"{side}_area"),
            getattr(cross_section, f"{side}_diameter"),
            perimeter,
            self.length,
        )

    def _predict(self, v: Values, cross_section: CrossSection) -> Prediction:
        return theory.predict(
            (self._duct(cross_section, "inner"), _stream(v, "inner")),
            (self._duct(cross_section, "annulus"), _stream(v, "annulus")),
            self.wall_thickness / self.wall_conductivity,
            self.arrangement,
        )

    def _theory(self, v: Values) -> Prediction:
        return self._predict(v, self.cross_section)

    def _gain(self, figure: str, v: Values) -> float:
        iteration = self.iteration if self.predicted_iteration is None else self.predicted_iteration
        folded, square = self.predict(v, iteration), self.predict(v, 0)
        if figure == "heat":
            _heat(square)
        if iteration != self.iteration:
            for side in _STREAMS:
                duct = self._duct(self._ideal_cross_section(iteration), side)
                _flag_slow_flow(v, duct, side, f"The prediction for iteration {iteration}")
        return float(getattr(folded, figure) / getattr(square, figure))

    def _reynolds(self, side: str, v: Values) -> float:
        return self._duct(self.cross_section, side).reynolds(_stream(v, side))

    def _ideal_cross_section(self, iteration: int) -> CrossSection:
        return ideal_cross_section(
            iteration, self.square_width, self.square_width + 2 * self.wall_thickness, self.bore
        )

    def _lmtd(self, v: Values) -> float:
        hot = v["T_hot_in"], v["T_hot_out"]
        cold = v["T_cold_in"], v["T_cold_out"]
        counterflow = self.arrangement == "counterflow"
        ends = [warm - cool for warm, cool in zip(hot, cold[::-1] if counterflow else cold, strict=True)]
        if min(ends) <= 0:
            raise NoResultError("the temperatures cross: the hot stream is not the warmer at both ends")
        if math.isclose(*ends, rel_tol=1e-6):  # the formula is 0/0 here
            return sum(ends) / 2
        return float(ht.LMTD(*hot, *cold, counterflow=counterflow))


def _mass_flow(v: Values, stream: str) -> float:
    if v[f"flow_{stream}"] <= 0:
        raise NoResultError(f"the {stream} stream is not flowing")
    return v[f"flow_{stream}"] / 60_000 * water(v[f"T_{stream}_out"]).density  # the meter is at the outlet


def _mean_water(v: Values, stream: str) -> Fluid:
    return water((v[f"T_{stream}_in"] + v[f"T_{stream}_out"]) / 2)


def _heat_gained(v: Values, stream: str) -> float:
    return _mass_flow(v, stream) * (
        water(v[f"T_{stream}_out"]).enthalpy - water(v[f"T_{stream}_in"]).enthalpy
    )


def _duty(v: Values) -> float:
    heat = v["q_mean"]
    if v["T_hot_in"] - v["T_cold_in"] < _LEAST_DIFFERENCE_K:
        raise NoResultError(_NO_DIFFERENCE)
    if heat <= 0:
        raise NoResultError("no heat is passing from hot to cold")
    return heat


def _balance_error(v: Values) -> float:
    _duty(v)
    return balance.error_between(v["q_hot"], v["q_cold"])


def _least_capacity_rate(v: Values) -> float:
    return min(_mass_flow(v, stream) * _mean_water(v, stream).heat_capacity for stream in _STREAMS.values())


def _effectiveness(v: Values) -> float:
    return _duty(v) / (_least_capacity_rate(v) * (v["T_hot_in"] - v["T_cold_in"]))


def _stream(v: Values, side: str) -> Stream:
    name = _STREAMS[side]
    return Stream(_mass_flow(v, name), _mean_water(v, name), v[f"T_{name}_in"])


def _heat(prediction: Prediction) -> float:
    if prediction.inlet_difference < _LEAST_DIFFERENCE_K:
        raise NoResultError(_NO_DIFFERENCE)
    return prediction.heat


def _flag_slow_flow(v: Values, duct: Duct, side: str, subject: str) -> None:
    if duct.reynolds(_stream(v, side)) < theory.LEAST_TURBULENT_RE:
        v.flag(
            f"{subject} is only a rough guide: Re_{side} is under 3000, where Gnielinski's correlation ends"
        )
