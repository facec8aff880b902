"""From a file to a table: rows, layout, columns of numbers, then time."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from sessions.logs import labview
from sessions.logs.body import Body, gather, named_like_remarks
from sessions.logs.cells import HEAD_ROWS, Cells, Row
from sessions.logs.delimited import text_sheet
from sessions.logs.labels import distinct, split_unit
from sessions.logs.layout import Layout, find_layout
from sessions.logs.numbers import decimal_mark, marks_in_each, read_numbers
from sessions.logs.options import (
    LogError,
    Progress,
    ReadOptions,
    no_progress,
    on_lines,
    refuse_too_large,
    some,
)
from sessions.logs.roles import assign_roles, with_units_beside
from sessions.logs.shifts import OVERFULL, SHIFTED, withhold_cut_off, withhold_shifted
from sessions.logs.table import Table, TableColumn
from sessions.logs.time_column import with_time
from sessions.logs.workbook import workbook_sheet

OWN_FIRST_COLUMNS = ["time_s", "utc"]  # of an export, whose cells are known to be in place

_HEAD_CELLS = 100_000
_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "is an old or password-protected Excel file. Save it as .xlsx or CSV",
    b"\x89HDF": "is an HDF5 file, not a table. If it is a run, open it with: thermorig show",
    b"\x1f\x8b": "is compressed. Unpack it first",
    b"%PDF": "is a PDF. Export the readings as CSV from the program that wrote it",
}
_SKIPPED = {"counter": "row counters", "alarm": "alarm flags", "text": "text", "empty": "empty"}


def read_log(path: Path, options: ReadOptions | None = None, progress: Progress = no_progress) -> Table:
    """Readings over time. If it has a time, every row has one, and they never run backwards."""
    options = options or ReadOptions()
    table, start_utc = _read(path, options, progress, series=True)
    table = with_time(table, options, start_utc, ordered=True)
    if not table.readings:
        labels = some([f'"{column.label}"' for column in table.columns])
        raise LogError(
            f"{path} has no column of readings, only {labels}. Check the file, or give --separator or --time."
        )
    return _with_remarks(table)


def read_table(path: Path, options: ReadOptions | None = None, progress: Progress = no_progress) -> Table:
    """Rows that each stand alone, all kept in the file's order. It has times only if they are plain to see."""
    options = options or ReadOptions()
    table, start_utc = _read(path, options, progress, series=False)
    with suppress(LogError):
        table = with_time(table, options, start_utc, ordered=False)
    return _with_remarks(table)


def _read(
    path: Path, options: ReadOptions, progress: Progress, *, series: bool
) -> tuple[Table, float | None]:
    with _opened(path, options, progress) as sheet:
        rows = _filled(sheet.rows)
        if (first := next(rows, None)) is None:
            raise LogError(f"{path} is empty. Choose another file.")
        remaining = chain([first], rows)
        if first.cells[0] == labview.SIGNATURE:
            remaining, sheet.cells_stay_put = chain(_filled(labview.flatten(remaining, sheet))), True
        head, cells = [], 0
        for row in islice(remaining, HEAD_ROWS):
            refuse_too_large(sheet.source, columns=len(row.cells))
            head.append(row)
            if (cells := cells + len(row.cells)) > _HEAD_CELLS and row.line > (options.header_line or 0):
                break
        if not head:
            raise LogError(f"{path} has a header but no readings. Choose another file.")
        layout = find_layout(head, sheet, options.header_line)
        named = () if series else named_like_remarks(head[layout.start :])
        body = gather(chain(head[layout.start :], remaining), layout, sheet, named)

    columns = with_units_beside(_columns(body, layout, sheet, options, progress), sheet.notes)
    if series and sheet.ends_mid_line:
        columns = withhold_cut_off(columns, body)
    table = Table(sheet.source, columns, body.lines)
    units = {table.column(label): unit for label, unit in options.units.items()}
    columns = assign_roles([replace(one, unit=units.get(one, one.unit)) for one in table.columns])
    if options.time or options.interval_s:  # then an unnamed first column is not the time after all
        guessed = [one for one in columns if one.role == "time" and not one.name and not one.texts]
        columns = [replace(one, role="reading") if one in guessed else one for one in columns]
    if not sheet.cells_stay_put:
        check = options.short_rows == "check"
        gaps = (
            check
            and series
            and layout.names[:2] != OWN_FIRST_COLUMNS
            and any(one.role == "time" for one in columns)
        )
        columns = withhold_shifted(columns, body, sheet.notes, check_short=check, check_gaps=gaps)
    return replace(table, columns=columns, notes=sheet.notes), sheet.start_utc


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    return (row for row in rows if any(row.cells))


@contextmanager
def _opened(path: Path, options: ReadOptions, progress: Progress) -> Iterator[Cells]:
    try:
        with ExitStack() as stack:
            if path.is_dir():
                raise LogError(f"{path} is a folder. Name one of the files in it.")
            refuse_too_large(str(path), size=path.stat().st_size)
            if not path.is_file():
                raise LogError(f"{path} is not an ordinary file. Save the readings to a file, and name that.")
            file = stack.enter_context(path.open("rb"))
            start = file.read(4)
            file.seek(0)
            for signature, complaint in _NOT_TABLES.items():
                if start.startswith(signature):
                    raise LogError(f"{path} {complaint}.")
            yield (workbook_sheet if start == b"PK\x03\x04" else text_sheet)(
                file, str(path), options, progress
            )
    except FileNotFoundError as error:
        raise LogError(f"There is no file {path}. Check the name and the folder.") from error
    except OSError as error:
        raise LogError(
            f"{path} cannot be read ({error.strerror}). Close it in other programs, or copy it to this PC."
        ) from error
    except UnicodeError as error:
        raise LogError(f"{path} cannot be decoded ({error}). Check --encoding.") from error


def _columns(
    body: Body, layout: Layout, sheet: Cells, options: ReadOptions, progress: Progress
) -> list[TableColumn]:
    labels = distinct(layout.names)
    marks = marks_in_each(body.columns, progress)
    columns, commas = [], False
    for at, (label, text, own) in enumerate(zip(labels, body.columns, marks, strict=True)):
        progress("Converting", at / len(labels))
        decimal = options.decimal or decimal_mark(own, marks, sheet.separator)
        if decimal is None:
            row, cell = own.unclear.get("comma") or own.unclear["point"]
            raise LogError(
                f'{sheet.source}, line {body.lines[row]}, "{label}": the mark in {cell} may stand for decimals '
                "or for thousands. Say which mark is the decimal one: --decimal comma or --decimal point."
            )
        commas |= decimal == "comma" and "comma" in (*own.decimal, *own.unclear)
        name, unit = split_unit(layout.names[at])
        unit = unit or layout.units[at]
        numbers = read_numbers(text, decimal, unit)
        columns.append(
            TableColumn(
                label, name, unit or numbers.unit, "reading", numbers.values, numbers.texts, numbers.reasons
            )
        )
    if commas:
        sheet.notes.append("Took the comma as the decimal mark.")
    return columns


def _with_remarks(table: Table) -> Table:
    notes = list(table.notes)
    for role, what in _SKIPPED.items():
        if labels := [
            f'"{one.label}"' for one in table.columns if one.role == role and (one.name or role != "empty")
        ]:
            notes.append(f"Not taken as readings ({what}): {some(labels)}.")
    for column in table.readings:
        if column.texts:
            notes.append(f'"{column.label}" is not a number on {_lines(table, list(column.texts))}.')
        if marked := [row for row, reason in column.reasons.items() if reason not in (SHIFTED, OVERFULL)]:
            notes.append(
                f'"{column.label}" is missing on {_lines(table, marked)}: {column.reasons[marked[0]]}.'
            )
    return replace(table, notes=notes)


def _lines(table: Table, rows: Sequence[int]) -> str:
    return on_lines(np.sort(table.lines[rows]).tolist())
