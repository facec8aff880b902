"""Asking for hurrying, and what becomes of it in whole runs: resumed, replayed, and with other outputs."""

from pathlib import Path

import pytest

from daq_app.control.hurry import reach
from daq_app.errors import BadInputError
from daq_app.replay.reanalysis import reanalyse
from sessions.store import read_run
from tests.support import GUARD, HEATED, PID, PUMP, VARIAC, cut_at, plan, record, rig_from

SLOW = '[simulation]\nheat_capacity = "2000 J/K"\n'
SETTLE = '{settle = "3 h"}, {point = true}'
LEVEL = plan('{set = "heater", to = "2 V"}', SETTLE)
RIG = 'interval = "10 s"\n' + HEATED + GUARD + SLOW
SUPPLY = HEATED.replace("daq.DAC0", "psu.voltage") + '{}\n[devices.psu]\ndriver = "scpi-dc"\n'


def test_a_resumed_run_goes_back_to_the_plans_setting_and_a_replay_equals_the_run():
    live = record(RIG + LEVEL + "hurry = true\n", plan="p", seconds=330, script=cut_at(240))
    assert live.level(235) > 2.5
    stored = read_run(live.outcome.path)
    again = reanalyse(stored, None, Path("again.h5"))
    assert (repr(list(again.scans())), again.events[1:]) == (repr(list(stored.scans())), stored.events)

    resumed = record(RIG + LEVEL + "hurry = true\n", resume=True, out=Path("cut.h5"))
    assert "set heater to 2 V, and go on hurrying" in resumed.events("continued")[0].text
    assert max(one["daq.DAC0"] for one in resumed.driven.values()) == pytest.approx(2, abs=0.01)


def test_from_a_later_step_the_pump_comes_first_and_stays_on():
    steps = plan('{set = "pump", to = "on"}, {set = "heater", to = "2 V"}', SETTLE)
    text = RIG.replace('safe = "0 V"', 'safe = "0 V"\nneeds = "pump"') + PUMP + steps
    recorded = record(text, plan="p", first_step=2, hurry=True, seconds=260)
    assert recorded.level(250) > 2.5
    assert all(one["daq.DIO4"] for one in recorded.driven.values() if one["daq.DAC0"] > 0.1)


def test_a_set_point_is_left_to_its_pid():
    text = HEATED + PID + GUARD + plan('{set = "T_base", to = "60 degC"}', SETTLE)
    recorded = record(text, plan="p", hurry=True, seconds=20)
    assert recorded.events("hurry")[-1].text == "Not hurrying, as a PID is driving heater"


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (HEATED + GUARD, "from 0 to 5 V."),
        (HEATED + 'hurry_limit = "3 V"\n' + GUARD, "from 0 to 3 V."),
        (
            SUPPLY.format("") + GUARD,
            "from 0 to 2 V. That is no more than the plan gives it, as it has no quick watchdog",
        ),
        (SUPPLY.format('hurry_limit = "3 V"') + GUARD, "from 0 to 3 V."),
        (VARIAC + GUARD, "it is set by hand. The plan will simply wait."),
        (HEATED, 'does not name its sensor with "heats"'),
    ],
)
def test_it_says_what_it_may_do(text, told):
    rig = rig_from(text + LEVEL)
    assert told in reach.in_words(rig, rig.plans["p"])


def test_a_limit_outside_the_range_is_refused():
    with pytest.raises(BadInputError, match='"hurry_limit" lies outside "range"'):
        rig_from(HEATED + 'hurry_limit = "6 V"\n')


def test_the_option_needs_a_plan_and_shows_in_a_dry_run(thermorig):
    Path("rig.toml").write_text(RIG + LEVEL, encoding="utf-8")
    refused = thermorig("run", "rig.toml", "--sim", "--headless", "--hurry")
    assert (refused.status, "Add --plan NAME" in refused.err) == (2, True)
    assert "Hurrying is on" in thermorig("run", "rig.toml", "--plan", "p", "--dry-run", "--hurry").out
    assert "Hurrying" not in thermorig("run", "rig.toml", "--plan", "p", "--dry-run").out
