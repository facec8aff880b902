"""A run goes on through each fault: the channel is missing with its reason, and the log says what happened."""

import math
from pathlib import Path

import pytest

from tests.support import BENCH, TUBE, record

QUICK = TUBE.replace('address = ""', 'timeout = "0.3 s"')
WARM = QUICK.replace("[simulation]", '[simulation]\nwarm_up = "1 s"')

EVERY_SENSOR = {
    "ad595": ("", "60 degC"),
    "ad8495": ('reference = "1.25 V"', "60 degC"),
    "thermocouple": ('type = "T"', "60 degC"),
    "ei-1022": ("", "60 degC"),
    "ei-1034": ("", "60 degC"),
    "voltage": ("", "6 V"),
    "divider": ('upper = "90 kohm"\nlower = "10 kohm"', "60 V"),
    "shunt": ('resistance = "10 mohm"\nfull_scale = "8 A"', "6 A"),
    "4-20ma": ('resistance = "250 ohm"\nunit = "Pa"\nreads = ["0 Pa", "0.1 kPa"]', "60 Pa"),
    "pyranometer": ('sensitivity = "10 µV/(W/m²)"', "600 W/m2"),
    "linear": ('unit = "m/s"\npoints = [["0 V", "0 m/s"], ["10 V", "20 m/s"]]', "6 m/s"),
    "table": ('unit = "bar"\npoints = [["0 V", "9 bar"], ["1 V", "8 bar"], ["3 V", "1 bar"]]', "6 bar"),
    "polynomial": ('unit = "m/s"\ncoefficients = [1, 0, 2.5]', "6 m/s"),
}


def test_every_sensor_reads_what_the_plant_gives_it():
    text = '[devices.daq]\ndriver = "labjack-t7"\n'
    for number, (sensor, (keys, _)) in enumerate(EVERY_SENSOR.items()):
        text += f'[channels.c{number}]\ninput = "daq.AIN{number}"\nsensor = "{sensor}"\n{keys}\n'
    text += "[simulation.readings]\n" + "".join(
        f'c{n} = "{true}"\n' for n, (_, true) in enumerate(EVERY_SENSOR.values())
    )
    values = record(text, seconds=10).scans[-1].values
    expected = [float(true.split()[0]) for _, true in EVERY_SENSOR.values()]
    assert [values[f"c{n}"] for n in range(len(expected))] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("kind", "reason"),
    [
        ("open-high", "upper rail"),
        ("open-low", "lower rail"),
        ("saturated", "saturated"),
        ("no-reading", "-9999"),
        ("reversed", "reversed"),
    ],
)
def test_a_sensor_fault(kind, reason):
    recorded = record(WARM, faults=[f"T_hot_in {kind} at 55 s for 20 s"], seconds=90)
    during = recorded.at(60)
    assert math.isnan(during.values["T_hot_in"]) and reason in during.reasons["T_hot_in"]
    assert (during.reasons["q_hot"], during.values["q_cold"] > 0) == ("T_hot_in is missing", True)
    assert [(event.kind, event.time_s) for event in recorded.events("missing", "reading")] == [
        ("missing", 60),
        ("reading", 80),
    ]
    assert recorded.at(80).values["T_hot_in"] == pytest.approx(60, abs=0.2)


def test_a_spike_costs_one_scan_and_its_raw_reading_is_kept():
    recorded = record(BENCH, faults=["T_base spike at 55 s"], seconds=90)
    assert [scan.time_s for scan in recorded.scans if "T_base" in scan.reasons] == [60]
    assert recorded.at(60).values["daq.AIN0"] == pytest.approx(0.728, abs=0.003)  # 72 °C


def test_a_true_step_is_believed_on_its_second_scan():
    recorded = record(BENCH, faults=["T_base offset 30 K at 55 s"], seconds=90)
    assert recorded.at(70).values["T_base"] == pytest.approx(52, abs=0.2)


def test_a_stuck_input_is_found_and_a_quiet_one_is_not():
    assert "stuck" in record(BENCH, faults=["T_base stuck at 15 s"], seconds=200).scans[-1].reasons["T_base"]
    assert not record(BENCH.replace("t7", "t4"), seconds=3000).events("missing")


@pytest.mark.parametrize(("debounce", "flow"), [("50 ms", 20), ("1 ms", 60)])
def test_debouncing_takes_out_a_reeds_bounce(debounce, flow):
    rig = QUICK.replace('"0.5 L"', f'"0.5 L"\ndebounce = "{debounce}"')
    assert record(rig, faults=["flow_hot bounce"], seconds=90).at(90).values["flow_hot"] == pytest.approx(
        flow, rel=0.02
    )


@pytest.mark.parametrize("fault", ["garbled", "late 0.4 s", "split"])
def test_one_bad_reply_costs_no_reading(fault):
    recorded = record(QUICK, faults=[f"daq {fault} at 30 s"], seconds=40)
    assert recorded.at(30).values["T_cold_in"] == pytest.approx(15, abs=0.2)
    assert recorded.at(30).values["flow_cold"] == pytest.approx(30, rel=0.03)
    assert len(recorded.events("device-retry")) == (fault != "split")


@pytest.mark.parametrize(
    ("fault", "keeps_count"),
    [("unplugged at 55 s for 20 s", True), ("in-use at 55 s for 20 s", True), ("reboot 20 s at 55 s", False)],
)
def test_a_lost_device_comes_back_and_is_set_up_again(fault, keeps_count):
    second = (
        '[devices.other]\ndriver = "labjack-t8"\n[channels.V]\ninput = "other.AIN0"\nsensor = "voltage"\n'
    )
    recorded = record(QUICK + second, faults=[f"daq {fault}"], seconds=150)
    assert [scan.time_s for scan in recorded.scans if scan.reasons.get("T_hot_in") == "device lost"] == [
        60,
        70,
    ]
    assert not any("V" in scan.reasons for scan in recorded.scans)
    assert [event.kind for event in recorded.events("device-lost", "device-back")] == [
        "device-lost",
        "device-back",
    ]
    assert ("flow_hot" not in recorded.at(80).reasons) == keeps_count
    flows = [scan.values["flow_hot"] for scan in recorded.scans if "flow_hot" not in scan.reasons]
    assert flows == pytest.approx([20] * len(flows), rel=0.04)
    assert "flow_hot" not in recorded.at(100).reasons


@pytest.mark.parametrize("flow", [2, 60])
def test_a_points_flow_over_the_wire(flow):
    (point,) = record(WARM.replace('hot_flow = "20', f'hot_flow = "{flow}'), points=1).points
    assert point.values["flow_hot"].value == pytest.approx(flow, rel=0.01)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("T_hot_in open-high", "thermocouple is open"),
        ("T_hot_in open-low", "thermocouple is open"),
        ("T_hot_in saturated", "saturated"),
        ("T_hot_in no-reading", "-9999"),
        ("T_hot_in stuck", "stuck"),
        ("T_hot_in spike at 1 s", "a loose wire"),
        ("daq in-use", "close other programs"),
        ("daq unplugged", "the cable"),
        ("daq garbled at 1 s", "is not the reply that was expected"),
    ],
)
def test_check_names_each_fault(thermorig, fault, words):
    Path("rig.toml").write_text(QUICK, encoding="utf-8")
    ran = thermorig("check", "rig.toml", "--sim", "--fault", fault)
    assert (ran.status, words in " ".join(ran.out.split())) == (1, True), ran.out


def test_check_doubts_a_reversed_thermocouple_and_a_silent_meter(thermorig):
    Path("rig.toml").write_text(BENCH + '[simulation.readings]\nT_base = "45 degC"', encoding="utf-8")
    assert (
        "its wires are reversed" in thermorig("check", "rig.toml", "--sim", "--fault", "T_base reversed").out
    )
    assert (
        "no pulse in 3 s" in thermorig("check", "tube-in-tube", "--sim", "--fault", "flow_hot open-high").out
    )


def test_a_typed_reading_is_stored_with_its_time_and_goes_stale():
    rig = BENCH + '[channels.light]\ninput = "manual"\nunit = "lx"\nstale_after = "1 min"\n'
    rig += '[channels.flow]\ninput = "manual"\nsensor = "meter-dial"\n'
    recorded = record(rig, script={25: lambda run: run.type_reading("light", "1.5 klx")}, seconds=90)
    assert (recorded.at(80).values["light"], recorded.at(80).values["manual.light_at"]) == (1500, 25)
    assert "too old" in recorded.at(90).reasons["light"]
    assert recorded.at(90).values["flow"] == pytest.approx(10), "the simulated technician reads the dial"


def test_a_cold_junctions_error_is_shared_by_its_thermocouples():
    rig = BENCH.replace('"ad595"', '"thermocouple"\ntype = "K"')
    rig += '[channels.T2]\ninput = "daq.AIN1"\nsensor = "thermocouple"\ntype = "K"\naccuracy = "0.4 K"\n'
    (point,) = record(rig + '[channels.dT]\nformula = "T_base - T2"\nunit = "K"', points=1).points
    assert point.values["T2"].u == pytest.approx(math.hypot(0.4, 1.5) / math.sqrt(3), rel=0.01)
    assert point.values["dT"].u == pytest.approx(math.hypot(0.4, 0.4) / math.sqrt(3), rel=0.01)
