import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from pypdf import PdfReader
from pytest import approx

from daq_app.analysis.blocks import Notice, Table
from daq_app.reports.inputs import open_sources
from sessions.records import Event
from tests import support
from tests.support import made
from tests.support.made import report, table

PANEL = {
    **dict.fromkeys(("T_front_bottom", "T_front_mid", "T_front_top", "T_back", "T_probe_surface"), 48),
    **{"T_probe_air": 44.5, "T_lab": 25, "T_air_bottom": 25, "T_air_top": 35},
    **{"illuminance": 14643, "V_pv": 15.6, "I_pv": 0.3},
}


def tube_run(name="a.h5", **more):
    """The worked example, then a point whose balance is open, and a worse one that is excluded."""
    rig = made.template("tube-in-tube")
    taken = [
        made.point(rig, 100 * at, made.TUBE | {"flow_cold": flow}) for at, flow in enumerate((30, 40, 90), 1)
    ]
    return made.run(name, rig, taken, [made.exclusion(300, "air in the meter")], **more)


def test_the_command_writes_a_pdf_that_is_marked_on_every_page(thermorig):
    tube_run(simulated=True, operator="Lab 2", notes="<i>Größe</i> $x$")
    assert thermorig("report", "a.h5", "--out", "out/a.pdf") == (
        0,
        "The report is in out/a.pdf\n".replace("/", os.sep),
        "",
    )
    pages = [page.extract_text() for page in PdfReader("out/a.pdf").pages]
    assert all(page.count("SIMULATED") for page in pages)
    for wanted in ("16550 ± ", "<i>Größe</i> $x$", "Lab 2", "The energy balance is open at point 2"):
        assert wanted in pages[0]
    assert "Meyer and van der Vyver" in "".join(pages)


def test_the_verdicts_come_first_and_leave_out_an_excluded_point():
    found = report(tube_run())
    summary = found.first_page
    assert summary.all(Notice)[0].tone == "bad"
    assert "open at point 2: 11.6 %, against a limit of 5 %. Check the flow meters" in summary.notices("bad")
    assert "closes at point 1: 2.8 %" in summary.notices("good")
    assert "simulated" not in summary.text.lower()
    assert (summary.rows()[2]["Point"], list(summary.all(Table)[0].muted)) == ("3 excluded", [2])
    assert {"Points": "3", "Flag": "Excluded: air in the meter"} in found.under("Points").rows(1)
    assert all(row["Points within 2u"].endswith("of 2") for row in found.under("Beside theory").rows())
    assert found.under("Uncertainty budgets").rows()[0]["Largest shares of u²"].startswith("T_hot_")
    assert [figure.axes[0].get_ylabel() for figure in found.under("Readings over time").figures][:2] == [
        "Temperature (°C)",
        "Readings (L/min)",
    ]


def test_a_point_taken_too_early_and_a_trip_are_told():
    rig_text = support.HEATED + support.GUARD.replace("180", "40") + '[steady]\naveraging = "20 s"'
    script = {
        20: lambda run: run.send(lambda controller: controller.take_point()),
        90: lambda run: run.set("heater", "5 V"),
    }
    recorded = support.record(rig_text, seconds=900, script=script, out=Path("a.h5"))
    page = report("a.h5").first_page
    assert "The rig was not settled at point 1." in page.notices("bad")
    assert recorded.events("trip")[0].text in page.notices("danger")
    assert "No point supports a steady result" in page.text


def test_settings_are_those_in_force_at_each_point():
    rig = made.template("pv-facade")
    heights = {100: 0.05, 200: 0.35}
    taken = [made.point(rig, time_s, PANEL, probe_height=x) for time_s, x in heights.items()]
    cues = [
        {"cue": {"set": "probe_height", "text": "", "by_hand": True, "value": x}} for x in heights.values()
    ]
    made.run("a.h5", rig, taken, [Event(0, "set", "", cues[0]), Event(100, "set", "", cues[1])])
    assert [sample.settings["probe_height"] for sample in open_sources([Path("a.h5")])[0].samples] == [
        0.05,
        0.35,
    ]
    found = report("a.h5")
    assert found.under("The experiment").figures[0].axes[0].get_title() == "Where the absorbed light goes"
    assert "Local heat transfer coefficient, " not in found.text  # the study draws it instead
    assert found.under("h against height").figures


def test_a_live_run_and_an_interrupted_one_say_so():
    rig = made.template("tube-in-tube")
    writer = made.start_run("a.h5", rig)
    live = report("a.h5")
    assert "still being recorded" in live.notices("warning")
    assert "No point was taken" in live.notices("warning")
    assert "no reading to plot" in live.text
    writer._journal.close()
    writer._lock.release()
    assert 'thermorig recover "a.h5"' in report("a.h5.journal").notices("warning")


def test_an_imported_log_needs_no_rig(thermorig):
    table(
        "log.csv", r"time (s),_T $\x$ (°C),p (Pa)", [[at, 20 + at, "" if at % 2 else 5] for at in range(20)]
    )
    assert thermorig("import", "log.csv", "--out", "a.h5").status == 0
    assert thermorig("report", "a.h5", "--out", "a.html").status == 0
    page = Path("a.html").read_text(encoding="utf-8")
    assert "Imported from log.csv" in page
    assert "no reading in 10 of 20 scans" in page
    assert page.count("<img") == 3


def test_a_run_whose_rig_file_no_longer_reads_is_still_reported():
    rig = made.template("tube-in-tube")
    made.run("a.h5", replace(rig, text="nonsense"), [made.point(rig, 100, made.TUBE)])
    found = report("a.h5", appendix=True)
    assert "Its rig file cannot be read" in found.notices("warning")
    assert "16550 ± " in found.under("Every value").text


def test_calibrations_are_listed_with_their_expiry():
    record = {
        **{
            "sensor_id": "K-17",
            "unit": "degC",
            "routine": "bath",
            "operator": "Lab 2",
            "reference": {"name": "PRT 4"},
        },
        **{"made": "2023-01-05T10:00:00Z", "expires": "2024-01-05"},
        "levels": [{"reference": level, "excluded": level > 90} for level in (20, 80, 95)],
    }
    made.run("a.h5", replace(made.template("tube-in-tube"), text=""), calibrations={"T_hot_in": record})
    found = report("a.h5").under("Calibrations")
    (row,) = found.rows()
    assert (row["Sensor"], row["Range"], row["Expires"]) == (
        "K-17",
        "20.00 to 80.00 °C",
        "2024-01-05 EXPIRED",
    )
    assert "Not calibrated: T_hot_out" in found.text


def test_a_flood_of_events_does_not_hide_the_rare_one():
    events = [*(Event(at, "missing", "T: open") for at in range(1500)), Event(1500, "note", "Smoke")]
    found = report(made.run("a.h5", support.rig_from(support.BENCH), events=events), appendix=True)
    for heading, most in {"Notable events": 100, "Events": 1000}.items():
        rows = found.under(heading).rows()
        assert (len(rows), rows[-1]["What happened"]) == (most, "Smoke")
    assert '1,401 more of the kind "missing"' in found.notices("warning")


@pytest.mark.parametrize(("exported", "given"), [("e.csv", "e_points.csv"), ("e.xlsx", "e.xlsx")])
def test_exported_points_come_back_as_they_went(thermorig, exported, given):
    tube_run(simulated=True)
    thermorig("export", "a.h5", "--out", exported)
    run, read = open_sources([Path("a.h5"), Path(given)])
    assert (read.kind, read.simulated, read.warnings) == ("tube-in-tube", True, [])
    assert [sample.point.excluded for sample in read.samples] == [None, None, "air in the meter"]
    for name in run.units:
        assert read.samples[0].measured(name) == approx(run.samples[0].measured(name)), name


def test_a_table_is_converted_to_the_units_of_what_it_is_compared_with():
    first = table(
        "a.csv", "T_hot_in (°F),u_T_hot_in (°F),q_mean (kW),u_q_mean,lift (N)", [[140, 0.9, 16, 0.5, 3]]
    )
    second = table("b.csv", "q_mean,lift (kN),Re_iner", [[7, 2, 9000]])
    (one,), (other,) = (source.samples for source in open_sources([Path(first), Path(second)]))
    assert [*one.measured("T_hot_in"), *one.measured("q_mean"), other["lift"]] == approx(
        [60, 0.5, 16000, 500, 2000]
    )
    assert "taken as q_mean in W" in other.source.warnings[0]
    assert 'Did you mean "Re_inner"?' in other.source.warnings[1]


def test_a_table_that_allows_no_figure_is_told_what_each_needs():
    found = report(table("a.csv", "colour,size", [[1, 7], [5, 3]]))
    assert len(found.under("Not drawn").rows()) == 13
    assert not found.figures


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (
            "Ra,Nu\n1e5,8\n1e6,1O\n1e7,30\n1e8,50",
            'line 3 (row 2 of the readings), "Nu": "1O" is not a number',
        ),
        ("spacing,efficiency (%)\n6,9\n12,10", '"spacing": 6 needs a unit'),
        ("x,h_probe\n40,3\n90,2", "metres or millimetres"),
        ("UA (Pa),Re_inner\n400,9000\n500,19000", '"UA (Pa)": "Pa" is the wrong kind of unit'),
        ("Ra,Nu\n1e5,8\n1e6,1e35", "cannot be a result"),
        ("time_s,utc,T\n0,2024-05-01T09:00:00Z,20\n10,2024-05-01T09:00:10Z,21", "thermorig import"),
        ("", "is empty"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(thermorig, content, said):
    Path("a.csv").write_text(content, encoding="utf-8")
    ran = thermorig("report", "a.csv", "--out", "a.html")
    assert (ran.status, "a.csv" in ran.err, Path("a.html").exists()) == (2, True, False)
    assert said in ran.err


def test_bad_arguments_are_refused(thermorig):
    made.run("a.h5", support.rig_from(support.BENCH))
    Path("copy.h5").write_bytes(Path("a.h5").read_bytes())
    Path("cut.h5").write_bytes(Path("a.h5").read_bytes()[:900])
    for arguments, said in [
        (["a.h5", "copy.h5", "--out", "r.pdf"], "copy.h5 is the same as a.h5"),
        (["none.h5", "--out", "r.pdf"], "There is no run at none.h5"),
        (["cut.h5", "--out", "r.pdf"], "cut.h5 is damaged"),
        (["a.h5", "--out", "r.doc"], "r.doc is neither"),
    ]:
        ran = thermorig("report", *arguments)
        assert (ran.status, said in ran.err) == (2, True), ran.err
    assert not list(Path().glob("r.*"))


def test_importing_the_package_is_light():
    check = (
        "import sys, daq_app.reports; sys.exit(bool({'matplotlib', 'reportlab', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", check], cwd=support.ROOT, check=False).returncode == 0
