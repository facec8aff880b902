"""Recording in the terminal. The run has its own thread, so a paused terminal cannot delay a scan."""

import errno
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial

from rich.live import Live

from daq_app import words
from daq_app.acquisition.run import Outcome, Run
from daq_app.cli import views
from daq_app.cli.output import complain, console, print_json, say
from daq_app.cli.run import keyboard, live_view
from daq_app.control.controller import Controller
from daq_app.main_values import main_values
from daq_app.pipeline.pipeline import Update
from daq_app.remote.outlets import LAST_MESSAGE_S, Outlets
from daq_app.stop_signals import stop_on_signals

_REDRAW_S = 0.2
_PIPED_REDRAW_S = 10.0


def record_in_terminal(run: Run, as_json: bool, outlets: Outlets) -> Outcome:
    stops: list[None] = []

    def stop() -> None:
        stops.append(None)
        run.stop()

    # The last messages too are sent in here, as Windows ends a closed console's program on leaving it.
    with stop_on_signals(stop):
        _take_hang_ups_as_one(run)
        try:
            outcome = _follow(run, as_json, outlets)
            with _even_on_a_full_disk():
                _tell(outcome, stderr=as_json)
        finally:
            stops.clear()
            _send_the_rest(outlets, lambda: bool(stops))
    return outcome


def _take_hang_ups_as_one(run: Run) -> None:
    """The shell and the system each send one. Use it inside `stop_on_signals`, which puts the old handler back."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if sys.platform != "win32" and in_main_thread and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: run.stop_unless_stopping())


def _follow(run: Run, as_json: bool, outlets: Outlets) -> Outcome:
    updates: queue.SimpleQueue[Update] = queue.SimpleQueue()
    display = _JsonLines(run) if as_json else _LiveTable(run)
    execute = partial(outlets.execute, run) if outlets.wanted else run.execute
    with ThreadPoolExecutor(1, thread_name_prefix="run") as thread:
        lines = keyboard.typed_lines(lambda: run.send(Controller.emergency_stop))
        recording = thread.submit(execute, updates.put)
        try:
            while not (recording.done() and updates.empty()):
                with _even_on_a_full_disk():
                    with suppress(queue.Empty):
                        display.show(updates.get(timeout=_REDRAW_S / 4))
                    while not lines.empty():
                        display.take_line(lines.get())
                    display.redraw()
                    display.mention(outlets.troubles())
        except BaseException:  # even if the terminal has gone, the run must end in good order
            run.stop_unless_stopping()
            with suppress(Exception):  # a heater may be left on, and standard error may still be read
                _tell(recording.result(), stderr=True)
            raise
        finally:
            with _even_on_a_full_disk():
                display.close()
        return recording.result()


def _tell(outcome: Outcome, *, stderr: bool) -> None:
    if outcome.problem:
        complain(outcome.problem)
    if outcome.path.exists():
        say(f'Saved to {outcome.path}\nTo look at it again: thermorig show "{outcome.path}"', stderr=stderr)


def _send_the_rest(outlets: Outlets, give_up: Callable[[], bool]) -> None:
    """The terminal may have gone, and the messages matter all the more."""
    if outlets.has_more_to_send:
        with suppress(OSError):
            say(f"Sending the last news, for up to {LAST_MESSAGE_S:.0f} s. Ctrl-C gives up.", stderr=True)
    left = outlets.close(give_up)
    with suppress(OSError):
        for text in left:
            complain(text)


@contextmanager
def _even_on_a_full_disk() -> Iterator[None]:
    """What is printed may be going to a file, and the run matters more than that."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            raise


class _Display:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._told: list[str] = []
        self._mentioned: list[str] = []

    def take_line(self, line: str) -> None:
        try:
            keyboard.obey(self._run, line) if line else say(keyboard.HELP, stderr=True)
        except ValueError as error:
            complain(str(error))

    def redraw(self) -> None:
        """Say each thing that needs the technician once, with the bell."""
        before, self._told = self._told, live_view.calls_for_attention(self._run.status())
        for text in self._told:
            if text not in before:
                console(stderr=True).bell()
                complain(text)

    def mention(self, troubles: list[str]) -> None:
        before, self._mentioned = self._mentioned, troubles
        for text in troubles:
            if text not in before:
                say(text, "yellow", stderr=True)

    def close(self) -> None:
        return


class _JsonLines(_Display):
    def show(self, update: Update) -> None:
        if update.scan:
            print_json(views.scan_json(update.scan, self._run.columns))
        for event in update.events:
            say(views.event_line(event), stderr=True)


class _LiveTable(_Display):
    """On a terminal the table is redrawn in place. In a log it is printed now and then."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._console = console()
        self._live = Live(console=self._console, auto_refresh=False, transient=True, vertical_overflow="crop")
        self._latest: Update | None = None
        self._points = 0
        self._drawn: object = None
        self._drawn_at = -_PIPED_REDRAW_S
        self._typing = False
        simulated = " (SIMULATED)" if run.options.simulate else ""
        keys = (
            "Press Enter for commands, or Ctrl-C to stop."
            if keyboard.has_keyboard()
            else "Press Ctrl-C to stop."
        )
        with _even_on_a_full_disk():
            say(f"{run.rig.name}{simulated}: recording to {run.path}\n{keys}", "bold")

    def show(self, update: Update) -> None:
        self._latest = update if update.scan else self._latest
        for event in update.events:
            if event.kind != "point":
                self._console.print(views.event_line(event), soft_wrap=True)
        if update.point:
            self._points += 1
            names = [column.name for column in main_values(self._run.columns, self._run.rig)]
            self._console.print(views.point_table(self._points, update.point, names))

    def take_line(self, line: str) -> None:
        """Enter alone takes the table away, so that what is typed next can be seen."""
        self._live.stop()
        self._typing, self._drawn = not (line or self._typing), None
        if line or self._typing:
            super().take_line(line)

    def redraw(self) -> None:
        pause_s = _REDRAW_S if self._console.is_terminal else _PIPED_REDRAW_S
        super().redraw()
        if (
            self._typing
            or not (self._latest and self._latest.scan)
            or time.monotonic() - self._drawn_at < pause_s
        ):
            return
        status = self._run.status()
        if (self._latest.scan.index, status) != self._drawn:
            self._drawn, self._drawn_at = (self._latest.scan.index, status), time.monotonic()
            view = live_view.live_view(self._run, self._latest, status)
            if self._console.is_terminal:
                self._live.start()
                self._live.update(view, refresh=True)
            else:
                self._console.print(view)

    def close(self) -> None:
        self._live.stop()
        if self._latest and (scan := self._latest.scan):
            scans, points = words.count(scan.index + 1, "scan"), words.count(self._points, "point")
            say(f"{scans} and {points} in {words.clock_time(scan.time_s)}.")
