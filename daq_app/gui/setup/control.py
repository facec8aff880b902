"""The tabs for outputs and interlocks, for the rig's general settings, and for plans."""

from collections.abc import Iterator

from PySide6.QtWidgets import QComboBox

from daq_app.acquisition.safety import protections
from daq_app.gui import style
from daq_app.gui.setup.tab import Row, Tab
from daq_app.rig.document import RigDocument, steps_array
from daq_app.rig.model import Rig
from daq_app.rig.problems import Place

_SETTLE_AND_POINT: list[dict[str, object]] = [{"settle": "2 h"}, {"point": True}]
_NEW_STEPS: dict[str, dict[str, object]] = {
    "Set something": {"set": "", "to": ""},
    "Sweep through values": {"sweep": "", "values": [], "steps": _SETTLE_AND_POINT},
    "Repeat": {"repeat": 2, "steps": _SETTLE_AND_POINT},
    "Wait until settled": {"settle": "2 h"},
    "Wait": {"wait": "10 min"},
    "Take a point": {"point": True},
    "Ask the technician": {"prompt": "Check the rig"},
    "Step test, for PID gains": {"step_test": "", "to": ""},
}


class OutputsTab(Tab):
    def __init__(self, document: RigDocument) -> None:
        super().__init__(document, ["What", "Settings"])
        self.add_output_button = style.button("Add output", lambda: self.add("outputs", {"output": ""}))
        self.add_interlock_button = style.button("Add interlock", lambda: self.change(self._add_interlock))
        by_hand = style.button("Add hand setting", lambda: self.add("settings", {"unit": "1"}))
        self.protection = style.label(wrap=True)
        self.left.addWidget(self.protection)
        buttons = (
            self.add_output_button,
            by_hand,
            self.add_interlock_button,
            self.rename_button,
            self.remove_button,
        )
        self.left.addLayout(style.row(self.name, *buttons))

    def rows(self) -> list[Row]:
        titles: dict[Place, str] = {}
        for name in self.document.section(("outputs",)):
            titles |= {
                ("outputs", name): f"Output {name}",
                ("outputs", name, "pid"): "    its PID (optional)",
            }
        titles |= {
            ("interlocks", n): f"Interlock {n + 1}"
            for n, _ in enumerate(self.document.value(("interlocks",)) or ())
        }
        titles[("safety",)] = "Longest hold"
        titles |= {("settings", name): f"By hand: {name}" for name in self.document.section(("settings",))}
        return [(place, [title, self.summary(place)]) for place, title in titles.items()]

    def show_protection(self, rig: Rig | None) -> None:
        found = protections(rig) if rig else []
        self.protection.setText(
            "\n".join(f"{'✔' if good else '⚠'} {text}" for good, text in sorted(found)[:10])
        )

    def _add_interlock(self) -> Place:
        first = next(iter(self.document.section(("channels",))), "")
        return self.document.insert(
            ("interlocks",), len(self.document.value(("interlocks",)) or ()), {"channel": first}
        )


class GeneralTab(Tab):
    def __init__(self, document: RigDocument) -> None:
        super().__init__(document, ["What", "Settings"])

    def rows(self) -> list[Row]:
        titles: dict[Place, str] = {
            ("experiment",): "Experiment and its dimensions",
            ("experiment", "accuracy"): "    the ± limit of each dimension",
            (): "Name and scan interval",
            ("simulation",): "Simulation",
            ("steady",): "Steady state",
        }
        titles |= {
            ("steady", "channels", name): f"    own limits for {name}"
            for name in self.document.section(("channels",))
        }
        general = ",  ".join(
            str(self.document.data[key]) for key in ("name", "interval") if key in self.document.data
        )
        return [
            (place, [title, self.summary(place) if place else general]) for place, title in titles.items()
        ]


class PlansTab(Tab):
    def __init__(self, document: RigDocument) -> None:
        super().__init__(document, ["Plans and their steps"])
        self.kind = QComboBox()
        self.kind.addItems(list(_NEW_STEPS))
        self.add_step_button = style.button("Add step", lambda: self.change(self._add_step))
        self.add_plan_button = style.button(
            "Add plan", lambda: self.add("plans", {"steps": steps_array(_SETTLE_AND_POINT)})
        )
        self.up_button = style.button("▲ Earlier", lambda: self.change(lambda: self._move(-1)))
        down = style.button("▼ Later", lambda: self.change(lambda: self._move(1)))
        self.left.addLayout(
            style.row(self.kind, self.add_step_button, self.up_button, down, None, self.remove_button)
        )
        self.left.addLayout(style.row(self.name, self.add_plan_button, self.rename_button))

    def rows(self) -> list[Row]:
        rows: list[Row] = []
        for name in self.document.section(("plans",)):
            rows += [(("plans", name), [f"Plan {name}"]), *self._steps(("plans", name), 1)]
        return rows

    def _steps(self, parent: Place, depth: int) -> Iterator[Row]:
        for number, _ in enumerate(self.document.section(parent).get("steps", ())):
            place = (*parent, "steps", number)
            yield place, ["      " * depth + self.summary(place).replace("point true", "take a point")]
            yield from self._steps(place, depth + 1)

    def _add_step(self) -> Place:
        """After the chosen step; or, if a plan is chosen, as its first."""
        step = _NEW_STEPS[self.kind.currentText()]
        match self.chosen:
            case (*parent, int(position)):
                return self.document.insert(tuple(parent), position + 1, step)
            case ("plans", name):
                return self.document.insert(("plans", name, "steps"), 0, step)
        raise ValueError("Add a plan first: type its name, and press Add plan.")

    def _move(self, by: int) -> Place | None:
        return (
            self.document.move(self.chosen, by) if self.chosen and isinstance(self.chosen[-1], int) else None
        )
