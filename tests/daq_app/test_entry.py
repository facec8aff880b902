"""The program with no console, as under pythonw, and its log of unexpected errors."""

import os
import re
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import pytest

from daq_app import __version__, error_log
from tests.support import ROOT

LOG = Path("home/errors.log")
_WITHOUT_CONSOLE = """
import sys
sys.stdin = sys.stdout = sys.stderr = None
from daq_app import entry
def box(text):
    with open("boxes", "a", encoding="utf-8") as file:
        file.write(text)
entry.message_box = box
{}
entry.main()
"""


def without_console(*arguments, first=""):
    """Returns the exit status, and what its message boxes said."""
    boxes = Path("boxes")
    boxes.write_bytes(b"")
    words = [sys.executable, "-c", _WITHOUT_CONSOLE.format(first), *arguments]
    status = subprocess.run(words, env=os.environ | {"PYTHONPATH": str(ROOT)}, timeout=120).returncode
    return status, boxes.read_text("utf-8")


def raised(error):
    try:
        raise error
    except Exception:
        return error


@pytest.fixture
def log(monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setattr(error_log, "_log", error_log.ErrorLog())
    return error_log.current()


def test_a_failed_import_is_logged_and_shown_with_the_path():
    status, shown = without_console(first="sys.modules['typer'] = None")
    assert status == 1
    assert "typer" in shown and str(LOG.absolute()) in shown
    heading = rf"==== 20\d\d-\d\d-\d\d \d\d:\d\d:\d\d .*thermorig {__version__}"
    assert len(re.findall(heading, LOG.read_text("utf-8"))) == 1
    assert "import typer" in LOG.read_text("utf-8")


def test_a_refusal_is_shown_unless_nobody_is_there():
    assert without_console("run", "--no-such-option")[1].startswith("Error: No such option")
    assert without_console("run", "--json", "--no-such-option") == (2, "")


def test_a_whole_run_with_its_shared_page_needs_no_streams():
    words = [
        "demo",
        "blank",
        "--headless",
        "--speed",
        "max",
        "--duration",
        "20 s",
        "--share",
        "0",
        "--out",
        "a.h5",
    ]
    assert without_console(*words) == (0, "")
    assert Path("a.h5").exists()
    assert "Traceback" not in (text := LOG.read_text("utf-8")) and "token" not in text
    assert not list(Path("home/errors-pending").iterdir())


def test_a_crash_is_told_once_at_the_next_start_and_a_kill_is_not():
    assert without_console(first="import os; entry._command = lambda: os._exit(9)") == (9, "")
    crash = "import faulthandler\ndef doomed(): faulthandler._sigsegv()\nentry._command = doomed"
    status, shown = without_console(first=crash)
    assert status and not shown
    status, shown = without_console("--version")
    assert status == 0 and "crashed" in shown and str(LOG.absolute()) in shown
    assert "in doomed" in LOG.read_text("utf-8")
    assert without_console("--version") == (0, "")


def test_an_error_in_a_thread_is_logged():
    thread = "import threading; one = threading.Thread(target=lambda: 1 / 0, name='meter')"
    without_console(first=f"{thread}; entry._command = lambda: (one.start(), one.join())")
    assert re.search(r"thread meter.*ZeroDivisionError", LOG.read_text("utf-8"), re.S)


def test_an_error_that_repeats_is_written_once_and_counted(log):
    for number in range(150):
        log.note(raised(ValueError(number)), tell=True)
    log.wait()
    text = LOG.read_text("utf-8")
    assert text.count("Traceback") == len(log.untold) == 1
    assert re.findall(r"(\d+) times so far", text) == ["10", "100"]


def test_the_log_is_bounded(log):
    for number in range(120):
        log.add(f"{'x' * 100_000} end of {number}")
    log.wait()
    assert sum(path.stat().st_size for path in Path("home").iterdir()) < 1_100_000
    assert "end of 119" in LOG.read_text("utf-8")


def test_no_password_is_kept(log):
    word = "".join(["hun", "ter2"])
    log.note(raised(OSError(f"mailto://me:{word}@localhost")), tell=True)
    told = error_log.unexpected(raised(KeyError(word)), secret=True)
    log.wait()
    assert word not in LOG.read_text("utf-8") + told + log.untold[0].summary
    assert "KeyError" in LOG.read_text("utf-8") and str(LOG.absolute()) in told


def test_a_disk_that_hangs_holds_up_nobody(log, monkeypatch):
    freed, writers = threading.Event(), []
    monkeypatch.setattr(error_log, "_append", lambda *_: writers.append(freed.wait(30)) or True)
    error_log.unexpected(raised(ValueError()))
    assert writers == []
    freed.set()
    log.wait()
    assert writers == [True]


def test_the_users_folder_stands_in_for_a_data_folder_that_cannot_be_written_to(log, tmp_path):
    Path("home").write_bytes(b"not a folder")
    log.note(raised(ValueError("first")), tell=True)
    log.wait()
    assert log.untold[0].path == tmp_path / "thermorig-errors.log"
    assert "ValueError: first" in log.untold[0].path.read_text("utf-8")


@pytest.mark.filterwarnings("always")
def test_what_goes_amiss_on_a_working_thread_is_logged_and_never_waits_for_the_console(log, monkeypatch):
    printed = []
    hooks = (sys, "excepthook"), (sys, "unraisablehook"), (threading, "excepthook"), (warnings, "showwarning")
    for module, name in hooks:
        monkeypatch.setattr(module, name, lambda *what: printed.append(what))
    log = error_log.start()

    class Faulty:
        def __del__(self):
            raise KeyError("in a destructor")

    def work():
        warnings.warn("overflow in exp", RuntimeWarning, stacklevel=1)
        Faulty()

    thread = threading.Thread(target=work)
    thread.start()
    thread.join()
    log.wait()
    assert not printed
    assert all(text in log.path.read_text("utf-8") for text in ("overflow in exp", "in a destructor"))
