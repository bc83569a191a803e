"""Bands around a known null."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import special, stats
from truth import assert_certified, close
from twins import fast_and_slow

from ordstat_cy import UsageWarning, crossing_probability, gof

ALTERNATIVES = ["two-sided", "less", "greater"]
KINDS = ["ell", "ks", "higher-criticism", "highest-density"]
TESTS = [gof.ks_test, gof.berk_jones_test, gof.higher_criticism_test]


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("kind", ["ell", "ks", "higher-criticism"])
def test_bands_have_their_level_and_invert_their_test(kind, alternative):
    null = stats.norm(3, 2)
    band = gof.confidence_band(15, 0.1, kind=kind, cdf=null, alternative=alternative)
    assert band.level == 0.9
    assert band.power().value == band.power(null).value == close(0.1, 1e-10)
    x = np.sort(null.rvs((20_000, 15), random_state=2), axis=1)
    outside = ((x < band.lower) | (x > band.upper)).any(axis=1)
    assert abs(outside.mean() - 0.1) <= 0.008
    test = TESTS[["ks", "ell", "higher-criticism"].index(kind)]
    for row, rejected in zip(x[:40], outside, strict=False):
        assert rejected == (test(row, null, alternative=alternative).pvalue < 0.1)
        assert rejected != band.contains(row[::-1])


def test_the_power_of_a_band_against_groups_and_atoms():
    rng = np.random.default_rng(3)
    band = gof.confidence_band(20, 0.05, cdf=stats.norm())
    counts = gof.confidence_band(20, 0.05, cdf=stats.poisson(3))
    for used, power, x in (
        (
            band,
            band.power(groups=[(15, None), (5, stats.norm(2))]),
            rng.normal([0] * 15 + [2] * 5, size=(20_000, 20)),
        ),
        (counts, counts.power(stats.poisson(2)), rng.poisson(2, (20_000, 20))),
    ):
        x.sort(axis=1)
        assert (
            abs(power.value - (((x < used.lower) | (x > used.upper)).any(axis=1).mean())) <= 0.014
        )
    assert counts.power() <= 0.05


def test_a_plain_callable_is_inverted():
    for null, function in ((stats.beta(2, 1), lambda t: t * t), (stats.norm(), stats.norm.cdf)):
        expected, found = (gof.confidence_band(9, 0.05, cdf=cdf) for cdf in (null, function))
        np.testing.assert_allclose(
            [found.lower, found.upper], [expected.lower, expected.upper], 1e-11
        )


def half_at_zero(t):
    return np.where(t < 0, 0, np.minimum(0.5 + t / 2, 1))


def test_an_atom_on_the_lower_edge_is_inside():
    assert gof.confidence_band(1, 0.1, cdf=half_at_zero).power().value == close(0.05, 1e-14)
    law = stats.binom(3, 0.5)
    for cdf in (law, law.cdf, lambda t: law.cdf(t)):
        assert gof.confidence_band(40, 0.05, cdf=cdf).power() == 0.0037875945258014085


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("loc", [0, 0.1, -1e6 - 0.3])
@pytest.mark.parametrize("options", [{}, {"kind": "ks"}, {"ranks": [2, -1]}, {"grid": [0, 1.5, 2]}])
def test_power_is_the_chance_that_contains_is_false(options, loc, alternative):
    """Two points follow the null, and two a die that also has faces beyond its support."""
    options = options | ({"grid": np.add(options["grid"], loc)} if "grid" in options else {})
    null = stats.binom(3, 0.5, loc=loc)
    band = gof.confidence_band(4, 0.45, cdf=null, alternative=alternative, **options)
    coins, faces = np.array([0, 1, 1, 1, 2, 2, 2, 3]) + loc, np.array([-1, 0, 1, 4]) + loc
    samples = itertools.product(coins, coins, faces, faces)
    truth = Fraction(sum(not band.contains(x) for x in samples), 8 * 8 * 4 * 4)
    listed = stats.rv_discrete(values=(faces, [0.25] * 4))
    for die in (listed, lambda t: faces.searchsorted(t, "right") / 4):
        assert_certified(band.power(groups=[(2, None), (2, die)]), truth)
    assert band.attained <= 0.45


def test_the_power_under_a_continuous_callable_uses_its_values_at_the_edges():
    for cdf in (lambda t: t * t, lambda t: 1 - np.exp(-t), stats.norm.cdf):
        band = gof.confidence_band(50, 0.05, cdf=cdf)
        assert band.power() == crossing_probability(band.upper, band.lower, cdf=cdf)


def test_a_poisson_band_starts_at_0_and_reaches_any_level():
    null = stats.poisson(3)
    for options in ({"alternative": "less"}, {"kind": "ks"}):
        for cdf in (null, lambda t: null.cdf(t)):
            assert gof.confidence_band(20, 0.05, cdf=cdf, **options).lower[0] == 0
    assert 1e-21 < gof.confidence_band(20, 1e-18, cdf=null).attained <= 1e-18


def test_the_beta_quantiles_that_scipy_gets_wrong():
    lower = gof.confidence_band(10089, 0.05, ranks=(9089, 9091)).lower[9088:9091]
    levels = special.betainc([9089, 9090, 9091], [1001, 1000, 999], lower)
    assert levels == close(levels[0], 1e-11)


def test_known_critical_values():
    level = gof.local_level(100, 0.05, alternative="greater", ranks=range(91, 101))
    assert level == close(0.0132467094027987, 1e-12)
    assert gof.local_level(100, 0.05, alternative="greater", ranks=(-10, -1)) == level
    band = gof.confidence_band(
        10, 0.05, kind="higher-criticism", alternative="greater", ranks=(1, 5)
    )
    assert band.critical_value == close(4.649568472719539, 1e-12)
    band = gof.confidence_band(100, 0.05, kind="highest-density")
    assert band.critical_value == close(0.00241806195, 3e-9)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("ranks", [None, [1], [15], (28, 30), [-1, 3, 3, 20]])
def test_the_level_is_spent_on_the_chosen_ranks(ranks, kind, alternative):
    band = gof.confidence_band(30, 0.05, kind=kind, alternative=alternative, ranks=ranks)
    assert band.attained.value == close(0.05, 1e-11)
    assert crossing_probability(band.upper, band.lower) == band.attained
    if ranks is not None:
        free = np.setdiff1d(np.arange(30), band.ranks - 1)
        assert (set(band.lower[free]), set(band.upper[free])) == ({0}, {1})


@pytest.mark.parametrize(("n", "alpha"), [(2, 0.5), (3, 0.05), (40, 1e-6), (501, 0.05)])
def test_highest_density_intervals_are_the_shortest_of_one_mass(n, alpha):
    band = gof.confidence_band(n, alpha, kind="highest-density")
    laws = stats.beta(np.arange(1, n + 1), np.arange(n, 0, -1))
    assert laws.cdf(band.lower) + laws.sf(band.upper) == close(band.critical_value, 1e-9)
    assert laws.pdf(band.lower)[1:-1] == close(laws.pdf(band.upper)[1:-1], 1e-7)
    assert (band.lower[0], band.upper[-1]) == (0, 1)
    assert band.attained.value == close(alpha, 1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_edges_at_some_ranks_are_those_of_the_whole_band(kind):
    for options in ({"cdf": "norm"}, {"alternative": "less"}):
        band = gof.confidence_band(40, 0.1, kind=kind, **options)
        lower, upper = gof.band_edges(40, 0.1, [-1, 7, 1, 7], kind=kind, **options)
        assert lower == close(band.lower[[-1, 6, 0, 6]], 1e-13)
        assert upper == close(band.upper[[-1, 6, 0, 6]], 1e-13)


@pytest.mark.parametrize("kind", KINDS)
def test_an_extrapolated_band_has_nearly_its_level(kind):
    n = 20_000
    lower, upper = gof.band_edges(n, 0.05, range(1, n + 1), kind=kind, method="extrapolated")
    assert crossing_probability(upper, lower).value == close(0.05, 2e-3)


def test_a_small_sample_is_not_extrapolated():
    assert gof.local_level(50, 0.05, method="extrapolated") == gof.local_level(50, 0.05)


def test_critical_values_are_remembered_for_each_design():
    def values():
        designs = itertools.product([0.05, 0.1], KINDS, ALTERNATIVES, [None, [1, 2], [1, 3]])
        return [
            gof.confidence_band(4, alpha, kind=kind, alternative=side, ranks=ranks).critical_value
            for alpha, kind, side, ranks in designs
        ]

    values()
    fast, slow = fast_and_slow("remembered critical scores", values)
    assert fast == slow


def test_the_callers_error_states_do_not_matter():
    def bands():
        options = [{"kind": "highest-density"}, {"grid": [1e-9, 1, 99]}, {}]
        return [gof.confidence_band(200, 1e-90, cdf=stats.gamma(2), **each) for each in options]

    with special.errstate(all="raise"), np.errstate(all="raise"):
        strict = [band.attained for band in bands()]
    assert strict == [band.attained for band in bands()]


def test_an_alpha_that_looks_like_a_confidence_level():
    with pytest.warns(UsageWarning, match="alpha=0.05") as caught:
        assert gof.confidence_band(5, 0.95).attained.value == close(0.95, 1e-12)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: gof.local_level(10**400, 0.1, method="extrapolated"), ValueError, "n must be"),
        (lambda: gof.local_level(5, 1), ValueError, "alpha"),
        (lambda: gof.confidence_band(5, 0.1, kind="dkw"), ValueError, "'ell'"),
        (lambda: gof.confidence_band(5, 0.1, cdf=lambda t: 0 * t), ValueError, "only runs"),
        (lambda: gof.confidence_band(5, 0.1).contains([0.5]), ValueError, "1 values"),
        (lambda: gof.confidence_band(5, 0.1, ranks=[6]), ValueError, r"ranks\[0\] is 6"),
        (lambda: gof.confidence_band(5, 0.1, ranks=(4, 2)), ValueError, "selects no rank"),
        (lambda: gof.confidence_band(5, 0.1, cdf=[0.5] * 5), TypeError, "or a callable"),
        (lambda: gof.confidence_band(5, 1e-250, kind="highest-density"), ValueError, "1e-200"),
        (lambda: gof.confidence_band(10**400, 0.1, ranks=[1]), ValueError, "memory"),
        (
            lambda: gof.local_level(5, 0.1, ranks=[1], method="extrapolated"),
            ValueError,
            "all ranks",
        ),
        (lambda: gof.confidence_band(2, 0.1).power(groups=[(3, None)]), ValueError, "add up to 3"),
        (lambda: gof.confidence_band(1, 0.1).power(math.sqrt, [(1, None)]), ValueError, "not both"),
        (lambda: gof.confidence_band(1, 0.1).power([0.5]), TypeError, "or a callable"),
    ],
)
def test_bad_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
