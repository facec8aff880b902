"""Answers become a rig that loads, is guarded, and is wired as the maker says."""

import itertools
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest

from daq_app.analysis.schematic import Text
from daq_app.bench.answers import (
    AnswerError,
    Answers,
    Stage,
    with_all_temperatures,
    with_heater_kind,
    with_heater_sensor,
    with_sensor,
    with_sensor_added,
)
from daq_app.bench.examples import begin_with, heater_kinds, with_dimensions
from daq_app.bench.parts import HEATER_KINDS, LABJACKS, SENSOR_KINDS, T4, T7, T8, UE9
from daq_app.bench.review import dangers, review, save
from daq_app.bench.rig_text import rig_text
from daq_app.bench.terminals import where_is
from daq_app.bench.typed_number import typed_number
from daq_app.bench.wires import hookups, notes_of
from daq_app.bench.wiring_drawing import wiring_drawing
from daq_app.checks.wiring import check_rig
from daq_app.rig.files import template_names, template_text
from daq_app.rig.units import UnitError
from tests.support import ROOT, rig_from
from tests.support.benches import bench


def rig_of(answers):
    found = review(answers)
    assert found.trouble is None
    return found.rig


def screws(rig, name):
    (hookup,) = [one for one in hookups(rig) if one.name == name]
    return [
        (wire.pin, wire.screw, wire.board) if wire.board else (wire.pin, wire.screw) for wire in hookup.wires
    ]


def test_the_blank_template_is_what_the_wizard_writes():
    assert template_text("blank") == rig_text(bench(*["type-K"] * 4, heater="phase-angle"))


@pytest.mark.parametrize("driver", LABJACKS)
def test_every_sensor_and_every_heater_gives_a_guarded_rig(driver):
    pairs = [*zip(SENSOR_KINDS, itertools.cycle(HEATER_KINDS))]
    for sensor, heater in pairs:
        found = review(bench("ad595", sensor, heater=heater, driver=driver))
        if driver == T4 and sensor.startswith(("type-", "pt")):
            assert "a T4 cannot resolve" in str(found.trouble)
            continue
        assert found.trouble is None, (sensor, heater)
        if heater != "none":
            output = found.rig.outputs["heater"]
            assert output.heating.channel == "T1"
            assert [(one.channel, one.limit, one.trips) for one in found.rig.interlocks] == [
                ("T1", 120, True)
            ]
            assert output.terminal.watchdog == (heater not in ("scpi-dc", "scpi-ac", "korad", "variac"))


def test_any_answers_give_a_rig_or_a_message_that_says_what_to_change():
    draw, loaded = random.Random(17), 0
    labels = [
        "",
        "",
        "Base",
        "base",
        "T1",
        'a "b" \\ <i>c</i>',
        "Kühler\nluft",
        "熱",
        "heater",
        "time",
        "x" * 200,
    ]
    for _ in range(30):
        answers = bench(
            *draw.choices(list(SENSOR_KINDS), k=draw.randint(1, 7)),
            heater=draw.choice(list(HEATER_KINDS)),
            driver=draw.choice(list(LABJACKS)),
            mux80=draw.random() < 0.3,
            pairs=draw.random() < 0.5,
            planned=draw.random() < 0.8,
            name=draw.choice(labels[2:]),
        )
        named = zip(answers.sensors, draw.sample(labels, 7), strict=False)
        sensors = tuple(replace(one, label=label) for one, label in named)
        heater = replace(answers.heater, control_volts=draw.choice([5, 10]))
        found = review(replace(answers, sensors=sensors, heater=heater))
        if found.trouble:
            assert any(
                why in str(found.trouble) for why in ("T4 cannot", "inputs, and", "is enough", "are called")
            )
            continue
        loaded += 1
        assert found.rig.name == answers.name
        labelled = [one.label for one in found.rig.channels.values()]
        assert all(one.label in labelled for one in sensors if one.label)
        taken = [
            (one.device, wire.screw, wire.board)
            for one in hookups(found.rig)
            for wire in one.wires
            if wire.screw[:3] in ("AIN", "FIO", "EIO", "DAC")
        ]
        assert len(taken) == len(set(taken))
        assert wiring_drawing(found.rig, {}, {}).shapes
    assert loaded > 15


@pytest.mark.parametrize("experiment", template_names())
def test_an_experiment_keeps_its_guards_on_every_labjack_that_has_room(experiment):
    no_room = {("fin-heatsink", T4), ("fin-heatsink", T8), ("pv-facade", T8)}
    for driver in LABJACKS:
        answers = begin_with(experiment, Answers(driver=driver))
        found = review(answers)
        if (experiment, driver) in no_room:
            assert found.trouble.stage == Stage.SENSORS and "T7" in str(found.trouble)
            continue
        assert found.trouble is None
        assert (found.rig.experiment_type, found.rig.devices["daq"].driver) == (experiment, driver)
        assert len(found.rig.interlocks) == template_text(experiment).count("\n[[interlocks]]")
        assert sum(bool(one.heating) for one in found.rig.outputs.values()) == (
            "heats =" in template_text(experiment)
        )
    for kind in heater_kinds(answers):
        changed = with_heater_kind(answers, kind)
        changed = replace(changed, heater=replace(changed.heater, most_volts=48, full_volts=230))
        assert rig_of(replace(changed, accepted=tuple(dangers(changed)))).plans


@pytest.mark.parametrize("experiment", template_names())
def test_an_experiment_is_saved_and_its_check_finds_no_fault(experiment, tmp_path):
    rig = save(begin_with(experiment, Answers()), tmp_path)
    checked = check_rig(rig, simulate=True)
    assert checked.faults == 0 and {one.name for one in checked.channels} >= set(rig.channels)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("85,5", "degC", 85.5),
        ("212 °F", "degC", 100),
        ("400 K", "degC", 126.85),
        (" 90 min", "h", 1.5),
        ("0,25 h", "h", 0.25),
        ("110 V", "V", 110),
        *((text, "V", None) for text in ("", "1,200", "1.2.3", "-5", "1e9", "nan", "12 A", "1 200", "1,2,3")),
    ],
)
def test_a_typed_number_is_read_one_way_or_refused(text, unit, value):
    if value is None:
        with pytest.raises(UnitError):
            typed_number(text, unit, 0)
    else:
        assert typed_number(text, unit, 0) == pytest.approx(value)


def test_positions_decide_the_sensors_of_a_fin():
    pin = with_dimensions(
        begin_with("pin-fin", Answers()), {"positions": "0 mm, 4 cm, 90 mm", "diameter": "0.5 in"}
    )
    rig = rig_of(with_all_temperatures(pin, "type-T"))
    assert list(rig.channels) == ["T_1", "T_2", "T_3", "T_ambient"]
    assert "At 75 mm" not in rig.text and rig.channels["T_2"].sensor.type == "T"
    assert (rig.experiment.positions, rig.experiment.diameter) == ((0, 0.04, 0.09), pytest.approx(0.0127))
    fins = rig_of(
        with_dimensions(begin_with("fin-heatsink", Answers()), {"positions": "40 mm, 120 mm, 200 mm"})
    )
    assert len(fins.channels) == 3 + 4 * 3


def test_a_mistake_is_put_to_the_question_that_led_to_it():
    good = bench("ad595", "pulses", heater="phase-angle")
    meter = replace(good.sensors[1], label="Water", details={"volume_per_pulse": "0.5"})
    for answers, stage, text in [
        (with_dimensions(begin_with("pin-fin", good), {"length": "3"}), Stage.MEASURE, "needs a unit"),
        (replace(good, address="10.0.0.1:x"), Stage.DEVICE, "not a network address"),
        (with_sensor(good, 1, meter), Stage.SENSORS, "Water, one pulse is: 0.5 needs a unit"),
        (with_sensor(good, 1, replace(good.sensors[1], label="t1")), Stage.SENSORS, 'are called "T1"'),
        (bench(*["voltage"] * 15), Stage.SENSORS, "need 15 inputs, and this T7 has 14"),
        (bench(*["pulses"] * 7), Stage.SENSORS, "6 flow meters"),
        (with_sensor(good, 0, replace(good.sensors[0], limit=350)), Stage.LIMITS, "20 to 290 °C"),
        (replace(good, levels={"heater": (100, 240)}), Stage.PLAN, "at most 230 V"),
        (replace(good, interval_s=0.01), Stage.PLAN, "Lengthen the time between scans"),
        (replace(good, name=" "), Stage.WIRING, "a name"),
    ]:
        trouble = review(answers).trouble
        assert (trouble.stage, text in str(trouble)) == (stage, True), str(trouble)


def test_an_unguarded_heater_is_saved_only_once_that_is_accepted(tmp_path):
    good = bench("type-K", "type-K", heater="relay-low")
    unlimited = with_sensor(good, 0, replace(good.sensors[0], limit=None))
    for answers, danger in [
        (unlimited, "No temperature limit"),
        (with_sensor(unlimited, 1, replace(good.sensors[1], limit=90)), "sensor on the heater has no limit"),
        (replace(bench("voltage", "type-B", heater="phase-angle"), accepted=()), "No temperature limit"),
        (with_heater_kind(good, "korad"), "no watchdog"),
        (replace(with_heater_kind(unlimited, "korad"), accepted=tuple(dangers(unlimited))), "no watchdog"),
    ]:
        with pytest.raises(AnswerError, match="not fully guarded"):
            save(answers, tmp_path)
        assert danger in save(replace(answers, accepted=tuple(dangers(answers))), tmp_path).text


def test_the_guard_moves_when_its_sensor_goes():
    answers = bench("type-K", "type-K", "ei-1022", heater="phase-angle")
    answers = with_sensor(answers, 0, replace(answers.sensors[0], limit=110))
    for changed, limit in [
        (with_heater_sensor(answers, 1), ("T2", 110)),
        (with_heater_sensor(answers, 2), ("T3", 95)),  # the probe reads only to 100 °C
        (with_sensor(answers, 0, answers.sensors[0].as_kind("voltage")), ("T1", 110)),
        (with_sensor_added(with_sensor(answers, 0, None), "type-J"), ("T1", 110)),
    ]:
        rig = rig_of(changed)
        assert [(one.channel, one.limit) for one in rig.interlocks] == [limit]
        assert rig.outputs["heater"].heating.channel == limit[0]


def test_no_file_is_overwritten(tmp_path):
    Path("my-bench.toml").write_text("mine", encoding="utf-8")
    assert [Path(save(bench("ad595"), tmp_path).source).name for _ in range(2)] == [
        "my-bench-2.toml",
        "my-bench-3.toml",
    ]
    assert Path("my-bench.toml").read_text(encoding="utf-8") == "mine"
    assert Path(save(bench("ad595", name="../CON"), tmp_path).source) == tmp_path / "con-bench.toml"


def test_a_controller_that_wants_ten_volts_gets_half_its_angle_from_a_t7():
    answers = bench("ad595", heater="phase-angle")
    answers = replace(answers, heater=replace(answers.heater, control_volts=10))
    assert rig_of(answers).outputs["heater"].high == pytest.approx(230 * 0.5**0.5, abs=0.1)
    assert rig_of(replace(answers, driver=T8)).outputs["heater"].high == 230


def test_wires_go_where_labjack_says():
    rig = rig_of(bench("voltage", *["type-K"] * 4, "pulses", heater="relay-low"))
    assert screws(rig, "T1") == [("+", "AIN0"), ("−", "GND")]  # beside the cold junction's sensor
    assert screws(rig, "V1") == [("+", "AIN4", "CB37"), ("−", "GND", "CB37")]
    assert "thermal cut-out" in notes_of(rig)[0] and "Never wire one to the mains" in " ".join(notes_of(rig))
    drawn = [shape.text for shape in wiring_drawing(rig, {}, {}).shapes if isinstance(shape, Text)]
    assert drawn.count("On the heater · Thermocouple, type K") == 1
    assert screws(rig, "flow1")[0] == ("one wire", "FIO0")
    assert (
        screws(rig, "heater") == [("input +", "VS"), ("input −", "FIO1")] and rig.outputs["heater"].active_low
    )
    rig = rig_of(bench("type-J", "type-J", heater="relay-high", pairs=True))
    assert screws(rig, "T2") == [("+", "AIN2"), ("−", "AIN3"), ("", "GND")]
    assert (
        screws(rig, "heater") == [("input +", "FIO0"), ("input −", "GND")]
        and not rig.outputs["heater"].active_low
    )
    assert screws(rig_of(bench("type-K", driver=T8)), "T1") == [("+", "AIN0+"), ("−", "AIN0−")]
    rig = rig_of(bench(*["ad595"] * 8, "ei-1022", heater="relay-low", driver=T4))
    assert [screws(rig, name)[1][1:] for name in ("T9", "T4", "T7")] == [
        ("AIN0",),
        ("FIO5",),
        ("EIO0", "CB15"),
    ]
    rig = rig_of(bench("ad595", heater="table", driver=UE9))
    assert screws(rig, "") == [("DAC0", "AIN1")] and rig.devices["daq"].settings.dac0_monitor == "AIN1"


def test_a_probe_on_the_board_is_the_cold_junction_of_the_thermocouples_there():
    rig = rig_of(bench(*["type-K"] * 11, "junction"))
    junctions = {one.terminal.name: one.junction_channel for one in rig.channels.values()}
    assert (junctions["AIN4"], junctions["AIN13"], junctions["AIN0"]) == ("T_junction", "T_junction", None)
    assert screws(rig, "T1") == [("+", "AIN4", "CB37"), ("−", "AGND", "CB37")]  # as its data sheet advises
    assert screws(rig, "T_junction") == [("red", "VS"), ("white", "AIN1"), ("black", "GND")]


@pytest.mark.parametrize(
    ("number", "screw", "socket"),
    [
        (48, "AIN0", 3),
        (62, "DAC0", 3),
        (71, "FIO7", 3),
        (85, "AIN13", 4),
        (112, "FIO0", 5),
        (127, "AIN11", 2),
    ],
)
def test_the_chart_of_the_mux80s_data_sheet(number, screw, socket):
    assert where_is(T7, f"AIN{number}", mux80=True) == (screw, f"CB37 on X{socket}")


def test_the_rigs_of_the_manual_can_be_drawn():
    pages = [
        (ROOT / "docs" / f"{name}.md").read_text("utf-8")
        for name in ("labjack", "sensors", "supplies", "meters")
    ]
    texts = [*re.findall(r"(?ms)^```toml\n(.*?)^```", "".join(pages)), *map(template_text, template_names())]
    said = " ".join(wiring_drawing(rig_from(text), {}, {}).description for text in texts)
    assert "T_fin: + to AIN0 on the CB37 on X3, − to AIN8 on the CB37 on X3, 1 MΩ from AIN8 to GND." in said
    assert "T_air: one wire to 2.5 V reference, the other to AIN1, 10 kΩ from AIN1 to GND." in said


def test_one_examples_mux80_is_not_passed_on_to_another():
    fins = begin_with("fin-heatsink", Answers())
    assert fins.mux80 and not begin_with("pin-fin", fins).mux80
    assert begin_with("pin-fin", Answers(mux80=True)).mux80


def test_an_exchanger_that_is_no_double_pipe_leaves_out_those_sizes():
    emptied = dict.fromkeys(("length", "tube_bore", "tube_diameter", "bore", "wall_conductivity"), "")
    rig = rig_of(
        with_dimensions(begin_with("heat-exchanger", Answers()), {**emptied, "arrangement": "plate"})
    )
    assert "UA" in rig.units and not [name for name in rig.units if name.endswith("_theory")]
