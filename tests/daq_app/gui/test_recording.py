import math
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from daq_app.acquisition.loop import Limits
from daq_app.acquisition.options import RunOptions, demo_options
from daq_app.acquisition.run import Run
from daq_app.gui.run.history import History
from daq_app.gui.run.plots import Plots
from daq_app.rig.files import template_names
from daq_app.rig.load import load_rig
from sessions.records import Column, Scan
from sessions.store import read_run
from tests.support import BENCH, HEATED, TUBE, rig_from, wait_until
from tests.support.curves import follow, noisy, rise, scans_for
from tests.support.hands import PATIENCE_MS, choose_tab, click


def simulate(window, text, start=True, **options):
    window.open_run(Run(rig_from(text), RunOptions(**{"simulate": True, "speed": 200, **options})), start)
    return window.page


def test_the_window_shows_a_run_from_warm_up_to_its_point(qtbot, window):
    page = simulate(window, TUBE, speed=math.inf, limits=Limits(points=1))
    qtbot.waitUntil(lambda: not page.recording, timeout=PATIENCE_MS)
    run, view = read_run(page.outcome.path), page.view
    last = list(run.scans())[-1]
    assert page.simulated.isVisible()
    assert view.readouts.tiles["q_hot"].value.note.startswith(f"was {last.values['q_hot']:.0f} W at ")
    assert view.steady.progress.text() == "The run ended settled."
    view.redraw()  # as it was while the run went on
    assert view.readouts.tiles["q_hot"].value.text() == f"{last.values['q_hot']:.0f}"
    assert (view.steady.rate.text(), view.steady.settled.text()) == ("✔ Rate rule met", "✔ Settled")
    assert "closes" in view.steady.balance.text()
    assert view.points.table.rowCount() == 1
    assert len(view.plots.plots["degC"].curves.strokes["T_hot_in"][0]) == run.scan_count
    assert f"{run.scan_count} scans on disk" in page.counter.text()
    assert window.minimumSizeHint().width() <= 1346 and window.minimumSizeHint().height() <= 700


@pytest.mark.parametrize("template", template_names())
def test_each_template_fits_the_screen_and_draws_its_picture(qtbot, window, template):
    rig = load_rig(template)
    window.open_run(Run(rig, replace(demo_options(rig), speed=math.inf, limits=Limits(600))), start=True)
    page = window.page
    qtbot.waitUntil(lambda: not page.recording, timeout=PATIENCE_MS)
    choose_tab(page.view.views, page.view.picture)
    assert page.view.picture.choice.count() and page.view.picture.canvas.getPlotItem().items
    assert window.minimumSizeHint().width() <= 1346 and window.minimumSizeHint().height() <= 700


def test_start_stop_and_start_again_make_two_runs(qtbot, window, tmp_path):
    page = simulate(window, BENCH, start=False, out=tmp_path / "first.h5")
    paths = []
    for _ in range(2):
        click(page.start_button)
        qtbot.waitUntil(lambda: page.recording and page.view.plots.history.count >= 3, timeout=PATIENCE_MS)
        assert not page.start_button.isEnabled()
        click(page.stop_button)
        qtbot.waitUntil(lambda: not page.recording, timeout=PATIENCE_MS)
        paths.append(page.outcome.path)
    assert paths[0] != paths[1]
    assert [read_run(path).ended for path in paths] == ["stopped", "stopped"]


def test_a_hung_window_delays_no_scan(qtbot, window):
    page = simulate(window, BENCH, speed=math.inf, limits=Limits(1000))
    wait_until(page.run.path.exists)  # handles no event until the whole run is sealed
    assert page.view.plots.history.count == 0
    qtbot.waitUntil(lambda: not page.recording, timeout=PATIENCE_MS)
    assert page.view.plots.history.count == read_run(page.run.path).scan_count == 101


def test_closing_the_window_seals_the_run(qtbot, window):
    page = simulate(window, BENCH)
    qtbot.waitUntil(lambda: page.view.plots.history.count >= 1, timeout=PATIENCE_MS)
    window.close()
    qtbot.waitUntil(lambda: not window.isVisible(), timeout=PATIENCE_MS)
    assert read_run(page.run.path).sealed


def test_a_signal_is_one_stop_and_so_does_not_cut_a_run_on_short(qtbot, window):
    page = simulate(window, BENCH)
    window.stop_from_outside()
    window.quit()
    qtbot.waitUntil(lambda: not window.isVisible(), timeout=PATIENCE_MS)
    assert page.run._inbox.stops == 1


def test_the_end_of_the_desktop_session_makes_the_heater_safe_and_seals_the_run(qtbot, qapp, window):
    page = simulate(window, HEATED)
    page.run.set("heater", "3 V")
    qtbot.waitUntil(
        lambda: page.run.bench and page.run.bench.panels["daq"].levels.get("DAC0", 0) > 2.9,
        timeout=PATIENCE_MS,
    )
    qapp.aboutToQuit.emit()
    assert page.run.bench.panels["daq"].levels["DAC0"] < 0.02
    assert read_run(page.run.path).sealed


def test_a_device_that_cannot_be_used_is_told_in_the_window(qtbot, window):
    page = simulate(window, BENCH, faults=["daq in-use"])
    qtbot.waitUntil(lambda: not page.recording, timeout=PATIENCE_MS)
    assert "close other programs" in page.banner.text()
    assert page.start_button.isEnabled()


def test_a_users_text_stays_text(window):
    page = simulate(window, BENCH.replace("Bench", "<b>x</b>") + 'label = "<img src=y>"', start=False)
    labels = [label for label in page.findChildren(QLabel) if "<" in label.text()]
    assert len(labels) >= 2 and {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}


@pytest.mark.parametrize("pixels", [500, 3000, 20_000])
def test_thinning_a_long_curve_hides_no_spike(pixels):
    history = History(["T"])
    for index in range(20_000):
        history.add(Scan(index, index, 0, {"T": {7777: 99, 7778: math.nan}.get(index, 20)}, {}))
    times, values, _ = history.thinned(["T"], 0, 20_000, pixels)
    assert len(times) <= 4 * pixels
    assert np.nanmax(values) == 99


def is_vivid(colour):
    return colour.saturation() > 80 and colour.value() > 100


def test_a_spike_of_one_scan_in_a_month_is_painted(qtbot):
    def heights(spike):
        plots = Plots([Column("T", "channel", "degC", "T")])
        qtbot.addWidget(plots)
        for index in range(259_200):
            value = spike if index == 129_601 else 20 + 60 * (index == 259_000)
            plots.history.add(Scan(index, 10 * index, 0, {"T": value, "settled": 0}, {}))
        plots.resize(900, 400)
        plots.show()
        plots.redraw()
        image = plots.shown[0].canvas.grab().toImage()
        middle = range(image.width() // 3, 2 * image.width() // 3)
        return {y for y in range(image.height()) for x in middle if is_vivid(image.pixelColor(x, y))}

    assert len(heights(20)) <= 3
    assert len(heights(80)) > 200


def test_curves_are_not_joined_across_a_gap():
    history = History(["T"])
    for index, (time_s, value) in enumerate(
        [(0, 1), (10, 1), (20, math.nan), (30, 1), (40, 1), (900, 1), (910, 1)]
    ):
        history.add(Scan(index, time_s, 0, {"T": value}, {}))
    assert history.thinned(["T"], 0, 910, pixels=500).unbroken(0) == [slice(0, 2), slice(3, 5), slice(5, 7)]


def test_a_point_that_turns_out_early_is_marked_in_its_row(window):
    view = simulate(window, BENCH, start=False).view
    t = scans_for(0.3)
    for update in follow(t, T_base=noisy(22 + rise(t - 500, 1.5, 20))).updates:
        view.take(replace(update, scan=None))
    assert view.points.table.cell(0, 0) == "⚠ 1, early"
    assert view.points.included() == []
