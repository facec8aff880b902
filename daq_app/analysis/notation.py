"""Values, ranges and lists of points as a report prints them."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby

from daq_app import words
from daq_app.analysis.statistics import Interval, Uncertain
from daq_app.analysis.uncertainty import is_incomplete
from sessions.records import Measured

_TELLING, _TELLING_K = 0.005, 0.1  # a smaller lower bound of u says nothing
_KELVINS = ("degC", "K")
_SYMBOLS = {"m^3*K/W": "m³K/W", "m^2*K/W": "m²K/W"}


def symbol(unit: str) -> str:
    return _SYMBOLS.get(unit) or words.unit_symbol(unit)


def titled(name: str, unit: str) -> str:
    return f"{name} ({symbol(unit)})" if symbol(unit) else name


def cell(measured: Measured | None) -> str:
    """Where a sensor's accuracy is not known, u is only a lower bound, and must not look like more."""
    if measured is None or measured.value is None:
        return words.MISSING
    if not is_incomplete(measured.budget):
        return words.with_uncertainty(measured.value, measured.u, measured.unit)
    if (measured.u or 0.0) <= (_TELLING_K if measured.unit in _KELVINS else _TELLING * abs(measured.value)):
        return f"{words.number(measured.value, measured.unit)} ± ?"
    return words.with_uncertainty(measured.value, measured.u, measured.unit).replace("± ", "± >")


def budget_lines(measured: Measured) -> list[str]:
    """What is not known comes first, as it may well be the largest."""
    unknown = [source for source in measured.budget if is_incomplete([source])]
    known = (f"{source} {share:.0%}" for source, share in measured.budget.items() if source not in unknown)
    return [*unknown, *known]


def uncertain(one: Uncertain | None, unit: str = "") -> str:
    return words.with_uncertainty(one.value, one.u, unit) if one else words.MISSING


def signed(one: Uncertain, unit: str = "%") -> str:
    return f"+{uncertain(one, unit)}" if one.value > 0 else uncertain(one, unit)


def interval(found: Interval | None, scale: float = 1.0) -> str:
    """The value and its limits, with the digits that tell them apart."""
    if found is None:
        return words.MISSING
    value, low, high = (scale * one for one in found)
    width = min(value - low, high - value)
    size = max(abs(value), width)
    if not 1e-5 < size < 1e7 or high - low > 1000 * size:
        return f"{value:.3g} ({low:.3g} to {high:.3g})"
    decimals = 1 - math.floor(math.log10(max(width, size / 2000)))
    return "{} ({} to {})".format(
        *(f"{round(one, decimals):z.{max(decimals, 0)}f}" for one in (value, low, high))
    )


def extent(values: Sequence[float], unit: str = "") -> str:
    ends = dict.fromkeys(words.number(one, unit) for one in (min(values), max(values)))
    return " to ".join(ends)


def numbers(which: Iterable[int]) -> str:
    """As in "1–4, 7"."""
    spans = [
        [n for _, n in span] for _, span in groupby(enumerate(sorted(set(which))), lambda at: at[1] - at[0])
    ]
    return ", ".join(f"{span[0]}–{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)


def points(which: Iterable[int]) -> str:
    listed = set(which)
    return f"{'points' if len(listed) > 1 else 'point'} {numbers(listed)}"


def sentence(text: str) -> str:
    text = words.capital(text)
    return text if text.endswith((".", "?", "!")) else f"{text}."


def per_cent_extent(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{end(values):+z.1f}" for end in (min, max)))


def rough(value: float) -> str:
    """To two digits, as befits an uncertainty."""
    return f"{float(f'{value:.2g}'):g}"
