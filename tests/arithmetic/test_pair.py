"""The error-free transformations, the pairs and the wide numbers, against exact rationals."""

import math
import operator

import numpy as np
import pytest
from gmpy2 import fac, mpq

from ordstat_cy._arithmetic import pair as _pair
from ordstat_cy._arithmetic.wide_array import WideArray
from ordstat_cy._infra.rationals import to_rationals
from ordstat_cy._problem.grid import increments
from ordstat_cy._problem.positions import upper_tail

U = mpq(1, 2**53)
OPERATORS = {"+": operator.add, "*": operator.mul, "/": operator.truediv}


def exact(wide):
    return [
        (mpq(hi) + mpq(lo)) * mpq(2) ** int(ex) if hi else 0 for hi, lo, ex in wide.rows.tolist()
    ]


def assert_within_error(wide, truths):
    for found, truth in zip(exact(wide), truths, strict=True):
        assert abs(found - truth) <= mpq(wide.error) * truth
    hi, lo, _ = wide.rows.T
    assert ((hi == 0) | ((hi >= 1) & (hi < 2) & (np.abs(lo) <= 2.0**-53))).all()


def random_wide(rng, count, spread):
    parts = 1 + rng.random(count), (rng.random(count) - 0.5) * 2.0**-52
    return WideArray.of_pairs(*parts, rng.integers(-spread, spread + 1, count).astype(float), 0.0)


def test_transformations_are_exact():
    rng = np.random.default_rng(1)
    values = rng.standard_normal((3000, 2)) * 2.0 ** rng.integers(-70, 70, (3000, 2))
    edges = [
        (1.0, 2.0**-53),
        (1 - 2.0**-53, 1 - 2.0**-53),
        (2.0**-53, -1.0),
        (0.0, 3.0),
        (0.1, -0.1),
    ]
    for a, b in values.tolist() + edges:
        ordered = sorted((a, b), key=abs, reverse=True)
        for name, operands, operation in (
            ("two_sum", (a, b), operator.add),
            ("fast_two_sum", ordered, operator.add),
            ("two_product", (a, b), operator.mul),
        ):
            hi, lo = _pair.transform(name, *operands)
            assert hi == operation(a, b)
            assert mpq(hi) + mpq(lo) == operation(mpq(a), mpq(b))


@pytest.mark.parametrize("seed", range(10))
def test_pairs_obey_the_bound_for_their_k(seed):
    rng = np.random.default_rng(seed)
    pool = [((x, 0.0), mpq(x), 0) for x in (0.5 + rng.random(8)).tolist()]
    while len(pool) < 200:
        (x, p, j), (y, q, k) = (pool[i] for i in rng.integers(len(pool), size=2))
        name = rng.choice(list(OPERATORS))
        k = {"+": max(j, k) + 1, "*": j + k + 1, "/": j + k + 2}[name]
        truth = OPERATORS[name](p, q)
        if k < 60 and truth.denominator.bit_length() < 10**4:
            hi, lo = _pair.pair_operation(str(name), x, y)
            assert abs(mpq(hi) + mpq(lo) - truth) <= k * (k + 2) * (1 + 2 * U) ** k * U * U * truth
            pool.append(((hi, lo), truth, k))


@pytest.mark.parametrize("name", OPERATORS)
@pytest.mark.parametrize("spread", [1, 60, 5000])
def test_each_wide_operation_is_within_a_step(name, spread):
    rng = np.random.default_rng(spread)
    x, y = random_wide(rng, 500, spread), random_wide(rng, 500, spread)
    assert_within_error(OPERATORS[name](x, y), map(OPERATORS[name], exact(x), exact(y)))


def test_powers_sums_and_factorials_carry_their_error():
    rng = np.random.default_rng(2)
    x = random_wide(rng, 300, 30)
    values = exact(x)
    exponents = np.concatenate(
        [np.arange(150), np.arange(300, 200, -1), rng.integers(400, size=50)]
    )
    assert_within_error(x[0] ** exponents, [values[0] ** int(e) for e in exponents])
    assert_within_error(x.cumulative(), np.cumsum(values))
    assert_within_error(x.remaining(), [sum(values[i:]) for i in range(301)])
    assert_within_error(WideArray.factorials(500), [fac(j) for j in range(501)])
    for n in (0, 1, 18, 19, 500, 250_000):
        assert_within_error(WideArray.factorial(n), [fac(n)])
    assert exact(WideArray.of_floats([0.0]) ** np.array([0, 1, 0])) == [1, 0, 1]


def test_increments_survive_any_cancellation():
    tails = np.array([0.5 + 2.0**-53, 0.5, 0.5 - 2.0**-54, 0.3, 1e-17, 1e-300, 1e-323, 5e-324, 0])
    values = np.array([0, 5e-324, 1e-310, 1e-300, 0.1, math.nextafter(0.5, 0), 0.5])
    positions = np.sort(np.concatenate([values, upper_tail(tails)]))
    truths = np.diff(to_rationals(positions))
    assert_within_error(increments(positions), truths)
    assert_within_error(increments(to_rationals(positions)), truths)
