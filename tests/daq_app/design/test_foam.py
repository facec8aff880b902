"""Expected figures were calculated apart from this code, and checked there against a finite-volume solution."""

import csv
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from daq_app.analysis import properties
from daq_app.analysis.physics.foam import Foam
from daq_app.analysis.physics.pareto import front
from daq_app.design.catalogue import FOAM
from daq_app.design.foam import screening
from daq_app.design.reading import read_inputs
from daq_app.errors import BadInputError
from daq_app.reports.design import document_of, work_out, write_outcome
from tests.support import made
from tests.support.made import Part, numbers

FEW = {"ppi": "20, 40", "porosity": "0.9", "struts": "full"}


@cache
def papers_grid():
    return FOAM.carry_out({})


@pytest.mark.parametrize(
    ("speed", "core", "expected"),
    [
        (
            1,
            Foam(220, 0.0272, 0.0015, 0.01, 20, 0.93),
            (156.3e-6, 2168, 2.185e-8, 0.09157, 312.8, 5.247, 56.02),
        ),
        (
            1,
            Foam(220, 0.01, 0.0015, 0.005, 20, 0.924),
            (158.2e-6, 2259, 2.116e-8, 0.08879, 327.0, 3.798, 24.92),
        ),
        (
            2,
            Foam(390, 0.01, 0.0015, 0.005, 100, 0.87),
            (36.62e-6, 14_772, 6.384e-10, 0.06521, 1063, 6.475, 1060),
        ),
        (
            0.5,
            Foam(220, 0.045, 0.0045, 0.03, 10, 0.96),
            (308.9e-6, 819.4, 1.004e-7, 0.1005, 155.5, 1.880, 10.91),
        ),
    ],
)
def test_four_cores(speed, core, expected):
    flow = speed * 1.1097, properties.air(60)
    struts = core.strut, core.area_density, core.permeability, core.inertia()
    assert (*struts, core.h(*flow), core.transfer_units(*flow), core.pressure_drop(*flow)) == approx(
        expected, rel=0.001
    )


@pytest.mark.parametrize("celsius", [45, 52.3, 60])
def test_the_stored_air_is_coolprops(celsius):
    assert screening.air(celsius)[:4] == approx(properties.air(celsius)[:4], rel=1e-4)


def test_the_best_cores_their_fronts_and_the_louvered_core():
    found = Part(document_of(papers_grid()).blocks)
    rows = [[float(cell) for cell in row.values()] for row in found.under("Summary").rows()]
    _, bare, brazed, drops, counts, louvered, louvered_drops = zip(*rows, strict=True)
    assert bare + brazed == approx((466, 837, 1160, 1449, 226.2, 288.2, 318.8, 337.2), rel=0.001)
    assert drops == approx((227.0, 479.3, 757.0, 1060), rel=0.001)
    assert counts == (28, 29, 22, 22)
    assert louvered == approx((62.5, 86.9, 114.3, 131.1), rel=0.003)
    assert louvered_drops == approx((5.12, 12.64, 22.68, 34.95), rel=0.01), (
        "of a rig whose wall is not at 75 °C"
    )

    ours = [numbers(row["This model"]) for row in found.under("Beside the paper").rows()]
    assert [row[0] for row in ours] == [1449, 337, 440, 2.6, 82, 0.58, 212]
    assert ours[5][1:5] == [0.145, 390, 60, 0.87]
    assert len(found.figures) == 4
    assert "substitute" in found.notices("warning") and "0.00212" in found.notices("warning")
    assert "in 34 % of the cases" in found.text


def test_the_table_of_every_case_is_read_back_by_a_report_with_the_same_fronts():
    write_outcome(papers_grid(), Path("foam.csv"))
    headings, *rows = csv.reader(Path("foam.csv").read_text(encoding="utf-8").splitlines())
    assert ", ".join(headings) == (
        "velocity, conductivity, depth, tube, height, ppi, porosity, hollow, U_beta, U_beta_brazed, dp"
    )
    cases = {tuple(map(float, row[:8])): [*map(float, row[8:])] for row in rows}
    assert len(cases) == 6912
    full, hollow = (cases[1, 220, 0.01, 0.0015, 0.005, 20, 0.924, strut] for strut in (0, 1))
    assert full == approx([424.9e3, 216.1e3, 24.92], rel=0.001)
    assert hollow[0] < full[0] and hollow[2] == full[2]
    listed = made.report("foam.csv").under("Pareto fronts").rows()
    starred = [row["Velocity"] for row in listed if "★" in row["Uβ with contact (kW/m³K)"]]
    assert [starred.count(f"{speed} m/s") for speed in (0.5, 1, 1.5, 2)] == [28, 29, 22, 22]


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=12))
def test_a_front_is_what_its_definition_says(cores):
    def beaten(one):
        return any(other != one and other[0] >= one[0] and other[1] <= one[1] for other in cores)

    found = front([heat for heat, _ in cores], [drop for _, drop in cores])
    assert sorted(found) == [at for at, one in enumerate(cores) if not beaten(one)]


def test_the_ends_of_every_range_give_finite_figures():
    sizes = dict.fromkeys(("depth", "tube", "height"), "0.5, 500 mm")
    levels = {
        "velocity": "0.05, 20 m/s",
        "conductivity": "1, 2000 W/mK",
        "ppi": "1, 200",
        "porosity": "0.5, 0.99",
    }
    outcome = FOAM.carry_out(sizes | levels)
    for name in ("U_beta", "U_beta_brazed", "dp"):
        assert np.all(np.isfinite(outcome.columns[name])) and min(outcome.columns[name]) > 0


def test_other_conditions_and_measured_points():
    sheet = made.table("mine.csv", "velocity (m/s),U_beta (kW/m3K),dp (Pa),depth (mm)", [[3, 90, 400, 20]])
    texts = FEW | {"velocity": "3 m/s", "air": "20 degC", "contact_resistance": "1e-4 m2K/W"}
    outcome = work_out(FOAM, texts, [Path(sheet)])
    bare, joined = (outcome.columns[name][0] for name in ("U_beta", "U_beta_brazed"))
    assert 1 / joined - 1 / bare == approx(1e-4 * 0.0065 / 2)
    found = Part(document_of(outcome).blocks)
    places = [figure.axes[0].lines[-1].get_xydata().tolist() for figure in found.figures[1:]]
    assert places == [[[400, 90]], [[20_000, 90]], [approx([3 * 20_000 / 90e3, 1 / 90e3])]]
    assert "different grids" in found.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--depth", "10, 45"), "needs a unit"),
        (("--tube", "1,5 mm"), "decimal comma"),
        (("--porosity", "93"), "at most 0.99"),
        (("--porosity", "93 %"), "not a plain number"),
        (("--velocity", "1,2,3"), "needs a unit"),
        (("--struts", "holow"), 'Did you mean "hollow"'),
        (("--ppi", ", ".join(map(str, range(1, 100)))), "the limit is 20,000"),
        (("--out", "a.txt"), '".csv", ".html" or ".pdf"'),
        (("--out", "taken.csv"), "never overwritten"),
        (("taken.csv", "--out", "a.html"), "nothing to plot"),
        (("taken.csv", "--out", "a.csv"), "FILE.html"),
    ],
)
def test_bad_input(thermorig, arguments, message):
    made.table("taken.csv", "UA (W/K)", [[5]])
    ran = thermorig("design", "foam", *arguments)
    assert ran.status == 2
    assert message in ran.err
    assert [path.name for path in Path().glob("*.*")] == ["taken.csv"]


@given(st.lists(st.sampled_from([*"0159.,; -e", "mm", "m", "nan", "K"]), max_size=10))
def test_any_list_is_refused_or_gives_levels_within_the_limits(pieces):
    try:
        depths = read_inputs(FOAM.inputs, {"depth": "".join(pieces)})["depth"]
    except BadInputError as error:
        assert str(error).startswith("depth")
    else:
        assert depths and all(0.0005 <= depth <= 0.5 for depth in depths)
