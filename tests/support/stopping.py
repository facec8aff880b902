"""Asking a process of ours to end, in each way that this system has."""

import ctypes
import signal
import sys

import psutil

_CONSOLE_EVENTS = {"Ctrl-C": 0, "Ctrl-Break": 1, "closing the console": 2}
_MESSAGES = {"taskkill": (0x10, 0), "shutting down": (0x16, 1)}  # WM_CLOSE, WM_ENDSESSION

WAYS = [*_CONSOLE_EVENTS, *_MESSAGES] if sys.platform == "win32" else ["SIGINT", "SIGTERM", "SIGHUP"]
CTRL_C = WAYS[0]


def python_of(process):
    """In a virtual environment on Windows, the process that was started is only a launcher."""
    started = psutil.Process(process.pid)
    return next((one for one in started.children() if one.name().lower().startswith("python")), started)


def ask_to_end(process, way=CTRL_C):
    if way in _CONSOLE_EVENTS:
        _console_event(python_of(process).pid, _CONSOLE_EVENTS[way])
    elif way in _MESSAGES:
        _tell_windows(python_of(process).pid, *_MESSAGES[way])
    else:
        process.send_signal(getattr(signal, way))


def _console_event(pid, event):
    """As Windows delivers it, but to that process alone: a real one would reach pytest too."""
    kernel, pointer = ctypes.WinDLL("kernel32"), ctypes.c_void_p
    kernel.OpenProcess.restype = kernel.CreateRemoteThread.restype = pointer
    process = pointer(kernel.OpenProcess(0x43A, False, pid))
    routine = ctypes.WinDLL("kernelbase").CtrlRoutine
    thread = pointer(kernel.CreateRemoteThread(process, None, pointer(0), routine, pointer(event), 0, None))
    assert thread
    kernel.CloseHandle(thread)
    kernel.CloseHandle(process)


def _tell_windows(pid, message, value):
    user, pointer = ctypes.WinDLL("user32"), ctypes.c_void_p
    user.FindWindowExW.restype = pointer
    window, owner, told = pointer(), ctypes.c_ulong(), False
    while window := pointer(user.FindWindowExW(None, window, None, "thermorig")):
        user.GetWindowThreadProcessId(window, ctypes.byref(owner))
        if owner.value == pid:
            told = user.SendNotifyMessageW(window, message, pointer(value), None)
    assert told, "it has no window to hear that"
