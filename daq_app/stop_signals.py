"""Turns each way in which the system asks a program to end into one orderly stop."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
_SUSPENDING = ("SIGTSTP", "SIGTTIN", "SIGTTOU")


@contextmanager
def stop_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` on Ctrl-C, a kill, a hang-up, or the closing of a Windows console."""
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
            stack.enter_context(_on_console_close(stop))
        yield


if sys.platform == "win32":
    import ctypes

    _CLOSE_LOGOFF_SHUTDOWN = (2, 5, 6)
    _WINDOWS_WAITS_S = 4.8

    @contextmanager
    def _on_console_close(stop: Callable[[], None]) -> Iterator[None]:
        finished = threading.Event()

        def handle(event: int) -> bool:
            if event not in _CLOSE_LOGOFF_SHUTDOWN:
                return False
            stop()
            stop()  # there is no time for a fan to run on
            finished.wait(_WINDOWS_WAITS_S)  # the process is ended as soon as this returns
            return True

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            finished.set()
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
