import math

import numpy as np
import pytest
from GTC import uncertainty, ureal
from pytest import approx
from scipy import stats

from daq_app.analysis import notation, statistics
from daq_app.analysis.statistics import Interval, TooFewPointsError, Uncertain


def test_a_power_law_and_its_intervals_agree_with_scipy():
    rayleigh = np.geomspace(1e5, 1e8, 9)
    nusselt = 0.44 * rayleigh**0.25 * np.random.default_rng(1).lognormal(0, 0.03, 9)
    law, line = statistics.power_law(rayleigh, nusselt), stats.linregress(np.log(rayleigh), np.log(nusselt))
    spread = np.array([0, -1, 1]) * stats.t.ppf(0.975, 7)
    assert law.exponent == approx(line.slope + spread * line.stderr)
    assert law.coefficient == approx(np.exp(line.intercept + spread * line.intercept_stderr))
    assert law.line.fit.r_squared == approx(line.rvalue**2)


def test_the_interval_of_a_peak_holds_the_truth_19_times_in_20():
    random, x = np.random.default_rng(2), np.linspace(6, 30, 7)
    peaks = [
        statistics.polynomial(x, 11 - 0.02 * (x - 15) ** 2 + random.normal(0, 0.2, 7), 2).peak()
        for _ in range(1000)
    ]
    assert np.mean([peak.low < 15 < peak.high for peak in peaks if peak]) == approx(0.95, abs=0.02)
    assert sum(peak is None for peak in peaks) < 10


@pytest.mark.parametrize(
    "y",
    [[4, 1, 0, 1, 4], [1, 2, 3, 4, 5], [0, 9, 16, 21, 24], [5, 5.3, 4.9, 5.2, 4.9], [2, 2, 2, 2, 2]],
    ids=["a valley", "a line", "a peak beyond the points", "noise", "flat"],
)
def test_no_peak_is_made_up(y):
    assert statistics.polynomial(range(5), y, 2).peak() is None


@pytest.mark.parametrize(("x", "degree"), [([1, 2], 1), ([3, 3, 3], 1), ([1, 1, 2, 2], 2), ([0, 0, 0], 1)])
def test_a_fit_with_nothing_to_judge_it_by_is_refused(x, degree):
    with pytest.raises(TooFewPointsError):
        statistics.polynomial(x, range(len(x)), degree)


def test_repeats_are_pooled_by_their_degrees_of_freedom():
    deviation = statistics.pooled_deviation([[1, 2, 3], [10, 14]])
    assert deviation == approx(np.sqrt(10 / np.array([3, *stats.chi2.ppf([0.975, 0.025], 3)])))


def test_a_gain_has_the_uncertainty_that_gtc_gives():
    gain = statistics.per_cent_over(Uncertain(7.9, 0.3), Uncertain(6.2, 0.4))
    assert gain == approx((27.419, uncertainty(100 * ureal(7.9, 0.3) / ureal(6.2, 0.4))), rel=1e-4)


def test_repeating_does_not_shrink_an_uncertainty():
    assert statistics.mean_of([Uncertain(5, 0.4)] * 4) == (5, 0.4)
    assert statistics.mean_of([Uncertain(4, 0.1), Uncertain(6, 0.1)]) == approx((5, 1))
    assert statistics.mean_of([Uncertain(4, None), Uncertain(6, 0.1)]).u is None


@pytest.mark.parametrize(
    ("found", "text"),
    [
        (Interval(0.49, 0.4731, 0.5069), "0.490 (0.473 to 0.507)"),
        (Interval(2502.2, 2149, 2858), "2500 (2150 to 2860)"),
        (Interval(0.5, 1e-9, math.exp(700)), "0.5 (1e-09 to 1.01e+304)"),
    ],
)
def test_an_interval_is_written_to_the_digits_that_count(found, text):
    assert notation.interval(found) == text
