"""Bands for an unknown cdf, and the bounds that follow from them."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats
from truth import close

from ordstat_cy import gof


def test_known_values():
    band = gof.ecdf_band(range(1, 21), kind="ks")
    assert band.critical_value == close(0.2940753144343289, 1e-15)
    assert [0.5 - band.lower(10), band.upper(10.5) - 0.5] == close([band.critical_value] * 2, 1e-15)
    x = np.arange(1, 101) / 101
    band = gof.ecdf_band(x, support=(0, 1), alternative="greater", ranks=range(91, 101))
    assert band.cvar(0.9) == close((0, 0.987654886063), 1e-12)


def test_one_point_by_hand():
    band = gof.ecdf_band([4], 0.2, support=(0, 10))
    t = [[-1, 0, 3.9], [4, 9.9, 10]]
    assert band.lower(t) == close(np.array([[0, 0, 0], [0.1, 0.1, 1]]), 1e-14)
    assert band.upper(t) == close(np.array([[0, 0.9, 0.9], [1, 1, 1]]), 1e-14)
    low, high = band.quantile([0, 0.05, 0.5, 0.95, 1])
    assert (low.tolist(), high.tolist()) == ([0, 0, 0, 4, 4], [4, 4, 10, 10, 10])
    assert band.mean() == close((0.4, 9.4), 1e-14)
    assert band.cvar(0.5) == close((0.8, 10), 1e-14)


def test_an_open_support_gives_infinite_ends():
    band = gof.ecdf_band(range(50))
    assert band.mean() == (-math.inf, math.inf)
    assert band.quantile(0.001)[0] == -band.quantile(0.999)[1] == -math.inf
    low, high = band.cvar(0.5)
    assert 20 < low < 37 < high == math.inf
    assert (band.upper(-math.inf), band.lower(math.inf)) == (0, 1)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"kind": "ks"},
        {"alternative": "greater", "ranks": (-5, -1)},
    ],
)
@pytest.mark.parametrize("law", [stats.beta(2, 5), stats.binom(6, 0.3)], ids=["smooth", "atoms"])
def test_coverage_by_simulation(law, options):
    """Where the band holds the cdf, all that follows from it holds too."""
    runs, levels, covered = 500, np.array([0.1, 0.5, 0.9]), 0
    support, mean, quantiles = law.support(), law.mean(), law.ppf(levels)
    cvar = law.ppf(np.linspace(0.8, 1, 20_001)[1::2]).mean()
    samples = law.rvs((runs, 25), random_state=1)
    points = np.hstack([samples, samples - 1e-12])
    for x, t, cdf in zip(samples, points, law.cdf(points), strict=True):
        band = gof.ecdf_band(x, 0.2, support=support, **options)
        if ((band.lower(t) <= cdf) & (cdf <= band.upper(t))).all():
            covered += 1
            bounds = band.mean(), band.cvar(0.8), band.quantile(levels)
            for (low, high), truth in zip(bounds, (mean, cvar, quantiles), strict=True):
                assert np.all((low <= truth) & (truth <= high))
    sd = math.sqrt(0.2 * 0.8 / runs)
    assert 0.8 - 3 * sd < covered / runs < (1 if hasattr(law, "pmf") else 0.8 + 3 * sd)


def test_it_is_immutable_and_pickles():
    band = gof.ecdf_band([3, None, 1, 2], nan_policy="omit", support=(0, 5))
    data = pickle.dumps(band)
    assert b"ordstat_cy.gof._" not in data
    stored = pickle.loads(data)
    assert (stored.n, stored.mean(), repr(stored)) == (3, band.mean(), repr(band))
    with pytest.raises(ValueError, match="read-only"):
        stored.sample[0] = 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gof.ecdf_band([]), "no observations"),
        (lambda: gof.ecdf_band([1, math.nan]), r"x\[1\] is NaN"),
        (lambda: gof.ecdf_band([1, math.inf]), r"x\[1\] is inf"),
        (lambda: gof.ecdf_band([1, 2], support=(0, 1)), r"x\[1\] is 2.0; that is outside"),
        (lambda: gof.ecdf_band([1], support=(2, 0)), "support must be a pair"),
        (lambda: gof.ecdf_band([1]).quantile(95), r"outside \[0, 1\]"),
        (lambda: gof.ecdf_band([1]).cvar(1), r"\[0, 1\)"),
        (lambda: gof.ecdf_band([1]).lower(math.nan), "NaN"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
