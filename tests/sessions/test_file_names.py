"""The rules are from Microsoft's "Naming Files, Paths, and Namespaces"."""

import sys
from pathlib import Path, PureWindowsPath

import pytest

from sessions.file_names import windows_fault


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("run 12:30.h5", "no ':'"),
        ("why?/run.h5", "no '?'"),
        ("CON", '"CON" for a device'),
        ("nul.h5", '"nul" for a device'),
        ("com3/run.h5", '"com3" for a device'),
        ("aux .tar.h5", '"aux" for a device'),
        ("run.h5.", "drops a dot"),
        ("lab /run.h5", "drops a dot or a space"),
        ("x" * 240 + ".h5", "too long"),
    ],
)
def test_a_name_that_windows_would_mistake_is_refused(name, cause):
    assert cause in windows_fault(PureWindowsPath("C:/lab", name), long_paths=False)


@pytest.mark.parametrize(
    "path", ["C:/Zoë Łódź/../console.h5", "//server/share/com10.h5", "C:/.a/run.aux", "//?/C:/" + "x/" * 200]
)
def test_other_names_are_allowed(path):
    assert windows_fault(PureWindowsPath(path), long_paths=False) is None


def test_a_long_path_is_allowed_where_windows_has_been_set_to():
    assert windows_fault(PureWindowsPath("C:/" + "x/" * 200), long_paths=True) is None


@pytest.mark.skipif(sys.platform != "win32", reason="other systems allow these names")
@pytest.mark.parametrize("name", ["NUL", "12:30", "a./b"])
def test_each_command_that_makes_a_file_refuses_them(thermorig, name):
    quick = ("demo", "--headless", "--speed", "max", "--duration", "20 s", "--out")
    assert thermorig(*quick, "run.h5").status == 0
    for ran in (
        thermorig(*quick, f"{name}.h5"),
        thermorig("new", f"{name}.toml", "--from", "tube-in-tube"),
        thermorig("export", "run.h5", "--out", f"{name}.csv"),
        thermorig("reanalyse", "run.h5", "--out", f"{name}.h5"),
        thermorig("check", "tube-in-tube", "--sim", "--trace", f"{name}.trace"),
    ):
        assert (ran.status, "cannot be used: Windows" in ran.err) == (2, True), ran.err
    assert sorted(path.name for path in Path().iterdir()) == ["home", "run.h5"]
