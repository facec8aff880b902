"""A text instrument that sends lines by itself, as an Arduino usually does."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from typing import NoReturn

from drivers.base import Connection, DeviceError, Identity, Reading, RefusedError, Wiring, refuse_bad_setting
from drivers.replies import quoted
from drivers.text.keys import TextKeys
from drivers.text.lines import LONGEST_LINE, Complaints, LineBuffer, as_text
from drivers.text.values import UnlabelledError, UnusableError

IN_FLIGHT_S = 0.05  # long enough for a line that has begun to arrive
STALE = 'stale: no line has given it within "stale_after"'
_LISTEN_S = 0.05
_MOST_LINES_AT_ONCE = 300


class UnaskedConnection(Connection):
    """Listens all the time: a line left in the port's buffer until the next scan would look new."""

    identity = Identity("text instrument")

    def __init__(self, device: TextKeys, wiring: Wiring, now: Callable[[], float]) -> None:
        self._device, self._now = device, now
        self._outputs = device.wired_outputs(wiring)
        self._safe = wiring.safe
        self._buffer = LineBuffer(joins_midway=True)
        self._complaints = Complaints()
        self._latest: dict[str, tuple[float, Reading]] = {}  # and when it came
        self._faults: dict[str, str] = {}  # what has been wrong with the lines since then
        self._last_heard = b""
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._listener = threading.Thread(target=self._listen, name="text lines", daemon=True)
        self._line = device.open_line()
        time.sleep(device.start_up)
        for command in device.setup:
            self._line.take_waiting()  # what came before may be in other units
            self._tell(command)
        wired = [*wiring.inputs, *wiring.safe] or list(device.terminals)
        self._wait_until(lambda: self._latest.keys() >= set(wired), device.timeout + device.stale_after)
        if not self._latest:
            self._give_up(self._why_nothing(wired[0]))
        self._listener.start()

    def read(self, terminals: Sequence[str]) -> dict[str, Reading]:
        self.give_way()
        with self._lock:
            self._wait_until(lambda: all(map(self._is_fresh, terminals)), IN_FLIGHT_S)
            if terminals and not any(map(self._is_fresh, self._latest)):
                self._give_up(self._why_nothing(terminals[0]))
            return {name: self._reading(name) for name in terminals}

    def write(self, terminal: str, value: float) -> float:
        """Lines that were on their way still show the old setting, so it waits for one that agrees."""
        refuse_bad_setting(self._outputs, terminal, value)
        self.give_way()

        def agrees() -> bool:
            setting = self._reading(terminal)
            return (
                not isinstance(setting, str) and abs(setting - value) <= self._outputs[terminal].step + 1e-6
            )

        with self._lock:
            self._take_in()
            self._latest.pop(terminal, None)
            self._tell(self._device.command_for(terminal, value))
            self._wait_until(agrees, self._device.timeout)
            if terminal not in self._latest:
                self._give_up(f'no line gave {terminal} in time after it was set. Raise "timeout".')
            setting = self._reading(terminal)
        if isinstance(setting, str):
            raise RefusedError(f"{terminal} was written, but cannot be read back: {setting}")
        return setting

    def close(self) -> None:
        self._closing.set()
        self._listener.join()
        self._line.close()

    def _give_up(self, why: str) -> NoReturn:
        """A device that has fallen silent may still obey, and no new connection is made until it speaks."""
        for terminal, value in self._safe.items():
            self._tell(self._device.command_for(terminal, value))
        self._line.fail(why)

    def _tell(self, command: str) -> None:
        self._line.send(self._device.encoded(command))
        time.sleep(self._device.set_gap)

    def _listen(self) -> None:
        while not self._closing.wait(_LISTEN_S):
            try:
                with self._lock:
                    self._take_in()
            except DeviceError:  # the line has closed itself, so the next read reports it
                return

    def _wait_until(self, done: Callable[[], bool], seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while True:
            expired = time.monotonic() >= deadline
            self._take_in()
            if expired or done():
                return
            time.sleep(0.005)

    def _take_in(self) -> None:
        data = self._line.take_waiting()
        if len(data) > 2 * LONGEST_LINE:
            data, self._buffer = data[-2 * LONGEST_LINE :], LineBuffer(joins_midway=True)
        lines = self._buffer.add(data)
        if data:
            self._last_heard = lines[-1] if lines else self._buffer.unfinished or self._last_heard or data
        wanting = set(self._device.terminals)
        for text in filter(None, map(as_text, reversed(lines[-_MOST_LINES_AT_ONCE:]))):
            wanting -= {name for name in wanting if self._take(name, text)}

    def _take(self, terminal: str, text: str) -> bool:
        """A greeting, a heading or a line that lacks a field is passed over whole."""
        try:
            self._latest[terminal] = self._now(), self._device.value_of(terminal, text)
        except UnusableError as fault:
            if not (
                isinstance(fault, UnlabelledError) and (terminal in self._latest or terminal in self._faults)
            ):
                self._faults[terminal] = self._complaints.about(terminal, text, str(fault))
            return False
        self._faults.pop(terminal, None)
        self._last_heard = b""
        return True

    def _is_fresh(self, terminal: str) -> bool:
        came_s, _ = self._latest.get(terminal, (-math.inf, STALE))
        return self._now() - came_s <= self._device.stale_after

    def _reading(self, terminal: str) -> Reading:
        return self._latest[terminal][1] if self._is_fresh(terminal) else self._faults.get(terminal, STALE)

    def _why_nothing(self, terminal: str) -> str:
        if self._last_heard and terminal in self._faults:
            return f"what it sends cannot be used: {self._faults[terminal]}."
        if self._last_heard:
            return f'it sent {quoted(self._last_heard)}, but no whole line. Check "baud" and "stale_after".'
        return (
            f"it has sent no line for {self._device.stale_after:g} s. Check its power and the cable. If it is "
            'slower than that, raise "stale_after". If it has to be asked, give each reading its "ask".'
        )
