import csv
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import daq_app
from sessions.records import Event
from tests.support import made


@pytest.fixture(autouse=True)
def run():
    """A good point, a flagged one and an excluded one."""
    rig = made.template("tube-in-tube")
    good = replace(made.point(rig, 100, made.TUBE), flags=())
    taken = [good, replace(good, time_s=200, flags=("A doubt",)), replace(good, time_s=300)]
    events = [made.exclusion(300, "air in the meter"), Event(310, "trip", "TRIPPED: too hot")]
    made.run("a.h5", rig, taken, events, operator="night shift", specimen="=tube B", purpose="Fouling")


def rows_of(name):
    return list(csv.reader(Path(name).read_text(encoding="utf-8-sig").splitlines()))


def test_a_workbook_marks_a_point_where_it_cannot_scroll_out_of_sight(thermorig):
    assert thermorig("export", "a.h5", "--out", "a.xlsx").status == 0
    book = openpyxl.load_workbook("a.xlsx")
    sheet = book["Points"]
    assert sheet.freeze_panes == "E2"
    assert [cell.value for cell in sheet["D"]] == ["point status", "ok", "FLAGGED", "EXCLUDED"]
    assert [cell.value for cell in sheet["E"]] == ["flags", None, "A doubt", "Excluded: air in the meter"]
    _, *heat = next(column for column in sheet.columns if column[0].value == "q_hot (W)")
    assert [cell.value for cell in heat] == pytest.approx([16550] * 3, abs=10)
    assert [(bool(cell.font.strike), cell.fill.fill_type) for cell in heat] == [
        (False, None),
        (False, "solid"),
        (True, "solid"),
    ]
    about = {row[0]: row[1] for row in book["About"].values}
    assert (about["Specimen"], about["Trip"]) == ("=tube B", "At 310 s: TRIPPED: too hot")
    assert about["Excluded"] == "Point 3: air in the meter"


def test_csv_files_keep_their_released_columns_and_describe_the_run(thermorig):
    thermorig("export", "a.h5", "--out", "a.csv")
    headings, *_, excluded = rows_of("a_points.csv")
    assert (headings[:4], headings[-1]) == (["point", "time_s", "start_s", "T_hot_in (degC)"], "flags")
    assert excluded[-1] == "Excluded: air in the meter"
    about = rows_of("a_about.csv")
    assert ["Operator", "night shift"] in about
    assert ["Specimen", "'=tube B"] in about


def test_a_file_with_the_name_of_the_description_is_kept(thermorig):
    Path("a_about.csv").write_text("mine", encoding="utf-8")
    assert "a_about.csv already exists" in thermorig("export", "a.h5", "--out", "a.csv").err
    assert (Path("a_about.csv").read_text(encoding="utf-8"), Path("a.csv").exists()) == ("mine", False)


def test_the_terminal_and_python_tell_of_an_exclusion_too(thermorig):
    shown = thermorig("show", "a.h5").out
    assert "Point 2, FLAGGED" in shown
    assert "Point 3, EXCLUDED" in shown
    assert daq_app.open_run("a.h5").points().attrs["excluded"] == {3: "air in the meter"}
