"""Bands that limit the counts on a grid."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from truth import assert_certified, close

from ordstat_cy import UsageWarning, gof


def test_known_bands():
    band = gof.confidence_band(20, 0.05, grid=[0.75, 0.25, 0.5, 0.5])
    assert band.grid.tolist() == [0.25, 0.5, 0.75]
    assert (band.min_count.tolist(), band.max_count.tolist()) == ([1, 5, 11], [9, 15, 19])
    assert_certified(band.attained, 1 - Fraction(8232106231, 8589934592))

    band = gof.confidence_band(1000, 0.05, grid=np.arange(1, 100) / 100)
    assert 1 - band.attained.value == close(0.950061264241231, 1e-14)
    quantiles = stats.binom.interval(1 - band.critical_value, 1000, band.grid)
    np.testing.assert_array_equal([band.min_count, band.max_count], quantiles)


def binomial_cdf(n, p):
    return list(
        itertools.accumulate(math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1))
    )


def coverage(n, levels, fewest, most):
    """By a multinomial recursion in rationals."""
    ways, start = {0: Fraction(1)}, 0
    for level, low, high in zip([*levels, 1], [*fewest, n], [*most, n], strict=True):
        ways = {
            k: sum(
                w * math.comb(k, j) * (level - start) ** (k - j) for j, w in ways.items() if j <= k
            )
            for k in range(low, high + 1)
        }
        start = level
    return ways[n]


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("seed", range(8))
def test_no_band_of_one_local_level_is_narrower(seed, alternative):
    rng = np.random.default_rng(seed)
    n, alpha = int(rng.integers(1, 13)), float(rng.choice([0.01, 0.1, 0.4]))
    levels = [Fraction(int(k), 16) for k in np.unique(rng.integers(0, 17, 4))]
    low = [binomial_cdf(n, p) if alternative != "greater" else [] for p in levels]
    high = [binomial_cdf(n, 1 - p) if alternative != "less" else [] for p in levels]
    for step in sorted({0, *itertools.chain(*low, *high)}):
        fewest = [sum(tail <= step for tail in tails) for tails in low]
        most = [n - sum(tail <= step for tail in tails) for tails in high]
        if step > alpha or (missed := 1 - coverage(n, levels, fewest, most)) > alpha:
            break
        best = fewest, most, missed
    band = gof.confidence_band(n, alpha, grid=levels, alternative=alternative)
    assert (band.min_count.tolist(), band.max_count.tolist()) == best[:2]
    assert_certified(band.attained, best[2])


def test_a_discrete_null_gets_nearly_its_level_and_its_edges_agree_with_its_counts():
    null = stats.poisson(3)
    band = gof.confidence_band(100, 0.05, cdf=null, grid=range(12))
    assert gof.confidence_band(100, 0.05, cdf=null).attained < 0.02 < 0.045 < band.attained <= 0.05
    x = np.sort(stats.poisson(3.3).rvs((300, 100), random_state=0), axis=1)
    inside = ((band.lower <= x) & (x <= band.upper)).all(axis=1)
    assert 0 < inside.sum() < 300
    assert inside.tolist() == list(map(band.contains, x))


def test_slips():
    with pytest.warns(UsageWarning, match="pass the null as cdf"):
        assert gof.confidence_band(5, 0.1, grid=range(3)).attained == 0
    for options, message in [
        ({"grid": []}, "no points"),
        ({"grid": [math.nan]}, r"grid\[0\] is NaN"),
        ({"grid": [0.5], "kind": "ks"}, "needs kind='ell'"),
        ({"grid": [0.5], "ranks": [1]}, "no ranks"),
    ]:
        with pytest.raises(ValueError, match=message):
            gof.confidence_band(5, 0.1, **options)
