"""The faithful engine against exact rationals and closed forms, on every SIMD backend."""

import functools
import itertools
import math

import cases
import numpy as np
import pytest
from gmpy2 import comb, mpq
from truth import assert_certified, birnbaum_tingey, brute_force, paper_cdf

from ordstat_cy import crossing_probability, joint_cdf, joint_cdf_table

COARSE = [None, None, *map(cases.coarse, cases.CDFS[1:])]


def assert_both_certified(truth, *bounds, **options):
    assert_certified(joint_cdf(*bounds, **options), truth)
    assert_certified(crossing_probability(*bounds, **options), 1 - truth)


def assert_table_certified(upper, groups, exact):
    table = joint_cdf_table(upper, groups=groups)
    assert table.faithful
    for index in np.ndindex(table.shape):
        assert_certified(table[index], exact[index].exact)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.filterwarnings("ignore:no upper bound lies above")
def test_nasty_bounds_against_brute_force(backend, seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 5))
    groups = cases.random_groups(rng, n, 1 + seed % 3)
    upper, lower = (
        cases.nasty_bounds(rng, n),
        cases.nasty_bounds(rng, n) * rng.choice([1, 0.3, 1e-5]),
    )
    for bounds in ((upper, None), (None, lower), (upper, lower)):
        assert_both_certified(brute_force(*bounds, groups), *bounds, groups=groups)


@pytest.mark.parametrize("seed", range(60))
def test_every_entry_of_nasty_tables(backend, seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 14))
    groups, upper = cases.random_groups(rng, n, rng.integers(1, 4)), cases.nasty_bounds(rng, n)
    assert_table_certified(upper, groups, joint_cdf_table(upper, groups=groups, method="exact"))


@functools.cache
def band_case(seed):
    """Large enough for jumps, floors and pruning."""
    rng = np.random.default_rng(seed)
    count, sides = 1 + seed % 3, seed // 3 % 3
    n = [[420, 420, 300], [110, 110, 50], [24, 24, 20]][count - 1][sides]
    upper, lower = cases.band(rng, n, 5 if count > 1 and sides == 2 else 7)
    groups = [(n, None)] if count == 1 else cases.random_groups(rng, n, count, COARSE)
    bounds = [(upper, None), (None, lower), (upper, lower)][sides]
    table = joint_cdf_table(upper, groups=groups, method="exact") if sides == 0 else None
    return bounds, groups, joint_cdf(*bounds, groups=groups, method="exact").exact, table


@pytest.mark.parametrize("seed", range(27))
def test_bands_against_the_exact_engine(backend, seed):
    bounds, groups, truth, table = band_case(seed)
    assert_both_certified(truth, *bounds, groups=groups)
    if table is not None:
        assert_table_certified(bounds[0], groups, table)


@functools.cache
def papers_table():
    upper, groups = 0.05 * np.arange(1, 81) / 80, [(40, None), (40, paper_cdf)]
    return upper, groups, joint_cdf_table(upper, groups=groups, method="exact")


def test_the_papers_two_group_table(backend):
    assert_table_certified(*papers_table())


@pytest.mark.parametrize(("n", "c"), [(3000, 2.0**-1000), (100_000, 2.0**-21)])
def test_linear_bounds_far_below_the_range_of_doubles(backend, n, c):
    result = joint_cdf(c * np.arange(1, n + 1))
    assert_certified(result, mpq(c) ** n * mpq(n + 1) ** (n - 1))
    assert result.value == 0


def test_every_entry_of_a_long_linear_table():
    table = joint_cdf_table(2.0**-16 * np.arange(1, 20_001))
    for n in [*range(1, 50), *range(50, 20_001, 997), 20_000]:
        assert_certified(table[n], mpq(n + 1) ** (n - 1) / mpq(2) ** (16 * n))


def test_the_case_that_underflows_without_exponents(backend):
    result = joint_cdf(cases.ks_bounds(2000, 1.2 / math.sqrt(2000))[0])
    assert result.faithful
    assert f"{result:.15f}".startswith("0.94486840941963")


@pytest.mark.parametrize(
    ("n", "d", "digits"),
    [(2048, 1 / 64, 0), (256, 0.36, 30), (1024, 0.56, 300), (4096, 0.825, 3000)],
)
def test_crossing_in_any_tail(backend, n, d, digits):
    d = round(d * 4096) / 4096
    upper, lower = cases.ks_bounds(n, d)
    truth = birnbaum_tingey(d, n)
    assert abs(crossing_probability(upper).log10 + digits) <= max(0.1 * digits, 1)
    assert_both_certified(1 - truth, upper)
    assert_both_certified(1 - truth, None, lower)
    # Two groups with one cdf are one group; and from d = 1/2 on, no sample crosses both sides.
    twins = [(n - 16, None), (16, None)]
    assert_certified(crossing_probability(upper, groups=twins), truth)
    if d >= 0.5:
        assert_both_certified(1 - 2 * truth, upper, lower)
        assert_certified(crossing_probability(upper, lower, groups=twins), 2 * truth)


@pytest.mark.parametrize("scale", [1e-30, 1e-300, mpq(1, 10**3000)])
def test_tiny_crossings_of_two_different_groups(backend, scale):
    lower = [mpq(scale) * i for i in range(1, 7)]
    groups = [(3, None), (3, lambda t: t * (2 - t))]
    for upper in (None, [1 - b for b in lower[::-1]]):
        truth = 1 - joint_cdf(upper, lower, groups=groups, method="exact").exact
        assert scale < truth < 100 * scale
        assert_certified(
            crossing_probability(upper, lower, groups=groups, method="faithful"), truth
        )


@pytest.mark.parametrize("d", [0.3125, 0.4375, 0.46875])
def test_two_sided_crossings_on_either_side_of_negligible_overlap(d):
    bounds = cases.ks_bounds(128, d)
    assert_both_certified(joint_cdf(*bounds, method="exact").exact, *bounds)


@pytest.mark.parametrize("c", [0.5, 2.0**-100])
def test_daniels_line(c):
    """P(U_(i) > c i / n for all i) is 1 - c, and exits come from everywhere."""
    assert_both_certified(1 - mpq(c), None, c * np.arange(1, 2**14 + 1) / 2**14)


@pytest.mark.parametrize("d", [0.02, 0.06, 0.2])
def test_equal_groups_match_one_group_under_pruning(d):
    bounds = cases.ks_bounds(500, d)
    for function, sides in itertools.product((joint_cdf, crossing_probability), (1, 2)):
        one = function(*bounds[:sides])
        two = function(*bounds[:sides], groups=[(200, None), (300, None)])
        assert two.faithful
        assert max(one.interval[0], two.interval[0]) <= min(one.interval[1], two.interval[1])


def test_three_equal_groups_match_the_closed_form():
    result = joint_cdf(np.arange(1, 101) / 256, groups=[(25, None), (40, None), (35, None)])
    assert_certified(result, mpq(101) ** 99 / 256**100)


@pytest.mark.parametrize("rank", [1, 4800, 5100, 9000])
def test_one_rank_is_a_binomial_tail(backend, rank):
    truth = mpq(sum(comb(10_000, k) for k in range(rank, 10_001)), 2**10_000)
    assert_both_certified(truth, [0.5], ranks=[rank], n=10_000)


def test_the_cost_of_ranks_follows_the_bounds():
    n = 2_000_001
    assert_certified(joint_cdf([0.5], ranks=[n // 2 + 1], n=n), mpq(1, 2))
    assert_certified(joint_cdf([0.5], ranks=[2501], groups=[(2000, None), (3001, None)]), mpq(1, 2))
