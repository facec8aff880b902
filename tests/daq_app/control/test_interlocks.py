"""Each trip is judged from the emulator's side: is the heater's terminal really at 0 V?"""

import pytest

from daq_app.control.controller import Controller
from daq_app.control.interlocks import Observation, Rule
from daq_app.control.outputs import OutputState
from daq_app.pipeline.pipeline import Pipeline
from sim_hardware.faults import Fault
from tests.support import FULL, GUARD, HEATED, PID, PUMP, plan, record, rig_from

ON = ["heater=2.5 V"]
SLOW_SCANS = 'interval = "10 min"'
FLOW = '\n[channels.flow]\ninput = "daq.FIO0"\nsensor = "piston-meter"\nvolume_per_pulse = "0.5 L"\n'
SECOND = (
    '\n[devices.box]\ndriver = "labjack-t4"\n[outputs.lamp]\noutput = "box.FIO4"\nrange = [0, 1]\nsafe = 0\n'
)
NO_RIDE = '\n[safety]\nride_through = "0 s"\n'
SUPPLIED = (
    HEATED.replace("daq.DAC0", "psu.voltage")
    + '[devices.psu]\ndriver = "scpi-dc"\ntimeout = "0.1 s"\n'
    + GUARD
)


def interlock(channel="T_base", **keys):
    return f'\n[[interlocks]]\nchannel = "{channel}"\n' + "".join(
        f'{key} = "{value}"\n' for key, value in keys.items()
    )


def acknowledge(run):
    run.send(Controller.acknowledge)


def test_too_hot_trips_within_two_seconds_whatever_the_scan_interval():
    recorded = record(SLOW_SCANS + HEATED + GUARD, sets=["heater=5 V"], seconds=1200)
    # The block reaches 180 °C at 300 s × ln(315.5 / 157.5) = 208.4 s, as the DAC clips, and its sensor 3 s later.
    assert (recorded.level(210), recorded.level(213)) == (FULL, 0)
    assert "T_base above 180 °C: it read 180." in recorded.events("trip")[0].text
    assert (recorded.outcome.ending, len(recorded.scans)) == ("tripped", 3), "it records the cool-down"


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("T_base open-low", "lower rail"),
        ("T_base open-high", "upper rail"),
        ("T_base no-reading", "-9999"),
        ("T_base saturated", "saturated"),
        ("T_base reversed", "lower rail"),
    ],
)
def test_a_guard_that_fails_trips(fault, cause):
    recorded = record(SLOW_SCANS + HEATED + GUARD, sets=ON, faults=[f"{fault} at 300 s"], seconds=600)
    assert (recorded.level(299), recorded.level(301)) == (pytest.approx(2.5, abs=0.01), 0)
    assert cause in recorded.events("trip")[0].text
    assert recorded.events("trip")[0].time_s == 330, "after the 30 s that it may ride through"


def test_a_pid_that_keeps_touching_zero_does_not_put_off_a_flow_interlock():
    narrow = PID.replace("40 K", "0.3 K").replace("150 s", "10 s")
    rig = HEATED + narrow + FLOW + interlock("flow", no_flow="90 s", while_on="heater")
    recorded = record(rig, sets=["T_base=30 degC"], faults=["flow stuck"], seconds=150)
    assert 0 in [recorded.level(second) for second in range(30, 80)]
    assert [90 < trip.time_s < 150 for trip in recorded.events("trip")] == [True]


@pytest.mark.parametrize("keys", [{"no_flow": "40 s"}, {"below": "1 L/min", "delay": "40 s"}])
@pytest.mark.parametrize(("faults", "trips"), [(["flow stuck"], [True]), ([], [])])
def test_nor_does_a_plan_that_pulses_the_heater(keys, faults, trips):
    pulse = '{set = "heater", to = "3 V"}, {wait = "25 s"}, {set = "heater", to = "off"}, {wait = "10 s"}'
    rig = HEATED + FLOW + interlock("flow", while_on="heater", **keys) + plan(pulse, pulse, pulse)
    recorded = record(rig, plan="p", faults=faults, seconds=100)
    assert [50 <= trip.time_s < 58 for trip in recorded.events("trip")] == trips


def test_nor_one_that_stops_the_needed_pump_between_pulses():
    pulse = (
        '{set = "pump", to = "on"}, {set = "heater", to = "3 V"}, {wait = "25 s"}, '
        '{set = "heater", to = "off"}, {set = "pump", to = "off"}, {wait = "10 s"}'
    )
    rig = HEATED + 'needs = "pump"' + PUMP + FLOW + interlock("flow", while_on="heater", no_flow="40 s")
    recorded = record(rig + plan(pulse, pulse, pulse), plan="p", faults=["flow stuck"], seconds=100)
    assert [50 <= trip.time_s < 62 for trip in recorded.events("trip")] == [True]


@pytest.mark.parametrize(("last_pulse_s", "trips_at_s"), [(0, 106), (20, 120)])
def test_a_pulse_that_comes_while_the_heater_rests_starts_the_wait_again(last_pulse_s, trips_at_s):
    rig = rig_from(HEATED + FLOW + interlock("flow", while_on="heater", no_flow="20 s"))
    rule, heater = Rule(rig.interlocks[0], "L/min"), OutputState(rig.outputs["heater"])
    heater.is_under_a_plan = True
    for now in range(200):
        heater.aim(now, 0.0 if 15 <= now < 100 else 3.0)
        heater.on_until_s = now if heater.is_on else heater.on_until_s
        seen = Observation(now, 0.0, last_pulse_s=last_pulse_s if now >= last_pulse_s else 0)
        if rule.take(seen, {"heater": heater}, now):
            break
    assert now == trips_at_s


def test_a_run_does_not_end_while_a_variac_is_still_on():
    rig = (
        HEATED.replace("daq.DAC0", "manual").replace('"5 V"', '"220 V"')
        + GUARD
        + '[simulation]\nheat_capacity = "50 J/K"'
    )
    script = {1500: lambda run: run.set("heater", "0 V")}
    recorded = record(rig, sets=["heater=200 V"], points=1, script=script, attended=True)
    assert (recorded.outcome.ending, recorded.scans[-1].values["T_base"]) == (
        "tripped",
        pytest.approx(22, abs=0.3),
    )


def test_a_rate_of_rise():
    rig = HEATED + interlock(rising="30 K/min")
    assert not record(rig, sets=ON, seconds=60).events("trip")  # 200 W into 750 J/K is 16 K a minute
    assert record(rig, sets=["heater=5 V"], seconds=20).level(6) == 0


@pytest.mark.parametrize(
    ("rule", "by_s"), [({"no_flow": "8 s"}, 110), ({"below": "4 L/min", "while_on": "heater"}, 111)]
)
def test_no_flow(rule, by_s):
    recorded = record(
        HEATED + FLOW + interlock("flow", **rule), sets=ON, faults=["flow stuck at 100 s"], seconds=120
    )
    assert (recorded.level(100), recorded.level(by_s)) == (pytest.approx(2.5, abs=0.01), 0)


def test_no_flow_is_armed_only_while_an_output_is_on():
    script = {100: lambda run: run.set("heater", "2 V")}
    recorded = record(
        HEATED + FLOW + interlock("flow", no_flow="8 s"), faults=["flow stuck"], script=script, seconds=120
    )
    assert 108 <= recorded.events("trip")[0].time_s <= 110


def test_a_formula_can_guard():
    rig = HEATED + '[channels.rise]\nformula = "T_base - 22"\nunit = "K"\n' + interlock("rise", above="10 K")
    # 80 K × (1 − exp(−t / 300 s)) is 10 K at 40 s, and the sensor is 3 s behind.
    assert record(SLOW_SCANS + rig, sets=ON, seconds=600).events("trip")[0].time_s == pytest.approx(
        43.5, abs=1
    )


def test_a_warning_only_alarms_and_stays_until_acknowledged():
    alarms = []
    script = {
        100: lambda run: run.set("heater", "0 V"),
        600: lambda run: (alarms.append(run.status().alarms), acknowledge(run)),
        610: lambda run: alarms.append(run.status().alarms),
    }
    recorded = record(HEATED + interlock(above="35 degC", action="warn"), sets=ON, script=script, seconds=620)
    assert (recorded.outcome.ending, len(recorded.events("warning")), recorded.level(99) > 2) == (
        "completed",
        1,
        True,
    )
    assert [len(found) for found in alarms] == [1, 0]


def test_nothing_is_switched_on_if_a_guard_is_bad_from_the_start():
    recorded = record(HEATED + GUARD, sets=ON, faults=["T_base open-low"], seconds=20)
    assert {levels["daq.DAC0"] for levels in recorded.driven.values()} == {0}


def test_a_trip_latches_until_its_cause_has_gone_and_it_is_acknowledged():
    def heat(run):
        run.set("heater", "2 V")

    script = {105: acknowledge, 125: heat, 130: acknowledge, 140: heat}
    recorded = record(
        HEATED + GUARD, sets=ON, faults=["T_base open-high at 60 s for 60 s"], script=script, seconds=150
    )
    assert [event.time_s for event in recorded.events("refused")] == [105, 125]
    assert (recorded.level(139), recorded.level(141)) == (0, pytest.approx(2, abs=0.01))
    assert recorded.outcome.ending == "completed"


def test_the_emergency_stop_acts_at_once_and_ignores_the_ramp():
    script = {50: lambda run: run.send(Controller.emergency_stop)}
    recorded = record(HEATED + 'ramp = "0.1 V/s"', sets=ON, script=script, seconds=60)
    assert [recorded.level(t) for t in (10, 49, 50)] == pytest.approx([1.0, 2.5, 0], abs=0.11)
    assert recorded.outcome.ending == "tripped"


def test_outputs_are_safe_at_the_end_and_after_an_error(monkeypatch):
    ended = record(HEATED, sets=ON, seconds=30)
    assert (ended.level(29) > 2, ended.level()) == (True, 0)
    process = Pipeline.process
    monkeypatch.setattr(Pipeline, "process", lambda self, raw: process(self, raw) if raw.index < 3 else 1 / 0)
    failed = record(HEATED, sets=ON, seconds=60)
    assert (failed.outcome.ending, failed.level(29) > 2, failed.level()) == ("failed", True, 0)


def test_one_jammed_output_keeps_no_other_on_and_is_loud():
    seen = []
    script = {
        30: lambda run: run.send(Controller.emergency_stop),
        35: lambda run: seen.extend(run.status().alarms),
    }
    recorded = record(
        HEATED + SECOND, sets=[*ON, "lamp=on"], faults=["heater jammed at 20 s"], script=script, seconds=40
    )
    assert (recorded.level(29, "box.DIO4"), recorded.level(30, "box.DIO4")) == (1, 0)
    assert "heater MAY STILL BE ON" in seen[0]
    assert (recorded.outcome.ending, "COULD NOT BE MADE SAFE" in recorded.outcome.problem) == ("failed", True)


@pytest.mark.parametrize("driver", ["labjack-t7", "labjack-ue9"])
def test_the_watchdog_is_left_to_fire_over_a_heater_that_will_not_go_off(driver):
    def stop_while_writes_are_ignored(run):
        emulator = run.bench.servers["daq"].emulator
        answer, drive = emulator.answer, emulator.panel.drive

        def answer_without_driving(request):
            emulator.panel.drive = lambda terminal, level: None
            try:
                return answer(request)
            finally:
                emulator.panel.drive = drive

        emulator.answer = answer_without_driving
        run.send(Controller.emergency_stop)

    rig = (
        HEATED.replace("labjack-t7", driver)
        .replace("DAC0", "FIO2")
        .replace('"0 V"', "0")
        .replace('"5 V"', "1")
    )
    recorded = record(rig, sets=["heater=on"], script={20: stop_while_writes_are_ignored}, seconds=40)
    assert (recorded.level(25, "daq.DIO2"), recorded.level(32, "daq.DIO2")) == (1, 0)


def test_an_output_that_does_not_take_its_setting_trips():
    recorded = record(HEATED, sets=ON, faults=["heater jammed"], seconds=10)
    assert "it reads back 0 V, not 2.5 V" in recorded.events("trip")[0].text


def quick(text):
    return text.replace('"labjack-t7"', '"labjack-t7"\ntimeout = "0.3 s"')


def test_with_the_cable_pulled_the_watchdog_cuts_the_heater_and_other_outputs_go_safe():
    recorded = record(
        quick(HEATED + SECOND), sets=[*ON, "lamp=on"], faults=["daq unplugged at 20 s for 30 s"], seconds=70
    )
    assert recorded.level(23, "box.DIO4") == 0
    assert (recorded.level(25) > 2, recorded.level(31), recorded.level(69)) == (True, 0, 0)


def test_without_a_watchdog_safety_is_the_first_thing_on_reconnecting():
    rig = quick(HEATED).replace("timeout", "watchdog = false\ntimeout") + NO_RIDE
    recorded = record(rig, sets=ON, faults=["daq unplugged at 20 s for 30 s"], seconds=70)
    assert (recorded.level(49) > 2, recorded.level(50)) == (True, 0)
    assert [event.kind for event in recorded.events("not-safe", "device-back")] == ["not-safe", "device-back"]


def test_one_garbled_reply_is_no_trip_but_an_instant_restart_is():
    assert not record(quick(HEATED + GUARD), sets=ON, faults=["daq garbled at 15 s"], seconds=30).events(
        "trip"
    )
    restarted = record(quick(HEATED + GUARD), sets=ON, faults=["daq reboot 0 s at 15 s"], seconds=30)
    assert "changed by something other than this run" in restarted.events("trip")[0].text
    assert restarted.level(29) == 0


def test_on_the_real_clock_a_silent_guard_trips_without_waiting_for_its_device():
    def pull(run):
        run.bench.faults.add(Fault("daq", "unplugged", duration_s=3))

    rig = (HEATED + GUARD + SECOND + NO_RIDE).replace('"labjack-t7"', '"labjack-t7"\ntimeout = "4 s"')
    recorded = record('interval = "1 s"' + rig, sets=["lamp=on"], script={1: pull}, seconds=4, speed=1)
    assert "stale" in recorded.events("trip")[0].text
    assert recorded.level(terminal="box.DIO4") == 0
    stale = [scan for scan in recorded.scans if "stale" in scan.reasons.get("T_base", "")]
    assert stale and any("lamp" not in scan.reasons for scan in stale), "the other device goes on being read"


def test_a_variac_can_only_be_asked_for():
    rig = HEATED.replace("daq.DAC0", "manual").replace('"5 V"', '"220 V"') + GUARD
    seen = []
    script = {300: lambda run: (seen.extend(run.status().alarms), run.set("heater", "0 V"))}
    recorded = record(rig, sets=["heater=220 V"], script=script, seconds=400)
    assert seen == ["TURN heater TO 0 V BY HAND NOW, then enter that value."]
    assert (recorded.at(290).values["heater"], recorded.at(310).values["heater"]) == (220, 0)
    assert recorded.at(400).values["T_base"] < recorded.at(300).values["T_base"]


@pytest.mark.parametrize("at_s", [15, 16])
def test_one_wild_reading_is_not_a_rise(at_s):
    rig = HEATED + interlock(rising="30 K/min")
    assert not record(rig, sets=["heater=1 V"], faults=[f"T_base spike 4 K at {at_s} s"], seconds=30).events(
        "trip"
    )


def test_a_duration_does_not_end_a_run_while_a_supply_cannot_be_made_safe():
    recorded = record(
        SUPPLIED, sets=["heater=2 V"], faults=["psu unplugged at 15 s for 40 s"], seconds=30, attended=True
    )
    assert (recorded.outcome.ending, recorded.level(terminal="psu.set_voltage")) == ("tripped", 0)
    assert recorded.scans[-1].time_s > 30


def test_a_run_does_not_end_over_a_supply_that_will_not_switch_off():
    script = {85: lambda run: run.stop()}
    recorded = record(
        SUPPLIED,
        sets=["heater=2 V"],
        faults=["heater jammed at 15 s"],
        seconds=30,
        attended=True,
        script=script,
    )
    assert (len(recorded.events("overdue")), recorded.scans[-1].time_s) == (1, 80)
    assert len(record(SUPPLIED, sets=["heater=2 V"], seconds=30, attended=True).scans) == 4


def test_a_supply_whose_safe_state_is_on_is_switched_on_again():
    rig = SUPPLIED.replace('safe = "0 V"', 'safe = "4 V"')
    script = {15: lambda run: run.bench.servers["psu"].emulator.set(on=False)}
    recorded = record(rig, seconds=40, script=script)
    assert (recorded.outcome.ending, recorded.level(30, "psu.set_voltage")) == ("tripped", 4)


def test_a_power_that_falls_with_each_cut_trips_the_second_time():
    rig = """
[devices.psu]
driver = "scpi-ac"
[channels.P]
input = "psu.power"
sensor = "direct"
[outputs.load]
output = "psu.voltage"
range = ["0 V", "220 V"]
safe = "0 V"
[[interlocks]]
channel = "P"
above = "300 W"
"""
    recorded = record(rig, seconds=30, sets=["load=160 V"])
    assert len(recorded.events("hold")) == 1 and "P above 300 W" in recorded.events("trip")[0].text
