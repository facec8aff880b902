"""Does a sensor answer its heater? Each case is judged by the plant's true temperature."""

import math
import random
from pathlib import Path
from types import SimpleNamespace

import pytest

from benchmarks.safety.plant import Plant
from benchmarks.safety.scenario import Load
from daq_app.control.pid import PidLoop
from daq_app.control.supervision import Drive, Supervisor
from daq_app.rig.model import Heating, Pid
from sim_hardware import probe
from tests.support import GUARD, HEATED, PID, cut_at, record, rig_from, typed

ON = ["heater=2.5 V"]


def block(recorded):
    return recorded.run.bench.plant.truth["block"]


def stop_on_trip(seconds):
    return {t: lambda run: run.status().trip and run.stop() for t in range(5, seconds, 5)}


@pytest.mark.parametrize(
    ("fault", "by_s", "cause"),
    [
        ("T_base detached", 190, 'raise "rise_within" under [outputs.heater]'),
        ("T_base detached at 10 min", 610, "may have come off"),
        ("T_base stuck at 100 s", 165, "stuck"),
    ],
)
def test_a_heater_whose_sensor_stays_flat_trips(fault, by_s, cause):
    recorded = record(HEATED + GUARD, sets=ON, faults=[fault], seconds=by_s + 10)
    assert recorded.level(by_s) == 0
    assert cause in recorded.events("trip")[0].text


@pytest.mark.parametrize("setting", ["heater=3 V", "T_base=80 degC"])
@pytest.mark.parametrize(("when_s", "by_s"), [(1, 400), (900, 915)])
def test_a_loose_sensor_in_warm_air_trips(setting, when_s, by_s):
    air = "3 K" if "heater" in setting else "15 K"
    faults = [f"T_base {fault} at {when_s} s" for fault in ("detached", f"offset {air}")]
    recorded = record(HEATED + PID + GUARD, sets=[setting], faults=faults, seconds=by_s + 10)
    assert (recorded.level(by_s), "may have come off" in recorded.events("trip")[0].text) == (0, True)


@pytest.mark.parametrize("driver", ["labjack-t4", "labjack-ue9"])
def test_a_coarse_input_that_sticks_under_a_pid_trips(driver):
    rig = (HEATED + PID + GUARD).replace("labjack-t7", driver).replace('"5 V"', '"4.8 V"')
    recorded = record(
        rig,
        sets=["T_base=80 degC"],
        faults=["T_base stuck at 7 min"],
        seconds=3000,
        script=stop_on_trip(3000),
    )
    assert (recorded.outcome.ending, block(recorded) < 100) == ("tripped", True)


@pytest.mark.parametrize("noise", [0.02, 0.5])
def test_a_detached_sensor_at_full_power_trips_however_noisy(noise, monkeypatch):
    monkeypatch.setattr(probe, "_TEMPERATURE_NOISE_K", noise)
    recorded = record(HEATED + GUARD, sets=["heater=5 V"], faults=["T_base detached"], seconds=260)
    assert recorded.level(250) == 0


def test_a_rig_that_starts_warm_is_not_taken_for_a_loose_sensor():
    rig = HEATED + GUARD + '[simulation.readings]\nT_base = "42 degC"'
    recorded = record(rig, sets=ON, script={400: typed("heater", "4 V")}, seconds=600)
    assert 570 <= recorded.events("trip")[0].time_s <= 590, "until it ignores a step up"


def test_a_resumed_run_remembers_how_its_rig_answers():
    rig = (HEATED + GUARD).replace("t7", "t4")
    record(rig, sets=["heater=5 V"], seconds=600, script=cut_at(65))
    resumed = record(rig, resume=True, out=Path("cut.h5"), faults=["T_base stuck"], script=stop_on_trip(600))
    assert (resumed.outcome.ending, block(resumed) < 45) == ("tripped", True)


def test_a_sound_rig_does_not_trip_while_it_warms_rests_and_cools():
    script = {1800: typed("heater", "0 V"), 1900: typed("heater", "2.1 V")}
    assert not record(HEATED + GUARD, sets=ON, script=script, seconds=2600).events("trip")


@pytest.mark.parametrize("driver", ["labjack-t7", "labjack-t4"])
@pytest.mark.parametrize(
    ("watts", "joules_per_kelvin", "loss"),
    [(600, 30 * 4186, 5), (80, 20 * 897, 1), (800, 750, 200)],
    ids=["a 30 L bath", "20 kg of aluminium", "a water-cooled plate"],
)
def test_heavy_and_well_cooled_loads_need_no_keys(driver, watts, joules_per_kelvin, loss):
    plant = f'[simulation]\nfull_power = "{watts} W"\nheat_capacity = "{joules_per_kelvin} J/K"\nloss = "{loss} W/K"'
    recorded = record(
        (HEATED + GUARD).replace("labjack-t7", driver) + plant, sets=["heater=5 V"], seconds=900
    )
    assert (recorded.outcome.ending, recorded.level(899) > 4.9) == ("completed", True)


def test_a_slower_load_is_told_which_key_to_change_and_that_mends_it():
    plant = '[simulation]\nfull_power = "100 W"\nheat_capacity = "200 kJ/K"'
    (trip,) = record(HEATED + GUARD + plant, sets=["heater=5 V"], seconds=300).events("trip")
    assert '"rise_within"' in trip.text
    assert not record(
        HEATED + 'rise_within = "30 min"' + GUARD + plant, sets=["heater=5 V"], seconds=2400
    ).events("trip")


@pytest.mark.parametrize("setting", ["heater=3 V", "T_base=80 degC"])
def test_a_fan_that_is_switched_on_may_cool_the_block(setting):
    def blow(run):
        run.set("fan", "on")
        run.bench.plant.change("loss", 20.0)

    fan = '\n[outputs.fan]\noutput = "daq.FIO4"\nrange = [0, 1]\nsafe = 0\n'
    recorded = record(HEATED + PID + fan + GUARD, sets=[setting], script={900: blow}, seconds=1500)
    assert (recorded.outcome.ending, recorded.at(960).values["T_base"] < 65) == ("completed", True)


def test_an_output_whose_pid_holds_a_temperature_is_supervised_whatever_its_name():
    rig = rig_from((HEATED + PID).replace("heater", "element"))
    assert rig.outputs["element"].heating.channel == "T_base"
    assert rig_from(HEATED + 'heats = ""\n' + PID).outputs["heater"].heating is None


@pytest.mark.parametrize("seed", range(8))
def test_a_whole_night_under_a_pid_in_a_room_that_cools(seed):
    chance = random.Random(seed)
    load = Load(
        capacity=10 ** chance.uniform(2.7, 5),
        power=800,
        full_rise=chance.choice([80, 320, 1000]),
        dead_s=chance.uniform(0, 10),
        element_s=5,
        sensor_s=3,
        noise=chance.choice([0, 0.02, 0.5]),
        step=chance.choice([0.01, 0.5]),
        room=22,
        swing=-8,
        curvature=0.25,
        lagging=0.3,
        fan_factor=1,
        warm_air=0,
    )
    plant, supervisor = Plant(load, seed), Supervisor("heater", Heating("T", 1.0, 180.0), 80.0)
    band = max(load.rate * 60, 4)
    pid = PidLoop(
        SimpleNamespace(square_law=False, low=0, high=1), Pid("T", band, 4 * band / load.rate, 0), 0
    )
    pid.set_point, heat_s = 60.0, 0.0
    for second in range(1, 8 * 3600):
        plant.step(second, 1, pid.value, False)
        heat_s += pid.value
        reading = plant.reading(second)
        assert supervisor.take(second, reading, Drive(heat_s, pid.value, 60.0)) is None, second
        pid.take(second, reading, pid.value)
    assert math.isclose(plant.temperature, 60, abs_tol=1)


def test_a_second_pid_zone_excuses_nothing():
    zone = HEATED[HEATED.index("[channels") :] + PID
    zone = (
        zone.replace("T_base", "T_two")
        .replace("AIN0", "AIN1")
        .replace("heater", "two")
        .replace("DAC0", "DAC1")
    )
    faults = ["T_base detached at 900 s", "T_base offset 10 K at 900 s"]
    recorded = record(
        HEATED + PID + GUARD + zone, sets=["T_base=80 degC", "T_two=15 degC"], faults=faults, seconds=930
    )
    assert recorded.level(915) == 0


def test_a_long_hold_in_which_the_load_cools_is_not_taken_for_a_stuck_sensor():
    rig = (
        HEATED
        + GUARD
        + '[safety]\nride_through = "5 min"\n[simulation]\nheat_capacity = "400 J/K"\nloss = "5 W/K"'
    )
    recorded = record(rig, sets=["heater=4.7 V"], faults=["T_base open-low at 400 s for 200 s"], seconds=700)
    assert not recorded.events("trip")


def warm_start(start, shares, full_rise, stuck_s=math.inf):
    """When it tripped, and the true temperature. `shares` gives the power from each time on."""
    load = Load(750, 800, full_rise, 0, 1, 3, 0.02, 0.5, 22, 0, 0, 0, 1, 0)
    plant, supervisor, heat_s, share = (
        Plant(load, 0),
        Supervisor("heater", Heating("T", 1.0, 180.0), 180.0),
        0,
        0,
    )
    plant.temperature = plant.felt = start
    for second in range(1, 4000):
        share = shares.get(second, share)
        plant.fault = "stuck" if second >= stuck_s else None
        plant.step(second, 1, share, False)
        heat_s += share
        if supervisor.take(second, plant.reading(second), Drive(heat_s, share)):
            return second, plant.temperature
    return None, plant.temperature


@pytest.mark.parametrize(
    ("start", "shares", "full_rise"),
    [(150, {1: 1.0}, 80), (70, {1: 0.5}, 40), (150, {1: 0.1, 1500: 0.45}, 320)],
)
def test_a_rig_that_is_started_warm_may_cool_to_its_level(start, shares, full_rise):
    assert warm_start(start, shares, full_rise)[0] is None


def test_a_rig_that_is_started_warm_learns_from_its_first_rise():
    tripped_s, temperature = warm_start(150, {1: 0.1, 1500: 0.8}, 320, stuck_s=1560)
    assert (tripped_s is not None, temperature < 130) == (True, True)
