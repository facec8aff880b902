import json
from functools import partial
from pathlib import Path

import pytest

from daq_app.control.controller import Controller
from daq_app.replay import player as player_module
from daq_app.replay.differences import differences
from daq_app.replay.player import Player
from daq_app.replay.reanalysis import reanalyse
from drivers.labjack_t.device import TSeries
from sessions.store import read_run
from tests.support import BENCH, GUARD, HEATED, TUBE, record

PLAN = """
[plans.p]
steps = [
  {set = "iteration", to = 0}, {settle = "1 h"}, {point = true},
  {set = "hot_flow", to = "35 L/min"}, {wait = "95 s"}, {point = true},
]
"""
RIG = (
    TUBE.replace("[simulation]", '[simulation]\nwarm_up = "20 s"').replace(
        'address = ""', 'timeout = "0.3 s"'
    )
    + PLAN
)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replay")
    faults = ["daq reboot at 101 s", "T_hot_in spike at 200 s", "T_cold_in open-high at 250 s for 15 s"]
    script = {33: lambda run: run.send(partial(Controller.note, text="valve tapped"))}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("THERMORIG_HOME", str(folder))
        return read_run(
            record(RIG, plan="p", faults=faults, script=script, out=folder / "run.h5").outcome.path
        )


def test_with_nothing_changed_everything_equals_the_live_run(stored):
    again = reanalyse(stored, None, Path("again.h5"))
    assert repr(list(again.scans())) == repr(list(stored.scans()))
    assert (again.points, again.events[1:]) == (stored.points, stored.events)
    assert (len(again.points), differences(stored, again)) == (2, [])
    assert again.header.details["origin"]["run_id"] == stored.header.run_id
    assert again.header.simulated


def test_a_corrected_rig_file_changes_the_results_and_says_how(stored, thermorig):
    before = stored.path.read_bytes()
    Path("fixed.toml").write_text(RIG.replace('"0.5 L"', '"0.6 L"', 1), encoding="utf-8")
    ran = thermorig("reanalyse", stored.path, "--rig", "fixed.toml", "--out", "fixed.h5")
    old, new = (run.points[0].values for run in (stored, read_run(Path("fixed.h5"))))
    assert new["q_hot"].value == pytest.approx(1.2 * old["q_hot"].value)
    assert new["q_cold"] == old["q_cold"]
    assert all(text in ran.out for text in ("flow_hot changed by up to", "Point 1: q_hot was", "now flagged"))
    assert stored.path.read_bytes() == before


def test_a_terminal_that_was_not_recorded_is_refused(stored, thermorig):
    Path("wrong.toml").write_text(RIG.replace("daq.AIN3", "daq.AIN7"), encoding="utf-8")
    ran = thermorig("reanalyse", stored.path, "--rig", "wrong.toml", "--out", "new.h5")
    assert (ran.status, "reads daq.AIN7, which" in ran.err, list(Path().glob("new*"))) == (2, True, [])
    assert thermorig("reanalyse", stored.path, "--out", stored.path).status == 2


@pytest.mark.parametrize("lead_in", [1500, 12])
def test_seeking_back_and_forth_gives_the_values_that_were_recorded(stored, monkeypatch, lead_in):
    monkeypatch.setattr(player_module, "_LEAD_IN_SCANS", lead_in)
    player, scans = Player(stored), list(stored.scans())
    for index in (len(scans) - 1, 5, 50, 40):
        player.seek(scans[index].time_s + 1)
        shown = player.latest.scan
        assert (shown.index, shown.values["U"]) == (index, pytest.approx(scans[index].values["U"]))


def test_a_replay_prints_what_the_run_did_and_opens_no_device(thermorig, monkeypatch):
    Path("rig.toml").write_text(HEATED + GUARD, encoding="utf-8")
    options = "--speed", "max", "--json"
    live = thermorig(
        "run", "rig.toml", "--sim", *options, "--set", "heater=5 V", "--duration", "5 min", "--out", "a.h5"
    )
    Path("rig.toml").unlink()
    monkeypatch.setattr(TSeries, "connect", lambda *arguments: pytest.fail("a device was opened"))
    replayed = thermorig("replay", "a.h5", *options)
    assert (replayed.status, replayed.out, "TRIPPED" in replayed.err) == (0, live.out, True)
    assert (
        json.loads(thermorig("replay", "a.h5", *options, "--from", "4 min").out.splitlines()[0])["time_s"]
        == 240
    )


def test_a_log_that_was_mapped_to_a_rig_replays(thermorig):
    Path("rig.toml").write_text(HEATED, encoding="utf-8")
    Path("log.csv").write_text("time (s),T_base,other\n0,20,1\n10,21,2\n20,22,3\n", encoding="utf-8")
    assert thermorig("import", "log.csv", "--rig", "rig.toml", "--out", "a.h5").status == 0
    lines = thermorig("replay", "a.h5", "--speed", "max", "--json").out.splitlines()
    assert [json.loads(line)["values"]["T_base"] for line in lines] == [20, 21, 22]


def test_a_point_is_excluded_afterwards_and_taken_back(thermorig):
    path = record(BENCH, points=1).outcome.path
    assert "has 1 point" in thermorig("reanalyse", path, "--out", "a.h5", "--exclude", "2=draught").err
    assert (
        "now flagged: Excluded: draught"
        in thermorig("reanalyse", path, "--out", "a.h5", "--exclude", "1=draught").out
    )
    thermorig("reanalyse", "a.h5", "--out", "b.h5", "--exclude", "1=")
    assert read_run(Path("a.h5")).points[0].excluded == "draught"
    assert read_run(Path("b.h5")).points == read_run(path).points
