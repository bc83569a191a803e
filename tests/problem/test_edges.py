"""Bands keep their level where atoms or the spacing of floats break the inverse."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import special, stats
from truth import close

from ordstat_cy import gof

KINDS = ["ell", "ks", "higher-criticism", "highest-density"]


def censored(t):
    return np.where(t < 1, special.ndtr(t), 1.0)


def zero_inflated(t):
    return np.where(t < 0, 0.0, 1 - 0.7 * np.exp(-np.abs(t)))


def subclass(cdf, **support):
    return type("Law", (stats.rv_continuous,), {"_cdf": staticmethod(cdf)})(**support)


def normal(rng, size):
    return rng.normal(size=size)


def exponential_or_zero(rng, size):
    return rng.exponential(size=size) * (rng.random(size) < 0.7)


def with_sampler(law):
    return law, lambda rng, size: law.rvs(size, random_state=rng)


LAWS = {
    "censored": (subclass(censored), lambda rng, size: normal(rng, size).clip(None, 1)),
    "zero-inflated": (subclass(zero_inflated), exponential_or_zero),
    "zero-inflated from 0": (subclass(zero_inflated, a=0), exponential_or_zero),
    "zero-inflated function": (zero_inflated, exponential_or_zero),
    "underflowing": with_sampler(stats.gamma(0.001, scale=1000)),
    "underflowing function": (
        lambda t: stats.gamma.cdf(t, 0.001, scale=1000),
        lambda rng, size: rng.gamma(0.001, 1000, size),
    ),
    "piled up at both ends": with_sampler(stats.beta(0.01, 0.01)),
    "a few floats wide": with_sampler(stats.norm(1e15, 0.2)),
    "circular": with_sampler(stats.vonmises(4)),
    "uniform": (None, lambda rng, size: rng.random(size)),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", LAWS)
def test_a_band_keeps_its_level(name, kind):
    law, draw = LAWS[name]
    for n, alpha in ((1, 1e-30), (3, 1e-15), (49, 0.05)):
        band = gof.confidence_band(n, alpha, kind=kind, cdf=law)
        assert band.attained <= alpha * (1 + 1e-9)
    x = np.sort(draw(np.random.default_rng(0), (2000, n)))
    assert ((x < band.lower) | (x > band.upper)).any(axis=1).mean() < 0.07
    lower, upper = gof.band_edges(n, alpha, [1, 25, 49], kind=kind, cdf=law)
    assert [*lower, *upper] == close([*band.lower[::24], *band.upper[::24]], 1e-11)


def test_a_subclass_gets_the_band_of_its_cdf():
    bands = [gof.confidence_band(49, 0.05, cdf=cdf) for cdf in (censored, subclass(censored))]
    assert bands[1].attained.value == close(bands[0].attained.value, 1e-9)
    assert round(bands[0].attained, 3) == 0.039
    assert bands[1].upper[-1] == 1


def test_a_search_stays_on_the_circle():
    band = gof.confidence_band(1000, 1e-4, cdf=stats.vonmises(4))
    assert band.attained.value == close(1e-4, 1e-6)
    assert -math.pi <= band.lower[0] < band.upper[-1] <= math.pi


@pytest.mark.parametrize("ranks", [None, [2], [1, 3]])
@pytest.mark.parametrize("kind", KINDS[:3])
def test_levels_at_which_floats_run_out(kind, ranks):
    for digits in (12, 25, 40, 47, 60, 310, 700, 1500):
        alpha = Fraction(1, 10**digits)
        band = gof.confidence_band(3, alpha, kind=kind, ranks=ranks)
        assert band.attained <= alpha * Fraction(1 + 1e-9)


def test_a_band_for_an_unknown_cdf_is_rounded_outward():
    band = gof.ecdf_band([0.0], 1e-15)
    assert 1 - Fraction(band.upper(-1)) <= Fraction(1e-15) / 2
