"""The journal: where a run lives until it is sealed.

It is SQLite because HDF5 is not crash-safe: a file that was open when the process died may not open again.
"""

import json
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sessions.journal_rows import (
    FIRST_NUMBER,
    RECORD_TABLES,
    Row,
    ScanRows,
    Table,
    Tally,
    block_from,
    event_from,
    point_from,
    proof,
    proven_tally,
)
from sessions.paths import is_being_written, journal_path, partial_path, patiently, remove_journal
from sessions.reader import StoredRun, refuse_newer
from sessions.records import (
    Block,
    DamagedJournalError,
    Ending,
    Event,
    Header,
    Record,
    RunFileError,
    Scan,
    amended,
)
from sessions.wal import PAGE_BYTES, read_log

FORMAT_VERSION = 2
_APPLICATION_ID = 0x54524947  # "TRIG"
_PLAUSIBLE_VERSIONS = range(1, 100)
_SIGNS_OF_DAMAGE = (
    sqlite3.SQLITE_ERROR,
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_TOOBIG,
)

# Nothing can be read without the header, so "run" has a copy. The order of the tables gives their root pages.
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE run (key TEXT PRIMARY KEY, json TEXT NOT NULL, proof BLOB);
CREATE TABLE scans (scan INTEGER PRIMARY KEY, time_s REAL, utc REAL, numbers BLOB, reasons TEXT, proof BLOB);
CREATE TABLE events (json TEXT NOT NULL, proof BLOB);
CREATE TABLE points (json TEXT NOT NULL, proof BLOB);
CREATE TABLE run_copy (key TEXT PRIMARY KEY, json TEXT NOT NULL, proof BLOB);
"""
ROOT_PAGES: dict[Table, int] = {"scans": 4, "events": 5, "points": 6}
_COLUMNS = {
    "run": "key, json",
    "scans": "scan, time_s, utc, numbers, reasons",
    "events": "rowid, json",
    "points": "rowid, json",
}


class JournalWriter:
    """Used by one thread at a time. Failures to write are raised as `OSError`."""

    def __init__(self, run: Path, header: Header, *, resume: bool = False) -> None:
        self._run_id = header.run_id
        self._scan_rows = ScanRows(header)
        path = self.path = journal_path(run)
        path.touch(exist_ok=resume)
        with _as_os_error():
            self._db = _connect_to_write(path)
            if not resume:
                self._db.executescript("BEGIN;" + _SCHEMA)
            self._has_proofs = _version(self._db) > 1  # a resumed journal keeps its format
            self._fact_tables = ["run", "run_copy"] if self._has_proofs else ["run"]
            self._tally = _tally(self._db)
            if resume:
                with self._db:
                    for table in self._fact_tables:
                        self._db.execute(f"DELETE FROM {table} WHERE key = 'ended'")
            else:
                self._set("header", asdict(header))
            # This takes the header out of the log, and clears what is left of a commit that a crash cut short.
            self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()

    def append(self, records: Sequence[Record]) -> None:
        """When this returns, all of the records are on disk; when it raises, none is."""
        scans, events, points = self._tally
        rows: list[tuple[Table, Row]] = []
        for record in records:
            if isinstance(record, Scan):
                scans = record.index + 1
                rows.append(("scans", self._scan_rows.of(record)))
            elif isinstance(record, Event):
                events += 1
                rows.append(("events", (events, json.dumps(asdict(record)))))
            else:
                points += 1
                rows.append(("points", (points, json.dumps(asdict(record)))))
        tally = Tally(scans, events, points)
        with _as_os_error(), self._db:
            for table, row in rows:
                self._insert(f"INSERT INTO {table}", table, row, tally)
        self._tally = tally

    def end(self, ending: Ending) -> None:
        with _as_os_error():
            self._set("ended", ending)

    def move(self, run: Path) -> None:
        """Carry on in a copy. This works even if the file has been deleted, as it is still open."""
        path = journal_path(run)
        draft = partial_path(path)  # a journal there is taken for the newer, so it must never be half a one
        try:
            with _as_os_error():
                with closing(sqlite3.connect(draft)) as copy:
                    self._db.backup(copy)
                remove_journal(run)
                patiently(lambda: draft.replace(path))
                old, self._db, self.path = self._db, _connect_to_write(path), path
        except OSError:
            remove_journal(run)
            with suppress(OSError):
                draft.unlink()
            raise
        with suppress(sqlite3.Error):
            old.close()

    def close(self) -> None:
        self._db.close()

    def _set(self, key: str, value: Any) -> None:
        with self._db:
            for table in self._fact_tables:
                self._insert(f"INSERT OR REPLACE INTO {table}", "run", (key, json.dumps(value)), self._tally)

    def _insert(self, command: str, table: Table, row: Row, tally: Tally) -> None:
        columns = _COLUMNS[table]
        if self._has_proofs:
            columns, row = f"{columns}, proof", (*row, proof(self._run_id, table, row, tally))
        self._db.execute(f"{command} ({columns}) VALUES ({','.join('?' * len(row))})", row)


class JournalRun(StoredRun):
    """Rows are checked as they are read. Unless it is being recorded, all of it is checked on opening."""

    sealed = False

    def __init__(self, run: Path, known_as: Path, *, sealing: bool = False) -> None:
        """The journal lies beside `run`. Whoever is `sealing` it holds the writer's lock, but is not recording."""
        self.path = known_as
        self._journal = journal_path(run)
        self._run_id = ""
        live = not sealing and is_being_written(run)
        if not live:
            self._refuse_damaged_log()
        with self._connect() as db:
            db.execute("BEGIN")  # one snapshot for all that follows
            self._refuse_unknown_format(db)
            self._has_proofs = _version(db) > 1
            self._tally = _tally(db)
            (header,) = self._rows(db, "run", "WHERE key = 'header'")
            self.header = Header.from_json(json.loads(header[1]))
            self._run_id = self.header.run_id
            facts = {row[0]: row[1] for row in self._rows(db, "run")}
            unended: Ending | None = None if live else "interrupted"
            self.ended = json.loads(facts["ended"]) if "ended" in facts else unended
            self.scan_count = self._tally.scans
            self.events = [event_from(row) for row in self._span(db, "events", 0, self._tally.events)]
            points = [point_from(row) for row in self._span(db, "points", 0, self._tally.points)]
            self.points = amended(points, self.events)
            if not live and db.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok":
                raise self._damaged("its pages do not fit together")
        if not live and not sealing:  # which reads every scan anyway
            for _ in self.blocks([]):
                pass

    def block(self, names: Sequence[str], start: int, stop: int) -> Block:
        with self._connect() as db:
            return block_from(self.header, names, self._span(db, "scans", start, stop))

    def _span(self, db: sqlite3.Connection, table: Table, start: int, stop: int) -> list[Row]:
        first, end = start + FIRST_NUMBER[table], stop + FIRST_NUMBER[table]
        rows = self._rows(db, table, f"WHERE rowid >= {first} AND rowid < {end} ORDER BY rowid")
        if len(rows) != end - first or any(row[0] != number for number, row in enumerate(rows, first)):
            raise self._damaged(f"some of its {table} are missing")
        return rows

    def _rows(self, db: sqlite3.Connection, table: Table, which: str = "") -> list[Row]:
        key = "rowid, " if table in ("events", "points") else ""
        rows = db.execute(f"SELECT {key}* FROM {table} {which}").fetchall()
        if not self._has_proofs:
            return rows
        tallies = {proven_tally(self._run_id, table, row) for row in rows}
        if None in tallies:
            raise self._damaged(f'a checksum fails in its "{table}" table')
        if any(told > held for one in tallies if one for told, held in zip(one, self._tally, strict=True)):
            raise self._damaged("some of its last rows are missing")
        return rows

    def _refuse_damaged_log(self) -> None:
        """Before SQLite opens it, which would wipe out the evidence."""
        try:
            log, size = read_log(self._journal), self._journal.stat().st_size
        except OSError as error:
            raise self._unreadable(error) from error
        if log.damaged:
            raise self._damaged('part of its "-wal" file cannot be read')
        if log.frames and size < PAGE_BYTES:
            raise self._damaged("it has been cut short")

    def _refuse_unknown_format(self, db: sqlite3.Connection) -> None:
        ours = db.execute("PRAGMA application_id").fetchone()[0] == _APPLICATION_ID
        if not ours and not db.execute("SELECT 1 FROM sqlite_master WHERE name = 'scans'").fetchone():
            raise RunFileError(
                f"{self._journal} holds no run: it is another program's file, or recording "
                "stopped before it began. Choose another file."
            )
        if not ours or _version(db) not in _PLAUSIBLE_VERSIONS:
            raise self._damaged("its first page is not as it was written")
        refuse_newer(self._journal, _version(db), FORMAT_VERSION)

    @contextmanager
    def _connect(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(_address_to_read(self._journal), uri=True)) as db:
                yield db
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", None)  # there is none for text that is not UTF-8
            if code is None or code & 0xFF in _SIGNS_OF_DAMAGE:
                raise self._damaged("some of its pages cannot be read") from error
            raise self._unreadable(error) from error
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise self._damaged("some of its rows make no sense") from error

    def _damaged(self, cause: str) -> DamagedJournalError:
        return DamagedJournalError(self.path, self._journal, cause)

    def _unreadable(self, error: Exception) -> RunFileError:
        return RunFileError(
            f"{self._journal} cannot be read as a journal ({error}). Close it in other programs. If it was "
            'copied, copy the files that end in "-wal" and "-shm" with it, to a folder that can be written.'
        )


def _address_to_read(path: Path) -> str:
    """Not `as_uri`, which names a Windows share's server in a way that SQLite refuses."""
    return f"file:{quote(os.fsencode(path.resolve()), safe='')}?mode=ro"


def _connect_to_write(path: Path) -> sqlite3.Connection:
    db = sqlite3.connect(path, check_same_thread=False)
    db.execute(f"PRAGMA page_size = {PAGE_BYTES}")
    db.execute(
        "PRAGMA secure_delete = ON"
    )  # builds differ, and salvage should meet no row that was withdrawn
    db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;")
    return db


def _version(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def _tally(db: sqlite3.Connection) -> Tally:
    queries = (f"SELECT coalesce(max(rowid) + 1 - {FIRST_NUMBER[t]}, 0) FROM {t}" for t in RECORD_TABLES)
    return Tally(*(db.execute(query).fetchone()[0] for query in queries))


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise OSError(str(error)) from error
