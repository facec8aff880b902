"""What the dialog's three tabs share: a switch for one part of the settings."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from daq_app.error_log import unexpected
from daq_app.errors import BadInputError
from daq_app.gui import style
from daq_app.gui.remote.away import Away
from daq_app.remote.settings import Settings

Edit = Callable[[Settings], Settings]
Verdict = tuple[str, style.Tone]


class Tab(QWidget):
    edited = Signal(str, object)  # the part, and an `Edit`

    def __init__(self, away: Away, part: str, switch: str) -> None:
        super().__init__()
        self.away, self.part = away, part
        self.saved = Settings()
        self.switch = style.Switch(switch)
        self.switch.asked.connect(self.apply)
        self.from_command = style.muted(
            f"This is on because of --{part} on the command line. A change here takes its place.", wrap=True
        )
        self.from_command.hide()

    def fields(self) -> dict[str, Any]:
        """This part's settings, as the form has them."""
        raise NotImplementedError

    def show_settings(self, saved: Settings) -> None:
        self.saved = saved
        self.switch.show_state(self._is_on())

    def take_outcome(self, saved: Settings, *, refused: bool) -> None:
        """What was typed stays, to be mended."""
        self.saved = saved
        self.switch.show_state(self._is_on())

    def show_state(self) -> None:
        self.from_command.setVisible(bool(getattr(self.away.options, self.part)))

    def apply(self, on: bool | None = None, **more: Any) -> None:
        on, fields, part = self.switch.isChecked() if on is None else on, self.fields() | more, self.part

        def edit(saved: Settings) -> Settings:
            others = tuple(one for one in saved.off if one != part)
            return replace(saved, **fields, off=others if on else (*others, part))

        self.edited.emit(part, edit)

    def _is_on(self) -> bool:
        """A saved part that could not be used shows as on, so that it can be switched off."""
        if getattr(self.away.options, self.part):
            return True
        if self.away.options.without_settings:
            return self.away.outlets.wanted.has(self.part)
        return bool(getattr(self.saved, self.part)) and self.part not in self.saved.off


class Trial(QPushButton):
    """Tries something over the network. Its thread is a daemon, so a server that hangs holds up no exit."""

    def __init__(self, text: str, prepare: Callable[[], Callable[[], Verdict]]) -> None:
        super().__init__(text)
        self.verdict: QLabel = style.badge(wrap=True)
        self.verdict.hide()
        self._prepare = prepare
        self._verdicts: list[Verdict] = []
        self._timer = QTimer(self, interval=50)
        self._timer.timeout.connect(self._look)
        self.clicked.connect(self._begin)

    def _begin(self) -> None:
        work, verdicts = self._prepare(), self._verdicts

        def attempt() -> None:
            try:
                verdicts.append(work())
            except BadInputError as error:
                verdicts.append((str(error), "bad"))
            except Exception as error:
                verdicts.append((unexpected(error, secret=True), "bad"))

        self.setEnabled(False)
        style.set_badge(self.verdict, "Trying…", "waiting")
        self.verdict.show()
        threading.Thread(target=attempt, name="trial", daemon=True).start()
        self._timer.start()

    def _look(self) -> None:
        if self._verdicts:
            self._timer.stop()
            self.setEnabled(True)
            style.set_badge(self.verdict, *self._verdicts.pop())
