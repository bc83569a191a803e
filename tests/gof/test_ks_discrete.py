"""The Kolmogorov-Smirnov test of a null with atoms."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from truth import close

from ordstat_cy import gof

ALTERNATIVES = ["two-sided", "less", "greater"]

DISCRETE = {
    "coin": (stats.bernoulli(0.3), [0, 1], [Fraction(7, 10), Fraction(3, 10)]),
    "die": (stats.randint(1, 7), range(1, 7), [Fraction(1, 6)] * 6),
    "shifted": (
        stats.binom(2, 0.5, loc=-5.3),
        np.arange(3) - 5.3,
        [Fraction(k, 4) for k in (1, 2, 1)],
    ),
    "listed": (
        stats.rv_discrete(values=([0.5, 0.75, 9], [0.125, 0.5, 0.375])),
        [0.5, 0.75, 9],
        [Fraction(k, 8) for k in (1, 4, 3)],
    ),
}


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("name", DISCRETE)
def test_discrete_ks_against_enumeration(name, alternative):
    null, atoms, masses = DISCRETE[name]
    n, outcomes = 3 if name == "die" else 5, {}
    for picks in itertools.combinations_with_replacement(range(len(masses)), n):
        counts = np.bincount(picks, minlength=len(masses)).tolist()
        gaps = np.cumsum([Fraction(c, n) - mass for c, mass in zip(counts, masses, strict=True)])
        d = {"two-sided": max(abs(gaps)), "greater": max(gaps), "less": max(-gaps)}[alternative]
        parts = (mass**c / math.factorial(c) for c, mass in zip(counts, masses, strict=True))
        outcomes[picks] = d, math.factorial(n) * math.prod(parts)
    for picks, (d, _) in outcomes.items():
        truth = sum(chance for other, chance in outcomes.values() if other >= d)
        result = gof.ks_test([atoms[i] for i in picks], null, alternative=alternative)
        assert tuple(result) == close((float(d), float(truth)), 1e-14)


def test_discrete_ks_with_a_huge_support_nears_the_continuous():
    null = stats.randint(0, 10**12)
    result = gof.ks_test(null.rvs(20, random_state=1), null)
    assert result.pvalue == close(gof.ks_sf(result.statistic, 20).value, 1e-9)
