import math
import threading
from pathlib import Path

from PySide6.QtCore import Qt

from daq_app.acquisition.loop import Limits
from daq_app.acquisition.options import RunOptions, find_plan
from daq_app.acquisition.run import Run
from daq_app.run_details import Details, details_of
from sessions.home import home
from sessions.store import read_run
from tests.support import BENCH, GUARD, HEATED, made, plan, rig_from
from tests.support.hands import PATIENCE_MS, choose_from_menu, click


def test_record_asks_once_and_then_needs_only_enter(qtbot, window):
    home().mkdir(parents=True, exist_ok=True)
    (home() / "run-details.json").write_text('{"last": [', encoding="utf-8")  # cut short by a power cut
    for typed in ({"operator": "night shift", "specimen": "Block <4>", "purpose": "A trial"}, {}):
        options = RunOptions(simulate=True, speed=math.inf, attended=True, limits=Limits(20))
        window.open_run(Run(rig_from(BENCH), options), start=False)
        page = window.page
        click(page.start_button)
        assert page.details.isVisible() and not page.details.isModal() and not page.recording
        for key, text in typed.items():
            page.details.form.boxes[key].setText(text)
        qtbot.keyClick(page.details.form.boxes["specimen"], Qt.Key.Key_Return)
        qtbot.waitUntil(lambda page=page: page.outcome is not None, timeout=PATIENCE_MS)
        assert details_of(read_run(page.outcome.path).header) == Details(
            "night shift", "Block <4>", "A trial"
        )


def test_a_plans_report_does_not_hide_the_trip(qtbot, window):
    steps = plan('{ set = "heater", to = "5 V" }', '{ wait = "1 h" }')
    rig = rig_from(HEATED + GUARD.replace("180", "30") + steps + 'report = "html"')
    options = RunOptions(simulate=True, speed=math.inf, plan=find_plan(rig, "p"), limits=Limits(200))
    window.open_run(Run(rig, options), start=True)
    page = window.page
    qtbot.waitUntil(lambda: "The report is in" in page.banner.text(), timeout=PATIENCE_MS)
    assert "The rig tripped" in page.banner.text()
    assert "TRIPPED" in page.outcome.path.with_suffix(".html").read_text(encoding="utf-8")
    assert not window.opened


def test_no_recording_begins_while_a_file_is_being_written(window):
    window.open_run(Run(rig_from(BENCH), RunOptions(simulate=True, speed=math.inf)), start=False)
    page, written = window.page, threading.Event()
    page.saved.job.start(lambda _: written.wait(), written.set)
    page.start()
    assert not page.recording
    assert "still being written" in page.banner.text()


def test_a_conclusion_is_written_and_kept_for_the_next_report(qtbot, window):
    rig = rig_from(BENCH)
    window.open_stored(made.run("a.h5", rig, [made.point(rig, 100, {"T_base": 50})], specimen="Block 1"))
    saved = window.page.saved
    choose_from_menu(saved.report_button, "conclusion")
    assert saved.dialog.form.details.specimen == "Block 1"
    saved.dialog.form.boxes["specimen"].setText("Block 2")
    saved.dialog.conclusion.setPlainText("Fit for use")
    saved.dialog.appendix.setChecked(True)
    saved.dialog.kind.setCurrentIndex(1)
    click(saved.dialog.write_button)
    qtbot.waitUntil(lambda: len(window.opened) == 1, timeout=PATIENCE_MS)
    choose_from_menu(saved.report_button, "HTML")
    qtbot.waitUntil(lambda: len(window.opened) == 2, timeout=PATIENCE_MS)
    for name in ("a.html", "a-2.html"):
        page = Path(name).read_text(encoding="utf-8")
        assert all(text in page for text in ("Block 2 (recorded as “Block 1”)", "Fit for use", "Every value"))
