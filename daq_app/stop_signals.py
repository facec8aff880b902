"""Turns each way in which the system asks a program to end into one orderly stop."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
_SUSPENDING = ("SIGTSTP", "SIGTTIN", "SIGTTOU")


@contextmanager
def stop_on_signals(stop: Callable[[], None], *, interrupts: bool = False) -> Iterator[None]:
    """Call `stop` on Ctrl-C, a kill, a hang-up, the closing of a Windows console, or a shutdown.

    That may be on any thread. If `stop` raises, say that it `interrupts`: Ctrl-C then calls it on the main one.
    """
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)):
                # Under nohup a hang-up is ignored on purpose, so that the run outlives the terminal.
                if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
                    stack.callback(signal.signal, number, signal.signal(number, lambda *_: stop()))
            # Ctrl-Z, or a background job's use of the terminal, would freeze the interlocks.
            for number in (getattr(signal, name) for name in _SUSPENDING if hasattr(signal, name)):
                stack.callback(signal.signal, number, signal.signal(number, signal.SIG_IGN))
        if sys.platform == "win32":
            from daq_app.windows_stops import stop_when_windows_asks

            stack.enter_context(stop_when_windows_asks(stop, interrupts=interrupts))
        yield
