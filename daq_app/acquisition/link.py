"""One device on a thread of its own, so that a slow or lost one holds up no other."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

from daq_app.acquisition.pulses import PulseTimer
from daq_app.pipeline.raw import AT, DEVICE_LOST, SINCE, Readings
from daq_app.rig.model import RigDevice
from drivers.base import Connection, DeviceError, Identity, Reading, RefusedError
from sessions.records import Event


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


class DeviceLink:
    def __init__(self, device: RigDevice, now: Callable[[], float], thread: Executor | None = None) -> None:
        self.device = device
        self.trouble: str | None = None  # why it is lost
        self._now = now
        self._connection: Connection | None = None
        self._identity: Identity | None = None
        self._timers: dict[str, PulseTimer] = {}
        self._refusal = ""
        self._thread = thread or ThreadPoolExecutor(1, thread_name_prefix=f"device {device.name}")

    @property
    def description(self) -> str:
        identity = self._identity or Identity(self.device.settings.title)
        return identity.model + (f", serial number {identity.serial}" if identity.serial else "")

    def open(self) -> Future[Identity]:
        """The first connection, whose failure is raised."""
        return self._thread.submit(lambda: self._connect().identity)

    def visit(self, visit: Visit) -> Future[Report]:
        return self._thread.submit(self._visit, visit)

    def close(self) -> None:
        self._thread.submit(self._disconnect)
        self._thread.shutdown()

    def _visit(self, visit: Visit) -> Report:
        report = Report(visit)
        failures: list[str] = []
        # One bad reply should cost no reading, so a link that was working gets a second try at once.
        for _ in range(1 if self.trouble else 2):
            try:
                self._carry_out(report)
            except Exception as error:  # a fault in a driver must not end the run either
                failures.append(describe(error))
                self._disconnect()
            else:
                if self.trouble:
                    self._log(report, "device-back", "is back, and has been set up again.")
                elif failures:
                    self._log(
                        report,
                        "device-retry",
                        f"was reconnected after: {failures[0]}",
                    )
                self.trouble = None
                break
        else:
            if not self.trouble:
                self._log(report, "device-lost", f"is lost: {failures[0]} The run goes on, and keeps trying.")
            self.trouble = failures[-1]
            report.lost = True
            self._record(report, dict.fromkeys(visit.read, DEVICE_LOST))
        return report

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
            try:
                report.written[terminal] = connection.write(terminal, value)
            except RefusedError as error:  # the other outputs must still be set
                report.written[terminal] = str(error)
            except Exception:
                report.unanswered.append(terminal)
                raise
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
        connection = self.device.settings.connect(self.device.wiring, self._now)
        self._identity = self._identity or connection.identity
        if connection.identity.serial != self._identity.serial:
            connection.close()
            raise DeviceError(
                "another unit now answers at its address. Put the first one back, or start a new run."
            )
        unbroken_since_s = self._now() - connection.counting_for_s
        self._timers = {
            name: timer for name, timer in self._timers.items() if timer.polled_s > unbroken_since_s
        }
        self._connection = connection
        return connection

    def _disconnect(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            connection.close()

    def _log(self, report: Report, kind: str, text: str) -> None:
        report.events.append(Event(round(self._now(), 3), kind, f"{self.device.name} {text}"))


def describe(error: BaseException) -> str:
    if isinstance(error, DeviceError):
        return str(error)
    return f"its driver failed ({type(error).__name__}: {error})."
