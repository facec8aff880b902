from pathlib import Path

from daq_app.cli.arguments import expanded


def test_stars_and_the_home_folder_are_expanded_and_nothing_else(monkeypatch):
    monkeypatch.setenv("word", "changed")
    for name in ("run1.h5", "run2.h5", "run[1].h5"):
        Path(name).touch()
    assert expanded(["run?.h5", "run[1]*"]) == ["run1.h5", "run2.h5", "run[1].h5"]
    assert Path(*expanded(["~/a.h5"])) == Path.home() / "a.h5"
    kept = ["run[1].h5", "mqtt://me:pa$$word@127.0.0.1", "50%% of %word% $word", "~5 W", "none*.h5", "why?"]
    assert expanded(kept) == kept
