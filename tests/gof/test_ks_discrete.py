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


# The shapes of every discrete distribution of SciPy's.
SHAPES = {
    "bernoulli": (0.3,),
    "betabinom": (5, 2.3, 0.63),
    "betanbinom": (5, 9.3, 1),
    "binom": (5, 0.4),
    "boltzmann": (1.4, 19),
    "dlaplace": (0.8,),
    "geom": (0.5,),
    "hypergeom": (20, 7, 12),
    "logser": (0.6,),
    "nbinom": (5, 0.5),
    "nchypergeom_fisher": (30, 12, 10, 0.5),
    "nchypergeom_wallenius": (30, 12, 10, 0.5),
    "nhypergeom": (20, 7, 3),
    "planck": (0.51,),
    "poisson": (0.6,),
    "poisson_binom": ([0.1, 0.6, 0.7, 0.8],),
    "randint": (7, 31),
    "skellam": (15, 8),
    "yulesimon": (11.0,),
    "zipf": (6.6,),
    "zipfian": (1.25, 10),
}


@pytest.mark.parametrize("name", [name for name in SHAPES if hasattr(stats, name)])
def test_every_discrete_law_against_its_masses(name):
    """The truth sums the masses of all triples of atoms, and never calls a cdf."""
    family = getattr(stats, name)
    atoms = np.arange(-50, 200)
    masses = family.pmf(atoms, *SHAPES[name])
    atoms, masses = atoms[masses > 1e-9], masses[masses > 1e-9]
    at = masses.cumsum()
    before = at - masses
    picks = np.sort(np.indices([len(atoms)] * 3).reshape(3, -1), axis=0)
    ranks = np.arange(1, 4)[:, None]
    d = np.maximum(ranks / 3 - at[picks], before[picks] - (ranks - 1) / 3).max(axis=0)
    seen = np.minimum(at.searchsorted([0.35, 0.8, 0.97]), len(at) - 1)
    observed = d[np.ravel_multi_index(seen, [len(atoms)] * 3)]
    truth = masses[picks].prod(axis=0)[d >= observed - 1e-8].sum()
    for loc in (0, -3, 0.1):
        null = family(*SHAPES[name], loc=loc)
        for cdf in (null, null.cdf):
            assert tuple(gof.ks_test(atoms[seen] + loc, cdf)) == close((observed, truth), 1e-6)


@pytest.mark.parametrize(
    "null", [stats.logser(0.6), stats.yulesimon(3), stats.hypergeom(20, 7, 12)]
)
def test_a_law_that_is_not_flat_between_its_atoms_accepts_its_own_sample(null):
    assert gof.ks_test(null.ppf((np.arange(1000) + 0.5) / 1000), null).pvalue > 0.999


def test_listed_atoms_with_a_loc_and_bound_methods():
    listed = stats.rv_discrete(values=([0.1, 0.2, 0.3, 0.7], [1 / 8, 3 / 8, 3 / 8, 1 / 8]))
    assert tuple(gof.ks_test([0.3, 0.4, 0.5, 0.9], listed(loc=0.2))) == (0.125, 1)
    assert tuple(gof.ks_test([0, 1, 2, 3], stats.binom(3, 0.5).cdf)) == (0.125, 1)
    if hasattr(stats, "Binomial"):
        result = gof.ks_test([0, 0, 0, 3], stats.Binomial(n=3, p=0.5).cdf)
        assert tuple(result) == close(tuple(gof.ks_test([0, 0, 0, 3], stats.binom(3, 0.5))), 1e-14)


@pytest.mark.filterwarnings("ignore:x has a value that the null cannot produce")
def test_an_outcome_ties_although_only_its_own_level_was_rounded():
    null = stats.rv_discrete(values=([1, 2, 3], [0.2, 0.4, 0.4]))  # 0.2 + 0.4 is not 0.6
    assert gof.ks_test([0, 0, 2, 3, 3], null).pvalue == close(0.2064, 1e-14)
    found = gof.ks_test([0, 0, 2, 3, 3], lambda t: null.cdf(t), atoms=[1, 2, 3])
    assert found.pvalue == close(0.2064, 1e-14)
    null = stats.rv_discrete(values=([1, 2, 3], [0.1, 0.2, 0.7]))
    outcomes = np.array(list(itertools.product([1, 2, 3], repeat=5)))
    gaps = np.abs(np.stack([2 * (outcomes <= k).sum(axis=1) - at for k, at in ((1, 1), (2, 3))]))
    truth = null.pmf(outcomes).prod(axis=1)[gaps.max(axis=0) >= 4].sum()
    assert gof.ks_test([2, 3, 3, 4, 4], null).pvalue == close(truth, 1e-14)


@pytest.mark.filterwarnings("ignore:x has a value that the null cannot produce")
def test_points_off_the_atoms_and_beyond_the_support():
    assert tuple(gof.ks_test([0.5, 0.5], stats.bernoulli(0.5))) == (0.5, 0.5)
    assert tuple(gof.ks_test([-math.inf, math.inf], stats.bernoulli(0.5))) == (0.5, 0.5)
    assert tuple(gof.ks_test([7], stats.bernoulli(0.5))) == (1, 0)


@pytest.mark.parametrize(
    "null", [stats.dlaplace(0.8), stats.skellam(3, 3), stats.binom(60, 0.5, -30)]
)
def test_mirror_images_tie_under_a_symmetric_law(null):
    for x in null.rvs((10, 4), random_state=0):
        assert gof.ks_test(x, null).pvalue == close(gof.ks_test(-x, null).pvalue, 1e-12)
        found = gof.ks_test(x, lambda t: null.cdf(np.floor(t)), atoms=range(-50, 51))
        assert found.pvalue == close(gof.ks_test(x, null).pvalue, 1e-12)


def test_outcomes_far_out_in_a_tail_stay_apart():
    null = stats.poisson(3)
    assert gof.ks_test([40], null).pvalue == close(null.sf(39), 1e-15)


def test_a_far_point_is_evaluated_only_a_few_times():
    far = []

    class Zipf(type(stats.zipf)):
        def _cdf_single(self, k, *shapes):
            far.extend([k] * int(k > 500))
            return super()._cdf_single(k, *shapes)

    x = [1, 2, 1000]
    assert gof.ks_test(x, Zipf(a=1)(2)).pvalue == gof.ks_test(x, stats.zipf(2)).pvalue
    assert 0 < len(far) < 30
