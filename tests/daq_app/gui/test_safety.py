"""The emergency stop always counts, a switch can always be put off, and every alarm can be read."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

from daq_app.acquisition.options import RunOptions, read_changes
from daq_app.acquisition.run import Run
from daq_app.control.controller import Controller
from daq_app.control.modes import Mode
from daq_app.gui import style
from sim_hardware.faults import Fault
from tests.support import GUARD, HEATED, PUMP, plan, rig_from
from tests.support.hands import PATIENCE_MS, click, type_in

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def page(window, qtbot):
    rig = rig_from(HEATED + PUMP + GUARD + '[safety]\nride_through = "5 min"\n' + plan('{wait = "9 h"}'))
    options = RunOptions(
        simulate=True, speed=10, attended=True, changes=read_changes(rig, ["pump=on", "heater=1 V"])
    )
    window.open_run(Run(rig, options), start=True)
    window.activateWindow()
    qtbot.waitUntil(window.page.controls.switches["pump"].isChecked, timeout=PATIENCE_MS)
    return window.page


def on_screen(window, widget):
    return QRect(widget.mapTo(window, QPoint()), widget.size())


def test_the_emergency_stop_counts_whatever_is_open(window, page):
    sent, button = [], page.emergency_button
    page.run.send = sent.append
    place = on_screen(window, button).center()
    menus = (page.view.readouts.tiles["T_base"].menu(), window.frame.theme_button.menu())
    openers = [
        window.toggle_help,
        window.away.show,
        lambda: page.details.ask(page.run),
        lambda: window.ask("Stop?", {"Stop": page.stop}, "No"),
        page.plan_bar.choice.showPopup,
        *(lambda menu=menu: menu.popup(window.mapToGlobal(QPoint(100, 300))) for menu in menus),
    ]
    for number, open_ in enumerate(openers):
        open_()
        QTest.qWait(70)
        popup = QApplication.activePopupWidget()
        assert bool(popup) == (number > 3) and not QApplication.activeModalWidget()
        typed_at = (popup or QApplication.activeWindow()).windowHandle()
        QTest.keyClick(typed_at, Qt.Key.Key_F12)
        QTest.keyClick(typed_at, Qt.Key.Key_F12, Qt.KeyboardModifier.ShiftModifier)
        assert sent == [Controller.emergency_stop] * 2, number
        QTest.mousePress(window.windowHandle(), LEFT, pos=place)
        QTest.mouseRelease(window.windowHandle(), LEFT, pos=QPoint(300, 300))
        assert set(sent[2:]) == {Controller.emergency_stop}, number
        sent.clear()
    QTest.mouseDClick(window.windowHandle(), LEFT, pos=place)
    assert sent == [Controller.emergency_stop] * 2
    window.away.close()


@pytest.mark.parametrize(("shown", "asked"), [(True, [False]), (None, [False]), (False, [])])
def test_the_second_click_of_a_double_click_switches_off_but_never_on(qtbot, shown, asked):
    qtbot.addWidget(switch := style.Switch(follows=True))
    switch.asked.connect((heard := []).append)
    switch.show_state(shown)
    QTest.mouseDClick(switch, LEFT)
    assert heard == asked


def test_a_load_that_goes_off_under_the_finger_is_not_switched_on(qtbot):
    qtbot.addWidget(switch := style.Switch(follows=True))
    switch.asked.connect((heard := []).append)
    switch.show_state(True)
    QTest.mousePress(switch, LEFT)
    switch.show_state(False)
    QTest.mouseRelease(switch, LEFT)
    assert heard == [False]


def test_a_load_that_a_hold_has_cut_can_be_switched_off_for_good(page, qtbot):
    switch = page.controls.switches["pump"]
    page.run.bench.faults.add(Fault("T_base", "open-low"))
    state = page.controls.states["pump"]
    qtbot.waitUntil(lambda: state.text() == "off, cut for the hold", timeout=4000)
    assert not switch.known, "it will come on again by itself"
    click(switch)
    qtbot.waitUntil(lambda: state.text() == "off, safe")
    assert switch.known and page.run.status().mode is Mode.HOLDING


def test_a_pump_that_runs_on_can_be_kept_on_so_as_to_heat_again(window, qtbot):
    rig = rig_from(HEATED + 'needs = "pump"' + PUMP + 'run_on = "2 h"')
    options = RunOptions(simulate=True, attended=True, changes=read_changes(rig, ["pump=on", "heater=1 V"]))
    window.open_run(Run(rig, options), start=True)
    controls = window.page.controls
    heater, pump, keep_on = controls.states["heater"], controls.states["pump"], controls.keep_on["pump"]
    qtbot.waitUntil(lambda: heater.text().endswith(", on"), timeout=PATIENCE_MS)
    assert keep_on.isHidden()
    click(controls.switches["pump"])
    qtbot.waitUntil(lambda: pump.text() == "on, running on", timeout=PATIENCE_MS)
    click(keep_on)
    type_in(controls.entries["heater"], "1")
    qtbot.waitUntil(lambda: heater.text().endswith(", on") and keep_on.isHidden(), timeout=PATIENCE_MS)


def test_a_double_click_on_stop_does_not_cut_a_run_on_short(window, qtbot):
    rig = rig_from(HEATED + 'needs = "pump"' + PUMP + 'run_on = "2 h"')
    options = RunOptions(simulate=True, attended=True, changes=read_changes(rig, ["pump=on", "heater=1 V"]))
    window.open_run(Run(rig, options), start=True)
    page = window.page
    qtbot.waitUntil(lambda: page.controls.states["heater"].text().endswith(", on"), timeout=PATIENCE_MS)
    for _ in range(2):
        QTest.mouseClick(page.stop_button, LEFT)
    qtbot.wait(300)
    qtbot.waitUntil(lambda: page.stop_button.isEnabled() or not page.recording, timeout=PATIENCE_MS)
    assert page.recording and page.run.bench.panels["daq"].levels["DIO4"]
    click(page.stop_button)
    qtbot.waitUntil(lambda: not page.recording, timeout=PATIENCE_MS)


def test_many_alarms_can_all_be_read_and_cover_no_tab_or_readout(window, page):
    alarms = [f"Heater {n} MAY STILL BE ON (device lost). Switch it off by hand." for n in range(9)]
    status = replace(page.run.status(), alarms=alarms, question="Continuing will heat it.")
    window.toggle_help()
    page.run.status = lambda: status
    page._redraw()
    QTest.qWait(1)
    alarm, overflow = page.attention.alarm, page.overflow
    below = [one for one in overflow.findChildren(QLabel) if one.isVisible()]
    assert alarm.visibleRegion().boundingRect().height() >= 3 * alarm.fontMetrics().height()
    assert [one.text() for one in below] == ["\n".join(alarms[3:]), "◌ Continuing will heat it."]
    assert all(
        one.visibleRegion().boundingRect().height() >= one.heightForWidth(one.width()) for one in below
    )
    assert window.help.isHidden()
    for clear in (page.view.views.tabBar(), page.view.tabs, page.view.readouts, page.controls):
        for cover in (overflow, page.attention.sheet):
            assert not on_screen(window, cover).intersects(on_screen(window, clear))
    click(overflow.fold_button)
    assert overflow.width() < 200 and "7 more messages" in overflow.fold_button.text()
    status = replace(status, alarms=[*alarms, "The disk is full"])
    page._redraw()
    QTest.qWait(1)
    assert overflow.width() > 600
