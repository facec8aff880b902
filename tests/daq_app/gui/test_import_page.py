"""Seeing and changing how a log is read."""

from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

LONG = "time,<b>sensor</b>,value\n0,in,20.5\n0,out,60.5\n10,in,20.6\n10,out,60.6\n"


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)


def opened(window, until, text):
    Path("log.csv").write_text(text, encoding="utf-8")
    window.open_import(Path("log.csv"))
    until(window.page.import_button.isEnabled)
    return window.page


def channels(page):
    return [(page.preview.cell(row, 0), page.preview.cell(row, 1)) for row in range(page.preview.rowCount())]


def test_the_form_is_shown_and_can_be_changed(window, until):
    page = opened(window, until, LONG)
    assert channels(page) == [("in", ""), ("out", "")]
    assert [page.columns.list.cell(1, at) for at in (0, 2)] == ["<b>sensor</b>", "name"]
    QTest.keyClick(page.options["form"], Qt.Key.Key_Down)
    until(lambda: channels(page) == [("value", "")])


def test_a_columns_role_and_unit_can_be_changed_and_taken_back(window, until):
    page = opened(window, until, LONG)
    page.columns.list.selectRow(2)
    page.columns.unit.setText("degF")
    QTest.keyClick(page.columns.unit, Qt.Key.Key_Return)
    until(lambda: channels(page) == [("in", "degF"), ("out", "degF")])
    QTest.keyClick(page.columns.role, Qt.Key.Key_End)
    until(lambda: "no column of readings" in page.banner.text())
    QTest.keyClick(page.columns.role, Qt.Key.Key_Home)
    until(page.import_button.isEnabled)


def test_an_option_that_was_typed_is_shown_before_it_is_imported(window, until):
    page = opened(window, until, "time,T\n0,20.5\n10,85\n")
    page.options["no_reading"].setText("85")
    page.import_button.click()
    until(lambda: "85" in page.notes.toPlainText())
    assert window.page is page
    page.options["block"].setText("two")
    page.import_button.click()
    assert "whole number" in page.banner.text()
