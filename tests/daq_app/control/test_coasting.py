"""Heat that comes later than supervision's fit has it must not trip a sound rig, nor hide a loose sensor."""

import pytest

from benchmarks.hurry.plants import FULL_VOLTS, Load, Plant, draw, run_case
from daq_app.control.response import Response
from daq_app.control.supervision import Drive, Supervisor
from daq_app.rig.model import Heating


def test_a_load_that_coasts_after_a_turn_down_is_no_fault_and_is_still_supervised():
    loose_s = 10_250

    def come_loose(now, controller, readings):
        if now > loose_s:
            readings["T"] = 30.0

    # Its heat comes 90 s late, and a fit at 9,000 s has that as 14 s, just as the power is turned down.
    result = run_case(draw(4010), hurry=True, meddle=come_loose)
    assert [loose_s < trip.time_s < loose_s + 15 for trip in result.told("trip")] == [True]


@pytest.mark.parametrize("loose", [False, True])
def test_from_cold_a_missed_delay_is_waited_out_for_a_few_kelvins(loose):
    plant, share = Plant(Load(1600, 58, dead_s=60, element_s=15)), 0.3
    known = Response(rate=58 / 1600, loss=1 / 1600, delay_s=0.0, room=22.0)
    supervisor, tripped = Supervisor("heater", Heating("T", 1.0, 180.0), 70.0, known), False
    while plant.time_s < 900 and not tripped:
        plant.advance(1, FULL_VOLTS * share**0.5)
        reading = (22.0 if loose else plant.truth()["T"]) + 0.01 * (plant.time_s % 2)
        tripped = bool(supervisor.take(plant.time_s, reading, Drive(share * plant.time_s, share)))
    assert tripped == loose
    assert not loose or plant.truth()["T"] < 27


def hottest_before_a_trip(load, shares, loose_at, unread=()):
    """The sensor comes off at that temperature, into air with half of its rise. None if nothing trips."""
    plant, supervisor = Plant(load), Supervisor("heater", Heating("T", 1.0, 180.0), 120.0)
    heat_s, reading, loose = 0.0, 22.0, False
    for second in range(1, 1200):
        share = shares[max(start for start in shares if start <= second)]
        plant.advance(1, FULL_VOLTS * share**0.5)
        heat_s, loose = heat_s + share, loose or reading > loose_at
        reading = reading + ((22 + loose_at) / 2 - reading) / 8 if loose else plant.truth()["T"]
        if second not in unread and supervisor.take(
            second, reading + 0.02 * (second % 2), Drive(heat_s, share)
        ):
            return plant.truth()["T"]
    return None


@pytest.mark.parametrize(
    ("shares", "loose_at"),
    [
        ({0: 0, 20: 0.4}, 27),  # it falls back under a steady power
        ({0: 0, 20: 0.7, 40: 0.2, 200: 0.6}, 27),  # a turn-down explains that, but not what follows
    ],
)
def test_a_sensor_that_comes_off_in_the_first_rise_does_not_pass_for_a_load_that_levels_off(shares, loose_at):
    load = Load(1000, 400, dead_s=10, element_s=20)
    assert hottest_before_a_trip(load, shares, 1000) is None
    assert 22 < (hottest_before_a_trip(load, shares, loose_at) or 0) < 120


def test_nor_does_one_that_comes_off_during_a_hold():
    load, shares, hold = (
        Load(1000, 400, dead_s=10, element_s=20),
        {0: 0, 20: 1, 90: 0, 110: 1},
        range(90, 110),
    )
    assert hottest_before_a_trip(load, shares, 1000, hold) is None
    assert 22 < (hottest_before_a_trip(load, shares, 38, hold) or 0) < 120
