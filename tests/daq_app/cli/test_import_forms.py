"""Seeing and changing how a log is read, from the command line."""

from pathlib import Path

from daq_app import open_run
from tests.support import BENCH

LONG = "time,sensor,unit,value\n0,T_base,F,71.6\n0,[red]x,C,5.5\n10,T_base,F,73.4\n10,[red]x,C,5.6\n"


def test_explain_shows_the_evidence_and_writes_nothing(thermorig):
    Path("log.csv").write_text(LONG, encoding="utf-8")
    shown = thermorig("import", "log.csv", "--explain").out
    assert "The form is long" in shown and "its heading says so" in shown and "[red]x" in shown
    assert "The form is wide" in thermorig("import", "log.csv", "--explain", "--form", "wide").out
    assert not list(Path().glob("*.h5"))
    assert "--out" in thermorig("import", "log.csv").err
    assert "give one of reading" in thermorig("import", "log.csv", "--explain", "--role", "sensor=nmae").err


def test_a_long_table_reaches_a_rig_in_its_units(thermorig):
    Path("log.csv").write_text(LONG, encoding="utf-8")
    Path("rig.toml").write_text(BENCH, encoding="utf-8")
    assert thermorig("import", "log.csv", "--rig", "rig.toml", "--out", "run.h5").status == 0
    assert open_run("run.h5").scans(["T_base"])["T_base"].round(6).tolist() == [22, 23]
