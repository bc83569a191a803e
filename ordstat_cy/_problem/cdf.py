"""Evaluating users' distributions, in every form that they take.

The values of a cdf are *positions*: an array of float64, of mpq objects, or of complex128. A
complex position is the exact sum of its two parts, which is how 1 - sf(x) keeps all of sf(x)'s
digits. NumPy orders complex numbers by the real part first, so all three kinds sort alike.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from .._infra import runtime as _runtime
from .._infra.chunked import in_pieces
from .._infra.validation import (
    Floats,
    Numbers,
    as_numbers,
    check_unit_range,
    to_float,
    to_floats,
    to_rationals,
    whole_number,
)

Positions = NDArray[Any]

# A value v may fall back by (WOBBLE + WOBBLE_GROWTH |ln v|) v: libraries lose digits in the tails.
WOBBLE = 2.0**-46
WOBBLE_GROWTH = 2.0**-49


class Curve(NamedTuple):
    """A cdf at increasing points. Unless it wobbles, `low` and `high` are `given` itself."""

    given: Positions
    low: Positions  # the highest non-decreasing sequence below `given`
    high: Positions  # the lowest above it
    rational: bool

    @property
    def wobbles(self) -> bool:
        return self.low is not self.given

    def doubt(self, size: int) -> float:
        """At least the chance that the repair moves one of so many points across a bound."""
        if not (self.wobbles and size):
            return 0.0
        differ = self.low != self.high
        gaps = to_rationals(self.high[differ]) - to_rationals(self.low[differ])
        # The factor covers the rounding of a sum over the groups.
        return math.nextafter(to_float(size * gaps.sum()) * (1 + 2.0**-40), math.inf)


def is_function(cdf: object) -> bool:
    return cdf is None or callable(getattr(cdf, "cdf", cdf))


def read(name: str, cdf: Any, points: Numbers, index: NDArray[np.intp]) -> Curve:
    """A cdf in any form at increasing points. An array holds its values at points[index]."""
    if is_function(cdf):
        return evaluate(name, cdf, points)
    return _tabulated(name, cdf, points.values, index)


def members(groups: Any) -> list[tuple[str, int, Any]]:
    """The name for errors, the size and the cdf of each group."""
    if isinstance(groups, str | dict) or not np.iterable(groups):
        raise TypeError(f"groups must be a list of (size, cdf) pairs; got {groups!r:.60}")
    checked = []
    for index, group in enumerate(groups):
        if not isinstance(group, tuple | list) or len(group) != 2:
            raise TypeError(f"groups[{index}] must be a (size, cdf) pair; got {group!r:.60}")
        size = whole_number(f"the size in groups[{index}]", group[0])
        checked.append((f"groups[{index}] cdf", size, group[1]))
    return checked


def is_discrete(cdf: Any) -> bool:
    """Whether this is a discrete SciPy distribution, of the old kind or the new."""
    kinds = {kind.__name__ for kind in type(getattr(cdf, "dist", cdf)).__mro__}
    return bool(kinds & {"rv_discrete", "DiscreteDistribution"})


def upper_tail(tail: Floats) -> Positions:
    """The positions 1 - tail, exactly."""
    high = 1 - tail
    return high + 1j * ((1 - high) - tail)


def tails(positions: Positions) -> tuple[Floats, Floats]:
    """The positions and their distances from 1, each to a float's relative accuracy."""
    if positions.dtype == object:
        return to_floats(positions), in_pieces(lambda part: to_floats(1 - part), positions)
    return positions.real, (1 - positions.real) - positions.imag


def evaluate(name: str, cdf: Any, points: Numbers) -> Curve:
    """A distribution, a callable or None (uniform) at increasing points."""
    x = points.values
    if cdf is None:
        given = _uniform(x)
        return Curve(given, given, given, points.rational)
    _check_is_one(name, cdf)
    finite = np.flatnonzero((x != -math.inf) & (x != math.inf))
    inner = x[finite]
    values = _call(name, getattr(cdf, "cdf", cdf), _arguments(cdf, inner))
    given, sizes = values.values, None
    survival = getattr(cdf, "sf", None) or getattr(cdf, "ccdf", None)
    if callable(survival) and given.dtype != object and (above := given > 0.5).any():
        sizes = given.copy()
        sizes[above] = to_floats(_call(name, survival, _arguments(cdf, inner[above])).values)
        given = given.astype(complex)
        given[above] = upper_tail(sizes[above])
    curve = _repaired(name, Numbers(given, values.rational), inner, sizes)
    if len(finite) == len(x):
        return curve

    def with_ends(positions: Positions) -> Positions:
        ends = (x == math.inf).astype(float)
        whole = to_rationals(ends) if positions.dtype == object else ends.astype(positions.dtype)
        whole[finite] = positions
        return whole

    given = with_ends(curve.given)
    if not curve.wobbles:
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
    return _repaired(name, Numbers(given, values.rational), points, None, first)


def quantiles(name: str, cdf: Any, positions: Positions) -> Floats:
    """The least x at which the cdf reaches each position; for 0, the left end of its support."""
    below, above = tails(positions)
    if cdf is None:
        return below.copy()
    if not is_function(cdf):
        raise TypeError(f"{name} must be None, a distribution or a callable; got {cdf!r:.60}")
    _check_is_one(name, cdf)
    inverse = getattr(cdf, "ppf", None) or getattr(cdf, "icdf", None)
    if inverse is None:
        return _bisected(name, cdf, below)
    x = np.array(_elementwise(inverse)(below), np.float64)
    upper_inverse = getattr(cdf, "isf", None) or getattr(cdf, "iccdf", None)
    if upper_inverse is not None:
        x[below > 0.5] = _elementwise(upper_inverse)(above[below > 0.5])
    if np.isnan(x).any():
        raise ValueError(f"{name} has the quantile NaN at {below[np.argmax(np.isnan(x))]}")
    return x


def _bisected(name: str, cdf: Any, levels: Floats) -> Floats:
    """Invert a plain callable. It is called outside [0, 1] only if its support reaches there."""

    def values(x: Floats) -> Floats:
        return to_floats(_call(name, getattr(cdf, "cdf", cdf), x).values)

    inner = levels[(levels > 0) & (levels < 1)]
    ends = np.array([0.0, 1.0])
    while True:
        left, right = values(ends)
        short = np.array([left >= inner.min(initial=1), right < inner.max(initial=0)])
        if not short.any():
            break
        if np.abs(ends).max() > 1e300:
            raise ValueError(f"{name} only runs from {left} to {right}; a cdf runs from 0 to 1")
        ends += short * np.array([-1, 1]) * (1 + np.abs(ends))
    low, high = (np.full(len(levels), end) for end in ends)
    while ((low < (middle := low / 2 + high / 2)) & (middle < high) & (levels > 0)).any():
        reached = values(middle) >= levels
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    high[levels == 0] = ends[0] if left == 0 else -math.inf
    high[(levels == 1) & (right < 1)] = math.inf
    return high


def _check_is_one(name: str, cdf: Any) -> None:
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


def _elementwise(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A ufunc or a SciPy method takes a long array in pieces. Any other function gets it whole,
    because it may look at all the points, as a running integral does.
    """
    owners = type(getattr(function, "__self__", None)).__mro__
    if isinstance(function, np.ufunc) or any(t.__module__.startswith("scipy.") for t in owners):
        return lambda x: in_pieces(function, x)
    return function


def _call(name: str, function: Callable[[Any], Any], x: NDArray[Any]) -> Numbers:
    """The function's values, checked to lie in [0, 1]."""
    if not len(x):
        return Numbers(np.empty(0, x.dtype), x.dtype == object)
    with _runtime.DefaultRounding():  # the function may change the state under us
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
        results = _elementwise(function)(x.copy() if len(x) > 1 else x.repeat(2))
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


def _repaired(
    name: str,
    values: Numbers,
    x: NDArray[Any],
    sizes: Floats | None,
    labels: NDArray[np.intp] | None = None,
) -> Curve:
    """Refuse values that decrease by more than rounding explains. `sizes` are what was rounded."""
    given = values.values
    if (given[1:] >= given[:-1]).all():
        return Curve(given, given, given, values.rational)
    high = np.maximum.accumulate(given)
    if given.dtype == object:
        fall = to_floats(high - given)
    else:
        fall = (high.real - given.real) + (high.imag - given.imag)
    sizes = np.maximum(to_floats(high) if sizes is None else sizes, 2.0**-1022)
    allowed = sizes * (WOBBLE - WOBBLE_GROWTH * np.log(sizes))
    bad = high != given if values.rational else fall > allowed
    if bad.any():
        i = int(np.argmax(bad))
        before = int(np.argmax(given == high[i]))
        shown = tails(given)[0]
        raise ValueError(
            f"{name} must not decrease, but {name if labels is None else f'{name}[{labels[i]}]'} "
            f"is {shown[i]} at {x[i]}, after {shown[before]} at {x[before]}"
        )
    return Curve(given, np.minimum.accumulate(given[::-1])[::-1], high, values.rational)
