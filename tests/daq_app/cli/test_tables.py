import csv
import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import daq_app
from sessions.export import export_run
from sessions.records import Column, Event, Header, Measured, Point, RunFileError, Scan
from sessions.spans import Snapshot
from sessions.store import RunWriter, read_run
from tests.support import BENCH, ROOT, record

HEADING = "T_hot_in,T_hot_out,T_cold_in,T_cold_out,flow_hot,flow_cold"
ROW = "60,50,15,21.6,20,30"
# 20 L/min of water at 55 °C (985.7 kg/m³, 4183 J/kgK), cooled by 10 K.
HOT_W = 20 / 60_000 * 985.7 * 4183 * 10
FORMULA = '=SUM(1;2),@x "y"'


def write(name, *lines):
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


def parsed(ran):
    assert ran.status == 0, ran.err
    return json.loads(ran.out)


def warm_up(seconds):
    return 60 - 40 * math.exp(-seconds / 100)


def live_run(scans=20, value=lambda seconds: seconds / 3, rig_text="", events=()):
    columns = (Column("T_base", "channel", "degC", FORMULA), Column("ratio", "result", "1", "Ratio"))
    writer = RunWriter(Path("run.h5"), Header("id", FORMULA, "2024", True, "test", rig_text, columns))
    gap = {"ratio": "no flow"}
    writer.append(
        [
            *(
                Scan(n, 10.0 * n, 1.7e9 + 10 * n, {"T_base": value(10 * n), "ratio": math.nan}, gap)
                for n in range(scans)
            ),
            Point(50.0, 20.0, {"T_base": Measured(1.5, "degC", 0.25)}, (FORMULA,)),
            Event(50.0, "note", FORMULA + "\x07"),
            *events,
        ]
    )
    return writer


def test_import_keeps_labels_and_makes_names_safe(thermorig):
    write("log.csv", "t,in/out (Deg C),in out,..,scan,remark", "0,1,2,3,4.5,", "10,,2,3,4.5,door open")
    assert thermorig("import", "log.csv", "--out", "run.h5").status == 0
    run = read_run(Path("run.h5"))
    assert [(one.name, one.label, one.unit) for one in run.header.columns] == [
        ("in_out", "in/out (Deg C)", "degC"),
        ("in_out_2", "in out", ""),
        ("ch", "..", ""),
        ("scan_2", "scan", ""),
    ]
    assert list(run.scans())[1].reasons == {"in_out": "empty in the file"}
    assert (run.events[-1].time_s, run.events[-1].text) == (10, "remark: door open")
    before = Path("run.h5").read_bytes()
    assert thermorig("import", "log.csv", "--out", "run.h5").status == 2
    assert Path("run.h5").read_bytes() == before


def test_an_old_log_gets_points_through_a_rig(thermorig):
    rows = (f"{n / 6},{warm_up(10 * n) * 1.8 + 32},50,15,21.6,1200,30,{n}.5" for n in range(150))
    write(
        "log.csv",
        "Time (min),Inlet (°F),t hot out,T_cold_in,T_cold_out,flow_hot (L/h),flow_cold,Other",
        *rows,
    )
    ran = thermorig(
        "import", "log.csv", "--out", "run.h5", "--rig", "tube-in-tube", "--map", "T_hot_in=Inlet"
    )
    assert ran.status == 0, ran.err
    run = read_run(Path("run.h5"))
    (point,) = run.points
    assert point.values["T_hot_in"].value == pytest.approx(60, abs=0.2)
    assert point.values["q_hot"].value == pytest.approx(HOT_W, rel=0.02)
    assert "settled" in {event.kind for event in run.events}
    assert run.header.details["imported"]["map"]["T_hot_in"] == "Inlet (°F)"
    assert daq_app.open_run("run.h5").scans("Other").iloc[-1, 0] == 149.5


def test_readings_outside_a_channels_range_do_not_count_but_are_kept(thermorig):
    write("log.csv", "t,T_hot_in", "0,60", "10,2300.8")
    assert "did not count" in thermorig("import", "log.csv", "--out", "run.h5", "--rig", "tube-in-tube").out
    scan = list(read_run(Path("run.h5")).scans())[1]
    assert "outside" in scan.reasons["T_hot_in"] and scan.values["T_hot_in_2"] == 2300.8


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--map", "T_hot_in=a"], "Add --rig"),
        (["--rig", "tube-in-tube"], "Say which is which"),
        (["--rig", "tube-in-tube", "--map", "T_hot_inn=a"], 'Did you mean "T_hot_in"'),
        (["--rig", "tube-in-tube", "--map", "T_hot_in=volts"], "wrong kind of unit"),
        (["--rig", "tube-in-tube", "--map", "T_hot_in=a", "--map", "T_hot_out=a"], "given to both"),
        (["--rig", "tube-in-tube", "--map", "T_hot_in=a", "--time", "none"], "--interval"),
        (["--unit", "degC"], "COLUMN=UNIT"),
    ],
)
def test_a_refused_import_leaves_nothing(thermorig, arguments, message):
    ran = thermorig(
        "import", write("log.csv", "t,a,volts (V)", "0,20,1", "10,21,1"), "--out", "run.h5", *arguments
    )
    assert ran.status == 2 and message in ran.err
    assert [path.name for path in Path().iterdir()] == ["log.csv"]


@pytest.mark.parametrize("arguments", [["out.csv"], ["out.csv", "--decimal-comma"], ["out.xlsx"]])
def test_an_export_of_a_live_run_imports_back(thermorig, arguments):
    writer = live_run()
    assert "still being recorded" in thermorig("export", "run.h5", "--out", *arguments).out
    writer.seal("completed")
    assert thermorig("export", "run.h5", "--out", *arguments).status == 2
    assert thermorig("import", arguments[0], "--out", "back.h5").status == 0
    ours, back = (daq_app.open_run(name).scans(utc=True) for name in ("run.h5", "back.h5"))
    assert back.attrs == ours.attrs == {"units": {"T_base": "degC", "ratio": "1"}, "simulated": True}
    assert back["utc"].equals(ours["utc"])
    exactly = 1e-15 * arguments[0].endswith("xlsx")  # a workbook holds 16 digits
    np.testing.assert_allclose(back[["T_base", "ratio"]], ours[["T_base", "ratio"]], rtol=exactly)


def test_exported_text_cannot_become_a_formula(thermorig):
    live_run().seal("completed")
    thermorig("export", "run.h5", "--out", "out.csv")
    (point,) = csv.DictReader(Path("out_points.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (point["T_base (degC)"], point["u_T_base (K)"], point["simulated"]) == ("1.5", "0.25", "simulated")
    assert point["flags"] == "'=SUM(1;2),'@x \"y\""
    thermorig("export", "run.h5", "--out", "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    assert book["Events"]["C2"].value.startswith(FORMULA)
    assert "f" not in {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row}


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_failed_export_leaves_nothing(name):
    live_run().seal("completed")

    def disk_fills(doing, fraction):
        raise OSError(28, "No space left on device")

    with pytest.raises(RunFileError, match="No space left"):
        export_run(Snapshot(Path("run.h5")), Path(name), progress=disk_fills)
    assert [path.name for path in Path().iterdir()] == ["run.h5"]


def test_steady_gives_each_channel_a_verdict(thermorig):
    rows = (f"{t},{warm_up(t):.3f},{warm_up(t) * 1.8 + 32:.3f},{t / 50},5" for t in range(0, 1500, 10))
    write("log.csv", "time (s),a (C),b (F),ramp (C),supply (V)", *rows)
    a, b, ramp = parsed(thermorig("steady", "log.csv", "--json"))["channels"].values()
    assert a["settled_s"] == b["settled_s"] > 100 * math.log(40 / 0.2) > a["rate_met_s"]
    assert (a["final"], b["final"]) == pytest.approx((60, 140), abs=0.1)
    assert ramp["settled_s"] is None
    loose = parsed(thermorig("steady", "log.csv", "--channel", "a", "--tolerance", "2", "--json"))["channels"]
    assert list(loose) == ["a (C)"] and loose["a (C)"]["settled_s"] < a["settled_s"]
    assert "Give --tolerance, in V" in thermorig("steady", "log.csv", "--channel", "supply").err
    assert "never" in thermorig("steady", "log.csv").out


def test_steady_agrees_with_the_live_detector(thermorig):
    live = record(BENCH + '[steady]\ntolerance = "1 K"\nminimum_time = "7 min"', points=1, seconds=20_000)
    (verdict,) = parsed(thermorig("steady", live.outcome.path, "--json"))["channels"].values()
    assert verdict["settled_s"] == live.events("settled")[0].time_s
    assert verdict["rate_met_s"] == live.events("rate-met")[0].time_s


@pytest.mark.parametrize(("time_s", "place"), [(205.0, {}), (0.0, {"before_scan": 21})])
def test_steady_starts_again_where_the_run_did(thermorig, time_s, place):
    restart = Event(time_s, "output", "heater set", {"cue": {"restart": True}, **place})
    live_run(100, lambda _: 20.0, BENCH, [restart]).seal("completed")
    (verdict,) = parsed(thermorig("steady", "run.h5", "--channel", "T_base", "--json"))["channels"].values()
    assert 505 <= verdict["settled_s"] < 600


def test_reduce(thermorig):
    ran = thermorig("reduce", "tube-in-tube", write("a.csv", HEADING, ROW), "--json")
    (point,) = parsed(ran)["points"]
    assert point["time_s"] is None
    assert point["values"]["q_hot"]["value"] == pytest.approx(HOT_W, rel=0.005)
    assert point["values"]["q_hot"]["u"] == pytest.approx(
        HOT_W * math.hypot(0.04, 0.04, 0.02) / 3**0.5, rel=0.03
    )
    assert "Point 1" in thermorig("reduce", "tube-in-tube", "a.csv").out


def test_reduce_with_other_units_and_only_some_channels(thermorig):
    write(
        "a.csv",
        "T hot in (K);T_hot_out [°F];FLOW_HOT (L/H);flow_cld",
        "333,15;122;1200;30",
        "333,15;;1200;30",
    )
    ran = thermorig("reduce", "tube-in-tube", "a.csv", "--json")
    first, second = (point["values"] for point in parsed(ran)["points"])
    assert first["q_hot"]["value"] == pytest.approx(HOT_W, rel=0.005)
    assert first["q_cold"]["value"] is second["q_hot"]["value"] is None
    assert 'Did you mean "flow_cold"' in ran.err


def test_a_column_sets_a_key_of_the_experiment(thermorig):
    write("a.csv", f"{HEADING},length (mm),arrangement", f"{ROW},,", f"{ROW},1955,", f"{ROW},,Parallel")
    usual, half, parallel = (
        one["values"] for one in parsed(thermorig("reduce", "tube-in-tube", "a.csv", "--json"))["points"]
    )
    assert half["U"]["value"] == pytest.approx(2 * usual["U"]["value"])
    assert parallel["lmtd"]["value"] == pytest.approx((45 - 28.4) / math.log(45 / 28.4))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            [HEADING, ROW, ROW.replace("50", "5O")],
            'line 3 (row 2 of the readings), "T_hot_out": "5O" is not a number',
        ),
        (["T_hot_in (degg)", "60"], "not a known unit"),
        (["T_hot_in,t hot in", "60,61"], "both"),
        (["T_hot_in", "-300"], "absolute zero"),
        (["T_hot_in,length", "60,2"], "needs a unit"),
        (["T_hot_in,iteration", "60,9"], "at most 6"),
        (["a,b", "1,2"], "no column named like a channel"),
    ],
)
def test_reduce_refuses(thermorig, lines, message):
    ran = thermorig("reduce", "tube-in-tube", write("a.csv", *lines), "--json")
    assert (ran.status, ran.out) == (2, "") and message in ran.err


def test_open_run_reads_a_part_even_if_sealed_meanwhile():
    writer = live_run()
    run = daq_app.open_run("run.h5")
    assert run.ended is None
    for seal in (lambda: writer.seal("completed"), lambda: None):
        assert run.scans("T_base", start_s=25, end_s=60)["T_base"].to_dict() == {
            t: t / 3 for t in (30, 40, 50, 60)
        }
        assert run.scans(start_s=1e6).shape == (0, 2)
        seal()
    assert run.points().loc[1, ["T_base", "u_T_base"]].tolist() == [1.5, 0.25]
    assert run.events()["kind"].tolist() == ["note"]
    assert run.channels().loc["T_base", "unit"] == "degC"
    with pytest.raises(KeyError, match='Did you mean "T_base"'):
        run.scans("T_bas")


def test_importing_the_package_is_light():
    code = "import sys, daq_app.cli; sys.exit(len({'pandas', 'numpy', 'openpyxl'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


def test_the_examples_in_the_docs_work(thermorig):
    def example(page, fence):
        return (ROOT / "docs" / page).read_text(encoding="utf-8").rpartition(fence)[2].partition("```")[0]

    live_run().seal("completed")
    names = {}
    exec(example("python-api.md", "```python\n"), names)
    assert (len(names["second_minute"]), names["unit"]) == (7, "degC")
    table = write("a.csv", "T_hot_in" + example("import-export.md", "```\nT_hot_in"))
    assert len(parsed(thermorig("reduce", "tube-in-tube", table, "--json"))["points"]) == 2


@pytest.mark.parametrize(("step_s", "flag"), [(400, "mixes the two"), (460, "leaves out 1 scan"), (470, "")])
def test_a_valve_that_is_turned_during_a_point(thermorig, step_s, flag):
    rows = [f"{t},60,50,15,21.6,{20 if t < step_s else 25},30" for t in range(0, 600, 10)]
    thermorig(
        "import", write("log.csv", f"time,{HEADING}", *rows), "--rig", "tube-in-tube", "--out", "run.h5"
    )
    point = read_run(Path("run.h5")).points[0]
    assert (point.start_s, point.time_s) == (340, 460)
    said = [one for one in point.flags if "flow_hot went from 20.00 to 25.00 L/min" in one]
    assert [flag in one for one in said] == ([True] if flag else [])
    assert any("not settled" in one for one in point.flags) == (step_s == 400)
    assert (point.values["flow_hot"].value == 20) == (step_s > 400)


def test_steady_reads_on_past_a_flat_start(thermorig):
    write("log.csv", "time,T,room", *(f"{t},{warm_up(max(t - 600, 0)):.3f},20" for t in range(0, 3000, 10)))
    found = parsed(thermorig("steady", "log.csv", "--json"))["channels"]
    assert [found[name]["moved_on"] for name in ("T", "room")] == [True, False]
    assert [found["T"]["final"], found["T"]["last_final"]] == pytest.approx([20, 60], abs=0.1)
    assert found["T"]["settled_s"] < 600 < 1130 < found["T"]["last_settled_s"]  # 0.2 K is left at 1130 s
    assert "then moved" in thermorig("steady", "log.csv").out


@pytest.mark.parametrize(
    "change", [("AIN0", "AIN5"), ("accuracy", 'expect = ["0 degC", "10 degC"]\naccuracy')]
)
def test_an_imported_run_is_not_reanalysed_with_a_correction_that_would_do_nothing(thermorig, change):
    write("log.csv", "time,T_base", "0,20.5", "10,20.6")
    thermorig("import", "log.csv", "--rig", write("old.toml", BENCH), "--out", "run.h5")
    refused = thermorig(
        "reanalyse", "run.h5", "--rig", write("new.toml", BENCH.replace(*change)), "--out", "new.h5"
    )
    assert refused.status == 2 and "import it again" in refused.err
    assert thermorig("reanalyse", "run.h5", "--rig", "old.toml", "--out", "new.h5").status == 0


def test_reduce_takes_the_settings_and_the_mark_of_an_export(thermorig):
    heading = f"{HEADING},set iteration,UA (W/K),u_UA (W/K),simulated"
    write("t.csv", heading, f"{ROW},0,1.5,1.5,simulated", f"{ROW},,1.5,1.5,simulated")
    ran = thermorig("reduce", "tube-in-tube", "t.csv", "--json")
    assert parsed(ran)["simulated"]
    assert [point["conditions"] for point in parsed(ran)["points"]] == [{"iteration": "0"}, {}]
    assert "is empty on line 3" in ran.err and "not a channel" not in ran.err


def test_report_has_the_option_that_its_message_names(thermorig):
    write("t.csv", "Ra,Nu", '"3,200",4', '"6,400",5')
    assert "--decimal" in thermorig("report", "t.csv", "--out", "r.html").err
    assert thermorig("report", "t.csv", "--out", "r.html", "--decimal", "point").status == 0


def test_a_run_is_not_written_under_a_spreadsheets_name(thermorig):
    refused = thermorig("import", write("log.csv", "time,T", "0,20.5"), "--out", "run.xlsx")
    assert refused.status == 2 and "export" in refused.err
    assert not Path("run.xlsx").exists()


def test_a_report_keeps_the_simulated_mark_under_a_retyped_heading(thermorig):
    write("t.csv", "Ra,Nu,Simulated", "3200,4.5,simulated", "6400,5.5,simulated")
    assert thermorig("report", "t.csv", "--out", "r.html").status == 0
    assert "SIMULATED" in Path("r.html").read_text(encoding="utf-8")
