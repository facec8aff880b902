"""A doubt cuts the heat. If it soon clears, the run goes on by itself."""

import pytest

from daq_app.acquisition.clock import FastClock
from daq_app.control.controller import Controller
from tests.support import GUARD, HEATED, PID, plan, record, send, typed

ON = ["heater=2.5 V"]
RIG = (HEATED + GUARD).replace('t7"', 't7"\ntimeout = "0.1 s"')
QUICK = RIG + '[simulation]\nheat_capacity = "50 J/K"\n[steady]\nminimum_time = "1 min"\naveraging = "40 s"\n'
SUPPLIED = (
    HEATED.replace("daq.DAC0", "psu.voltage")
    + PID
    + '[devices.psu]\ndriver = "scpi-dc"\ntimeout = "0.1 s"\n'
    + GUARD
)


def kinds(recorded):
    return [event.kind for event in recorded.events("hold", "hold-over", "trip")]


@pytest.mark.parametrize(
    "fault", ["T_base open-high at 20 s for 5 s", "daq in-use at 20 s for 5 s", "daq reboot 5 s at 20 s"]
)
def test_a_short_doubt_is_ridden_through(fault):
    recorded = record(RIG, sets=ON, faults=[fault], seconds=40)
    assert (kinds(recorded), recorded.outcome.ending) == (["hold", "hold-over"], "completed")
    assert recorded.level(27) == pytest.approx(2.5, abs=0.01)
    assert not recorded.events("not-safe")
    assert "in-use" in fault or recorded.level(22) == 0


def test_a_silence_in_which_the_watchdog_fires_is_ridden_through():
    recorded = record(RIG, sets=ON, faults=["daq unplugged at 20 s for 15 s"], seconds=40)
    assert (recorded.level(33), recorded.level(37) > 2.4, kinds(recorded)) == (0, True, ["hold", "hold-over"])


@pytest.mark.parametrize("spike", ["300 K", "-300 K"])
def test_one_wild_sample_latches_nothing(spike):
    rig = RIG + 'below = "10 degC"\nrising = "90 K/min"'
    recorded = record(rig, sets=ON, faults=[f"T_base spike {spike} at 23 s"], seconds=40)
    assert (kinds(recorded), recorded.level(23), recorded.level(25) > 2.4) == (["hold", "hold-over"], 0, True)


def test_a_second_reading_over_the_limit_latches():
    recorded = record(RIG, sets=ON, faults=["T_base spike 200 K at 23 s for 1.5 s"], seconds=40)
    assert ([one.time_s for one in recorded.events("hold", "trip")], recorded.level(39)) == ([23, 24], 0)


@pytest.mark.parametrize(
    ("stall_s", "expected"), [(2, ["hold", "hold-over"]), (15, ["hold", "hold-over"]), (60, ["trip"])]
)
def test_a_stall_of_the_pc(stall_s, expected, monkeypatch):
    wait = FastClock.wait
    monkeypatch.setattr(
        FastClock, "wait", lambda clock, until, wake: wait(clock, until + stall_s * (until == 23), wake)
    )
    recorded = record(RIG, sets=ON, seconds=100)
    assert (kinds(recorded), recorded.level(95) > 2.4) == (expected, expected != ["trip"])


@pytest.mark.parametrize(("ride_through", "trip_s"), [("0 s", 20), ("5 s", 25)])
def test_a_longer_doubt_is_a_trip(ride_through, trip_s):
    rig = RIG + f'[safety]\nride_through = "{ride_through}"'
    recorded = record(rig, sets=ON, faults=["T_base open-low at 20 s for 10 s"], seconds=40)
    assert (recorded.events("trip")[0].time_s, recorded.level(39)) == (trip_s, 0)


@pytest.mark.parametrize(("every_s", "holds"), [(10, 5), (725, 7)])
def test_the_sixth_hold_in_an_hour_is_a_trip(every_s, holds):
    faults = [f"T_base open-low at {every_s * n} s for 2 s" for n in range(1, 8)]
    recorded = record('interval = "1 min"' + RIG, sets=ON, faults=faults, seconds=7 * every_s + 60)
    assert (kinds(recorded).count("hold"), "trip" in kinds(recorded)) == (holds, holds == 5)


def test_a_point_under_way_starts_again_once_the_rig_has_settled():
    text = QUICK + plan('{set = "heater", to = "2 V"}, {settle = "1 h"}, {point = true}')
    cut_s = record(text, plan="p").points[0].start_s + 15
    (point,) = record(text, plan="p", faults=[f"T_base open-low at {cut_s} s for 25 s"]).points
    assert (point.start_s > cut_s + 25 + 60, point.flags) == (True, ())
    assert point.values["T_base"].value == pytest.approx(73.2, abs=0.2)  # 128 W over 2.5 W/K


def test_a_point_that_a_person_asked_for_starts_again():
    script = {15: send(Controller.take_point)}
    (point,) = record(
        QUICK, sets=ON, faults=["T_base open-low at 35 s for 8 s"], script=script, seconds=100
    ).points
    assert point.start_s == 50


def test_a_wait_does_not_count_the_hold():
    text = RIG + plan('{set = "heater", to = "2 V"}, {wait = "30 s"}')
    recorded = record(text, plan="p", faults=["T_base open-low at 10 s for 20 s"])
    assert recorded.events("plan")[-1].time_s == pytest.approx(50, abs=1)


def test_what_is_typed_during_a_hold_waits_for_its_end():
    faults = ["T_base open-low at 10 s for 10 s"]
    raised = record(RIG, sets=ON, faults=faults, script={13: typed("heater", "3 V")}, seconds=30)
    assert (raised.level(19), raised.level(22)) == (0, pytest.approx(3, abs=0.01))
    assert record(RIG, sets=ON, faults=faults, script={13: typed("heater", "off")}, seconds=30).level(25) == 0


def test_a_pid_takes_up_where_it_was():
    recorded = record(
        HEATED + PID + GUARD,
        sets=["T_base=80 degC"],
        faults=["T_base open-low at 1500 s for 3 s"],
        seconds=1700,
    )
    assert recorded.level(1504) == pytest.approx(recorded.level(1499), abs=0.15)


@pytest.mark.parametrize("away_s", [0, 5])
@pytest.mark.parametrize("setting", ["heater=2 V", "T_base=80 degC"])
def test_a_supply_that_shuts_itself_off_and_drops_its_socket_trips(setting, away_s):
    recorded = record(SUPPLIED, sets=[setting], faults=[f"psu reboot {away_s} s at 38 s"], seconds=70)
    assert "changed by something other than this run" in recorded.events("trip")[0].text
    assert {recorded.level(t, "psu.set_voltage") for t in range(39, 70)} == {0}


def test_a_supply_that_only_drops_its_socket_goes_on():
    recorded = record(SUPPLIED, sets=["T_base=80 degC"], faults=["psu in-use at 38 s for 3 s"], seconds=70)
    assert (kinds(recorded), recorded.level(45, "psu.set_voltage") > 2) == (["hold", "hold-over"], True)


@pytest.mark.parametrize("dropped", [True, False])
def test_a_hold_does_not_hide_that_a_supply_had_shut_itself_off(dropped):
    script = {} if dropped else {32: lambda run: run.bench.servers["psu"].emulator.set(on=False)}
    faults = ["T_base spike 300 K at 35 s", *(["psu reboot 0 s at 32 s"] if dropped else [])]
    recorded = record(SUPPLIED, sets=["heater=2 V"], faults=faults, script=script, seconds=50)
    assert {recorded.level(t, "psu.set_voltage") for t in range(33, 50)} == {0}
    assert recorded.outcome.ending == "tripped"


def test_a_wild_sample_is_not_confirmed_by_another_devices_part_of_a_formula():
    rig = (
        HEATED
        + """
        [devices.box]
        driver = "labjack-t7"
        [channels.T_room]
        input = "box.AIN0"
        sensor = "ad595"
        [channels.dT]
        formula = "T_base - T_room"
        unit = "K"
        [[interlocks]]
        channel = "dT"
        above = "40 K"
    """
    )
    assert kinds(record(rig, sets=ON, faults=["T_base spike at 23 s"], seconds=30)) == ["hold", "hold-over"]


def test_a_point_that_was_skipped_does_not_come_back_with_a_hold():
    text = QUICK + plan('{set = "heater", to = "2 V"}, {point = true, label = "A"}, {wait = "150 s"}')
    recorded = record(
        text, plan="p", script={15: send(Controller.skip)}, faults=["T_base open-low at 30 s for 2 s"]
    )
    assert recorded.points == []
