"""Kills, torn journals, and folders that are not what they should be."""

import errno
import os
import random
import shutil
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import pytest

from daq_app.acquisition import recorder
from daq_app.cli.run import terminal
from daq_app.recent import recent_runs
from sessions import disks, journal
from sessions.home import spare_folder
from sessions.records import Header, RunFileError, Scan
from sessions.store import RunWriter, read_run, recover
from tests.support import BENCH, GUARD, HEATED, ROOT, record, wait_until

posix_only = pytest.mark.skipif(os.name != "posix", reason="Windows will not move or delete an open file")

# Starts a writer for each seed, which dies at a chosen line of the sessions package: no clean-up runs.
WRITERS = """
import os, random, subprocess, sys
from pathlib import Path
from sessions.records import Column, Header, Scan
from sessions.store import RunWriter

def write(name, fatal_line):
    lines = 0
    def trace(frame, event, argument):
        nonlocal lines
        if f"{os.sep}sessions{os.sep}" not in frame.f_code.co_filename:
            return None
        lines += 1
        if lines == fatal_line:
            os.kill(os.getpid(), 9)
        return trace
    writer = RunWriter(Path(name), Header(name, "t", "", False, "", "", (Column("T", "channel", "degC", "T"),)))
    sys.settrace(trace)
    for index in range(8):
        writer.append([Scan(index, index, 0, {"T": index / 2}, {})])
        os.write(1, f"{name} {index + 1}\\n".encode())
    writer.seal("completed")
    sys.settrace(None)
    return lines

if sys.argv[1:]:
    write(f"{sys.argv[1]}.h5", int(sys.argv[1]))
    sys.exit(1)

lines, forks = write("whole.h5", 0), hasattr(os, "fork")
for fatal in {*random.Random(1).sample(range(1, lines), 40 if forks else 8), *range(lines - 90, lines, 3)}:
    if not forks:
        assert subprocess.run([*sys.orig_argv, str(fatal)]).returncode == 9
    elif os.fork() == 0:
        write(f"{fatal}.h5", fatal)
        os._exit(1)
    else:
        assert os.wait()[1] == 9
"""


def test_a_kill_at_any_moment_sealing_included_loses_no_scan_that_was_shown():
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    told = subprocess.run(
        [sys.executable, "-c", WRITERS], env=environment, capture_output=True, text=True, check=True
    )
    shown = dict(line.split() for line in told.stdout.splitlines())
    states = {
        (Path(name).exists(), Path(f"{name}.partial").exists(), Path(f"{name}.journal").exists())
        for name in shown
    }
    assert {(False, False, True), (False, True, True), (True, False, True), (True, False, False)} <= states
    for name, count in shown.items():
        run = read_run(recover(Path(name))[0])
        assert (run.path.name, run.sealed) == (name, True)
        assert [scan.values["T"] for scan in run.scans()][: int(count)] == [n / 2 for n in range(int(count))]


@pytest.mark.parametrize("seed", range(6))
def test_a_torn_tail_costs_only_what_was_torn(seed):
    def copy(run):
        wait_until(lambda: read_run(run.path).scan_count == 20)
        for ending in ("", "-wal"):
            shutil.copy(f"{run.path}.journal{ending}", f"torn.h5.journal{ending}")

    recorded = record(BENCH, seconds=200, script={195: copy})
    chance, tail = random.Random(seed), Path("torn.h5.journal-wal")
    data = tail.read_bytes()
    tail.write_bytes(data[: -chance.randrange(1, 4000)] + chance.randbytes(chance.choice([0, 9000])))
    run = read_run(recover(Path("torn.h5"))[0])
    assert 0 < run.scan_count < 20
    assert [scan.values for scan in run.scans()] == [scan.values for scan in recorded.scans[: run.scan_count]]


def test_on_a_network_folder_the_journal_stays_on_this_pc(monkeypatch):
    monkeypatch.setattr(disks, "suits_a_journal", lambda folder: False)
    seen = []

    def look(run):
        wait_until(lambda: read_run(run.path).scan_count)
        seen.extend(path.name for path in Path("share").iterdir())

    outcome = record(BENCH, seconds=50, out=Path("share/run.h5"), script={25: look}).outcome
    assert seen == ["run.h5.journal-at"]
    assert (outcome.path, read_run(outcome.path).scan_count) == (Path("share/run.h5"), 6)
    assert ([path.name for path in Path("share").iterdir()], list(spare_folder().iterdir())) == (
        ["run.h5"],
        [],
    )


def test_which_folders_suit_a_journal(monkeypatch, tmp_path):
    mount = type("Mount", (), {"mountpoint": str(tmp_path / "lab"), "fstype": "cifs", "opts": "rw"})
    monkeypatch.setattr(disks.psutil, "disk_partitions", lambda all: [mount])
    assert [disks.suits_a_journal(tmp_path / name) for name in ("runs", "lab/runs", "OneDrive - Lab")] == [
        True,
        False,
        False,
    ]


@posix_only
@pytest.mark.parametrize("blocked", [False, True])
def test_a_vanished_folder_raises_an_alarm_and_loses_nothing(monkeypatch, blocked):
    monkeypatch.setattr(recorder, "_RETRY_S", 0.01)
    alarms = []

    def vanish(run):
        shutil.rmtree("stick")
        if blocked:
            Path("stick").write_text("not a folder", encoding="utf-8")

    def look(run):
        wait_until(lambda: run.status().alarms)
        alarms.extend(run.status().alarms)
        assert [found.ended for found in recent_runs(Path("runs"))] == [None]

    script = {55: vanish, 100: look}
    recorded = record(
        HEATED + GUARD, sets=["heater=5 V"], seconds=300, out=Path("stick/run.h5"), script=script
    )
    assert "has vanished" in alarms[0]
    assert (recorded.level(213), read_run(recorded.outcome.path).scan_count) == (0, 31)
    assert (recorded.outcome.path == Path("stick/run.h5")) != blocked


@posix_only
def test_a_folder_that_comes_back_after_a_kill_leads_to_the_whole_journal():
    writer = RunWriter(Path("drive/run.h5"), Header("id", "", "", False, "", "", ()), spare=spare_folder())
    writer.append([Scan(0, 0, 0, {}, {})])
    Path("drive").rename("away")
    writer.append([Scan(1, 10, 0, {}, {})])
    writer._journal.close()
    writer._lock.release()
    Path("away").rename("drive")
    assert read_run(recover(Path("drive/run.h5"))[0]).scan_count == 2
    assert not [*Path("drive").glob("*.journal*"), *spare_folder().iterdir()]


def test_a_run_is_refused_on_a_disk_with_no_room(monkeypatch):
    monkeypatch.setattr(disks, "free_bytes", lambda path: 5e6)
    with pytest.raises(RunFileError, match="has 5 MB free"):
        record(BENCH, seconds=10)


def test_a_change_of_the_pcs_clock_does_not_disturb_the_time_axis(monkeypatch):
    wall = time.time

    def put_back(run):
        monkeypatch.setattr(time, "time", lambda: wall() - 3600)

    scans = record('interval = "0.25 s"' + BENCH, seconds=1.5, speed=1, script={0.6: put_back}).scans
    times = [scan.time_s for scan in scans]
    assert times == sorted(times) and 0 <= times[0] < times[-1] < 60
    assert scans[-1].utc < scans[0].utc - 3000


def test_a_journal_that_cannot_be_moved_stays_the_one_to_recover(monkeypatch):
    def full(path):
        raise sqlite3.OperationalError("database or disk is full")

    writer = RunWriter(Path("run.h5"), Header("id", "", "", False, "", "", ()), spare=spare_folder())
    monkeypatch.setattr(journal, "_connect_to_write", full)
    with pytest.raises(OSError, match="full"):
        writer.move_to_spare()
    writer.append([Scan(0, 0, 0, {}, {})])
    assert (read_run(Path("run.h5")).scan_count, list(spare_folder().iterdir())) == (1, [])
    writer.seal("completed")


def test_a_run_goes_on_when_what_it_prints_cannot_be_written(monkeypatch, thermorig):
    def full(data):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(terminal, "print_json", full)
    Path("rig.toml").write_text(BENCH, encoding="utf-8")
    ran = thermorig(
        "run", "rig.toml", "--sim", "--speed", "max", "--duration", "10 min", "--json", "--out", "run.h5"
    )
    assert (ran.status, read_run(Path("run.h5")).scan_count) == (0, 61)
