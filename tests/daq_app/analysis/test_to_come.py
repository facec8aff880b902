import numpy as np
import pytest

from daq_app.analysis.steady.to_come import Mixture


def limits(*curves):
    """Each is a chance, a mean and a spread."""
    mixture = Mixture(*np.array(curves, float).T[:, None])
    with np.errstate(all="ignore"):
        return mixture.most().item(), mixture.least().item()


@pytest.mark.parametrize("size", [0.05, 1, 30])
@pytest.mark.parametrize("way", [-1, 1])
def test_one_bell_curve_has_the_limits_of_the_normal_tables(size, way):
    assert limits((1, 0, size)) == (pytest.approx(1.96 * size, rel=0.12), 0)
    assert limits((1, way * 5 * size, size)) == pytest.approx((6.645 * size, way * 3.355 * size), rel=0.06)


def test_a_remote_chance_counts_only_if_it_is_over_one_in_twenty():
    assert limits((0.99, 0, 0.1), (0.01, 100, 10))[0] < 0.3
    assert limits((0.9, 0, 0.1), (0.1, 100, 10))[0] == pytest.approx(100, rel=0.02)


def test_the_limits_end_where_the_grid_does():
    assert (limits((1, 0, 1e-9)), limits((1, 1e6, 1))) == ((0.02, 0), pytest.approx((2000, 2000)))
