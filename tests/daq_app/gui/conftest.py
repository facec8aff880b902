import sys

import pytest
from PySide6.QtGui import QDesktopServices, QFont, QFontDatabase

from daq_app.gui.window import MainWindow


@pytest.fixture(autouse=True, scope="session")
def windows_own_font(qapp):
    """With no screen, Qt would take whichever font comes first. Wine has only the last of these."""
    if sys.platform == "win32":
        family = next(filter(QFontDatabase.hasFamily, ("Segoe UI", "Arial", "Liberation Sans")), "")
        qapp.setFont(QFont(family, 9))


@pytest.fixture
def window(qtbot, monkeypatch):
    window = MainWindow()
    window.opened = []  # what the desktop was asked to show
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: window.opened.append(url.toLocalFile()))
    window.resize(1346, 700)  # Qt's stand-in for a screen is smaller
    window.show()
    window.go_home()
    yield window
    window._close_for_good()
    window.deleteLater()
