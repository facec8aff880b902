"""A run's folder vanishes, its journal moves to this PC's own folder, and then the process dies."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from daq_app.recent import recent_runs
from sessions.home import spare_folder
from sessions.records import Header, RunFileError, Scan
from sessions.store import RunWriter, read_run, recover
from tests.support import BENCH, cut_at, record

RUN = Path("runs/run.h5")
HEADER = Header("first-id", "", "", False, "", "", ())


def die(writer):
    writer._journal.close()
    writer._lock.release()


def add_scans(writer, *numbers):
    writer.append([Scan(number, 10.0 * number, 1e9 + number, {}, {}) for number in numbers])


def take_the_folder_away(writer):
    if os.name == "posix":
        Path("runs").rename("away")
    else:  # Windows will not move the folder of an open file, but its drive can go
        shutil.copytree("runs", "away", ignore=shutil.ignore_patterns("*.lock", "*-shm"))
        writer.move_to_spare()
        shutil.rmtree("runs")


def moved_and_killed():
    """Two scans are left in the folder "away", and there are five in all."""
    writer = RunWriter(RUN, HEADER, spare=spare_folder())
    add_scans(writer, 0, 1)
    take_the_folder_away(writer)
    add_scans(writer, 2, 3, 4)
    die(writer)


def comes_back():
    Path("away").rename("runs")


def comes_back_with_only_the_old_journal():
    comes_back()
    Path("runs/run.h5.journal-at").unlink()


FATES = {
    "still gone": lambda: None,
    "made again": lambda: Path("runs").mkdir(),
    "back": comes_back,
    "back with only the old journal": comes_back_with_only_the_old_journal,
}


@pytest.mark.parametrize("fate", FATES)
def test_the_newest_journal_is_found_by_the_runs_own_name(thermorig, fate):
    moved_and_killed()
    FATES[fate]()
    assert "5 scans" in thermorig("show", RUN).out
    assert [(run.path.absolute(), run.scan_count) for run in recent_runs(Path("runs"))] == [
        (RUN.absolute(), 5)
    ]
    assert thermorig("recover", RUN).out == f"Recovered 5 scans into {RUN}.\n"
    assert not [*Path("runs").glob("*.journal*"), *spare_folder().iterdir()]


@pytest.mark.parametrize("named", [["--out", RUN], []])
@pytest.mark.parametrize("fate", FATES)
def test_the_newest_journal_is_resumed(thermorig, fate, named):
    record(BENCH, seconds=60, out=Path("whole.h5"), script=cut_at(35))
    cut = read_run(Path("cut.h5"))
    scans = list(cut.scans())
    writer = RunWriter(RUN, cut.header, spare=spare_folder())
    writer.append([*cut.events, *scans[:2]])
    take_the_folder_away(writer)
    writer.append(scans[2:])
    die(writer)
    FATES[fate]()
    Path("rig.toml").write_text(BENCH, encoding="utf-8")
    ran = thermorig("run", "rig.toml", "--sim", "--speed", "max", "--headless", "--resume", *named)
    assert ran.status == 0, ran.err
    run = read_run(RUN)
    assert (run.sealed, list(run.scans())[:4], run.scan_count > 4) == (True, scans, True)


def test_where_the_folder_cannot_be_made_again_the_run_is_sealed_on_this_pc_and_found_there(thermorig):
    moved_and_killed()
    Path("runs").write_text("not a folder", encoding="utf-8")
    sealed = recover(RUN)[0]
    assert (sealed.parent, read_run(sealed).scan_count) == (spare_folder(), 5)
    assert str(sealed) in thermorig("show", RUN).err
    Path("runs").unlink()
    comes_back()
    assert thermorig("recover", RUN).out == f"{sealed} is already sealed, with 5 scans.\n"


def test_the_name_of_a_moved_run_is_still_taken():
    moved_and_killed()
    with pytest.raises(RunFileError, match="thermorig recover"):
        RunWriter(RUN, HEADER)


def test_another_runs_journal_of_the_same_name_is_neither_hidden_nor_removed():
    moved_and_killed()
    other = RunWriter(Path("stick/run.h5"), replace(HEADER, run_id="other-id"))
    add_scans(other, 0)
    die(other)
    Path("stick").rename("runs")
    assert sorted(run.scan_count for run in recent_runs(Path("runs"))) == [1, 5]
    assert [(path.name, read_run(path).scan_count) for path, *_ in (recover(RUN), recover(RUN))] == [
        ("run.h5", 1),
        ("run-2.h5", 5),
    ]


def test_an_old_journal_that_was_resumed_elsewhere_is_not_removed():
    moved_and_killed()
    shutil.move(spare_folder(), "out of reach")
    writer = RunWriter(Path("away/run.h5"), HEADER, resume=True)
    writer.append([Scan(2, 500.0, 2e9, {}, {})])
    die(writer)
    shutil.move("out of reach", spare_folder())
    comes_back()
    assert [read_run(recover(RUN)[0]).scan_count for _ in range(2)] == [5, 3]


def test_a_run_in_another_folder_is_only_suggested(thermorig):
    moved_and_killed()
    ran = thermorig("recover", "elsewhere/run.h5")
    assert ran.status == 2
    assert "There is no run" in ran.err and str(RUN.absolute()) in ran.err
