import json
import queue
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pytest
from pypdf import PdfReader

from daq_app.acquisition.clock import RealClock
from daq_app.acquisition.simulation import simulated
from daq_app.calibrations.in_use import calibrated
from daq_app.calibrations.routines.kinds import KINDS
from daq_app.cli.calibrate import terminal
from daq_app.rig.load import load_rig
from tests.support import BENCH, ROOT, real_log, rig_from
from tests.support.calibration import GUM_READINGS, GUM_REFERENCES, PAIR, add_offset

FIT = ("calibrate", "fit", "t.csv", "--reading", "reading", "--reference", "reference")


def write_table(rows, heading="reading,reference"):
    Path("t.csv").write_text("\n".join([heading, *(f"{x},{y}" for x, y in rows)]) + "\n", "utf-8")


def test_fit_gives_the_line_of_the_gum_h3(thermorig):
    write_table(zip(GUM_READINGS, GUM_REFERENCES, strict=True))
    found = json.loads(thermorig(*FIT, "--json").out)
    constant, slope = found["coefficients"]
    assert constant + 30 * slope - 30 == pytest.approx(-0.1494, abs=5e-5)
    assert (slope, found["u"][1]) == pytest.approx((1.00218, 0.00067), abs=5e-6)
    assert found["residual_sd"] == pytest.approx(0.0035, abs=5e-5)


def test_fit_on_a_real_dry_block(thermorig):
    log = real_log("thermocouple_dry_block_calibration.csv")
    ran = thermorig("calibrate", "fit", log, "--reading", "Droite", "--reference", "JOFRA", "--json")
    constant, slope = json.loads(ran.out)["coefficients"]
    corrected = [constant + slope * mean for mean in (0.727, 10.543, 20.408, 30.367, 40.076)]
    assert corrected == pytest.approx([0, 10, 20, 30, 40], abs=0.1)


def test_an_outlier_is_named_by_its_line_and_left_out_only_when_asked(thermorig):
    write_table((x, y + (x == 23.999)) for x, y in zip(GUM_READINGS, GUM_REFERENCES, strict=True))
    kept = thermorig(*FIT, "--json", "--out", "fit.html")
    assert "Line 7 looks like an outlier" in kept.err and "Line 7" in Path("fit.html").read_text("utf-8")
    assert json.loads(kept.out)["residual_sd"] > 0.3
    assert json.loads(thermorig(*FIT, "--json", "--without", 7).out)["residual_sd"] < 0.004


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([(1, 1), (2, 2)], "too few points"),
        ([(1.1, 5), (1.2, 5), (1.3, 5)], "too few different levels"),
        ([(30, 20), (20, 30), (10, 40)], "reversed"),
        ([(1, 1), (2, 2), ("3.o", 3), (4, 4), (5, 5)], "line 4"),
    ],
)
def test_a_table_that_cannot_be_fitted_is_refused(thermorig, rows, cause):
    write_table(rows, "reading (°C),reference (°C)")
    ran = thermorig(*FIT, "--json")
    assert (ran.status, ran.out) == (2, "")
    assert "t.csv" in ran.err and cause in ran.err


def test_a_table_becomes_a_record_in_the_channels_unit(thermorig):
    Path("rig.toml").write_text(BENCH, encoding="utf-8")
    write_table([(21, 68), (41, 104), (61, 140)], "reading (°C),reference (°F)")
    ran = thermorig(*FIT, "--rig", "rig.toml", "--channel", "T_base", "--reference-accuracy", "0.1 K")
    assert ran.status == 0, ran.err
    assert calibrated(load_rig("rig.toml"), False).calibrations["T_base"].correct(31) == pytest.approx(30)


def test_two_sensors_in_one_table_do_not_become_one_record(thermorig):
    Path("rig.toml").write_text(BENCH, encoding="utf-8")
    Path("t.csv").write_text("reading,reference\n20.5,20\n60.5,60\n" * 2, encoding="utf-8")
    assert "heading comes again on line 4" in thermorig(*FIT).err
    refused = thermorig(*FIT, "--rig", "rig.toml", "--channel", "T_base", "--reference-accuracy", "0.1 K")
    assert refused.status == 2 and "split the file" in refused.err


def test_each_sensors_certificate_begins_a_page(thermorig):
    Path("rig.toml").write_text(PAIR, encoding="utf-8")
    for name in ("T_base", "T_top"):
        add_offset(rig_from(PAIR), name, 0.2)
    thermorig("calibrate", "certificate", "rig.toml", "--sim", "--out", "c.pdf")
    texts = [page.extract_text() for page in PdfReader("c.pdf").pages]
    assert [text.count("Its standard uncertainty") for text in texts] == [0, 1, 1]


def test_history_shows_drift_and_certificates_print(thermorig):
    Path("rig.toml").write_text(BENCH, encoding="utf-8")
    for year, offset in ((2022, 0.2), (2024, 0.5)):
        add_offset(rig_from(BENCH), "T_base", offset, made=datetime(year, 1, 1, tzinfo=UTC), operator="<b>")
    assert "+0.300 K (+0.150 K a year)" in thermorig("calibrate", "history", "rig.toml", "--sim").out
    thermorig("calibrate", "certificate", "rig.toml", "--sim", "--out", "c.html")
    page = Path("c.html").read_text("utf-8")
    assert "SIMULATED" in page and "&lt;b&gt;" in page and "+0.150 K a year" in page
    assert thermorig("calibrate", "certificate", "rig.toml", "--out", "none.html").status == 2

    thermorig("calibrate", "certificate", ROOT / "tests/formats/calibration-1.json", "--out", "c.pdf")
    text = " ".join(page.extract_text() for page in PdfReader("c.pdf").pages)
    for expected in ("TC-017", "Mercury thermometer 4", "2027-03-02", "1.300", "0.100"):
        assert expected in text
    assert "SIMULATED" not in text


def test_a_technician_at_the_terminal_calibrates_an_instrument_at_its_address(thermorig, monkeypatch):
    lines = queue.SimpleQueue()
    answers = {"press Enter": "", "type its temperature": "22.50", "yes or no": "yes"}

    def answer(text, *style, **where):
        for question, line in answers.items():
            if question in text:
                lines.put(line)

    monkeypatch.setitem(KINDS, "bath", replace(KINDS["bath"], window_s=0.3))
    with simulated(rig_from(BENCH), clock := RealClock()) as (served, _):
        clock.start()
        address = served.devices["daq"].settings.address
        Path("rig.toml").write_text(
            'interval = "0.05 s"' + BENCH.replace('t7"', f't7"\naddress = "{address}"'), encoding="utf-8"
        )
        command = ("calibrate", "bath", "rig.toml", "--levels", "22", "--fit", "offset")
        command += ("--reference-accuracy", "0.1", "--stability", "0.5")
        assert "needs the technician" in thermorig(*command).err
        for name, fake in {
            "has_keyboard": lambda: True,
            "typed_lines": lambda stop: lines,
            "say": answer,
        }.items():
            monkeypatch.setattr(terminal, name, fake)
        assert thermorig(*command).status == 0
    assert calibrated(load_rig("rig.toml"), False).calibrations["T_base"].correct(22) == pytest.approx(
        22.5, abs=0.06
    )
