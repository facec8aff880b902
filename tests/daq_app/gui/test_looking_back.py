"""A stored run's page, with the mouse."""

import threading
import time
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel

from daq_app.gui.run import replay_page
from daq_app.replay import review
from sessions.store import read_run
from tests.support import BENCH, record
from tests.support.curves import noisy, rise, scans_for
from tests.support.hands import PATIENCE_MS, choose_from_menu, choose_row, click, type_in
from tests.support.logs import imported

LEFT = Qt.MouseButton.LeftButton
T = scans_for(0.5)
WALL = noisy(20 + rise(T, 30, 2))  # within 0.2 K of 50 °C from 601 s


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)


@pytest.fixture
def opened(window, until, monkeypatch):
    monkeypatch.setattr(replay_page, "_MORE_TICKS_MS", 0)

    def open_run(path):
        window.open_stored(path)
        until(lambda: window.page.watched.steadiness)
        return window.page

    return open_run


def drag(page, from_s, to_s):
    plot = page.view.plots.shown[0]
    level = sum(plot.view.viewRange()[1]) / 2
    places = [
        plot.canvas.mapFromScene(plot.view.mapViewToScene(QPointF(x, level)))
        for x in np.linspace(from_s, to_s, 4)
    ]
    QTest.mouseMove(plot.canvas.viewport(), places[0])
    QTest.mousePress(plot.canvas.viewport(), LEFT, pos=places[0])
    for place in places[1:]:
        time.sleep(0.012)  # the plot takes a hundred moves a second
        QTest.mouseMove(plot.canvas.viewport(), place)
    QTest.mouseRelease(plot.canvas.viewport(), LEFT, pos=places[-1])


def cell(page, name, place):
    table = page.watched.table
    return table.visualItemRect(table.item(page.watched.row_of(name), place))


def tick(page, name):
    box = cell(page, name, 0)
    QTest.mouseClick(page.watched.table.viewport(), LEFT, pos=QPoint(box.left() + 14, box.center().y()))


def next_page(window, until, page):
    until(lambda: window.page is not page)
    QTest.qWait(1)
    return window.page


def test_a_dragged_span_becomes_a_point_which_is_then_excluded(window, opened, until):
    page = opened(imported(T, {"wall (C)": WALL}).path)
    drag(page, 300, 1200)
    assert "wall was not steady" in page.span_box.note.toolTip()
    drag(page, 300, 900)  # by its end
    assert (page.span_box.start.text(), page.span_box.end.text()) == ("0:15:00", "0:20:00")
    assert "31 scans in 5 min, steady throughout" in page.span_box.note.text()
    click(page.span_box.make_button)

    page = next_page(window, until, page)
    (point,) = read_run(Path("log-rev1.h5")).points
    assert point.values["wall"].value == pytest.approx(WALL[90:121].mean(), abs=1e-4)
    assert "by hand" in page.view.points.table.cell(0, 0) and "Revision 1 is saved" in page.banner.text()
    choose_row(page.view.points.table, 0)
    type_in(page.view.points.reason, "<b>door</b> open")

    page = next_page(window, until, page)
    until(lambda: page.revisions.count() == 3)
    assert page.revisions.currentText() == "Revision 2 (newest): Point 1 excluded: <b>door</b> open"
    QTest.keyClick(page.revisions, Qt.Key.Key_End)
    page = next_page(window, until, page)
    until(lambda: "2 later revisions" in page.banner.text())
    assert (page.player.stored.path.name, page.view.points.points) == ("log.h5", [])


def test_typed_times_make_a_point_which_leaving_the_page_does_not_lose(window, opened):
    page = opened(imported(T[:60], {"wall": WALL[-60:]}).path)
    box = page.span_box
    type_in(box.start, "2 min")
    for text, said in (("soon", "is not a time"), ("0:02:20", "Choose at least 50 s")):
        type_in(box.end, text)
        assert said in box.note.toolTip() and not box.make_button.isEnabled()
    type_in(box.label, "baseline", enter=False)
    type_in(box.end, "0:07")
    window.go_home()
    (point,) = read_run(Path("log-rev1.h5")).points
    assert (point.start_s, point.time_s, point.conditions) == (120, 420, {"label": "baseline"})


def test_choosing_channels_changes_the_shading_and_nothing_is_forecast(opened, until):
    columns = {"wall": WALL, "slow": noisy(20 + rise(T, 30, 10)), "flow (L/min)": noisy(0 * T + 20)}
    page = opened(imported(T, columns).path)
    plots = page.view.plots
    assert (plots.settled_spans, page.watched.verdict.text()) == ([], "At 0:29:50: 1 of 2 found steady")
    assert not [label.text() for label in page.findChildren(QLabel) if "to go" in label.text()]
    tick(page, "slow")
    tick(page, "flow")
    until(lambda: plots.settled_spans)
    assert plots.settled_spans == [pytest.approx((601, 1790), abs=40)]
    assert page.watched.choice == {"wall": None, "flow": 0.2}

    viewport, within = page.watched.table.viewport(), cell(page, "wall", 2).center()
    QTest.mouseClick(viewport, LEFT, pos=within)
    QTest.mouseDClick(viewport, LEFT, pos=within)
    type_in(viewport.focusWidget(), "2 K")
    until(lambda: plots.settled_spans and plots.settled_spans[0][0] < 500)
    QTest.mouseClick(viewport, LEFT, pos=cell(page, "wall", 1).center())
    assert page.span_box.span.start_s == pytest.approx(120 * np.log(30 / 2), abs=40)


def test_recomputing_shows_what_changed_and_can_be_cancelled(window, opened, until, monkeypatch):
    text = BENCH + '[channels.rise]\nformula = "T_base - 20"\nunit = "K"\n'
    page = opened(record(text, seconds=100, out=Path("a.h5")).outcome.path)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: ("fixed.toml", ""))
    for content, said in ((text, "is the same as this run's"), ("nonsense", "fixed.toml")):
        Path("fixed.toml").write_text(content, encoding="utf-8")
        choose_from_menu(page.recompute_button, "corrected rig")
        assert said in page.banner.text()
    choose_from_menu(page.recompute_button, "calibrations")
    assert "no newer calibration" in page.banner.text()

    def endless(stored, asked, progress):
        assert threading.current_thread() is not threading.main_thread()
        while True:
            progress("Working", 0.5)
            time.sleep(0.01)

    Path("fixed.toml").write_text(text.replace("- 20", "- 15"), encoding="utf-8")
    with monkeypatch.context() as patch:
        patch.setattr(replay_page, "revise", endless)
        choose_from_menu(page.recompute_button, "corrected rig")
        until(lambda: page.work.doing.text() == "Working: 50%")
        click(page.work.cancel_button)
    assert "No revision was made" in page.banner.text() and page.span_box.isEnabled()

    choose_from_menu(page.recompute_button, "corrected rig")
    about = next_page(window, until, page).about
    lines = [about.cell(row, 1) for row in range(about.rowCount())]
    assert about.isVisible() and lines[:2] == [
        "Rig file: channels.rise.formula was T_base - 20, is T_base - 15",
        "rise changed by up to 5 K",
    ]


def test_a_long_run_waits_to_be_asked(window, until, monkeypatch):
    monkeypatch.setattr(review, "_LONG_SCANS", 50)
    window.open_stored(imported(T[:60], {"wall": WALL[-60:]}).path)
    page = window.page
    QApplication.processEvents()
    assert page.watched.steadiness is None
    click(page.watched.find_button)
    until(lambda: page.view.plots.settled_spans)
