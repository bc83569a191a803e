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
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._arithmetic.wide_array import split_rational
from .._infra.rationals import to_float
from .._infra.types import Floats, Real
from .._infra.validation import exact_number

Operand: TypeAlias = "Real | FloatOperators"
Parts: TypeAlias = tuple[Any, Any]  # mantissas, and the powers of 2 that they go with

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
        return self.value + float(other) if _is_number(other) else _masked(np.add, self, other)

    __radd__ = __add__

    def __sub__(self, other: Operand) -> float:
        return _difference(self, other) if _is_number(other) else _masked(np.subtract, self, other)

    def __rsub__(self, other: Operand) -> float:
        return _difference(other, self) if _is_number(other) else NotImplemented

    def __mul__(self, other: Operand) -> float:
        if not _is_number(other):
            return _masked(np.multiply, self, other)
        mantissa, exponent = _frexp(other)
        return _ldexp(self.mantissa * mantissa, self.exponent + exponent)

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> float:
        return _quotient(self, other) if _is_number(other) else _masked(np.divide, self, other)

    def __rtruediv__(self, other: Operand) -> float:
        return _quotient(other, self) if _is_number(other) else NotImplemented

    def __pow__(self, other: Operand) -> float:
        if not _is_number(other):
            return _masked(np.power, self, other)
        power = float(other)
        if self.mantissa and abs(power) > 1000 and self.value >= 0.5 and self.log:
            return math.exp(power * self.log)  # a high power needs the digits near 1
        if self.exponent < sys.float_info.min_exp and abs(power) <= 1000:
            whole, part = divmod(self.exponent * power, 1)
            return _ldexp(self.mantissa**power * 2**part, int(whole))
        return self.value**power

    def __rpow__(self, other: Operand) -> float:
        if not _is_number(other):
            return NotImplemented
        mantissa, exponent = _frexp(other)
        if mantissa <= 0 or sys.float_info.min_exp <= exponent <= sys.float_info.max_exp:
            return float(other) ** self.value
        whole, part = divmod(exponent * self.value, 1)
        return _ldexp(mantissa**self.value * 2**part, int(whole))

    def __neg__(self) -> float:
        return -self.value

    def __pos__(self) -> float:
        return self.value

    __abs__ = __pos__

    def __float__(self) -> float:
        return self.value

    def __round__(self, digits: int | None = None) -> float:
        return round(self.value, digits)

    def _parts(self) -> Parts:
        return self.mantissa, self.exponent

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if writes_to_a_result(options):
            return NotImplemented
        if method == "__call__" and not options:
            if ufunc in LOG_OF_BASE:
                return self.log / LOG_OF_BASE[ufunc]
            if ufunc is np.sqrt:
                return self**0.5
            if ufunc in OPERATORS and all(map(_is_number, inputs)) and all(inputs):
                return OPERATORS[ufunc](*(_as_scalar(x) for x in inputs))
            if ufunc is np.subtract:
                return differences(self, self.value, self._complement(), *inputs)
        if method == "__call__" and needs_exponents(ufunc, inputs):
            return with_exponents(ufunc, inputs, options)
        chooses_one = ufunc in (np.minimum, np.maximum) and all(map(_is_probability, inputs))
        kind = object if ufunc in COMPARISONS or chooses_one else float
        arrays = (np.array(x, kind) if _is_probability(x) else x for x in inputs)
        result = getattr(ufunc, method)(*arrays, **with_plain_mask(options))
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
    if not isinstance(plain, np.ndarray | np.generic):
        return plain  # such as a pandas Series, which keeps its labels
    where = np.ma.where if np.ma.isMaskedArray(plain) else np.where
    return where(np.equal(other, 1), exact, plain)[()]


def writes_to_a_result(options: dict[str, Any]) -> bool:
    return any(map(_has_parts, options.get("out", ())))


def with_plain_mask(options: dict[str, Any]) -> dict[str, Any]:
    """A ufunc's options, in which `where` must not hand the call back to a result."""
    mask = options.get("where")
    return options | {"where": np.not_equal(_parts(mask)[0], 0)} if _has_parts(mask) else options


def needs_exponents(ufunc: np.ufunc, inputs: tuple[Any, ...]) -> bool:
    """Whether this is a real product or quotient with a probability below the normal floats."""
    return (
        ufunc in (np.multiply, np.true_divide)
        and any(np.any(x._parts()[1] < sys.float_info.min_exp) for x in filter(_has_parts, inputs))
        and all(
            _has_parts(x) or _is_number(x) or np.asarray(x).dtype.kind in "biuf" for x in inputs
        )
    )


def with_exponents(ufunc: np.ufunc, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """That product or quotient, from the mantissas and the exponents of the two."""
    (x, up), (y, other) = map(_parts, inputs)
    exponent = np.clip(up + other if ufunc is np.multiply else up - other, -(2**15), 2**15)
    with np.errstate(under="ignore"):
        return np.ldexp(ufunc(x, y), np.asarray(exponent, np.intc), **with_plain_mask(options))


def as_plain_array(values: Floats, dtype: DTypeLike | None, copy: bool | None) -> NDArray[Any]:
    """What `__array__` gives, for NumPy 1 and 2."""
    array = np.array(values, dtype) if copy else np.asarray(values, dtype)
    if copy is False and array.dtype != values.dtype:
        raise ValueError(
            f"the values are {values.dtype}, so an array of {array.dtype} needs a copy"
        )
    return array


def _masked(ufunc: np.ufunc, *operands: Any) -> Any:
    """A masked array's own operators would take a probability for an opaque object."""
    return ufunc(*operands) if any(map(np.ma.isMaskedArray, operands)) else NotImplemented


def _has_parts(x: object) -> bool:
    return hasattr(type(x), "_parts")


def _parts(x: Any) -> Parts:
    if _is_number(x):
        return _frexp(x)
    if _has_parts(x):
        return x._parts()
    mantissa, exponent = np.frexp(x, signature="d->di")
    return mantissa, np.asarray(exponent, np.int64)


def _is_probability(x: object) -> bool:
    return isinstance(x, FloatOperators)


def _is_number(x: object) -> bool:
    return isinstance(x, FloatOperators | numbers.Real | Decimal)


def _as_operand(x: Operand) -> "float | FloatOperators":
    return x if isinstance(x, FloatOperators) else float(x)


def _frexp(x: Operand) -> tuple[float, int]:
    """As `math.frexp`, also for a number beyond the range of floats."""
    if isinstance(x, FloatOperators):
        return x.mantissa, x.exponent
    exact = exact_number("the operand", int(x) if isinstance(x, bool) else x)
    if isinstance(exact, float) or not exact:
        return math.frexp(exact)
    hi, _, shift = split_rational(abs(exact))
    mantissa, exponent = math.frexp(hi)
    return mantissa if exact > 0 else -mantissa, exponent + shift


def _as_scalar(x: Operand) -> Operand:
    """A NumPy scalar would hand the operator back to the ufunc."""
    return x.item() if isinstance(x, np.integer) else float(x) if isinstance(x, np.floating) else x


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
