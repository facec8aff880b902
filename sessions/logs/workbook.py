"""Excel workbooks."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from itertools import islice
from typing import Any, BinaryIO

from sessions.logs.cells import HEAD_ROWS, Cells, Row, kind_of
from sessions.logs.options import Doubt, LogError, Progress, ReadOptions, refuse_too_large, some

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]+):[A-Z]{1,3}([0-9]+)"')


def workbook_sheet(file: BinaryIO, source: str, options: ReadOptions, progress: Progress) -> Cells:
    import openpyxl

    with _as_log_error(source):
        refuse_too_large(source, size=sum(part.file_size for part in zipfile.ZipFile(file).infolist()))
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        sizes = {sheet.title: sheet.max_row or 0 for sheet in sheets}
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs state them wrongly
        chosen = _choose(sheets, source, options.sheet)
        rival = options.sheet is None and any(
            one is not chosen and one.sheet_state == "visible" and _has_values(one, 2) for one in sheets
        )
        merged = _merged_downwards(chosen)
    notes = [f'Read the sheet "{chosen.title}" of a workbook.']
    if others := [f'"{sheet.title}"' for sheet in sheets if sheet is not chosen]:
        note = f"Skipped its other sheets: {some(others)}. To choose one, give --sheet."
        notes.append(
            Doubt(f'Several sheets hold a table, and "{chosen.title}" was taken. {note}') if rival else note
        )
    rows = _filled_down(_rows(chosen, source, sizes[chosen.title], progress), merged)
    return Cells(source, rows, notes, cells_stay_put=True)


def _choose(sheets: list[Any], source: str, wanted: str | None) -> Any:
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.casefold() == wanted.casefold():
                return sheet
        titles = some([f'"{sheet.title}"' for sheet in sheets], 30)
        raise LogError(f'{source} has no sheet "{wanted}". Give --sheet one of {titles}.')
    # A cover sheet has a date or a number here and there; a table has several on a row.
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    return next((sheet for least in (2, 1) for sheet in visible if _has_values(sheet, least)), visible[0])


def _has_values(sheet: Any, least_on_a_row: int) -> bool:
    return any(
        sum(kind_of(_text(cell)) == "value" for cell in row) >= least_on_a_row
        for row in islice(sheet.iter_rows(), HEAD_ROWS)
    )


def _merged_downwards(sheet: Any) -> dict[int, dict[int, int]]:
    """By first line and column, the last line. openpyxl gives these only for a workbook that it holds whole."""
    from openpyxl.utils import column_index_from_string

    merged: dict[int, dict[int, int]] = {}
    with sheet._get_source() as xml:
        tail = b""
        while block := xml.read(1 << 22):
            for letters, first, last in _MERGED.findall(tail + block):
                merged.setdefault(int(first), {})[column_index_from_string(letters.decode()) - 1] = int(last)
            tail = block[-100:]
    return merged


def _filled_down(rows: Iterator[Row], merged: dict[int, dict[int, int]]) -> Iterator[Row]:
    """A cell that is merged over rows of readings holds for each of them. One in a heading does not."""
    held: dict[int, tuple[int, str]] = {}
    for line, cells in rows:
        held = {at: one for at, one in held.items() if one[0] >= line}
        if (held or line in merged) and any(kind_of(cell) == "value" for cell in cells):
            for at, (_, text) in held.items():
                cells += [""] * (at + 1 - len(cells))
                cells[at] = text
            held |= {at: (last, cells[at]) for at, last in merged.get(line, {}).items() if at < len(cells)}
        yield Row(line, cells)


def _rows(sheet: Any, source: str, count: int, progress: Progress) -> Iterator[Row]:
    numbered = enumerate(sheet.iter_rows(), 1)
    while True:
        with _as_log_error(source):
            batch = [Row(line, [_text(cell) for cell in cells]) for line, cells in islice(numbered, 500)]
        if not batch:
            return
        progress("Reading", batch[-1].line / max(count, batch[-1].line))
        yield from batch


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, int | float) and not isinstance(value, bool):
        percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
        number = f"{100 * value:.15g}" if percent else repr(value)
        # A true number must not look like 1.234, which as text might mean thousands.
        return number + ("0" if number[-4:-3] == "." else "") + (" %" if percent else "")
    return " ".join(str(value).split())


@contextmanager
def _as_log_error(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            yield
    except LogError:
        raise
    except Exception as error:  # the zip, the XML and openpyxl each raise several kinds
        raise LogError(
            f"{source} cannot be read as an .xlsx workbook ({error}). Unpack it if it is an archive; "
            "otherwise save it again as .xlsx or CSV."
        ) from error
