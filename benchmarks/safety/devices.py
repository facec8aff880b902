"""Devices in memory, on a clock of their own, so that a silence costs its timeout and no real time."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from typing import Any

from drivers.base import (
    COLD_JUNCTION,
    Connection,
    Device,
    DeviceError,
    Identity,
    Input,
    InputTerminal,
    Reading,
    Wiring,
)

WATCHDOG_S = 10.0
TIMEOUT_S = 1.0


@dataclass
class Instrument:
    """What the box on the bench is doing, whatever the PC believes."""

    has_watchdog: bool
    sense: Callable[[], Reading]
    on_write: Callable[[str, float], None]
    levels: dict[str, float] = field(default_factory=dict)
    fed_s: float = 0.0
    down_until_s: float = -math.inf
    silent: bool = False  # while it is down; otherwise it refuses at once
    jammed: str | None = None  # a terminal that ignores commands
    generation: int = 0  # of its socket

    def keep_watch(self, now: float) -> None:
        if self.has_watchdog and now - self.fed_s >= WATCHDOG_S:
            self.levels, self.fed_s = dict.fromkeys(self.levels, 0.0), now


class DeviceThread(Executor):
    """Does a visit at once, and hands over its report when the time that it took has passed."""

    def __init__(self, now: Callable[[], float]) -> None:
        self.taken_s = 0.0
        self.due_s = math.inf
        self._now = now
        self._finish: Callable[[], None] = lambda: None

    def now(self) -> float:
        return self._now() + self.taken_s

    def submit(self, work: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        future: Future[Any] = Future()
        result = work(*arguments)
        if self.taken_s:
            self.due_s, self._finish = self.now(), lambda: future.set_result(result)
        else:
            future.set_result(result)
        self.taken_s = 0.0
        return future

    def finish(self) -> None:
        self.due_s = math.inf
        self._finish()


@dataclass(frozen=True, kw_only=True)
class InMemory(Device):
    title = "device in memory"
    address_example = None

    instrument: Instrument
    thread: DeviceThread

    def input(self, request: Input) -> InputTerminal:
        return InputTerminal(request.terminal, "V")

    def connect(self, wiring: Wiring, now: Callable[[], float]) -> Connection:
        return _Connection(self.instrument, self.thread)


class _Connection(Connection):
    identity = Identity("in memory")

    def __init__(self, instrument: Instrument, thread: DeviceThread) -> None:
        self._instrument, self._thread, self._generation = instrument, thread, instrument.generation
        self._reach()

    def read(self, terminals: Sequence[str]) -> dict[str, Reading]:
        self._reach()
        return {name: self._read(name) for name in terminals}

    def write(self, terminal: str, value: float) -> float:
        self._reach()
        if terminal != self._instrument.jammed:
            self._instrument.on_write(terminal, value)
            self._instrument.levels[terminal] = value
        return self._instrument.levels.get(terminal, 0.0)

    def feed_watchdog(self) -> None:
        self._reach()
        self._instrument.fed_s = self._thread.now()

    def close(self) -> None:
        return

    def _read(self, terminal: str) -> Reading:
        if terminal != "AIN0":
            return 25.0 if terminal == COLD_JUNCTION else self._instrument.levels.get(terminal, 0.0)
        reading = self._instrument.sense()
        return reading if isinstance(reading, str) else reading / 100

    def _reach(self) -> None:
        instrument = self._instrument
        down = self._thread.now() < instrument.down_until_s
        if down and instrument.silent:
            self._thread.taken_s += TIMEOUT_S
            raise DeviceError("no reply came in time.")
        if down or self._generation != instrument.generation:
            raise DeviceError("the connection was closed.")
