"""From what the technician types to the value of the reference."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

from daq_app.acquisition.typed_readings import with_unit
from daq_app.analysis import properties
from daq_app.analysis.results import NoResultError
from daq_app.rig.units import parse_quantity

_BAROMETER_U_K = 0.03  # of the boiling point, from a pressure that is good to ±2 hPa
_STOPWATCH_U_S = 0.2  # of two presses by hand
_AIR_DENSITY, _WEIGHTS_DENSITY = 1.2, 8000.0


class Known(NamedTuple):
    value: float
    u: float = 0.0  # of this one reading, beyond the reference's own accuracy


def read_reference(routine: str, text: str, unit: str) -> Known:
    """Raises `ValueError`."""
    if routine == "fixed-points":
        return Known(boiling_point(parse_quantity(text, "hPa")), _BAROMETER_U_K)
    if routine == "flow":
        return _bucket(text)
    value = parse_quantity(with_unit(text.strip(), unit), unit)
    # Rounded to the last digit that was typed; but "40" may well stand for 40.0.
    digits = re.match(r"\s*[-+−]?([0-9]*\.[0-9]+)", text)
    step = 10.0 ** int(Decimal(digits[1]).as_tuple().exponent) if digits else 0.1 if unit == "degC" else 1.0
    return Known(value, step / math.sqrt(12))


def boiling_point(hectopascals: float) -> float:
    if not 500 <= hectopascals <= 1100:
        raise ValueError(
            f"{hectopascals:g} hPa is not the pressure of a room. Check the number and its unit."
        )
    from CoolProp.CoolProp import PropsSI

    return float(PropsSI("T", "P", 100 * hectopascals, "Q", 0, "Water")) - properties.KELVIN


def _bucket(text: str) -> Known:
    parts = re.split(r"(?<=[^\W\d_])[\s,;]+(?:in |at )?(?=[0-9.])", text.strip())
    if len(parts) != 3:
        raise ValueError(
            'type the mass, the time and the temperature with their units: "12.5 kg, 40 s, 18 °C".'
        )
    mass, seconds, celsius = map(parse_quantity, parts, ("kg", "s", "degC"))
    if mass <= 0 or seconds < 5:
        raise ValueError("that is too little to measure. Collect water for at least 5 s.")
    try:
        density = properties.water(celsius).density
    except NoResultError as error:
        raise ValueError(f"{error}. Check the temperature.") from error
    buoyancy = (1 - _AIR_DENSITY / _WEIGHTS_DENSITY) / (1 - _AIR_DENSITY / density)
    flow = 60_000 * mass * buoyancy / density / seconds
    return Known(flow, flow * _STOPWATCH_U_S / seconds)
