"""The fonts that matplotlib ships, and keeping any text printable in them."""

import io
import re
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter

SANS, BOLD, ITALIC, MONO = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-Oblique", "DejaVuSansMono"

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_DOTS_PER_INCH = 200


def font_file(font: str) -> str:
    return str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{font}.ttf"))


def clean(text: str) -> str:
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text.replace("\r\n", "\n")).expandtabs(4)


def printable(text: str, font: str = SANS) -> str:
    """A character that the font lacks is given by its code, so that two names never look the same."""
    known = _characters(font)
    return "".join(one if one == "\n" or ord(one) in known else f"[U+{ord(one):04X}]" for one in clean(text))


def image_of(figure: Figure, kind: str) -> bytes:
    """As "png" or "svg", with every text taken literally."""
    powers_of_ten: set[Text] = set()
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        labels = [label.get_text() for label in axis.get_ticklabels()]
        if isinstance(axis.get_major_formatter(), LogFormatter):
            powers_of_ten.update(axis.get_ticklabels(which="both"))
        elif any(label != printable(label) for label in labels):  # drawing writes tick labels afresh
            axis.set_ticks(axis.get_ticklocs(), [printable(label) for label in labels])
    for text in set(figure.findobj(Text)) - powers_of_ten:
        text.set_parse_math(False)
        text.set_text(printable(text.get_text()))
    image = io.BytesIO()
    figure.savefig(image, format=kind, dpi=_DOTS_PER_INCH, facecolor="white")
    return image.getvalue()


@cache
def _characters(font: str) -> frozenset[int]:
    return frozenset(FT2Font(font_file(font)).get_charmap())
