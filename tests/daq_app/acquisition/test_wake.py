import sys
import threading

from daq_app.acquisition.loop import Inbox
from daq_app.acquisition.wake import Wake


def test_it_stays_set_until_it_is_cleared():
    wake = Wake()
    assert not (wake.is_set() or wake.wait(0) or wake.wait(1e-6))
    threading.Timer(0.01, wake.set).start()
    assert wake.wait() and wake.wait(0) and wake.is_set()
    wake.set()
    wake.clear()
    assert not wake.wait(0)


def test_a_signal_may_stop_a_run_in_the_middle_of_another_stop_or_of_a_wait():
    inbox = Inbox()

    def signal_at_every_line(frame, event, argument):
        inbox.stop()
        return signal_at_every_line

    def work():
        sys.settrace(signal_at_every_line)
        inbox.stop()
        inbox.wake.clear()
        inbox.wake.wait(5)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(4)
    assert not thread.is_alive() and inbox.stops > 3
