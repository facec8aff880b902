import json
import re
from functools import partial
from pathlib import Path

import pytest

from daq_app.acquisition.options import find_plan
from daq_app.control.controller import Controller
from daq_app.errors import BadInputError
from tests.support import FULL, GUARD, HEATED, PID, TUBE, VARIAC, plan, record, rig_from, send

QUICK = (
    HEATED
    + GUARD
    + '[simulation]\nheat_capacity = "50 J/K"\n[steady]\nminimum_time = "1 min"\naveraging = "20 s"\n'
)
SWEEP = plan(
    '{sweep = "heater", values = ["2 V", "3 V"], repeats = 2, steps = [{settle = "1 h"}, {point = true}]}'
)


def test_a_sweep_takes_a_settled_point_at_each_value_and_ends_safe():
    recorded = record(QUICK + SWEEP, plan="p")
    assert [point.conditions for point in recorded.points] == [{"heater": "2 V"}, {"heater": "3 V"}] * 2
    # 800 W × (V / 5 V)² over 2.5 W/K, above a room at 22 °C.
    assert [point.values["T_base"].value for point in recorded.points] == pytest.approx(
        [73.2, 137.2] * 2, abs=0.2
    )
    assert [point.flags for point in recorded.points] == [()] * 4
    assert (recorded.outcome.ending, recorded.level()) == ("completed", 0)
    assert [event.data["read_back"] for event in recorded.events("read-back")][:4] == pytest.approx(
        [2, 3] * 2, abs=0.01
    )


def test_a_simulated_technician_carries_out_each_prompt_on_the_plant():
    steps = (
        '{set = "hot_flow", to = "40 L/min"}',
        '{set = "iteration", to = 0}',
        '{wait = "90 s"}',
        "{point = true}",
    )
    recorded = record(TUBE + plan(*steps), plan="p")
    (point,) = recorded.points
    assert point.conditions == {"hot_flow": "40 L/min", "iteration": "0"}
    assert point.values["flow_hot"].value == pytest.approx(40, rel=0.01)
    assert point.values["UA"].value == pytest.approx(recorded.run.bench.plant.truth["UA"], rel=0.1)
    assert point.values["U"].value == pytest.approx(point.values["UA"].value / (0.1344 * 3.91))
    assert "not settled" in point.flags[0]


@pytest.mark.parametrize(
    ("choice", "points", "ending"), [("continue", 1, "completed"), ("abort", 0, "stopped")]
)
def test_a_time_out(choice, points, ending):
    steps = '{set = "heater", to = "2 V"}', f'{{settle = "1 min", on_timeout = "{choice}"}}', "{point = true}"
    recorded = record(HEATED + plan(*steps), plan="p")
    assert (len(recorded.points), recorded.outcome.ending, recorded.level()) == (points, ending, 0)


def test_pause_skip_prompt_and_abort():
    steps = [
        '{set = "heater", to = "1 V"}, {wait = "20 s"}, {set = "heater", to = "2 V"}, {wait = "1 h"}',
        '{prompt = "Shut the door"}, {set = "heater", to = "3 V"}, {wait = "1 h"}',
    ]
    seen = []
    script = {
        10: send(Controller.pause, paused=True),
        50: send(Controller.pause, paused=False),
        70: lambda run: (seen.append(run.status().plan), run.send(Controller.skip)),
        90: lambda run: (seen.append(run.status().question), run.send(Controller.answer)),
        100: send(Controller.abort),
    }
    recorded = record(HEATED + plan(*steps), plan="p", script=script, attended=True)
    assert [recorded.level(t) for t in (55, 65, 89, 99)] == pytest.approx([1, 2, 2, 3], abs=0.01)
    assert seen == ["Plan p: step 4 of 7, at least 2.0 h left. Wait 60 min", "Shut the door"]
    assert (recorded.outcome.ending, recorded.level()) == ("stopped", 0)


def test_a_trip_ends_an_unattended_plan_after_the_cool_down():
    recorded = record(QUICK + SWEEP.replace("3 V", "5 V"), plan="p")
    assert (recorded.outcome.ending, len(recorded.points)) == ("tripped", 1)
    assert recorded.scans[-1].values["T_base"] == pytest.approx(22, abs=0.3)


def test_after_a_trip_a_plan_goes_on_from_where_it_was_only_when_told():
    script = {
        40: send(Controller.emergency_stop),
        50: send(Controller.acknowledge),
        60: send(Controller.pause, paused=False),
    }
    recorded = record(QUICK + SWEEP.replace(", repeats = 2", ""), plan="p", script=script)
    assert (recorded.level(59), recorded.level(61)) == (0, pytest.approx(2, abs=0.01))
    assert [point.values["T_base"].value for point in recorded.points] == pytest.approx(
        [73.2, 137.2], abs=0.2
    )


PUMP = '\n[devices.box]\ndriver = "labjack-t4"\ntimeout = "0.2 s"\n'
PUMP += '[outputs.pump]\noutput = "box.FIO4"\nrange = [0, 1]\nsafe = 0\n'


def test_going_on_after_a_trip_restores_the_pump_first_and_repeats_the_wait_even_after_a_skip():
    steps = '{set = "heater", to = "2 V"}, {wait = "200 s"}, {point = true}, {point = true}'
    script = {
        205: send(Controller.emergency_stop),
        300: lambda run: [run.send(command) for command in (Controller.acknowledge, Controller.skip)],
        310: send(Controller.pause, paused=False),
    }
    recorded = record(QUICK + PUMP + plan(steps), plan="p", sets=["pump=on"], script=script)
    assert [event.data["name"] for event in recorded.events("set") if event.time_s >= 310] == [
        "pump",
        "heater",
    ]
    assert [point.values["T_base"].value for point in recorded.points] == pytest.approx([73.2], abs=0.2)


def test_a_plan_started_during_a_run_ends_safe_and_an_idle_lost_device_does_not_stall_it():
    text = HEATED + PUMP + plan('{set = "heater", to = "3 V"}, {wait = "10 s"}')
    script = {15: lambda run: run.send(partial(Controller.start_plan, plan=find_plan(run.rig, "p")))}
    recorded = record(text, script=script, faults=["box in-use at 5 s for 40 s"], seconds=60)
    assert [recorded.level(t) for t in (24, 27)] == pytest.approx([3, 0], abs=0.01)


def test_the_rig_must_settle_again_after_a_prompt():
    recorded = record(
        QUICK + plan('{settle = "1 h"}, {prompt = "Shut the door"}, {settle = "1 h"}, {point = true}'),
        plan="p",
    )
    assert recorded.points[0].start_s - recorded.events("answer")[0].time_s >= 60


def test_from_a_later_step_the_earlier_hand_settings_are_asked_for():
    recorded = record(TUBE, plan="study", first_step=12, seconds=30)
    assert [event.text for event in recorded.events("answer")] == [
        "Done: Set the cold flow to 40 L/min",
        "Done: Set the hot flow to 20 L/min",
    ]


def test_a_step_test_finds_the_plant_and_its_gains_hold_a_set_point():
    (proposal,) = record(HEATED + GUARD + plan('{step_test = "heater", to = "2.5 V"}'), plan="p").events(
        "gains"
    )
    assert proposal.data["time_constant_s"] == pytest.approx(750 / 2.5, rel=0.05)
    gains = proposal.text.split("\n", 1)[1]
    temperatures = [
        scan.values["T_base"]
        for scan in record(HEATED + gains + GUARD, sets=["T_base=100 degC"], seconds=1200).scans
    ]
    assert max(temperatures) < 100.5
    assert temperatures[-20:] == pytest.approx([100] * 20, abs=0.2)


def test_pid_neither_winds_up_nor_bumps():
    rig = HEATED + PID + '[simulation]\nfull_power = "200 W"\n'  # 102 °C at most
    script = {900: lambda run: run.set("T_base", "60 degC")}
    wound = record(rig, sets=["T_base=150 degC"], script=script, seconds=920)
    assert (wound.level(899), wound.level(910) < 4.95) == (FULL, True)
    switched = record(
        rig, sets=["heater=3 V"], script={300: lambda run: run.set("T_base", "45 degC")}, seconds=310
    )
    assert [switched.level(t) for t in (299, 301, 302)] == pytest.approx([3, 3, 3], abs=0.03)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEATED.replace('safe = "0 V"', ""), 'outputs.heater: "safe" is missing'),
        (HEATED.replace('range = ["0 V", "5 V"]', ""), '"range" is missing'),
        (HEATED.replace('safe = "0 V"', 'safe = "6 V"'), 'lies outside "range"'),
        (HEATED.replace('"5 V"', '"10 V"'), "gives only 0 to 5 V"),
        (
            HEATED + GUARD.replace("T_base", "Tbase"),
            'interlocks[1].channel: "Tbase" is not a known channel. Did you mean "T_base"',
        ),
        (
            HEATED + GUARD + GUARD.replace("above", "abov"),
            'line 23, interlocks[2].abov: "abov" is not a key here',
        ),
        (HEATED + GUARD.replace('"180 degC"', "180"), 'Write it like "180 degC"'),
        (HEATED.replace("daq.AIN0", "manual") + GUARD, "a typed reading comes too seldom"),
        (
            HEATED + plan('{set = "heater", to = "6 V"}'),
            "plans.p.steps[1]: 6 V is outside the range of heater",
        ),
        (HEATED + plan('{setle = "1 h"}'), 'Did you mean "settle"'),
        (HEATED + PID + GUARD + plan('{set = "T_base", to = "190 degC"}'), "would trip"),
        (
            HEATED + plan('{repeat = 9999, steps = [{repeat = 9999, steps = [{wait = "1 s"}]}]}'),
            "over 10000 steps",
        ),
    ],
    ids=lambda value: value[:30].strip(),
)
def test_what_would_be_unsafe_is_refused_on_loading(text, message):
    with pytest.raises(BadInputError, match=re.escape(message)):
        rig_from(text)


def test_a_dry_run_lists_the_steps_and_touches_nothing(thermorig):
    Path("rig.toml").write_text(QUICK + SWEEP, encoding="utf-8")
    steps = json.loads(thermorig("run", "rig.toml", "--plan", "p", "--dry-run", "--json").out)["steps"]
    assert (len(steps), steps[3]) == (12, "Set heater to 3 V")
    assert not Path("runs").exists()


def test_a_real_plan_that_asks_questions_is_refused_with_no_terminal(thermorig):
    Path("rig.toml").write_text(TUBE.replace('address = ""', 'address = "127.0.0.1:1"'), encoding="utf-8")
    ran = thermorig("run", "rig.toml", "--plan", "study", "--headless")
    assert (ran.status, "no terminal to ask at" in ran.err) == (2, True)


def test_a_trip_is_exit_status_3_and_check_says_what_has_no_watchdog(thermorig):
    Path("rig.toml").write_text(HEATED.replace('t7"', 't7"\nwatchdog = false') + GUARD, encoding="utf-8")
    options = "--sim", "--headless", "--speed", "max", "--duration", "5 min"
    assert thermorig("run", "rig.toml", *options, "--set", "heater=5 V").status == 3
    assert thermorig("run", "rig.toml", *options, "--set", "heater=6 V").status == 2
    assert "heater has NO watchdog" in thermorig("check", "rig.toml", "--sim").out


def test_a_heater_that_the_technician_switched_off_stays_off_after_a_trip():
    script = {
        20: lambda run: run.set("heater", "0 V"),
        30: send(Controller.emergency_stop),
        40: send(Controller.acknowledge),
        50: send(Controller.pause, paused=False),
    }
    recorded = record(
        QUICK + plan('{set = "heater", to = "2 V"}', '{wait = "2 min"}'), plan="p", script=script
    )
    assert (recorded.outcome.ending, recorded.level(15) > 1.9, recorded.level(70)) == ("completed", True, 0)


def test_a_run_goes_on_guarding_a_variac_that_is_still_turned_up():
    alarms = []
    script = {95: lambda run: (alarms.extend(run.status().alarms), run.set("heater", "0 V"))}
    recorded = record(VARIAC + GUARD, sets=["heater=2 V"], seconds=30, attended=True, script=script)
    assert "TURN heater TO 0 V" in alarms[0]
    assert (recorded.outcome.ending, recorded.outcome.problem, recorded.scans[-1].time_s) == (
        "completed",
        None,
        90,
    )


def test_after_two_trips_the_pump_still_comes_first_and_a_later_setting_stands():
    pump = '[outputs.pump]\noutput = "daq.FIO4"\nrange = [0, 1]\nsafe = 0\n'
    stop, acknowledge = send(Controller.emergency_stop), send(Controller.acknowledge)
    script = {20: stop, 25: acknowledge, 30: stop, 35: acknowledge, 50: send(Controller.pause, paused=False)}
    steps = plan('{set = "heater", to = "2 V"}', '{wait = "2 min"}')
    recorded = record(QUICK + pump + steps, plan="p", sets=["pump=on"], script=script)
    assert [event.data["name"] for event in recorded.events("set")] == ["pump", "heater"] * 2
    script[40] = lambda run: run.set("heater", "1 V")
    assert record(QUICK + steps, plan="p", script=script).level(60) == pytest.approx(1, abs=0.01)
