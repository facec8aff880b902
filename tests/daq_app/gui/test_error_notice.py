import sys
import threading

import pytest
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication

from daq_app import error_log
from daq_app.gui import error_notice
from daq_app.gui.worker import Job

pytestmark = pytest.mark.qt_no_exception_capture


@pytest.fixture
def log(monkeypatch):
    for module, name in ((sys, "excepthook"), (sys, "unraisablehook"), (threading, "excepthook")):
        monkeypatch.setattr(module, name, lambda *_: None)
    monkeypatch.setattr(error_log, "_log", None)
    return error_log.start()


def fail_in_slots(log, notice, *slots):
    for slot in slots:
        action = QAction()  # PySide6 6.9 holds back what a single-shot timer raises
        action.triggered.connect(slot)
        action.trigger()
    log.wait()
    notice.look()


def test_errors_in_slots_share_one_notice_that_blocks_nothing(window, log):
    notice = error_notice.ErrorNotice(window, log)
    fail_in_slots(log, notice, *[lambda: int("<b>")] * 50, lambda: 1 / 0)
    assert notice.isVisible() and QApplication.activeModalWidget() is None
    assert "'<b>'" in notice.summary.text() and "1 other error" in notice.summary.text()
    assert str(log.path) in notice.place.text() and "ZeroDivisionError" in log.path.read_text("utf-8")
    assert notice.geometry().top() > window.geometry().center().y()
    notice.open_button.click()
    assert window.opened == [log.path.as_posix()]

    notice.close()
    fail_in_slots(log, notice, lambda: [][0])
    assert not notice.isVisible()
    notice._quiet_until -= error_notice.QUIET_S
    notice.look()
    assert notice.isVisible() and notice.summary.text() == "IndexError: list index out of range"
    notice.close()


def test_a_failed_job_tells_of_the_log_itself(window, log, qtbot):
    job = Job(window)
    with qtbot.waitSignal(job.ended) as ended:
        job.start(lambda _: 1 / 0)
    log.wait()
    assert str(log.path) in ended.args[1] and not log.untold
    assert "1 / 0" in log.path.read_text("utf-8")
