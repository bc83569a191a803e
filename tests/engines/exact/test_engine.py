"""The exact engine, and the choice between the methods."""

import math
from decimal import Decimal
from fractions import Fraction

import cases
import gmpy2
import numpy as np
import pytest
from gmpy2 import mpq
from truth import assert_certified, brute_force, close

from ordstat_cy import ProblemTooLarge, crossing_probability, joint_cdf, joint_cdf_table, recursions


@cases.may_look_swapped
@pytest.mark.parametrize("seed", range(45))
def test_against_brute_force(seed):
    rng = np.random.default_rng(1000 + seed)
    n = int(rng.integers(1, 5))
    groups = cases.random_groups(rng, n, 1 + seed % 3)
    upper, lower = cases.nasty_bounds(rng, n), cases.nasty_bounds(rng, n) / 3
    for bounds in ((upper, None), (None, lower), (upper, lower)):
        truth = brute_force(*bounds, groups)
        result = joint_cdf(*bounds, groups=groups, method="exact")
        assert result.exact == truth
        assert result.value == float(truth)
        assert_certified(result, truth)
        assert crossing_probability(*bounds, groups=groups, method="exact").exact == 1 - truth
    table = joint_cdf_table(upper, groups=groups, method="exact")
    for index in np.ndindex(table.shape):
        part = [(count, cdf) for count, (_, cdf) in zip(index, groups, strict=True)]
        assert table[index].exact == brute_force(upper[: sum(index)], None, part)


def test_which_recursion_runs():
    b = [Fraction(1, 4), Fraction(1, 2), Fraction(3, 4)]
    assert joint_cdf(b).algorithm == joint_cdf(None, b).algorithm == "bolshev"
    assert joint_cdf(None, b, groups=[(1, None), (2, lambda t: t * t)]).algorithm == "bolshev"
    assert joint_cdf(b, [x / 2 for x in b]).algorithm == "noe"
    assert joint_cdf(b, groups=[(1, None)] * 3).algorithm == "noe"
    median = joint_cdf([Fraction(1, 2)], ranks=[2501], n=5001, method="exact")
    assert (median.exact, median.algorithm) == (mpq(1, 2), "noe")


def test_denominators_that_share_nothing():
    primes = [gmpy2.next_prime(1000 * i) for i in range(1, 41)]
    first = [mpq(i * p // 41, p) for i, p in enumerate(primes, 1)]
    second = [b * b for b in first]
    groups = [(37, None), (3, second)]
    assert joint_cdf(first, groups=groups).exact == recursions.steck(first, second, 37, 3)[37][3]
    assert_certified(
        joint_cdf(first, second, method="faithful"), joint_cdf(first, second, method="exact").exact
    )


def test_one_long_denominator_is_not_spread_over_the_others():
    n, last = 60, 1 - mpq(1, 3**20_000)
    # With the last bound at b >= n / 64, only the largest point feels it.
    result = joint_cdf([*(mpq(i, 64) for i in range(1, n)), last])
    rest = mpq(n ** (n - 2), 64 ** (n - 1))
    assert result.exact == mpq(n + 1) ** (n - 1) / 64**n + n * rest * (last - mpq(n, 64))


def test_every_number_type_is_taken_exactly():
    bounds = [Decimal("0.1"), 0.2, Fraction(1, 3), mpq(3, 7), 1]
    exact = [Fraction(1, 10), Fraction(0.2), Fraction(1, 3), Fraction(3, 7), 1]
    assert joint_cdf(bounds, method="exact").exact == brute_force(exact)
    assert isinstance(joint_cdf(bounds, method="exact").exact, mpq)


def test_faithful_for_the_rationals_not_for_their_doubles():
    n = 3000
    bounds = [Fraction(i, 3 * n) for i in range(1, n + 1)]
    assert_certified(joint_cdf(bounds, method="faithful"), mpq(n + 1) ** (n - 1) / (3 * n) ** n)
    third = Fraction(1, 3)
    narrow = joint_cdf([third + Fraction(1, 10**400)], [third], method="faithful")
    assert_certified(narrow, Fraction(1, 10**400))


def test_a_callable_gets_one_fraction_at_a_time():
    seen = []
    result = joint_cdf([Decimal("0.5"), mpq(2, 3)], cdf=lambda t: seen.append(t) or t**3)
    assert seen == [Fraction(1, 2), Fraction(2, 3)]
    assert {type(t) for t in seen} == {Fraction}
    assert result.exact == brute_force([Fraction(1, 8), Fraction(8, 27)])
    assert joint_cdf([Fraction(1, 4)], cdf=np.sqrt).value == 0.5


def test_auto():
    half = Fraction(1, 2)
    for bounds in ([half], [Decimal("0.5")], [mpq(1, 2)], [half, 1], [half, math.inf]):
        assert joint_cdf(bounds).method == joint_cdf_table(bounds).method == "exact"
    assert joint_cdf([0.3], cdf=[half]).method == "exact"
    for bounds in ([0.5], [1], [0.25, half], [Fraction(i, 5000) for i in range(1, 5001)]):
        assert joint_cdf(bounds).method == "faithful"
    assert joint_cdf([half], cdf=math.sin).method == "faithful"


def test_an_exact_result_fills_every_field():
    result = joint_cdf([Fraction(1, 3)] * 1000, method="exact")
    assert result.exact == mpq(1, 3**1000)
    assert (result.value, result.k, result.interval) == (0.0, None, (0.0, 5e-324))
    assert result.mantissa == float(Fraction(2**-result.exponent, 3**1000))
    assert result.log == close(-1000 * math.log(3), 1e-15)
    huge = joint_cdf([Fraction(1, 7**9000)], method="exact")
    assert len(repr(huge)) < 120


def test_too_large_is_refused_before_gmp_can_abort():
    with pytest.raises(ProblemTooLarge, match=r"exact method needs an estimated .* ORDSTAT_CY_MAX"):
        joint_cdf(0.05 * np.arange(1, 100_001) / 100_000, method="exact")
    with pytest.raises(ProblemTooLarge, match="bits"):
        joint_cdf([0.3], ranks=[2**29], n=2**30, method="exact")


@pytest.mark.parametrize("function", [joint_cdf, crossing_probability])
def test_widened_holds_every_perturbation(function):
    rng = np.random.default_rng(5)
    eps = Fraction(1, 1000)
    steps = [[Fraction(int(k), 100) for k in rng.integers(1, 12, size=8)] for _ in range(2)]

    def result(factors):
        first, second = (np.cumsum(np.array(s) * f) for s, f in zip(steps, factors, strict=True))
        return function(first, groups=[(5, None), (3, second)])

    plain = result([1, 1])
    wide = plain.widened(eps)
    assert (wide.exact, plain.widened(0)) == (plain.exact, plain)
    factors = [1 + eps * rng.choice([-1, 1], (2, 8)).astype(object) for _ in range(20)]
    values = [result(f).exact for f in [*factors, [1 - eps] * 2, [1 + eps] * 2]]
    assert all(mpq(wide.interval[0]) <= value <= mpq(wide.interval[1]) for value in values)
    assert wide.interval == close((float(min(values)), float(max(values))), 1e-14)
    with pytest.raises(ValueError, match="eps"):
        plain.widened(-1e-9)


def test_a_hopeless_problem_is_refused_before_any_rational_is_made(monkeypatch):
    monkeypatch.delattr("ordstat_cy._engines.exact.engine.to_rationals")
    with pytest.raises(ProblemTooLarge, match="faithful"):
        joint_cdf(np.linspace(1e-6, 1, 10**6), method="exact")
