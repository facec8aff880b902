import numpy as np
import pytest
from GTC import type_a
from hypothesis import given
from hypothesis import strategies as st

from calibration.least_squares import CalibrationError, fit_correction
from tests.support.calibration import GUM_READINGS, GUM_REFERENCES


def test_the_thermometer_of_the_gum_h3():
    fit, outliers = fit_correction(GUM_READINGS, GUM_REFERENCES, (0, 1))
    line = fit.about(20)
    (intercept, slope), (u_intercept, u_slope) = line.coefficients, line.uncertainties
    assert (round(intercept, 4), round(u_intercept, 4)) == (-0.1712, 0.0029)
    assert (round(slope, 5), round(u_slope, 5)) == (0.00218, 0.00067)
    assert round(line.covariance[0][1] / u_intercept / u_slope, 3) == -0.930
    assert (round(fit.correction(30), 4), round(fit.u(30), 4)) == (-0.1494, 0.0041)
    assert (round(fit.residual_sd, 4), fit.degrees_of_freedom, outliers) == (0.0035, 9, [])


@given(st.integers(0, 10**6), st.integers(3, 30), st.floats(-1000, 1000))
def test_a_line_agrees_with_gtc(seed, count, start):
    random = np.random.default_rng(seed)
    x = start + np.arange(count) + random.uniform(0, 0.5, count)
    y = 1.02 * x - 3 + random.normal(0, 0.1, count)
    theirs = type_a.line_fit(x.tolist(), y.tolist()).a_b
    coefficients, uncertainties = fit_correction(x, y, (0, 1))[0].reference_polynomial()
    assert coefficients == pytest.approx([one.x for one in theirs], rel=1e-6, abs=1e-7)
    assert uncertainties == pytest.approx([one.u for one in theirs], rel=1e-6)


@given(st.integers(0, 10**6), st.integers(2, 4))
def test_a_polynomial_agrees_with_numpy(seed, degree):
    random = np.random.default_rng(seed)
    x = np.linspace(5, 200, 14)
    y = x + 1e-4 * x**2 + random.normal(0, 0.05, len(x))
    expected, covariance = np.polyfit(x, y, degree, cov=True)
    coefficients, uncertainties = fit_correction(x, y, range(degree + 1))[0].reference_polynomial()
    assert coefficients == pytest.approx(expected[::-1], rel=1e-5, abs=1e-13)
    assert uncertainties == pytest.approx(np.sqrt(np.diag(covariance))[::-1], rel=1e-6)


@given(st.lists(st.tuples(*[st.floats(allow_nan=False)] * 2), max_size=8), st.integers(0, 3))
def test_any_points_give_finite_numbers_or_a_refusal(points, degree):
    try:
        fit, _ = fit_correction([x for x, _ in points], [y for _, y in points], range(degree + 1))
    except CalibrationError:
        return
    assert np.isfinite(fit.reference_polynomial()).all()


def test_an_outlier_is_pointed_out_and_still_counts():
    references = [*GUM_REFERENCES[:5], GUM_REFERENCES[5] + 0.11, *GUM_REFERENCES[6:]]
    fit, outliers = fit_correction(GUM_READINGS, references, (0, 1))
    assert outliers == [5]
    assert fit.about(20).correction(24) == pytest.approx(-0.1625 + 0.11 / 11, abs=2e-4)


def test_points_that_happen_to_line_up_claim_no_more_than_their_own_uncertainty():
    fit, _ = fit_correction([10, 20, 30, 40], [11, 21, 31, 41], (0, 1), point_u=0.1)
    assert fit.u(25) == pytest.approx(0.1 / 2)


@pytest.mark.parametrize(
    ("readings", "cause"), [([1, 2], "too few points"), ([1, 1, 1], "too few different")]
)
def test_too_little_is_refused(readings, cause):
    with pytest.raises(CalibrationError, match=cause):
        fit_correction(readings, range(len(readings)), (0, 1))
