"""One tab of the set-up: a list of sections on the left, and the form of the chosen one on the right."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QBoxLayout, QLineEdit, QWidget

from daq_app.gui import style
from daq_app.gui.page import splitter
from daq_app.gui.setup.form import KeyForm
from daq_app.rig.document import RigDocument, to_text
from daq_app.rig.problems import Place

Row = tuple[Place, Sequence[str]]


class Tab(QWidget):
    edited = Signal()
    refused = Signal(str)

    def __init__(self, document: RigDocument, headings: Sequence[str], numeric: Sequence[int] = ()) -> None:
        super().__init__()
        self.document = document
        self.places: list[Place] = []
        self.grid = style.TextTable(headings, numeric)
        self.grid.itemSelectionChanged.connect(self._show_chosen)
        self.form = KeyForm(document)
        self.form.edited.connect(self.edited)
        self.form.refused.connect(self.refused)
        self.name = QLineEdit(placeholderText="A name")
        self.remove_button = style.button("Remove", lambda: self.change(self._remove))
        self.grid.clicked.connect(lambda: self.remove_button.setEnabled(True))
        self.grid.itemSelectionChanged.connect(lambda: self.remove_button.setEnabled(True))
        self.rename_button = style.button("Rename", lambda: self.change(self._rename))
        self.left: QBoxLayout = style.column(self.grid)
        self.explanation = style.label(wrap=True)
        self.explanation.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.form.explained.connect(self.explanation.setText)
        self.right: QBoxLayout = style.column(self.form, self.explanation)
        sides = {style.holder(self.left): 900, style.holder(self.right): 400}
        self.setLayout(style.column(splitter("setup", Qt.Orientation.Horizontal, sides)))

    def rows(self) -> list[Row]:
        return []

    @property
    def chosen(self) -> Place | None:
        rows = self.grid.selectionModel().selectedRows()
        return self.places[rows[0].row()] if rows and rows[0].row() < len(self.places) else None

    def refresh(self, choose: Place | None = None) -> None:
        chosen, rows = choose or self.chosen, self.rows()
        self.grid.blockSignals(True)
        self.places = [place for place, _ in rows]
        self.grid.setRowCount(len(rows))
        for number, (_, cells) in enumerate(rows):
            self.grid.set_row(number, [*cells, *[""] * (self.grid.columnCount() - len(cells))])
        if rows and (choose or chosen != self.chosen or chosen is None):
            self.grid.selectRow(self.places.index(chosen) if chosen in self.places else 0)
        self.grid.blockSignals(False)
        self._show_chosen()

    def change(self, edit: Callable[[], Place | None]) -> None:
        self.form.commit()
        self.remove_button.setEnabled(True)
        try:
            place = edit()
        except ValueError as error:
            self.refused.emit(str(error))
        else:
            self.name.clear()
            self.refresh(place)
            self.edited.emit()

    def add(self, section: str, keys: dict[str, object]) -> None:
        self.change(lambda: self.document.add(section, self._typed_name(), keys))

    def summary(self, place: Place) -> str:
        table = self.document.section(place)
        return ",  ".join(
            f"{key} {to_text(value)}"
            for key, value in table.items()
            if key != "steps" and not isinstance(value, dict)
        )

    def _typed_name(self) -> str:
        if not self.name.text().strip():
            self.name.setFocus()
            raise ValueError("Type a name in the box beside the buttons first.")
        return self.name.text().strip()

    def _show_chosen(self) -> None:
        self.form.show_section(self.chosen)

    def _remove(self) -> None:
        if self.chosen:
            self.document.remove(self.chosen)
            self.remove_button.setEnabled(False)  # or a double click would take the next one too

    def _rename(self) -> Place | None:
        match self.chosen:
            case (str(section), str(old)):
                return self.document.rename(section, old, self._typed_name())
        raise ValueError("Choose something that has a name, then type its new one.")
