"""Calibrating a rig's sensors in three steps: choose, measure, and review."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from PySide6.QtCore import QTimer, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QScrollArea, QStackedWidget

from daq_app import words
from daq_app.acquisition.run import Outcome
from daq_app.calibrations.in_use import store_of
from daq_app.calibrations.routines.certificate import write_certificates
from daq_app.calibrations.routines.evaluation import Evaluation, evaluate, save
from daq_app.calibrations.routines.routine import Routine
from daq_app.calibrations.routines.setup import Request, read_setup
from daq_app.calibrations.routines.worksheet import Worksheet, unfinished
from daq_app.gui import style
from daq_app.gui.calibration.form import RequestForm
from daq_app.gui.calibration.history import Found, HistoryPanel, look_up
from daq_app.gui.calibration.live import LivePanel
from daq_app.gui.calibration.results import ResultsPanel
from daq_app.gui.page import Navigator, Page
from daq_app.gui.worker import EXPECTED, Job
from daq_app.rig.model import Rig

_REDRAW_MS = 100


class CalibrationPage(Page):
    topic = "calibration.md"

    def __init__(
        self, window: Navigator, rig: Rig, simulate: bool, *, seed: int = 0, speed: float | None = None
    ) -> None:
        super().__init__(window, f"Calibrate: {rig.name}")
        self.routine: Routine | None = None  # while one is under way
        self._rig, self._simulate, self._seed, self._speed = rig, simulate, seed, speed
        self._sheet: Worksheet | None = None  # that is unfinished
        self._job = Job(self)
        self._job.ended.connect(self._job_ended)
        self._then: Callable[[Any], None] = lambda result: None
        self._timer = QTimer(self, interval=_REDRAW_MS)

        self.form, self.history = RequestForm(rig, simulate, seed), HistoryPanel()
        self.live, self.results = LivePanel(self.announce), ResultsPanel()
        self._timer.timeout.connect(self.live.redraw)
        self.results.changed.connect(self._refit)
        self.simulate = style.Switch("Simulate")
        self.simulate.setChecked(simulate)
        # A fresh page, so that nothing simulated can be carried over to the real rig.
        self.simulate.toggled.connect(lambda on: window.open_calibration(rig, on))
        self.mark = style.keeps_place(style.badge("SIMULATED", "info"))
        self.start_button = style.button("Start", self._start_new, icon="play", primary=True)
        self.resume_button = style.button("Take its remaining levels", self._resume)
        self.review_button = style.button("Fit what there is", self._review_unfinished)
        self.page_button = style.button("Web page", lambda: self._certify(".html"), icon="web")
        self.pdf_button = style.button("PDF", lambda: self._certify(".pdf"), icon="file-pdf-box")
        self.only_chosen = QCheckBox("Only the chosen channel")
        self.stop_button = style.button("Stop, and keep the levels", self.stop_from_outside, icon="stop")
        self.emergency_button = style.EmergencyButton(self, self._emergency_stop)
        self.save_button = style.button("Save and use", self._save, icon="content-save-outline", primary=True)
        self.back_button = style.button("Back, without saving", self._choose, icon="arrow-left")
        self._lay_out()
        self._choose()

    @property
    def busy(self) -> bool:
        return self._job.busy

    @property
    def calibrating(self) -> bool:
        return self.routine is not None and not self._simulate

    def stop_from_outside(self) -> None:
        if routine := self.routine:
            routine.stop()

    def stop_and_wait(self) -> None:
        self._timer.stop()
        self._job.stop_and_wait()
        self.routine = None

    def _lay_out(self) -> None:
        self._unfinished_text = style.Line(bold=True)
        offer = style.row(self._unfinished_text, self.resume_button, self.review_button)
        offer.setStretch(0, 1)
        self._unfinished = style.keeps_place(style.holder(offer))
        scrolled = QScrollArea(widgetResizable=True)
        scrolled.setWidget(self.form)
        self.form.setAutoFillBackground(False)
        start = style.row(style.muted("Grey text applies if a box is left empty."), None, self.start_button)
        certificates = style.row(
            style.label("Certificates"), self.page_button, self.pdf_button, self.only_chosen, None
        )
        standing = "Simulated calibrations" if self._simulate else "Calibrations in use"
        sides = style.row(
            style.card(scrolled, start, title="New calibration"),
            style.card(certificates, self.history, title=standing),
        )
        sides.setStretch(0, 4)
        sides.setStretch(1, 5)
        choosing = style.column(self._unfinished, sides)
        choosing.setStretchFactor(sides, 1)
        self.choosing = style.holder(choosing)
        self.reviewing = style.holder(
            style.column(self.results, style.row(self.back_button, None, self.save_button))
        )
        self.steps = QStackedWidget()
        for step in (self.choosing, self.live, self.reviewing):
            self.steps.addWidget(step)
        stops = [style.keeps_place(self.stop_button), self.emergency_button]
        top = style.row(style.squeezable(self.heading), self.mark, self.simulate, *stops)
        top.setStretchFactor(self.heading, 1)
        layout = style.column(top, self.steps)
        layout.setStretchFactor(self.steps, 1)
        self.setLayout(layout)
        self.mark.setVisible(self._simulate)
        self.emergency_button.setVisible(bool(self._rig.outputs))

    def _work(self, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        self._then = then
        self._job.start(lambda tell: work(), self.stop_from_outside)
        self._enable()

    def _job_ended(self, result: Any, problem: str | None) -> None:
        if problem and self.routine:  # it never began
            self._timer.stop()
            self.routine = None
            self.steps.setCurrentWidget(self.choosing)
        self.announce(problem) if problem else self._then(result)
        self._enable()

    def _enable(self) -> None:
        evaluation = self.results.evaluation
        self.stop_button.setVisible(self.routine is not None)
        self.emergency_button.setEnabled(self.routine is not None)
        self.simulate.setEnabled(self.steps.currentWidget() is self.choosing)
        self.home_button.setEnabled(self.routine is None)
        for step in (self.choosing, self.reviewing):
            step.setEnabled(not self.busy)
        for button in (self.page_button, self.pdf_button):
            button.setEnabled(any(self.history.histories.values()))
        self.save_button.setEnabled(bool(evaluation and evaluation.records))

    def _choose(self, news: str | None = None, tone: style.Tone = "good") -> None:
        def show(found: tuple[Found, Worksheet | None]) -> None:
            self.history.show_found(found[0])
            self._sheet = found[1]
            self._unfinished_text.setText(f"Unfinished: {self._sheet}.")
            self._unfinished.setVisible(self._sheet is not None)

        self.announce(news, tone)
        self._unfinished.hide()
        self.results.evaluation = None
        self.steps.setCurrentWidget(self.choosing)
        where = self._rig, self._simulate, self._seed
        self._work(lambda: (look_up(*where), unfinished(*where)), show)

    def _start_new(self) -> None:
        request = self.form.request()
        if request.channels:
            self._start(request, None)
        else:
            self.announce("Nothing is ticked, apart from any reference. Tick what is to be calibrated.")

    def _resume(self) -> None:
        if self._sheet:
            self._start(self._sheet.request, self._sheet)

    def _review_unfinished(self) -> None:
        if self._sheet:
            self._review(self._sheet)

    def _start(self, request: Request, sheet: Worksheet | None) -> None:
        try:
            routine = self.routine = Routine(read_setup(self._rig, request), sheet, speed=self._speed)
        except EXPECTED as error:
            self.announce(str(error).replace("add --sim", "switch Simulate on"))
            return
        self.announce(None)
        self.live.follow(routine)
        self.steps.setCurrentWidget(self.live)
        self._timer.start()
        self._work(
            lambda: self.navigator.away.calibrate(routine),
            lambda outcome: self._routine_ended(routine, outcome),
        )

    def _emergency_stop(self) -> None:
        if self.routine:
            self.routine.emergency_stop()

    def _routine_ended(self, routine: Routine, outcome: Outcome) -> None:
        self._timer.stop()
        self.routine = None
        safe = " The outputs are safe." if routine.drives and outcome.ending != "failed" else ""
        if routine.complete:
            self._review(routine.sheet, outcome.problem)
        else:
            kept = f"{words.count(len(routine.sheet.taken), 'level')} kept"
            text = f"{(outcome.problem or 'Stopped').rstrip('.')}.{safe} {kept}; nothing is applied yet."
            self._choose(text, "bad" if outcome.problem else "plain")

    def _review(self, sheet: Worksheet, problem: str | None = None) -> None:
        self.steps.setCurrentWidget(self.reviewing)
        self._evaluate(sheet, sheet.request.model, (), problem)

    def _refit(self) -> None:
        if evaluation := self.results.evaluation:
            self._evaluate(evaluation.sheet, self.results.model.currentData(), self.results.without, None)

    def _evaluate(self, sheet: Worksheet, model: str, without: Sequence[int], problem: str | None) -> None:
        def show(evaluation: Evaluation) -> None:
            self.results.show_evaluation(evaluation)
            self.save_button.setText(f"Save and use {words.count(len(evaluation.records), 'calibration')}")
            refused = f"Refused: {words.listing(list(evaluation.refused))}. Choose a row to see the cause."
            rest = " The others can be saved." if evaluation.records else ""
            trouble = " ".join(filter(None, [problem, refused + rest if evaluation.refused else ""]))
            self.announce(trouble or "Look these over, then save them.", "bad" if trouble else "info")

        self._work(lambda: evaluate(read_setup(self._rig, sheet.request_to_fit), sheet, without, model), show)

    def _save(self) -> None:
        if evaluation := self.results.evaluation:
            notes = [note for one in evaluation.records.values() if not one.applies for note in one.notes]
            then = " ".join(notes) or "Runs use them from now on."
            if self._simulate:
                then = "They are SIMULATED: only simulated runs use them, and the real rig never will."
            if evaluation.refused:
                then += f" Not calibrated: {words.listing(list(evaluation.refused))}."
            self._work(
                lambda: save(evaluation),
                lambda paths: self._choose(f"Saved {words.count(len(paths), 'calibration')}. {then}"),
            )

    def _certify(self, suffix: str) -> None:
        names = [self.history.chosen] if self.only_chosen.isChecked() else list(self.history.histories)
        histories = list(filter(None, map(self.history.histories.get, names)))
        if not histories:
            self.announce(f"{self.history.chosen} has no calibration. Choose another channel.")
            return
        folder = store_of(self._rig, self._simulate, self._seed).folder / "certificates"
        out = folder / f"{datetime.now():%Y-%m-%d_%H%M%S}{suffix}"

        def show(_: None) -> None:
            self.announce(f"Wrote {out}", "good")
            QDesktopServices.openUrl(QUrl(out.absolute().as_uri()))

        self.announce("Writing the certificates…", "waiting")
        self._work(lambda: write_certificates(histories, out), show)
