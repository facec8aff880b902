"""A heater and the pump that it needs, seen from the emulator's terminals."""

import re

import pytest

from daq_app.control.controller import Controller
from daq_app.errors import BadInputError
from tests.support import GUARD, HEATED, PUMP, plan, record, rig_from, send, typed

RIG = HEATED + 'needs = "pump"' + GUARD + PUMP
RUNS_ON = RIG + 'run_on = "20 s"\n'
HAND_PUMP = RIG.replace('"daq.FIO4"', '"manual"\nunit = "1"')
PID_FAN = """
[outputs.pump]
output = "daq.DAC1"
range = ["0 V", "5 V"]
safe = "0 V"
pid = { channel = "T_base", band = "9 K", integral_time = "90 s", reverse = true }
"""
BOTH = ["heater=2.5 V", "pump=on"]


def levels(recorded, *times):
    return [(round(recorded.level(t), 1), recorded.level(t, "daq.DIO4")) for t in times]


def test_it_is_never_on_without_its_pump_and_does_not_come_back_with_it():
    script = {10: typed("pump", "off"), 15: typed("heater", "2 V"), 20: typed("pump", "on")}
    recorded = record(RIG, sets=BOTH, script=script, seconds=30)
    assert levels(recorded, 9, 11, 19, 29) == [(2.5, 1), (0, 0), (0, 0), (0, 1)]
    assert "because it needs pump" in recorded.events("refused")[0].text
    assert not any(one["daq.DAC0"] and not one["daq.DIO4"] for one in recorded.driven.values())


def test_it_waits_for_a_pump_that_ramps():
    pump = '[outputs.pump]\noutput = "daq.DAC1"\nrange = ["0 V", "5 V"]\nsafe = "0 V"\nramp = "0.5 V/s"'
    recorded = record(RIG.replace(PUMP, pump), sets=["heater=2 V", "pump=4 V"], seconds=20)
    assert (recorded.level(7), recorded.level(9)) == (0, pytest.approx(2, abs=0.01))


def test_a_pump_that_does_not_start_keeps_it_off():
    recorded = record(RIG, sets=BOTH, faults=["pump jammed"], seconds=20)
    assert ({one["daq.DAC0"] for one in recorded.driven.values()}, recorded.outcome.ending) == (
        {0},
        "tripped",
    )


def test_the_pump_runs_through_a_hold_and_on_after_a_trip():
    recorded = record(
        RUNS_ON,
        sets=BOTH,
        faults=["T_base open-low at 10 s for 5 s", "T_base offset 200 K at 30 s"],
        seconds=60,
    )
    assert levels(recorded, 12, 20, 49, 52) == [(0, 1), (2.5, 1), (0, 1), (0, 0)]


def test_a_run_waits_for_the_run_on_before_it_ends():
    recorded = record(
        RUNS_ON + plan('{set = "heater", to = "2 V"}, {wait = "15 s"}'), plan="p", sets=["pump=on"]
    )
    assert (levels(recorded, 16, 34), recorded.level(terminal="daq.DIO4")) == ([(0, 1), (0, 1)], 0)
    assert (recorded.outcome.ending, recorded.events("end")[0].time_s) == ("completed", 35)


def test_a_second_stop_and_the_emergency_stop_cut_the_run_on_short():
    seen = []
    script = {10: lambda run: run.stop(), 15: lambda run: (seen.append(run.status().notice), run.stop())}
    stopped = record(RUNS_ON, sets=BOTH, script=script)
    assert (levels(stopped, 14), stopped.events("end")[0].time_s, "has run on" in seen[0]) == (
        [(0, 1)],
        15,
        True,
    )
    assert levels(
        record(RUNS_ON, sets=BOTH, script={10: send(Controller.emergency_stop)}, seconds=20), 11
    ) == [(0, 0)]


def test_the_pump_stays_on_while_its_heater_cannot_be_reached():
    rig = RIG.replace("daq.DAC0", "psu.voltage") + '[devices.psu]\ndriver = "scpi-dc"\n'
    recorded = record(rig, sets=BOTH, faults=["psu in-use at 5 s for 60 s"], seconds=80)
    assert [(recorded.level(t, "psu.set_voltage"), recorded.level(t, "daq.DIO4")) for t in (64, 67)] == [
        (2.5, 1),
        (0, 0),
    ]


def test_a_fan_whose_safe_state_is_on_meets_the_need():
    recorded = record(
        RIG.replace("safe = 0\n", "safe = 1\n"),
        sets=["heater=2 V"],
        script={10: typed("pump", "0")},
        seconds=20,
    )
    assert levels(recorded, 9, 11) == [(2, 1), (0, 0)]


def test_switching_the_pump_off_cuts_a_heater_that_a_plan_is_ramping_down():
    rig = HEATED + 'needs = "pump"\nramp = "0.1 V/s"' + PUMP
    steps = plan('{set = "heater", to = "2 V"}', '{set = "heater", to = "0 V"}', '{wait = "10 s"}')
    recorded = record(rig + steps, sets=["pump=on"], plan="p", script={25: typed("pump", "off")})
    assert recorded.level(24) > 1 and levels(recorded, 27) == [(0, 0)]


def test_a_typed_off_ignores_the_ramp_and_a_plans_does_not():
    rig = HEATED + 'ramp = "0.1 V/s"' + plan('{set = "heater", to = "1 V"}, {set = "heater", to = "off"}')
    assert record(rig, sets=["heater=2 V"], script={30: typed("heater", "0 V")}, seconds=40).level(31) == 0
    assert record(rig, plan="p").level(15) == pytest.approx(0.5, abs=0.11)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RIG.replace('needs = "pump"', 'needs = ["pmup"]'), 'no other output "pmup". Did you mean "pump"'),
        (RIG.replace('needs = "pump"', 'needs = "heater"'), 'no other output "heater"'),
        (RIG.replace('needs = "pump"', "needs = 3"), "needs: this must be a list"),
        (RIG + 'needs = "heater"', "need each other"),
        (HEATED + PUMP + 'run_on = "1 min"', 'Add needs = "pump" to the heater'),
        (RIG.replace(PUMP, PID_FAN), "has a PID, which may stop it"),
        (HEATED + '[safety]\nride_through = "2 h"', "safety.ride_through: this must be at most 600 s"),
    ],
    ids=range(7),
)
def test_mistakes_in_the_rig_file(text, message):
    with pytest.raises(BadInputError, match=re.escape(message)):
        rig_from(text)


@pytest.mark.parametrize("rig", [RIG, HAND_PUMP], ids=range(2))
def test_a_plan_that_would_heat_without_the_pump_is_refused_before_it_starts(rig):
    with pytest.raises(BadInputError, match="step 2 of the plan switches heater on, but that needs pump"):
        record(rig + plan('{wait = "1 h"}, {set = "heater", to = "2 V"}'), plan="p")


def test_a_pump_whose_supply_shuts_itself_off_is_not_started_again_to_run_on():
    pump = '[outputs.pump]\noutput = "psu.voltage"\nrange = ["0 V", "12 V"]\nsafe = "0 V"\nrun_on = "20 s"\n'
    rig = RIG.replace(PUMP, pump) + '[devices.psu]\ndriver = "scpi-dc"\n'
    recorded = record(rig, sets=["heater=2 V", "pump=12 V"], faults=["psu reboot 0 s at 5 s"], seconds=20)
    assert {(recorded.level(t), recorded.level(t, "psu.set_voltage")) for t in range(6, 20)} == {(0, 0)}
