"""What the technician can do during a run: set outputs, type readings, make notes, take a point."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QLineEdit, QPushButton, QScrollArea, QWidget

from daq_app import words
from daq_app.acquisition.run import Run
from daq_app.acquisition.typed_readings import typed_age, typed_channels, with_unit
from daq_app.control.controller import Controller
from daq_app.control.status import RUNNING_ON, Status
from daq_app.gui import style
from daq_app.rig.model import Output
from sessions.records import Scan


class Controls(QFrame):
    def __init__(self, run: Run, mistake: QLabel) -> None:
        """`mistake` is where the page shows why something was not done."""
        super().__init__()
        self.setProperty("card", True)
        self._run = run
        self.entries: dict[str, QLineEdit] = {}
        self.switches: dict[str, style.Switch] = {}
        self.keep_on: dict[str, QPushButton] = {}
        self.states: dict[str, QLabel] = {}
        self.mistake = mistake
        self._grid = QGridLayout()
        self._grid.setColumnStretch(0, 1)
        self._add_rows()
        rows = QScrollArea(widgetResizable=True)
        rows.setWidget(style.holder(style.column(self._grid, None)))
        rows.setMinimumHeight(36)

        self.note = QLineEdit(placeholderText="A note for the record")
        self.note.returnPressed.connect(self._add_note)
        self.note_button = style.button("Add note", self._add_note, "F6")
        self.point_button = style.button("Take a point", lambda: run.send(Controller.take_point), "F7")
        layout = style.column(rows, style.row(self.note, self.note_button, self.point_button))
        layout.setContentsMargins(10, 8, 10, 8)
        self.setLayout(layout)

    def show_state(self, status: Status, scan: Scan | None) -> None:
        rig = self._run.rig
        for name, switch in self.switches.items():
            level = status.levels.get(name, math.nan)
            known = math.isfinite(level) and status.outputs[name] != "not answering"
            if known and not level and name in status.pending:  # it may be on already, or come on by itself
                switch.show_state(None, "…")
            else:
                switch.show_state(bool(level) if known else None)
        for name, button in self.keep_on.items():
            button.setVisible(status.outputs.get(name) == RUNNING_ON and not status.trip)
        for name, label in self.states.items():
            if name in rig.outputs:
                label.setText(self._output_text(name, status))
            elif name in rig.hand_settings:
                label.setText(", ".join(filter(None, [status.by_hand.get(name), "set by hand"])))
            elif scan and name in scan.values:
                value = words.quantity(scan.values[name], rig.units[name])
                typed = ", ".join(filter(None, [value, typed_age(scan, name)]))
                label.setText(
                    scan.reasons.get(name) or (typed if name in typed_channels(rig) else f"it is {value} now")
                )
            else:
                label.setText("")

    def _output_text(self, name: str, status: Status) -> str:
        """From the latest read-back, as the last scan may be from before the last command."""
        if name not in status.outputs:
            return "not being driven"
        output, level, doing = self._run.rig.outputs[name], status.levels[name], status.outputs[name]
        if doing in ("not answering", "being set"):  # its last read-back may no longer be true
            return doing
        value = words.quantity(level, output.unit)
        if output.terminal.kind == "switch" and math.isfinite(level):
            value = "on" if level else "off"
        return ", ".join(dict.fromkeys([value, doing]))

    def _add_rows(self) -> None:
        run, rig = self._run, self._run.rig
        for name, output in rig.outputs.items():
            if output.terminal.kind == "switch":
                self._add_switch(output)
            else:
                hint = f"{output.low:g} to {words.setting(output.high, output.unit)}"
                self._add_entry(name, output.read_back.label, hint, output.unit, "Set", run.set)
            if output.pid:
                held, unit = output.pid.channel, rig.units[output.pid.channel]
                self._add_entry(held, f"Hold {held} at", words.unit_symbol(unit), unit, "Set", run.set)
        for name, setting in rig.hand_settings.items():
            hint = words.unit_symbol(setting.unit) if setting.unit else "with its unit"
            self._add_entry(name, name, hint, setting.unit or "1", "Done", run.set)
        for name, channel in typed_channels(rig).items():
            hint = words.unit_symbol(channel.terminal.unit)
            self._add_entry(name, channel.label, hint, "1", "Enter", run.type_reading)

    def _add_switch(self, output: Output) -> None:
        name = output.name
        switch = self.switches[name] = style.Switch(follows=True)
        switch.setAccessibleName(output.read_back.label)
        switch.asked.connect(lambda on: self._attempt(name, self._run.set, "on" if on else "off"))
        if output.run_on_s:  # while it runs on, its switch shows on, and so can only ask for off
            self.keep_on[name] = style.button("Keep on", lambda: self._attempt(name, self._run.set, "on"))
            self.keep_on[name].hide()
        self._add_row(name, output.read_back.label, self.keep_on.get(name), switch)

    def _add_entry(
        self, name: str, caption: str, hint: str, unit: str, verb: str, act: Callable[[str, str], None]
    ) -> None:
        entry = self.entries[name] = QLineEdit(placeholderText=hint)
        entry.setFixedWidth(104)
        entry.setAccessibleName(caption)

        def submit() -> None:
            done = self._attempt(name, act, with_unit(entry.text(), unit))
            style.restyle(entry, "mistaken", not done)
            if done:
                entry.clear()

        def forgive() -> None:
            style.restyle(entry, "mistaken", False)
            self.mistake.hide()

        entry.returnPressed.connect(submit)
        entry.textEdited.connect(forgive)
        self._add_row(name, caption, entry, style.button(verb, submit))

    def _add_row(self, name: str, caption: str, entry: QWidget | None, control: QWidget) -> None:
        self.states[name] = style.Line(muted=True)
        about = style.column(style.Line(caption, bold=True), self.states[name])
        about.setSpacing(0)
        row = self._grid.rowCount()
        self._grid.addLayout(about, row, 0)
        if entry:
            self._grid.addWidget(entry, row, 1)
        self._grid.addWidget(control, row, 2)

    def _attempt(self, name: str, act: Callable[[str, str], None], text: str) -> bool:
        try:
            act(name, text)
        except ValueError as error:
            style.set_badge(self.mistake, f"{name}: {error}", "bad")
            self.mistake.show()
            return False
        self.mistake.hide()
        return True

    def _add_note(self) -> None:
        """With no text it still marks the moment, which can be explained later."""
        self._run.send(partial(Controller.note, text=self.note.text().strip() or "Marked"))
        self.note.clear()
