"""Each template, from its plant through the real drivers to a point."""

import pytest

from daq_app.rig.files import template_text
from tests.support import TUBE, record
from tests.support.experiments import assert_recovers, settled_plant

PANEL, COIL, FINS = map(template_text, ("pv-facade", "air-coil", "fin-heatsink"))


def test_the_exchanger_with_a_pressure_channel_recovers_its_plant():
    start, end = TUBE.index("# [channels.dp_inner]"), TUBE.index("[steady]")
    recorded = record(TUBE[:start] + TUBE[start:end].replace("# ", "") + TUBE[end:], points=1)
    close = ("UA", "NTU", "Re_inner", "f_inner", "pumping_inner")
    assert_recovers(recorded.points[0], recorded.run.bench.plant.truth, close, 0.01)


def test_the_panel_recovers_its_plant_along_a_traverse():
    recorded = record(PANEL, plan="study", points=2)
    for point, height in zip(recorded.points, (0.05, 0.15), strict=True):
        truth = settled_plant("pv-facade", {"spacing": 0.006, "probe_height": height}, lamp=1).truth
        assert point.flags == ()
        assert_recovers(point, truth, ("efficiency", "h_probe", "Nu_probe", "q_front_radiation"), 0.03)
    assert recorded.points[1].time_s - recorded.points[0].time_s < 200, "moving the probe needs no settling"


def test_the_coils_plan_recovers_its_plant_at_each_speed():
    recorded = record(COIL, plan="study")
    assert recorded.outcome.ending == "completed"
    for point, speed in zip(recorded.points, (0.5, 1, 1.5, 2), strict=True):
        truth = settled_plant("air-coil", fan=speed, heaters=1).truth
        assert_recovers(point, truth, ("q_air", "U_beta", "dp_rel", "j", "f"), 0.02)
    assert [len(point.flags) for point in recorded.points] == [1, 0, 0, 0], (
        "slow air leaves at the wall's temperature"
    )


def test_a_foam_core_can_be_put_in_during_a_run():
    swap = {300: lambda run: run.set("core", "foam")}
    recorded = record(COIL, sets=["fan=2 m/s", "heaters=on"], script=swap, points=1)
    truth = settled_plant("air-coil", {"core": "foam"}, fan=2, heaters=1).truth
    assert_recovers(recorded.points[0], truth, ("U_beta", "U_beta_bare", "dp"), 0.02)


def test_the_coils_heaters_trip_in_still_air():
    recorded = record(COIL, sets=["fan=0.1 m/s", "heaters=on"], seconds=30)
    assert "velocity below 0.2 m/s" in recorded.events("trip")[0].text
    assert recorded.level(terminal="daq.DIO2") == 0


def test_pid_holds_the_base_of_the_heat_sink():
    recorded = record(FINS, sets=["T_base=100 degC"], seconds=3600)
    base = [scan.values["T_base"] for scan in recorded.scans]
    assert not recorded.events("trip")
    assert max(base) - 100 < 0.05 * (100 - 25)
    assert base[-60:] == pytest.approx([100] * 60, abs=0.5)
