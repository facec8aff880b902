"""A crash in compiled code ends the program at once, so it is the next start that logs it and tells of it.

Each process has a file for `faulthandler` to write in, which it removes when it ends in good order. Windows also
reports faults that a library goes on to handle, and those go with the file.
"""

import atexit
import faulthandler
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from daq_app.error_log import ErrorLog, heading

_OPENED = "The window had opened.\n"
_SUMMARY = "thermorig crashed when it was last used. If it was driving a rig, check that the heater is off."
_file: TextIO | None = None


def collect(log: ErrorLog) -> bool:
    """Moves earlier crashes to the log. Returns whether one came before the window, and so may well come again."""
    early = False
    for path in _folder(log).glob("*.txt"):
        with suppress(OSError, ValueError, ImportError):
            if not _is_running(int(path.stem)):
                text = path.read_text("utf-8", "replace")
                path.unlink()
                if text.replace(_OPENED, "").partition("\n")[2]:  # a kill or a power cut adds nothing
                    log.add(f"An earlier start crashed. It began at {text}", _SUMMARY)
                    early = early or _OPENED not in text
    return early


def watch(log: ErrorLog) -> None:
    global _file
    path = _folder(log) / f"{os.getpid()}.txt"
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        _file = path.open("w", buffering=1, encoding="utf-8")
        _file.write(f"{heading(time.time())}\n")
        # Reading the stacks of threads that are running could turn a handled fault into a crash.
        faulthandler.enable(_file, all_threads=False)
        atexit.register(_end, _file, path)


def window_has_opened() -> None:
    if _file:
        with suppress(OSError):
            _file.write(_OPENED)


def _end(file: TextIO, path: Path) -> None:
    faulthandler.disable()
    with suppress(OSError):
        file.close()
        path.unlink()


def _folder(log: ErrorLog) -> Path:
    return log.path.with_name(f"{log.path.stem}-pending")


def _is_running(process: int) -> bool:
    import psutil

    return process != os.getpid() and bool(psutil.pid_exists(process))
