"""The PID on a block of 750 J/K and 2.5 W/K with 800 W, which the test integrates itself."""

import random
from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.control.pid import PidLoop
from daq_app.rig.model import Pid
from tests.support import GUARD, HEATED, PID, record, rig_from

OUTPUT = rig_from(HEATED).outputs["heater"]
derivatives = st.sampled_from([0.0, 10.0, 30.0])
bands = st.floats(15, 60)


def hold(band, derivative_s, set_point, error=lambda second: 0.0, seconds=900, start=None):
    """The true temperatures and the shares of power. It starts in balance, at the set point if it can."""
    temperature = min(set_point(0), 342) if start is None else start
    pid = PidLoop(OUTPUT, Pid("T", band, 150, derivative_s), 5 * ((temperature - 22) / 320) ** 0.5)
    felt, temperatures, shares = temperature, [], []
    for second in range(seconds):
        pid.set_point = set_point(second)
        pid.take(second, felt + error(second), pid.value)
        assert 0 <= pid.value <= 5
        shares.append((pid.value / 5) ** 2)
        temperature += (800 * shares[-1] - 2.5 * (temperature - 22)) / 750
        felt += (temperature - felt) / 3
        temperatures.append(temperature)
    return temperatures, shares


@given(bands, derivatives, st.floats(30, 300), st.floats(-1000, 1000))
def test_one_wild_reading_moves_nothing(band, derivative_s, level, spike):
    temperatures, _ = hold(band, derivative_s, lambda _: level, lambda t: spike * (t == 50), 300)
    assert max(abs(one - level) for one in temperatures) < 0.01


@given(bands, derivatives, st.floats(40, 200), st.integers(2, 4))
def test_a_burst_of_high_readings_is_not_paid_back_as_overshoot(band, derivative_s, level, length):
    temperatures, _ = hold(band, derivative_s, lambda _: level, lambda t: 50 * (50 <= t < 50 + length))
    assert max(temperatures) < level + 8


@given(bands, derivatives, st.sampled_from([26.0, 80.0, 330.0]), st.floats(0, 0.5), st.integers(0, 99))
def test_noise_does_not_shift_the_mean_even_near_off_or_full(band, derivative_s, level, noise, seed):
    chance = random.Random(seed)
    temperatures, _ = hold(band, derivative_s, lambda _: level, lambda _: chance.gauss(0, noise), 4000)
    assert abs(fmean(temperatures[-1000:]) - level) < 0.25


@given(bands, derivatives, st.floats(400, 1000), st.floats(0, 0.1), st.integers(0, 99))
def test_it_does_not_wind_up_at_full_power(band, derivative_s, beyond_reach, noise, seed):
    chance = random.Random(seed)
    _, shares = hold(
        band, derivative_s, lambda t: beyond_reach if t < 800 else 200, lambda _: chance.gauss(0, noise), 830
    )
    assert (fmean(shares[700:800]) > 0.97, fmean(shares[-10:]) < 0.9) == (True, True)


@given(bands, derivatives, st.floats(40, 250))
def test_it_comes_from_cold_with_little_overshoot(band, derivative_s, level):
    temperatures, _ = hold(band, derivative_s, lambda _: level, seconds=2500, start=22)
    assert (max(temperatures) - level < 0.05 * (level - 22), abs(temperatures[-1] - level) < 0.1) == (
        True,
        True,
    )


def test_on_the_rig_one_reading_50_k_high_barely_moves_it():
    recorded = record(
        HEATED + PID + GUARD, sets=["T_base=80 degC"], faults=["T_base spike at 1503 s"], seconds=1700
    )
    assert [recorded.level(t) for t in range(1500, 1520)] == [pytest.approx(2.13, abs=0.03)] * 20  # 145 W
    assert max(scan.values["T_base"] for scan in recorded.scans) < 80.2
