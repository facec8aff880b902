"""A share of the safety benchmark, and proof that its judge can fail."""

import pytest

from benchmarks.safety.old_faults import OLD_FAULTS, first_to_show
from benchmarks.safety.world import try_seed

# Where the benchmark first finds each, so that the search is short.
FIRST_SEEDS = dict(zip(OLD_FAULTS, [16, 26, 24, 34, 9, 5, 99, 64, 10, 0, 0], strict=True))


# In each of these a dead sensor comes close to passing for a fan, a well-cooled load or a poor fit.
HARD_SEEDS = [133, 386, 433, 511, 1891, 2713, 3098, 4658, 9181]


@pytest.mark.parametrize("seed", [*range(60), *HARD_SEEDS])
def test_a_scenario(seed):
    verdict = try_seed(seed)
    assert verdict.violations == []
    assert verdict.finished or verdict.kind != "healthy", verdict.trip


@pytest.mark.parametrize(("name", "seed"), FIRST_SEEDS.items())
def test_an_old_fault_is_found(name, seed):
    assert first_to_show(OLD_FAULTS[name], range(seed, seed + 100))
