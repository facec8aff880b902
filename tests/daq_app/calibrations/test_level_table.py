"""A calibration table whose headings are the reference values."""

import json
from pathlib import Path

import pytest

from daq_app.calibrations.routines.level_table import read_levels
from sessions.logs import ReadOptions
from tests.support import BENCH

# The sensor reads 1.02 times the reference, plus 1, give or take 0.1.
ROWS = "{}102.9,204.9,306.9\n{}103.1,205.1,307.1\n"
TRUE = pytest.approx([-1 / 1.02, 1 / 1.02], abs=1e-3)


def fit(thermorig, text, *more):
    Path("t.csv").write_text(text, encoding="utf-8")
    return thermorig("calibrate", "fit", "t.csv", "--json", *more)


@pytest.mark.parametrize(
    "text",
    [
        "repeat,100,200,300\n" + ROWS.format("1,", "2,"),
        "100,200,300\n" + ROWS.format("", ""),
        ",100 °C,200 °C,300 °C\n" + ROWS.format("Run 1,", "Run 2,") + "Mean,103,205,307\n",
        "Versuch;Ref 100,0;Ref 200,0;Ref 300,0\n"
        + ROWS.format("a,", "b,").replace(",", ";").replace(".", ","),
    ],
)
def test_each_heading_is_the_reference_of_its_column(thermorig, text):
    assert json.loads(fit(thermorig, text).out)["coefficients"] == TRUE


def test_different_sensors_are_not_fitted_as_one(thermorig):
    text = "probe,100,200,300\n" + ROWS.format("TC1,", "TC1,") + "TC2,90,190,290\n"
    assert '--reading "TC1"' in fit(thermorig, text).err
    assert json.loads(fit(thermorig, text, "--reading", "TC1").out)["coefficients"] == TRUE
    assert fit(thermorig, text, "--reading", "all").status == 0


def test_a_point_is_left_out_by_its_number_and_the_fit_is_saved(thermorig):
    text = "repeat,100,200,300\n" + ROWS.format("1,", "2,") + "3,,250,\n"
    assert json.loads(fit(thermorig, text, "--without", "5").out)["coefficients"] == TRUE
    Path("rig.toml").write_text(BENCH, encoding="utf-8")
    saved = fit(
        thermorig,
        text,
        "--without",
        "5",
        "--rig",
        "rig.toml",
        "--channel",
        "T_base",
        "--reference-accuracy",
        "0.1 K",
    )
    assert saved.status == 0 and "Saved" in saved.err


def test_an_ordinary_table_still_needs_its_columns_named(thermorig):
    assert "--reading and --reference" in fit(thermorig, "a,b\n1,1.1\n2,2.1\n3,3.2\n").err
    assert "--reading too" in fit(thermorig, "a,b\n1,1.1\n2,2.1\n3,3.2\n", "--reference", "a").err


def test_a_unit_in_the_corner_is_that_of_the_whole_table():
    Path("t.csv").write_text(
        "Reference (°F),100,200,300\n" + ROWS.format("Run 1,", "Run 2,"), encoding="utf-8"
    )
    assert [one.unit for one in read_levels(Path("t.csv"), ReadOptions()).columns] == ["°F", "°F"]
