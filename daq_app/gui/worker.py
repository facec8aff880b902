"""Work on a QThread. Its signals are queued, so a slow window cannot delay a scan."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QThread, Signal

from daq_app.error_log import unexpected
from daq_app.errors import BadInputError, FailureError
from sessions.records import RunFileError

EXPECTED = (BadInputError, FailureError, RunFileError)


class _Thread(QThread):
    told = Signal(object)

    def __init__(self, work: Callable[[Callable[[Any], None]], Any]) -> None:
        super().__init__()
        self.work = work
        self.result: Any = None
        self.problem: str | None = None

    def run(self) -> None:
        try:
            self.result = self.work(self.told.emit)
        except Exception as error:  # the window must always learn that it is over, and why
            self.problem = str(error) if isinstance(error, EXPECTED) else unexpected(error)


class Job(QObject):
    """One piece of work at a time. The work is given a function through which to tell of its progress."""

    told = Signal(object)
    ended = Signal(object, object)  # its result, and the problem if it failed

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._thread: _Thread | None = None
        self._stop: Callable[[], None] | None = None

    @property
    def busy(self) -> bool:
        return self._thread is not None

    def start(
        self, work: Callable[[Callable[[Any], None]], Any], stop: Callable[[], None] | None = None
    ) -> None:
        self.stop_and_wait()
        self._thread, self._stop = _Thread(work), stop
        self._thread.told.connect(self._pass_on)
        self._thread.finished.connect(self._finish)
        self._thread.start()

    def stop_and_wait(self) -> Any:
        """Returns its result. Nothing more is heard of it."""
        thread, self._thread = self._thread, None
        if thread is None:
            return None
        if self._stop:
            self._stop()
        thread.wait()
        return thread.result

    def _pass_on(self, news: Any) -> None:
        if self._thread and self.sender() is self._thread:
            self.told.emit(news)

    def _finish(self) -> None:
        if (thread := self._thread) and self.sender() is thread:
            self._thread = None
            thread.wait()
            self.ended.emit(thread.result, thread.problem)
