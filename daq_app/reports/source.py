"""A run or a sheet, with what its rig file says."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from daq_app import words
from daq_app.analysis import notation
from daq_app.analysis.palette import channel_colours
from daq_app.analysis.samples import Origin
from daq_app.rig.defaults import setting_text
from daq_app.rig.model import Rig
from daq_app.rig.units import UnitError, parse_quantity


@dataclass(eq=False)
class Source(Origin):
    rig: Rig | None = None
    main: Sequence[str] = ()  # the values of its table of results, in their order there

    def titled(self, name: str) -> str:
        return notation.titled(self.label(name), self.units[name])

    def setting_label(self, key: str) -> str:
        rig = self.rig
        if rig and key in rig.hand_settings:
            text = rig.hand_settings[key].label
        elif rig and key in rig.units:
            text = self.label(key) if key in rig.outputs else f"{self.label(key)}, set point"
        else:
            text = key
        text = text.replace("_", " ") if text == key else text
        return words.capital(text) if text.split(" ")[0].islower() else text

    @cached_property
    def colours(self) -> dict[str, str]:
        return channel_colours(self.run.header.columns) if self.run else {}

    def setting_text(self, key: str, value: Any) -> str:
        return setting_text(self.model, key, value)

    def same_quantity(self, one: str, other: str) -> bool:
        return _same_quantity(one, other)


@lru_cache(maxsize=4096)
def _same_quantity(one: str, other: str) -> bool:
    unit = one.strip().lstrip("+-0123456789.").strip() or "1"
    try:
        return one == other or math.isclose(parse_quantity(one, unit), parse_quantity(other, unit))
    except UnitError:
        return False
