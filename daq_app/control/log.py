"""What control has to say, gathered for the loop to store."""

from typing import Any

from daq_app import words
from daq_app.control.modes import mode_after
from daq_app.control.state import State, after
from daq_app.rig.model import Rig
from sessions.records import Cue, Event


class Log:
    """The state changes only here, and only by an event, so the journal always holds all of it."""

    def __init__(self, rig: Rig, now: float = 0.0, state: State | None = None) -> None:
        self.now = now
        self.state = state or State()
        self._rig = rig
        self._events: list[Event] = []

    def add(self, kind: str, text: str, cue: Cue | None = None, /, **data: Any) -> None:
        event = Event(round(self.now, 3), kind, text, data | ({"cue": cue} if cue else {}))
        self._events.append(event)
        self.state = after(self._rig, self.state, event)

    def change_mode(self, kind: str, text: str, cue: Cue | None = None) -> None:
        """Add the event only if it leads out of the present mode."""
        if mode_after(self.state.mode, kind) is not self.state.mode:
            self.add(kind, text, cue)

    def exclude(self, point_s: float, reason: str) -> None:
        """With no reason, the point is taken back in."""
        verdict = f"is excluded: {reason}" if reason else "is included again"
        self.add(
            "excluded", f"The point at {words.clock_time(point_s)} {verdict}", point_s=point_s, reason=reason
        )

    def drain(self) -> list[Event]:
        events, self._events = self._events, []
        return events
