"""The ways in which Windows asks a program to end. Each is heard on a thread of its own."""

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from ctypes import wintypes
from dataclasses import dataclass, field

assert sys.platform == "win32"

_CTRL_C_AND_BREAK = (0, 1)
_WM_DESTROY, _WM_CLOSE, _WM_ENDSESSION, _WM_APP = 0x0002, 0x0010, 0x0016, 0x8000
_GWLP_WNDPROC = -4
_WINDOWS_WAITS_S = 4.8

_MESSAGE = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)
_WindowProcedure = ctypes.WINFUNCTYPE(ctypes.c_ssize_t, *_MESSAGE)

# Copies of our own, so that these declarations do not reach other libraries.
_kernel, _user = ctypes.WinDLL("kernel32"), ctypes.WinDLL("user32")
_user.CreateWindowExW.restype = wintypes.HWND
_user.DefWindowProcW.argtypes = _user.PostMessageW.argtypes = _MESSAGE
_user.DefWindowProcW.restype = ctypes.c_ssize_t
_user.DestroyWindow.argtypes = (wintypes.HWND,)
_set_window_field = getattr(_user, "SetWindowLongPtrW", None) or _user.SetWindowLongW
_set_window_field.argtypes = (wintypes.HWND, ctypes.c_int, _WindowProcedure)


@dataclass(frozen=True)
class _Work:
    stop: Callable[[], None]
    interrupts: bool
    finished: threading.Event = field(default_factory=threading.Event)


_under_way: list[_Work] = []  # as with signals, only the innermost is told


@contextmanager
def stop_when_windows_asks(stop: Callable[[], None], *, interrupts: bool) -> Iterator[None]:
    work = _Work(stop, interrupts)
    with ExitStack() as stack:
        if not _under_way:
            stack.enter_context(_hidden_window())
            _kernel.SetConsoleCtrlHandler(_console_handler, True)
            stack.callback(_kernel.SetConsoleCtrlHandler, _console_handler, False)
        _under_way.append(work)
        try:
            yield
        finally:
            _under_way.remove(work)
            work.finished.set()


def _ask_to_stop() -> bool:
    """Python's own handler would wait for the main thread, which a full pipe or a selection may have frozen."""
    for work in _under_way[-1:]:
        if not work.interrupts:
            work.stop()
            return True
    return False


def _last_chance() -> None:
    """The process is ended as soon as this returns."""
    for work in _under_way[-1:]:
        work.stop()
        work.stop()  # there is no time for a fan to run on
        work.finished.wait(_WINDOWS_WAITS_S)


def _on_console_event(event: int) -> bool:
    if event in _CTRL_C_AND_BREAK:
        return _ask_to_stop()
    _last_chance()
    return True


def _on_message(window: int, message: int, first: int, second: int) -> int:
    if message == _WM_ENDSESSION and first:
        _last_chance()
    elif message == _WM_CLOSE:  # from taskkill, without /F
        _ask_to_stop()
    elif message == _WM_APP:
        _user.DestroyWindow(window)
    elif message == _WM_DESTROY:
        _user.PostQuitMessage(0)
    else:
        return int(_user.DefWindowProcW(window, message, first, second))
    return 0


_console_handler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(_on_console_event)
_window_procedure = _WindowProcedure(_on_message)


@contextmanager
def _hidden_window() -> Iterator[None]:
    """Once user32.dll is loaded, as Python's ctypes loads it, only windows hear of a log-off or a shutdown."""
    window, made = None, threading.Event()

    def listen() -> None:
        nonlocal window
        try:
            window = _user.CreateWindowExW(0, "STATIC", "thermorig", 0, 0, 0, 0, 0, None, None, None, None)
            _set_window_field(window, _GWLP_WNDPROC, _window_procedure)
        finally:
            made.set()
        message = wintypes.MSG()
        while window and _user.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
            _user.DispatchMessageW(ctypes.byref(message))

    thread = threading.Thread(target=listen, name="end of session", daemon=True)
    thread.start()
    made.wait()
    try:
        yield
    finally:
        if window:
            _user.PostMessageW(window, _WM_APP, 0, 0)
        thread.join(_WINDOWS_WAITS_S)
