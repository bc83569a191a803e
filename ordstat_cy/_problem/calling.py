"""Calling a user's function, whether it takes arrays, floats or fractions."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._infra.rationals import to_floats
from .._infra.runtime import DefaultRounding
from .._infra.types import ExactArray, Floats
from .._infra.validation import ExactValues, as_numbers
from .monotone import clipped_to_unit
from .scipy_laws import is_frozen, scipy_classes, scipy_elementwise

Function = Callable[[Any], Any]


class Returned(NamedTuple):
    """The values of a cdf or a survival function, in [0, 1]."""

    values: ExactArray
    rational: bool
    cancels: bool = False  # some were just below 0, so they are differences of numbers near 1


def call_cdf(name: str, function: Function, x: ExactArray) -> Returned:
    """The function's values, checked to lie in [0, 1] but for rounding."""
    if not len(x):
        return Returned(np.empty(0, x.dtype), x.dtype == object)
    with DefaultRounding():  # the function may change the state under us
        results = _on_fractions(function, x) if x.dtype == object else call_on_floats(function, x)
    given, rational = as_numbers(f"{name}(bounds)", results, allow_nan=True)
    if len(given) != len(x):
        raise ValueError(f"{name} returned {len(given)} values for {len(x)} points")
    if given.dtype != object and given[given.argmin()] >= 0 and given[given.argmax()] <= 1:
        return Returned(given, rational)  # both find a NaN first
    values = clipped_to_unit(ExactValues(given, rational)).values
    with np.errstate(invalid="ignore"):
        bad = ~((values >= 0) & (values <= 1))
    if bad.any():
        i = int(np.argmax(bad))
        shown = "NaN" if values[i] != values[i] else values[i]
        raise ValueError(f"{name} returned {shown} at {x[i]}; its values must lie in [0, 1]")
    return Returned(values, rational, bool((given < 0).any()))


def call_on_array(function: Function, x: Floats) -> Any:
    """A ufunc or a SciPy method takes a long array in pieces. Any other function gets it whole,
    because it may look at all the points, as a running integral does.
    """
    law = getattr(function, "__self__", None)
    is_method = (scipy_classes(law) or is_frozen(law)) and function.__module__.startswith(
        ("scipy.", "ordstat_cy.")  # and not a user's override
    )
    return (
        scipy_elementwise(function, x)
        if is_method or isinstance(function, np.ufunc)
        else function(x)
    )


def _on_fractions(function: Function, x: ExactArray) -> Any:
    try:
        return [function(Fraction(int(point.numerator), int(point.denominator))) for point in x]
    except (TypeError, AttributeError):  # as NumPy's and SciPy's functions do
        pass
    return call_on_floats(function, to_floats(x))


def call_on_floats(function: Function, x: Floats) -> Any:
    """Try the whole array, and then one float at a time."""
    try:
        # A scalar function would take an array of one for a number, with a warning.
        results = call_on_array(function, x.copy() if len(x) > 1 else x.repeat(2))
    except (TypeError, ValueError, AttributeError) as error:
        return _after_refusal(function, x, error)
    if isinstance(results, list | tuple) or np.ndim(results) > 0:
        return results if len(x) > 1 else results[1:]
    return [function(point) for point in x.tolist()]


def _after_refusal(function: Function, x: Floats, on_array: Exception) -> list[Any]:
    """One float at a time, for a function that raised on the array.

    If that fails too, one of the two errors is the function's own, and the other only refuses the
    kind of argument. A function for arrays refuses the very first float, for lack of an attribute
    or an operation. The traceback shows both.
    """
    first, *rest = x.tolist()
    try:
        results = [function(first)]
    except (TypeError, AttributeError, IndexError):
        raise on_array  # noqa: B904
    return results + [function(point) for point in rest]
