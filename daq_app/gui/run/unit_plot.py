"""The plot of all that share one unit, and the list beside it that names, hides and picks out its curves."""

import html
import math
import re
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPen, QPixmap
from PySide6.QtWidgets import QApplication, QListWidget, QListWidgetItem, QWidget

from daq_app import words
from daq_app.gui import style
from daq_app.gui.run.curves import Curves
from daq_app.gui.run.history import History
from sessions.records import Column

_TITLES = {
    "degC": "Temperature",
    "W": "Power",
    "L/min": "Flow",
    "V": "Voltage",
    "A": "Current",
    "Pa": "Pressure",
}
_TIME_STEPS_S = (1, 5, 10, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 21600, 43200, 86400, 172800, 604800)
_MANY = 8  # curves
_MARGIN_PIXELS = 17  # above and below the curves, for the marks' labels

Item = TypeVar("Item")

ICON = QSize(30, 10)


def title_of(group: Sequence[Column]) -> str:
    unit = group[0].unit
    heat = unit == "W" and all("q" in column.name.split("_") for column in group)
    first = group[0].name[:18] + (", …" if len(group) > 1 else "")
    name = "Heat rate" if heat else _TITLES.get(unit, first)
    return f"{name} ({words.unit_symbol(unit)})".removesuffix(" ()")


def ink() -> QColor:
    return QApplication.palette().color(QPalette.ColorRole.Text)


def dress(canvas: Any, left: str, bottom: str) -> None:
    """In the colours of the theme."""
    canvas.setBackground(QApplication.palette().color(QPalette.ColorRole.Base))
    canvas.hideButtons()
    canvas.setMenuEnabled(False)
    canvas.showGrid(x=True, y=True, alpha=0.15)
    for side, title in (("left", left), ("bottom", bottom)):
        axis = canvas.getAxis(side)
        axis.enableAutoSIPrefix(False)
        axis.setPen(ink())
        axis.setTextPen(ink())
        axis.setLabel(html.escape(title), color=ink().name())


class _TimeAxis(pg.AxisItem):  # type: ignore[misc]
    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        least = (high - low) * 90 / max(size, 1)
        return [(next((step for step in _TIME_STEPS_S if step >= least), least), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [words.clock_time(value) if value >= 0 else "" for value in values]


class UnitPlot(QWidget):
    def __init__(self, group: Sequence[Column]) -> None:
        super().__init__()
        self.group = group
        self.canvas = pg.PlotWidget(axisItems={"bottom": _TimeAxis("bottom")}, enableMenu=False)
        self.canvas.setMouseEnabled(x=True, y=False)
        self.canvas.getAxis("left").setWidth(64)
        self.canvas.setMinimumHeight(70)
        self.view = self.canvas.getViewBox()
        self.view.disableAutoRange()
        self.ticked = [column.name for column in group]
        self.earlier, self.curves = self.overlay(Curves()), self.overlay(Curves())
        self.cursor_line = self.overlay(pg.InfiniteLine())
        self.cursor_line.hide()

        self.legend = QListWidget()
        self.legend.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.legend.setIconSize(ICON)
        self.legend.setMinimumHeight(40)
        self.legend.setToolTip(
            "Click a name to pick out its curve, and again to let go. Untick it to hide it."
        )
        for column in group:
            item = QListWidgetItem(column.name, self.legend)
            item.setCheckState(Qt.CheckState.Checked)
        self._picked: str | None = None
        self.legend.itemClicked.connect(self._pick)
        self.legend.itemChanged.connect(self._show_ticked)
        layout = style.row(self.canvas, self.legend)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        self.setLayout(layout)
        self.apply_theme()

    def apply_theme(self) -> None:
        dress(self.canvas, title_of(self.group), "Time (h:min:s)")
        self.cursor_line.setPen(pg.mkPen(ink(), style=Qt.PenStyle.DashLine))
        for number, (column, pen) in enumerate(zip(self.group, self._pens(), strict=True)):
            with QSignalBlocker(self.legend):
                self.legend.item(number).setIcon(line_icon(pen))
            faint = QPen(pen)
            faint.setColor(_faded(pen.color(), 70))
            self.earlier.pens[column.name] = faint
            if self._picked:
                pen.setWidth(3 if column.name == self._picked else 1)
                pen.setColor(_faded(pen.color(), 255 if column.name == self._picked else 60))
            self.curves.pens[column.name] = pen
        self.curves.update()

    def draw(self, history: History, earlier: History | None) -> None:
        start_s, end_s = self.view.viewRange()[0]
        pixels = max(int(self.view.width()) // (2 if len(self.group) > _MANY else 1), 200)
        low, high = math.inf, -math.inf
        for curves, source in ((self.curves, history), (self.earlier, earlier)):
            names = [name for name in self.ticked if source and source.count and name in source.rows]
            if not (source and names):
                curves.clear()
                continue
            curves.set_data(names, thinned := source.thinned(names, start_s, end_s, pixels))
            low = float(np.fmin.reduce(thinned.values, axis=None, initial=low))
            high = float(np.fmax.reduce(thinned.values, axis=None, initial=high))
        if math.isfinite(high - low):
            share = _MARGIN_PIXELS / max(self.view.height() - 2 * _MARGIN_PIXELS, 4 * _MARGIN_PIXELS)
            margin = share * (high - low) or 0.5
            self.view.setYRange(low - margin, high + margin, padding=0)

    def overlay(self, item: Item) -> Item:
        self.canvas.addItem(item, ignoreBounds=True)
        return item

    def _pens(self) -> list[QPen]:
        """Among many, a family such as T_fin1_1 to T_fin1_6 shares a colour, and its members differ in dashes."""
        many = len(self.group) > _MANY
        families = [re.sub(r"_\d+$", "", column.name) if many else column.name for column in self.group]
        order = list(dict.fromkeys(families))
        pens = []
        for number, family in enumerate(families):
            pen = pg.mkPen(style.curve_colour(order.index(family)), width=1 if many else 2)
            member = families[:number].count(family) + order.index(family) // style.CURVE_COLOURS
            if dashes := style.curve_dashes(member):
                pen.setDashPattern(dashes)
            pens.append(pen)
        return pens

    def _pick(self, item: QListWidgetItem) -> None:
        self._picked = (
            None if item.text() == self._picked or item.checkState() != Qt.CheckState.Checked else item.text()
        )
        if self._picked is None:
            self.legend.clearSelection()
        self.apply_theme()

    def _show_ticked(self) -> None:
        items = map(self.legend.item, range(self.legend.count()))
        ticked = [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]
        if ticked != self.ticked:
            self.ticked = ticked
            self.view.sigXRangeChanged.emit(self.view, self.view.viewRange()[0])


def _faded(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


def line_icon(pen: QPen) -> QIcon:
    picture = QPixmap(ICON)
    picture.fill(Qt.GlobalColor.transparent)
    thin = QPen(pen)
    thin.setWidth(1)
    with QPainter(picture) as painter:
        painter.setPen(thin)
        for y in (4, 5):
            painter.drawLine(0, y, ICON.width(), y)
    return QIcon(picture)
