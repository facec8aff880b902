"""A form for any section of the rig file, built from the keys that the section may have."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, QTimer, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QScrollArea, QWidget

from daq_app import words
from daq_app.gui import style
from daq_app.rig.document import RigDocument, to_text
from daq_app.rig.key_help import meaning
from daq_app.rig.keys import Key
from daq_app.rig.problems import Place

_LEGEND = "* must be given. Grey text applies if a box is left empty."


class KeyForm(QScrollArea):
    edited = Signal()
    refused = Signal(str)
    formula_typed = Signal(str)
    explained = Signal(str)

    def __init__(self, document: RigDocument) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setMinimumWidth(330)
        self.place: Place | None = None
        self.fields: dict[str, QLineEdit] = {}
        self._document = document
        self._keys: list[Key] = []
        self._typed_in: set[QLineEdit] = set()  # Qt's own flag is cleared by a drop-down's completion

    def show_section(self, place: Place | None) -> None:
        keys = [] if place is None else self._document.keys(place)
        if (place, keys) != (self.place, self._keys) or self.widget() is None:
            self.place, self._keys = place, keys
            self._build()
        table = self._document.section(place or ())
        for name, field in self.fields.items():
            if field.text() != (text := to_text(table.get(name))) and field not in self._typed_in:
                field.setText(text)
                field.setCursorPosition(0)

    def commit(self) -> None:
        """Take what is still being typed."""
        for key in self._keys:
            self._enter(self.place, key, self.fields[key.name])

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusIn and isinstance(watched, QWidget):
            self.explained.emit(watched.accessibleDescription() or _LEGEND)
        return super().eventFilter(watched, event)

    def _build(self) -> None:
        if old := self.takeWidget():
            old.hide()
            old.deleteLater()  # one of its fields may be what is calling
        form = QFormLayout()
        self.fields = {}
        for key in self._keys:
            choices = ["true", "false"] if key.plain is bool else key.choices
            widget: QWidget
            if choices:
                widget = box = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
                box.addItems(list(choices))
                box.setCurrentIndex(-1)
                box.wheelEvent = lambda event: event.ignore()  # type: ignore[method-assign]  # scrolling must not edit
                field = box.lineEdit() or QLineEdit()
                box.activated.connect(partial(self._chosen, self.place, key, field))
            else:
                widget = field = QLineEdit()
            unit = "" if "{" in key.unit else words.unit_symbol(key.unit)
            field.setPlaceholderText(
                key.default_text() or (unit and f"a number and its unit, such as {unit}")
            )
            widget.setToolTip(style.as_tooltip(meaning(self.place or (), key.name)))
            widget.setAccessibleDescription(meaning(self.place or (), key.name))
            widget.installEventFilter(self)
            field.editingFinished.connect(partial(self._enter, self.place, key, field))
            field.textEdited.connect(lambda _, field=field: self._typed_in.add(field))
            if key.name == "formula":
                field.textEdited.connect(self.formula_typed)
            self.fields[key.name] = field
            form.addRow(style.label(key.name.replace("_", " ") + (" *" if key.required else "")), widget)
        self.explained.emit(_LEGEND if self._keys else "")
        body = QWidget()
        body.setLayout(form)
        self.setWidget(body)

    def _chosen(self, place: Place | None, key: Key, field: QLineEdit, _: int) -> None:
        self._typed_in.add(field)
        self._enter(place, key, field)

    def _enter(self, place: Place | None, key: Key, field: QLineEdit) -> None:
        typed = field in self._typed_in
        self._typed_in.discard(field)
        if place is None or not typed or field.text() == to_text(self._document.section(place).get(key.name)):
            return
        try:
            self._document.enter(place, key, field.text())
        except ValueError as error:
            self.refused.emit(str(error))
        else:
            QTimer.singleShot(0, self, self.edited.emit)
