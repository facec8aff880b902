"""Windows refuses to rename or delete a file that another program has open."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from sessions import paths
from sessions.new_files import published
from sessions.records import Header, RunFileError, Scan
from sessions.store import RunWriter, read_run, recover


@pytest.mark.parametrize(("refusals", "left"), [(2, ["report.pdf"]), (3, [])])
def test_a_scanner_that_holds_a_new_file_is_waited_for_but_not_for_ever(monkeypatch, refusals, left):
    rename, held = Path.rename, iter(range(refusals))

    def no_links(*_):
        raise OSError

    def scanned(source, target):
        if next(held, None) is not None:
            raise PermissionError(13, "in use")
        rename(source, target)

    monkeypatch.setattr(paths, "_PAUSES_S", (0, 0))
    monkeypatch.setattr(os, "link", no_links)
    monkeypatch.setattr(Path, "rename", scanned)
    try:
        with published([Path("report.pdf")]) as (draft,):
            draft.write_bytes(b"whole")
    except RunFileError as error:
        assert not left and "cannot be written" in str(error)
    assert [path.name for path in Path().iterdir()] == left


def test_a_run_is_sealed_whole_while_another_program_reads_its_journal(monkeypatch):
    monkeypatch.setattr(paths, "_PAUSES_S", ())
    writer = RunWriter(Path("run.h5"), Header("id", "", "", False, "", "", ()))
    writer.append([Scan(0, 0, 0, {}, {})])
    with closing(sqlite3.connect("run.h5.journal")) as reader:
        reader.executescript("BEGIN; SELECT * FROM scans")
        writer.append([Scan(1, 10, 0, {}, {})])
        assert writer.seal("completed") == Path("run.h5")
    assert read_run(Path("run.h5")).scan_count == 2
    assert recover(Path("run.h5")).path == Path("run.h5")
    assert [path.name for path in Path().iterdir()] == ["run.h5"]
