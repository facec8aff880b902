"""Expected figures are classical, or were calculated apart from this code by finite elements."""

import csv
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from daq_app.analysis.physics.koch import BUILT, KochTube
from daq_app.design.catalogue import KOCH
from daq_app.design.koch.laminar import constants
from daq_app.reports.design import document_of
from tests.support.made import Part

SQUARE = KochTube(0, 0.0366, 0.003, 0.07934)


def test_the_built_tube():
    assert BUILT.cross_section[:4] == approx((1129e-6, 2855e-6, 0.308, 0.332), rel=1e-4)
    assert BUILT.span == approx(0.06707, rel=1e-4)
    assert KochTube.holding(1129e-6, 1, 0.003, 0.07934) == approx(BUILT)
    assert [KochTube(n, 1, 0, 2).span for n in range(3)] == approx([1.414, 1.581, 1.668], abs=5e-4)


@pytest.mark.parametrize("iteration", range(5))
def test_the_formulas_agree_with_the_drawn_outline(iteration):
    tube = KochTube(iteration, 0.05, 0.0001, 0.1)
    section, inside, outside = tube.cross_section, tube.outline(-tube.wall / 2), tube.outline(tube.wall / 2)
    areas = [(corners.conj() * np.roll(corners, -1)).imag.sum() / 2 for corners in (inside, outside)]
    perimeters = [np.abs(corners - np.roll(corners, 1)).sum() for corners in (inside, outside)]
    assert section[:4] == approx((areas[0], np.pi * 0.05**2 - areas[1], *perimeters))
    assert tube.span == approx(2 * np.abs(outside).max())


@pytest.mark.parametrize(
    ("tube", "side", "expected"),
    [
        (SQUARE, "inner", (14.227, 3.608, 2.978)),
        (SQUARE, "annulus", (22.73, 5.438, 4.883)),
        (BUILT, "inner", (16.17, 2.391, 1.180)),
        (BUILT, "annulus", (18.51, 2.785, 2.095)),
        (KochTube(1, 1.0, 0.0, 2.0), "inner", (16.03, 3.103, 1.715)),
        (KochTube(2, 1.0, 0.0, 2.0), "inner", (6.98, 0.736, 0.386)),
    ],
)
def test_laminar_constants(tube, side, expected):
    assert constants(tube, side) == approx(expected, rel=0.005)
    assert tube.known_shape(side) in (None, expected)


def test_the_gains_and_the_published_tubes():
    found = Part(document_of(KOCH.carry_out({})).blocks)
    built = found.under("Summary").rows(1)[1]
    figures = [built[key] for key in ("UA (W/K)", "Square's UA", "Gain in UA", "Gain in heat")]
    assert figures == ["729.2", "287.0", "2.54", "2.07"]
    assert "Iteration 2 cannot be folded" in found.notices("bad")
    cfd = found.under("Beside the paper").rows()
    assert [float(row["UA (W/K a metre)"]) for row in cfd] == approx([392.4, 897.5, 1920], rel=0.001)
    assert [float(row["Pumping (W a metre)"]) for row in cfd] == approx([6.08, 9.42, 15.53], rel=0.001)
    assert found.under("Beside the paper").rows(1)[2]["Rise in pressure drop"] == "1.74"


def test_a_tube_that_cannot_be_made_has_its_limits_and_no_gain(thermorig):
    ran = thermorig("design", "koch", "--iterations", "0,1,6", "--bore", "65 mm", "--out", "a.csv")
    assert ran.status == 0
    assert "Iteration 1 does not fit: it spans 67.07 mm" in ran.out
    rows = list(csv.DictReader(Path("a.csv").read_text(encoding="utf-8").splitlines()))
    assert [(row["folds"], row["fits"], row["UA_gain_equal_velocity"]) for row in rows] == [
        ("1", "1", "1"),
        ("1", "0", ""),
        ("0", "0", ""),
    ]
