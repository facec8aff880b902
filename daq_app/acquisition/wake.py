"""An event that a signal handler may set."""

import threading
from contextlib import suppress


class Wake(threading.Event):
    """For one waiter.

    A handler runs on top of whatever its thread was doing. If that was using an ordinary event, as the handler of an
    earlier signal may be, it would wait for ever for the event's lock, and so would the loop. Setting this never waits.
    """

    def __init__(self) -> None:
        self._unset = threading.Lock()
        self.clear()

    def is_set(self) -> bool:
        return not self._unset.locked()

    def set(self) -> None:
        with suppress(RuntimeError):  # it is set already
            self._unset.release()

    def clear(self) -> None:
        self._unset.acquire(blocking=False)

    def wait(self, timeout: float | None = None) -> bool:
        if woken := self._unset.acquire(timeout=-1 if timeout is None else max(timeout, 0)):
            self.set()
        return woken
