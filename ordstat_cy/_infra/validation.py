"""Users' numbers, checked and taken at their exact values."""

import math
import numbers
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np
from gmpy2 import mpfr, mpq

from .containers import as_array, is_missing
from .float_arrays import checked_floats
from .limits import ProblemTooLarge, check_rationals
from .rationals import LARGEST_DECIMAL_EXPONENT, bit_size, simple_fraction, to_float
from .types import ComputedNumber, ExactArray, Integers

T = TypeVar("T")

LARGEST_RANK = 2**53  # for correctness: ranks pass through floats


class ExactValues(NamedTuple):
    """float64 if that holds every value exactly; else objects, each an mpq or an infinite float."""

    values: ExactArray
    rational: bool  # given as Fraction, Decimal or mpq, with no inexact floats among them


def exact_number(name: str, value: object) -> float | mpq:
    """One real number as an mpq, or as a float if it is one or is infinite. NaN stays NaN."""
    if isinstance(value, np.ndarray) and value.ndim == 0 and not np.ma.is_masked(value):
        value = value[()]
    if isinstance(value, float | np.float32 | np.float16):
        return float(value)
    if isinstance(value, ComputedNumber):
        return value._as_input()
    if isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be a number, not the truth value {value!r}")
    if isinstance(value, numbers.Rational):
        return mpq(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        if not value.is_finite():
            return math.nan if value.is_nan() else float(value)
        if abs(value.adjusted()) > LARGEST_DECIMAL_EXPONENT:
            raise ProblemTooLarge(
                f"{name} is {value:.3e}; the fixed limit on a Decimal's exponent is "
                f"{LARGEST_DECIMAL_EXPONENT}. Pass it as a Fraction or an mpq instead."
            )
        return mpq(*value.as_integer_ratio())
    if isinstance(value, np.floating | mpfr):
        finite = value == value and abs(value) != math.inf
        return mpq(*map(int, value.as_integer_ratio())) if finite else float(value)
    if is_missing(value):
        raise ValueError(f"{name} is missing ({value!r})")
    raise TypeError(f"{name} must be a real number; got {value!r} of type {type(value).__name__}")


def as_numbers(name: str, given: object, *, allow_nan: bool = False) -> ExactValues:
    """A checked copy of a sequence. With `allow_nan`, what is missing becomes NaN."""
    if (values := checked_floats(given)) is not None:
        return ExactValues(values, False)
    array = as_array(name, given, allow_nan=allow_nan)
    kind, rational = array.dtype.kind, False
    small_integers = kind in "iu" and not (np.abs(array.astype(np.float64)) >= 2**53).any()
    if small_integers or (kind == "f" and array.dtype.itemsize <= 8):
        values = array.astype(np.float64)
    else:
        if kind in "mM":
            raise TypeError(f"{name} must hold real numbers; got dtype {array.dtype}")
        fractions = any(issubclass(t, Fraction | Decimal | mpq) for t in set(map(type, array)))
        check_rationals(name, len(array), sum(map(bit_size, array)) if fractions else 0)
        items = [exact_number(f"{name}[{i}]", item) for i, item in enumerate(array)]
        if not fractions and all(to_float(x) == x or x != x for x in items):
            values = np.array([float(x) for x in items], np.float64)
        else:
            floats = (x for x in items if isinstance(x, float) and math.isfinite(x))
            rational = fractions and all(x.is_integer() for x in floats)
            exact = (mpq(x) if isinstance(x, float) and math.isfinite(x) else x for x in items)
            values = np.fromiter(exact, object, len(items))
    if not allow_nan:
        missing = values != values
        if missing.any():
            raise ValueError(f"{name}[{np.argmax(missing)}] is NaN (a missing value?)")
    if values.dtype != object:
        values += 0.0  # -0.0 becomes 0.0
    return ExactValues(values, rational)


def real_number(name: str, value: object) -> mpq:
    """One number that is not NaN: an mpq, or an infinite float."""
    number = exact_number(name, value)
    if number != number:
        raise ValueError(f"{name} is NaN")
    return mpq(number) if isinstance(number, float) and math.isfinite(number) else number


def unit_number(name: str, value: object, *, ends: bool = True) -> mpq:
    """An mpq in [0, 1], or in (0, 1) without `ends`."""
    number = real_number(name, value)
    if not (0 <= number <= 1 if ends else 0 < number < 1):
        raise ValueError(f"{name} must lie in {'[0, 1]' if ends else '(0, 1)'}; got {value!r}")
    return number


def as_intended_fraction(name: str, value: object) -> mpq:
    """An mpq in [0, 1]. A float is read as a simple fraction that rounds to it, or as printed."""
    number = unit_number(name, value)
    if not isinstance(value, float | np.floating):
        return number
    for digits in range(1, 8):
        near = simple_fraction(float(value), 10**digits)
        if type(value)(to_float(near)) == value:
            return near
    return mpq(*Decimal(str(value)).as_integer_ratio())


def whole_number(name: str, value: object, *, minimum: int = 0, maximum: float = math.inf) -> int:
    """An integer, which may be given as a whole float."""
    if type(value) is not int:
        number = real_number(name, value)
        if isinstance(number, float) or number.denominator != 1:
            raise ValueError(f"{name} must be a whole number; got {value!r}")
        value = int(number)
    if not minimum <= value <= maximum:
        allowed = (
            f"at least {minimum}" if maximum == math.inf else f"between {minimum} and {maximum}"
        )
        raise ValueError(f"{name} must be {allowed}; got {value}")
    return int(value)


def whole_numbers(name: str, given: object, *, minimum: int, maximum: int) -> Integers:
    values = as_numbers(name, given).values
    bad = (values < minimum) | (values > maximum)
    bad[~bad] = values[~bad] % 1 != 0
    if bad.any():
        index = int(np.argmax(bad))
        raise ValueError(
            f"{name}[{index}] is {values[index]}; it must be a whole number "
            f"from {minimum} to {maximum}"
        )
    return values.astype(np.int64)


def read_ranks(ranks: object, n: int) -> Integers:
    """Ranks from 1 to n. As given, -1 is the largest point, -2 the next, and so on."""
    limit = min(n, LARGEST_RANK)
    given = whole_numbers(
        "ranks", ranks if np.iterable(ranks) else [ranks], minimum=-limit, maximum=limit
    )
    if not given.all():
        raise ValueError(
            f"ranks[{np.argmin(given != 0)}] is 0; ranks start at 1, and -1 is the largest point"
        )
    return np.where(given < 0, given + (limit + 1), given)


def check_unit_range(name: str, values: ExactArray) -> None:
    outside = (values < 0) | (values > 1)
    if outside.any():
        index = int(np.argmax(outside))
        raise ValueError(f"{name}[{index}] is {values[index]}, outside [0, 1]")


def option(name: str, value: object, allowed: Sequence[T]) -> T:
    for choice in allowed:
        if isinstance(value, type(choice)) and value == choice:
            return choice
    raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}; got {value!r}")
