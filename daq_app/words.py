"""Numbers, units and times as people read them, the same in the terminal and the window."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from difflib import get_close_matches

MISSING = "—"

_SYMBOLS = {"degC": "°C", "degF": "°F", "W/m^2/K": "W/m²K", "W/m^3/K": "W/m³K", "W/m/K": "W/mK", "1": ""}
_DECIMALS = {"degC": 2, "K": 2, "%": 1}
# No bench reads these finer, so noise round zero needs no exponent. In other units, tiny values are usual.
_MOST_DECIMALS = {"V": 6, "A": 6, "bar": 6, "kW": 6, "kPa": 6} | dict.fromkeys(
    ("W", "W/m^2", "m/s", "Pa", "mbar", "L/min", "L/h", "g/s", "kg/h", "lx", "mV", "mA", "Hz", "rpm"), 4
)


def unit_symbol(unit: str) -> str:
    return _SYMBOLS.get(unit, unit.replace("^2", "²").replace("^3", "³").replace("*", "·"))


def difference_unit(unit: str) -> str:
    """The unit of a difference between two values."""
    return "K" if unit == "degC" else unit


def number(value: float | None, unit: str = "") -> str:
    """Enough digits for a live display."""
    if value is None or not math.isfinite(value):
        return MISSING
    if unit == "1" and value == 1:  # a switch that is on
        return "1"
    if unit in _MOST_DECIMALS and 0 < abs(value) < 10 ** (3 - _MOST_DECIMALS[unit]):
        return f"{value:z.{_MOST_DECIMALS[unit]}f}"
    if value and not 1e-4 <= abs(value) < 1e7 and unit not in _DECIMALS:
        return f"{value:.3e}"
    decimals = _DECIMALS.get(unit, max(0, 3 - _exponent(value)) if value else 0)
    return f"{value:z.{decimals}f}"


def quantity(value: float | None, unit: str) -> str:
    text = number(value, unit)
    return text if text == MISSING else f"{text} {unit_symbol(unit)}".rstrip()


def setting(value: float, unit: str) -> str:
    """A value that somebody chose, without padding zeros."""
    return f"{value:.6g} {unit_symbol(unit)}".rstrip()


def with_uncertainty(value: float | None, u: float | None, unit: str = "") -> str:
    """The uncertainty to two digits and the value to the same place, as the GUM advises."""
    if value is None or not u:
        return number(value, unit)
    decimals = 1 - _exponent(float(f"{u:.2g}"))
    if value and not -5 <= decimals <= 7:
        power = _exponent(value)
        if abs(decimals + power) <= 5:
            return f"({with_uncertainty(value / 10**power, u / 10**power)})e{power}"
        return f"{number(value, unit)} ± {u:.1e}"
    places = max(decimals, 0)
    return f"{round(value, decimals):z.{places}f} ± {round(u, decimals):.{places}f}"


def clock_time(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def local_time(utc: str) -> str:
    """An ISO time stamp, by this PC's clock."""
    try:
        return f"{datetime.fromisoformat(utc).astimezone():%Y-%m-%d %H:%M}"
    except (ValueError, OverflowError, OSError):
        return utc


def duration(seconds: float) -> str:
    """A rough length of time."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def count(how_many: int, noun: str) -> str:
    return f"{how_many} {noun}{'' if how_many == 1 else 's'}"


def capital(text: str) -> str:
    """With its first letter a capital. Unlike `str.capitalize`, this leaves names and units as they are."""
    return text[:1].upper() + text[1:]


def listing(names: Sequence[str], most: int = 6) -> str:
    shown = list(names) if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join([", ".join(shown[:-1]), shown[-1]] if len(shown) > 1 else shown)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest valid word or, if none is near, all of them."""
    spellings = {choice.lower(): choice for choice in choices}
    if near := get_close_matches(word.lower()[:80], spellings, n=1):
        return f'Did you mean "{spellings[near[0]]}"?'
    if not spellings:
        return "There is none to choose from."
    return f"The choices are {listing(list(spellings.values()), most=30)}."


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)))
