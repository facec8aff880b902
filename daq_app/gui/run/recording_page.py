"""Watching and recording one rig: start, stop and the emergency stop, around the screen of the run."""

import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QPoint, QRect, Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QLayout, QMenu, QWidget

from daq_app import words
from daq_app.acquisition.preview import Preview
from daq_app.acquisition.run import Outcome, Run
from daq_app.control.controller import Controller
from daq_app.control.modes import Mode
from daq_app.control.status import Status
from daq_app.gui import style
from daq_app.gui.page import Navigator, Page
from daq_app.gui.run.attention import Attention
from daq_app.gui.run.controls import Controls
from daq_app.gui.run.details import DetailsQuestion
from daq_app.gui.run.overflow import Overflow
from daq_app.gui.run.plan_bar import PlanBar
from daq_app.gui.run.screen import RunScreen
from daq_app.gui.run_actions import RunActions
from daq_app.gui.wizard.rehearsal import RehearsalBar
from daq_app.gui.worker import EXPECTED, Job
from daq_app.pipeline.pipeline import Update
from daq_app.pipeline.raw import device_health

_REDRAW_MS = 150
_SECOND_STOP_MS = 1000  # that cuts a run-on short, which a double click must not
_OVERDUE_S = 5.0  # beyond two intervals


class RecordingPage(Page):
    topic = "window.md#a-run"
    places_banner = True
    finished = Signal()

    def __init__(self, window: Navigator, run: Run) -> None:
        super().__init__(window, run.rig.name)
        self.run = run
        self.outcome: Outcome | None = None
        self.failed = False  # to begin
        self._status = Status()
        self._used = False
        self._heard_s = time.monotonic()  # of a scan
        self._job, self._watching = Job(self), Job(self)
        self._job.told.connect(self._take)
        self._job.ended.connect(self._finish)
        self._watching.told.connect(self._take)
        self._watching.ended.connect(lambda _, problem: self.announce(problem))

        self.details = DetailsQuestion(self, self.start)
        self.rehearsal = RehearsalBar(run, window.open_connect)
        self.rehearsal.setProperty("slim", True)
        self.attention = Attention(lambda command: self.run.send(command), self.banner)
        self.overflow = Overflow(self)
        self.overflow.grew.connect(window.close_help)
        self.attention.left_over.connect(self.overflow.show_messages)
        self._body = QWidget()
        self._layout = style.column(self._top_row(), self.attention, self._body)
        self._layout.setContentsMargins(10, 6, 10, 8)
        self.setLayout(self._layout)
        self._timer = QTimer(self, interval=_REDRAW_MS)
        self._timer.timeout.connect(self._redraw)
        self._timer.start()
        self._lay_out(run)

    @property
    def recording(self) -> bool:
        return self._job.busy

    @property
    def drives(self) -> bool:
        return self.recording

    @property
    def headroom(self) -> int:
        return self.attention.geometry().bottom() + 4

    def watch(self) -> None:
        self._used = True
        preview = Preview(self.run.rig, self.run.options.simulate)
        self._watching.start(preview.execute, preview.stop)
        self.announce(
            "Watching only. Nothing is being stored, and no output is driven. Press Record when ready.",
            "waiting",
        )

    def start(self) -> None:
        self.details.hide()
        if self.recording:
            return
        if self.saved.job.busy:  # it would hold up the scans and the interlocks
            self.announce("A file is still being written. Press Record again when it is done.", "waiting")
            return
        self._watching.stop_and_wait()
        if self._used and not self._prepare_next_run():
            return
        self._used = True
        self.announce(None)
        self.saved.hide()
        self.counter.setText("")
        self.attention.calm.setText("Connecting…")
        self.attention.where.setText(str(self.run.path.absolute()))
        self._job.start(partial(self.navigator.away.execute, self.run), self.run.stop_at_once)
        self._enable_buttons()

    def stop(self) -> None:
        if self.recording:
            self.run.stop()
            self.show_stopping()

    def show_stopping(self) -> None:
        self.attention.calm.setText("Stopping, and sealing the run…")
        self.stop_button.setEnabled(False)
        if any(one.run_on_s for one in self.run.rig.outputs.values()):
            QTimer.singleShot(_SECOND_STOP_MS, self, lambda: self.stop_button.setEnabled(self.recording))

    def stop_from_outside(self) -> None:
        if self.recording:
            self.run.stop()

    def stop_and_wait(self) -> None:
        self._timer.stop()
        self._watching.stop_and_wait()
        self.outcome = self._job.stop_and_wait() or self.outcome
        self.saved.job.stop_and_wait()

    def _top_row(self) -> QLayout:
        rig, simulate = self.run.rig, self.run.options.simulate
        self.heading = style.Line(self.title, scale=1.35, bold=True)
        self.counter = style.Line(muted=True)
        self.simulated = style.badge("SIMULATED", "info")
        self.saved = style.keeps_place(RunActions(self, lambda: [self.run.path]))
        self.setup_button = style.button(
            "Set-up", lambda: self.navigator.open_setup(Path(rig.source), simulate), icon="tune-variant"
        )
        self.start_button = style.button(
            "Record", lambda: self.details.ask(self.run), "F5", icon="record", primary=True
        )
        self.stop_button = style.button("Stop", self._ask_to_stop, icon="stop")
        style.add_key(self.stop_button, "Shift+F5")  # a second stop would cut a fan's run-on short
        self.emergency_button = style.EmergencyButton(self, self._emergency_stop)
        if not rig.outputs:
            self.emergency_button.setToolTip(
                "thermorig drives nothing on this rig. Use the bench's own switches."
            )
        buttons = (self.setup_button, self.start_button, self.stop_button)
        for button in buttons:
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # or Space, after Record, would press Stop
        title = style.column(self.heading, self.counter)
        title.setSpacing(0)
        row = style.row(self.simulated, title, self.saved, *buttons, self.emergency_button)
        row.setAlignment(self.simulated, Qt.AlignmentFlag.AlignVCenter)
        row.setStretchFactor(title, 1)
        for widget, wanted in (
            (self.saved, False),
            (self.simulated, simulate),
            (self.setup_button, not rig.is_template),
        ):
            if not wanted:
                widget.hide()
        return row

    def _ask_to_stop(self) -> None:
        status = self.run.status()
        if status.plan_running and status.mode not in (Mode.ENDING, Mode.ENDED):
            question = "A plan is under way. Stop it, and the recording? All that is recorded so far is kept."
            self.navigator.ask(question, {"Stop the run": self.stop}, "Keep recording")
        else:
            self.stop()

    def _exclude(self, point_s: float, reason: str) -> None:
        if self.recording:
            self.run.send(partial(Controller.exclude, point_s=point_s, reason=reason))
        else:
            self.saved.exclude(point_s, reason)

    def _emergency_stop(self) -> None:
        if self.recording:
            self.run.send(Controller.emergency_stop)

    def _lay_out(self, run: Run) -> None:
        self.run = run
        before = self._body.findChild(RunScreen)
        self.plan_bar, self.controls = PlanBar(run, self.navigator), Controls(run, self.attention.mistake)
        self.view = RunScreen(run.columns, run.rig, self.controls, run.earlier, goes_on=True)
        self.view.points.excluded.connect(self._exclude)
        self.rehearsal.follow(run)
        if run.options.simulate:
            self.view.views.setCornerWidget(self.rehearsal)
            self.rehearsal.show()
        for menu in self.view.findChildren(QMenu):
            menu.installEventFilter(self.emergency_button)
        layout = style.column(self.view, self.plan_bar)
        layout.setStretchFactor(self.view, 1)
        old, self._body = self._body, style.holder(layout)
        self.plan_bar.setVisible(bool(run.rig.plans or run.options.plan))
        if before:
            self.view.open_tabs_as(before)
        self._layout.replaceWidget(old, self._body)
        self._layout.setStretchFactor(self._body, 1)
        old.hide()
        old.deleteLater()
        self.attention.arrange()  # or the new body would lie over it
        self.overflow.raise_()
        self._enable_buttons()

    def _prepare_next_run(self) -> bool:
        """A new run beside any last one. On a real rig nothing is switched on again without being asked for."""
        options = self.run.options
        if self.outcome:
            options = replace(options, out=None, folder=self.run.path.parent, resume=False, first_step=0)
            if not options.simulate:
                options = replace(options, changes=(), plan=None, hurry=False)
        try:
            self._lay_out(Run(self.run.rig, options))
        except EXPECTED as error:
            self.announce(str(error))
            return False
        return True

    def _take(self, update: Update) -> None:
        if self.view.latest is None and self.stop_button.isEnabled():
            self.attention.calm.setText("Recording, with no alarm")
        if update.scan:
            self._heard_s = time.monotonic()
        for event in update.events:
            if event.kind == "refused":
                self.attention.refuse(event.text)
        self.view.take(update)

    def _why_idle(self) -> str:
        """If the values on show are not those of now."""
        latest = self.view.latest
        if not (self.recording or self._watching.busy):
            if not (self.outcome and latest and latest.analysis):
                return "Nothing is being read."
            return f"The run ended {'settled' if latest.analysis.steady.settled else 'while it was not settled'}."
        slowest_s = 2 * self.run.rig.interval_s / min(self.run.options.speed, 1) + _OVERDUE_S
        return "The next scan is overdue." if latest and time.monotonic() - self._heard_s > slowest_s else ""

    def _redraw(self) -> None:
        before, status, idle = self._status, self.run.status(), self._why_idle()
        self._status = status
        live = status if self.recording else None
        self.view.redraw(live, idle)
        scan = self.view.latest.scan if self.view.latest else None
        if scan:
            stored = (
                "not recording" if self._watching.busy else f"{words.count(scan.index + 1, 'scan')} on disk"
            )
            self.counter.setText(f"{words.clock_time(scan.time_s)} · {stored}")
        health = device_health(self.run.rig, scan.reasons).items() if scan and not idle else ()
        self.attention.health.setText(
            "    ".join(f"✖ {name}: {why}" if why else f"✔ {name}" for name, why in health)
        )
        if picture := self.view.views.currentWidget():
            self.overflow.lie_over(QRect(picture.mapTo(self, QPoint()), picture.size()))
        self.attention.show_state(live or Status())
        self.plan_bar.show_state(status, recording=self.recording)
        self.controls.show_state(live or Status(), None if idle else scan)
        if before.plan_running and not status.plan_running:
            self.navigator.withdraw_question()  # it was about a plan that is over
        if {status.trip, status.question, *status.alarms} - {
            None,
            before.trip,
            before.question,
            *before.alarms,
        }:
            QApplication.beep()
            QApplication.alert(self)

    def _finish(self, outcome: Outcome | None, problem: str | None) -> None:
        self.outcome = outcome or self.outcome
        self.failed = outcome is None
        self.navigator.withdraw_question()
        self.attention.clear()
        self._redraw()
        self.attention.calm.setText("Not recording.")
        if outcome is None:  # it never began, so it can be tried again as it was
            self.announce(problem)
        else:
            self._tell_of(outcome)
        self._enable_buttons()
        self.finished.emit()

    def _tell_of(self, outcome: Outcome) -> None:
        sealed, safe = outcome.path.exists(), " The outputs are safe." if self.run.rig.outputs else ""
        if self.rehearsal.show_ended(True):
            safe += " That was a rehearsal. Next: Use the real bench."
        where = f"The run is in {outcome.path.absolute()}" if sealed else "The run is not sealed."
        said = f"{outcome.problem or f'Recording {outcome.ending}, and saved.{safe}'}\n{where}"
        tone: style.Tone = "danger" if outcome.problem else "good"
        self.announce(said, tone)
        self.saved.setVisible(sealed)
        if sealed:
            self.saved.write_plans_report(self.run.rig, said + ".", tone)

    def _enable_buttons(self) -> None:
        for idle in (self.start_button, self.home_button, self.setup_button):
            idle.setEnabled(not self.recording)
        style.set_primary(
            self.start_button, not self.rehearsal.show_ended(bool(self.outcome) and not self.recording)
        )
        for live in (self.stop_button, self.controls):
            live.setEnabled(self.recording)
        self.emergency_button.setEnabled(self.recording and bool(self.run.rig.outputs))
