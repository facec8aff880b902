from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from daq_app.gui.document_view import Drawn
from tests.support import made
from tests.support.hands import PATIENCE_MS, choose_from_menu, click, type_in


def test_a_study_from_the_start_screen_to_a_file(window, qtbot, monkeypatch):
    def until(condition):
        qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    assert list(window.page.design_buttons) == ["foam", "koch"]
    click(window.page.design_buttons["foam"])
    page = window.page
    type_in(page.fields["depth"], "20")  # while the first is still being worked out
    until(lambda: "needs a unit" in page.banner.text())
    assert not page.save_button.isEnabled()

    for name, text in {"depth": "20 mm", "ppi": "30", "porosity": "0.9"}.items():
        page.fields[name].setText(text)
    sheet = made.table("mine.csv", "velocity (m/s),U_beta (kW/m3K),dp (Pa)", [[1, 90, 40]])
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([sheet], ""))
    click(page.runs_button)
    until(lambda: page.outcome)
    assert "Measured points" in page.outcome.parts
    assert sum(isinstance(block, Drawn) for block in page.view.blocks) == 4

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: ("cases", ""))
    choose_from_menu(page.save_button, "Every case (CSV)")
    until(lambda: window.opened)
    assert len(Path("cases.csv").read_text(encoding="utf-8").splitlines()) == 1 + 64
    page.fields["ppi"].setText("40")
    assert not page.save_button.isEnabled(), "what is on show is for other inputs"
