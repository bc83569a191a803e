"""Converting between floats and gmpy2's rationals, whatever gmpy2's context is."""

import math
from decimal import Decimal
from fractions import Fraction

import gmpy2
import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from .limits import check_rationals
from .types import ExactArray, Floats

LARGEST_DECIMAL_EXPONENT = 10**6  # a limit: 1e-999999999 would fill the memory with digits


def bit_size(value: object) -> int:
    """Roughly the bits of a rational's two parts, or 0 for anything else."""
    if isinstance(value, Decimal) and value.is_finite():
        return 4 * min(abs(value.adjusted()), LARGEST_DECIMAL_EXPONENT)
    if isinstance(value, Fraction | mpq):
        return value.numerator.bit_length() + value.denominator.bit_length()
    return 0


def to_float(value: float | mpq) -> float:
    """The nearest float, or an infinity. It does not depend on gmpy2's context."""
    if isinstance(value, float):
        return value
    try:
        return int(value.numerator) / int(value.denominator)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def to_floats(values: ExactArray) -> Floats:
    if values.dtype != object:
        return values
    return np.fromiter(map(to_float, values), np.float64, len(values))


def to_rationals(values: ExactArray) -> NDArray[np.object_]:
    """Objects with the same exact values. A complex number stands for the sum of its parts."""
    if values.dtype == object:
        return values
    check_rationals("this input", len(values))
    exact = (mpq(x.real) + mpq(x.imag) if abs(x) < math.inf else x for x in values.tolist())
    return np.fromiter(exact, object, len(values))


def simple_fraction(value: float, largest_denominator: int) -> mpq:
    """The nearest mpq with no larger a denominator."""
    return mpq(*Fraction(value).limit_denominator(largest_denominator).as_integer_ratio())


def neighbouring_floats(exact: mpq) -> tuple[float, float]:
    """The floats on either side of a rational in [0, 1]."""
    near = to_float(exact)
    low = near if mpq(near) <= exact else math.nextafter(near, 0)
    return low, near if mpq(near) >= exact else math.nextafter(near, 1)


def directed_power(base: mpq, exponent: int, direction: int) -> mpq:
    """A rational just below or above base**exponent, held between 2**-1200 (or 0) and 2**1200."""
    rounding = gmpy2.RoundUp if direction > 0 else gmpy2.RoundDown
    with gmpy2.context(precision=128, round=rounding):
        power = min(gmpy2.mpfr(base) ** exponent, gmpy2.mpfr(2) ** 1200)
        return mpq(power) if power > gmpy2.mpfr(2) ** -1200 else mpq(0)
