import threading

from PySide6.QtCore import QObject

from daq_app.gui.worker import Job


def test_work_that_was_stopped_is_never_taken_for_the_work_that_follows(qapp, qtbot):
    """The next thread often has the last one's address, while that one's signals still wait."""
    owner, heard = QObject(), []
    job = Job(owner)
    job.told.connect(heard.append)
    job.ended.connect(lambda result, _: heard.append(result))
    for _ in range(20):
        go = threading.Event()
        job.start(lambda tell: tell("stale"))
        job.start(lambda _, go=go: go.wait(5), go.set)
        qapp.processEvents()
        assert job.busy and not heard
    go.set()
    qtbot.waitUntil(lambda: not job.busy)
    assert heard == [True]
