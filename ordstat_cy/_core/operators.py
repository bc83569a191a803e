"""What lets a `Probability` stand where a float would: arithmetic, and NumPy's functions.

Every result is a plain float, which carries no certificate.

There is no `__array__`. With one, NumPy would make floats of a list of probabilities, and sorting
those below 1e-308 would go wrong in silence.
"""

import math
import numbers
import operator
import sys
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import ArrayLike

from .._infra.rationals import to_float
from .._infra.types import Real

Operand: TypeAlias = "Real | FloatOperators"

# These stay exact, as the operators that they stand for are.
COMPARISONS = {np.equal, np.not_equal, np.less, np.less_equal, np.greater, np.greater_equal}
LOG_OF_BASE = {np.log: 1.0, np.log2: math.log(2), np.log10: math.log(10)}
OPERATORS: dict[np.ufunc, Callable[..., float]] = {
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.true_divide: operator.truediv,
    np.power: operator.pow,
}


class FloatOperators:
    """The arithmetic of a number in [0, 1] that holds more digits than its float does."""

    value: float
    mantissa: float
    exponent: int
    log: float
    exact: mpq | None
    shape: tuple[()] = ()  # as for NumPy's scalars; SciPy's optimisers ask

    def _complement(self) -> float:
        """1 - self. Near 1, the logarithm holds the digits that the float has lost."""
        if self.exact is not None:
            return to_float(1 - self.exact)
        rounded = 1 - self.value
        if self.value < 0.5 or math.log1p(-rounded) == self.log:
            return rounded
        return 0 - math.expm1(self.log)

    def __add__(self, other: Operand) -> float:
        return self.value + float(other) if _is_number(other) else NotImplemented

    __radd__ = __add__

    def __sub__(self, other: Operand) -> float:
        return _difference(self, other) if _is_number(other) else NotImplemented

    def __rsub__(self, other: Operand) -> float:
        return _difference(other, self) if _is_number(other) else NotImplemented

    def __mul__(self, other: Operand) -> float:
        if not _is_number(other):
            return NotImplemented
        mantissa, exponent = _frexp(other)
        return _ldexp(self.mantissa * mantissa, self.exponent + exponent)

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> float:
        return _quotient(self, other) if _is_number(other) else NotImplemented

    def __rtruediv__(self, other: Operand) -> float:
        return _quotient(other, self) if _is_number(other) else NotImplemented

    def __pow__(self, other: Operand) -> float:
        if not _is_number(other):
            return NotImplemented
        power = float(other)
        if self.mantissa and abs(power) > 1000 and self.value >= 0.5 and self.log:
            return math.exp(power * self.log)  # a high power needs the digits near 1
        if self.exponent < sys.float_info.min_exp and abs(power) <= 1000:
            whole, part = divmod(self.exponent * power, 1)
            return _ldexp(self.mantissa**power * 2**part, int(whole))
        return self.value**power

    def __rpow__(self, other: Operand) -> float:
        return float(other) ** self.value if _is_number(other) else NotImplemented

    def __neg__(self) -> float:
        return -self.value

    def __pos__(self) -> float:
        return self.value

    __abs__ = __pos__

    def __float__(self) -> float:
        return self.value

    def __round__(self, digits: int | None = None) -> float:
        return round(self.value, digits)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method == "__call__" and not options:
            if ufunc in LOG_OF_BASE:
                return self.log / LOG_OF_BASE[ufunc]
            if ufunc is np.sqrt:
                return self**0.5
            if ufunc in OPERATORS and all(map(_is_number, inputs)) and all(inputs):
                return OPERATORS[ufunc](*map(_as_operand, inputs))
            if ufunc is np.subtract:
                return differences(self, self.value, self._complement(), *inputs)
        chooses_one = ufunc in (np.minimum, np.maximum) and all(map(_is_probability, inputs))
        kind = object if ufunc in COMPARISONS or chooses_one else float
        arrays = (np.array(x, kind) if _is_probability(x) else x for x in inputs)
        result = getattr(ufunc, method)(*arrays, **options)
        return bool(result) if isinstance(result, np.bool_) and ufunc in COMPARISONS else result

    def __array_function__(
        self, function: Callable[..., Any], _types: Any, arguments: Any, options: Any
    ) -> Any:
        """Functions that need a float get one. All others see an object, as they do in a list."""
        if function in (np.isclose, np.allclose, np.round, np.around):
            arguments = [float(x) if _is_probability(x) else x for x in arguments]
        return getattr(function, "__wrapped__", function)(*arguments, **options)


def _calling(ufunc: np.ufunc) -> Callable[[FloatOperators], float]:
    return lambda self: float(ufunc(self))


# For a list of objects, a ufunc calls the method that has its name.
for _ufunc in (np.conjugate, np.exp, np.expm1, np.log1p, np.log2, np.sqrt):
    setattr(FloatOperators, _ufunc.__name__, _calling(_ufunc))


def differences(own: object, values: ArrayLike, complements: ArrayLike, x: Any, y: Any) -> Any:
    """x - y, of which one is `own`. Where the other is 1, that is its complement."""
    other = y if x is own else x
    other = float(other) if _is_probability(other) else other
    plain = np.subtract(values, other) if x is own else np.subtract(other, values)
    exact = np.subtract(0, complements) if x is own else complements
    if isinstance(plain, np.ndarray | np.generic):
        return np.where(np.equal(other, 1), exact, plain)[()]
    return plain  # such as a pandas Series, which keeps its labels


def _is_probability(x: object) -> bool:
    return isinstance(x, FloatOperators)


def _is_number(x: object) -> bool:
    return isinstance(x, FloatOperators | numbers.Real | Decimal)


def _as_operand(x: Operand) -> "float | FloatOperators":
    return x if isinstance(x, FloatOperators) else float(x)


def _frexp(x: Operand) -> tuple[float, int]:
    return (x.mantissa, x.exponent) if isinstance(x, FloatOperators) else math.frexp(x)


def _ldexp(mantissa: float, exponent: int) -> float:
    try:
        return math.ldexp(mantissa, exponent)
    except OverflowError:
        return math.copysign(math.inf, mantissa)


def _quotient(x: Operand, y: Operand) -> float:
    (top, up), (bottom, down) = _frexp(x), _frexp(y)
    return _ldexp(top / bottom, up - down)


def _difference(x: Operand, y: Operand) -> float:
    """Between 1 and a probability, or between two above 1/2, it comes from the complements."""
    x, y = _as_operand(x), _as_operand(y)
    if all(z == 1 if isinstance(z, float) else z.value >= 0.5 for z in (x, y)):
        x, y = (0.0 if isinstance(z, float) else z._complement() for z in (y, x))
    return float(x) - float(y)
