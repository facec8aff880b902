"""Work at a device that may never answer. Unlike a `Job`, it can be left behind, so the window does not freeze."""

import queue
import threading
from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from daq_app.error_log import unexpected
from daq_app.gui.worker import EXPECTED

Work = Callable[[Callable[[Any], None]], Any]

_LOOK_MS = 30
_PATIENCE_S = 0.1  # in which a device that answers has been let go
_left_behind: list[threading.Thread] = []


class Errand(QObject):
    """One at a time. Each begins once all that were left behind have let go of their devices."""

    told = Signal(object)
    ended = Signal(object, object)  # its result, and the problem if it failed

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._thread: threading.Thread | None = None
        self._stop: Callable[[], None] | None = None
        self._timer = QTimer(self, interval=_LOOK_MS)
        self._timer.timeout.connect(self._collect)

    @property
    def busy(self) -> bool:
        return self._thread is not None

    def start(self, work: Work, stop: Callable[[], None] | None = None) -> None:
        self.leave()
        _left_behind[:] = [one for one in _left_behind if one.is_alive()]
        self._news: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self._left, self._stop = threading.Event(), stop
        self._thread = threading.Thread(target=_do, args=(work, list(_left_behind), self._left, self._news))
        self._thread.start()
        self._timer.start()

    def leave(self) -> None:
        """Nothing more is heard of it."""
        thread, self._thread = self._thread, None
        if thread:
            self._timer.stop()
            self._left.set()
            if self._stop:
                self._stop()
            thread.join(_PATIENCE_S)
            _left_behind.append(thread)

    def _collect(self) -> None:
        while self._thread and not self._news.empty():
            if len(news := self._news.get()) == 1:
                self.told.emit(*news)
            else:
                self._thread = None
                self._timer.stop()
                self.ended.emit(*news)


def _do(
    work: Work,
    earlier: Sequence[threading.Thread],
    left: threading.Event,
    news: queue.SimpleQueue[tuple[Any, ...]],
) -> None:
    """It touches nothing of Qt's, as its page may be gone before it is done."""
    for thread in earlier:
        thread.join()
    try:
        if not left.is_set():
            news.put((work(lambda progress: news.put((progress,))), None))
    except Exception as error:  # the window must always learn that it is over, and why
        news.put((None, str(error) if isinstance(error, EXPECTED) else unexpected(error)))
