import json
import shutil
from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration.least_squares import CalibrationError, Fit
from calibration.record import Record, from_json, to_json
from calibration.regulators import Calibrated, PhaseAngle
from calibration.store import Store, read_file
from tests.support import ROOT

VERSION_1 = ROOT / "tests" / "formats" / "calibration-1.json"
RECORD = read_file(Record, VERSION_1)


def test_a_record_of_format_1_opens():
    assert RECORD.correct(61) == pytest.approx(59.9)
    assert RECORD.u(50) == pytest.approx(0.05)  # 0.04² + 0.02² + 0.0005
    assert (RECORD.range, RECORD.passes) == ((20.3, 79.7), (False, True))
    assert to_json(RECORD) == json.loads(VERSION_1.read_text(encoding="utf-8"))


def test_records_are_never_overwritten_and_a_wrong_date_does_not_reorder_them(tmp_path):
    store = Store(tmp_path)
    later = replace(RECORD, operator="second", made=RECORD.made - timedelta(days=400))
    paths = [store.add(one) for one in (RECORD, RECORD, later)]
    assert len(set(paths)) == 3
    assert store.history("tc-017") == [RECORD, RECORD, later]
    assert store.newest("TC-017") == later


def test_a_simulated_record_that_is_copied_among_real_ones_is_refused(tmp_path):
    path = Store(tmp_path, 3).add(replace(RECORD, simulated_seed=3))
    assert Store(tmp_path).newest("TC-017") is Store(tmp_path, 4).newest("TC-017") is None
    shutil.copytree(path.parent, tmp_path / path.parent.name)
    with pytest.raises(CalibrationError, match="made on simulated hardware"):
        Store(tmp_path).newest("TC-017")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_record_that_notepad_saved_opens(tmp_path, encoding):
    (path := tmp_path / "r.json").write_text(VERSION_1.read_text(encoding="utf-8"), encoding, newline="\r\n")
    assert read_file(Record, path) == RECORD


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "newer thermorig"),
        ("-1.0, -0.01", "NaN, -0.01", "finite"),
        ("-1.0, -0.01", "-1.0", "covariance"),
        ('"excluded": false', '"excluded": true', "every level"),
        ("}", "", "line"),
    ],
)
def test_a_damaged_record_is_refused_with_the_cause(tmp_path, old, new, cause):
    (path := tmp_path / "r.json").write_text(
        VERSION_1.read_text(encoding="utf-8").replace(old, new), encoding="utf-8"
    )
    with pytest.raises(CalibrationError, match=rf"r\.json.*{cause}"):
        read_file(Record, path)


@given(
    st.sampled_from(sorted(to_json(RECORD))),
    st.none() | st.floats() | st.sampled_from(["", "x", [], [{}], {}, -1, True]),
)
def test_any_value_in_a_record_is_refused_or_leaves_it_usable(key, value):
    try:
        record = from_json(Record, to_json(RECORD) | {key: value})
    except CalibrationError:
        return
    assert record.correct(51) == pytest.approx(50)


def test_a_curve_does_not_turn_back_beyond_its_points():
    bent = replace(RECORD, fit=Fit(51.0, (0.0, 0.0, -0.002), ((0.0,) * 3,) * 3, 0.0, 1))
    assert bent.correct(400) == pytest.approx(400 - 0.002 * 30**2)


@given(st.lists(st.floats(0, 260), min_size=3, max_size=3), st.floats(0, 200))
def test_no_measured_curve_moves_the_safe_command_or_raises_the_highest(measured, value):
    nominal = PhaseAngle(mains=220, control=(0, 5))
    regulator = Calibrated(nominal=nominal, points=tuple(zip((0, 100, 200), measured, strict=True)), safe=0)
    assert regulator.command(0) == 0
    assert 0 <= regulator.command(value) <= nominal.command(200)
