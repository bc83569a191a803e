"""The result types, and their stored form."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from gmpy2 import mpq
from matplotlib.figure import Figure
from scipy import optimize
from truth import assert_certified, close

from ordstat_cy import crossing_probability, gof, joint_cdf, joint_cdf_table

TINY = joint_cdf([1e-200, 1e-200])


def test_fields():
    p = joint_cdf([0.25, 0.5])
    assert (float(p), p.mantissa, p.exponent) == (0.1875, *math.frexp(0.1875))
    assert (round(p, 1), round(p)) == (0.2, 0)
    assert (p.method, p.algorithm, p.exact) == ("faithful", "noe", None)
    assert p.log10 == close(math.log10(0.1875), 1e-15)
    assert (joint_cdf([0]).log, joint_cdf([1]).log) == (-math.inf, 0)
    assert TINY.log10 == close(-400, 1e-15)
    with pytest.raises(AttributeError):
        p.value = 1


def test_logs_near_one():
    assert joint_cdf(None, [1e-40, 1e-40]).log == close(-2e-40, 1e-15)
    assert crossing_probability([1e-20, 1e-20]).log == close(-1e-40, 1e-15)
    assert joint_cdf([1 - Fraction(1, 10**50)]).log == close(-1e-50, 1e-15)
    assert joint_cdf_table([1 - 2**-53] * 3).logs[3] == close(-3 * 2**-53, 1e-9)


@pytest.mark.parametrize("bound", [1e-160, 3e-162, 1.6e-162, 1e-162])
def test_subnormal_results_are_enclosed(bound):
    assert_certified(joint_cdf([bound] * 2), mpq(bound) ** 2)
    assert joint_cdf([bound] * 2, method="exact").value == float(Fraction(bound) ** 2)


def test_formatting():
    p = joint_cdf([0.25, 0.5])
    assert (f"{p}", f"{p:.2f}", f"{p:8.1%}") == ("0.1875", "0.19", "   18.8%")
    assert (f"{TINY:.2e}", f"{TINY:g}", f"{TINY:>9.1E}") == ("1.00e-400", "1e-400", " 1.0E-400")
    assert f"{TINY:.3f}" == "0.000"
    assert str(joint_cdf([Fraction(1, 10**5000)])) == "1e-5000"
    assert abs(Decimal(str(TINY)) / Decimal("1e-400") - 1) < 1e-15
    assert str(TINY) in repr(TINY)


def test_arithmetic_gives_plain_floats():
    p, q = joint_cdf([0.25, 0.5]), joint_cdf([Fraction(1, 2)] * 2)
    found = [p + q, 1 + p, q - p, 1 - p, p * 2, Fraction(1, 2) * p, p / q, 1 / q, q**0.5, 16**q, -p]
    assert found == [0.4375, 1.1875, 0.0625, 0.8125, 0.375, 0.09375, 0.75, 4, 0.5, 2, -0.1875]
    assert {type(x) for x in [*found, abs(p), +p, round(p, 2), sum([p, q])]} == {float}
    assert not isinstance(p, float)
    with pytest.raises(TypeError):
        p + "1"
    with pytest.raises(ZeroDivisionError):
        p / joint_cdf([0])


def test_arithmetic_uses_the_digits_that_the_float_lacks():
    near_one, nearer = joint_cdf(None, [1e-40] * 2), joint_cdf(None, [1e-41] * 2)
    for complement in (1 - near_one, -(near_one - 1), np.subtract(1, near_one)):
        assert complement == close(2e-40, 1e-15)
    assert (np.array([1, 2]) - near_one).tolist() == close([2e-40, 1], 1e-15)
    assert joint_cdf([1.0]) ** math.inf == 1
    assert nearer - near_one == close(1.8e-40, 1e-15)
    assert near_one**1e40 == close(math.exp(-2), 1e-15)
    assert 1 - joint_cdf([1 - Fraction(1, 10**50)]) == 1e-50
    assert 1 - joint_cdf([0.9]) == 1 - 0.9
    assert (TINY * 1e300, TINY**0.5, np.sqrt(TINY)) == close((1e-100, 1e-200, 1e-200), 1e-15)
    assert TINY / joint_cdf([2e-200] * 2) == 0.25
    assert (np.log(TINY), np.log2(TINY) * math.log(2), np.log10(TINY)) == (
        TINY.log,
        TINY.log,
        TINY.log10,
    )


def test_numpy_scipy_and_matplotlib_take_probabilities():
    p, q = joint_cdf([0.25, 0.5]), joint_cdf([0.5, 0.5])
    assert (np.mean([p, q]), np.std([p, q]), np.round(p, 1)) == (0.21875, 0.03125, 0.2)
    assert np.isclose(p, 0.1875) and np.isclose(0.1875, p) and np.isfinite(p)
    assert (np.arange(2) * p).tolist() == [0, 0.1875]
    assert [bar.get_height() for bar in Figure().subplots().bar([0, 1], [p, q])] == [p, q]

    def crossing(x):
        return crossing_probability(np.atleast_1d(x + 0.3), np.atleast_1d(x * x))

    assert optimize.minimize(crossing, [0.1]).x[0] == close(0.5, 1e-5)
    assert optimize.minimize_scalar(crossing, bounds=(0, 0.7)).x == close(0.5, 1e-4)


def test_numpy_keeps_the_order_below_the_range_of_floats():
    smaller = joint_cdf([1e-201] * 2)
    assert (np.argmin([TINY, smaller]), np.minimum(TINY, smaller)) == (1, smaller)
    assert np.array([TINY, smaller])[0] is TINY
    assert (np.zeros(2) < TINY).all()
    assert (np.float64(0) < TINY) is True
    assert type(TINY.log) is type(TINY.log10) is float


def test_a_probability_is_taken_as_input_with_all_its_digits():
    assert joint_cdf([joint_cdf([0.5])] * 2) == 0.25
    assert joint_cdf([TINY]) == TINY
    assert joint_cdf([joint_cdf([Fraction(1, 3)])], method="exact").exact == mpq(1, 3)


def test_ordering_is_exact():
    assert 0 < TINY < 5e-324
    assert Fraction(1, 10**401) < TINY < Decimal("1e-399")
    assert joint_cdf([1e-201] * 2) < TINY < joint_cdf([Fraction(1, 3)]) < math.inf
    assert joint_cdf([Fraction(1, 3)]) > 1 / 3
    assert np.float32(0.25) <= joint_cdf([0.25]) == Fraction(1, 4)
    assert not (math.nan < TINY or math.nan >= TINY or TINY == "0")
    assert {joint_cdf([0.25]), joint_cdf([Fraction(1, 4)]), 0.25} == {0.25}
    with pytest.raises(TypeError):
        assert TINY < "1"


@pytest.mark.parametrize("method", ["faithful", "exact"])
def test_table(method):
    table = joint_cdf_table(
        [0.25, 0.5], groups=[(1, None), (0, None), (1, [0.5, 0.75])], method=method
    )
    assert np.asarray(table).tolist() == [[[1, 0.5]], [[0.25, 0.3125]]]
    np.testing.assert_allclose(table.logs, np.log(table.values), rtol=1e-15)
    assert (table.method, table.faithful, table[-1, 0, np.int64(1)]) == (method, True, 0.3125)
    assert [float(p) for p in joint_cdf_table([0.5, 0.2], method=method)] == [1, 0.5, 0.2**2]
    for index, error in (((1, 1), IndexError), ((2, 0, 0), IndexError), ((0.5, 0, 0), TypeError)):
        with pytest.raises(error):
            table[index]
    with pytest.raises(ValueError, match="read-only"):
        table.values[0] = 0


def test_an_operand_beyond_the_range_of_floats():
    p = gof.ks_sf(0.9, 1000)
    for tiny in (Fraction(1, 10**1000), Decimal("1e-1000"), mpq(1, 10**1000)):
        assert tiny / p == np.divide(tiny, p) == close(1 / 2.944126569, 1e-9)
        assert p / -tiny == close(-2.944126569, 1e-9)
    assert p * 10**1000 == 10**1000 * p == close(2.944126569, 1e-9)
    assert Decimal("1e-400") ** joint_cdf([0.5]) == close(1e-200, 1e-13)


@pytest.mark.parametrize("kind", [np.array, pd.Series, np.ma.array])
def test_arrays_meet_a_probability_below_the_range_of_floats(kind):
    batch = joint_cdf([[1e-200, 1e-200]], axis=1)
    for q in (TINY, batch):
        product, quotient = np.multiply(kind([1e300]), q), np.divide(kind([1e-300]), q)
        assert type(product) is type(quotient) is type(kind([1.0]))
        assert [product[0], quotient[0], (q / kind([1e-300]))[0]] == close(
            [1e-100, 1e100, 1e-100], 1e-15
        )
    assert (batch / TINY).tolist() == (TINY / batch).tolist() == [1]
    scaled = np.array([1e300])
    scaled *= TINY
    assert scaled == close([1e-100], 1e-15)


def test_an_array_of_results_is_input_with_its_exponents():
    batch = joint_cdf([[1e-200, 1e-200], [1e-150, 1e-200], [1e-160, 1e-170]], axis=1)
    assert joint_cdf(batch) == joint_cdf(list(batch)) > 0
    assert gof.berk_jones_test(batch[1:]).probability > 0
    table = joint_cdf_table([1e-200, 1e-200])
    assert joint_cdf(table) == joint_cdf(list(table)) > 0


def test_an_array_of_results_behaves_as_arrays_do():
    p, both = joint_cdf([0.5]), joint_cdf([[0.5], [0.0]], axis=1)
    masked = np.ma.array([1.0, 0.75], mask=[False, True])
    for result in (p, both):
        assert (result - masked).tolist() == [-0.5, None]
        assert np.subtract(masked, result).tolist() == [0.5, None]
        with pytest.raises(TypeError):
            np.exp(result, out=result)
        assert np.add(1, 1, out=np.zeros(2), where=result)[0] == 2
    assert both and both[:1] and not both[1:] and not both[:0]
    assert joint_cdf([[1e-200, 1e-200]], axis=1)
    for array in (both, joint_cdf_table([0.5])):
        assert np.shares_memory(array.__array__(copy=False), array.values)
        with pytest.raises(ValueError, match="needs a copy"):
            array.__array__(np.float32, copy=False)
