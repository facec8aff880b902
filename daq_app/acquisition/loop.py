"""The acquisition loop: scans on absolute deadlines, and between them polls of what cannot wait.

It never waits for a device or for the disk. It hands out visits, and takes in whatever reports have come.
"""

import math
import queue
from collections.abc import Callable, Sequence
from concurrent import futures
from dataclasses import dataclass, replace

from daq_app import words
from daq_app.acquisition.clock import Clock
from daq_app.acquisition.guarded_values import GuardedValues, observations
from daq_app.acquisition.link import DeviceLink
from daq_app.acquisition.recorder import Store
from daq_app.acquisition.retakes import Retakes
from daq_app.acquisition.second_look import SecondLook
from daq_app.acquisition.stations import Station
from daq_app.acquisition.typed_readings import TypedReadings
from daq_app.acquisition.wake import Wake
from daq_app.control.controller import Controller
from daq_app.control.modes import Mode
from daq_app.pipeline.pipeline import Pipeline, Update
from daq_app.pipeline.raw import STALE, RawScan, Readings
from daq_app.rig.model import Rig
from daq_app.rig.pacing import patience_s
from daq_app.rig.steps import report_of
from sessions.records import Ending, Event

LONGEST_COOL_DOWN_S = 4 * 3600.0
_POLL_S = 1.0
_GUARDED_POLL_S = 0.5  # on a real link, so that one lost reply does not leave a guard stale
_GRACE_S = 0.1  # at fast rates, a hiccup this short makes scans late, with their true times, and loses none
_ROUNDING_S = 1e-6

Command = Callable[[Controller], None]


@dataclass(frozen=True)
class Limits:
    """When the run ends by itself."""

    duration_s: float = math.inf
    points: float = math.inf
    with_plan: bool = False


@dataclass
class _OpenScan:
    raw: RawScan
    closes_s: float  # a device that has not answered by then is stale
    waiting_for: set[str]


class Inbox:
    """Commands from other threads, and from signal handlers. Each wakes the loop at once."""

    def __init__(self) -> None:
        self.wake = Wake()
        self.is_stopped = False
        self.stops = 0  # one that comes when the run is ending cuts a run-on short
        self._commands: queue.SimpleQueue[Command] = queue.SimpleQueue()

    def send(self, command: Command) -> None:
        self._commands.put(command)
        self.wake.set()

    def stop(self, *, again: bool = True) -> None:
        """Without `again` it is not counted, and so cuts nothing short."""
        self.stops += again
        self.is_stopped = True
        self.wake.set()

    def deliver(self, controller: Controller) -> None:
        while not self._commands.empty():
            self._commands.get()(controller)


@dataclass(frozen=True)
class Parts:
    """What the loop works with."""

    rig: Rig
    links: Sequence[DeviceLink]
    clock: Clock
    controller: Controller
    pipeline: Pipeline
    typed: TypedReadings
    recorder: Store
    inbox: Inbox


class Loop:
    def __init__(self, parts: Parts, limits: Limits, first_scan: int = 0) -> None:
        rig = self._rig = parts.rig
        self._parts = parts
        self._clock, self._controller, self._inbox = parts.clock, parts.controller, parts.inbox
        self._limits = limits
        self._guarded = GuardedValues(rig)
        self._retakes = Retakes(parts.controller, parts.pipeline)
        self._warned = {interlock.channel for interlock in rig.interlocks if not interlock.trips}
        self._stations = [
            Station(rig, link, self._guarded.terminals(link.device.name), parts.controller)
            for link in parts.links
        ]
        self._second_look = SecondLook(rig, parts.pipeline, self._stations)
        self._patience_s = patience_s(rig)
        self._start_s = self._next_poll_s = parts.clock.now()
        self._open: _OpenScan | None = None
        self._all_answered = True  # the last scan; a silent device must not slow every one
        self._scans = first_scan
        self._points = 0
        self._deadline_number = 0
        self._ending: Ending | None = None
        self._stops_taken = 0

    def run(self) -> Ending:
        controller = self._controller
        self._clock.start()
        while True:
            self._inbox.wake.clear()
            now = self._clock.now()
            controller.set_time(now)
            self._inbox.deliver(controller)
            self._take_reports(now)
            if self._open and not self._stays_open(self._open, now):
                self._store(self._second_look.finish(now))
                self._close_scan(self._open)
            controller.step()
            if self._ending is None and (ending := self._reason_to_end(now)):
                self._ending, self._stops_taken = ending, min(self._inbox.stops, 1)
                controller.end()  # now, not once the last scan is in
                controller.step()
            self._store(controller.log.drain())
            if self._open is None and self._ending and self._is_over():
                return "tripped" if controller.state.trip else self._ending
            if self._open is None and now >= self._next_scan_s - _ROUNDING_S:
                self._open_scan(now)
            if now >= self._next_poll_s - _ROUNDING_S:
                self._poll(now)
            self._send_visits(now)
            self._wait()

    @property
    def _next_scan_s(self) -> float:
        return self._start_s + self._deadline_number * self._rig.interval_s

    @property
    def _poll_s(self) -> float:
        return _GUARDED_POLL_S if self._rig.guarded and not self._clock.simulated else _POLL_S

    def _reason_to_end(self, now: float) -> Ending | None:
        controller, limits, state = self._controller, self._limits, self._controller.state
        if self._inbox.is_stopped:
            return "stopped"
        if self._open:
            return None
        if self._next_scan_s - self._start_s > limits.duration_s + _ROUNDING_S:
            return "completed"
        if state.trip:  # a run that would have ended by itself records the cool-down first
            cooled = controller.has_cooled or now - state.since_s >= LONGEST_COOL_DOWN_S
            ends_by_itself = limits.with_plan or math.isfinite(limits.points)
            return "tripped" if ends_by_itself and cooled and not controller.needs_a_person else None
        if limits.with_plan and controller.runner.ending:
            return controller.runner.ending
        if controller.runner.ending == "completed" and report_of(controller.runner.plan.steps):
            return "completed"
        return "completed" if self._points >= limits.points else None

    def _stays_open(self, scan: _OpenScan, now: float) -> bool:
        if scan.waiting_for:
            return now < scan.closes_s
        return self._ending is None and self._second_look.holds(scan.raw, now)

    def _is_over(self) -> bool:
        """A stop waits for nothing but a run-on, and not even for that if the run was ending already."""
        stopped = self._inbox.is_stopped and not self._controller.waits_for_run_on
        return stopped or self._inbox.stops > self._stops_taken or self._controller.state.mode is Mode.ENDED

    def _wait(self) -> None:
        under_way = [station.report for station in self._stations if station.report]
        if self._clock.simulated and under_way:
            futures.wait(under_way)
        elif (look_s := self._second_look.wakes_s) or not (self._open and not self._open.waiting_for):
            scan_s = look_s or (self._open.closes_s if self._open else self._next_scan_s)
            guard_s = self._controller.guard.next_deadline_s(self._controller.log.now)
            self._clock.wait(min(scan_s, self._next_poll_s, guard_s), self._inbox.wake)

    def _poll(self, now: float) -> None:
        self._next_poll_s += (
            math.floor((now - self._next_poll_s) / self._poll_s + _ROUNDING_S) + 1
        ) * self._poll_s
        for station in self._stations:
            station.poll_due = True
        for state in self._controller.outputs.values():
            state.ramp(now)

    def _open_scan(self, now: float) -> None:
        late_s = now - self._next_scan_s - max(_GRACE_S - self._rig.interval_s, 0)
        missed = math.floor(late_s / self._rig.interval_s + _ROUNDING_S)
        if missed > 0:
            text = f"{words.count(missed, 'scan')} could not be taken: the PC was busy or asleep"
            self._store([Event(round(now, 3), "gap", text)])
        self._deadline_number += 1 + max(missed, 0)
        raw = RawScan(self._scans, round(now, 6), self._clock.utc(), Readings())
        raw.readings.update(self._parts.typed.readings(now))
        wait_s = max(self._patience_s, _GRACE_S) if self._all_answered else self._patience_s
        self._open = _OpenScan(raw, now + wait_s, {station.name for station in self._stations})

    def _close_scan(self, scan: _OpenScan) -> None:
        self._all_answered = not scan.waiting_for
        for name in scan.waiting_for:
            scan.raw.readings.reasons |= {
                f"{name}.{terminal}": STALE for terminal in self._rig.devices[name].terminals
            }
        self._store(self._controller.log.drain())  # so that the pipeline has every cue that came before
        update = self._parts.pipeline.process(scan.raw)
        self._open = None
        self._scans += 1
        self._points += update.point is not None
        self._parts.recorder.submit(update)
        assert update.scan and update.analysis
        seen = observations(
            self._rig, self._warned, update.scan.time_s, update.scan.values, update.scan.reasons
        )
        self._controller.runner.steady = update.analysis.steady
        self._controller.take_scan(update.scan, seen, self._points)
        self._retakes.after_scan(averaging=update.analysis.averaging_left_s is not None)
        if self._clock.simulated:
            self._parts.recorder.let_disk_catch_up()

    def _send_visits(self, now: float) -> None:
        for station in self._stations:
            scan = self._open.raw.index if self._open and station.name in self._open.waiting_for else None
            if (report := station.send(now, scan)) and not self._clock.simulated:
                report.add_done_callback(lambda _: self._inbox.wake.set())

    def _take_reports(self, now: float) -> None:
        for station in self._stations:
            if report := station.collect(now):
                self._store(report.events)
                self._second_look.take(station.name, report)
                experiment = self._parts.pipeline.experiment
                self._controller.observe(
                    self._guarded.take(station.name, report.time_s, report.readings, experiment)
                )
                if self._open and report.visit.scan == self._open.raw.index:
                    self._open.raw.readings.update(report.readings)
                    self._open.waiting_for.remove(station.name)

    def _store(self, events: Sequence[Event]) -> None:
        """A cue takes effect here. Each event is stored with the number of the scan that it came before."""
        for event in events:
            if "cue" in event.data:
                self._parts.pipeline.cue(event.data["cue"])
            self._parts.recorder.submit(
                Update([replace(event, data={**event.data, "before_scan": self._scans})])
            )
