"""Where the program starts, with a console or without. The error log comes before any import that could fail."""

import io
import sys
import threading

from daq_app import crashes, error_log

_FAILED_OR_REFUSED = (1, 2)
_READING_S = 20.0


def main() -> None:
    log = error_log.start()
    try:
        _without_console(log) if sys.stderr is None else _command()
    except Exception as error:
        log.note(error)
        raise
    finally:
        log.wait()


def _command() -> None:
    from daq_app import cli

    cli.main()


def _without_console(log: error_log.ErrorLog) -> None:
    """Under pythonw the streams are None, which few libraries expect."""
    sys.stdin, sys.stdout = sys.stdin or io.StringIO(), sys.stdout or _Stream(None)
    said = sys.stderr = _Stream(log)
    if crashes.collect(log):
        log.wait()
        mishap = log.untold[-1] if log.untold else error_log.Mishap("thermorig crashed.", None)
        _show(f"{mishap.summary}\n\n{error_log.where(mishap.path)}", _READING_S)
        log.untold.clear()
    crashes.watch(log)
    try:
        _command()
    except SystemExit as ended:
        if ended.code in _FAILED_OR_REFUSED and said.last:
            _show(said.last)
        raise
    except Exception as error:
        log.note(error, tell=True)
        log.wait()
        mishap = log.untold[-1] if log.untold else error_log.Mishap(type(error).__name__, None)
        _show(f"thermorig failed unexpectedly.\n\n{mishap.summary}\n\n{error_log.where(mishap.path)}")
        sys.exit(1)


class _Stream(io.TextIOBase):
    """Stands for standard error, whose warnings and complaints go to the log; or for standard output."""

    encoding = "utf-8"

    def __init__(self, log: error_log.ErrorLog | None) -> None:
        self._log = log
        self.last = ""

    def writable(self) -> bool:
        return True

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError("write() takes text")  # that is how typer tells a text stream
        if self._log and text.strip() not in ("", self.last):
            self.last = text.strip()
            self._log.add(self.last)
        return len(text)


def _show(text: str, most_s: float | None = None) -> None:
    """In a box of the system's own, since Qt may be what failed. No rig is being driven, before or after a command."""
    unattended = {"--headless", "--json"} & set(sys.argv)  # a scheduled task must be able to end
    if not unattended:
        box = threading.Thread(target=message_box, args=(text,), daemon=True)
        box.start()
        box.join(most_s)


def message_box(text: str) -> None:
    if sys.platform == "win32":
        import ctypes

        error_icon, in_front = 0x10, 0x10000
        ctypes.windll.user32.MessageBoxW(None, text, "thermorig", error_icon | in_front)
