"""One device on a thread of its own, so that a slow or lost one holds up no other."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext, suppress
from contextvars import Context
from dataclasses import dataclass, field, replace

from daq_app.acquisition import identities
from daq_app.acquisition.ports import Need, Port
from daq_app.acquisition.pulses import PulseTimer
from daq_app.pipeline.raw import AT, DEVICE_LOST, SINCE, Readings
from daq_app.rig.model import RigDevice
from drivers.base import (
    Connection,
    DeviceError,
    GaveWayError,
    Identity,
    Reading,
    RefusedError,
    StrangerError,
    stranger,
)
from drivers.tap import Ear, Tap, current_tap
from sessions.records import Event

GOES_ON = "The run goes on, and keeps trying."

_LONG_WAIT_S = 0.3  # for a shared port
_BLIND_EVERY_S = 10.0  # what spoils the replies may spoil a command too


@dataclass(frozen=True)
class Visit:
    """What to do at the device, in this order."""

    write: Mapping[str, float] = field(default_factory=dict)
    feed_watchdog: bool = False
    read: Sequence[str] = ()
    scan: int | None = None  # the scan that the readings are for
    look_first: Sequence[str] = ()  # outputs to be read before all that


@dataclass
class Report:
    visit: Visit
    time_s: float = math.nan
    before: dict[str, Reading] = field(default_factory=dict)  # of `look_first`
    found: dict[str, Reading] = field(default_factory=dict)  # each output, as it was on reconnecting
    unanswered: list[str] = field(default_factory=list)  # the link broke while these were being written
    written: dict[str, Reading] = field(default_factory=dict)  # each read-back, or the device's refusal
    readings: Readings = field(default_factory=Readings)
    events: list[Event] = field(default_factory=list)
    lost: bool = False
    gave_way: bool = False  # it was broken off for a cut, and has no readings


class Witness(Tap):
    """Is told of a link's visits, as well as of its bytes."""

    def opening(self, device: RigDevice) -> None:
        return

    def connected(self, outcome: Identity | str) -> None:
        return

    def visited(self, report: Report) -> None:
        return


WitnessFor = Callable[[str], Witness]  # by the device's name


def unwitnessed(device: str) -> Witness:
    return Witness()


class DeviceLink:
    def __init__(
        self,
        device: RigDevice,
        now: Callable[[], float],
        thread: Executor | None = None,
        *,
        port: Port | None = None,
        guards: Sequence[str] = (),
        witness: Witness | None = None,
        known: identities.Known | None = None,
    ) -> None:
        """`guards` are the terminals that guard the rig. `known` is the unit that an interrupted run had."""
        self.device = device
        self.trouble: str | None = None  # why it is lost
        self.notes: Sequence[str] = ()  # of the last connection, once that is closed
        self.known = known
        self._now = now
        self._port, self._guards = port, guards
        self._witness = witness or Witness()
        self._ear = Ear(self._witness)
        self._connection: Connection | None = None
        self._last_connection: Connection | None = None
        self._cut_blind_s: dict[str, float] = {}  # when each output last was, since the device was lost
        self._met_stranger = False  # at the last try
        self._timers: dict[str, PulseTimer] = {}
        self._refusal = ""
        self._untold: list[Event] = []
        self._cut_is_waiting = threading.Event()
        self._cutting = False
        self._thread = thread or ThreadPoolExecutor(1, thread_name_prefix=f"device {device.name}")

    @property
    def description(self) -> str:
        return identities.in_words(
            self.known.identity if self.known else Identity(self.device.settings.title)
        )

    @property
    def is_out_of_reach(self) -> bool:
        """It is lost, and the last try brought no answer at all. One whose link keeps breaking is not."""
        return bool(self.trouble) and "received" not in self._ear.noticed

    def open(self) -> Future[Identity]:
        """The first connection, whose failure is raised."""
        return self._thread.submit(self._open)

    def begin_without(self, why: str) -> None:
        """The run starts although the first connection failed."""
        self.trouble = why
        self._untold.append(self._event("device-lost", f"does not answer: {why} {GOES_ON}"))

    def log_notes(self) -> None:
        """What was found on connecting goes into the run's events."""
        notes = self._connection.notes if self._connection else ()
        self._untold += [
            Event(round(self._now(), 3), "device-note", f"{self.device.name}: {one}") for one in notes
        ]

    def visit(self, visit: Visit) -> Future[Report]:
        return self._thread.submit(self._visit, visit)

    def hurry(self) -> None:
        """An output is to be cut, so a slow driver should break off the visit that is under way."""
        self._cut_is_waiting.set()

    def cut_blind(self, terminal: str) -> bool:
        """Between visits. If its line opens, it may still hear, whatever comes back. Returns whether it is told."""
        may_hear = self.trouble and "sent" in self._ear.noticed and not self._met_stranger
        is_due = self._now() - self._cut_blind_s.get(terminal, -math.inf) >= _BLIND_EVERY_S
        if not (may_hear and is_due and self._last_connection):
            return False
        self._cut_blind_s[terminal] = self._now()
        # In a context of its own, with no tap: a trace holds only visits.
        self._thread.submit(Context().run, self._tell_blind, self._last_connection, terminal)
        return True

    def close(self) -> None:
        self._thread.submit(self._close)
        self._thread.shutdown()

    def _open(self) -> Identity:
        current_tap.set(self._ear)
        self._witness.opening(self.device)
        with self._turn():
            return self._connect().identity

    def _close(self) -> None:
        with self._turn():
            self._disconnect()

    def _tell_blind(self, connection: Connection, terminal: str) -> None:
        with self._turn(), suppress(Exception):
            connection.cut_blind(terminal, self.device.wiring.safe[terminal])

    def _turn(self, *, cuts: bool = False) -> AbstractContextManager[float]:
        def need() -> Need:
            # One that is lost must not keep the port from the rest.
            if (cuts or self._cut_is_waiting.is_set()) and not self.trouble:
                return Need.CUT
            return Need.URGENT if self._guards or self.device.wiring.safe else Need.NONE

        return self._port.turn(self, need) if self._port else nullcontext(0.0)

    def _visit(self, visit: Visit) -> Report:
        self._cut_is_waiting.clear()
        report = Report(visit, events=self._untold)
        self._untold = []
        failures: list[str] = []
        # One bad reply should cost no reading, so a link that was working gets a second try at once.
        for _ in range(1 if self.trouble else 2):
            if failure := self._attempt(report):
                failures.append(failure)
                continue
            if self.trouble:
                self._log(report, "device-back", "is back, and has been set up again.")
            elif failures:
                self._log(report, "device-retry", f"was reconnected after: {failures[0]}")
            self.trouble = None
            self._cut_blind_s.clear()
            break
        else:
            if not self.trouble:
                self._log(report, "device-lost", f"is lost: {failures[0]} {GOES_ON}")
            self.trouble = failures[-1]
            report.lost = True
            self._record(report, dict.fromkeys(visit.read, DEVICE_LOST))
        self._witness.visited(report)
        return report

    def _attempt(self, report: Report) -> str | None:
        """Returns why it failed, if it did."""
        self._ear.noticed.clear()
        self._met_stranger = False
        safe = self.device.wiring.safe
        cuts = {name: value for name, value in report.visit.write.items() if value == safe[name]}
        with self._turn(cuts=bool(cuts)) as waited_s:
            # After another device's slow write, its own would leave its guards stale. So that waits a visit.
            puts_off = self._guards and waited_s > _LONG_WAIT_S and len(cuts) < len(report.visit.write)
            if puts_off:
                report.visit = replace(report.visit, write=cuts, read=report.visit.read or self._guards)
            try:
                self._carry_out(report)
            except GaveWayError:
                report.gave_way = True
                self._record(report, {})
            except Exception as error:  # a fault in a driver must not end the run either
                self._met_stranger = isinstance(error, StrangerError)
                self._disconnect()
                return describe(error)
            if self._port and (puts_off or self._cut_is_waiting.is_set()):
                self._port.keep_for(self)
        return None

    def _carry_out(self, report: Report) -> None:
        visit, safe = report.visit, self.device.wiring.safe
        writes = {
            terminal: value for terminal, value in visit.write.items() if terminal not in report.written
        }
        if (connection := self._connection) is None:
            # It may have switched itself off, so nothing goes back on until control has seen how it was found.
            connection = self._connect()
            with suppress(RefusedError):
                found = connection.read(list(safe)) if safe else {}
                report.found = {name: one for name, one in found.items() if name not in report.written}
            writes = {terminal: value for terminal, value in writes.items() if value == safe[terminal]}
        elif visit.look_first:
            with suppress(RefusedError):
                report.before = connection.read(visit.look_first)
        for terminal, value in writes.items():
            self._cutting = value == safe[terminal]
            try:
                report.written[terminal] = connection.write(terminal, value)
            except RefusedError as error:  # the other outputs must still be set
                report.written[terminal] = str(error)
            except Exception:
                report.unanswered.append(terminal)
                raise
            finally:
                self._cutting = False
        if visit.feed_watchdog:
            connection.feed_watchdog()
        try:
            readings = connection.read(visit.read) if visit.read else {}
        except RefusedError as error:
            readings = dict.fromkeys(visit.read, "the device refused to read it")
            if str(error) != self._refusal:
                self._refusal = str(error)
                self._log(report, "device-refused", f"cannot be read: {error}")
        self._record(report, readings)

    def _record(self, report: Report, readings: Mapping[str, Reading]) -> None:
        now = report.time_s = self._now()
        numbers, reasons = report.readings.numbers, report.readings.reasons
        for terminal, reading in readings.items():
            name = f"{self.device.name}.{terminal}"
            if isinstance(reading, str):
                reasons[name] = reading
            elif terminal in self.device.terminals and self.device.terminals[terminal].kind == "pulses":
                timer = self._timers.setdefault(terminal, PulseTimer(now, int(reading)))
                timer.update(now, int(reading))
                numbers |= {name: timer.total, name + AT: timer.at_s, name + SINCE: timer.since_s}
            else:
                numbers[name] = reading

    def _connect(self) -> Connection:
        settings, wiring = self.device.settings, self.device.wiring
        try:
            if self.known:
                # Before a word is sent, as what is on that lead may obey and never answer.
                if self.known.adapter and identities.adapter_of(settings) not in ("", self.known.adapter):
                    raise stranger("one on another USB lead")
                settings = replace(settings, **self.known.keys) if self.known.keys else settings
                wiring = replace(wiring, expected=self.known.identity)
            connection = settings.connect(wiring, self._now)
        except Exception as error:
            self._witness.connected(describe(error))
            raise
        self._witness.connected(connection.identity)
        try:
            wiring.refuse_stranger(connection.identity)
            self._recognise(connection)
        except Exception:
            _let_go(connection)
            raise
        connection.cut_is_waiting = lambda: self._cut_is_waiting.is_set() and not self._cutting
        unbroken_since_s = self._now() - connection.counting_for_s
        self._timers = {
            name: timer for name, timer in self._timers.items() if timer.polled_s > unbroken_since_s
        }
        self._connection = self._last_connection = connection
        return connection

    def _recognise(self, connection: Connection) -> None:
        identity = connection.identity
        adapter = "" if identity.serial else identities.adapter_of(self.device.settings)
        self.known = self.known or identities.Known(identity, adapter, connection.found_keys)
        if self.known.adapter not in ("", adapter):
            raise stranger("one of the same kind, on another USB lead")

    def _disconnect(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            self.notes = connection.notes
            _let_go(connection)

    def _log(self, report: Report, kind: str, text: str) -> None:
        report.events.append(self._event(kind, text))

    def _event(self, kind: str, text: str) -> Event:
        return Event(round(self._now(), 3), kind, f"{self.device.name} {text}")


def _let_go(connection: Connection) -> None:
    with suppress(Exception):  # a driver should not raise here, and the outputs must be made safe if it does
        connection.close()


def describe(error: BaseException) -> str:
    if isinstance(error, DeviceError):
        return str(error)
    return f"its driver failed ({type(error).__name__}: {error})."
