"""Whole jobs, done in the window with no TOML and no terminal."""

from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog

from daq_app.acquisition.options import RunOptions, find_plan
from daq_app.acquisition.run import Run
from daq_app.control.controller import Controller
from daq_app.gui import style
from daq_app.gui.window import MainWindow
from daq_app.rig.load import load_rig
from sessions.store import read_run
from sim_hardware.faults import Fault
from tests.support import BENCH, GUARD, HEATED, TUBE, VARIAC, cut_at, record, rig_from, wait_until
from tests.support.hands import PATIENCE_MS, choose_from_menu, choose_row, choose_tab, click, type_in


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)


def pick_file(monkeypatch, path):
    for dialog in ("getOpenFileName", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, dialog, lambda *_, **__: (str(path), ""))


def shown(window):
    QTest.qWait(1)
    return window.page


def answer(window, text):
    click(next(button for button in window.question.buttons() if text in button.text()))


def fill(section, place, **texts):
    choose_row(section.grid, section.places.index(place))
    for key, text in texts.items():
        QTest.qWait(1)
        type_in(section.form.fields[key], text)


def test_new_rig_run_point_stop_replay_report(window, monkeypatch, until):
    pick_file(monkeypatch, "mine")
    click(window.page.demo_buttons["tube-in-tube"].copy_button)
    setup = shown(window)
    assert "fill in the address" in setup.banner.text()
    choose_tab(setup.tabs, setup.general)
    fill(setup.general, (), name="My exchanger", interval="0.2 s")
    fill(setup.general, ("steady",), averaging="1 s")
    setup.simulate.click()
    click(setup.run_button)
    saved = Path("mine.toml").read_text(encoding="utf-8")
    assert [line for line in TUBE.splitlines() if line.startswith("#")] == [
        line for line in saved.splitlines() if line.startswith("#")
    ]
    assert "# between scans" in saved and load_rig("mine.toml").interval_s == 0.2

    page = shown(window)
    until(lambda: "not recording" in page.counter.text())
    assert not Path("runs").exists()
    click(page.start_button)
    click(page.details.start_button)
    until(lambda: "on disk" in page.counter.text())
    assert not (page.setup_button.isEnabled() or page.home_button.isEnabled()), "the set-up is locked"
    type_in(page.controls.note, "valve tapped")
    click(page.controls.point_button)
    points = page.view.points
    until(lambda: points.points)
    choose_tab(page.view.tabs, points)
    choose_row(points.table, 0)
    type_in(points.reason, "too early")
    until(lambda: "Excluded: too early" in points.table.cell(0, points.table.columnCount() - 1))
    click(page.stop_button)
    until(lambda: not page.recording)
    run = read_run(page.outcome.path)
    assert (run.header.title, run.points[0].excluded) == ("My exchanger", "too early")
    assert [event.text for event in run.events if event.kind == "note"] == ["valve tapped"]

    click(page.saved.replay_button)
    replay = shown(window)
    assert replay.player.finished
    click(replay.play_button)
    until(lambda: replay.player.finished and "Play" in replay.play_button.text())
    choose_from_menu(replay.saved.export_button, "Excel")
    until(lambda: window.opened)
    choose_from_menu(replay.saved.report_button, "HTML")
    until(lambda: len(window.opened) == 2)
    assert [Path(path).suffix for path in window.opened] == [".xlsx", ".html"]
    assert all(
        text in Path(window.opened[1]).read_text(encoding="utf-8") for text in ("My exchanger", "too early")
    )


def test_a_trip_and_its_acknowledgement(window, until):
    window.open_run(
        Run(rig_from(HEATED + GUARD), RunOptions(simulate=True, speed=50, attended=True)), start=True
    )
    page = shown(window)
    until(lambda: page.view.latest)
    bench, controls, attention = page.run.bench, page.controls, page.attention
    heater = bench.panels["daq"].levels
    type_in(controls.entries["heater"], "9")
    assert "outside the range" in controls.mistake.text()
    type_in(controls.entries["heater"], "2.5")
    until(lambda: heater["DAC0"] > 2)

    fault = Fault("T_base", "open-low")
    bench.faults.add(fault)
    until(attention.alarm.isVisible)
    assert "TRIPPED: T_base" in attention.alarm.text()
    until(lambda: heater["DAC0"] == 0)
    click(attention.acknowledge_button)
    until(lambda: any(event.kind == "refused" for event in page.view.listed_events))
    until(lambda: any(event.kind == "missing" for event in page.view.listed_events))
    bench.faults._faults.remove(fault)
    until(lambda: any(event.kind == "reading" for event in page.view.listed_events))
    assert attention.alarm.isVisible(), "it is latched"
    click(attention.acknowledge_button)
    until(lambda: not attention.alarm.isVisible())

    type_in(controls.entries["heater"], "3 V")
    until(lambda: heater["DAC0"] > 2)
    click(page.emergency_button)
    wait_until(lambda: heater["DAC0"] == 0)  # with the window handling no event
    until(lambda: "Emergency stop" in attention.alarm.text())


def test_a_plan_asks_and_a_reading_is_typed(window, until):
    text = TUBE + '\n[channels.light]\ninput = "manual"\nunit = "lx"\n'
    rig = rig_from(text)
    window.open_run(Run(rig, RunOptions(simulate=True, speed=50, attended=True)), start=True)
    page = shown(window)
    until(lambda: page.view.latest)
    until(page.plan_bar.start_button.isEnabled)
    click(page.plan_bar.start_button)
    until(page.attention.done_button.isVisible)
    assert find_plan(rig, "study").steps[0].instruction in page.attention.question.text()
    click(page.attention.done_button)
    until(lambda: "step 2 of" in page.plan_bar.text.text())
    click(page.plan_bar.skip_button)
    click(page.plan_bar.pause_button)
    until(lambda: "PAUSED at step 3" in page.plan_bar.text.text())
    click(page.plan_bar.abort_button)
    answer(window, "Abort")
    until(lambda: "aborted" in page.plan_bar.text.text())
    page.controls.entries["light"].setText("1234")
    page.controls.entries["light"].returnPressed.emit()
    until(lambda: page.controls.states["light"].text().startswith("1234 lx, typed"))


def test_the_start_screen_finds_recovers_and_replays_runs(window, until):
    record(BENCH, seconds=100, script=cut_at(95, "runs/cut.h5")).outcome.path.unlink()
    whole = record(
        HEATED,
        seconds=600,
        sets=["heater=2 V"],
        notes="new gasket",
        script={205: lambda run: run.set("heater", "1 V")},
    )
    window.go_home()
    start = shown(window).recent
    until(lambda: len(start.runs) == 2)
    assert "needs recovering" in start.table.cell(0, 4)
    click(start.recover_button)
    until(lambda: len(start.runs) == 2 and all(run.sealed for run in start.runs))
    type_in(start.search, "GASKET", enter=False)
    (row,) = [number for number in range(2) if not start.table.isRowHidden(number)]
    choose_row(start.table, row, double=True)

    replay = shown(window)
    click(replay.previous_button)
    until(lambda: replay.player.time_s < 600)
    events = replay.view.listed_events
    choose_tab(replay.view.tabs, replay.view.events)
    choose_row(
        replay.view.events,
        [event.text for event in events].index("heater set to 1 V by the technician"),
        double=True,
    )
    assert replay.view.readouts.tiles["T_base"].value.text() == f"{whole.at(200).values['T_base']:.2f}"
    plots = replay.view.plots
    choose_from_menu(plots.compare_button, "cut.h5")
    assert len(plots.plots["degC"].earlier.strokes["T_base"][0]) == 10
    canvas = plots.plots["degC"].canvas
    canvas.scene().sigMouseMoved.emit(canvas.mapToScene(QPoint(canvas.width() // 2, 30)))
    assert plots.cursor_text.text().startswith("At 0:04:") and "T_base" in plots.cursor_text.text()
    plots.plots["V"].view.setXRange(100, 200, padding=0)
    assert plots.plots["degC"].view.viewRange()[0] == [100, 200]


def test_importing_a_log_that_needs_a_word_from_the_user(window, monkeypatch, until):
    Path("log.csv").write_text(
        "date,T\n01/02/2024,20.5\n02/03/2024,21.5\n04/05/2024,22.5\n", encoding="utf-8"
    )
    pick_file(monkeypatch, "log.csv")
    click(window.page.import_button)
    page = shown(window)
    until(lambda: '"date order" (on the left)' in page.banner.text())
    QTest.keyClick(page.options["date_order"], Qt.Key.Key_Down)
    until(page.import_button.isEnabled)
    click(page.import_button)
    until(lambda: window.page is not page)
    assert window.page.view.readouts.tiles["T"].value.text() == "22.50"


def test_closing_during_a_real_run_asks_and_blocks_nothing(window, until):
    window.open_run(Run(rig_from(HEATED), RunOptions(simulate=True, speed=50)), start=True)
    page = shown(window)
    until(lambda: page.view.latest)
    page.run.options = RunOptions()  # as far as the window can tell, it is real
    window.close()
    assert (window.isVisible(), QApplication.activeModalWidget(), page.recording) == (True, None, True)
    answer(window, "Stop")
    until(lambda: not window.isVisible())
    assert read_run(page.run.path).ended == "stopped"


def test_it_follows_the_theme_and_remembers_its_size(window):
    window.open_stored(record(BENCH, seconds=30).outcome.path)
    canvas = shown(window).view.plots.plots["degC"].canvas
    style.apply_theme("dark")
    QTest.qWait(1)
    assert canvas.backgroundBrush().color().lightness() < 100
    style.apply_theme("system")
    window.resize(790, 555)
    window.close()
    assert MainWindow().height() == 555


def test_the_window_stays_open_over_a_heater_that_is_still_on(window, until):
    window.open_run(Run(rig_from(VARIAC), RunOptions(simulate=True, speed=50)), start=True)
    page = shown(window)
    type_in(page.controls.entries["heater"], "2")
    until(lambda: page.controls.states["heater"].text().startswith("2.0"))
    page.run.options = RunOptions()
    window.close()
    answer(window, "Stop")
    until(lambda: not page.recording)
    assert window.isVisible() and "is still on" in page.banner.text()


def test_an_output_shows_its_read_back_between_scans_and_an_open_menu_does_not_block_the_stop(window, until):
    rig = rig_from('interval = "1 h"' + HEATED + GUARD)
    window.open_run(Run(rig, RunOptions(simulate=True, speed=10)), start=True)
    page = shown(window)
    state, menu, stop = (
        page.controls.states["heater"],
        page.view.plots.choose_button.menu(),
        page.emergency_button,
    )
    type_in(page.controls.entries["heater"], "2.5")
    until(lambda: state.text().startswith(("2.49", "2.50")) and state.text().endswith(", on"))
    menu.popup(page.view.mapToGlobal(QPoint(0, 200)))
    QTest.mouseClick(
        menu, Qt.MouseButton.LeftButton, pos=menu.mapFromGlobal(stop.mapToGlobal(stop.rect().center()))
    )
    until(lambda: state.text().startswith("0") and state.text().endswith(", safe"))
    assert page.view.plots.history.count == 1


def test_a_resumed_run_shows_its_past_and_a_sealed_one_is_copied_to_exclude_a_point(window, until):
    record(BENCH, seconds=200, script={5: lambda run: run.send(Controller.take_point), **cut_at(155)})
    options = RunOptions(simulate=True, speed=500, resume=True, out=Path("cut.h5"))
    window.open_run(Run(rig_from(BENCH), options), start=True)
    page = shown(window)
    until(lambda: not page.recording)
    assert page.view.plots.history.count == read_run(Path("cut.h5")).scan_count > 16
    choose_tab(page.view.tabs, page.view.points)
    choose_row(page.view.points.table, 0)
    type_in(page.view.points.reason, "door open")
    until(lambda: window.page is not page)
    assert window.page.view.points.table.cell(0, 0) == "✖ 1, excluded"
    assert [read_run(Path(name)).points[0].excluded for name in ("cut.h5", "cut-rev1.h5")] == [
        None,
        "door open",
    ]
