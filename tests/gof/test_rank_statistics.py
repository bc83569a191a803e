import itertools
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from gmpy2 import mpq
from rank_truth import beta_cdf, beta_quantile, true_pvalue
from scipy import stats
from truth import assert_certified, close
from twins import fast_and_slow

from ordstat_cy import (
    gof,
)
from ordstat_cy._infra import CallContext
from ordstat_cy._numerics import BetaLaws, beta
from ordstat_cy.gof._statistics import BerkJones, HigherCriticism
from ordstat_cy.gof._statistics.base import Extreme
from ordstat_cy.gof._statistics.design import Design

ALTERNATIVES = ["two-sided", "less", "greater"]
TESTS = [gof.berk_jones_test, gof.higher_criticism_test]


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize(("n", "ranks"), [(2, None), (9, None), (20, [2, 3, 11, 17])])
def test_the_pvalue_is_certified_for_the_statistic_as_returned(test, alternative, n, ranks):
    rng = np.random.default_rng(n)
    for shift in (0, 0.7, -2.5, 9, -30):
        result = test(rng.normal(shift, size=n), "norm", alternative=alternative, ranks=ranks)
        if test is gof.berk_jones_test and result.statistic == 1:
            assert result.probability.interval == (1, 1)
        else:
            assert_certified(result.probability, true_pvalue(test, result, alternative, ranks))


@pytest.mark.parametrize("n", [1, 2, 7, 50, 1000, 10_089])
@pytest.mark.parametrize("level", [(1.0, -1), (1.3, -3), (1.7, -12), (1.1, -300), (1.5, -(10**6))])
def test_each_residual_is_within_its_bound(n, level, backend):
    """Lemmas R1 and R2, one rank at a time so that the bound is that rank's."""
    for i, tolerance in itertools.product({1, n // 3 + 1, max(n - 999, n // 2 + 1), n}, (-46, -80)):
        ranks = np.array([i])
        constants = beta.density_constants(n, ranks)
        points, bound = beta.beta_quantile_points(
            n, ranks, constants, False, (level[0], 0.0, level[1], False), 2.0**tolerance
        )
        hi, lo, ex, from_one = points[0].tolist()
        with mpmath.workprec(200):
            gap = mpmath.ldexp(mpmath.mpf(hi) + lo, int(ex))
            cdf = beta_cdf(n, i, *((1 - gap, gap) if from_one else (gap, 1 - gap)))
            assert abs(cdf / mpmath.ldexp(*level) - 1) <= bound <= 2.0 ** (tolerance + 3)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("power", [1, 0.9, 1.02, 40])
def test_screening_keeps_the_most_extreme_rank(alternative, power):
    n = 5000
    x = np.sort(np.random.default_rng(0).random(n) ** power)
    for ranks in (None, np.arange(2, n, 2)):
        design = Design(n, alternative, ranks)
        fast, slow = fast_and_slow("screened ranks", lambda of=design: BerkJones().extreme(of, x))
        assert fast == slow


def beta_quantiles(n, ranks, level):
    points = BetaLaws(n, ranks.copy()).quantiles((level, 0.0, 0, False), False, 1)[0]
    gaps = np.ldexp(points[:, 0], points[:, 2].astype(int))
    return np.where(
        points[:, 3], (1 - gaps) - np.ldexp(points[:, 1], points[:, 2].astype(int)), gaps
    )


def test_many_quantiles_on_any_threads():
    """Each block of ranks starts from its neighbour's corrections, and lands on the same floats."""
    n, level = 30_000, 1e-3
    ranks = np.arange(1, n + 1)
    constants = beta.density_constants(n, ranks)
    (points, bound), (same, same_bound) = (
        beta.beta_quantile_points(n, ranks, constants, False, (level, 0, 0, False), 2.0**-80, t)
        for t in (1, 2)
    )
    assert np.array_equal(points, same)
    assert bound == same_bound < n * 2.0**-79
    assert np.array_equal(
        beta_quantiles(n, ranks, level)[::97], beta_quantiles(n, ranks[::97], level)
    )


def test_quantiles_at_a_few_ranks_of_a_huge_sample():
    n, level = 10**7, 1e-4
    ranks = [1, 40, 10**4, n]
    with mpmath.workprec(200):
        truth = [beta_quantile(n, i, mpmath.mpf(level)) for i in ranks]
    assert beta_quantiles(n, np.array(ranks), level).tolist() == [
        int(b.numerator) / int(b.denominator) for b in truth
    ]
    assert beta_quantiles(3, np.array([1]), 7 / 8).tolist() == [0.5]


def test_where_scipys_beta_cdf_fails():
    """The truth is from quantiles in mpmath. With SciPy's, it is 0.4% too small."""
    design, level = Design(333, "greater"), 8.132113802160334e-276
    p = BerkJones().pvalue_of(design, Extreme(level, math.log(level), 0, 1), CallContext())
    assert p.value == 2.6215603401072555e-273


def test_where_scipys_beta_quantiles_fail():
    n = 10_089
    result = gof.berk_jones_test(
        0.99 * (np.arange(n) + 0.5) / n, alternative="greater", ranks=[9090]
    )
    assert result.pvalue == result.statistic == close(0.0016027555, 1e-7)
    assert (np.diff(beta_quantiles(n, np.arange(9085, 9095), 2e-4)) > 0).all()
    n = 73_090
    x = (np.arange(n) + 0.5) / n
    x[0] = 2e-4 / n
    result = gof.berk_jones_test(x)
    assert result.pvalue == close(0.0415, 2e-3)
    assert result.probability.correctly_rounded


def local_statistics(u, alternative, ranks):
    """Berk-Jones and higher criticism for each row of sorted uniforms, by their definitions."""
    n, i = u.shape[-1], np.array(ranks)
    u = u[..., i - 1]
    sides = {"greater": [0], "less": [1], "two-sided": [0, 1]}[alternative]
    local = np.array([stats.beta.cdf(u, i, n + 1 - i), stats.beta.sf(u, i, n + 1 - i)])[sides]
    scores = (math.sqrt(n) * np.array([i / n - u, u - (i - 1) / n]) / np.sqrt(u * (1 - u)))[sides]
    return len(sides) * local.min(axis=(0, -1)), scores.max(axis=(0, -1))


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("ranks", [None, (2, 6), [1, 9]])
def test_local_tests_against_simulation(alternative, ranks):
    """A p-value that matches the simulated tail at every statistic has its level."""
    u = np.sort(np.random.default_rng(7).random((20_000, 12)), axis=1)
    chosen = {"None": range(1, 13), "(2, 6)": range(2, 7), "[1, 9]": [1, 9]}[str(ranks)]
    berk_jones, criticism = local_statistics(u, alternative, chosen)
    for test, values, sign in zip(TESTS, (berk_jones, criticism), (1, -1), strict=True):
        order = np.argsort(sign * values)
        for share in (0.01, 0.05, 0.5, 0.97):
            row = order[int(share * len(u))]
            result = test(u[row], alternative=alternative, ranks=ranks)
            assert result.statistic == close(values[row], 1e-12)
            assert abs(result.pvalue - share) < 4 * math.sqrt(share * (1 - share) / len(u))


@pytest.mark.parametrize("n", [1, 2, 200])
@pytest.mark.parametrize("alpha", [1e-200, 1e-12, 0.05, 0.999])
def test_local_level_at_any_alpha(n, alpha):
    i = np.arange(1, n + 1)
    for alternative, sides in (("greater", 1), ("two-sided", 2)):
        level = gof.local_level(n, alpha, alternative=alternative)
        assert alpha / n * (1 - 1e-11) <= level <= alpha * (1 + 1e-11)
        # Rank 1 has exactly this level, and every other a less surprising one.
        x = stats.beta.ppf(0.5 if sides == 2 else (1 + level) / 2, i, n + 1 - i)
        x[0] = -math.expm1(math.log1p(-level / sides) / n)
        result = gof.berk_jones_test(x, alternative=alternative)
        assert tuple(result) == close((level, alpha), 1e-10)


def test_local_levels_next_to_one():
    assert gof.local_level(5, 1 - Fraction(1, 10**400), alternative="less") == 1
    assert gof.local_level(5, 1 - Fraction(1, 10**400)) == close(1, 1e-14)
    test, design, call = BerkJones(), Design(300, "less"), CallContext()
    score = test.critical_score(design, 1 - mpq(1, 10**30), call)
    assert -test.pvalue(design, score, call).log == close(1e-30, 1e-9)


@pytest.mark.parametrize("kind", [BerkJones, HigherCriticism])
@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("ranks", [[1], [30], [14, 15], [1, 2, 3, 29]])
def test_critical_scores_for_any_ranks(kind, alternative, ranks):
    """Higher criticism's is negative for some of these."""
    test, design, call = kind(), Design(30, alternative, np.array(ranks)), CallContext()
    for alpha in (1e-40, 0.05, 0.95):
        score = test.critical_score(design, mpq(alpha), call)
        assert test.pvalue(design, score, call).value == close(alpha, 1e-11)


def test_known_critical_scores():
    for test, design, expected in (
        (BerkJones(), Design(100, "greater", np.arange(91, 101)), 0.0132467094027987),
        (HigherCriticism(), Design(10, "greater", np.arange(1, 6)), 4.649568472719539),
    ):
        score = test.critical_score(design, mpq(1, 20), CallContext())
        assert test.reported(design, score) == close(expected, 1e-12)


def test_statistics_below_the_range_of_floats():
    x = np.concatenate([np.arange(1, 6) * 1e-138, np.arange(6, 51) / 51])
    with mpmath.workdps(40):
        local = float(mpmath.log(mpmath.betainc(5, 46, 0, x[4], regularized=True)))
    result = gof.berk_jones_test(x, alternative="greater", ranks=[5])
    assert result.statistic == 0
    assert (result.log_statistic, result.probability.log) == close((local, local), 1e-15)
    assert "log_statistic=-1566." in repr(result)
    # So far out, the ranks' rejections hardly overlap, and Bonferroni's bound is nearly met.
    for arguments in ([x], [stats.norm.isf(x), stats.norm()]):
        assert abs(gof.berk_jones_test(*arguments).probability.log - local - math.log(100)) <= 0.2
    x[0] = 1e-320
    result = gof.higher_criticism_test(x, alternative="greater")
    assert result.probability.log10 == close(math.log10(50) + math.log10(x[0]), 1e-14)
    for test in TESTS:
        p = test([Fraction(1, 10**400)], alternative="greater").probability
        assert p.log10 == close(-400, 1e-15)
