"""Commands typed at the terminal during a run."""

import io
import os
import queue
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from daq_app import words
from daq_app.acquisition.loop import Command
from daq_app.acquisition.run import Run
from daq_app.acquisition.typed_readings import typed_channels
from daq_app.control.controller import Controller

HELP = """Type one of these, then Enter. Recording goes on meanwhile.
  NAME = VALUE       set an output or a set point, or enter a reading: heater = 110 V
  x                  emergency stop          ack     acknowledge a trip or a warning
  done               confirm what was asked  point   take a point now
  pause, continue, skip, abort   the plan    note TEXT
  hurry, no hurry    overdrive the heater, to reach the plan's levels sooner
  stop               make the outputs safe and end the run"""

_WORDS: dict[str, Command] = {
    "x": Controller.emergency_stop,
    "ack": Controller.acknowledge,
    "done": Controller.answer,
    "point": Controller.take_point,
    "pause": partial(Controller.pause, paused=True),
    "continue": partial(Controller.pause, paused=False),
    "hurry": partial(Controller.hurry, on=True),
    "no hurry": partial(Controller.hurry, on=False),
    "skip": Controller.skip,
    "abort": Controller.abort,
}


def has_keyboard() -> bool:
    with suppress(OSError, ValueError, AttributeError):
        if sys.platform == "win32":  # there the null device passes for a terminal too
            import ctypes
            import msvcrt

            handle = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdin.fileno()))
            return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))
        return sys.stdin.isatty() and os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    return False


def _read_typed() -> str:
    """Not through sys.stdin's buffer, whose lock a waiting thread would hold when Python exits."""
    if sys.platform == "win32" and isinstance(buffer := sys.stdin.buffer, io.BufferedReader):
        # os.read would give only the letters of the console's code page.
        return (buffer.raw.read(4096) or b"").decode(sys.stdin.encoding, errors="replace")
    return os.read(sys.stdin.fileno(), 4096).decode(os.device_encoding(0) or "utf-8", errors="replace")


def typed_lines(emergency_stop: Callable[[], None]) -> queue.SimpleQueue[str]:
    """The stop is made from here as well, as the reader of the lines may be held up by a paused terminal."""
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def read() -> None:
        with suppress(OSError):
            while (text := _read_typed()) or has_keyboard():  # Ctrl-D reads as nothing
                time.sleep(0 if text else 0.1)
                for line in text.splitlines():
                    if line.strip().lower() == "x":
                        emergency_stop()
                    lines.put(line.strip())

    if has_keyboard():
        threading.Thread(target=read, name="keyboard", daemon=True).start()
    return lines


def obey(run: Run, line: str) -> None:
    """Raises `ValueError` for a line that is not understood."""
    word, _, rest = line.partition(" ")
    name, equals, value = (part.strip() for part in line.partition("="))
    if word.lower() == "note" and rest:
        run.send(partial(Controller.note, text=rest))
    elif equals:
        (run.type_reading if name in typed_channels(run.rig) else run.set)(name, value)
    elif line.lower() == "stop":
        run.stop()
    elif line.lower() in _WORDS:
        run.send(_WORDS[line.lower()])
    else:
        raise ValueError(f'"{line}" is not a command. {words.suggest(word, [*_WORDS, "stop", "note"])}')
