"""The log of unexpected errors. It needs only the standard library, so that it can tell of a failed import.

Noting an error only queues it, and a thread of its own writes it: no caller waits for the disk. Until `start` is
called, as in a program that uses the Python API, nothing is kept.
"""

import itertools
import os
import platform
import queue
import re
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from daq_app.version import __version__

MOST_BYTES = 500_000  # then it becomes the older of two files
_MOST_CHARACTERS = 20_000  # of an entry
_MOST_WAITING = 200
_MOST_KINDS = 1000
_LONGEST_SUMMARY = 300
_ADDRESS = re.compile(r"://\S+")  # it may hold a password or a token, and the log gets passed around


@dataclass(frozen=True)
class Mishap:
    """One that nothing else has told the user of."""

    summary: str
    path: Path | None  # None if the log could not be written


class ErrorLog:
    def __init__(self) -> None:
        self.path = _places()[0]
        self.untold: list[Mishap] = []
        self._counts: dict[object, Iterator[int]] = {}
        self._waiting: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        threading.Thread(target=self._work, name="error log", daemon=True).start()

    def note(self, error: BaseException, *, tell: bool = False, secret: bool = False) -> None:
        """An error that repeats is told once, and counted at each power of ten."""
        places = tuple((frame.f_code, line) for frame, line in traceback.walk_tb(error.__traceback__))
        kind = (type(error), places[-2:], tell)
        if kind not in self._counts and len(self._counts) >= _MOST_KINDS:
            return
        count = next(self._counts.setdefault(kind, itertools.count(1)))
        if str(count).rstrip("0") != "1":
            return
        # This copy holds no frames, and so no widget that the writer's thread might be the one to destroy.
        copy = traceback.TracebackException.from_exception(error, lookup_lines=False)
        name = type(error).__name__
        summary = name if secret else f"{name}: {copy}".removesuffix(": ")
        if count > 1:
            self.add(f"{count} times so far: {summary}")
            return
        thread = f"In the thread {threading.current_thread().name}:\n"

        def details() -> str:
            return thread + "".join([*copy.stack.format(), name] if secret else copy.format())

        self._queue(details, summary if tell else None)

    def add(self, text: str, tell: str | None = None) -> None:
        self._queue(lambda: text, tell)

    def wait(self, most_s: float = 5.0) -> None:
        """Until all that was noted has been written."""
        done = threading.Event()
        self._waiting.put(done.set)
        done.wait(most_s)

    def _queue(self, details: Callable[[], str], tell: str | None) -> None:
        if tell or self._waiting.qsize() < _MOST_WAITING:
            self._waiting.put(partial(self._write, time.time(), details, tell))

    def _work(self) -> None:
        while True:
            with suppress(Exception):  # there is nowhere left to tell of it
                self._waiting.get()()

    def _write(self, when: float, details: Callable[[], str], tell: str | None) -> None:
        entry = f"==== {heading(when)}\n{_cleaned(details(), _MOST_CHARACTERS)}\n\n"
        written = next(
            (path for path in dict.fromkeys([self.path, *_places()]) if _append(path, entry)), None
        )
        self.path = written or self.path
        if tell:
            self.untold.append(Mishap(_cleaned(" ".join(tell.split()), _LONGEST_SUMMARY), written))


_log: ErrorLog | None = None
_main_thread_guards = threading.Event()


def start() -> ErrorLog:
    """From now on, what nothing catches is logged too: in a slot of Qt's, in a thread or in a destructor."""
    global _log
    log = _log = ErrorLog()
    usual, usual_in_thread, usual_unraisable = sys.excepthook, threading.excepthook, sys.unraisablehook
    usual_warning = warnings.showwarning
    has_console = sys.stderr is not None

    def may_wait() -> bool:
        """Printing waits for a console that is frozen, and another thread may be guarding a heater."""
        return threading.current_thread() is threading.main_thread() and not _main_thread_guards.is_set()

    def warn(message: Warning | str, category: type[Warning], filename: str, lineno: int, *more: Any) -> None:
        if may_wait():
            usual_warning(message, category, filename, lineno, *more)
        else:
            log.add(f"{filename}:{lineno}: {category.__name__}: {message}")

    def uncaught(error: BaseException | None, print_it: Callable[[], object], tell: bool = True) -> None:
        if isinstance(error, Exception):
            log.note(error, tell=tell)
        if has_console and (tell or may_wait()):  # a thread that is told of is over anyway
            print_it()

    sys.excepthook = lambda kind, error, trace: uncaught(error, lambda: usual(kind, error, trace))
    threading.excepthook = lambda what: uncaught(what.exc_value, lambda: usual_in_thread(what))
    sys.unraisablehook = lambda what: uncaught(what.exc_value, lambda: usual_unraisable(what), tell=False)
    warnings.showwarning = warn  # type: ignore[assignment]
    return log


@contextmanager
def never_printing() -> Iterator[None]:
    """For a control loop on the main thread, whose warnings would otherwise wait for the console."""
    _main_thread_guards.set()
    try:
        yield
    finally:
        _main_thread_guards.clear()


def current() -> ErrorLog | None:
    return _log


def note(error: BaseException, *, secret: bool = False) -> None:
    """For an error that the caller tells of. If its message may hold a `secret`, only its kind and place are kept."""
    if _log:
        _log.note(error, secret=secret)


def unexpected(error: BaseException, *, secret: bool = False) -> str:
    """Notes it, and returns what to tell the user."""
    note(error, secret=secret)
    text = f"thermorig failed unexpectedly ({type(error).__name__ if secret else repr(error)})."
    return f"{text} {where(_log.path)}." if _log else text


def where(path: Path | None) -> str:
    return f"The details are in {path}" if path else "The details could not be saved. Is the disk full?"


def heading(when: float) -> str:
    moment = time.strftime("%Y-%m-%d %H:%M:%S %z", time.localtime(when))
    return f"{moment}, thermorig {__version__}, Python {platform.python_version()} on {sys.platform}"


def _places() -> list[Path]:
    """The data folder; or else the user's own, in case that cannot be found or written to."""
    places = []
    with suppress(Exception):
        from sessions.home import home

        places.append(home().absolute() / "errors.log")
    return [*places, Path(os.path.expanduser("~"), "thermorig-errors.log")]  # noqa: PTH111, which never raises


def _append(path: Path, entry: str) -> bool:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        mode = "a"
        if path.exists() and path.stat().st_size > MOST_BYTES:
            mode = "w"
            with suppress(OSError):  # Windows cannot rename a file that is being read
                path.replace(path.with_suffix(".old.log"))
        with path.open(mode, encoding="utf-8", errors="backslashreplace") as file:
            file.write(entry)
    except OSError:
        return False
    return True


def _cleaned(text: str, most: int) -> str:
    text = _ADDRESS.sub("://…", text).strip()
    return text if len(text) <= most else f"{text[: most // 2]} … {text[-most // 2 :]}"
