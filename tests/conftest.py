import gc
import os
import sys
from types import SimpleNamespace
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from daq_app.cli import main
from tests.support.wine import UNDER_WINE

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

if UNDER_WINE:  # pyserial cannot list its ports: Wine 8 lacks CM_MapCrToWin32Err
    sys.modules["serial.tools.list_ports_windows"] = SimpleNamespace(comports=lambda *_, **__: [])

for threads in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):  # before numpy loads; the tests share the cores
    os.environ.setdefault(threads, "1")

os.environ["QT_QPA_PLATFORM"] = "offscreen"
if sys.platform == "win32":  # with no screen, Qt does not ask Windows for its fonts
    os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%SystemRoot%\Fonts"))
try:
    import PySide6.QtWidgets  # noqa: F401
except ImportError as error:
    if os.environ.get("THERMORIG_REQUIRE_QT"):
        raise
    NO_QT = f"The window's tests are left out, because Qt cannot be loaded: {error}"
    collect_ignore = ["daq_app/gui"]
else:
    NO_QT = None
    pytest_plugins = ["pytestqt.plugin"]


def pytest_xdist_auto_num_workers():
    """One more than there are cores, as some tests wait for the real clock or for another process."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_finish():
    gc.freeze()  # or each full collection goes through every library and every test again


def pytest_report_header():
    return NO_QT


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """No test touches the checkout, or the settings of whoever runs it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("THERMORIG_HOME", str(tmp_path / "home"))


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def thermorig(monkeypatch, capsys):
    """The command, run in this process so that CoolProp is imported once."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["thermorig", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Ran(ended.value.code, *capsys.readouterr())

    return run
