"""The p-value laws, against 50-digit arithmetic."""

import math
import sys

import mpmath
import numpy as np
import pytest
from scipy import special, stats
from truth import close

from ordstat_cy.multitest import correlated_law, t_test, z_test
from ordstat_cy.multitest._alternatives import thresholds as _thresholds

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
            if truth < sys.float_info.min:  # SciPy's normal tail has no subnormals
                assert law(t) < sys.float_info.min
            else:
                assert law(t) == close(float(truth), 1e-12)
            assert law.sf(t) == close(float(1 - truth), 1e-12)


def beyond(q, df, shift, sides):
    """P(T > q), or P(|T| > q), for q >= 0 as the Poisson mixture of beta tails."""
    x, mean, total = df / (df + q * q), shift * shift / 2, 0
    for k in range(0, int(4 * mean + 30 * abs(shift) * (1 + math.sqrt(df)) + 80), sides):
        half = mpmath.mpf(k) / 2
        weight = mpmath.exp(-mean) * (shift / mpmath.sqrt(2)) ** k / mpmath.gamma(half + 1)
        total += weight * mpmath.betainc(df / 2, half + 0.5, 0, x, regularized=True)
    return total * sides / 2


@pytest.mark.parametrize(("effect", "n"), [(1, 2), (4, 3), (0.6, 25), (-0.7, 12)])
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
            assert law.sf(t) == close(float(1 - truth), 1e-11)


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


@pytest.mark.parametrize("sides", [1, 2])
def test_the_far_tail_of_a_t_test_with_one_degree_of_freedom(sides):
    """The power over the level tends to E|Z + shift| / E|Z|, or the same for the positive parts."""
    shift, law = math.sqrt(2), t_test(1, 2, samples=1, sides=sides)
    positive = shift * stats.norm.cdf(shift) + stats.norm.pdf(shift)
    ratio = (positive if sides == 1 else positive - shift / 2) * math.sqrt(2 * math.pi)
    for t in (1e-290, 1e-301, 1e-305, 1e-310):
        assert (law(t), law.sf(t)) == (close(ratio * t, 1e-11), close(1, 1e-11))


def test_two_arms_of_any_sizes():
    assert z_test(1, 18, samples=2) == z_test(1, (18, 18)) == z_test(1, 9) == z_test(1, [12, 36])
    assert t_test(0.5, np.array([20, 20])) == t_test(0.5, 20)
    q, shift = stats.t.isf(0.05, 38), 0.5 * math.sqrt(7.5)
    assert t_test(0.5, (10, 30), sides=1)(0.05) == close(stats.nct.sf(q, 38, shift), 1e-9)


@pytest.mark.parametrize("inverse", ["erfcinv", "ndtri_exp", "betaincinv", "betainccinv"])
@pytest.mark.parametrize("factor", [1 + 1e-8, 0.5, np.nan])
def test_a_wrong_inverse_is_caught_going_forward(inverse, factor, monkeypatch):
    levels = np.array([1e-303, 1e-30, 1e-6, 0.2, 0.7, 1 - 1e-9])
    law = t_test(0.3, 12) if inverse.startswith("beta") else z_test(0.3, 12)
    before, right, calls = [law(levels), law.sf(levels)], getattr(special, inverse), []
    monkeypatch.setattr(special, inverse, lambda *x: calls.append(x[-1]) or factor * right(*x))
    np.testing.assert_allclose([law(levels), law.sf(levels)], before, rtol=1e-12)
    assert any(map(len, calls))


@pytest.mark.parametrize("df", [1, 2, 7, 90, 1998, 2000, 18_178, 10**6, 10**12, math.inf])
def test_thresholds_have_the_level_asked_for(df):
    levels = np.array([1e-290, 1e-9, 0.01, 0.6])
    with mpmath.workdps(30):
        for t, q in zip(
            levels, map(mpmath.mpf, _thresholds.thresholds(levels, df, 2)), strict=True
        ):
            if df == math.inf:
                tail = 2 * mpmath.ncdf(-q)
            elif df < 10**5:
                tail = mpmath.betainc(df / 2, 0.5, 0, df / (df + q * q), regularized=True)
            else:  # the series is slow here, so the density is integrated
                nu = mpmath.mpf(df)
                scale = 2 / (mpmath.sqrt(nu) * mpmath.beta(nu / 2, 0.5))

                def density(x, nu=nu):
                    return (1 + x * x / nu) ** (-(nu + 1) / 2)

                ends = [q + step / (q + 1) for step in (0, 5, 20, 80)]
                tail = (
                    scale * density(q) * mpmath.quad(lambda x, q=q: density(x) / density(q), ends)
                )
            assert float(tail) == close(t, 1e-11)


def test_deep_tails_survive_a_caller_who_raises_on_underflow():
    levels = np.array([1e-320, 1e-305, 0.05, 1 - 1e-15])

    def tails():
        laws = z_test(1, 10**4), t_test(9, 99), t_test(1, 2, samples=1), t_test(np.arange(9), 50)
        found = [tail(levels).tolist() for law in laws for tail in (law.cdf, law.sf)]
        return found, correlated_law([1e-300, 0.05], z_test(9, 99), 0.5, m0=1).fdr()

    expected = tails()
    with special.errstate(all="raise"), np.errstate(all="raise"):
        assert tails() == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: t_test(1, 1), "at least 2"),
        (lambda: t_test(1, (1, 1)), "at least 2"),
        (lambda: t_test(1, (5, 6), samples=1), "samples=2"),
        (lambda: t_test(1, (5, 6, 7)), "pair"),
        (lambda: z_test(1, (5, 0)), r"n\[1\]"),
        (lambda: z_test(np.nan, 1), "effect"),
        (lambda: z_test(1, 1, sides=3), "sides"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
