"""A run or a sheet, with what its rig file says."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, get_args

from daq_app import words
from daq_app.analysis import notation
from daq_app.analysis.samples import Origin
from daq_app.rig.model import Rig
from daq_app.rig.sections import hints_of, unit_of
from daq_app.rig.units import UnitError, parse_quantity


@dataclass(eq=False)
class Source(Origin):
    rig: Rig | None = None

    def setting_text(self, key: str, value: Any) -> str:
        if not isinstance(value, int | float | tuple):
            return words.MISSING if value is None else str(value)
        hint = hints_of(self.model)[key]
        if isinstance(value, tuple):
            listed = ", ".join(one if isinstance(one, str) else f"{one:g}" for one in value)
            return f"{listed} {notation.symbol(unit_of(get_args(hint)[0]))}".rstrip()
        if (unit := unit_of(hint)) == "m" and value < 1:
            return words.setting(1000 * value, "mm")
        return f"{value:.6g} {notation.symbol(unit)}".rstrip()

    def same_quantity(self, one: str, other: str) -> bool:
        return _same_quantity(one, other)


@lru_cache(maxsize=4096)
def _same_quantity(one: str, other: str) -> bool:
    unit = one.strip().lstrip("+-0123456789.").strip() or "1"
    try:
        return one == other or math.isclose(parse_quantity(one, unit), parse_quantity(other, unit))
    except UnitError:
        return False
