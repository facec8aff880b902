"""The heat sink's whole study, left to itself. With a quarter of the mass it takes hours, not half a day."""

from daq_app.rig.files import template_text
from tests.support import record
from tests.support.experiments import assert_recovers, settled_plant


def test_the_plan_runs_unattended_to_six_points_that_recover_the_plant():
    text = template_text("fin-heatsink").replace('interval = "10 s"', 'interval = "20 s"')
    recorded = record(text + "thermal_mass = 0.25\n", plan="study")
    assert recorded.outcome.ending == "completed"
    assert not recorded.events("trip", "timeout", "prompt", "warning")
    assert recorded.level() == 0
    close = [f"fin{number}_{result}" for number in range(1, 5) for result in ("h", "q")]
    for point, volts in zip(recorded.points, (110, 150, 200) * 2, strict=True):
        assert point.flags == ()
        assert point.conditions == {"heater": f"{volts} V"}
        assert_recovers(point, settled_plant("fin-heatsink", heater=volts).truth, close, 0.035)
