import math
import pickle
from fractions import Fraction

import cases
import numpy as np
import pytest
from scipy import stats
from truth import close

from ordstat_cy import calibrate, crossing_probability, gof


def test_beta_quantiles_on_the_first_ranks():
    k = np.arange(1, 101)
    calls = []

    def family(c):
        calls.append(c)
        return None, stats.beta.ppf(c, k, 1001 - k)

    found = calibrate(family, 0.05, (0, 1), ranks=k, n=1000)
    assert len(calls) < 25
    assert found.parameter == close(0.00385491638779309, 1e-12)
    assert 0.05 * (1 - 1e-13) < found.probability <= 0.05
    assert found.probability == crossing_probability(None, found.lower, ranks=k, n=1000)


@pytest.mark.parametrize("alpha", [1e-250, 1e-9, 0.05, 1 - 1e-9])
def test_a_rising_family_at_any_level(alpha):
    """Daniels's line is crossed with a probability equal to its slope."""
    found = calibrate(lambda t: (None, t * np.arange(1, 17) / 16), alpha, (1, 0))
    assert found.parameter == close(alpha, 1e-12)
    assert found.probability <= alpha


def test_a_falling_family_with_a_cdf():
    def family(d):
        return [stats.norm.ppf(side) for side in cases.ks_bounds(20, d)]

    found = calibrate(family, 0.05, (0, 1), cdf="norm")
    assert found.parameter == close(gof.ks_isf(0.05, 20), 1e-13)


def test_a_family_with_steps():
    def family(t):
        return math.floor(t), None

    options = {"groups": iter([(2, stats.randint(1, 11)), (1, stats.randint(1, 6))]), "ranks": -1}
    found = calibrate(family, 0.4, (0, 12), **options)
    assert (found.upper.tolist(), found.lower) == ([8], None)
    assert (found.probability.value, found.parameter) == close((0.36, 8), 1e-14)
    assert calibrate(lambda t: (float(t >= 0.3), None), 0.5, (0, 1)).parameter == 0.3


def test_a_bracket_that_is_wholly_within_the_level():
    found = pickle.loads(pickle.dumps(calibrate(lambda t: (None, [t]), 0.5, (0.25, 0.125))))
    assert (found.parameter, found.probability, found.lower.flags.writeable) == (0.25, 0.25, False)
    assert len(repr(found)) < 120


@pytest.mark.parametrize(
    ("family", "bracket", "error", "message"),
    [
        (lambda t: (None, [t]), (0.6, 0.9), ValueError, "above alpha at both ends"),
        (
            lambda t: (None, [0.6 * t + math.sin(math.pi * t) / 2 + 0.01]),
            (0, 1),
            ValueError,
            "monotone",
        ),
        (lambda t: np.full(2, t), (0, 1), TypeError, r"must return \(upper, lower\)"),
        (lambda t: (None, [math.nan]), (0, 1), ValueError, r"family\(0.0\)'s lower\[0\] is NaN"),
        (lambda t: (None, [t]), (0, math.inf), ValueError, "two finite numbers"),
        ([0.5], (0, 1), TypeError, "family must be a function"),
    ],
)
def test_bad_input_names_its_cause(family, bracket, error, message):
    with pytest.raises(error, match=message):
        calibrate(family, 0.5, bracket)


@pytest.mark.parametrize("n", [1, 2, 7, 11, 24, 40])
@pytest.mark.parametrize("alpha", [0.5, 0.25, 0.05, 0.01])
def test_the_true_level_is_never_above_alpha(n, alpha):
    found = calibrate(lambda d: cases.ks_bounds(n, d), alpha, (0, 1))
    truth = crossing_probability(found.upper, found.lower, method="exact")
    assert alpha * (1 - 1e-12) <= truth <= alpha
    assert found.probability.interval[1] <= alpha


def test_a_level_below_the_range_of_floats():
    alpha = Fraction(1, 10**400)
    found = calibrate(lambda t: (None, [math.exp(t)]), alpha, (-600, 0), ranks=[2], n=2)
    assert 1 - 1e-12 < Fraction(found.lower[0]) ** 2 / alpha <= 1
