"""Every form of cdf that the core takes, and the repair of one that decreases."""

import math
import statistics
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq
from scipy import stats
from truth import assert_certified, brute_force, close

from ordstat_cy import CertificateWarning, crossing_probability, joint_cdf, joint_cdf_table


def test_every_form_of_cdf():
    upper = [-1.0, -0.5, -0.25]
    expected = joint_cdf(stats.norm.cdf(upper)).value
    forms = [stats.norm, stats.norm(), stats.norm.cdf, stats.norm.cdf(upper)]
    forms += [statistics.NormalDist(), lambda x: math.erfc(-x / math.sqrt(2)) / 2]
    forms += [stats.Normal()] if hasattr(stats, "Normal") else []
    for cdf in forms:
        assert joint_cdf(upper, cdf=cdf).value == close(expected, 1e-14)
    assert joint_cdf([0.25], cdf=math.sqrt) == 0.5
    assert joint_cdf([0.25, math.inf], [-math.inf, 0.0], cdf=lambda t: t if t > 0 else 0) == 0.4375


def test_discrete_distributions():
    def cdf(x):
        return Fraction(sum(math.comb(3, k) for k in range(4) if k <= x), 8)

    upper, lower = [1, 1.5, 2], [-1, 0, 0.5]
    forms = [stats.binom(3, 0.5)] + (
        [stats.Binomial(n=3, p=0.5)] if hasattr(stats, "Binomial") else []
    )
    for form in forms:
        truth = float(brute_force(upper, lower, [(3, cdf)]))
        assert joint_cdf(upper, lower, cdf=form).value == close(truth, 1e-14)
    assert joint_cdf([1 - Fraction(1, 10**30)], cdf=stats.bernoulli(0.25)) == 0.75


def test_bounds_far_to_the_right_keep_their_digits():
    tail = mpq(float(stats.norm.sf(30)))
    assert_certified(joint_cdf(None, [30, 30], cdf=stats.norm()), tail**2)
    assert_certified(crossing_probability([30, 30], cdf=stats.norm()), 1 - (1 - tail) ** 2)
    assert joint_cdf([30, 30], cdf=stats.norm()).log == close(-2 * float(tail), 1e-15)


WOBBLY = np.array([0.3, 0.5, 0.5 - 2.0**-53, 0.5 + 2.0**-52, 0.9])
REPAIRS = [np.maximum.accumulate(WOBBLY), np.minimum.accumulate(WOBBLY[::-1])[::-1]]


@pytest.mark.parametrize("function", [joint_cdf, crossing_probability])
def test_one_wobbling_cdf_is_ordinary_input(function):
    result = function(range(5), cdf=WOBBLY)
    assert result.faithful
    assert result == function(WOBBLY)
    for values in REPAIRS:
        assert result.interval[0] <= function(values, method="exact") <= result.interval[1]


def test_the_repair_of_one_of_several_cdfs_is_counted():
    upper = np.arange(1, 6) / 6

    def curve(values):
        return lambda t: np.interp(t, [0, *upper], [0, *values])

    for lower in (None, [0, 0, 0, 1 / 6, 2 / 6]):
        with pytest.warns(CertificateWarning, match="few ulps"):
            result = joint_cdf(upper, lower, groups=[(1, None), (4, curve(WOBBLY))])
        assert not result.faithful
        assert result.interval[1] - result.interval[0] < 1e-14
        for values in REPAIRS:
            truth = joint_cdf(upper, lower, groups=[(1, None), (4, curve(values))], method="exact")
            assert result.interval[0] <= truth <= result.interval[1]
    with pytest.warns(CertificateWarning):
        table = joint_cdf_table(upper, groups=[(1, None), (4, WOBBLY)])
    for values in REPAIRS:
        truth = joint_cdf_table(upper, groups=[(1, None), (4, values)], method="exact")
        for index in np.ndindex(table.shape):
            assert table[index].interval[0] <= truth[index] <= table[index].interval[1]


@pytest.mark.parametrize("null", [stats.norm(), stats.t(3), stats.gamma(2.5), stats.beta(2, 3)])
@pytest.mark.parametrize("level", [1e-100, 0.01, 0.5, 0.99])
def test_scipys_own_wobbles_are_taken(null, level):
    centre = null.ppf(level)
    assert joint_cdf(centre + np.spacing(abs(centre)) * np.arange(-100, 100), cdf=null).faithful
