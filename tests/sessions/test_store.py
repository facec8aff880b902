import math
import sqlite3
from contextlib import closing
from pathlib import Path

import h5py
import pytest

from sessions import seal
from sessions.records import Column, Event, Header, Measured, Point, RunFileError, Scan
from sessions.store import RunWriter, read_run, recover
from sessions.summary import summarise

COLUMNS = (Column("daq.AIN0", "raw", "V", "daq.AIN0"), Column("T", "channel", "degC", "a/b <i>\0"))
HEADER = Header("id", "Title", "2026-01-01T00:00:00+00:00", False, "thermorig", "# rig", COLUMNS)
POINT = Point(
    20.0, 10.0, {"T": Measured(21.0, "degC", 0.1), "q": Measured(None, "W", reason="no flow")}, ("flag",)
)
RUN = Path("run.h5")


def scan(index):
    if index % 3 == 0:
        return Scan(index, 10.0 * index, 1e9, {"daq.AIN0": 3.0, "T": math.nan}, {"T": "open"})
    return Scan(index, 10.0 * index, 1e9, {"daq.AIN0": 0.2, "T": 20.0 + index}, {})


def written(scans=4):
    writer = RunWriter(RUN, HEADER)
    writer.append([*map(scan, range(scans)), Event(0.0, "note", "°\n=1", {"a": 1}), POINT])
    return writer


@pytest.mark.parametrize("scans", [0, 1, 9000])
def test_a_run_reads_the_same_live_and_sealed(scans):
    def contents(run):
        return run.header, run.events, run.points, repr(list(run.scans()))

    writer = written(scans)
    live = read_run(RUN)
    expected = HEADER, [Event(0.0, "note", "°\n=1", {"a": 1})], [POINT], repr([scan(n) for n in range(scans)])
    assert (contents(live), live.ended) == (expected, None)
    writer.seal("stopped")
    assert (contents(read_run(RUN)), read_run(RUN).ended) == (expected, "stopped")
    assert [path.name for path in Path().glob("run*")] == ["run.h5"]


def test_first_and_last_skip_missing_values():
    written().seal("completed")
    (channel,) = summarise(read_run(RUN))["channels"]
    assert (channel["first"], channel["last"]) == (21.0, 22.0)


def test_a_run_is_never_overwritten():
    writer = written()
    with pytest.raises(RunFileError, match="never overwritten"):
        RunWriter(RUN, HEADER)
    with pytest.raises(RunFileError, match="still being recorded"):
        recover(RUN)
    RUN.write_text("put here during the run", encoding="utf-8")
    assert read_run(writer.seal("completed")).scan_count == 4
    assert RUN.read_text(encoding="utf-8") == "put here during the run"


def test_a_seal_that_does_not_verify_keeps_the_journal(monkeypatch):
    write_run = seal.write_run

    def write_wrongly(run, path):
        write_run(run, path)
        with h5py.File(path, "r+") as file:
            file["entry/data/T"][1] = 99

    with monkeypatch.context() as patch, pytest.raises(RunFileError, match="thermorig recover"):
        patch.setattr(seal, "write_run", write_wrongly)
        written().seal("completed")
    assert not RUN.exists()
    assert recover(RUN) == (RUN, True, None)
    assert list(read_run(RUN).scans())[1].values["T"] == 21


def foreign():
    h5py.File(RUN, "w").close()


def newer():
    with h5py.File(RUN, "r+") as file:
        file.attrs["format_version"] = 99


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (RUN.unlink, "There is no run"),
        (lambda: RUN.write_text("a,b", encoding="utf-8"), "not a thermorig run"),
        (foreign, "not a thermorig run"),
        (lambda: RUN.write_bytes(RUN.read_bytes()[:3000]), "is damaged"),
        (newer, "newer thermorig"),
    ],
)
def test_a_file_that_cannot_be_read_gets_a_message(spoil, message):
    written().seal("completed")
    spoil()
    with pytest.raises(RunFileError, match=message):
        read_run(RUN)


def test_a_newer_journal_gets_a_message():
    writer = written()
    with closing(sqlite3.connect("run.h5.journal")) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(RunFileError, match="newer thermorig"):
        writer.seal("completed")
