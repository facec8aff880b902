import shutil
from datetime import date
from pathlib import Path

import pytest

from daq_app.calibrations.in_use import calibrated, calibration_state
from daq_app.checks.wiring import check_rig
from daq_app.errors import BadInputError
from daq_app.replay.differences import differences
from daq_app.replay.player import Player
from daq_app.replay.reanalysis import reanalyse
from daq_app.rig.load import parse_rig
from sessions.store import read_run
from tests.support import BENCH, GUARD, HEATED, record, rig_from
from tests.support.calibration import PAIR, add_offset

NAMED = BENCH + 'id = "TC-017"\n'


def test_a_run_is_corrected_and_its_uncertainty_takes_the_place_of_the_accuracy():
    add_offset(rig_from(BENCH), "T_base", 1.5)
    point = record(BENCH, points=1).points[0]
    assert point.values["T_base"].value == pytest.approx(23.5, abs=0.03)
    assert point.values["T_base"].u == pytest.approx(0.05, abs=0.002)
    assert point.flags == ()
    assert check_rig(rig_from(BENCH), simulate=True).channels[0].value.startswith("23.")


def test_an_interlock_sees_the_corrected_value():
    text = HEATED + GUARD.replace("180", "25")
    assert record(text, seconds=10).outcome.ending == "completed"
    add_offset(rig_from(text), "T_base", 5)
    assert record(text, seconds=10).outcome.ending == "tripped"


def test_an_expired_record_and_a_reading_outside_its_range_are_told_and_widen_the_uncertainty():
    text = PAIR + '[simulation.readings]\nT_top = "150 degC"\n'
    add_offset(rig_from(text), "T_base", 0, expires=date(2020, 1, 1))
    add_offset(rig_from(text), "T_top", 0)
    ran = record(text, points=1)
    told = ["The calibration of T_base has expired", "T_top: outside the calibrated range, 10.00 to 60.00 °C"]
    assert [event.text for event in ran.events("calibration")] == told == list(ran.points[0].flags)
    assert ran.points[0].values["T_base"].u == pytest.approx((0.4**2 / 3 + 0.05**2) ** 0.5, rel=0.01)
    assert ran.points[0].values["T_top"].u == pytest.approx(2 / 3**0.5, rel=0.01)
    assert calibration_state(rig_from(text), True)["T_base"] == "calibration EXPIRED on 2020-01-01"
    assert "EXPIRED" in check_rig(rig_from(text), simulate=True).channels[0].text


def test_simulated_and_real_records_and_seeds_never_mix():
    rig = rig_from(NAMED)
    add_offset(rig, "T_base", 1, seed=1)
    assert not rig.calibrations
    assert [bool(calibrated(rig, *how).calibrations) for how in [(True, 1), (True, 0), (False, 1)]] == [
        1,
        0,
        0,
    ]
    add_offset(rig, "T_base", 2, seed=None)
    assert calibrated(rig, False).calibrations["T_base"].correct(0) == 2
    assert not calibrated(rig, True, 0).calibrations


def test_without_an_id_a_record_stays_with_its_rig_and_input_and_with_one_it_follows_the_sensor():
    add_offset(rig_from(BENCH), "T_base", 1)
    assert calibrated(rig_from(BENCH + "# edited\n"), True).calibrations
    assert not calibrated(parse_rig(BENCH, "other/rig.toml"), True).calibrations
    assert not calibrated(rig_from(BENCH.replace("AIN0", "AIN1")), True).calibrations
    add_offset(rig_from(NAMED), "T_base", 1)
    moved = parse_rig(NAMED.replace("AIN0", "AIN3").replace("T_base", "T_wall"), "other.toml")
    assert list(calibrated(moved, True).calibrations) == ["T_wall"]


def test_a_record_is_not_applied_to_another_kind_of_sensor_and_the_run_says_so():
    add_offset(rig_from(NAMED), "T_base", 5)
    ran = record(NAMED.replace("ad595", "ei-1034"), seconds=10)
    assert ran.scans[0].values["T_base"] == pytest.approx(22, abs=0.2)
    assert '"sensor" changed' in ran.events("calibration")[0].text


def test_the_rig_file_can_name_the_folder():
    text = 'calibrations = "records"\n' + NAMED
    rig = parse_rig(text, "lab/rig.toml")
    assert "is not there" in calibrated(rig, False).calibration_notes[0]
    assert add_offset(rig, "T_base", 1, seed=None).parents[1] == Path("lab/records").absolute()


def test_a_replay_needs_only_the_run_and_a_record_stays_with_its_terminal(tmp_path):
    add_offset(rig_from(PAIR), "T_base", 3)
    stored = read_run(record(PAIR, seconds=30).outcome.path)
    shutil.rmtree(tmp_path / "home" / "calibrations")
    add_offset(rig_from(PAIR), "T_base", -3)
    assert next(Player(stored).play_to(0)).scan.values["T_base"] == pytest.approx(25, abs=0.1)
    assert differences(stored, reanalyse(stored, None, tmp_path / "same.h5")) == []
    swapped = rig_from(PAIR.replace("AIN0", "AIN2").replace("AIN1", "AIN0").replace("AIN2", "AIN1"))
    values = next(reanalyse(stored, swapped, tmp_path / "swapped.h5").scans()).values
    assert (values["T_base"], values["T_top"]) == pytest.approx((22, 25), abs=0.1)
    values = next(reanalyse(stored, None, tmp_path / "new.h5", recalibrate=True).scans()).values
    assert values["T_base"] == pytest.approx(19, abs=0.1)


def test_a_damaged_record_stops_a_run_before_it_starts():
    path = add_offset(rig_from(BENCH), "T_base", 1)
    path.write_text("{", encoding="utf-8")
    with pytest.raises(BadInputError, match=f"{path.name}.*move it out"):
        record(BENCH, seconds=10)


@pytest.mark.parametrize(
    ("text", "cause"),
    [(BENCH + 'id = "../x"', "letters and digits"), (PAIR.replace("sensor", 'id = "A"\nsensor'), "its own")],
)
def test_a_bad_id_is_refused(text, cause):
    with pytest.raises(BadInputError, match=f"line.*{cause}"):
        rig_from(text)


def test_recalibrating_goes_back_from_a_record_that_was_withdrawn():
    add_offset(rig_from(NAMED), "T_base", 1.5)
    bad = add_offset(rig_from(NAMED), "T_base", 5)
    stored = read_run(record(NAMED, points=1).outcome.path)
    bad.unlink()
    again = reanalyse(stored, None, Path("again.h5"), recalibrate=True)
    assert again.points[0].values["T_base"].value == pytest.approx(23.5, abs=0.03)
