"""A document as plain blocks.

No text in a block is ever read as markup. Nothing here uses Qt or pyplot, so it may run on a thread.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from daq_app.analysis.blocks import KeyValues, Notice, Paragraph, Table, Tone

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAGE_WIDTH_INCHES = 7.0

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
