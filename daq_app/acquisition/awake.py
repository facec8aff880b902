"""Keeping the PC awake, and the time for which it has been, for judging that something is stuck."""

import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_LONGEST_STEP_S = 2.0


@contextmanager
def kept_awake() -> Iterator[None]:
    """A sleeping PC guards nothing."""
    from wakepy import keep

    request = ExitStack()
    request.enter_context(keep.running(on_fail="pass"))
    try:
        yield
    finally:
        with suppress(Exception):  # the desktop that took it may have gone, and the run must still be sealed
            request.close()


class AwakeClock:
    """It must be read often. A long gap between readings is taken for a PC that slept, and counts for little."""

    def __init__(self) -> None:
        self._awake_s = 0.0
        self._read_at = time.monotonic()
        self._lock = threading.Lock()

    def now(self) -> float:
        with self._lock:
            before, self._read_at = self._read_at, time.monotonic()
            self._awake_s += min(self._read_at - before, _LONGEST_STEP_S)
            return self._awake_s
