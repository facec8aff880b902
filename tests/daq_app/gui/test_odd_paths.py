from daq_app.gui.page import settings
from tests.support.odd_names import move_into_an_odd_folder


def test_the_windows_settings_are_kept_in_the_data_folder_whatever_it_is_called(qapp, tmp_path, monkeypatch):
    folder = move_into_an_odd_folder(tmp_path, monkeypatch)
    kept = settings()
    kept.setValue("theme", "dark")
    kept.sync()
    assert "theme=dark" in (folder / "home" / "window.ini").read_text(encoding="utf-8")
    assert list(tmp_path.iterdir()) == [folder]
