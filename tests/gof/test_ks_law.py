import itertools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import fac, mpq
from scipy import stats
from truth import assert_certified, birnbaum_tingey, close
from twins import fast_and_slow

from ordstat_cy import (
    ProbabilityArray,
    ProblemTooLarge,
    crossing_probability,
    gof,
    joint_cdf,
    rump_k,
)

ALTERNATIVES = ["two-sided", "less", "greater"]


def test_cases_that_broke_other_software(published):
    for row in published("reported_cases.csv"):
        name, _, side = row["function"].partition(" ")
        arguments = float(row["argument"]), int(row["n"])
        arguments = arguments[::-1] if name == "local_level" else arguments
        value = getattr(gof, name)(*arguments, alternative="less" if side else "two-sided")
        assert float(value) == close(float(row["expected"]), float(row["rtol"]))
    assert tuple(gof.ks_test([-np.inf, 0, 1, np.inf], stats.cauchy())) == (0.25, 0.90625)
    assert gof.ks_test(np.repeat([1, 2, 3, 4, 5], [16, 8, 4, 2, 1]), stats.geom(0.5)).pvalue > 0.9


@pytest.mark.parametrize("n", [1, 2, 10, 141, 400])
@pytest.mark.parametrize("d", [1e-30, 0.003, 0.1, Fraction(1, 10), 0.5, 0.9, 1 - 2**-53])
def test_one_sided_ks_is_the_birnbaum_tingey_sum(n, d):
    truth = birnbaum_tingey(d, n)
    for alternative in ("less", "greater"):
        assert_certified(gof.ks_sf(d, n, alternative=alternative), truth)
        assert_certified(gof.ks_cdf(d, n, alternative=alternative), 1 - truth)
    if d >= 0.5:
        assert_certified(gof.ks_sf(d, n), 2 * truth)


@pytest.mark.parametrize("n", [1, 3, 20, 60])
@pytest.mark.parametrize("d", [0.03, 0.1, Fraction(1, 10), Fraction(1, 8), 0.274, 0.45])
def test_two_sided_ks_is_faithful_for_the_d_given(n, d):
    lower = [Fraction(i + 1, n) - Fraction(d) for i in range(n)]
    upper = [1 - b for b in lower[::-1]]
    truth = joint_cdf(upper, lower, method="exact").exact if 2 * n * d > 1 else 0
    assert_certified(gof.ks_cdf(d, n), truth)
    assert_certified(gof.ks_sf(d, n), 1 - truth)


def test_ks_at_its_ends():
    n, d = 5000, 1.5e-4
    assert_certified(gof.ks_cdf(d, n), fac(n) * (2 * mpq(d) - mpq(1, n)) ** n)
    for alternative, size in itertools.product(ALTERNATIVES, (1, 2**30)):
        for d, expected in ((-np.inf, 1), (-1, 1), (0, 1), (1, 0), (7, 0), (np.inf, 0)):
            assert gof.ks_sf(d, size, alternative=alternative).interval == (expected, expected)
            assert gof.ks_cdf(d, size, alternative=alternative) == 1 - expected
    for function in (gof.ks_sf, gof.ks_cdf, gof.ks_isf):
        with pytest.raises(ProblemTooLarge, match="K_MAX"):
            function(0.001, 2**60)
    assert [gof.ks_isf(p, 4) for p in (0, 1)] == [1, 0.125]


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
@pytest.mark.parametrize("n", [1, 10, 400])
@pytest.mark.parametrize("p", [1e-6, 0.05, 0.5, 0.9912, 1 - 1e-9])
def test_quantiles_round_trip(alternative, n, p):
    d = gof.ks_isf(p, n, alternative=alternative)
    near = [gof.ks_sf(d * factor, n, alternative=alternative) for factor in (1 + 1e-14, 1 - 1e-14)]
    assert near[0] <= p <= near[1]


def test_quantiles_below_the_range_of_floats():
    assert gof.ks_isf(gof.ks_sf(0.75, 1000), 1000) == close(0.75, 1e-14)
    assert gof.ks_isf(1e-300, 1) == 1


def bits(p):
    return p.mantissa, p.exponent, p.log, p.correctly_rounded


@pytest.mark.parametrize(
    ("n", "d", "alternative"),
    [
        (5000, 0.013, "less"),
        (3000, 0.31, "less"),
        (3000, 1e-7, "less"),
        (777, Fraction(1, 21), "less"),
        (100, 0.3, "two-sided"),  # among the least d at which the two sides hardly overlap
        (2000, 0.07, "two-sided"),
        (500, 0.49, "two-sided"),
    ],
)
def test_the_closed_form_has_the_bits_of_the_recursion(n, d, alternative, backend, no_contour):
    for function in (gof.ks_sf, gof.ks_cdf):
        fast, slow = fast_and_slow(
            "Birnbaum-Tingey sum", lambda f=function: f(d, n, alternative=alternative)
        )
        assert bits(fast) == bits(slow)
        assert fast.k <= rump_k(n)


@pytest.mark.parametrize("n", [2, 5, 12, 30])
def test_the_bound_on_crossing_both_sides(n):
    """Lemma K2."""
    for d in (Fraction(k, 20) for k in range(1, 10) if 2 * k * n > 20):
        lower = [Fraction(i + 1, n) - d for i in range(n)]
        either = crossing_probability([1 - b for b in lower[::-1]], lower, method="exact").exact
        both = 2 * birnbaum_tingey(d, n) - either
        assert 0 <= both <= 2 * n * math.exp(-2 * (n - 1) * (2 * d - 1 / n) ** 2)


@pytest.mark.parametrize(("n", "d"), [(7, 0.3), (100, 0.1), (100, Fraction(1, 8)), (900, 0.031)])
def test_two_sides_on_the_quick_route(n, d, no_contour):
    fast, slow = fast_and_slow("quick route", lambda: gof.ks_sf(d, n))
    assert bits(fast) == bits(slow)


def test_a_statistic_next_to_a_whole_number_of_steps():
    for d in (5e-324, 1e-280, Fraction(1, 10**400), Fraction(1, 3) - Fraction(1, 10**400)):
        assert_certified(gof.ks_cdf(d, 6, alternative="less"), 1 - birnbaum_tingey(d, 6))
    assert gof.ks_cdf(0.125, 4).interval == gof.ks_cdf(1e-300, 4).interval == (0, 0)


@pytest.mark.parametrize("function", [gof.ks_sf, gof.ks_cdf])
@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_the_law_broadcasts(function, alternative):
    d, n = [-1, 1e-300, 0.02, 0.1, 0.24, 0.5, 0.99, np.inf], [[1], [16], [100]]
    found = function(d, n, alternative=alternative)
    assert isinstance(found, ProbabilityArray)
    assert found.shape == (3, 8)
    for i, j in np.ndindex(3, 8):
        assert vars(found[i, j]) == vars(function(d[j], n[i][0], alternative=alternative))
    exact = function([Fraction(1, 10), Decimal("0.3")], 10, alternative=alternative)
    assert vars(exact[0]) == vars(function(Fraction(1, 10), 10, alternative=alternative))
    assert function([], 5).shape == (0,)


def test_critical_values_broadcast():
    found = gof.ks_isf([0.05, 0.5], np.array([[3], [40]]))
    assert found.tolist() == [[gof.ks_isf(p, n) for p in (0.05, 0.5)] for n in (3, 40)]
    assert gof.ks_isf(gof.ks_sf([0.05, 0.75], 1000), 1000).tolist() == close([0.05, 0.75], 1e-14)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gof.ks_sf(np.nan, 5), "d is NaN"),
        (lambda: gof.ks_sf(0.1, 0), "n must be"),
        (lambda: gof.ks_isf(1.5, 5), "p must lie"),
        (lambda: gof.ks_sf([0.1, np.nan], 5), "problem 1: d is NaN"),
        (lambda: gof.ks_cdf(0.1, [[5, 2.5]]), r"problem \(0, 1\): n must be"),
        (lambda: gof.ks_isf([0.1, 2], 5), "problem 1: p must lie"),
        (lambda: gof.ks_sf([0.1, 0.2], [1, 2, 3]), "do not broadcast"),
        (lambda: gof.ks_sf([], 3, alternative="both"), "alternative"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("n", [1, 2, 3, 400])
@pytest.mark.parametrize("bits", [60, 200, 1100, 5000])
def test_a_statistic_just_inside_its_range(n, bits):
    """Ruben and Gambino's closed forms for the two ends, at a distance that no pair holds."""
    gap = mpq(1, 2**bits)
    least = mpq(1, 2 * n)
    assert_certified(gof.ks_cdf(least + gap, n), math.factorial(n) * (2 * gap) ** n)
    assert gof.ks_sf(least + gap, n).interval[0] < 1
    assert gof.ks_cdf(least - gap, n).interval == (0, 0)
    assert_certified(gof.ks_sf(1 - gap, n), 2 * gap**n)
    assert_certified(gof.ks_cdf(gap, n, alternative="less"), gap * (1 + gap) ** (n - 1))


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_compiled_quantiles_have_the_bits_of_the_search_in_python(alternative):
    rng = np.random.default_rng(0)
    n = np.exp(rng.uniform(0, 8, 60)).astype(int)
    p = np.concatenate([rng.random(30), 10 ** rng.uniform(-30, 0, 26), [0, 0.5, 1, 1 - 1e-12]])
    fast, slow = fast_and_slow(
        "compiled KS quantiles", lambda: gof.ks_isf(p, n, alternative=alternative)
    )
    assert fast.tolist() == slow.tolist()
    singles = [
        gof.ks_isf(*given, alternative=alternative) for given in zip(p, n.tolist(), strict=True)
    ]
    assert singles == slow.tolist()
