"""Evaluating users' distributions, in every form that they take."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from .._infra.chunked import in_chunks
from .._infra.rationals import to_floats, to_rationals
from .._infra.runtime import DefaultRounding
from .._infra.types import Floats
from .._infra.validation import ExactValues, as_numbers, check_unit_range
from .monotone import Curve, monotone_curve
from .positions import Positions, upper_tail


def is_function(cdf: object) -> bool:
    return cdf is None or callable(getattr(cdf, "cdf", cdf))


def read_cdf(name: str, cdf: Any, points: ExactValues, index: NDArray[np.intp]) -> Curve:
    """A cdf in any form at increasing points. An array holds its values at points[index]."""
    if is_function(cdf):
        return evaluate_cdf(name, cdf, points)
    return _tabulated(name, cdf, points.values, index)


def is_discrete(cdf: Any) -> bool:
    """Whether this is a discrete SciPy distribution, of the old kind or the new."""
    kinds = {kind.__name__ for kind in type(getattr(cdf, "dist", cdf)).__mro__}
    return bool(kinds & {"rv_discrete", "DiscreteDistribution"})


def evaluate_cdf(name: str, cdf: Any, points: ExactValues) -> Curve:
    """A distribution, a callable or None (uniform) at increasing points."""
    x = points.values
    if cdf is None:
        given = _uniform(x)
        return Curve(given, given, given, points.rational)
    check_one_distribution(name, cdf)
    finite = np.flatnonzero((x != -math.inf) & (x != math.inf))
    inner = x[finite]
    values = call_cdf(name, getattr(cdf, "cdf", cdf), _arguments(cdf, inner))
    given, sizes = values.values, None
    survival = getattr(cdf, "sf", None) or getattr(cdf, "ccdf", None)
    if callable(survival) and given.dtype != object and (above := given > 0.5).any():
        sizes = given.copy()
        sizes[above] = to_floats(call_cdf(name, survival, _arguments(cdf, inner[above])).values)
        given = given.astype(complex)
        given[above] = upper_tail(sizes[above])
    curve = monotone_curve(name, ExactValues(given, values.rational), inner, sizes)
    if len(finite) == len(x):
        return curve

    def with_ends(positions: Positions) -> Positions:
        ends = (x == math.inf).astype(float)
        whole = to_rationals(ends) if positions.dtype == object else ends.astype(positions.dtype)
        whole[finite] = positions
        return whole

    given = with_ends(curve.given)
    if not curve.needs_repair:
        return Curve(given, given, given, curve.rational)
    return Curve(given, with_ends(curve.low), with_ends(curve.high), curve.rational)


def _tabulated(name: str, cdf: Any, points: NDArray[Any], index: NDArray[np.intp]) -> Curve:
    if isinstance(cdf, str) or not np.iterable(cdf):
        raise TypeError(
            f"{name} must be None, a distribution, a callable or an array of values; got {cdf!r}"
        )
    values = as_numbers(name, cdf)
    if len(values.values) != len(index):
        raise ValueError(f"{name} has {len(values.values)} values for {len(index)} bounds")
    check_unit_range(name, values.values)
    first = np.full(len(points), len(index))
    np.minimum.at(first, index, np.arange(len(index)))
    given = values.values[first]
    clash = given[index] != values.values
    if clash.any():
        i = int(np.argmax(clash))
        raise ValueError(
            f"{name}[{i}] is {values.values[i]}, but {name}[{first[index[i]]}] is "
            f"{given[index[i]]} at the same bound {points[index[i]]}"
        )
    return monotone_curve(name, ExactValues(given, values.rational), points, None, first)


def check_one_distribution(name: str, cdf: Any) -> None:
    """SciPy would pair arrays of parameters with the bounds, one to each."""
    support = getattr(cdf, "support", None)
    if callable(support) and (shape := np.shape(support()[0])):
        raise ValueError(f"{name} has parameters of shape {shape}; it must be one distribution")


def _uniform(x: NDArray[Any]) -> Positions:
    zero, one = (mpq(0), mpq(1)) if x.dtype == object else (0.0, 1.0)
    return np.minimum(np.maximum(x, np.array([zero], x.dtype)), np.array([one], x.dtype))


def _arguments(cdf: Any, x: NDArray[Any]) -> NDArray[Any]:
    """Distribution objects get floats; plain callables get the points as they are."""
    if not hasattr(cdf, "cdf"):
        return x
    floats = to_floats(x)
    if not is_discrete(cdf):
        return floats
    floats = np.where(floats > x, np.nextafter(floats, -math.inf), floats)
    # SciPy's new discrete distributions interpolate between their integers.
    return np.floor(floats) if hasattr(cdf, "ccdf") else floats


def chunked_if_elementwise(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A ufunc or a SciPy method takes a long array in pieces. Any other function gets it whole,
    because it may look at all the points, as a running integral does.
    """
    owners = type(getattr(function, "__self__", None)).__mro__
    if isinstance(function, np.ufunc) or any(t.__module__.startswith("scipy.") for t in owners):
        return lambda x: in_chunks(function, x)
    return function


def call_cdf(name: str, function: Callable[[Any], Any], x: NDArray[Any]) -> ExactValues:
    """The function's values, checked to lie in [0, 1]."""
    if not len(x):
        return ExactValues(np.empty(0, x.dtype), x.dtype == object)
    with DefaultRounding():  # the function may change the state under us
        results = _on_fractions(function, x) if x.dtype == object else _on_floats(function, x)
    values = as_numbers(f"{name}(bounds)", results, allow_nan=True)
    if len(values.values) != len(x):
        raise ValueError(f"{name} returned {len(values.values)} values for {len(x)} points")
    with np.errstate(invalid="ignore"):
        bad = ~((values.values >= 0) & (values.values <= 1))
    if bad.any():
        i = int(np.argmax(bad))
        shown = "NaN" if values.values[i] != values.values[i] else values.values[i]
        raise ValueError(f"{name} returned {shown} at {x[i]}; its values must lie in [0, 1]")
    return values


def _on_fractions(function: Callable[[Any], Any], x: NDArray[Any]) -> Any:
    try:
        return [function(Fraction(int(point.numerator), int(point.denominator))) for point in x]
    except (TypeError, AttributeError):  # as NumPy's and SciPy's functions do
        pass
    return _on_floats(function, to_floats(x))


def _on_floats(function: Callable[[Any], Any], x: Floats) -> Any:
    """Try the whole array, and then one float at a time."""
    refusal = None
    try:
        # A scalar function would take an array of one for a number, with a warning.
        results = chunked_if_elementwise(function)(x.copy() if len(x) > 1 else x.repeat(2))
        if isinstance(results, list | tuple) or np.ndim(results) > 0:
            return results if len(x) > 1 else results[1:]
    except (TypeError, ValueError, AttributeError) as error:
        refusal = error
    try:
        return [function(point) for point in x.tolist()]
    except Exception:
        # Both failed. The first error is the function's own unless it only refused the array.
        if refusal is None or "array" in str(refusal):
            raise
    raise refusal
