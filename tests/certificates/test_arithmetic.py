"""The operations that carry an error bound from one number to the next."""

import math
import operator

import numpy as np
import pytest
from gmpy2 import mpq
from internals import unrounded
from truth import assert_certified

from ordstat_cy import crossing_probability, gof, joint_cdf, joint_cdf_table, multitest
from ordstat_cy._arithmetic import Enclosure, WideArray
from ordstat_cy._engines.faithful.error_bound import union_of_sides
from ordstat_cy._results import add_absolute_error
from ordstat_cy._results.records import from_pair


def with_error(seed, error):
    """Numbers that are too large by nearly their stated error, and their true values."""
    tops = np.random.default_rng(seed).integers(1, 10**9, 40).tolist()
    numbers = WideArray.of_rationals(mpq(top, 10**9 + 7) for top in tops)
    return WideArray(numbers.rows, error), np.array(unrounded(numbers)) / (
        1 + mpq(error) * 99 / 100
    )


def assert_holds(numbers, truth):
    for value, true in zip(unrounded(numbers), truth, strict=True):
        assert abs(value - true) <= true * mpq(numbers.error)


@pytest.mark.parametrize("errors", [(0, 0), (2.0**-60, 0), (0, 2.0**-60)])
def test_operations_on_wide_arrays(errors):
    (x, true_x), (y, true_y) = map(with_error, (0, 1), errors)
    for operation in (operator.add, operator.mul, operator.truediv):
        assert_holds(operation(x, y), operation(true_x, true_y))
    assert_holds(x ** np.arange(40), [base**i for i, base in enumerate(true_x)])
    assert_holds(x.total(), [true_x.sum()])
    assert_holds(x.cumulative(), true_x.cumsum())
    assert_holds(WideArray.joined([x, y]), [*true_x, *true_y])


def test_wide_arrays_from_exact_numbers():
    assert_holds(WideArray.of_rationals([mpq(1, 3)]), [mpq(1, 3)])
    assert_holds(WideArray.factorial(99), [math.factorial(99)])
    assert_holds(WideArray.factorials(99), map(math.factorial, range(100)))


def enclosure(value, error=0.0, log2_pruned=-math.inf):
    return Enclosure(WideArray(WideArray.of_rationals([mpq(value)]).rows, error), 0, log2_pruned)


def test_enclosures():
    assert enclosure(0.25, 2.0**-60).relative_error() >= 2.0**-60
    assert enclosure(0.25, 2.0**-50, -70).relative_error() >= 2.0**-50
    assert enclosure(0.25, 0.0, -60).relative_error() >= 2.0**-58
    assert enclosure(0.875, 2.0**-60).complement().value.error >= 7 * 2.0**-60
    assert enclosure(0.875, 0.0, -60).complement().value.error >= 2.0**-57
    small = enclosure(mpq(1, 3**40))
    assert_holds(small.complement().value, [1 - unrounded(small.value)[0]])
    sides = Enclosure.joined([enclosure(2.0**-70, 0.0, -200)] * 2)
    assert sides.log2_abs_error >= -199
    assert union_of_sides(sides).value.error >= 2.0**-71  # independent sides overlap so much


def test_an_absolute_error_widens_the_interval():
    low, high = add_absolute_error(joint_cdf([0.5]), 0.125).interval
    assert low <= 0.375 and high >= 0.625


@pytest.mark.parametrize("side", [-1, 1])
def test_a_number_within_its_error_of_a_tie_is_not_called_correctly_rounded(side):
    row = 1.5, side * (2.0**-53 - 2.0**-70), -1
    assert from_pair(row, 2.0**-72, 0, 0).correctly_rounded
    doubtful = from_pair(row, 2.0**-70, 0, 0)
    assert doubtful.faithful and not doubtful.correctly_rounded
    low, high = from_pair((1.5, side * 2.0**-71, -1), 2.0**-70, 0, 0).interval
    assert low < 0.75 < high
    assert not from_pair((1.5, 0.0, -1), 2.0**-52, 0, 0).faithful


TIE = 0.75 + 2.0**-27  # its square lies midway between two doubles


@pytest.mark.parametrize(
    "nudge", [0, *(sign * mpq(2) ** -e for sign in (1, -1) for e in (64, 75, 90, 104, 130))]
)
def test_results_beside_a_rounding_tie(nudge):
    x = mpq(TIE) + nudge
    assert_certified(joint_cdf([x, x], method="faithful"), x * x)
    assert_certified(crossing_probability(lower=[x], ranks=[2], n=2, method="faithful"), x * x)
    assert_certified(joint_cdf_table([x, x], method="faithful")[2], x * x)
    groups = [(1, [x]), (1, [x])]
    assert_certified(joint_cdf([0.5], ranks=[2], groups=groups, method="faithful"), x * x)
    assert_certified(multitest.rejection_law([x, x], [x, x], m0=1).lambda_power(1), x)
    assert_certified(multitest.rejection_law([x, x], [x, x], m0=2).fwer(2), x * x)
    y = mpq(3, 8) + mpq(1, 2**55) + nudge  # a tie itself
    assert_certified(gof.ks_sf(1 - y, 1, alternative="less"), y)
    assert_certified(gof.ks_sf(1 - y, 1), 2 * y)
    assert_certified(gof.ks_cdf((1 + y) / 2, 1), y)
