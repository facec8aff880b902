"""Expected figures are worked by hand from Meyer and van der Vyver's exchanger."""

import math

import pytest

from daq_app.analysis.properties import Fluid
from daq_app.experiments.tube_in_tube.model import TubeInTube
from daq_app.experiments.tube_in_tube.theory import Duct, Stream, fanning, ideal_cross_section, nusselt
from tests.support.experiments import analyse, assert_only_costs, chosen

EXAMPLE = {
    "T_hot_in": 60,
    "T_hot_out": 48,
    "T_cold_in": 15,
    "T_cold_out": 22.5,
    "flow_hot": 20,
    "flow_cold": 30,
}


def work_out(experiment=None, **changes):
    return analyse(experiment or TubeInTube(), EXAMPLE | changes)


def test_the_worked_example():
    expected = {
        "q_hot": 16546,
        "q_cold": 15658,
        "balance_error": 2.757,
        "lmtd": 35.202,
        "UA": 457.4,
        "effectiveness": 0.2595,
        "Re_inner": 8365,
        "Re_annulus": 3323,
    }
    assert chosen(work_out(), expected) == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize(("iteration", "inner", "annulus"), [(1, 14.662, 19.647), (0, 33.6, 33.1)])
def test_hydraulic_diameters(iteration, inner, annulus):
    cross_section = TubeInTube(iteration=iteration).cross_section
    assert (cross_section.inner_diameter * 1e3, cross_section.annulus_diameter * 1e3) == pytest.approx(
        (inner, annulus), rel=0.002
    )


def test_lmtd_with_equal_ends_and_in_parallel_flow():
    assert work_out(T_cold_out=27)["lmtd"] == pytest.approx(33)
    assert work_out(TubeInTube(arrangement="parallel"))["lmtd"] == pytest.approx(19.5 / math.log(45 / 25.5))


@pytest.mark.parametrize(
    ("changes", "lost", "reason", "kept"),
    [
        ({"flow_hot": 0}, "q_hot", "not flowing", "q_cold"),
        ({"T_cold_out": 61}, "UA", "cross", "q_cold"),
        ({"T_cold_in": math.nan}, "balance_error", "T_cold_in is missing", "q_hot"),
        ({"dp_inner": -3}, "f_inner", "no pressure drop", "f_inner_theory"),
        ({"flow_cold": 0}, "UA_theory", "not flowing", "dp_inner_theory"),
        ({"T_hot_in": 120}, "q_hot", "not liquid", "lmtd"),
        (
            {"T_hot_in": 15.1, "T_hot_out": 15.05, "T_cold_out": 15.02},
            "balance_error",
            "no warmer",
            "Re_inner",
        ),
    ],
)
def test_a_meaningless_result_is_missing_and_costs_no_other(changes, lost, reason, kept):
    assert_only_costs(work_out(**changes), lost, reason, kept)


def test_the_checks_on_a_square_tube():
    cross_section = ideal_cross_section(0, 0.042, 0.044, 0.09)
    assert cross_section.annulus_diameter == pytest.approx(0.0386, rel=0.002)
    stream = Stream(970.2 * 0.08 * 0.042**2, Fluid(970.2, 4200, 0.67, 3.47e-4, 0), 80)
    duct = Duct(cross_section.inner_area, cross_section.inner_diameter, cross_section.inner_perimeter, 1)
    assert duct.reynolds(stream) == pytest.approx(9394, rel=0.002)


@pytest.mark.parametrize(("reynolds", "expected"), [(1000, 0.016), (3000, 0.009179), (1e5, 0.004465)])
def test_friction_in_each_regime(reynolds, expected):
    assert fanning(reynolds) == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize(
    ("reynolds", "heated", "expected"),
    [(2e4, True, 120.82), (2e4, False, 102.86), (5000, True, 35.79), (500, True, 3.66)],
)
def test_nusselt_in_each_regime(reynolds, heated, expected):
    assert nusselt(reynolds, 5.0, heated) == pytest.approx(expected, rel=0.002)


def test_in_fast_flow_each_iteration_scales_h_and_the_pressure_drop_as_published():
    second, third = (work_out(TubeInTube(iteration=n), flow_hot=120) for n in (2, 3))
    assert third["Re_inner"] > 1e4
    assert third["h_inner_theory"] / second["h_inner_theory"] == pytest.approx(2**0.2, rel=0.002)

    def without_the_constant(v):
        return v["dp_inner_theory"] * (1 - 0.00128 / v["f_inner_theory"])

    assert without_the_constant(third) / without_the_constant(second) == pytest.approx(2**1.311, rel=0.002)


def test_theory_adds_the_resistances_and_friction_follows_from_a_pressure_drop():
    v = work_out(dp_inner=400)
    inside, outside = 0.308 * 3.91, 0.332 * 3.91
    resistance = (1 / v["h_inner_theory"] + 0.003 / 164) / inside + 1 / (v["h_annulus_theory"] * outside)
    assert v["UA_theory"] == pytest.approx(1 / resistance)
    # 0.32964 kg/s at 986.2 kg/m³ is 0.29606 m/s.
    expected = {"f_inner": 0.008676, "pumping_inner": 0.13370, "area_density": 49.62}
    assert chosen(v, expected) == pytest.approx(expected, rel=0.002)
    assert "f_annulus" not in v.numbers


def test_gains_are_over_the_square_tube_for_any_iteration():
    gains = ("UA_gain", "heat_gain", "pumping_gain")
    assert chosen(work_out(TubeInTube(iteration=0)), gains) == dict.fromkeys(gains, 1)
    first, second = (work_out(TubeInTube(predicted_iteration=n)) for n in (1, 2))
    assert (first["UA_gain"], first["pumping_gain"]) == pytest.approx((2.1, 2.0), rel=0.1), "as published"
    assert 1 < first["heat_gain"] < second["heat_gain"] < second["UA_gain"]
    assert (first.flags, len(second.flags)) == ([], 1)


def test_theory_is_flagged_in_slow_flow():
    (flag,) = work_out(flow_cold=15).flags
    assert "Re_annulus is under 3000" in flag
