"""Devices that half work, or that change between scans, must not keep a heater on."""

import pytest

from daq_app.control.controller import Controller
from daq_app.rig.pacing import patience_s
from drivers.labjack_ue9.connection import UE9Connection
from tests.support import GUARD, HEATED, record, rig_from, send

UE9 = HEATED.replace("t7", "ue9").replace('"5 V"', '"4 V"') + GUARD
NO_RIDE = '[safety]\nride_through = "0 s"\n'
KEYS = {
    "scpi-dc": "",
    "korad": "",
    "modbus": 'registers.voltage = { address = 0, table = "holding", unit = "V", writable = [0, 5] }',
    "text": 'takes = "10 ms"\noutputs.voltage = { set = "V {value}", ask = "V?", unit = "V", range = [0, 5] }',
}


def supplied(driver):
    supply = f'[devices.psu]\ndriver = "{driver}"\ntimeout = "0.1 s"\n{KEYS[driver]}\n'
    return HEATED.replace("daq.DAC0", "psu.voltage") + supply + GUARD


def heat(recorded, time_s):
    return max(level for name, level in recorded.driven[time_s].items() if name.startswith("psu."))


def spoil_the_replies(run, spoil):
    emulator = run.bench.servers["psu"].emulator
    answer = emulator.answer
    emulator.answer = lambda request: (reply := answer(request)) and spoil(reply)


def lose_the_replies(run):
    spoil_the_replies(run, lambda reply: None)


def garble_the_replies(run):
    spoil_the_replies(run, lambda reply: b"\xff\x00\xf8")


def test_tries_to_reconnect_do_not_feed_the_watchdog_of_a_ue9_however_often_its_link_breaks():
    faults = [f"daq garbled at {time_s} s for 20 s" for time_s in (10, 50)]
    recorded = record(UE9, sets=["heater=2 V"], faults=faults, seconds=80)
    assert [round(recorded.level(time_s)) for time_s in (9, 25, 49, 65, 79)] == [2, 0, 2, 0, 2]


def test_a_ue9_that_was_out_of_reach_is_taken_back_at_once():
    rig = UE9.replace('ue9"', 'ue9"\ntimeout = "0.1 s"')
    recorded = record(rig, sets=["heater=2 V"], faults=["daq unplugged at 11 s for 2 s"], seconds=20)
    assert recorded.events("hold-over")[0].time_s <= 14


def test_a_supply_that_comes_on_by_itself_is_found_however_seldom_the_scans():
    script = {
        5: send(Controller.emergency_stop),
        20: lambda run: run.bench.servers["psu"].emulator.set(volts=3, on=True),
    }
    rig = 'interval = "2 min"\n' + supplied("scpi-dc")
    recorded = record(rig, sets=["heater=2 V"], script=script, seconds=120)
    assert [heat(recorded, time_s) for time_s in (21, 36)] == [3, 0]


@pytest.mark.parametrize("fault", [lose_the_replies, garble_the_replies])
@pytest.mark.parametrize("driver", KEYS)
def test_a_device_whose_replies_fail_is_still_told_to_switch_off_in_a_trip(driver, fault):
    script = {1: fault, 4: lambda run: run.stop()}
    rig = 'interval = "2 s"\n' + supplied(driver) + NO_RIDE
    recorded = record(rig, sets=["heater=2 V"], script=script)
    assert [heat(recorded, time_s) for time_s in (1, 4)] == [2, 0]
    assert "COULD NOT BE MADE SAFE" in recorded.outcome.problem  # nothing has said that it obeyed


def test_it_is_told_again_in_case_it_did_not_hear():
    script = {
        1: garble_the_replies,
        5: lambda run: run.bench.servers["psu"].emulator.set(volts=3, on=True),
        14: lambda run: run.stop(),
    }
    rig = 'interval = "2 s"\n' + supplied("scpi-dc") + NO_RIDE
    recorded = record(rig, sets=["heater=2 V"], script=script)
    assert [heat(recorded, time_s) for time_s in (4, 6, 14)] == [0, 3, 0]


def test_another_unit_that_answers_in_its_place_is_not_told_so():
    def swap(run):  # for one that gives its name, and nothing else
        spoil_the_replies(run, lambda reply: b"ACME,PS2,88,1.0\n" if reply.count(b",") == 3 else None)

    rig = 'interval = "2 s"\n' + supplied("scpi-dc") + NO_RIDE
    recorded = record(rig, sets=["heater=2 V"], script={1: swap, 4: lambda run: run.stop()})
    assert recorded.level(terminal="psu.set_voltage") == 2


def test_it_is_not_told_so_in_a_hold_but_is_when_the_run_is_stopped():
    script = {1: lose_the_replies, 4: lambda run: run.stop()}
    recorded = record('interval = "2 s"\n' + supplied("scpi-dc"), sets=["heater=2 V"], script=script)
    assert (heat(recorded, 3), recorded.level(terminal="psu.set_voltage")) == (2, 0)


def test_a_scan_waits_for_a_slow_supply_that_is_being_set():
    """A setting takes up to eight queries. One may be under way, and another goes before the scan's four."""
    assert patience_s(rig_from(supplied("scpi-dc"))) > (8 + 8 + 4) * 0.2


@pytest.mark.parametrize("watchdog_s", [10, 60])
def test_a_ue9_whose_link_breaks_for_a_moment_is_cut_by_a_command_and_does_not_trip(watchdog_s):
    rig = UE9.replace('ue9"', f'ue9"\nwatchdog_timeout = "{watchdog_s} s"')
    recorded = record(rig, sets=["heater=2 V"], faults=["daq garbled at 11 s for 0.5 s"], seconds=50)
    assert recorded.events("hold-over")[0].time_s <= 14 and not recorded.events("trip")


def test_a_ue9_with_the_longest_watchdog_is_not_left_alone_for_ever():
    rig = 'interval = "1 min"\n' + UE9.replace('ue9"', 'ue9"\nwatchdog_timeout = "600 s"')
    recorded = record(rig, sets=["heater=2 V"], faults=["daq garbled at 11 s for 10 s"], seconds=660)
    assert recorded.events("device-back")


def test_a_driver_that_fails_as_it_closes_does_not_end_the_run(monkeypatch):
    close = UE9Connection.close

    def faulty(connection):
        close(connection)
        raise KeyError("handle")

    monkeypatch.setattr(UE9Connection, "close", faulty)
    recorded = record(UE9, sets=["heater=2 V"], faults=["daq garbled at 11 s for 0.5 s"], seconds=30)
    assert (recorded.outcome.ending, round(recorded.level(29))) == ("completed", 2)
