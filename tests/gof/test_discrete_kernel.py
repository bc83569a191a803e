"""The compiled test of a discrete null, against its twin in rationals."""

import math

import numpy as np
import pytest
from gmpy2 import mpq
from scipy import special, stats
from truth import close
from twins import fast_and_slow

from ordstat_cy import gof
from ordstat_cy._infra.fast_paths import switched
from ordstat_cy.gof._statistics.atoms import discrete, discrete_kernel
from ordstat_cy.gof._statistics.atoms.levels import levels_of

PATH = "compiled test of atoms"
NULLS = {
    "die": stats.randint(1, 7),
    "coin": stats.bernoulli(0.5),
    "symmetric": stats.binom(20, 0.5),
    "poisson": stats.poisson(3.3, loc=0.1),
    "geometric": stats.geom(0.01),
    "two tails": stats.dlaplace(0.7),
    "wide": stats.randint(0, 10**5),
    "listed": stats.rv_discrete(values=([-1.5, 0, 2, 7], [0.2, 0, 0.5, 0.3]))(),
}


def fields(result):
    names = "statistic", "pvalue", "log_statistic", "statistic_location", "statistic_sign"
    return [np.ravel(getattr(result, name)).tolist() for name in names]


@pytest.mark.parametrize("name", NULLS)
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_batches_and_single_calls_have_the_bits_of_the_rationals(name, alternative):
    null, rng = NULLS[name], np.random.default_rng(0)
    sizes, powers = [1, 2, 6, 6, 12, 12, 30, 30, 64, 200], [1] * 7 + [4, 0.5, 1]
    rows = [null.ppf(rng.random(n) ** k) for n, k in zip(sizes, powers, strict=True)]
    fast, slow = fast_and_slow(
        PATH, lambda: gof.ks_test(rows, null, axis=-1, alternative=alternative)
    )
    assert fields(fast) == fields(slow)
    singles = [gof.ks_test(row, null, alternative=alternative) for row in rows]
    assert [result.pvalue for result in singles] == slow.pvalue.tolist()


def test_a_batch_calls_no_python_for_its_samples(monkeypatch):
    monkeypatch.delattr(discrete, "test_with_atoms")
    x = np.random.default_rng(0).poisson([[3], [3.5], [5]] * 20, (60, 30)).astype(float)
    x[3, 4] = math.nan
    result = gof.ks_test(x, stats.poisson(3), axis=1, nan_policy="omit")
    assert result.pvalue.min() < 1e-6 and result.n[3] == 29


def test_an_impossible_value_in_a_batch_still_warns():
    with pytest.warns(UserWarning, match="cannot produce"):
        gof.ks_test([[1, 2, 3], [1, 2.5, 3]], stats.poisson(3), axis=1)


def test_a_sample_too_large_for_the_quick_route():
    x = np.random.default_rng(0).poisson(3, 30_000)
    fast, slow = fast_and_slow(PATH, lambda: gof.ks_test(x, stats.poisson(3)))
    assert fields(fast) == fields(slow)


def test_simple_fractions_are_found_as_in_rationals():
    rng = np.random.default_rng(0)
    bottoms = rng.integers(2, 12_000, 3000)
    shares = rng.integers(1, bottoms) / bottoms
    values = np.concatenate([shares, 1 - shares, np.nextafter(shares, 1), [0, 1, 1e-4, 1e-300]])
    pairs = discrete_kernel.level_pairs(np.column_stack([values, 0 * values]))
    for value, (hi, lo, _) in zip(values, pairs.tolist(), strict=True):
        assert abs(mpq(hi) + mpq(lo) - levels_of(np.array([value]))[0]) <= 2.0**-101


def test_a_million_atoms():
    x = [7**i % 1000003 % 10**6 for i in range(1000)]
    assert gof.ks_test(x, stats.randint(0, 10**6)).pvalue == close(0.098401374824, 1e-11)


def test_far_atoms_of_zipfs_law():
    class Zipf(stats.rv_discrete):
        def _cdf(self, k):
            return 1 - special.zeta(1.2, k + 1) / special.zeta(1.2, 1)

    x = [1, 1, 2, 3, 8, 20, 150, 4000]
    with switched(PATH, False):
        expected = gof.ks_test(x, Zipf(a=1)).pvalue
    assert gof.ks_test(x, stats.zipf(1.2)).pvalue == close(expected, 1e-13)
    assert gof.ks_test(x, stats.zipf(a=1.2)).pvalue == close(expected, 1e-13)
