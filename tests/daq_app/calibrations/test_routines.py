import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.calibrations.in_use import calibration_state
from daq_app.calibrations.routines import routine as routine_module
from daq_app.calibrations.routines import stand_in, sweep
from daq_app.calibrations.routines.evaluation import evaluate, save
from daq_app.calibrations.routines.references import read_reference
from daq_app.calibrations.routines.routine import Routine
from daq_app.calibrations.routines.setup import Request, read_setup
from daq_app.calibrations.routines.worksheet import unfinished
from daq_app.errors import BadInputError
from daq_app.rig.files import template_text
from sessions.store import read_run
from sim_hardware.plants.bath import Bath
from tests.support import BENCH, GUARD, HEATED, TUBE, record, rig_from, wait_until
from tests.support.calibration import ERRORS, PAIR, REGULATED, carry_out

LIGHT = """
[devices.daq]
driver = "labjack-t7"

[channels.lux]
input = "daq.AIN0"
sensor = "linear"
unit = "lx"
points = [["0 V", "0 lx"], ["2 V", "20000 lx"]]
accuracy = "8 %"

[channels.sun]
input = "daq.AIN1"
sensor = "pyranometer"
sensitivity = "0.1 mV/(W/m2)"
"""


@contextmanager
def attended(text, routine, speed=2000, **asked):
    started = Routine(
        read_setup(rig_from(text), Request(routine=routine, simulate=True, **asked)), speed=speed
    )
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(started.execute)
        try:
            wait_until(lambda: started.progress().phase == "prepare")
            yield started, running
        finally:
            started.stop()


def test_an_exchanger_that_fails_its_balance_closes_once_its_sensors_are_calibrated(thermorig, tmp_path):
    (tmp_path / "rig.toml").write_text(TUBE.replace('"0.4 K"', '"2 K"') + "sensor_errors = true\n", "utf-8")
    thermorig(
        "run", "rig.toml", "--sim", "--headless", "--speed", "max", "--duration", "30 min", "--out", "a.h5"
    )
    before = read_run(tmp_path / "a.h5").points[0]
    assert before.values["balance_error"].value > 5
    assert "balance" in before.flags[0].lower()

    assert thermorig("calibrate", "bath", "rig.toml", "--sim", "--levels", "15, 40, 65").status == 0
    plain = thermorig("reanalyse", "a.h5", "--out", "same.h5").out
    assert "Nothing changed" in plain and "--recalibrate" in plain

    assert thermorig("reanalyse", "a.h5", "--recalibrate", "--out", "b.h5").status == 0
    after = read_run(tmp_path / "b.h5").points[0]
    assert after.values["balance_error"].value < 2
    assert not any("balance" in flag.lower() for flag in after.flags)
    assert after.values["q_hot"].u < before.values["q_hot"].u / 4
    assert json.loads(thermorig("reanalyse", "b.h5", "--out", "c.h5", "--json").out)["changes"] == []


def test_a_bath_brings_26_thermocouples_from_2_k_to_within_a_tenth():
    text = template_text("fin-heatsink").replace("[simulation]", "[simulation]\nsensor_errors = true")
    names = [name for name, one in rig_from(text).channels.items() if one.sensor.is_thermocouple]
    truth = {name: 25 + 3.5 * number for number, name in enumerate(names)}
    held = text + "[simulation.readings]\n" + "".join(f'{n} = "{t} degC"\n' for n, t in truth.items())

    def worst_error():
        scans = record(held, seconds=120).scans
        return max(abs(fmean(scan.values[name] for scan in scans) - truth[name]) for name in names)

    assert len(names) == 26 and worst_error() > 1.5
    save(carry_out(text, "bath", levels=("20", "70", "120"))[2])
    assert worst_error() < 0.1


def test_matching_makes_a_difference_far_surer_than_either_temperature():
    text = PAIR.replace("0.4 K", "2 K") + '[channels.dT]\nformula = "T_top - T_base"\nunit = "K"\n' + ERRORS
    before = record(text, points=1).points[0].values
    save(carry_out(text, "match")[2])
    after = record(text, points=1).points[0].values
    assert abs(before["dT"].value) > 0.5 and before["dT"].u == pytest.approx(2 * (2 / 3) ** 0.5, rel=0.01)
    assert abs(after["dT"].value) < 2 * after["dT"].u < 0.06
    assert after["T_top"].u == pytest.approx(2 / 6**0.5, rel=0.01)  # that of the mean of two


def test_a_reference_channel_lends_its_uncertainty_and_ice_and_boiling_need_none():
    text = PAIR.replace('"ad595"', '"ad595"\nnegative_supply = "-5 V"') + ERRORS
    _, _, compared = carry_out(text, "bath", reference="T_base", levels=("20", "40", "60"))
    assert list(compared.records) == ["T_top"]
    assert compared.records["T_top"].reference.u_at(40) == pytest.approx(0.4 / 3**0.5)
    save(carry_out(text, "fixed-points")[2])
    read = record(text + '[simulation.readings]\nT_top = "70 degC"\n', seconds=60).scans[-1]
    assert read.values["T_top"] == pytest.approx(70, abs=0.08)


@pytest.mark.parametrize(
    ("routine", "text", "expected"),
    [
        ("fixed-points", "1013.25 hPa", 99.974),  # steam tables
        ("fixed-points", "90 kPa", 96.69),
        ("flow", "10 kg, 1 min, 20 °C", 10.029),  # ISO 4787 gives 1.0029 mL for each gram at 20 °C
        ("flow", "5000 g in 30 s at 20 C", 10.029),
        ("bath", "104 °F", 40),
    ],
)
def test_typed_references(routine, text, expected):
    assert read_reference(routine, text, "degC").value == pytest.approx(expected, abs=0.005)


@given(
    st.sampled_from(["bath", "flow", "fixed-points"]),
    st.lists(
        st.sampled_from(["12", "0", ".5", ",", " ", "kg", "s", "°C", "hPa", "-", "e9", " kg, 9 s, "]),
        max_size=9,
    ),
)
def test_anything_typed_is_a_number_or_is_refused(routine, pieces):
    try:
        known = read_reference(routine, "".join(pieces), "degC")
    except ValueError:
        return
    assert abs(known.value) < 1e200 and known.u > 0


def test_a_bucket_finds_a_meter_that_reads_high():
    _, _, found = carry_out(TUBE, "flow", faults=["flow_hot gain 15 %"])
    meter = found.records["flow_hot"]
    assert meter.correct(23) == pytest.approx(20, rel=0.008)
    assert (meter.correct(0), meter.passes) == (0, (False, True))


def test_a_lux_meter_and_then_its_lamps_factor():
    save(carry_out(LIGHT + ERRORS, "light", reference_accuracy="0.1 %")[2])
    assert record(LIGHT + ERRORS, seconds=10).scans[0].values["lux"] == pytest.approx(500, rel=0.006)
    _, _, found = carry_out(LIGHT + ERRORS, "lux-factor", reference="sun")
    save(found)
    written = found.records["lux"].notes[0].split('lux_factor = "')[1].split()[0]
    assert float(written) == pytest.approx(0.0163, rel=0.004)
    assert record(LIGHT + ERRORS, seconds=10).scans[0].values["lux"] == pytest.approx(500, rel=0.006)


def test_a_sweep_ends_safe_and_the_load_then_gets_what_is_asked_for():
    def delivered():
        seen = []
        script = {15: lambda run: seen.append(run.bench.loads["heater"])}
        ran = record(REGULATED + ERRORS, seconds=20, sets=["heater=150 V"], script=script)
        assert ran.level() == 0
        return seen[0], ran.scans[-1].values["heater"]

    assert abs(delivered()[0] - 150) > 2
    done, outcome, found = carry_out(REGULATED + ERRORS, "regulator", reference="V_rms")
    assert (outcome.problem, len(done.sheet.taken), done.run.bench.loads["heater"]) == (None, 11, 0)
    save(found)
    assert delivered() == pytest.approx((150, 150), abs=0.6)


def test_an_interlock_ends_a_sweep_and_its_levels_are_kept():
    text = REGULATED.replace("180 degC", "27 degC")
    done, outcome, _ = carry_out(text, "regulator")
    assert (outcome.ending, done.run.bench.loads["heater"]) == ("tripped", 0)
    assert 3 < len(unfinished(rig_from(text), True, 0).taken) < 11


def test_a_sweep_waits_to_be_begun_and_does_not_wait_long_with_the_heater_on(monkeypatch):
    monkeypatch.setattr(sweep, "LONGEST_STEP_S", 20)
    with attended(REGULATED, "regulator", speed=200, levels=("100", "150", "200")) as (routine, running):
        assert routine.run.bench.loads["heater"] == 0
        routine.go()
        outcome = running.result(30)
    assert "no reading was typed" in outcome.problem
    assert max(scan.values["heater"] for scan in read_run(outcome.path).scans()) == pytest.approx(100, abs=1)
    assert routine.run.bench.loads["heater"] == 0


def test_a_curve_far_from_the_rig_file_is_not_applied():
    done, _, _ = carry_out(HEATED + GUARD, "regulator", levels=("0", "2.5", "5"))
    mains = tuple(replace(one, reference=44 * one.reference) for one in done.sheet.taken)
    found = evaluate(done.setup, replace(done.sheet, taken=mains))
    assert 'regulator = "table"' in found.records["heater"].notes[-1]
    save(found)
    assert "not applied" in calibration_state(rig_from(HEATED + GUARD), True)["heater"]


def test_a_reversed_or_forgotten_sensor_is_refused_and_the_rest_are_kept():
    text = PAIR + '[channels.T_out]\ninput = "daq.AIN2"\nsensor = "ad595"\n'
    text += '[channels.T_good]\ninput = "daq.AIN3"\nsensor = "ad595"\n'
    faults = ["T_top reversed", "T_out detached"]
    _, _, found = carry_out(text, "bath", faults, levels=("20", "30", "40"))
    assert list(found.records) == ["T_base", "T_good"]
    assert "reversed" in found.refused["T_top"]
    assert "Check that it was with the others" in found.refused["T_out"]


def test_an_unstable_bath_is_refused(monkeypatch):
    monkeypatch.setattr(stand_in, "Bath", lambda level, set_point: Bath(level, set_point, ripple=0.5))
    monkeypatch.setattr(routine_module, "_LONGEST_SETTLING_S", 600)
    done, outcome, _ = carry_out(BENCH, "bath")
    assert not done.sheet.taken
    assert "Not steady after 10 min: T_base" in outcome.problem


def test_a_slip_in_typing_is_refused_and_an_interrupted_routine_is_taken_up(thermorig, tmp_path):
    (tmp_path / "rig.toml").write_text(BENCH, encoding="utf-8")
    with attended(BENCH, "bath", levels=("20", "30", "40")) as (routine, _):
        with pytest.raises(ValueError, match="not steady"):
            routine.enter("20.0")
        routine.go()
        wait_until(lambda: routine.progress().phase == "reading")
        with pytest.raises(ValueError, match="Check what you typed"):
            routine.enter("200")
        routine.enter("20.01")
    too_soon = thermorig("calibrate", "finish", "rig.toml", "--sim")
    assert too_soon.status == 2 and "too few levels" in too_soon.out
    resumed = json.loads(thermorig("calibrate", "resume", "rig.toml", "--sim", "--json").out)
    references = [level["reference"] for level in resumed["records"]["T_base"]["levels"]]
    assert references == [20.01, pytest.approx(30, abs=0.1), pytest.approx(40, abs=0.1)]
    assert thermorig("calibrate", "resume", "rig.toml", "--sim").status == 2


@pytest.mark.parametrize(
    ("text", "asked", "cause"),
    [
        (BENCH, {"routine": "bath", "levels": ("20", "40")}, "too few"),
        (BENCH, {"routine": "bath", "levels": ("20,5", "40", "60")}, "comma"),
        (BENCH, {"routine": "bath", "simulate": False}, "accuracy is not known"),
        (BENCH, {"routine": "bath", "channels": ("T_bse",)}, 'Did you mean "T_base"'),
        (BENCH, {"routine": "match"}, "two sensors"),
        (BENCH, {"routine": "fixed-points"}, "AD595 on one supply"),
        (HEATED, {"routine": "regulator"}, "interlocks"),
        (REGULATED, {"routine": "regulator", "levels": ("0", "100", "240")}, "outside the range"),
    ],
)
def test_a_request_that_cannot_work_is_refused_before_it_starts(text, asked, cause):
    with pytest.raises(BadInputError, match=rf"rig\.toml.*{cause}"):
        read_setup(rig_from(text), Request(**{"simulate": True} | asked))


def test_a_slip_of_two_kelvins_among_four_levels_is_pointed_out():
    done, _, clean = carry_out(BENCH, "bath")
    first, second, *rest = done.sheet.taken
    slipped = replace(done.sheet, taken=(first, replace(second, reference=second.reference + 2), *rest))
    assert "Level 2 alone explains it" in evaluate(done.setup, slipped).records["T_base"].notes[0]
    assert clean.records["T_base"].notes == ()
