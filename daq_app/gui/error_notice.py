"""Tells of errors that nothing caught. There is one notice, however many they are, and it blocks nothing."""

import time

from PySide6.QtCore import QPoint, Qt, QTimer, QUrl
from PySide6.QtGui import QDesktopServices, QHideEvent
from PySide6.QtWidgets import QDialog, QWidget

from daq_app import error_log, words
from daq_app.gui import style

_LOOK_MS = 300
_WIDTH = 520
_MARGIN = 24
QUIET_S = 60.0  # after it is closed


class ErrorNotice(QDialog):
    """It looks at the log now and then, so the thread that failed has no dealings with Qt."""

    def __init__(self, window: QWidget, log: error_log.ErrorLog) -> None:
        super().__init__(window)
        self._window, self._log = window, log
        self._told = self._dismissed = 0
        self._quiet_until = 0.0
        self.setWindowTitle("thermorig")
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)  # the user may be typing a set point
        self.setFixedWidth(_WIDTH)
        self.summary, self.place = style.label(wrap=True), style.label(wrap=True)
        for text in (self.summary, self.place):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.open_button = style.button("Open the log", self._open_log)
        layout = style.column(
            style.badge("Something went wrong in thermorig", "bad"),
            self.summary,
            style.label(
                "This notice stops nothing. If a rig is running, check that its readings still change. "
                "Pass the log on to whoever looks after thermorig.",
                wrap=True,
            ),
            self.place,
            style.row(None, self.open_button, style.button("Close", self.close)),
        )
        layout.setSpacing(10)
        self.setLayout(layout)
        timer = QTimer(self, interval=_LOOK_MS)
        timer.timeout.connect(self.look)
        timer.start()

    def look(self) -> None:
        mishaps = self._log.untold[:]
        if len(mishaps) == self._told or time.monotonic() < self._quiet_until:
            return
        self._told = len(mishaps)
        first, *others = mishaps[self._dismissed :]
        more = f"\n… and {words.count(len(others), 'other error')}." if others else ""
        self.summary.setText(first.summary + more)
        self.place.setText(error_log.where(mishaps[-1].path))
        self.open_button.setEnabled(mishaps[-1].path is not None)
        self.setFixedHeight(self.heightForWidth(_WIDTH))
        if not self.isVisible():  # at the foot, since the emergency stop is at the top
            corner = self._window.mapToGlobal(self._window.rect().bottomRight())
            self.move(corner - QPoint(_WIDTH + _MARGIN, self.height() + 2 * _MARGIN))
            self.show()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._dismissed, self._quiet_until = self._told, time.monotonic() + QUIET_S

    def _open_log(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(self._log.path))
