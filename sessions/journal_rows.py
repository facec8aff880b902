"""What a row of the journal holds, and the proof that ends it from format 2 on.

A proof is the run's tally as of that commit, then a checksum. The checksum covers the run's id, the table and
the row's number too, so a row can be trusted wherever it is found.
"""

import json
import math
import struct
import zlib
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from sessions.records import Block, Event, Header, Point, Scan

Table = Literal["run", "scans", "events", "points"]
Row = tuple[Any, ...]  # (key, json) in "run"; (scan, time_s, utc, numbers, reasons); otherwise (rowid, json)

RECORD_TABLES: tuple[Table, ...] = ("scans", "events", "points")
FIRST_NUMBER: dict[Table, int] = {"scans": 0, "events": 1, "points": 1}
PROOF_BYTES = 16

_TALLY = struct.Struct("<III")
_SCAN = struct.Struct("<qdd")


class Tally(NamedTuple):
    scans: int = 0
    events: int = 0
    points: int = 0


class ScanRows:
    """Makes the rows of one run's scans. `block_from` reads them."""

    def __init__(self, header: Header) -> None:
        self._names = [column.name for column in header.columns]
        self._packing = struct.Struct(f"<{len(self._names)}d")

    def of(self, scan: Scan) -> Row:
        numbers = self._packing.pack(*map(scan.values.__getitem__, self._names))
        return scan.index, scan.time_s, scan.utc, numbers, json.dumps(scan.reasons) if scan.reasons else None


def proof(run_id: str, table: Table, row: Row, tally: Tally) -> bytes:
    if table == "scans":
        number, time_s, utc, numbers, reasons = row
        content = _SCAN.pack(number, _as_stored(time_s), _as_stored(utc)) + numbers + (reasons or "").encode()
    else:
        content = f"{row[0]} {row[1]}".encode()
    owner = "" if row[0] == "header" else run_id  # the header is where the id is learnt
    counts = _TALLY.pack(*tally)
    checksum = zlib.crc32(f"{owner} {table} ".encode(errors="replace") + counts + content)
    return counts + checksum.to_bytes(4, "little")


def proven_tally(run_id: str, table: Table, row_and_proof: Row) -> Tally | None:
    """None unless the row is just as it was written."""
    try:
        tally = Tally(*_TALLY.unpack_from(row_and_proof[-1]))
        return tally if proof(run_id, table, row_and_proof[:-1], tally) == row_and_proof[-1] else None
    except (struct.error, AttributeError, TypeError, ValueError):
        return None


def _as_stored(number: float | None) -> float:
    """SQLite keeps neither a NaN nor the sign of a zero."""
    return math.nan if number is None or math.isnan(number) else number + 0.0


def event_from(row: Row) -> Event:
    return Event(**json.loads(row[1]))


def point_from(row: Row) -> Point:
    return Point.from_json(json.loads(row[1]))


def block_from(header: Header, names: Sequence[str], rows: Sequence[Row]) -> Block:
    stored = {column.name: number for number, column in enumerate(header.columns)}
    wanted = {name: number for number, name in enumerate(names)}
    values = np.frombuffer(b"".join(row[3] for row in rows), "<f8").reshape(len(rows), len(stored))
    reasons = {
        (number, wanted[name]): reason
        for number, row in enumerate(rows)
        if row[4]
        for name, reason in json.loads(row[4]).items()
        if name in wanted
    }
    times = np.array([row[1:3] for row in rows], dtype=float).reshape(-1, 2)
    return Block(times[:, 0], times[:, 1], values[:, [stored[name] for name in names]], reasons)
