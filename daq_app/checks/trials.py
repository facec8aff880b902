"""Switching one output on for a short time, under the same loop and interlocks as a run.

A trial ends with every output safe, so nothing is on while the technician is being asked a question.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from daq_app.acquisition import safety, simulation
from daq_app.acquisition.clock import Clock
from daq_app.acquisition.link import DeviceLink, Visit
from daq_app.acquisition.loop import Inbox, Limits, Loop, Parts
from daq_app.acquisition.options import RunOptions
from daq_app.acquisition.start import begin
from daq_app.acquisition.typed_readings import TypedReadings
from daq_app.acquisition.wake import Wake
from daq_app.control.controller import Controller
from daq_app.error_log import never_printing
from daq_app.pipeline.pipeline import Pipeline, Update
from daq_app.rig.model import Output, Rig
from daq_app.rig.steps import Change
from daq_app.stop_signals import stop_on_signals
from drivers.base import Reading
from sessions.records import Event
from sim_hardware.bench import Bench

_LONGEST_START_S = 120.0  # for the guards to be read, and a pump to get up to speed
_LONGEST_CUT_S = 5.0
_WATCHDOG_MARGIN_S = 3.0


@dataclass
class Seen:
    on_s: float = math.nan  # when the output was first read back as on
    read_back: float = math.nan  # the last while it was on
    trip: str | None = None
    trip_s: float = math.nan
    cut_s: float = math.nan  # when the trip was known to have made it safe
    values: Mapping[str, float] = field(default_factory=dict)
    after_silence: Reading = "it was not read"
    not_safe: Sequence[str] = ()
    interrupted: bool = False
    events: list[Event] = field(default_factory=list)

    @property
    def came_on(self) -> bool:
        return not math.isnan(self.on_s)


class _FrozenError(Exception):
    """Ends the loop as a crash would, with the outputs as they are."""


def silence_s(rig: Rig, output: Output) -> float:
    return getattr(rig.devices[output.device].settings, "watchdog_timeout", 10.0) + _WATCHDOG_MARGIN_S


class Trials:
    def __init__(self, rig: Rig, links: Sequence[DeviceLink], clock: Clock, bench: Bench | None) -> None:
        self.rig, self.bench, self.clock = rig, bench, clock
        self._links = links

    def look(self) -> Seen:
        """The readings, with nothing on."""
        return self._run(self.rig, [], _Watch(None, 0.0, freezes=False))

    def switch_on(
        self,
        changes: Sequence[Change],
        seconds: float,
        *,
        rig: Rig | None = None,
        freeze: bool = False,
        once_on: Callable[[], None] = lambda: None,
    ) -> Seen:
        """The last change is of the output on trial. With `freeze`, the PC then goes silent for its watchdog."""
        rig = rig or self.rig
        # What has been heated for so short a time needs no longer to cool.
        outputs = {
            name: replace(one, run_on_s=min(one.run_on_s, seconds)) for name, one in rig.outputs.items()
        }
        rig = replace(rig, outputs=outputs)
        return self._run(rig, changes, _Watch(outputs[changes[-1].name], seconds, freeze, once_on))

    def make_safe(self) -> list[str]:
        return safety.not_safe(safety.make_safe(self.rig, self._links))

    def _run(self, rig: Rig, changes: Sequence[Change], watch: "_Watch") -> Seen:
        rig = replace(rig, ride_through_s=0.0)  # so that nothing comes back on by itself
        self.clock.start()
        typed, pipeline = TypedReadings(rig, self.clock.now(), None), Pipeline(rig)

        def by_hand(change: Change) -> None:
            typed.enter(
                change.name, rig.outputs[change.name].regulator.command(change.value), self.clock.now()
            )
            if self.bench:
                simulation.carry_out(self.bench, rig, change, None)

        controller = Controller(rig, self.clock.now(), by_hand, answers_itself=False, attended=True)
        parts = Parts(rig, self._links, self.clock, controller, pipeline, typed, watch, watch)
        with stop_on_signals(watch.interrupt), never_printing():
            try:
                begin(rig, controller, pipeline, RunOptions(changes=changes), None)
                Loop(parts, Limits()).run()
            except _FrozenError:
                self._stay_silent(watch)
            finally:
                watch.seen.not_safe = self.make_safe()
        return watch.seen

    def _stay_silent(self, watch: "_Watch") -> None:
        output = watch.output
        assert output
        until_s = self.clock.now() + silence_s(self.rig, output)
        while self.clock.now() < until_s and not watch.interrupted.is_set():
            # In slices, as on Windows Ctrl-C is not seen until a wait ends.
            self.clock.wait(min(self.clock.now() + 0.25, until_s), watch.interrupted)
        link = next(link for link in self._links if link.device.name == output.device)
        readings = link.visit(Visit(read=[output.terminal.name])).result().readings
        name = output.read_back.raw_name
        watch.seen.after_silence = readings.numbers.get(name, readings.reasons.get(name, "it was not read"))


class _Watch(Inbox):
    """Looks at the controller on each pass of the loop, and takes the recorder's place."""

    def __init__(
        self, output: Output | None, seconds: float, freezes: bool, once_on: Callable[[], None] = lambda: None
    ) -> None:
        super().__init__()
        self.output = output
        self.seen = Seen()
        self.interrupted = Wake()
        self._seconds, self._freezes, self._once_on = seconds, freezes, once_on
        self._start_s: float | None = None

    def interrupt(self) -> None:
        self.seen.interrupted = True
        self.interrupted.set()
        self.stop()

    def submit(self, update: Update) -> None:
        self.seen.events += update.events

    def let_disk_catch_up(self) -> None:
        return

    def deliver(self, controller: Controller) -> None:
        if not self.stops and self._is_over(controller):
            self.stop()

    def _is_over(self, controller: Controller) -> bool:
        seen, now = self.seen, controller.log.now
        self._start_s = now if self._start_s is None else self._start_s
        seen.values = controller.latest
        if controller.state.trip and not seen.trip:
            seen.trip, seen.trip_s = controller.state.trip, controller.state.since_s
        if self.output is None:
            return bool(seen.values)
        state = controller.outputs[self.output.name]
        if seen.trip:
            seen.cut_s = math.nan if state.may_be_on else now
            return not state.may_be_on or now - seen.trip_s >= _LONGEST_CUT_S
        if state.level != self.output.safe:
            seen.read_back = state.read_back
            if not seen.came_on:
                seen.on_s = now
                self._once_on()
        if not seen.came_on:
            return now - self._start_s >= _LONGEST_START_S
        if self._freezes and now - seen.on_s >= self._seconds:
            raise _FrozenError
        return now - seen.on_s >= self._seconds
