"""LabVIEW's .lvm files, whose segments each have a header, turned into one plain table."""

import math
from collections.abc import Iterable, Iterator

from sessions.logs.cells import Cells, Row, kind_of
from sessions.logs.options import LogError
from sessions.logs.stamps import read_stamp

SIGNATURE = "LabVIEW Measurement"

_X = "X_Value"


def flatten(rows: Iterable[Row], sheet: Cells) -> Iterator[Row]:
    """The names, the units, and then the rows of all segments on one time axis."""
    facts: dict[str, list[str]] = {}
    names: list[str] = []
    in_segment = -1  # how many of its rows have been read; -1 in a header
    offset_s, latest_s = 0.0, -math.inf
    for line, cells in rows:
        where = f"{sheet.source}, line {line}"
        if not any(cells):
            continue
        if cells[0] == _X:
            if not names:
                names = cells
                yield from _headings(line, names, facts)
                sheet.start_utc = _start(facts)
            elif list(filter(None, cells)) != list(filter(None, names)):
                raise LogError(f"{where}: a segment with other channels begins. Split the file there.")
            in_segment = 0
        elif not names or kind_of(cells[0]) == "text":
            facts[cells[0]] = cells[1:]
        else:
            x = _x_of(cells, names, facts, in_segment, where)
            if in_segment == 0 and x + offset_s <= latest_s:  # each segment counts from its own start
                offset_s = (_start(facts) or 0.0) - (sheet.start_utc or 0.0)
            in_segment, latest_s = in_segment + 1, x + offset_s
            # Written without a decimal mark, which would be taken as evidence for the other columns.
            yield Row(line, [f"{round(latest_s * 1e12)}e-12" if math.isfinite(x) else "", *cells[1:]])


def _headings(line: int, names: list[str], facts: dict[str, list[str]]) -> Iterator[Row]:
    dimension = next(iter(facts.get("X_Dimension", [])), "") or "Time"
    timed = dimension == "Time"
    yield Row(line, [_X if timed else dimension, *names[1:]])
    units = ["s" if timed else "", *facts.get("Y_Unit_Label", []), *[""] * len(names)][: len(names)]
    yield Row(line, [f"[{unit}]" for unit in units])


def _x_of(cells: list[str], names: list[str], facts: dict[str, list[str]], index: int, where: str) -> float:
    if cells[0]:
        given = {_number(cell) for name, cell in zip(names, cells, strict=False) if name == _X and cell}
    else:
        steps = zip(facts.get("X0", []), facts.get("Delta_X", []), strict=False)
        given = {_number(first) + index * _number(step) for first, step in steps if step}
    if len(given) > 1:
        raise LogError(
            f"{where}: its channels were sampled at different times. Save each rate to a file of its own."
        )
    return given.pop() if given else math.nan


def _start(facts: dict[str, list[str]]) -> float | None:
    stamp = read_stamp(" ".join(next(iter(facts.get(key, [])), "") for key in ("Date", "Time")))
    known = stamp and stamp.day and stamp.day.ymd > 0  # LabVIEW writes 1904 for "no date"
    return stamp.day.ymd + (stamp.clock_s or 0.0) if stamp and stamp.day and known else None


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan
