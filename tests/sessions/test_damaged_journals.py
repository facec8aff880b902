"""Whatever befalls a journal, `recover` saves what can be read, invents nothing, and says what is gone."""

import json
import math
import random
import sqlite3
import struct
from contextlib import closing
from dataclasses import asdict
from itertools import count
from pathlib import Path

import pytest

from daq_app.replay.reanalysis import reanalyse
from sessions import paths, wal
from sessions.records import Column, DamagedJournalError, Event, Header, Measured, Point, RunFileError, Scan
from sessions.store import RunWriter, read_run, recover
from tests.support import BENCH, HEATED, cut_at, record
from tests.support.journals import edit

PAGE = 4096
FRAME = 24 + PAGE
NAMES = ["T0", "T1", "T2"]
COLUMNS = tuple(Column(name, "channel", "degC", name) for name in NAMES)
HEADER = Header("id", "Title", "2026-01-01T00:00:00+00:00", False, "thermorig", "# rig\n" * 900, COLUMNS)


def scan(number):
    """A long reason fills pages with few scans, and makes one scan overflow."""
    values = {"T0": number + 0.25, "T1": -number - 0.5, "T2": math.nan}
    return Scan(number, 10.0 * number, 1e9 + number, values, {"T2": "open " * (1200 if number == 7 else 60)})


SCANS = [scan(number) for number in range(40)]
EVENTS = [Event(30.0 * n, "note", f"note {n}; " + "x" * 500, {"before_scan": 3 * n}) for n in range(13)]
POINTS = [Point(100.0 * n, 0.0, {"T0": Measured(n + 0.125, "degC")}, ("y" * 1500 * n,)) for n in (1, 2, 3)]
COMMITS = [[one, *(other for other in (*EVENTS, *POINTS) if other.time_s == one.time_s)] for one in SCANS]


def files_of(run):
    found = {part: Path(f"{run}.journal{part}") for part in ("", "-wal", "-shm")}
    return {part: path.read_bytes() for part, path in found.items() if path.exists()}


def journal(*, in_log=0):
    """The files as a kill leaves them, with that many of the last commits still in the log."""
    writer = RunWriter(Path("whole.h5"), HEADER)
    for number, records in enumerate(COMMITS, 1):
        writer.append(records)
        if number == len(COMMITS) - in_log:
            writer._journal._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    files = files_of("whole.h5")
    writer.discard()
    return files


def journal_of_format_1():
    with closing(sqlite3.connect("old.h5.journal")) as db, db:
        db.executescript("""
            PRAGMA application_id = 0x54524947; PRAGMA user_version = 1; PRAGMA secure_delete = ON;
            CREATE TABLE run (key TEXT PRIMARY KEY, json TEXT NOT NULL);
            CREATE TABLE scans (scan INTEGER PRIMARY KEY, time_s REAL, utc REAL, numbers BLOB, reasons TEXT);
            CREATE TABLE events (json TEXT NOT NULL);
            CREATE TABLE points (json TEXT NOT NULL);
        """)
        db.execute("INSERT INTO run VALUES ('header', ?)", [json.dumps(asdict(HEADER))])
        for one in SCANS:
            row = (
                one.index,
                one.time_s,
                one.utc,
                struct.pack("<3d", *one.values.values()),
                json.dumps(one.reasons),
            )
            db.execute("INSERT INTO scans VALUES (?, ?, ?, ?, ?)", row)
        for table, records in (("events", EVENTS), ("points", POINTS)):
            db.executemany(f"INSERT INTO {table} VALUES (?)", [[json.dumps(asdict(one))] for one in records])
    return files_of("old.h5")


_names = count()


def laid_out(files):
    run = Path(f"{next(_names)}.h5")
    for part, data in files.items():
        Path(f"{run}.journal{part}").write_bytes(data)
    return run


def zeroed(data, chance):
    return bytes(len(data))


def scrambled(data, chance):
    return chance.randbytes(len(data))


def flipped(data, chance):
    """Three bits, among the bytes that are in use."""
    changed = bytearray(data)
    for place in chance.sample(
        [place for place, byte in enumerate(data) if byte], min(3, len(set(data)) - 1)
    ):
        changed[place] ^= 1 << chance.randrange(8)
    return bytes(changed)


def spoiled(files, part, start, spoil):
    data = files[part]
    damaged = spoil(data[start : start + PAGE], random.Random(start))
    return files | {part: data[:start] + damaged + data[start + PAGE :]}


def contents(one):
    return repr((one.time_s, one.utc, one.values, one.reasons))


def lost_by_recovering(files):
    """Checks all that was saved, and that the run owns up to the rest. Returns the numbers of what is gone."""
    recovery = recover(laid_out(files))
    run = read_run(recovery.path)
    scans, events = list(run.scans()), [event for event in run.events if event.kind == "note"]
    saved = {
        "scans": [round(one.time_s / 10) for one in scans],
        "events": [round(one.time_s / 30) for one in events],
        "points": [POINTS.index(one) for one in run.points],
    }
    assert run.header == HEADER
    assert all(numbers == sorted(set(numbers)) for numbers in saved.values())
    assert [*map(contents, scans)] == [contents(SCANS[number]) for number in saved["scans"]]
    for event, number in zip(events, saved["events"], strict=True):
        scans_before = sum(one.time_s < event.time_s for one in scans)
        assert (event.text, event.data) == (EVENTS[number].text, {"before_scan": scans_before})

    totals = {"scans": len(SCANS), "events": len(EVENTS), "points": len(POINTS)}
    lost = {table: sorted({*range(totals[table])} - {*numbers}) for table, numbers in saved.items()}
    if recovery.damaged_journal is None:
        assert not any(lost.values())
        return lost
    assert recovery.damaged_journal.read_bytes() == files[""]
    assert not list(Path().glob(f"{run.path}.journal*"))
    account = run.events[-1].data
    for table, holes in account["lost"].items():
        told = [number for hole in holes for number in range(hole["first"], hole["first"] + hole["lost"])]
        untold = lost[table][len(told) :]
        assert told == lost[table][: len(told)]
        assert not untold or (table in account["open_ended"] and untold[0] > max(saved[table], default=-1))
    return lost


def still_there(files):
    """The records whose telling bytes are left, but for those that overflow and so lie in several pages."""
    data = b"".join(files.values())
    return {
        "scans": {n for n in range(40) if n != 7 and struct.pack("<2d", n + 0.25, -n - 0.5) in data},
        "events": {n for n in range(13) if f"note {n};".encode() in data},
        "points": {n for n in range(2) if f"{n + 1}.125".encode() in data},
    }


@pytest.mark.parametrize("spoil", [zeroed, scrambled, flipped])
@pytest.mark.parametrize("in_log", [0, 3])
def test_each_page_in_turn(in_log, spoil):
    whole = journal(in_log=in_log)
    for start in range(0, len(whole[""]), PAGE):
        files = spoiled(whole, "", start, spoil)
        lost = lost_by_recovering(files)
        if spoil is flipped:
            assert sum(map(len, lost.values())) <= 3
        else:
            assert not any(numbers.intersection(lost[table]) for table, numbers in still_there(files).items())


@pytest.mark.parametrize("spoil", [zeroed, scrambled])
def test_each_page_of_format_1_in_turn(spoil):
    whole, hopeless = journal_of_format_1(), 0
    for start in range(0, len(whole[""]), PAGE):
        files = spoiled(whole, "", start, spoil)
        if b"# rig" in whole[""][start : start + PAGE]:
            hopeless += 1
            with pytest.raises(RunFileError, match=r"Nothing can be saved.*names its channels"):
                recover(laid_out(files))
        else:
            lost = lost_by_recovering(files)
            assert not any(numbers.intersection(lost[table]) for table, numbers in still_there(files).items())
    assert hopeless == 2


@pytest.mark.parametrize("spoil", [zeroed, scrambled, flipped])
def test_each_page_of_the_log_in_turn(spoil):
    whole = journal(in_log=8)
    for start in range(0, len(whole["-wal"]), PAGE):
        lost = lost_by_recovering(spoiled(whole, "-wal", start, spoil))
        assert len(lost["scans"]) <= 2  # each commit writes its whole page again


def test_damage_in_the_middle_of_the_log_is_seen_without_its_index():
    files = spoiled(journal(in_log=8), "-wal", 3 * FRAME, zeroed)
    del files["-shm"]
    assert not still_there(files)["scans"].intersection(lost_by_recovering(files)["scans"])


def test_a_last_commit_that_a_power_cut_tore_is_no_damage():
    files = spoiled(journal(in_log=8), "-wal", len(journal(in_log=8)["-wal"]) - 100, scrambled)
    files["-shm"] = journal(in_log=0)["-shm"]
    assert read_run(laid_out(files)).scan_count == 39


@pytest.mark.parametrize(("part", "in_log"), [("", 0), ("", 3), ("-wal", 8)])
def test_a_file_that_is_cut_short(part, in_log):
    whole = journal(in_log=in_log)
    for size in range(len(whole[part]) - 1000, 11 * PAGE if part == "" else 0, -5000):
        assert len(lost_by_recovering(whole | {part: whole[part][:size]})["scans"]) < 40


def test_a_page_of_another_runs_journal_is_not_taken_for_this_ones():
    writer = RunWriter(Path("other.h5"), Header(**vars(HEADER) | {"run_id": "xx"}))
    writer.append([Scan(n, 10.0 * n, 0, dict.fromkeys(NAMES, 99.0), {}) for n in range(40)])
    writer._journal.close()
    theirs, whole = files_of("other.h5")[""][3 * PAGE : 4 * PAGE], journal()
    start = whole[""].rindex(struct.pack("<d", 20.25)) // PAGE * PAGE
    assert 20 in lost_by_recovering(spoiled(whole, "", start, lambda data, chance: theirs))["scans"]


def test_a_sector_that_the_disk_will_not_give():
    class Failing:
        def seek(self, start):
            raise OSError("Input/output error")

    assert wal.read_page(Failing(), 0) == bytes(PAGE)


def with_flipped_bit(files, telling_bytes):
    return {
        part: data.replace(telling_bytes, bytes([telling_bytes[0] ^ 1]) + telling_bytes[1:])
        for part, data in files.items()
    }


def test_the_command_says_what_is_gone_and_the_run_goes_on_saying_it(thermorig):
    files = journal()
    for telling in (struct.pack("<2d", 20.25, -20.5), struct.pack("<2d", 21.25, -21.5), b"note 4;", b"2.125"):
        files = with_flipped_bit(files, telling)
    run = laid_out(files)
    assert f'thermorig recover "{run}"' in thermorig("show", run).err
    lost = (
        "Lost: 2 scans between 0:03:10 and 0:03:40; 1 event between 0:01:30 and 0:02:30; "
        "1 point between 0:01:40 and 0:05:00."
    )
    ran = thermorig("recover", run)
    assert (ran.status, ran.out.splitlines()[0]) == (0, f"Recovered 38 scans into {run}.")
    assert lost in ran.out and f"kept as {run}.damaged-journal" in ran.out
    assert lost in thermorig("show", run).out and lost in thermorig("recover", run).out


@pytest.mark.parametrize("size", [0, 100, 2 * PAGE])
def test_with_nothing_left_the_command_says_so_and_changes_nothing(thermorig, size):
    whole = journal(in_log=3)
    files = whole | {"": whole[""][:size]}
    ran = thermorig("recover", run := laid_out(files))
    assert (ran.status, run.exists(), files_of(run)["-wal"]) == (2, False, files["-wal"])
    assert "Nothing can be saved" in ran.err and "backup" in ran.err


def test_a_recovery_that_was_cut_short_is_finished_by_the_next(monkeypatch):
    def die(working, sealed):
        raise KeyboardInterrupt

    run = laid_out(with_flipped_bit(journal(), b"note 4;"))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(paths, "keep_damaged_journal", die)
        recover(run)
    assert recover(run) == (run, True, Path(f"{run}.damaged-journal"))


def test_a_run_that_ends_on_a_damaged_journal_points_to_recover_which_knows_how_it_ended():
    writer = RunWriter(Path("run.h5"), HEADER)
    writer.append([*SCANS, *EVENTS])
    writer._journal._db.execute("UPDATE scans SET utc = 0 WHERE scan = 5")
    with pytest.raises(DamagedJournalError, match="thermorig recover"):
        writer.seal("completed")
    run = read_run(recover(Path("run.h5")).path)
    assert (run.ended, run.scan_count) == ("completed", 39)


@pytest.mark.parametrize("named", [["--out", "runs/cut.h5"], []])
@pytest.mark.parametrize("which", ["2", "(SELECT max(rowid) FROM events)"])
def test_a_journal_that_lacks_an_event_is_not_resumed(thermorig, named, which):
    record(
        BENCH,
        seconds=100,
        script={15: lambda run: run.send(lambda c: c.log.add("note", "x"))} | cut_at(55, "runs/cut.h5"),
    )
    edit("runs/cut.h5", f"DELETE FROM events WHERE rowid = {which}")
    Path("rig.toml").write_text(BENCH, encoding="utf-8")
    ran = thermorig("run", "rig.toml", "--sim", "--speed", "max", "--headless", "--resume", *named)
    assert ran.status == 2
    assert "is damaged" in ran.err and "thermorig recover" in ran.err


def test_after_a_gap_a_setting_still_takes_effect_at_its_own_time_and_reports_tell_of_the_loss(thermorig):
    script = {205: lambda run: run.set("heater", "1 V")} | cut_at(305)
    record(HEATED, seconds=400, sets=["heater=2 V"], script=script)
    edit("cut.h5", "UPDATE scans SET utc = 0 WHERE scan BETWEEN 5 AND 9")
    again = reanalyse(read_run(recover(Path("cut.h5")).path), None, Path("again.h5"))
    (setting,) = [event for event in again.events if "set to 1 V" in event.text]
    assert list(again.scans())[setting.data["before_scan"]].time_s == 210
    for name in ("cut", "again"):
        assert thermorig("report", f"{name}.h5", "--out", f"{name}.html").status == 0
        report = Path(f"{name}.html").read_text(encoding="utf-8")
        assert "Lost: 5 scans between 0:00:40 and 0:01:40" in report
        assert "holds all that had been stored" not in report
