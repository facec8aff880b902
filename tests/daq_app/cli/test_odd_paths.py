import io
import json
import sys
from pathlib import Path

from calibration.store import write_file
from daq_app.recent import recent_runs
from tests.support import GUARD, HEATED
from tests.support.odd_names import ODD, move_into_an_odd_folder


def test_the_commands_work_whatever_the_files_and_folders_are_called(thermorig, tmp_path, monkeypatch):
    folder = move_into_an_odd_folder(tmp_path, monkeypatch)
    rig, run, log = (folder / f"{ODD}.{kind}" for kind in ("toml", "h5", "csv"))
    rig.write_text((HEATED + GUARD).replace('name = "Bench"', ""), encoding="utf-8")
    monkeypatch.setattr(sys, "stdin", io.StringIO("yes\n" * 30))
    for command in (
        ["check", rig, "--sim", "--outputs"],
        ["run", rig, "--sim", "--headless", "--speed", "max", "--duration", "1 min", "--out", run],
        ["show", run],
        ["export", run, "--out", log],
        ["import", log, "--out", "imported.h5"],
        ["reanalyse", run, "--rig", rig, "--out", "again.h5"],
    ):
        ran = thermorig(*command)
        assert ran.status == 0, ran.err
    assert folder in {one.path.parent for one in recent_runs(Path("elsewhere"))}
    assert list(tmp_path.iterdir()) == [folder]


def test_a_calibration_keeps_the_name_of_its_evidence():
    write_file(Path("record.json"), {"evidence": ODD})
    assert json.loads(Path("record.json").read_bytes())["evidence"] == ODD
