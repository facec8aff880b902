"""The scripts that the installer carries."""

import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from windows_installer.shipped import start_thermorig
from windows_installer.shipped.setup_steps import with_folder, without_folder

BIN = r"C:\Lab é\bin"


@given(st.lists(st.sampled_from(["", "%A%\\b", '"C:\\x y"', BIN + "2", "D:\\" + "x" * 2000])).map(";".join))
def test_path_gains_the_folder_once_and_is_given_back_exactly(path):
    added = with_folder(path, BIN)
    assert added.startswith(path) and added.split(";").count(BIN) == 1
    assert with_folder(added, BIN.upper()) == added
    assert without_folder(added, BIN) == path


@pytest.mark.parametrize(
    ("start", "arguments", "end"),
    [
        ("programs/app/bin", ["demo"], "user/thermorig"),
        ("programs/app", [], "user/thermorig"),
        ("windows/system32", [], "user/thermorig"),
        ("programs", ["show", "mine.h5"], "programs"),
        ("bench", [], "bench"),
    ],
)
def test_runs_do_not_default_into_the_programs_folder(start, arguments, end, tmp_path, monkeypatch):
    for folder in (start, "user"):
        Path(folder).mkdir(parents=True)
    monkeypatch.setattr(start_thermorig, "__file__", str(tmp_path / "programs/app/start_thermorig.py"))
    monkeypatch.setattr(sys, "argv", ["thermorig", *arguments])
    for name, folder in (("HOME", "user"), ("USERPROFILE", "user"), ("SYSTEMROOT", "windows")):
        monkeypatch.setenv(name, str(tmp_path / folder))
    monkeypatch.chdir(start)
    start_thermorig.leave_program_folder()
    assert Path.cwd() == (tmp_path / end).resolve()
