"""Inverting a user's law, whose own inverse may be wrong."""

import math

import numpy as np
import pytest
from scipy import special, stats
from truth import close

from ordstat_cy._problem import quantiles_of, upper_tail

TAILS = np.array([1e-18, 1e-5, 0.3])
LEVELS = np.concatenate([TAILS, upper_tail(TAILS)])
NORMAL = np.concatenate([special.ndtri(TAILS), -special.ndtri(TAILS)])


def gives_up(q):
    raise RuntimeError("no convergence")


class Normal:
    cdf, sf = staticmethod(stats.norm.cdf), staticmethod(stats.norm.sf)

    def __init__(self, ppf):
        self.ppf, self.isf = ppf, lambda q: -ppf(q)


@pytest.mark.parametrize(
    "ppf",
    [
        lambda q: special.ndtri(q) * (1 + 1e-6),
        lambda q: np.where(q < 1e-3, math.nan, special.ndtri(q)),
        lambda q: np.where(q < 1e-3, -math.inf, special.ndtri(q)),
        np.zeros_like,
        gives_up,
    ],
)
def test_a_wrong_inverse_is_put_right(ppf):
    assert quantiles_of("cdf", Normal(ppf), LEVELS) == close(NORMAL, 1e-14)


def test_a_right_inverse_is_left_as_it_is():
    for law in (stats.t(3), stats.norm(1e9, 1e-3), stats.uniform(-1, 1), stats.beta(0.1, 0.1)):
        found = quantiles_of("cdf", law, LEVELS[[1, 2, 4, 5]])
        np.testing.assert_array_equal(found, [*law.ppf(TAILS[1:]), *law.isf(TAILS[1:])])


def test_an_inverse_is_kept_where_the_cdf_has_no_digits():
    law = Normal(special.ndtri)
    law.sf = lambda x: 1 - stats.norm.cdf(x)
    assert quantiles_of("cdf", law, LEVELS) == close(NORMAL, 1e-11)


def test_scipys_beta_quantiles_meet_their_level():
    """SciPy 1.17's inverse is far off for this law."""
    law, level = stats.beta(9090, 1000), np.geomspace(1e-6, 0.4, 40)
    assert law.cdf(quantiles_of("cdf", law, level)) == close(level, 1e-9)


@pytest.mark.parametrize("law", [stats.poisson(3), stats.poisson(1e4, loc=-7), stats.skellam(9, 4)])
def test_discrete_quantiles_are_the_least_atoms_that_reach(law):
    low, high = quantiles_of("cdf", law, LEVELS).reshape(2, 3)
    assert ((law.cdf(low - 1) < TAILS) & (law.cdf(low) >= TAILS)).all()
    assert ((law.sf(high) <= TAILS) & ((law.sf(high - 1) > TAILS) | (high == math.inf))).all()
    assert quantiles_of("cdf", law, np.array([0.0, 1.0])).tolist() == list(law.support())


def test_a_tail_that_the_law_cannot_resolve_is_left_open():
    class Geometric(stats.rv_discrete):
        def _cdf(self, k):
            return 1 - 0.5 ** (k + 1)

    assert quantiles_of("cdf", Geometric(), LEVELS[3:]).tolist() == [math.inf, 16, 1]


def test_invalid_parameters_are_named():
    for law in (stats.norm(0, -1), stats.poisson(-1)):
        with pytest.raises(ValueError, match=r"NaN|parameters valid"):
            quantiles_of("cdf", law, LEVELS)
