"""The far tail of two samples that take few distinct values."""

import numpy as np
import pytest
from internals import before_rounding
from path_truth import exact_pvalue
from twins import fast_and_slow

from ordstat_cy import gof
from ordstat_cy._infra.fast_paths import reduced

PATH = "two samples of few values"


def samples(seed, size):
    rng = np.random.default_rng(seed)
    values = rng.integers(2, 9)
    shares = np.sort(rng.dirichlet(np.ones(values)) + np.arange(values) ** 2)
    x = rng.choice(values, size, p=shares / shares.sum())
    return x, values - 1 - rng.choice(values, size + seed, p=shares / shares.sum())


@pytest.mark.filterwarnings("ignore::ordstat_cy.CertificateWarning")
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("bits", [10, 66])
def test_the_enclosure_holds_the_count_of_paths(seed, bits):
    x, y = samples(seed, 300)
    for alternative in ("two-sided", "less"):
        with reduced("lattice", bits + 12):
            found = before_rounding(gof.ks_2samp, x, y, alternative=alternative)
        found.assert_holds(exact_pvalue(x, y, alternative))


@pytest.mark.parametrize("seed", range(4))
def test_the_same_bits_as_the_bound_for_any_ties(seed):
    x, y = samples(seed, 4000)
    fast, slow = fast_and_slow(PATH, lambda: gof.ks_2samp(x, y).probability)
    assert (fast.mantissa, fast.exponent) == (slow.mantissa, slow.exponent)


def test_two_values_against_three():
    n = 10**5
    p = gof.ks_2samp(np.arange(n) % 2, np.arange(n + 1) % 3).probability
    assert p.faithful and f"{p:.14e}" == "6.20094974481733e-5078"
