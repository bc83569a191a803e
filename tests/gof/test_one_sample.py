import itertools
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from gmpy2 import mpq
from scipy import special, stats
from truth import assert_certified, close
from twins import fast_and_slow

from ordstat_cy import (
    crossing_probability,
    gof,
)
from ordstat_cy._infra.fast_paths import switched

ALTERNATIVES = ["two-sided", "less", "greater"]
TESTS = [gof.ks_test, gof.berk_jones_test, gof.higher_criticism_test]


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_ks_test_matches_scipy(alternative):
    rng = np.random.default_rng(1)
    for n, shift in itertools.product((1, 5, 100), (-0.4, 0.4)):
        x = rng.normal(shift, size=n)
        theirs = stats.ks_1samp(x, stats.norm.cdf, alternative=alternative, method="exact")
        ours = gof.ks_test(x, stats.norm(), alternative=alternative)
        assert tuple(ours) == close((theirs.statistic, theirs.pvalue), 1e-9)
        assert (ours.n, ours.pvalue) == (n, ours.probability.value)
        assert ours.statistic_location == theirs.statistic_location
        assert ours.statistic_sign == theirs.statistic_sign


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_the_ks_statistic_is_exact(alternative):
    """Evenly spaced points nearly tie at every rank, and 1 - u often lies between two floats."""
    rng = np.random.default_rng(2)
    samples = [(np.arange(n) + 0.5) / n for n in (3, 8, 49)] + [[1e-310, 0.6], [1e-300]]
    samples += [rng.random(n) ** 3 for n in (1, 2, 3, 4, 6, 16) for _ in range(8)]
    for x in samples:
        u, n = [mpq(value) for value in sorted(x)], len(x)
        above = max(mpq(i + 1, n) - value for i, value in enumerate(u))
        below = max(value - mpq(i, n) for i, value in enumerate(u))
        d = {"greater": above, "less": below, "two-sided": max(above, below)}[alternative]
        result = gof.ks_test(x, alternative=alternative)
        assert result.statistic == int(d.numerator) / int(d.denominator)
        upper = [mpq(i, n) + d for i in range(n)]
        lower = [1 - b for b in upper[::-1]] if alternative == "two-sided" else None
        assert_certified(
            result.probability, crossing_probability(upper, lower, method="exact").exact
        )


def test_ks_test_where_the_statistic_rounds_to_one():
    result = gof.ks_test(np.linspace(10, 11, 25), stats.norm())
    assert_certified(result.probability, 2 * mpq(float(stats.norm.sf(10))) ** 25)


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_a_small_test_has_the_bits_of_the_general_one(test, alternative, backend):
    rng = np.random.default_rng(3)
    samples = [(rng.random(n), None) for n in (1, 2, 17, 64, 300)]
    samples += [(rng.normal(size=n), stats.norm()) for n in (3, 33)]
    options = [{}] if test is gof.ks_test else [{}, {"ranks": (1, -1)}, {"ranks": [-1]}]

    def compute():
        with switched("quick route", small.enabled):
            results = [test(*a, alternative=alternative, **o) for a in samples for o in options]
        return [{**r.to_dict(), "log_statistic": repr(r.log_statistic)} for r in results]

    with switched("small test", True) as small:
        fast, slow = fast_and_slow("small test", compute)
    assert fast == slow


@pytest.mark.parametrize("test", TESTS)
def test_a_null_by_name_and_with_args(test):
    x = [0.3, 2.5, -1.0, 4.0]
    expected = test(x, stats.norm(1, 2))
    assert test(x, "norm", args=(1, 2)) == test(x, stats.norm, args=[1, 2]) == expected
    by_function = test(x, lambda t, mean, sd: special.ndtr((t - mean) / sd), args=(1, 2))
    assert tuple(by_function) == close(tuple(expected), 1e-13)
    with pytest.raises(ValueError, match="args"):
        test([0.5], args=(1, 2))


def test_nulls_with_atoms_reach_their_own_test():
    assert tuple(gof.ks_test([0, 1, 2, 3], stats.binom(3, 0.5).cdf)) == (0.125, 1)
    assert tuple(gof.ks_test([0, 1, 2, 3], "binom", args=(3, 0.5))) == (0.125, 1)
    x = [0] * 5 + [0.1, 0.3, 0.5, 0.7, 0.9]
    result = gof.ks_test(x, lambda t: np.where(t < 0, 0, np.minimum(1 + t, 2) / 2), atoms=[0])
    assert tuple(result) == close((0.05, 1), 1e-13)
    with pytest.raises(ValueError, match="atoms needs"):
        gof.ks_test(x, atoms=[0])


@pytest.mark.parametrize("test", TESTS)
def test_missing_values(test):
    with pytest.raises(ValueError, match=r"x\[1\] is NaN"):
        test([0.1, np.nan])
    for x in (
        [0.1, np.nan, 0.7],
        [0.1, None, 0.7],
        pd.Series([0.1, pd.NA, 0.7], dtype="Float64"),
        np.ma.array([0.1, 0.3, 0.7], mask=[0, 1, 0]),
    ):
        assert test(x, nan_policy="omit") == test([0.1, 0.7])
        propagated = test(x, nan_policy="propagate")
        assert np.isnan(tuple(propagated)).all()
        assert (propagated.probability, propagated.n) == (None, 3)
    with pytest.raises(ValueError, match="no observations"):
        test([np.nan], nan_policy="omit")


@pytest.mark.parametrize("test", TESTS)
def test_forms_of_a_sample(test):
    x = np.array([0.75, 0.125, 0.5])
    expected = test(x)
    assert x.tolist() == [0.75, 0.125, 0.5]
    for form in (x[:, None], [x], pd.DataFrame(x), iter(x), [Fraction(value) for value in x]):
        assert test(form).to_dict() == expected.to_dict()
    with pytest.raises(ValueError, match="axis"):
        test([x, x])
    for name in ("alternative", "nan_policy"):
        with pytest.raises(ValueError, match=name):
            test([0.5], **{name: "other"})


@pytest.mark.parametrize("test", TESTS[1:])
def test_ranks(test):
    x = np.random.default_rng(4).random(9)
    assert test(x, ranks=(-3, -1)) == test(x, ranks=[9, -2, 7, 7]) == test(x, ranks=range(7, 10))
    assert test(x, ranks=(2, 6)) != test(x, ranks=[2, 6])
    low = test([0.001, 0.5, 0.9, 0.99999], ranks=(1, 3))
    high = test([0.001, 0.5, 0.9, 0.99999])
    assert (low.statistic_location, low.statistic_sign) == (0.001, 1)
    assert (high.statistic_location, high.statistic_sign) == (0.99999, -1)
    for ranks, message in (([10], r"ranks\[0\]"), ([1, 0], "start at 1"), ((2, 1), "no rank")):
        with pytest.raises(ValueError, match=message):
            test(x, ranks=ranks)
    with pytest.raises(ValueError, match="discrete"):
        test([1], stats.poisson(1))
