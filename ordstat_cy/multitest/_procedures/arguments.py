"""Reading the arguments that describe a stepwise test and its hypotheses."""

import math
from typing import Any, Literal, NamedTuple, SupportsIndex, TypeAlias

import numpy as np
from gmpy2 import mpq

from ..._engines.faithful import check_size
from ..._infra import (
    Cdf,
    ExactValues,
    Floats,
    Integers,
    Reals,
    as_numbers,
    check_unit_range,
    distinct,
    flattened,
    to_float,
    unit_number,
    whole_number,
    whole_numbers,
)
from ..._problem import Positions, read_cdf

Order: TypeAlias = Literal["up", "down"] | int


class StepDownValues(np.ndarray[Any, np.dtype[np.float64]]):
    """Critical values that remember that their procedure steps down.

    That belongs to these very numbers. A copy keeps it, and an array with other values does not.
    In all else, this is a plain array.
    """

    _original: Floats | None
    _recipe: tuple[Any, ...]  # a public function and the arguments that make it, for pickles

    @classmethod
    def of(cls, values: Floats, recipe: tuple[Any, ...]) -> "StepDownValues":
        marked = np.ndarray.__new__(cls, values.shape)  # which owns its data, as a fresh array does
        marked[:], marked._original, marked._recipe = values, values, recipe
        return marked

    def __array_finalize__(self, source: object) -> None:
        self._original = getattr(source, "_original", None)
        self._recipe = getattr(source, "_recipe", ())

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()] if array is not self else self

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __reduce__(self) -> Any:
        if not self._steps_down():
            return np.asarray(self).__reduce__()
        return self._recipe if self.ndim == 1 else (np.reshape, (self.ravel(), self.shape))

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return self.__reduce__()

    def _steps_down(self) -> bool:
        return self._original is not None and np.array_equal(self.ravel(), self._original)


class Study(NamedTuple):
    """All but the alternative. One of m0 and pi0 is None."""

    critical: ExactValues
    m0: int | None
    pi0: mpq | None
    order: int

    @property
    def m(self) -> int:
        return len(self.critical.values)


def read_study(critical: Reals, m0: object, pi0: object, order: Order | None) -> Study:
    values = read_critical(critical)
    m = len(values.values)
    if m == 0:
        raise ValueError("critical is empty; there must be at least one hypothesis")
    check_size(m, 2, m + 1)
    if (m0 is None) == (pi0 is None):
        raise ValueError("pass exactly one of m0 (the fixed model) and pi0 (the random model)")
    return Study(
        values,
        None if m0 is None else whole_number("m0", m0, maximum=m),
        None if pi0 is None else unit_number("pi0", pi0),
        read_order(own_order(critical) if order is None else order, m),
    )


def read_alternative(alternative: Cdf, study: Study) -> tuple[Positions, float]:
    """Its cdf at the critical values, and the chance that a repair of that cdf matters."""
    points, index = distinct(study.critical.values)
    curve = read_cdf("alternative", alternative, study.critical._replace(values=points), index)
    most_false = 0 if study.pi0 == 1 else study.m - (study.m0 or 0)
    return curve.high[index], curve.abs_error(most_false)


def read_critical(critical: Reals) -> ExactValues:
    if isinstance(critical, str):
        raise TypeError(
            f"critical must be numbers, not the name {critical!r}: "
            f"pass critical_values({critical!r}, m, alpha)"
        )
    numbers = as_numbers("critical", critical)
    values = numbers.values
    check_unit_range("critical", values)
    falls = np.flatnonzero(values[1:] < values[:-1])
    if len(falls):
        i = falls[0] + 1
        raise ValueError(
            f"critical must not decrease, but critical[{i}] is {values[i]} after {values[i - 1]}"
        )
    return numbers


def own_order(critical: object) -> Order:
    """That of the procedure which the values came from."""
    return "down" if isinstance(critical, StepDownValues) and critical._steps_down() else "up"


def read_order(order: object, m: int) -> int:
    if isinstance(order, str):
        if order not in ("up", "down"):
            raise ValueError(f"order must be 'up', 'down' or a number from 1 to {m}; got {order!r}")
        return m if order == "up" else 1
    return whole_number("order", order, minimum=1, maximum=m)


def read_outcomes(v: Reals, r: Reals) -> tuple[tuple[int, ...], Integers, Integers]:
    """The shape to which two arrays of counts broadcast, and the items of each in a row."""
    arrays = []
    for name, given in (("v", v), ("r", r)):
        shape, items = flattened(name, given)
        arrays.append(whole_numbers(name, items, minimum=-(2**53), maximum=2**53).reshape(shape))
    try:
        vs, rs = np.broadcast_arrays(*arrays)
    except ValueError:
        raise ValueError(
            f"v has shape {arrays[0].shape} and r {arrays[1].shape}; they must broadcast"
        ) from None
    return vs.shape, vs.ravel(), rs.ravel()


def tolerance_bits(tolerance: object) -> float:
    """-log2 of it."""
    allowed = to_float(unit_number("tolerance", tolerance))
    return -math.log2(allowed) if allowed else math.inf
