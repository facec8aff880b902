"""Files as each release wrote them. They are never written again: a new format gets new files beside them."""

import json
import math
import shutil
from pathlib import Path

import pytest

from daq_app.calibrations.in_use import sensor_ids
from daq_app.replay.reanalysis import reanalyse
from daq_app.rig.load import load_rig
from sessions.records import Event, Scan
from sessions.store import RunWriter, read_run, recover

HERE = Path(__file__).parent


def test_a_rig_file():
    rig = load_rig(str(HERE / "rig-1.toml"))
    assert (list(rig.units), len(rig.plans["short"])) == (["T_base", "flow", "heater", "rise"], 3)


def test_a_rig_file_of_format_2():
    rig = load_rig(str(HERE / "rig-2.toml"))
    pump, heater = rig.outputs["pump"], rig.outputs["heater"]
    assert (rig.ride_through_s, pump.active_low, pump.run_on_s, list(heater.needs)) == (
        20,
        True,
        60,
        ["pump"],
    )
    assert list(rig.units) == ["T_base", "T_oil", "pump", "heater", "oil_density"]


def test_an_unfinished_calibration_can_be_finished(thermorig):
    folder = Path("home/calibrations/simulated/seed-0/unfinished")
    folder.mkdir(parents=True)
    own_id = sensor_ids(load_rig(str(HERE / "rig-1.toml")))["T_base"]  # it depends on where the rig file lies
    sheet = (HERE / "worksheet-1.json").read_text(encoding="utf-8").replace("T_base-b76af09d", own_id)
    (folder / "worksheet-1.json").write_text(sheet, encoding="utf-8")
    ran = thermorig("calibrate", "finish", HERE / "rig-1.toml", "--sim", "--fit", "offset", "--json")
    record = json.loads(ran.out)["records"]["T_base"]
    assert [level["reference"] for level in record["levels"]] == [20.02, 26.02, 32.02]
    assert record["fit"]["coefficients"] == [pytest.approx(-0.8, abs=0.05)]  # the sensor read 0.8 K high


@pytest.mark.parametrize("name", ["run-1.h5", "journal-1.h5.journal", "journal-2.h5.journal"])
def test_a_run_and_a_journal(name):
    shutil.copy(HERE / name, name)
    recovery = recover(Path(name))
    assert not recovery.warnings()
    run = read_run(recovery.path)
    scans = list(run.scans())
    assert (run.header.title, run.header.simulated, len(scans)) == ("Format 1", True, 7)
    # 200 W into 750 J/K with a time constant of 300 s, seen through a sensor that lags by 3 s.
    assert scans[-1].values["T_base"] == pytest.approx(22 + 80 * -math.expm1(-57 / 300), abs=0.2)
    assert scans[0].reasons["flow"] == "waiting for the first pulses"
    assert (run.points[0].conditions, run.points[0].values["flow"].value) == (
        {"heater": "2.5 V"},
        pytest.approx(10, rel=0.02),
    )
    assert "heater set to 2.5 V by the plan" in [event.text for event in run.events]
    again = reanalyse(run, None, Path("again.h5"))
    assert again.points[0].values["rise"].value == pytest.approx(run.points[0].values["rise"].value, abs=0.01)


@pytest.mark.parametrize("name", ["journal-1.h5", "journal-2.h5"])
def test_a_journal_can_be_carried_on(name):
    shutil.copy(HERE / f"{name}.journal", f"{name}.journal")
    before = read_run(Path(name))
    values, note = {column.name: 1.0 for column in before.header.columns}, Event(70.0, "note", "more")
    writer = RunWriter(Path(name), before.header, resume=True)
    writer.append([Scan(7, 70.0, 0.0, values, {}), note])
    run = read_run(writer.seal("stopped"))
    assert (list(run.scans())[7].values, run.events, run.ended) == (values, [*before.events, note], "stopped")
