"""The p-value laws, against 50-digit arithmetic."""

import math

import mpmath
import numpy as np
import pytest
from scipy import stats
from truth import close

from ordstat_cy.multitest import t_test, z_test

LEVELS = [1e-250, 1e-20, 1e-3, 0.3, 0.5, 0.9, 1 - 1e-12]


def solve(tail, level, start):
    """The q > 0 at which a falling tail has this level."""
    start = mpmath.log(start)
    return mpmath.exp(
        mpmath.findroot(lambda y: mpmath.log(tail(mpmath.exp(y)) / level), (start, start + 1e-4))
    )


@pytest.mark.parametrize("effect", [-1.5, 0.01, 1, 7])
@pytest.mark.parametrize("t", [1e-320, *LEVELS])
def test_z_test(effect, t):
    with mpmath.workdps(120):
        shift = 2 * mpmath.mpf(effect)
        q = solve(lambda q: 2 * mpmath.ncdf(-q), t, stats.norm.isf(t / 2))
        two = mpmath.ncdf(shift - q) + mpmath.ncdf(-shift - q)
        z = mpmath.findroot(lambda z: mpmath.log(mpmath.ncdf(z) / t), stats.norm.ppf(t))
        for sides, truth in ((2, two), (1, mpmath.ncdf(z + shift))):
            law = z_test(effect, 4, sides=sides)
            assert abs(law(t) - float(truth)) <= max(1e-12 * abs(float(truth)), 1e-308)
            assert abs(law.sf(t) - float(1 - truth)) <= max(1e-12 * abs(float(1 - truth)), 1e-110)


def beyond(q, df, shift, sides):
    """P(T > q), or P(|T| > q), for q >= 0 as the Poisson mixture of beta tails."""
    x, mean, total = df / (df + q * q), shift * shift / 2, 0
    for k in range(0, int(4 * mean + 30 * abs(shift) * (1 + math.sqrt(df)) + 80), sides):
        half = mpmath.mpf(k) / 2
        weight = mpmath.exp(-mean) * (shift / mpmath.sqrt(2)) ** k / mpmath.gamma(half + 1)
        total += weight * mpmath.betainc(df / 2, half + 0.5, 0, x, regularized=True)
    return total * sides / 2


@pytest.mark.parametrize(("effect", "n"), [(1, 2), (4, 3), (0.6, 40), (-0.7, 12)])
@pytest.mark.parametrize("t", [1e-250, 1e-20, 0.01, 0.4, 1 - 1e-9])
def test_t_test(effect, n, t):
    with mpmath.workdps(50):
        df, shift = mpmath.mpf(n - 1), effect * mpmath.sqrt(n)

        def threshold(level):
            def tail(q):
                return mpmath.betainc(df / 2, 0.5, 0, df / (df + q * q), regularized=True)

            return solve(tail, level, min(stats.t.isf(max(float(level), 1e-20) / 2, n - 1), 1e9))

        two = beyond(threshold(t), df, shift, 2)
        one = beyond(threshold(2 * min(t, 1 - t)), df, shift if t < 0.5 else -shift, 1)
        for sides, truth in ((2, two), (1, one if t < 0.5 else 1 - one)):
            law = t_test(effect, n, sides=sides, samples=1)
            assert law(t) == close(float(truth), 1e-11)
            assert abs(law.sf(t) - float(1 - truth)) <= max(1e-11 * abs(float(1 - truth)), 1e-45)


@pytest.mark.parametrize("n", [2, 30, 5000, 10**8])
@pytest.mark.parametrize("sides", [1, 2])
def test_t_test_is_a_cdf_everywhere(n, sides):
    t = np.concatenate([[-1, 0, 5e-324], np.logspace(-300, -0.01, 200), [1 - 1e-15, 1, 2]])
    for effect in (-3, 2 / math.sqrt(n), 3):
        law = t_test(effect, n, sides=sides)
        values = law(t)
        assert (values[0], values[-1]) == (0, 1)
        assert (np.diff(values) >= -1e-11 * values[1:]).all()
        np.testing.assert_allclose(values + law.sf(t), 1, rtol=1e-10)


def test_two_samples_match_scipy_in_the_body():
    q = stats.t.isf(0.025, 38)
    expected = stats.nct.sf(q, 38, 0.5 * math.sqrt(10)) + stats.nct.cdf(-q, 38, 0.5 * math.sqrt(10))
    assert t_test(0.5, 20)([[0.05]])[0, 0] == close(expected, 1e-9)
    assert t_test(0, 20)(0.3) == z_test(0, 20)(0.3) == 0.3
