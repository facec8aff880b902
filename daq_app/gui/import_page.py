"""Importing another logger's file: see what was understood, settle what was not, and map it to a rig."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QScrollArea,
    QWidget,
)

from daq_app import words
from daq_app.acquisition.options import RUNS_FOLDER
from daq_app.gui import style
from daq_app.gui.page import Navigator, Page
from daq_app.gui.worker import EXPECTED, Job
from daq_app.rig.files import template_names
from daq_app.rig.keys import keys_in
from daq_app.rig.load import load_rig
from daq_app.rig.model import Rig
from daq_app.rig.units import parse_quantity
from daq_app.tables.columns import named_columns
from daq_app.tables.log_import import import_log
from sessions.logs import ReadOptions, Table, read_log
from sessions.paths import first_free

_PREVIEW_ROWS = 8
_NO_RIG, _FROM_FILE, _NOT_IN_LOG = "None: keep the columns as they are", "A rig file…", "(not in the log)"
_EXAMPLES = {
    "interval": "between rows, such as 10 s",
    "unit": "column=unit; column=unit",
    "time": "a column, or none",
}


class ImportPage(Page):
    def __init__(self, window: Navigator, log: Path) -> None:
        super().__init__(window, f"Import: {log.name}")
        self.log = log
        self.table: Table | None = None
        self.rig: Rig | None = None
        self.mapping: dict[str, QComboBox] = {}
        self._choices: dict[str, str] = {}  # each channel's column, kept while the log is read again
        self._reading, self._importing = Job(self), Job(self)
        for job in (self._reading, self._importing):
            job.told.connect(lambda text: self.announce(text, "waiting"))
        self._reading.ended.connect(self._show_table)
        self._importing.ended.connect(self._imported)

        self.options: dict[str, QComboBox | QLineEdit] = {}
        form = QFormLayout()
        for key in keys_in(ReadOptions):
            name = {"interval_s": "interval", "units": "unit"}.get(key.name, key.name)
            if key.choices:
                self.options[name] = box = QComboBox()
                box.addItems(["", *key.choices])
                box.activated.connect(self._read)
            else:
                self.options[name] = field = QLineEdit(placeholderText=_EXAMPLES.get(name, ""))
                field.returnPressed.connect(self._read)
            form.addRow(style.label(name.replace("_", " ")), self.options[name])
        left = style.holder(
            style.column(
                style.label("How to read it", bold=True),
                style.label("Leave these empty unless you are asked.", wrap=True),
                form,
                style.button("Read it again", self._read),
                None,
            )
        )
        left.setFixedWidth(320)

        self.notes = QPlainTextEdit(readOnly=True)
        self.preview = style.TextTable(["Column", "Unit", "First readings"])
        self.rig_choice = QComboBox()
        self.rig_choice.addItems([_NO_RIG, _FROM_FILE, *template_names()])
        self.rig_choice.textActivated.connect(self._choose_rig)
        self._mapping_area = QScrollArea(widgetResizable=True)
        right = style.holder(
            style.column(
                style.label("Rig, for steady state and results", bold=True),
                self.rig_choice,
                self._mapping_area,
            )
        )
        right.setFixedWidth(360)
        middle = style.column(style.label("What was understood", bold=True), self.notes, self.preview)
        middle.setStretchFactor(self.preview, 2)
        middle.setStretchFactor(self.notes, 1)
        self.import_button = style.button("Import ▶", self._import, "F5")
        body = style.row(left, middle, right)
        body.setSpacing(14)
        self.setLayout(
            style.column(
                style.row(self.heading, None, self.home_button, self.import_button), self.banner, body
            )
        )
        self._read()

    def stop_and_wait(self) -> None:
        self._reading.stop_and_wait()
        self._importing.stop_and_wait()

    def _read_options(self) -> ReadOptions | None:
        texts = {
            name: box.currentText() if isinstance(box, QComboBox) else box.text()
            for name, box in self.options.items()
        }
        given: dict[str, Any] = {name: text.strip() for name, text in texts.items() if text.strip()}
        try:
            if "interval" in given:
                given["interval_s"] = parse_quantity(given.pop("interval"), "s")
            if not given.get("header_line", "0").isdecimal() or given.get("interval_s", 1) <= 0:
                raise ValueError('"header line" is the number of a line, and "interval" is more than 0 s.')
        except ValueError as error:
            self.announce(str(error))
            return None
        given |= {"header_line": int(given["header_line"])} if "header_line" in given else {}
        pairs = (part.rpartition("=") for part in given.pop("unit", "").split(";") if part.strip())
        return ReadOptions(**given, units={column.strip(): unit.strip() for column, _, unit in pairs})

    def _read(self) -> None:
        self.import_button.setEnabled(False)
        if options := self._read_options():
            self._reading.start(lambda tell: read_log(self.log, options, _as_progress(tell)))

    def _show_table(self, table: Table | None, problem: str | None) -> None:
        self.table = table
        self.import_button.setEnabled(table is not None)
        self.notes.setPlainText(_as_on_this_page("\n".join(table.notes)) if table else "")
        readings = table.readings if table else []
        self.preview.setRowCount(len(readings))
        for number, column in enumerate(readings):
            first = "   ".join(
                f"{value:.6g}".replace("nan", words.MISSING) for value in column.values[:_PREVIEW_ROWS]
            )
            self.preview.set_row(number, [column.label[:40], column.unit, first])
        if table:
            found = f"{words.count(len(table), 'row')} and {words.count(len(readings), 'channel')}"
            self.announce(f"Found {found}. If that looks right, press Import.", "good")
        else:
            self.announce(_as_on_this_page(problem or ""))
        self._show_mapping()

    def _choose_rig(self, choice: str) -> None:
        if choice == _FROM_FILE:
            choice = (
                QFileDialog.getOpenFileName(self, "Open a rig file", "", "Rig files (*.toml)")[0] or _NO_RIG
            )
        self.rig = None
        try:
            self.rig = None if choice == _NO_RIG else load_rig(choice)
        except EXPECTED as error:
            self.announce(str(error))
        self._show_mapping()

    def _show_mapping(self) -> None:
        form = QFormLayout()
        self._choices |= {name: box.currentText() for name, box in self.mapping.items()}
        self.mapping = {}
        if self.rig and self.table:
            named = named_columns(self.table, self.rig.measured)
            for name in self.rig.measured:
                box = self.mapping[name] = QComboBox(minimumContentsLength=10)
                box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
                box.addItems(
                    [
                        named[name].label if name in named else _NOT_IN_LOG,
                        *(one.label for one in self.table.readings),
                    ]
                )
                box.setCurrentIndex(max(box.findText(self._choices.get(name, "")), 0))
                form.addRow(style.label(name), box)
        else:
            form.addRow(
                style.label("Choose a rig above to say which column is which of its channels.", wrap=True)
            )
        body = QWidget()
        body.setLayout(form)
        self._mapping_area.setWidget(body)

    def _import(self) -> None:
        mapping = {name: box.currentText() for name, box in self.mapping.items() if box.currentIndex()}
        out, rig = first_free(RUNS_FOLDER / f"{self.log.stem}.h5"), self.rig
        if options := self._read_options():
            self.import_button.setEnabled(False)
            self._importing.start(
                lambda tell: import_log(self.log, out, options, rig, mapping, _as_progress(tell)).path
            )

    def _imported(self, path: Path | None, problem: str | None) -> None:
        self.import_button.setEnabled(True)
        self.announce(_as_on_this_page(problem or ""))
        if path:
            self.navigator.open_stored(path)


def _as_on_this_page(text: str) -> str:
    """The options have the same names here as on the command line."""
    text = re.sub(r', such as --map ".*"', ", in the boxes on the right", text)
    return re.sub(r"--([a-z-]+)", lambda name: f'"{name[1].replace("-", " ")}" (on the left)', text)


def _as_progress(tell: Callable[[str], None]) -> Callable[[str, float], None]:
    return lambda doing, share: tell(f"{doing}: {share:.0%}")
