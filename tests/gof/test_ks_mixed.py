"""The Kolmogorov-Smirnov test of a callable cdf that jumps."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from truth import assert_certified, close

from ordstat_cy import UsageWarning, gof

ALTERNATIVES = ["two-sided", "less", "greater"]


def half_at_zero(t):
    return np.where(t < 0, 0, np.minimum(0.5 + t / 2, 1))


def censored(t):
    """A uniform on (-1/4, 7/4), with what lies outside [0, 1] moved to its ends."""
    return np.where(t < 0, 0, np.where(t >= 1, 1, 0.125 + t / 2))


def test_an_atom_at_zero():
    x = [0] * 5 + [0.1, 0.3, 0.5, 0.7, 0.9]
    assert tuple(gof.ks_test(x, half_at_zero, atoms=[0])) == close((0.05, 1), 1e-15)
    with pytest.warns(UsageWarning, match="`atoms`"):
        assert tuple(gof.ks_test(x, half_at_zero)) == close((0.05, 1), 1e-15)


def test_one_point_in_closed_form():
    """On the atom D is 1/2, and at t it is (1 + t) / 2; so P(D >= 5/8) = P(t >= 1/4) = 3/8."""
    result = gof.ks_test([0.25], half_at_zero, atoms=0)
    assert (result.statistic, result.statistic_location, result.statistic_sign) == (0.625, 0.25, -1)
    assert_certified(result.probability, Fraction(3, 8))
    assert tuple(gof.ks_test([0], half_at_zero, atoms=0)) == (0.5, 1)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_a_censored_law_against_counting(alternative):
    """Every bound is a multiple of 1/16, so the midpoints of such cells count exactly."""
    n = 4
    u = np.sort((np.indices([16] * n).reshape(n, -1) + 0.5) / 16, axis=0)
    at = np.where(u < 1 / 8, 1 / 8, np.where(u > 5 / 8, 1, u))
    before = np.where(u < 1 / 8, 0, np.minimum(u, 5 / 8))
    ranks = np.arange(1, n + 1)[:, None]
    above, below = (ranks / n - at).max(axis=0), (before - (ranks - 1) / n).max(axis=0)
    d = {"greater": above, "less": below, "two-sided": np.maximum(above, below)}[alternative]
    for x in ([0, 0, 0, 0.5], [0.25, 1, 1, 1], [0, 0.125, 0.375, 1], [0.75, 0.875, 1, 1], [0] * 4):
        result = gof.ks_test(x, censored, atoms=[0, 1], alternative=alternative)
        assert_certified(result.probability, Fraction(int((d >= result.statistic).sum()), 16**n))


def test_a_jump_that_is_not_seen_leaves_the_p_value_conservative():
    x = [0, 0, 0, 0.5, 0.75]
    exact = gof.ks_test(x, censored, atoms=[0, 1])
    for atoms in (None, [0.5]):
        with pytest.warns(UsageWarning, match="may be too large"):
            found = gof.ks_test(x, censored, atoms=atoms)
        assert found.statistic == exact.statistic == 0.5
        assert exact.pvalue < found.pvalue <= gof.ks_sf(found.statistic, 5)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize(
    ("cdf", "atoms"),
    [
        (lambda t: np.clip(np.floor(t) + 1, 0, 6) / 6, range(6)),
        (lambda t: min(max(math.floor(t + 1), 0), 6) / 6, range(6)),  # jumps just before 0 and 1
        (lambda t: np.clip(np.floor(t * 10) + 1, 0, 6) / 6, np.arange(6) * 0.1),
        (
            lambda t: Fraction(min(max(math.floor(3 * t) + 1, 0), 6), 6),
            [Fraction(k, 3) for k in range(6)],
        ),
    ],
)
def test_a_die_as_a_callable_ties_as_the_distribution_does(cdf, atoms, alternative):
    for throws in np.random.default_rng(0).integers(0, 6, (8, 12)):
        expected = gof.ks_test(throws, stats.randint(0, 6), alternative=alternative)
        found = gof.ks_test([atoms[i] for i in throws], cdf, atoms=atoms, alternative=alternative)
        assert tuple(found) == close(tuple(expected), 1e-14)


def test_a_subclass_of_a_continuous_law_may_jump():
    class Mixed(stats.rv_continuous):
        def _cdf(self, t):
            return half_at_zero(t)

    assert tuple(gof.ks_test([0.25], Mixed(), atoms=[0])) == (0.625, 0.375)


def test_slips_with_atoms():
    with pytest.warns(UsageWarning, match="jumps at none"):
        assert tuple(gof.ks_test([0.25], lambda t: 0.5 + t / 2, atoms=[0])) == (0.625, 0.75)
    with pytest.raises(ValueError, match=r"atoms\[1\] is inf"):
        gof.ks_test([0.25], half_at_zero, atoms=[0, math.inf])
    with pytest.raises(ValueError, match="atoms needs a callable"):
        gof.ks_test([0.25], [0.5], atoms=[0])
