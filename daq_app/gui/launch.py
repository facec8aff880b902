"""Starting and ending the application."""

import sys
from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from daq_app import crashes, error_log
from daq_app.acquisition.run import Outcome
from daq_app.acquisition.wake import Wake
from daq_app.gui.error_notice import ErrorNotice
from daq_app.gui.window import MainWindow
from daq_app.stop_signals import stop_on_signals

_LONGEST_TURN_S = (
    0.0002  # a scan passes between threads several times, and must not wait 5 ms for the window at each
)


def open_window(first: Callable[[MainWindow], None]) -> Outcome | None:
    """`first` opens a page. Returns once the window has closed, with how its last run ended."""
    sys.setswitchinterval(_LONGEST_TURN_S)
    app = QApplication.instance() or QApplication(["thermorig"])
    window = MainWindow()
    window.show()
    app.processEvents()
    crashes.window_has_opened()
    if log := error_log.current():
        ErrorNotice(window, log)
    asked_to_end = Wake()

    def stop() -> None:
        asked_to_end.set()
        window.stop_from_outside()

    def look_for_signals() -> None:  # Python runs its handlers only when Qt hands control back
        if asked_to_end.is_set():
            asked_to_end.clear()
            window.quit()

    timer = QTimer(window, interval=100)
    timer.timeout.connect(look_for_signals)
    timer.start()
    with stop_on_signals(stop):
        try:
            first(window)
            app.exec()
        finally:
            window.page.stop_and_wait()
            window.away.close()
            window.hide()  # after an error it would stay, frozen, behind the message
    return window.outcome
