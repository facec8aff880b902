"""What the main window expects of a page, and what a page may ask of it."""

import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtWidgets import QSplitter, QWidget

from daq_app.acquisition.run import Run
from daq_app.gui import style
from daq_app.rig.model import Rig
from sessions.home import home

if TYPE_CHECKING:
    from daq_app.gui.remote import Away


class Navigator(Protocol):
    away: "Away"

    def go_home(self) -> None: ...

    def open_page(self, make: Callable[[], "Page"], note: str = "") -> None:
        """Shows any page, with `note` after its title. If it cannot be made, the page on show says why."""

    def ask(self, text: str, answers: dict[str, Callable[[], object]], refusal: str) -> None:
        """The question blocks nothing, the emergency stop least of all."""

    def withdraw_question(self) -> None: ...

    def close_help(self) -> None: ...

    def open_wizard(self) -> None: ...

    def open_connect(self, path: Path) -> None: ...

    def open_run(self, run: Run, start: bool) -> None: ...

    def open_setup(self, path: Path, simulate: bool = False) -> None: ...

    def open_stored(self, path: Path) -> None: ...

    def open_import(self, path: Path) -> None: ...

    def open_calibration(self, rig: Rig, simulate: bool) -> None: ...


class Page(QWidget):
    topic = "window.md"  # where Help opens: a page of the manual, and perhaps a #heading
    places_banner = False  # itself. Otherwise it is at the foot of the window
    unsaved_text = "The set-up has changes that are not saved."
    offers_to_save = True  # when it is left with something unsaved

    def __init__(self, window: Navigator, title: str) -> None:
        super().__init__()
        self.navigator = window
        self.title = title
        self.heading = style.heading(title)
        self.home_button = style.rail_button("Home", "home-outline", window.go_home)
        self.home_button.setShortcut("Alt+Home")
        self.home_button.setToolTip("The start screen (Alt+Home)")
        self.banner = style.badge(wrap=True)
        self.banner.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.banner.setParent(self)  # or an early message would flash up as a window
        self.banner.hide()

    def announce(self, text: str | None, tone: style.Tone = "bad") -> None:
        style.set_badge(self.banner, text or "", tone)
        self.banner.setVisible(bool(text))

    @property
    def unsaved(self) -> bool:
        return False

    @property
    def calibrating(self) -> bool:
        """On a real rig, where a stray click must not end it."""
        return False

    @property
    def drives(self) -> bool:
        """A rig, whose interlocks nothing may hold up."""
        return self.calibrating

    @property
    def headroom(self) -> int:
        """How much of its top Help must leave clear: the emergency stop is there."""
        return 56

    def save(self) -> bool:
        """Whether it could."""
        return True

    def stop_from_outside(self) -> None:
        """From a signal handler, on any thread: stop whatever is driving the rig."""

    def stop_and_wait(self) -> None:
        """Called before the page goes: end any work that is under way."""


def settings() -> QSettings:
    return QSettings(f"{_as_qt_can_name_it(home())}/window.ini", QSettings.Format.IniFormat)


@cache
def _as_qt_can_name_it(folder: Path) -> Path:
    """On Linux a name need not be UTF-8. Qt would mend it, and so make another folder."""
    if sys.platform == "linux" and re.search(r"[\udc80-\udcff]", str(folder)):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            return Path(f"/proc/self/fd/{os.open(folder, os.O_RDONLY)}")
    return folder


def splitter(name: str, orientation: Qt.Orientation, sizes: dict[QWidget, int]) -> QSplitter:
    """It remembers, under `name`, where it was dragged to."""
    made = QSplitter(orientation)
    for widget in sizes:
        made.addWidget(widget)
    made.setStretchFactor(0, 1)
    made.setSizes(list(sizes.values()))
    if isinstance(state := settings().value(name), QByteArray):
        made.restoreState(state)
    made.setChildrenCollapsible(False)
    made.splitterMoved.connect(lambda: settings().setValue(name, made.saveState()))
    return made
