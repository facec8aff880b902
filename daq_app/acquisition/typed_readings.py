"""Readings that the technician types from a display, and outputs that are set by hand."""

import math
import re
from collections.abc import Callable

from daq_app import words
from daq_app.pipeline.raw import AT, NOT_TYPED, Readings
from daq_app.rig.model import MANUAL, Channel, Rig
from daq_app.rig.units import parse_quantity
from sessions.records import Scan

_SIMULATED_ROUND_S = 60.0


def typed_channels(rig: Rig) -> dict[str, Channel]:
    return {name: channel for name, channel in rig.channels.items() if channel.device == MANUAL}


def parse_typed(rig: Rig, name: str, text: str) -> float:
    """A plain number is in the channel's own unit, which is shown beside where it is typed."""
    channels = typed_channels(rig)
    if name not in channels:
        raise ValueError(f'there is no typed channel "{name}". {words.suggest(name, channels)}')
    return parse_quantity(with_unit(text, channels[name].terminal.unit), channels[name].terminal.unit)


def typed_age(scan: Scan, name: str) -> str:
    """How old a typed reading is; nothing for any other."""
    age_s = scan.time_s - scan.values.get(f"{MANUAL}.{name}{AT}", math.nan)
    return "" if math.isnan(age_s) else f"typed {words.duration(max(age_s, 0))} ago"


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if unit != "1" and re.fullmatch(r"[-+0-9.,eE]+", text.strip()) else text


class TypedReadings:
    def __init__(self, rig: Rig, start_s: float, simulated_eye: Callable[[Channel], float] | None) -> None:
        """In a simulation a reading is typed each minute, until the user types one."""
        self._eye = simulated_eye
        self._simulated = typed_channels(rig) if simulated_eye else {}
        self._round_s = -math.inf
        self._readings = Readings(
            reasons={channel.raw_name: NOT_TYPED for channel in typed_channels(rig).values()}
        )
        self._rig = rig
        for name, output in rig.outputs.items():
            if output.device == MANUAL:
                self.enter(name, output.regulator.command(output.safe), start_s)

    def enter(self, name: str, value: float, now: float) -> None:
        self._simulated.pop(name, None)
        self._note(name, value, now)

    def readings(self, now: float) -> Readings:
        if self._eye and now - self._round_s >= _SIMULATED_ROUND_S:
            self._round_s = now
            for name, channel in self._simulated.items():
                self._note(name, self._eye(channel), now)
        return self._readings

    def _note(self, name: str, value: float, now: float) -> None:
        raw_name = self._rig.measured[name].raw_name
        self._readings.update(Readings({raw_name: value, raw_name + AT: round(now, 3)}))
