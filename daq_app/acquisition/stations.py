"""The traffic between the loop and one device: what to ask of it next, and what its answers mean."""

import math
from collections.abc import Sequence
from concurrent.futures import Future

from daq_app.acquisition.link import DeviceLink, Report, Visit
from daq_app.acquisition.piecewise import PiecewiseScan
from daq_app.control.controller import Controller
from daq_app.control.modes import Mode
from daq_app.control.outputs import OutputState
from daq_app.pipeline.raw import DEVICE_LOST
from daq_app.rig.model import Rig
from daq_app.rig.pacing import pieces

_FEED_EVERY_S = 1.5
_TRY_CUTTING_S = 2.0  # before a silence, as a command is far quicker than a watchdog
_BETWEEN_SILENCES_S = 600.0
_READ_BACK_EVERY_S = 15.0  # however seldom the scans, as a supply may restart with its output on


class Station:
    def __init__(
        self, rig: Rig, link: DeviceLink, guarded_terminals: Sequence[str], controller: Controller
    ) -> None:
        self.name = link.device.name
        self.report: Future[Report] | None = None  # while a visit is under way
        self.poll_due = False
        self._link = link
        self._controller = controller
        self._outputs = [state for state in controller.outputs.values() if state.output.device == self.name]
        counters = [name for name, terminal in link.device.terminals.items() if terminal.kind == "pulses"]
        self._polled = list(dict.fromkeys([*guarded_terminals, *counters]))
        self._pieces = pieces(rig, rig.devices[self.name])
        self._again: list[str] = []  # to be read with the next poll
        self._scan: PiecewiseScan | None = None
        self._scan_began_s = self._scan_took_s = 0.0
        self._has_watchdog = any(state.output.terminal.watchdog for state in self._outputs)
        self._fed_s = self._silent_from_s = -math.inf
        self._unfed_from_s = math.inf
        self._sent: dict[OutputState, float] = {}  # the value of each output in the last visit
        self._read_back_s = {state.output.terminal.name: controller.log.now for state in self._outputs}

    def can_read_again(self, terminal: str, within_s: float) -> bool:
        """Not if it is so slow that the guards, or its next scan, might have to wait."""
        return terminal in self._polled or (len(self._pieces) == 1 and self._scan_took_s <= within_s)

    def read_again(self, terminals: Sequence[str]) -> None:
        self._again += terminals
        self.poll_due = True

    def send(self, now: float, scan: int | None) -> Future[Report] | None:
        """Start a visit if there is anything to do. `scan` is the one that is waiting for this device."""
        if self.report:
            if any(self._awaits_cut(state) for state in self._outputs):
                self._link.hurry()
            return None
        unfed = self.name in self._controller.unfed
        if not unfed:
            self._unfed_from_s, self._silent_from_s = math.inf, -math.inf
        elif self._keep_silence(now):
            return None
        if unfed:
            self._cut_blind()
        feed = self._has_watchdog and not unfed and now - self._fed_s >= _FEED_EVERY_S
        # An output in doubt rides on every visit. One that has failed waits for a poll, unless its command is new.
        doubtful = sorted((state for state in self._outputs if state.in_doubt), key=self._turn)
        if scan is not None and self._scan and self._scan.index == scan:
            doubtful = [state for state in doubtful if not state.is_on]  # or a PID would keep it from ending
        elif scan is not None:
            self._scan, self._scan_began_s = PiecewiseScan(scan, self.name, self._pieces), now
        urgent = any(not state.failure or self._sent.get(state) != state.commanded for state in doubtful)
        extra = self._again or self._overdue_read_back(now)
        polled = list(dict.fromkeys([*self._polled, *extra])) if extra else self._polled
        if not (scan is not None or urgent or (self.poll_due and (polled or feed or doubtful))):
            return None
        read: Sequence[str] = polled if self.poll_due else []
        if scan is not None and self._scan:
            read = self._scan.left[0]
        self._read_back_s |= {terminal: now for terminal in self._read_back_s if terminal in read}
        self._sent = {state: state.commanded for state in doubtful}
        write = {
            state.output.terminal.name: state.output.regulator.command(value)
            for state, value in self._sent.items()
        }
        # A hold must not hide that a supply had switched itself off, as its end would switch that on again.
        holding = self._controller.state.mode is Mode.HOLDING
        look_first = [
            one.output.terminal.name for one in doubtful if holding and not one.output.terminal.watchdog
        ]
        self.poll_due, self._again = False, []
        self._fed_s = now if feed else self._fed_s
        self.report = self._link.visit(Visit(write, feed, read, scan, look_first))
        return self.report

    def collect(self, now: float) -> Report | None:
        """The finished visit's report, once each output has been told what it says of that."""
        if not (self.report and self.report.done()):
            return None
        report, self.report = self.report.result(), None
        excused = self._controller.state.mode is not Mode.RUNNING
        for state in self._outputs:
            terminal = state.output.terminal.name
            if not isinstance(before := report.before.get(terminal, "not read"), str):
                state.found(now, before, watchdog_may_have_acted=excused)
            if terminal in report.unanswered:
                state.unanswered(self._sent[state])
            if terminal in report.found:
                state.reconnected(now, report.found[terminal], watchdog_may_have_acted=excused)
            if terminal in report.written:
                state.written(now, self._sent[state], report.written[terminal])
            if report.lost:
                state.lose(now, DEVICE_LOST)
            else:
                state.regain()
            if (reading := report.readings.numbers.get(state.output.read_back.raw_name)) is not None:
                state.found(now, reading, watchdog_may_have_acted=excused)
        if not (self._scan and report.visit.scan == self._scan.index):
            return report
        self._scan_took_s = now - self._scan_began_s
        return self._scan.take(report)

    def _cut_blind(self) -> None:
        """Not in a hold, whose end must be able to tell whether a supply had switched itself off."""
        if self._controller.state.mode in (Mode.TRIPPED, Mode.ENDING):
            for state in sorted(self._outputs, key=self._turn):
                if not state.is_on and state.may_be_on and self._link.cut_blind(state.output.terminal.name):
                    state.unanswered(state.output.safe)

    def _overdue_read_back(self, now: float) -> list[str]:
        """One at a time, so that the poll is no longer than a piece of a scan."""
        return [name for name, at_s in self._read_back_s.items() if now - at_s >= _READ_BACK_EVERY_S][:1]

    def _awaits_cut(self, state: OutputState) -> bool:
        return not state.is_on and self._sent.get(state, state.level) != state.commanded

    def _turn(self, state: OutputState) -> tuple[bool, int]:
        """Heaters go off before their pumps, and outputs go on in the order that they first did."""
        name = state.output.name
        if not state.is_on:
            return False, not state.output.needs
        order = [setting.output for setting in self._controller.state.intent]
        return True, order.index(name) if name in order else 0

    def _keep_silence(self, now: float) -> bool:
        """A device that answers, and is not made safe, is now and then left alone if any command feeds its watchdog."""
        silence_s = self._link.device.settings.silence_to_fire_s
        self._unfed_from_s = min(self._unfed_from_s, now)
        due_s = max(
            self._unfed_from_s + _TRY_CUTTING_S, self._silent_from_s + silence_s + _BETWEEN_SILENCES_S
        )
        if now >= due_s and not self._link.is_out_of_reach:
            self._silent_from_s = now
        return now - self._silent_from_s < silence_s
