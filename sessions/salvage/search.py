"""Searching every page of a journal for the rows that can be trusted."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple, get_args

from sessions.journal import ROOT_PAGES
from sessions.journal_rows import (
    FIRST_NUMBER,
    RECORD_TABLES,
    Row,
    Table,
    Tally,
    block_from,
    event_from,
    point_from,
    proven_tally,
)
from sessions.records import Ending, Event, Header, Point
from sessions.salvage.pages import Cell, Pages

_NONSENSE = (AttributeError, LookupError, TypeError, ValueError)
_RUN_PAGE = 2


class FoundScan(NamedTuple):
    """Where it is, as a long run does not fit in memory."""

    time_s: float
    place: int
    offset: int


@dataclass
class Found:
    """Each record is under its position in the run as it was recorded, from 0."""

    header: Header
    has_proofs: bool
    ended: Ending | None = None
    scans: dict[int, FoundScan] = field(default_factory=dict)
    events: dict[int, Event] = field(default_factory=dict)
    points: dict[int, Point] = field(default_factory=dict)
    tally: Tally = field(default_factory=Tally)  # there were at least this many
    open_ended: list[Table] = field(default_factory=list)  # of these, there may have been more


def search(pages: Pages) -> Found | None:
    """None if the header is gone, without which the numbers have neither names nor units."""
    found = _find_header(pages)
    if found is None:
        return None
    endings: dict[Tally | None, Ending] = {}
    for place, cell in _cells(pages, found.has_proofs):
        for table, row, tally in trusted_rows(found, cell):
            if tally:
                found.tally = Tally(*map(max, found.tally, tally))
            with suppress(*_NONSENSE):
                if table == "scans":
                    found.scans.setdefault(row[0], FoundScan(float(row[1]), place, cell.offset))
                elif table == "events":
                    found.events.setdefault(row[0] - FIRST_NUMBER[table], event_from(row))
                elif table == "points":
                    found.points.setdefault(row[0] - FIRST_NUMBER[table], point_from(row))
                elif row[0] == "ended" and tally:
                    endings.setdefault(tally, json.loads(row[1]))
    if found.has_proofs:
        found.ended = endings.get(found.tally)  # an earlier one was taken back when the run was resumed
    else:
        _finish_without_proofs(pages, found)
    found.open_ended = _open_ended(pages, found)
    return found


def trusted_rows(found: Found, cell: Cell) -> Iterator[tuple[Table, Row, Tally | None]]:
    """The cell as a row of the table that it belongs to, if any."""
    for table, row in _readings(cell, found.has_proofs):
        if found.has_proofs:
            if tally := proven_tally(found.header.run_id, table, row):
                yield table, row, tally
        elif _makes_sense(found.header, table, row):
            yield table, row, None


def _readings(cell: Cell, has_proofs: bool) -> list[tuple[Table, Row]]:
    """The tables that have rows of its length."""
    columns = len(cell.values) - has_proofs
    if columns == 5:
        return [("scans", (cell.rowid, *cell.values[1:]))]
    if columns == 1:
        return [("events", (cell.rowid, *cell.values)), ("points", (cell.rowid, *cell.values))]
    return [("run", cell.values)] if columns == 2 else []


def _makes_sense(header: Header, table: Table, row: Row) -> bool:
    try:
        if table == "scans":
            block_from(header, [], [row])
        elif table != "run":
            (event_from if table == "events" else point_from)(row)
    except _NONSENSE:
        return False
    return True


def _cells(pages: Pages, has_proofs: bool) -> Iterator[tuple[int, Cell]]:
    for place in pages.places(with_doubtful=has_proofs):
        page = pages.at(place)
        if has_proofs:
            yield from ((place, cell) for cell in pages.cells_with_proofs(page))
            continue
        # With no proofs to go by, a page that is wrong in any way is wrong in all.
        cells = pages.listed_cells(page) or []
        if all(cell.rowid == rowid for rowid, cell in enumerate(cells, cells[0].rowid if cells else 0)):
            yield from ((place, cell) for cell in cells)


def _find_header(pages: Pages) -> Found | None:
    with suppress(*_NONSENSE):
        return Found(Header.from_json(json.loads(_unproven_facts(pages)["header"])), has_proofs=False)
    for _, cell in _cells(pages, has_proofs=True):
        if cell.values[:1] == ("header",) and proven_tally("", "run", cell.values):
            return Found(Header.from_json(json.loads(cell.values[1])), has_proofs=True)
    return None


def _unproven_facts(pages: Pages) -> dict[str, str]:
    """The "run" table of format 1."""
    cells = pages.short_table(_RUN_PAGE)
    return {cell.values[0]: cell.values[1] for cell in cells if len(cell.values) == 2}


def _finish_without_proofs(pages: Pages, found: Found) -> None:
    ended = _unproven_facts(pages).get("ended")
    found.ended = next((ending for ending in get_args(Ending) if json.dumps(ending) == ended), None)
    numbers = sorted(found.scans)
    times = [found.scans[number].time_s for number in numbers]
    for at, number in enumerate(numbers):
        before, after = times[max(at - 1, 0)], times[min(at + 1, len(times) - 1)]
        if before <= after and not before <= times[at] <= after:  # its time or its number is wrong
            del found.scans[number]
    found.tally = Tally(
        max(numbers, default=-1) + 1, *(max(rows, default=-1) + 1 for rows in (found.events, found.points))
    )


def _open_ended(pages: Pages, found: Found) -> list[Table]:
    if found.has_proofs and (found.ended or pages.log.has_last_commit):
        return []  # the last commit has the whole tally
    if pages.log.damaged:
        return list(RECORD_TABLES)
    tables = [
        table
        for table, count in zip(RECORD_TABLES, found.tally, strict=True)
        if not _ends_at(pages, table, count)
    ]
    if found.has_proofs and tables == ["points"]:
        return []  # a point is committed with its last scan, whose tally counts it
    return tables


def _ends_at(pages: Pages, table: Table, count: int) -> bool:
    cells = pages.last_leaf(ROOT_PAGES[table])
    return cells is not None and (cells[-1].rowid + 1 - FIRST_NUMBER[table] if cells else 0) == count
