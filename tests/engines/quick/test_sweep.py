"""The quick route against exact rationals, and against its twin, the general engine."""

import math

import cases
import numpy as np
import pytest
from gmpy2 import mpq
from scipy import stats
from truth import assert_certified, birnbaum_tingey
from twins import fast_and_slow

from ordstat_cy import crossing_probability, joint_cdf, rump_k
from ordstat_cy._core.first_try import try_quickly, unrounded_sum
from ordstat_cy._infra.fast_paths import switched


def released_fields(p):
    return p.mantissa, p.exponent, p.log, p.faithful, p.correctly_rounded


def assert_enclosed(truth, n, upper, lower, ranks=None):
    hi, lo, abs_error = unrounded_sum(n, upper, lower, ranks)
    assert abs(mpq(hi) + mpq(lo) - truth) <= abs_error < n * 2.0**-70


@pytest.mark.parametrize("seed", range(20))
def test_the_unrounded_sum_is_within_its_bound(backend, seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 40))
    upper, lower = (np.clip(b + rng.normal(size=n) / 50, -1, 2) for b in cases.ks_bounds(n, 0.5))
    for bounds in ((upper, None), (None, lower), (upper, lower)):
        assert_enclosed(joint_cdf(*bounds, method="exact").exact, n, *bounds)


@pytest.mark.parametrize("n", [64, 512, 2048])
def test_windows_are_counted_in_the_bound(backend, n):
    d = round(1.2 * math.sqrt(n)) / n
    upper, lower = cases.ks_bounds(n, d)
    truth = 1 - birnbaum_tingey(d, n)
    assert_enclosed(truth, n, upper, None)
    assert_enclosed(truth, n, None, lower)


@pytest.mark.parametrize("bound", [2.0**-12, 0.03125, 0.5, 1 - 2.0**-7])
def test_long_cells_are_cut_into_steps(backend, bound):
    n = 1000
    rank = math.ceil(n * bound)
    chance = mpq(bound)
    truth = 1 - sum(math.comb(n, j) * chance**j * (1 - chance) ** (n - j) for j in range(rank))
    assert_enclosed(truth, n, np.array([bound]), None, np.array([rank]))


def test_a_cell_whose_high_parts_overstate_it_by_a_step(backend):
    """The high parts are more than one full step apart, and the cuts themselves are less."""
    n, left, right = 1024, complex(0.5 - 2.0**-54, 2.0**-56), complex(0.5 + 2.0**-7, -(2.0**-54))
    a, b = (mpq(cut.real) + mpq(cut.imag) for cut in (left, right))
    truth = sum(
        math.comb(n, j) * (b**j * (1 - b) ** (n - j) - a**j * (1 - a) ** (n - j))
        for j in range(512, n + 1)
    )
    assert_enclosed(truth, n, np.array([right]), np.array([left]), np.array([512]))


@pytest.mark.parametrize("gap", [0, 5e-324, 1e-300, 1e-17, 2.0**-53, 2.0**-44, 1e-9])
def test_cells_of_almost_no_mass(backend, gap):
    upper, lower = np.array([0.25, 0.5, 0.5 + gap, 1]), np.array([gap, 2 * gap, 0.25 - gap, 0.5])
    truth = joint_cdf(upper, lower, method="exact").exact
    assert_enclosed(truth, 4, upper, lower)
    assert_certified(crossing_probability(upper, lower), 1 - truth)


@pytest.mark.parametrize("function", [joint_cdf, crossing_probability])
def test_the_general_engine_gives_the_same_bits(backend, function):
    rng = np.random.default_rng(5)
    problems = []
    for n in [*rng.integers(1, 150, 25).tolist(), 700, 3000]:
        upper, lower = cases.band(rng, n, 45) if n < 700 else cases.ks_bounds(n, n**-0.5)
        ranks = rng.integers(n, size=3)
        problems += [
            {"upper": upper},
            {"lower": lower},
            {"upper": stats.norm.ppf(upper), "lower": stats.norm.ppf(lower), "cdf": stats.norm},
            {"upper": upper[ranks], "lower": lower[ranks], "ranks": ranks + 1, "n": n},
        ]
    fast, slow = fast_and_slow("quick route", lambda: [function(**each) for each in problems])
    assert list(map(released_fields, fast)) == list(map(released_fields, slow))
    assert sum(p.k != q.k for p, q in zip(fast, slow, strict=True)) > len(problems) / 3
    assert all(p.k <= rump_k(p._degree) for p in fast)


@switched("first exits", False)
def test_it_declines_what_it_cannot_round():
    tie = np.array([0.75 + 2.0**-27] * 2)  # the square lies midway between two doubles
    for upper in (tie, np.array([1e-9, 0.5]), np.array([1 - 1e-12] * 2), np.array([0.0, 1.0])):
        assert try_quickly(2, upper, None, None, False) is None
        assert_certified(joint_cdf(upper), joint_cdf(upper, method="exact").exact)
    assert try_quickly(1, np.array([0.5]), np.array([np.nan]), None, False) is None


@pytest.mark.parametrize("sides", [(0,), (1,), (0, 1)])
def test_jumps_agree_with_single_steps(backend, sides):
    n = 4000
    rng = np.random.default_rng(len(sides))
    rough = [np.sort(side + rng.normal(size=n) / n) for side in cases.ks_bounds(n, 0.03)]
    bounds = [rough[side] if side in sides else None for side in (0, 1)]
    fast, slow = fast_and_slow("quick jump", lambda: unrounded_sum(n, *bounds, None))
    assert abs(mpq(fast[0]) + mpq(fast[1]) - mpq(slow[0]) - mpq(slow[1])) < fast[2] / 8
