"""What is printed may go to a pipe that closes, or through a code page that lacks a sign."""

import io
import sys
from pathlib import Path

import pytest

from daq_app.cli.streams import prepare_streams
from sessions.store import read_run
from tests.support import GUARD, VARIAC, start_command


@pytest.mark.parametrize(
    ("encoding", "read"),
    [
        ("utf-8", "ΔT −5 ± 1 °C, θ 3 W/m² Łódź ?"),
        ("cp1252", "DeltaT -5 ± 1 °C, theta 3 W/m² ?ód? ?"),
        ("cp437", "DeltaT -5 ± 1 °C, theta 3 W/m² ?ód? ?"),
        ("cp1251", "DeltaT -5 ± 1 °C, theta 3 W/m^2 ??d? ?"),
        ("ascii", "DeltaT -5 +/- 1 degC, theta 3 W/m^2 ??d? ?"),
    ],
)
def test_a_sign_that_the_code_page_lacks_is_spelled_out(monkeypatch, encoding, read):
    written = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written, encoding))
    prepare_streams()
    print("ΔT −5 ± 1 °C, θ 3 W/m² Łódź \udce9", end="", flush=True)
    assert written.getvalue().decode(encoding) == read


def test_closing_the_reader_seals_the_run_and_still_tells_what_is_left_on():
    Path("rig.toml").write_text(VARIAC + GUARD, encoding="utf-8")
    options = ("--sim", "--speed", "300", "--json", "--set", "heater=1 V", "--out", "run.h5")
    with start_command("run", "rig.toml", *options) as process:
        for _ in range(3):
            process.stdout.readline()
        process.stdout.close()
        said = process.stderr.read()
    run = read_run(Path("run.h5"))
    assert (process.returncode, run.sealed, run.ended) == (1, True, "stopped")
    assert "Saved to run.h5" in said and "Error" not in said
    assert ("is still on" in said) == ("is still on" in run.events[-1].text)
