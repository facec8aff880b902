"""Loads that are wired so that low is on."""

import pytest

from daq_app.acquisition.safety import protections
from daq_app.errors import BadInputError
from daq_app.rig.changes import read_change
from tests.support import BENCH, GUARD, HEATED, PID, rig_from

RELAY = BENCH + '[outputs.heater]\noutput = "daq.FIO4"\nrange = [0, 1]\nsafe = 0\n'
FALLING = 'regulator = "table"\nunit = "1"\npoints = [[0, 1], [1, 0]]\n'


def test_a_dac_that_is_off_only_at_the_top_of_its_range_is_warned_of():
    falling = HEATED + 'regulator = "table"\npoints = [["0 V", "5 V"], ["5 V", "0 V"]]\n'
    warned = [
        any("at up to 0.2500 V" in text for _, text in protections(rig_from(one)))
        for one in (HEATED, falling)
    ]
    assert warned == [False, True]


def test_a_heater_that_is_on_when_safe_and_a_pid_that_cannot_run_are_warned_of():
    def warnings(text):
        return [told for reassuring, told in protections(rig_from(text + GUARD)) if not reassuring]

    fan = '[outputs.fan]\noutput = "daq.DAC1"\nrange = ["0 V", "5 V"]\nsafe = "5 V"\n'
    cooler = PID.replace("heater", "fan") + "reverse = true"
    assert warnings(HEATED + PID + fan) == []
    assert "a trip leaves it at 5 V" in warnings(HEATED.replace('safe = "0 V"', 'safe = "5 V"'))[0]
    assert "PID of fan never runs" in warnings(HEATED + PID + fan + cooler)[0]


def test_on_and_off_mean_the_load():
    for keys in ("", FALLING, 'active = "low"\n'):
        changes = [read_change(rig_from(RELAY + keys), "heater", word) for word in ("on", "off")]
        assert [(one.value, one.text) for one in changes] == [(1, "on"), (0, "off")]
    fan = rig_from(HEATED.replace('safe = "0 V"', 'safe = "5 V"'))
    assert [read_change(fan, "heater", word).value for word in ("off", "safe")] == [0, 5]
    assert any('active = "low"' in text for _, text in protections(rig_from(RELAY + FALLING)))


@pytest.mark.parametrize(("text", "told"), [(RELAY + FALLING, "cancel each other"), (HEATED, "digital line")])
def test_active_low_is_refused_where_it_would_mislead(text, told):
    with pytest.raises(BadInputError, match=told):
        rig_from(text + 'active = "low"\n')
