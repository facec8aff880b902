from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from daq_app.reports.document import Table
from sessions.store import read_run
from sim_hardware.plants import tube_in_tube
from tests.support import made
from tests.support.made import numbers, report, table


def test_the_published_panel_gives_back_its_own_figures():
    rows = []
    for spacing, x in zip((6, 12, 18, 24, 30), (0.04, 0.12, 0.2, 0.28, 0.36), strict=True):
        efficiency = 100 * (-37.65 * (spacing / 400) ** 2 + 3.1 * spacing / 400 + 0.05)
        panel = 25 + (1 - efficiency / 12) / 0.005
        rows.append(
            [
                spacing,
                efficiency,
                panel,
                1000 * x,
                -60.66 * x**2 + 32.1 * x + 0.58,
                2e9 * x**3,
                0.52 * (2e9 * x**3) ** 0.3,
                "",
            ]
        )
    rows.append([18, 30, 90, 200, 50, 1e7, 900, "a door was open"])
    heading = "spacing (mm),efficiency (%),T_panel (°C),x (mm),h (W/m²K),Ra,Nu,excluded"
    found = report(table("panel.csv", heading, rows))

    (law,) = found.under("Nusselt against Rayleigh number").rows()
    assert [numbers(law[key])[0] for key in ("Points", "C", "n")] == approx([5, 0.52, 0.3])
    (height,) = found.under("h against height").rows()
    assert numbers(height["Optimum of the fit"])[:2] == approx([4.827, 32.1 / 2 / 60.66], rel=1e-3)
    (spacing,) = found.under("Efficiency against spacing").rows()
    assert numbers(spacing["Optimum of the fit"])[1] == approx(400 * 3.1 / 2 / 37.65, rel=1e-3)
    (warmth,) = found.under("Efficiency against temperature").rows()
    assert numbers(warmth["Per K, in % of the value at 25 °C"])[0] == approx(-0.5)


def test_a_curve_that_only_levels_off_has_no_optimum():
    rows = [[spacing, 9.45 - 0.2 * 0.85**spacing] for spacing in (6, 12, 18, 24, 30)] * 12
    (row,) = (
        report(table("a.csv", "spacing (mm),efficiency (%)", rows)).under("Efficiency against spacing").rows()
    )
    assert row["Optimum of the fit"] == "no sure peak among the points"
    assert row["Highest measured"].endswith("at 30 mm")


def tube_run(name, rig, flows):
    """The plant's own steady states, and the true hA of the inner film in each."""
    taken, films = [], []
    for at, (hot, cold) in enumerate(flows, 1):
        plant = tube_in_tube.TubeInTube(
            tube_in_tube.Settings(hot_flow=hot, cold_flow=cold), rig.experiment.dimensions()
        )
        for _ in range(8):
            plant.step(3000)
        taken.append(made.point(rig, 100 * at, {key: plant.truth[key] for key in made.TUBE}))
        films.append(plant._stream(hot, plant.truth["T_hot_in"], plant._cells[0], "inner", 0))
    made.run(name, rig, taken)
    return taken, [film.conductance for film in films]


def test_two_tubes_give_their_inner_films_and_their_gain():
    flows = [(40, 60), (60, 60), (80, 60)]
    folded, films = tube_run("fractal.h5", made.template("tube-in-tube"), flows)
    square, _ = tube_run(
        "square.h5", made.template("tube-in-tube", "iteration = 1", "iteration = 0"), flows[:2]
    )
    found = report("square.h5", "fractal.h5")

    (film,) = (text for key, text in found.under("Wilson plot").pairs.items() if key.startswith("Inner hA"))
    # The plant follows Gnielinski, which is steeper than Re^0.8, and its annulus warms with the hot flow.
    assert numbers(film)[0] == approx(films[1], rel=0.2)
    assert numbers(found.pairs["If the exponent is 0.9"])[0] == approx(films[1], rel=0.06)
    rows = found.under("Fractal against square tube").rows()
    assert len(rows) == 3  # the flows that both had, and their mean
    for row, ours, theirs in zip(rows[:2], folded, square, strict=False):
        gain = ours.values["q_mean"].value / theirs.values["q_mean"].value
        assert numbers(row["Heat per volume"])[0] == approx(gain, abs=0.05)
        assert numbers(row["Heat per pumping power"])[0] == approx(
            gain / numbers(row["Pumping power"])[0], abs=0.02
        )
    assert "pumping power is from theory" in found.text
    assert "Repeatability" in found.under("Not drawn").text  # another tube is no repeat


def test_a_wilson_plot_keeps_outer_flows_apart():
    rows = [
        [re, flow, 1 / (0.6 * re**-0.8 + rest)]
        for flow, rest in ((30, 9e-4), (50, 5e-4))
        for re in (1e4, 2e4)
    ]
    pairs = report(table("a.csv", "Re_inner,flow_cold (L/min),UA (W/K)", rows)).under("Wilson plot").pairs
    assert numbers(pairs["Slope"])[0] == approx(0.6)
    assert [numbers(line)[0] for line in pairs["Wall and annulus"].splitlines()] == approx([0.9, 0.5])


def test_fins_are_compared_in_per_cent():
    heading = "heater (V),fin1_h,fin2_h,fin3_h,fin4_h,fin1_q,fin2_q,fin3_q,fin4_q"
    found = report(table("a.csv", heading, [[110, 6.2, 7.9, 7.0, 8.9, 24.33, 28.09, 37.96, 39.0]]))
    holes, metals = found.under("Perforated against solid fins"), found.under("Copper against aluminium fins")
    assert [[*row.values()][1:] for row in holes.rows()] == [
        ["aluminium, 27 holes", "+27.4", "+15.5"],
        ["copper, 27 holes", "+27.1", "+2.7"],
    ]
    assert [[*row.values()][1:] for row in metals.rows()] == [
        ["solid", "+12.9", "+56.0"],
        ["27 holes", "+12.7", "+38.8"],
    ]
    assert "does not say what each fin is" in holes.notices("warning")


def test_fins_that_were_tested_one_at_a_time_are_compared():
    heading = "heater (V),fin1_holes,fin1_conductivity (W/mK),fin1_h,u_fin1_h"
    found = report(
        table("a.csv", heading, [[110, 0, 204, 6, 0.3], [110, 9, 204, 6.6, 0.3], [200, 9, 204, 9, 0.3]])
    )
    holes = found.under("Perforated against solid fins")
    assert [row["h, over solid (%)"] for row in holes.rows()] == ["+10.0 ± 7.4"]
    assert "none is established" in holes.notices("info")
    assert "Copper against aluminium" in found.under("Not drawn").text


def test_contact_resistance_changes_the_pareto_front():
    heading = (
        "design,velocity (m/s),foam_height (mm),tube_height (mm),depth (mm),U_beta_bare (kW/m³K),dp (Pa)"
    )
    rows = [
        ["thin", 1, 5, 1.5, 20, 440, 50],
        ["tall", 1.01, 30, 1.5, 20, 700, 40],
        ["fast", 2, 5, 1.5, 20, 900, 10],
    ]
    found = report(table("a.csv", heading, rows))
    assert [[*row.values()][2:] for row in found.under("Pareto fronts").rows()] == [
        ["a.csv: tall", "40.00", "★ 80.30", "★ 700.0"],
        ["a.csv: thin", "50.00", "★ 219.9", "440.0"],  # its contact alone would allow 440
    ]
    (figure,) = found.under("Cowell's volume against pressure drop").figures
    assert figure.axes[0].lines[0].get_xydata()[0] == approx([1 * 2500 / 219_890, 1 / 219_890], rel=1e-3)


def test_a_vague_conductance_is_pointed_out():
    rows = [["a", 1, 100, 5, 10], ["b", 1, 200, 900, 20]]
    found = report(table("a.csv", "design,velocity (m/s),U_beta (kW/m3K),u_U_beta,dp (Pa)", rows))
    assert "at point 2 of a.csv" in found.under("Pareto fronts").notices("warning")


def outlet_runs():
    rig = made.template("tube-in-tube")
    taken = [
        made.point(rig, 100, made.TUBE | {"T_hot_out": outlet}, {"valve": text})
        for outlet, text in ((48, "1 V"), (48.2, "1000 mV"))
    ]
    made.run("a.h5", rig, taken[:1])
    return rig, taken


def test_repeats_are_found_across_runs():
    rig, taken = outlet_runs()
    other_flow = made.point(rig, 200, made.TUBE | {"flow_hot": 30}, {"valve": "1 V"})
    made.run(
        "b.h5", rig, [taken[1], other_flow, replace(taken[0], time_s=300)], [made.exclusion(300, "a leak")]
    )
    found = report("a.h5", "b.h5")
    heats = [one.values["q_hot"].value for one in taken]
    row = found.under("Repeatability").rows()[0]
    assert numbers(row["s (95 % interval)"])[0] == approx(np.std(heats, ddof=1), rel=0.03)
    assert found.under("Repeatability").all(Table)[0].caption == "a.h5 and b.h5: 1 set of 2 repeats"
    assert numbers(found.under("Side by side").rows()[0]["Mean difference"]) == approx(
        [100 * (heats[1] / heats[0] - 1)], abs=0.05
    )


@pytest.mark.parametrize("how", ["simulated", "reanalysed"])
def test_what_is_no_repeat_is_not_taken_for_one(how):
    rig, taken = outlet_runs()
    origin = {"origin": {"file": "a.h5", "run_id": read_run(Path("a.h5")).header.run_id}}
    made.run("b.h5", rig, taken[1:], **({"simulated": True} if how == "simulated" else origin))
    found = report("b.h5", "a.h5")
    assert "Repeatability" in found.under("Not drawn").text
    assert ("These leave out a.h5" in found.text) == (how == "reanalysed")


def test_designs_in_one_table_are_never_averaged_together():
    heading = "iteration,flow_hot (L/min),UA (W/K)"
    found = report(
        table("a.csv", heading, [[1, 20, 100]]), table("b.csv", heading, [[0, 20, 50], [2, 20, 150]])
    )
    assert [(row["Points from"], row["Mean difference"]) for row in found.under("Side by side").rows()] == [
        ("b.csv: iteration 0", "-50.0 %"),
        ("b.csv: iteration 2", "+50.0 %"),
    ]
