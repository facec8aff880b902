"""Pictures of the tube-in-tube exchanger, and the figures published for it."""

import math
from collections.abc import Callable, Sequence

from daq_app.analysis.pictures import Picture, Published, across, drawn, evenly, series
from daq_app.analysis.results import NoResultError, Values
from daq_app.experiments.tube_in_tube.theory import Prediction

PUBLISHED = (
    Published(
        "Gain over a square tube",
        'Meyer and van der Vyver, "Heat transfer characteristics of a quadratic Koch island fractal heat exchanger"',
        ("Iteration", "Heat, CFD", "Heat, measured", "Pumping power"),
        (("1", "2.1", "2.5", "2.0"), ("2", "3.5 to 3.9", "", "5.6")),
    ),
)
_PUBLISHED_HEAT = ((1, 2.1), (1, 2.5), (2, 3.5), (2, 3.9))
_PUBLISHED_PUMPING = ((1, 2.0), (2, 5.6))
_ITERATIONS = range(4)


def along_the_tube(v: Values, length: float, counterflow: bool) -> list[Picture]:
    ends = {
        "Hot": (v.get("T_hot_in"), v.get("T_hot_out")),
        "Cold": (v.get("T_cold_in"), v.get("T_cold_out"))[:: -1 if counterflow else 1],
    }
    content = [series(name, zip((0, length), pair, strict=True), group=name) for name, pair in ends.items()]
    if v.get("lmtd") is not None:
        hot, cold = (one.y for one in content)
        # With one U all along, the difference between the streams changes exponentially.
        growth = math.log((hot[1] - cold[1]) / (hot[0] - cold[0])) or 1e-9
        done = [(x, math.expm1(growth * x / length) / math.expm1(growth)) for x in evenly(0, length)]
        for name, (first, last) in (("Hot", hot), ("Cold", cold)):
            profile = ((x, first + (last - first) * share) for x, share in done)
            content.append(series(f"{name}, for a uniform U", profile, "line", "fit", name))
    return drawn("Temperatures along the exchanger", "From the hot inlet (m)", "Temperature (°C)", content)


def gains(predict: Callable[[int], Prediction]) -> list[Picture]:
    try:
        tubes = list(map(predict, _ITERATIONS))
        heat = [tube.heat / tubes[0].heat for tube in tubes]
        pumping = [tube.pumping_power / tubes[0].pumping_power for tube in tubes]
    except (NoResultError, ArithmeticError):
        return []
    if not all(map(math.isfinite, heat + pumping)):
        return []
    content = [
        series("Heat, theory", enumerate(heat), "line", "theory", "heat"),
        series("Pumping power, theory", enumerate(pumping), "line", "theory", "pumping"),
        series("Heat, published", _PUBLISHED_HEAT, "points", "published", "heat"),
        series("Pumping power, published", _PUBLISHED_PUMPING, "points", "published", "pumping"),
    ]
    return drawn(
        "Gain over a square tube, at these flows", "Iteration", "Gain", content, [*map(str, _ITERATIONS)]
    )


def conductance_against_flow(points: Sequence[Values]) -> list[Picture]:
    content = [
        across(points, "Re_inner", "UA", "Measured"),
        across(points, "Re_inner", "UA_theory", "Theory", "theory"),
    ]
    return drawn("Overall conductance", "Re in the inner tube", "UA (W/K)", content)
