"""Two samples of one size, in closed form."""

import math

import numpy as np
import pytest
from gmpy2 import mpq
from internals import before_rounding
from path_truth import share_of_exits
from twins import fast_and_slow

from ordstat_cy import gof
from ordstat_cy._arithmetic import OPERATION_ERROR
from ordstat_cy._infra.fast_paths import reduced, switched

PATH = "two samples of one size"


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("n", [1, 2, 9, 150])
def test_against_counting_the_paths(alternative, n):
    for steps in {1, 2, math.isqrt(n), (n + 1) // 2, n} - {n + 1}:
        found = before_rounding(gof.ks_2samp_sf, mpq(steps, n), n, n, alternative=alternative)
        found.assert_holds(share_of_exits(steps * n, n, n, alternative))


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
@pytest.mark.parametrize("shift", [0, 0.1, 2])
def test_the_same_bits_as_the_lattice(alternative, shift):
    x, y = np.random.default_rng(0).normal([[shift], [0]], size=(2, 5000))
    fast, slow = fast_and_slow(
        PATH, lambda: gof.ks_2samp(x, y, alternative=alternative).probability
    )
    assert (fast.mantissa, fast.exponent, fast.log) == (slow.mantissa, slow.exponent, slow.log)


def test_its_errors_are_charged():
    truth = share_of_exits(20 * 300, 300, 300, "two-sided")
    with reduced("reflection", 64), switched(PATH, True) as path:
        found = before_rounding(gof.ks_2samp_sf, mpq(20, 300), 300, 300)
    found.assert_holds(truth)
    assert path.count and abs(found.value / truth - 1) > 2.0**-90
    found = before_rounding(gof.ks_2samp_sf, mpq(20, 300), 300, 300, alternative="less")
    assert found.error >= 41 * OPERATION_ERROR  # Lemma K14
