import math
import tempfile
import threading
from contextlib import contextmanager

import pytest
import wakepy

from daq_app.acquisition import recorder
from daq_app.acquisition.clock import FastClock
from daq_app.acquisition.loop import Limits
from daq_app.acquisition.options import RunOptions
from daq_app.acquisition.run import Run
from daq_app.pipeline.pipeline import Pipeline
from sessions import disks
from sessions.journal import JournalWriter
from sessions.store import read_run
from tests.support import BENCH, record, rig_from


def test_deadlines_are_absolute_and_a_stall_is_logged_not_made_up(monkeypatch):
    wait = FastClock.wait

    def oversleep(clock, until, wake):
        wait(clock, until + (35 if until == 50 else 0.3), wake)

    monkeypatch.setattr(FastClock, "wait", oversleep)
    recorded = record(BENCH, seconds=100)
    assert [scan.time_s for scan in recorded.scans] == pytest.approx(
        [0, 10.3, 20.3, 30.3, 40.3, 85, 90.3, 100.3]
    )
    assert "3 scans could not be taken" in recorded.events("gap")[0].text


def test_at_a_fast_rate_a_short_hiccup_delays_scans_and_loses_none(monkeypatch):
    wait = FastClock.wait

    def oversleep(clock, until, wake):
        wait(clock, until + 0.07 * math.isclose(until, 0.1), wake)

    monkeypatch.setattr(FastClock, "wait", oversleep)
    recorded = record('interval = "25 ms"\n' + BENCH, seconds=0.2)
    assert [scan.time_s for scan in recorded.scans] == pytest.approx(
        [0, 0.025, 0.05, 0.075, 0.17, 0.17, 0.17, 0.175, 0.2]
    )
    assert not recorded.events("gap")


def test_a_scan_is_shown_only_once_it_is_on_disk():
    run = Run(rig_from(BENCH), RunOptions(simulate=True, speed=math.inf, limits=Limits(200)))
    stored = []
    run.execute(
        lambda update: update.scan and stored.append(read_run(run.path).scan_count > update.scan.index)
    )
    assert stored == [True] * 21


def test_an_unexpected_error_still_seals_the_run(monkeypatch):
    process = Pipeline.process
    monkeypatch.setattr(Pipeline, "process", lambda self, raw: process(self, raw) if raw.index < 5 else 1 / 0)
    outcome = record(BENCH, seconds=100).outcome
    stored = read_run(outcome.path)
    assert (outcome.ending, stored.ended, stored.sealed, stored.scan_count) == ("failed", "failed", True, 5)
    assert "ZeroDivisionError" in stored.events[-1].text


def test_a_full_disk_raises_an_alarm_and_loses_nothing(monkeypatch):
    monkeypatch.setattr(recorder, "_RETRY_S", 0.01)
    run = Run(rig_from(BENCH), RunOptions(simulate=True, speed=math.inf, limits=Limits(1500)))
    append, alarms = JournalWriter.append, []

    def fill_up(journal, records):
        if not alarms:
            alarms.extend(run.status().alarms)
            raise OSError("database or disk is full")
        append(journal, records)

    monkeypatch.setattr(JournalWriter, "append", fill_up)
    outcome = run.execute(lambda update: None)
    assert "disk is full" in alarms[0]
    assert (outcome.ending, read_run(outcome.path).scan_count) == ("completed", 151)


@pytest.mark.parametrize(("stopped", "scans"), [(False, 11), (True, 0)])
def test_a_run_that_ends_on_a_full_disk_keeps_its_scans_until_there_is_room_or_it_is_stopped(
    monkeypatch, stopped, scans
):
    monkeypatch.setattr(recorder, "_RETRY_S", 0.01)
    run = Run(rig_from(BENCH), RunOptions(simulate=True, attended=True, speed=math.inf, limits=Limits(100)))
    append, tries_after_the_end = JournalWriter.append, []

    def full(journal, records):
        if any(getattr(record, "kind", "") == "end" for record in records) and run._recorder._closing:
            tries_after_the_end.append(run.status().alarms)
        if len(tries_after_the_end) < 6:
            raise OSError("database or disk is full")
        if stopped:
            run.stop()
            raise OSError("database or disk is full")
        append(journal, records)

    monkeypatch.setattr(JournalWriter, "append", full)
    outcome = run.execute(lambda update: None)
    assert "Free some disk space" in tries_after_the_end[5][0]
    assert read_run(outcome.path).scan_count == scans
    assert ("The last 11 scans could not be stored" in (outcome.problem or "")) == stopped


def test_a_real_run_that_is_stopped_on_a_full_disk_stores_its_scans_in_the_room_set_aside(monkeypatch):
    run = Run(rig_from('[channels.T]\ninput = "manual"\nunit = "degC"\n'), RunOptions())
    append, reserves = JournalWriter.append, []

    def temporary_file(**keys):
        reserves.append(tempfile.TemporaryFile(**keys))  # noqa: SIM115
        return reserves[0]

    def full(journal, records):
        if reserves and reserves[0].closed:
            return append(journal, records)
        raise OSError("database or disk is full")

    def stop_after_a_scan(update):
        if update.scan:
            sizes.append(reserves[0].tell())
            run.stop()

    sizes = []
    monkeypatch.setattr(disks, "TemporaryFile", temporary_file)
    monkeypatch.setattr(JournalWriter, "append", full)
    outcome = run.execute(lambda update: None, stop_after_a_scan)
    assert (outcome.ending, outcome.problem, read_run(outcome.path).scan_count) == ("stopped", None, 1)
    assert sizes[0] > 20_000 * 8 * len(run.columns)


def test_a_desktop_that_has_gone_cannot_keep_a_run_from_being_sealed(monkeypatch):
    @contextmanager
    def awake(**_):
        yield
        raise RuntimeError("the session bus has gone")

    monkeypatch.setattr(wakepy.keep, "running", awake)
    typed = '[channels.T]\ninput = "manual"\nunit = "degC"\n'
    run = Run(rig_from(typed), RunOptions(limits=Limits(1)))
    assert read_run(run.execute(lambda update: None).path).sealed


def test_a_run_on_the_real_clock_stops_at_once_and_leaves_no_thread():
    before = set(threading.enumerate())
    run = Run(rig_from('interval = "1 h"' + BENCH), RunOptions(simulate=True))
    outcome = run.execute(lambda update: update.scan and run.stop())
    assert (outcome.ending, read_run(outcome.path).scan_count) == ("stopped", 1)
    assert set(threading.enumerate()) <= before
