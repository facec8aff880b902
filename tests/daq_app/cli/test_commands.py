import json
import socket
import sys
from pathlib import Path

import pytest

from daq_app.gui.availability import explain
from sessions.store import read_run
from tests.support import BENCH, start_command
from tests.support.stopping import WAYS, ask_to_end


def test_new_then_check(thermorig):
    assert thermorig("new", "bench.toml", "--from", "tube-in-tube").status == 0
    unfilled = thermorig("check", "bench.toml")
    assert (unfilled.status, "devices.daq.address: there is no address" in unfilled.err) == (2, True)
    simulated = thermorig("check", "bench.toml", "--sim")
    assert (simulated.status, simulated.out.count("OK")) == (0, 7)
    Path("bench.toml").write_text("mine", encoding="utf-8")
    assert thermorig("new", "bench.toml", "--from", "tube-in-tube").status == 2
    assert Path("bench.toml").read_text(encoding="utf-8") == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "tube-in-tub", "--sim"], 'Did you mean "tube-in-tube"?'),
        (["run", "tube-in-tube", "--headless"], "thermorig new"),
        (["run", "tube-in-tube", "--speed", "10"], "Add --sim"),
        (["demo", "--speed", "fast"], '"max"'),
        (["demo", "--duration", "10"], 'Write it like "10 s"'),
        (["demo", "--fault", "T_hot open-high"], 'there is no channel "T_hot"'),
        (["demo", "--out", "."], "is a folder"),
        (["demo", "--headless", "--out", "taken.h5/run.h5"], "cannot be created"),
        (["demo", "--out", "taken.h5"], "never overwritten"),
        (["new", "x.toml", "--from", "tube"], "tube-in-tube"),
        (["show", "taken.h5"], "not a thermorig run"),
    ],
)
def test_bad_input_gets_a_remedy_and_status_2(thermorig, arguments, message):
    Path("taken.h5").write_text("precious", encoding="utf-8")
    ran = thermorig(*arguments)
    assert (ran.status, message in ran.err) == (2, True), ran.err
    assert Path("taken.h5").read_text(encoding="utf-8") == "precious"
    assert not Path("runs").exists()


@pytest.mark.parametrize("command", [["check"], ["run", "--headless"]])
def test_a_device_that_is_not_there_is_a_failure(thermorig, command):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        Path("rig.toml").write_text(
            BENCH.replace('t7"', f't7"\naddress = "127.0.0.1:{unused.getsockname()[1]}"'), encoding="utf-8"
        )
        ran = thermorig(*command, "rig.toml")
    assert (ran.status, "Check the" in ran.out + ran.err) == (1, True)
    assert not Path("runs").exists()


@pytest.mark.skipif(not sys.platform.startswith("linux"), reason="other systems always have a display")
def test_with_no_display_the_demo_says_so_and_uses_the_terminal(thermorig, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    ran = thermorig("demo", "--speed", "max", "--duration", "1 min")
    assert (ran.status, "no display" in ran.err) == (0, True)
    assert all(text in ran.out for text in ("SIMULATED", "T_hot_in", "Rate rule", "Saved to"))


def test_missing_libraries_are_named_as_packages():
    missing = ["libxcb-cursor.so.0", "libxkbcommon-x11.so.0", "libEGL.so.1", "libglib-2.0.so.0"]
    assert "apt install libxcb-cursor0 libxkbcommon-x11-0 libegl1 libglib2.0-0\n" in explain(missing)


def test_a_users_text_is_not_read_as_markup(thermorig):
    Path("rig.toml").write_text(
        BENCH.replace("Bench", "[/bold] :smile:") + 'label = "[red]x[/]"', encoding="utf-8"
    )
    assert (
        "[/bold] :smile:"
        in thermorig("demo", "rig.toml", "--headless", "--speed", "max", "--out", "a.h5").out
    )
    assert "[red]x[/]" in thermorig("show", "a.h5").out


def started_run():
    Path("rig.toml").write_text(BENCH, encoding="utf-8")
    process = start_command("run", "rig.toml", "--sim", "--speed", "300", "--json", "--out", "run.h5")
    return process, [process.stdout.readline() for _ in range(5)]


@pytest.mark.parametrize("way", WAYS[:2])
def test_a_signal_seals_the_run(way):
    process, lines = started_run()
    with process:
        ask_to_end(process, way)
        lines += process.stdout.readlines()
    run = read_run(Path("run.h5"))
    assert (process.returncode, run.sealed, run.ended, run.scan_count) == (0, True, "stopped", len(lines))


def test_after_a_kill_every_scan_that_was_shown_is_recovered(thermorig):
    process, lines = started_run()
    with process:
        assert json.loads(thermorig("show", "run.h5", "--json").out)["ended"] is None
        process.kill()
        lines += process.stdout.readlines()
    assert "thermorig recover" in thermorig("show", "run.h5").out
    assert thermorig("recover", "run.h5").status == 0
    assert read_run(Path("run.h5")).ended == "interrupted"
    assert thermorig("show", "run.h5", "--follow", "--json").out.startswith("".join(lines))
    assert "was interrupted. Check" in thermorig("show", "run.h5", "--follow").err
    assert [path.name for path in Path().glob("run.*")] == ["run.h5"]
