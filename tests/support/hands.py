"""Using the window as a person does: with the mouse and the keyboard."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

PATIENCE_MS = 90_000


def click(button):
    assert button.isVisible() and button.isEnabled(), button.text()
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def type_in(field, text, enter=True):
    assert field.isVisible() and field.isEnabled()
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Delete)
    QTest.keyClicks(field, text)
    if enter:
        QTest.keyClick(field, Qt.Key.Key_Return)
        QTest.qWait(1)


def choose_row(table, number, double=False):
    table.scrollToItem(table.item(number, 0))
    place = table.visualItemRect(table.item(number, 0)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=place)
    if double:
        QTest.mouseDClick(table.viewport(), Qt.MouseButton.LeftButton, pos=place)


def choose_tab(tabs, widget):
    QTest.mouseClick(
        tabs.tabBar(), Qt.MouseButton.LeftButton, pos=tabs.tabBar().tabRect(tabs.indexOf(widget)).center()
    )


def choose_from_menu(button, text):
    button.menu().aboutToShow.emit()
    next(action for action in button.menu().actions() if text in action.text()).trigger()
