"""What the window holds for as long as it is open. It loads the rest when it is first used."""

import sys
import threading
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from daq_app.acquisition.recorder import Listener
from daq_app.acquisition.run import Outcome, Run
from daq_app.errors import BadInputError
from daq_app.remote import settings
from daq_app.remote.outlets import Execute, Outlets
from daq_app.remote.settings import Options, Settings

if TYPE_CHECKING:
    from daq_app.calibrations.routines.routine import Routine
    from daq_app.gui.remote.dialog import AwayDialog

TITLE = "Away from the bench"
PLACES = {"share": "The live page", "notify": "Messages", "mqtt": "The broker"}
_LOOK_MS = 500


class Away(QObject):
    changed = Signal()  # what is on, or in trouble

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.outlets = Outlets()
        self.options = Options()  # from the command line
        self.dialog: AwayDialog | None = None
        self._window = window
        self._begun = False
        self._lock = threading.Lock()  # the run's thread and the dialog's may both begin
        self._shown = self.state()
        timer = QTimer(self, interval=_LOOK_MS)
        timer.timeout.connect(self._look)
        timer.start()

    def adopt(self, outlets: Outlets, options: Options) -> None:
        """Those that the command has opened already."""
        self.outlets, self.options, self._begun = outlets, options, options.without_settings

    def execute(self, run: Run, listener: Listener, execute: Execute | None = None) -> Outcome:
        """In place of `run.execute`, on the same thread. No run begins with less than was asked for."""
        try:
            if not run.options.simulate:  # a demo must not take the port that a real run needs
                self.begin()
        except BadInputError as error:
            raise BadInputError(f'{error} Nothing was started. See "{TITLE}".') from None
        return self.outlets.execute(run, listener, execute)

    def calibrate(self, routine: "Routine") -> Outcome:
        """One that switches nothing on has somebody at the bench throughout."""
        if not routine.drives:
            return routine.execute()
        return self.execute(routine.run, lambda update: None, routine.execute)

    def begin(self) -> None:
        """Puts the saved settings to use. This and `change` may take a second, so not on the window's thread."""
        with self._lock:
            if not self._begun:
                self.outlets.use(settings.wanted(settings.load(), self.options, PLACES))
                self._begun = True

    def change(self, new: Settings, part: str) -> None:
        """It is saved only if it can be used. It takes the place of that part of the command line."""
        options = replace(self.options, **{part: getattr(Options(), part)})
        with self._lock:
            now = self.outlets.wanted
            alone = replace(new, off=(*new.off, *(one for one in settings.PARTS if one != part)))
            self.outlets.use(now.with_part(part, settings.wanted(alone, places=PLACES)))
            self.options = options
            if part != "share" and self.outlets.wanted.has(part):  # they will want to try it
                self.outlets.rehearse(True)
            settings.save(new)
        with suppress(BadInputError):  # another part may be what stood in the way, and still does
            self.begin()

    def state(self) -> tuple[list[str], list[str]]:
        """What is on, and what is in trouble."""
        names = {"share": "the live page", "notify": "messages", "mqtt": "MQTT"}
        return [name for part, name in names.items() if self.outlets.uses(part)], self.outlets.troubles()

    def show(self) -> None:
        from daq_app.gui.remote.dialog import AwayDialog

        self.dialog = self.dialog or AwayDialog(self._window, self)
        self.dialog.show()
        self.dialog.raise_()
        self.dialog.activateWindow()

    def close(self) -> None:
        """This waits, within a bound, for the last message."""
        if self.dialog:
            self.dialog.finish()
        for text in self.outlets.close():
            print(text, file=sys.stderr)

    def _look(self) -> None:
        if (state := self.state()) != self._shown:
            self._shown = state
            self.changed.emit()
