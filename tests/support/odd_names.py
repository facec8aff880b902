"""The most awkward name that this system allows. Only on Linux can one fail to be UTF-8."""

import os
import sys

ODD = "Zoë Łódź 实验 #1 50%" + (os.fsdecode(b" caf\xe9") if sys.platform == "linux" else "")


def move_into_an_odd_folder(tmp_path, monkeypatch):
    """It is the working folder, and holds the data folder."""
    folder = tmp_path / ODD
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("THERMORIG_HOME", str(folder / "home"))
    return folder
