import math
from pathlib import Path

import pytest

from daq_app.acquisition.options import find_plan
from daq_app.errors import BadInputError
from daq_app.reports import after_plan
from sessions.store import read_run
from tests import support

REPORT = 'report = "html"\n'
WAITS = (
    support.HEATED
    + support.GUARD
    + support.plan('{ set = "heater", to = "1 V" }', '{ wait = "1 min" }')
    + REPORT
)
RUN = ("run", "rig.toml", "--sim", "--headless", "--speed", "max", "--plan", "p", "--out", "a.h5")


def test_a_plan_that_trips_is_reported_beside_an_earlier_report(thermorig):
    Path("rig.toml").write_text(
        WAITS.replace("180", "30").replace("1 V", "5 V").replace("1 min", "1 h"), encoding="utf-8"
    )
    Path("a.html").write_text("mine", encoding="utf-8")
    ran = thermorig(*RUN, "--specimen", "Block 4", "--duration", "5 min")
    assert (ran.status, Path("a.html").read_text(encoding="utf-8")) == (3, "mine")
    assert f"The report is in {Path('a-2.html').absolute()}" in ran.out
    page = Path("a-2.html").read_text(encoding="utf-8")
    assert all(
        text in page
        for text in ("Block 4", "TRIPPED", "Plan p was not finished: the run ended at step 2 of 3")
    )


def test_a_report_that_fails_harms_nothing(thermorig, monkeypatch):
    monkeypatch.setattr(after_plan, "write_report", lambda *_, **__: 1 / 0)
    Path("rig.toml").write_text(WAITS, encoding="utf-8")
    ran = thermorig(*RUN)
    stored = read_run(Path("a.h5"))
    assert (ran.status, stored.sealed, stored.ended) == (0, True, "completed")
    assert "The run is saved, but its report could not be written" in ran.err


@pytest.mark.parametrize(("aborted", "scans"), [(False, range(7, 9)), (True, range(30, 32))])
def test_started_by_hand_it_ends_the_recording_unless_it_is_aborted(aborted, scans):
    rig = support.rig_from(WAITS)
    script = {10: lambda run: run.send(lambda controller: controller.start_plan(find_plan(rig, "p"), 0))}
    if aborted:
        script[30] = lambda run: run.send(lambda controller: controller.runner.abort("of a test"))
    support.record(WAITS, seconds=300, script=script, out=Path("a.h5"))
    assert read_run(Path("a.h5")).scan_count in scans
    assert after_plan.wanted_report(rig, Path("a.h5")).kind == "html"


def test_a_pump_runs_on_before_the_plan_ends_the_recording():
    text = WAITS.replace(support.GUARD, 'needs = "pump"' + support.GUARD + support.PUMP + 'run_on = "20 s"\n')
    plan = find_plan(support.rig_from(text), "p")
    script = {10: lambda run: run.send(lambda controller: controller.start_plan(plan, 0))}
    done = support.record(text, seconds=300, sets=["pump=on"], script=script)
    levels = [(round(done.level(at)), done.level(at, "daq.DIO4")) for at in (60, 75, 89, math.inf)]
    assert levels == [(1, 1), (0, 1), (0, 1), (0, 0)]
    assert done.events("end")[0].time_s < 100


def test_a_resumed_plan_still_has_its_report():
    support.record(WAITS, plan="p", script=support.cut_at(25))
    done = support.record(WAITS, resume=True, out=Path("cut.h5"))
    assert done.outcome.ending == "completed"
    assert after_plan.wanted_report(done.run.rig, done.outcome.path).kind == "html"


def test_a_run_that_never_began_the_plan_has_no_report():
    support.record(WAITS, seconds=20, out=Path("a.h5"))
    assert after_plan.wanted_report(support.rig_from(WAITS), Path("a.h5")) is None


@pytest.mark.parametrize(
    ("keys", "said"), [("report = true", "pdf and html"), ("appendix = true", "belongs to a report")]
)
def test_a_mistake_in_the_keys_is_explained(keys, said):
    with pytest.raises(BadInputError, match=said):
        support.rig_from(WAITS.replace(REPORT, keys))
