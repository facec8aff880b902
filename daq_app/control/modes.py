"""The modes of a run, and the commands that each accepts. docs/safety.md has the diagram."""

from enum import StrEnum
from typing import Literal


class Mode(StrEnum):
    STARTING = "starting"  # until every guard has been read
    RUNNING = "running"  # the only one that energises anything
    HOLDING = "holding"  # a reading or a link is in doubt, so the heat is cut
    TRIPPED = "tripped"
    AWAITING_CONSENT = "awaiting consent"  # after a trip or a crash, until a person says to go on
    ENDING = "ending"
    ENDED = "ended"


# Switching off, the emergency stop, acknowledging, notes and points are accepted in every mode.
Command = Literal["switch on", "start plan", "continue", "steer plan"]

_ALL: frozenset[Command] = frozenset({"switch on", "start plan", "continue", "steer plan"})
ACCEPTS: dict[Mode, frozenset[Command]] = {
    Mode.STARTING: _ALL,
    Mode.RUNNING: _ALL,
    Mode.HOLDING: _ALL,
    Mode.TRIPPED: frozenset({"steer plan"}),
    Mode.AWAITING_CONSENT: _ALL,
    Mode.ENDING: frozenset(),
    Mode.ENDED: frozenset(),
}

# By the kind of event: the modes that it can leave, and where it leads. In any other it changes no mode.
_LIVE = frozenset(Mode) - {Mode.ENDING, Mode.ENDED}
_TRANSITIONS: dict[str, tuple[frozenset[Mode], Mode]] = {
    "running": (frozenset({Mode.STARTING, Mode.AWAITING_CONSENT}), Mode.RUNNING),
    "hold": (frozenset({Mode.RUNNING}), Mode.HOLDING),
    "hold-over": (frozenset({Mode.HOLDING}), Mode.RUNNING),
    "trip": (_LIVE, Mode.TRIPPED),
    "acknowledged": (frozenset({Mode.TRIPPED}), Mode.AWAITING_CONSENT),
    "ending": (_LIVE, Mode.ENDING),
    "ended": (frozenset({Mode.ENDING}), Mode.ENDED),
}


def mode_after(mode: Mode, event_kind: str) -> Mode:
    sources, target = _TRANSITIONS.get(event_kind, ((), mode))
    return target if mode in sources else mode


def why_refused(mode: Mode, command: Command) -> str | None:
    if command in ACCEPTS[mode]:
        return None
    return "the rig has tripped. Acknowledge that first" if mode is Mode.TRIPPED else "the run is ending"
