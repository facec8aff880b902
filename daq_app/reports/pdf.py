"""A document as an A4 PDF."""

import io
import textwrap
import threading
from collections.abc import Sequence
from functools import cache
from typing import Any, assert_never
from xml.sax.saxutils import escape

from reportlab import platypus
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import inch
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from daq_app.analysis.blocks import KeyValues, Notice, Paragraph, Table
from daq_app.reports import document as blocks
from daq_app.reports.fonts import BOLD, ITALIC, MONO, SANS, font_file, image_of, printable

_WIDTH = blocks.PAGE_WIDTH_INCHES * inch
_SIDE, _TOP = (A4[0] - _WIDTH) / 2, 54.0
_TALLEST_PICTURE = A4[1] - 2 * _TOP - 110  # with its heading and caption
_PADDING = 4.0
_ROWS_AT_ONCE = 400  # reportlab measures the whole of a table again for each page
_CODE_COLUMNS = 118
_LONGEST_LEAD_IN = 300  # letters: a short paragraph under a heading stays with what it introduces
_GREY, _RULE = "#525b66", "#c9ced6"
_lock = threading.Lock()  # reportlab's fonts are shared by the whole process


def _style(font: str, size: float, **more: Any) -> ParagraphStyle:
    return ParagraphStyle(font, fontName=font, fontSize=size, leading=1.3 * size, **more)


_TITLE = _style(BOLD, 17, spaceAfter=3)
_HEADINGS = {
    1: _style(BOLD, 13, spaceBefore=14, spaceAfter=5),
    2: _style(BOLD, 10, spaceBefore=9, spaceAfter=4),
}
_BODY = _style(SANS, 9, spaceAfter=5)
_SMALL = _style(SANS, 7.8, spaceAfter=6, textColor=_GREY)
_KEY, _VALUE = _style(SANS, 8.5, textColor=_GREY), _style(SANS, 8.5)
_CAPTION = _style(BOLD, 8, spaceBefore=4, spaceAfter=3)
_HEAD, _CELL, _MUTED = _style(BOLD, 7.5), _style(SANS, 7.5), _style(ITALIC, 7.5, textColor=_GREY)
_CODE = _style(MONO, 7, spaceAfter=6)


def render(document: blocks.Document) -> bytes:
    with _lock:
        _register_fonts()
        story = [_text(document.title, _TITLE), _text(document.subtitle, _SMALL)]
        headings: list[Any] = []
        for block in document.blocks:
            if isinstance(block, blocks.Heading):
                if block.new_page:
                    story.append(platypus.PageBreak())
                headings.append(_text(block.text, _HEADINGS[block.level]))
                headings[-1].bookmark = block.text if block.level == 1 else None
            elif headings and isinstance(block, Paragraph) and len(block.text) < _LONGEST_LEAD_IN:
                headings += _flowables(block)
            elif isinstance(block, blocks.Picture):
                story.append(platypus.KeepTogether([*headings, *_picture(block)]))
                headings = []
            else:  # a heading needs room for the start of what follows, not for all of a long table
                room = 30 * len(headings)
                if isinstance(block, Table):
                    room += 75
                elif headings:
                    room += 40
                story += [platypus.CondPageBreak(room), *headings, *_flowables(block)]
                headings = []
        content = io.BytesIO()
        _Pages(content, document).build(story + headings)
        return content.getvalue()


class _Pages(platypus.BaseDocTemplate):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, document: blocks.Document) -> None:
        frame = platypus.Frame(_SIDE, _TOP, _WIDTH, A4[1] - 2 * _TOP, 0, 0, 0, 0)
        template = platypus.PageTemplate(frames=[frame], onPage=self._margins)
        title = printable(document.title)
        super().__init__(file, pagesize=A4, pageTemplates=[template], title=title, author="", subject="")
        self._document = document

    def afterFlowable(self, flowable: Any) -> None:
        if text := getattr(flowable, "bookmark", None):
            self.canv.bookmarkHorizontalAbsolute(key := str(id(flowable)), self.frame._y + 30)
            self.canv.addOutlineEntry(printable(text), key)

    def _margins(self, canvas: Any, _: object) -> None:
        canvas.saveState()
        canvas.setFont(SANS, 7)
        canvas.setFillColor(_GREY)
        footer = printable(self._document.footer or self._document.title)
        canvas.drawString(_SIDE, 32, textwrap.shorten(footer, 105, placeholder=" …"))
        canvas.drawRightString(_SIDE + _WIDTH, 32, f"Page {self.page}")
        if mark := self._document.mark:
            canvas.setFillColor(blocks.TONES["warning"][1])
            canvas.rect(_SIDE, A4[1] - 42, _WIDTH, 15, stroke=0, fill=1)
            canvas.setFillColor("white")
            canvas.setFont(BOLD, 8.5)
            canvas.drawCentredString(A4[0] / 2, A4[1] - 37.5, printable(mark, BOLD))
        canvas.restoreState()


@cache
def _register_fonts() -> None:
    for font in (SANS, BOLD, ITALIC, MONO):
        pdfmetrics.registerFont(TTFont(font, font_file(font)))


def _flowables(
    block: Paragraph | Notice | KeyValues | Table | blocks.Preformatted,
) -> list[Any]:
    match block:
        case Paragraph():
            return [_text(block.text, _SMALL if block.small else _BODY)]
        case Notice():
            sign, ink, background = blocks.TONES[block.tone]
            row = [_text(sign, _style(SANS, 9, textColor=ink)), _text(block.text, _BODY)]
            look = [("BACKGROUND", (0, 0), (-1, -1), background), ("LINEBEFORE", (0, 0), (0, -1), 2.5, ink)]
            return [_grid([row], [18, _WIDTH - 18], look, padding=4, spaceAfter=4)]
        case KeyValues():
            rows = [[_text(key, _KEY), _text(value, _VALUE)] for key, value in block.pairs]
            keys = min(max((_width(key, _KEY) for key, _ in block.pairs), default=0) + 8, 0.35 * _WIDTH)
            return [_grid(rows, [keys, _WIDTH - keys], [], padding=1.2, spaceAfter=7)] if rows else []
        case Table():
            return _table(block)
        case blocks.Preformatted():
            lines = [
                textwrap.fill(line, _CODE_COLUMNS, subsequent_indent="    ", break_on_hyphens=False)
                for line in printable(block.text, MONO).split("\n")
            ]
            return [platypus.Preformatted("\n".join(lines), _CODE)]
        case _:
            assert_never(block)


def _picture(picture: blocks.Picture) -> list[Any]:
    width, height = picture.figure.get_size_inches() * inch
    scale = min(1, _WIDTH / width, _TALLEST_PICTURE / height)
    image = platypus.Image(
        io.BytesIO(image_of(picture.figure, "png")), width * scale, height * scale, mask=None
    )
    return [image, _text(picture.caption, _SMALL)]


def _table(table: Table) -> list[Any]:
    def cells(row: Sequence[str], style: ParagraphStyle) -> list[Any]:
        right = style.clone("right", alignment=TA_RIGHT)
        return [_text(text, right if column in table.numeric else style) for column, text in enumerate(row)]

    rows = [cells(row, _MUTED if number in table.muted else _CELL) for number, row in enumerate(table.rows)]
    look = [("BACKGROUND", (0, 0), (-1, 0), "#eef0f3"), ("LINEBELOW", (0, 0), (-1, -1), 0.4, _RULE)]
    widths = _column_widths(table)
    return ([_text(table.caption, _CAPTION)] if table.caption else []) + [
        _grid([cells(table.headings, _HEAD), *part], widths, look, padding=2, repeatRows=1, spaceAfter=8)
        for part in (rows[start : start + _ROWS_AT_ONCE] for start in range(0, len(rows) or 1, _ROWS_AT_ONCE))
    ]


def _column_widths(table: Table) -> list[float]:
    """Each column gets room for its longest word or number, and the rest goes where text would wrap."""
    least, most = [], []
    for column, heading in enumerate(table.headings):
        texts = {row[column] for row in table.rows}
        parts = [(heading, _HEAD), *((text, _CELL) for text in texts)]
        lines = [_width(line, style) for text, style in parts for line in text.split("\n")]
        unbroken = [
            _width(word, style)
            for text, style in parts
            for word in text.split("\n" if column in table.numeric and style is _CELL else None)
        ]
        least.append(min(max(unbroken, default=2 * _PADDING + 1), _WIDTH / 4))
        most.append(min(max(lines), _WIDTH))
    if sum(most) <= _WIDTH or sum(least) >= _WIDTH:
        wanted = most if sum(most) <= _WIDTH else least
        return [width * _WIDTH / sum(wanted) for width in wanted]
    share = (_WIDTH - sum(least)) / (sum(most) - sum(least))
    return [low + share * (high - low) for low, high in zip(least, most, strict=True)]


def _grid(rows: list[list[Any]], widths: list[float], look: list[Any], padding: float, **more: Any) -> Any:
    pads = {"LEFT": _PADDING, "RIGHT": _PADDING, "TOP": padding, "BOTTOM": padding}
    style = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *((f"{side}PADDING", (0, 0), (-1, -1), size) for side, size in pads.items()),
        *look,
    ]
    # Only a row too tall for a page is worth splitting.
    tallest = max(
        cell.wrap(w - 2 * _PADDING, 0)[1] for row in rows for cell, w in zip(row, widths, strict=True)
    )
    return platypus.LongTable(rows, widths, style=style, splitInRow=int(tallest > A4[1] / 2), **more)


def _text(text: str, style: ParagraphStyle) -> Any:
    return platypus.Paragraph(escape(printable(text, style.fontName)).replace("\n", "<br/>"), style)


def _width(text: str, style: ParagraphStyle) -> float:
    letters = pdfmetrics.stringWidth(printable(text, style.fontName), style.fontName, style.fontSize)
    return float(letters) + 2 * _PADDING + 1
