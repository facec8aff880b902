"""A design study: its inputs on the left, and what they give on the right."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QFormLayout, QLineEdit, QMenu, QPushButton, QScrollArea

from daq_app import words
from daq_app.design.catalogue import DesignStudy
from daq_app.design.outcome import Outcome
from daq_app.gui import style
from daq_app.gui.document_view import DocumentView, Shown, drawn
from daq_app.gui.page import Navigator, Page
from daq_app.gui.worker import Job
from daq_app.reports.design import document_of, work_out, write_outcome

_FORMATS = {"PDF": ".pdf", "Web page (HTML)": ".html", "Every case (CSV)": ".csv"}
_RUNS = "Runs and tables of points (*.h5 *.csv *.xlsx);;All files (*)"


class DesignPage(Page):
    def __init__(self, window: Navigator, study: DesignStudy) -> None:
        super().__init__(window, f"Design study: {study.title}")
        self.study = study
        self.topic = f"design-{study.name}.md"
        self.runs: list[Path] = []
        self.outcome: Outcome | None = None  # of the inputs as they now stand
        self.working, self.saving = Job(self), Job(self)
        self.working.ended.connect(self._show)
        self.saving.ended.connect(self._saved)
        self._asked: object = None

        form = QFormLayout()
        form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        self.fields = {one.name: QLineEdit(one.default, placeholderText=one.default) for one in study.inputs}
        for one in study.inputs:
            field = self.fields[one.name]
            field.setCursorPosition(0)
            field.textChanged.connect(self._outdate)
            field.returnPressed.connect(self.calculate)
            form.addRow(style.label(one.meaning), field)
        inputs = QScrollArea(widgetResizable=True)
        inputs.setWidget(body := style.holder(form))
        body.setContentsMargins(0, 0, 2, 0)

        self.calculate_button = style.button(
            "Calculate", self.calculate, "F5", icon="calculator", primary=True
        )
        self.save_button = QPushButton(style.icon("content-save-outline"), "Save")
        self.save_button.setMenu(menu := QMenu(self))
        for text, suffix in _FORMATS.items():
            menu.addAction(text, partial(self._ask_where, suffix))
        self.runs_button = style.button("Add measured runs…", self._ask_for_runs)
        self.clear_button = style.button("Remove them", lambda: self.set_runs([]))
        self._run_names = style.label(wrap=True)
        runs = style.column(style.row(self.runs_button, self.clear_button), self._run_names)
        left = style.card(
            style.column(
                style.muted(f"{study.purpose} Put a comma and a space between levels.", wrap=True),
                inputs,
                measured := style.holder(runs),
                style.row(self.calculate_button, self.save_button),
            )
        )
        measured.setVisible(study.takes_runs)
        left.setFixedWidth(400)
        self.view = DocumentView()
        layout = style.column(self.heading, style.row(left, style.card(self.view, margin=6)))
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.set_runs([])

    def set_runs(self, runs: list[Path]) -> None:
        self.runs = list(dict.fromkeys(runs))
        self._run_names.setText(words.listing([run.name for run in self.runs]))
        self.clear_button.setEnabled(bool(runs))
        self.calculate()

    def calculate(self) -> None:
        self._outdate()
        self.announce("Calculating…", "waiting")
        if self.working.busy:  # it starts again when that ends, rather than hold up the window
            return
        texts, runs = self._asked = self._inputs()

        def work(_: Callable[[str], None]) -> tuple[Outcome, list[Shown]]:
            outcome = work_out(self.study, texts, runs)
            return outcome, drawn(document_of(outcome))

        self.working.start(work)

    def save_as(self, out: Path) -> None:
        if (outcome := self.outcome) and not self.saving.busy:

            def work(_: Callable[[str], None]) -> Path:
                write_outcome(outcome, out)
                return out

            self.announce("Writing…", "waiting")
            self.saving.start(work)

    def stop_and_wait(self) -> None:
        for job in (self.working, self.saving):
            job.stop_and_wait()

    def _inputs(self) -> tuple[dict[str, str], list[Path]]:
        return {name: field.text() for name, field in self.fields.items()}, [*self.runs]

    def _outdate(self) -> None:
        """What is on show must not pass for the answer to other inputs."""
        self.outcome = None
        self.view.setEnabled(False)
        self.save_button.setEnabled(False)
        if not self.working.busy:
            self.announce("The inputs have changed. Press Calculate.", "waiting")

    def _show(self, result: tuple[Outcome, list[Shown]] | None, problem: str | None) -> None:
        if self._asked != self._inputs():
            self.calculate()
            return
        self.announce(problem)
        if result:
            self.outcome = result[0]
            self.view.show_blocks(result[1])
            self.view.setEnabled(True)
            self.save_button.setEnabled(True)

    def _saved(self, written: Path | None, problem: str | None) -> None:
        self.announce(problem or f"Wrote {written}", "bad" if problem else "good")
        if written:
            QDesktopServices.openUrl(QUrl(written.absolute().as_uri()))

    def _ask_for_runs(self) -> None:
        if names := QFileDialog.getOpenFileNames(self, "Add measured runs", "", _RUNS)[0]:
            self.set_runs([*self.runs, *map(Path, names)])

    def _ask_where(self, suffix: str) -> None:
        never_replace = QFileDialog.Option.DontConfirmOverwrite
        if name := QFileDialog.getSaveFileName(
            self, "Name the file", self.study.name + suffix, f"*{suffix}", options=never_replace
        )[0]:
            self.save_as(Path(name if name.lower().endswith(suffix) else name + suffix))
