"""Bands around a known null."""

import numpy as np
import pytest
from scipy import stats
from truth import close

from ordstat_cy import gof

ALTERNATIVES = ["two-sided", "less", "greater"]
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
