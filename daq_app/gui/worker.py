"""Work on a QThread. Its signals are queued, so a slow window cannot delay a scan."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QThread, Signal

from daq_app.error_log import unexpected
from daq_app.errors import BadInputError, FailureError
from sessions.records import RunFileError

EXPECTED = (BadInputError, FailureError, RunFileError)


class _Thread(QThread):
    # Each signal carries the thread's mark. sender() goes by address, which a later thread may be given.
    told = Signal(object, object)
    over = Signal(object)

    def __init__(self, work: Callable[[Callable[[Any], None]], Any]) -> None:
        super().__init__()
        self.work = work
        self.mark = object()
        self.result: Any = None
        self.problem: str | None = None

    def run(self) -> None:
        try:
            self.result = self.work(partial(self.told.emit, self.mark))
        except Exception as error:  # the window must always learn that it is over, and why
            self.problem = str(error) if isinstance(error, EXPECTED) else unexpected(error)
        finally:
            self.over.emit(self.mark)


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
        self._thread.over.connect(self._finish)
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

    def _pass_on(self, mark: object, news: Any) -> None:
        if self._thread and mark is self._thread.mark:
            self.told.emit(news)

    def _finish(self, mark: object) -> None:
        if (thread := self._thread) and mark is thread.mark:
            self._thread = None
            thread.wait()
            self.ended.emit(thread.result, thread.problem)
