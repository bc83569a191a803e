"""Telling the jumps of a callable cdf from its rounding and its steep parts."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import special, stats

from ordstat_cy._infra import as_numbers
from ordstat_cy._problem import quantiles_of
from ordstat_cy._problem.jumps import one_sided_limits


def limits(cdf, x):
    return one_sided_limits("cdf", cdf, as_numbers("x", x))


@pytest.mark.parametrize(
    "cdf",
    [
        np.sqrt,
        lambda t: 1 - math.exp(-t),
        lambda t: special.ndtr((t - 1e9) * 1e3),
        lambda t: special.ndtr(t - 30),
        lambda t: stats.lognorm.cdf(t, 0.01, scale=1e5),
    ],
)
def test_a_continuous_cdf_shows_no_jump_even_where_its_floats_step(cdf):
    x = np.unique(quantiles_of("cdf", cdf, special.expit(np.linspace(-18, 18, 101))))
    before, at, _ = limits(cdf, x)
    np.testing.assert_array_equal(before, at)


def test_jumps_are_seen_in_a_far_tail():
    x = np.array([20, 20.5, 100])
    before, at, _ = limits(lambda t: stats.poisson.cdf(t, 100), x)
    np.testing.assert_array_equal([before, at], stats.poisson.cdf([[19, 20, 99], x], 100))


def test_a_function_need_not_be_defined_left_of_the_first_point():
    def cdf(t):
        return 0.25 + math.sqrt(t) / 4 + (t >= 0.25) / 2

    before, at, _ = limits(cdf, [0, 0.25])
    assert (before[0], at.tolist()) == (0.25, [0.25, 0.875])
    assert abs(before[1] - 0.375) < 1e-16


def test_a_jump_at_a_fraction():
    third = Fraction(1, 3)
    before, at, rational = limits(lambda t: Fraction(int(t >= third), 2), [third, Fraction(1, 2)])
    assert (before.tolist(), at.tolist(), rational) == ([0, 0.5], [0.5, 0.5], True)
