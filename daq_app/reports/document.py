"""A document as plain blocks, and writing it as an HTML page or a PDF.

No text in a block is ever read as markup. Nothing here uses Qt or pyplot, so it may run on a thread.
"""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from daq_app.errors import BadInputError
from sessions.new_files import published
from sessions.records import RunFileError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tone = Literal["good", "bad", "warning", "info"]

PAGE_WIDTH_INCHES = 7.0
SUFFIXES = (".html", ".htm", ".pdf")

# Sign, ink and background. The sign says in print what the colour says on a screen.
TONES: dict[Tone, tuple[str, str, str]] = {
    "good": ("✓", "#17663a", "#e9f6ee"),
    "bad": ("✗", "#a82020", "#fcecec"),
    "warning": ("⚠", "#7d5200", "#fff5dd"),
    "info": ("•", "#24548f", "#edf3fb"),
}


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[1, 2] = 1
    new_page: bool = False  # in print


@dataclass(frozen=True)
class Paragraph:
    text: str
    small: bool = False


@dataclass(frozen=True)
class Notice:
    text: str
    tone: Tone = "info"


@dataclass(frozen=True)
class KeyValues:
    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """A newline in a cell is kept. About eight columns of numbers fit across a PDF's page."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Collection[int] = ()  # the columns that are aligned to the right
    muted: Collection[int] = ()  # the rows that are shown in grey italics
    caption: str = ""


@dataclass(frozen=True)
class Picture:
    """`new_figure` makes a figure that fits the page. Writing the document changes the figure's texts."""

    figure: "Figure"
    caption: str


@dataclass(frozen=True)
class Preformatted:
    text: str


Block = Heading | Paragraph | Notice | KeyValues | Table | Picture | Preformatted


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
    subtitle: str = ""
    mark: str = ""  # a few words, such as "SIMULATED", that head every page
    footer: str = ""


def new_figure(height_inches: float = 3.0) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(PAGE_WIDTH_INCHES, height_inches), layout="constrained")


def refuse_unusable(out: Path) -> None:
    """For callers who would rather know before they do the work."""
    if os.path.isdir(out):  # noqa: PTH112 (never raises)
        raise BadInputError(f"{out} is a folder. Give a file's name, such as {out / 'report.pdf'}.")
    if out.suffix.lower() not in SUFFIXES:
        raise BadInputError(f'{out} is neither a page nor a PDF. Give a name that ends in ".html" or ".pdf".')
    if os.path.lexists(out):
        raise BadInputError(f"{out} already exists, and is never overwritten. Choose another name.")


def write_document(document: Document, out: Path) -> None:
    """The suffix chooses the format. The file appears whole or not at all, and never replaces another."""
    refuse_unusable(out)
    if out.suffix.lower() == ".pdf":
        from daq_app.reports.pdf import render
    else:
        from daq_app.reports.page import render
    content = render(document)
    try:
        with published([out]) as (draft,):
            draft.write_bytes(content)
    except RunFileError as error:
        refuse_unusable(out)  # it may have been taken meanwhile
        raise BadInputError(str(error)) from error
