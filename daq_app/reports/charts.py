"""The look that every plot shares. A series differs from the next in marker and dashes, not only in colour."""

import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from daq_app.analysis.experiments import presentation
from daq_app.reports.document import PAGE_WIDTH_INCHES, Picture, new_figure
from daq_app.reports.statistics import Interval, Uncertain

GREY = "#555c66"
BARS_NOTE = "Bars are ± u, where it is known."

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#aa4499", "#b88400", "#222222", "#3fa0d0", "#882255", "#77772a")
_MARKERS = "os^Dv<>PXh"
_DASHES: tuple[Any, ...] = ("-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)))
_LINE_OF = {"measured": "-", "fit": "-", "theory": _DASHES[1], "published": _DASHES[2]}
_SIZE = 8
_WILD_BAR = 10.0  # times the usual one
_LETTERS_AN_INCH = 14
_MOST_IN_LEGEND = 30


class Look(NamedTuple):
    colour: str
    marker: str
    dashes: Any


def look(number: int) -> Look:
    return Look(*(choices[number % len(choices)] for choices in (_COLOURS, _MARKERS, _DASHES)))


class Chart:
    """One or more panels above one legend."""

    def __init__(self, panels: int = 1, across: int = 2, height_inches: float = 2.9) -> None:
        self._across = 2 if (panels, across) == (4, 3) else min(panels, across)
        down = math.ceil(panels / self._across)
        self._panel_height = height_inches
        self._figure = new_figure(height_inches * down)
        self.panels: list[Axes] = [
            self._figure.add_subplot(down, self._across, place + 1) for place in range(panels)
        ]
        self.axes = self.panels[0]
        self._legend: dict[str, Any] = {}
        for axes in self.panels:
            axes.tick_params(labelsize=_SIZE, which="both")
            axes.grid(color="#e1e4e8", linewidth=0.6)
            axes.set_axisbelow(True)
            axes.margins(y=0.09)
            axes.ticklabel_format(useOffset=False, scilimits=(-4, 7))
            axes.spines[["top", "right"]].set_visible(False)
            for axis in (axes.xaxis, axes.yaxis):
                axis.get_offset_text().set_fontsize(_SIZE)

    def on(self, panel: int) -> "Chart":
        self.axes = self.panels[panel]
        return self

    def label(self, x: str, y: str, title: str = "") -> None:
        width = PAGE_WIDTH_INCHES / self._across - 0.8
        self.axes.set_xlabel(_wrapped(x, width), fontsize=_SIZE)
        self.axes.set_ylabel(_wrapped(y, self._panel_height - 0.4), fontsize=_SIZE)
        self.axes.set_title(_wrapped(title, width - 0.2), fontsize=_SIZE + 1)

    def name(self, label: str, handle: Any) -> None:
        if label:
            self._legend.setdefault(label, handle)

    def points(
        self, label: str, x: Sequence[float], y: Sequence[Uncertain], style: Look, hollow: bool = False
    ) -> None:
        bars, limits = [one.u or 0 for one in y], self.axes.dataLim.frozen()
        first = not self.axes.has_data()
        drawn = self.axes.errorbar(
            x,
            [one.value for one in y],
            bars if any(bars) else None,
            linestyle="none",
            color=style.colour,
            marker=style.marker,
            markersize=6 if hollow else 4.5,
            markerfacecolor="none" if hollow else style.colour,
            elinewidth=0.7,
            capsize=2,
        )
        self.name(label, drawn.lines[0])
        longest = max(_WILD_BAR * float(np.median(bars)), *(abs(one.value) for one in y))
        if max(bars) > longest:  # it runs off the plot, rather than flatten all else
            self.axes.dataLim.set(limits)
            self.axes.ignore_existing_data_limits = first
            ends = [
                (at, one.value + side * bar if bar <= longest else one.value)
                for at, one, bar in zip(x, y, bars, strict=True)
                for side in (-1, 1)
            ]
            self.axes.update_datalim(ends)

    def line(
        self, label: str, x: Sequence[float], y: Sequence[float], colour: str, dashes: Any = "-"
    ) -> None:
        self.name(label, self.axes.plot(x, y, color=colour, linestyle=dashes, linewidth=1.2)[0])

    def fitted(self, label: str, x: Sequence[float], at: Callable[[float], Interval], style: Look) -> None:
        """A curve in its confidence band."""
        value, low, high = zip(*map(at, x), strict=True)
        self.line(label, x, value, style.colour, style.dashes)
        band = self.axes.fill_between(x, low, high, color=style.colour, alpha=0.14, linewidth=0)
        self.name("95 % band of the fit", band)

    def published(self, label: str, x: Sequence[float], y: Sequence[float]) -> None:
        self.line(label, x, y, GREY, _LINE_OF["published"])

    def tag(self, text: str, x: float, y: float) -> None:
        self.axes.annotate(text, (x, y), (-4, 4), textcoords="offset points", ha="right", fontsize=_SIZE - 1)

    def categories(self, names: Sequence[str]) -> None:
        width = (PAGE_WIDTH_INCHES / self._across - 0.8) / len(names)
        self.axes.set_xticks(range(len(names)), [_wrapped(name, max(width, 0.3)) for name in names])
        self.axes.set_xlim(-0.6, len(names) - 0.4)
        self.axes.grid(False, axis="x")

    def counted(self, last: int) -> None:
        """The x axis numbers things from 1."""
        self.axes.set_xlim(0.4, last + 0.6)
        self.axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))

    def logarithmic(self) -> None:
        """Call it after drawing. The ticks are plain numbers, however short the range."""
        self.axes.set(xscale="log", yscale="log")
        for axis in (self.axes.xaxis, self.axes.yaxis):
            low, high = axis.get_view_interval()
            decades = math.log10(high / low)
            steps = (1,) if decades > 2.2 / self._across**0.5 else (1, 2, 5)
            axis.set_major_locator(LogLocator(subs=steps, numticks=8) if decades > 0.9 else MaxNLocator(4))
            axis.set_major_formatter(FuncFormatter(lambda value, _: _short(value)))
            axis.set_minor_formatter(NullFormatter())

    def picture(self, caption: str) -> Picture:
        entries = list(self._legend.items())
        if len(entries) > _MOST_IN_LEGEND:
            caption += f" The legend names {_MOST_IN_LEGEND} of {len(entries)} series."
        if entries := entries[:_MOST_IN_LEGEND]:
            labels = [_wrapped(label, PAGE_WIDTH_INCHES - 1) for label, _ in entries]
            widest = max(map(len, labels)) / _LETTERS_AN_INCH + 0.6
            across = max(min(int(PAGE_WIDTH_INCHES / widest), len(labels)), 1)
            legend = self._figure.legend(
                [handle for _, handle in entries],
                ["-"] * len(labels),  # matplotlib would drop a label that starts with "_"
                loc="outside lower center",
                ncols=across,
                fontsize=_SIZE,
                frameon=False,
                handlelength=2.8,
                columnspacing=1.2,
            )
            for text, label in zip(legend.get_texts(), labels, strict=True):
                text.set_text(label)
            lines = math.ceil(sum(label.count("\n") + 1 for label in labels) / across)
            self._figure.set_figheight(self._figure.get_figheight() + 0.1 + 0.17 * lines)
        return Picture(self._figure, caption)


def draw(picture: presentation.Picture, remark: str) -> Picture:
    """One of an experiment's own pictures."""
    chart = Chart()
    groups = list(dict.fromkeys(one.group or one.label for one in picture.series))
    for one in picture.series:
        style = look(groups.index(one.group or one.label))
        if one.style == "bars":
            bars = chart.axes.bar(one.x, one.y, 0.6, color=style.colour)
            chart.axes.bar_label(bars, [f"{height:.3g}" for height in one.y], fontsize=_SIZE, padding=2)
            chart.axes.margins(y=0.12)
        elif one.style == "points":
            chart.points(
                one.label, one.x, [Uncertain(y, None) for y in one.y], style, one.source != "measured"
            )
        else:
            # Lines of one kind in several groups would differ only in colour.
            marked = one.source != "fit" and len(groups) > 1 and len(one.x) <= 6
            (line,) = chart.axes.plot(
                one.x, one.y, color=style.colour, linestyle=_LINE_OF[one.source], linewidth=1.2
            )
            line.set(marker=style.marker if marked else "", markersize=2.5)
            chart.name(one.label, line)
    chart.label(picture.x_label, picture.y_label, picture.title)
    if picture.categories:
        chart.categories(picture.categories)
    if picture.logarithmic and all(min(*one.x, *one.y) > 0 for one in picture.series):
        chart.logarithmic()
    return chart.picture(f"{picture.title}, {remark}.")


def aside(number: int, count: int) -> float:
    """How far to move one of several series sideways, so that their bars do not hide one another."""
    return 0.5 * ((number + 0.5) / count - 0.5)


def across(low: float, high: float, logarithmic: bool = False) -> list[float]:
    """Places at which to draw a curve."""
    return [float(x) for x in (np.geomspace if logarithmic else np.linspace)(low, high, 60)]


def _wrapped(text: str, inches: float) -> str:
    return textwrap.fill(text, int(inches * _LETTERS_AN_INCH), max_lines=3, placeholder="…")


def _short(value: float) -> str:
    if 1e-3 <= abs(value) < 1e4:
        return f"{value:g}"
    digits, power = f"{value:.5e}".split("e")
    return f"{float(digits):g}e{int(power)}"
