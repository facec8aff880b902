"""Where a device's traffic is overheard for a trace, or comes from one in place of the device."""

import socket
from contextvars import ContextVar
from typing import Literal

Happening = Literal["sent", "received", "broken", "called"]


class Tap:
    """This one hears nothing, and stands in for nothing."""

    def note(self, what: Happening, data: bytes | str = b"") -> None:
        """A link through a maker's library, whose bytes cannot be seen, notes each call as "called"."""

    def stand_in(self) -> socket.socket | None:
        """What to talk to instead of the device."""
        return None


class Ear(Tap):
    """Notices whether anything went out or came in, and passes it all on."""

    def __init__(self, tap: Tap) -> None:
        self.noticed: set[Happening] = set()
        self._tap = tap

    def note(self, what: Happening, data: bytes | str = b"") -> None:
        self.noticed.add(what)
        self._tap.note(what, data)

    def stand_in(self) -> socket.socket | None:
        return self._tap.stand_in()


_NO_TAP = Tap()

# Set on a device's own thread, so that it reaches every link without a driver having to pass it on.
current_tap: ContextVar[Tap] = ContextVar("tap", default=_NO_TAP)
