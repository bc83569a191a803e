"""Evaluating users' distributions, in every form that they take."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from gmpy2 import mpq

from .._infra.rationals import to_floats, to_rationals
from .._infra.types import Cdf, CdfFunction, ExactArray, Floats, Indices
from .._infra.validation import ExactValues, as_numbers, check_unit_range
from .atoms import NumberedAtoms
from .calling import call_cdf
from .closed_forms import closed_form
from .monotone import Curve, clipped_to_unit, monotone_curve, with_envelopes
from .positions import Positions, pairs, upper_tail
from .scipy_laws import (
    WithParameters,
    check_one_distribution,
    is_continuous,
    is_discrete,
    named_law,
    owner,
    takes_parameters,
)
from .survival import upper_tails

__all__ = [
    "NumberedValues",
    "cdf_values",
    "evaluate_cdf",
    "is_continuous",
    "is_discrete",
    "is_function",
    "read_cdf",
    "resolve_cdf",
    "resolve_function",
]


@dataclasses.dataclass(frozen=True)
class NumberedValues:
    """A cdf that was evaluated and checked before. The points 0, 1, 2, ... stand for its places."""

    values: Positions
    rational: bool

    def cdf(self, numbers: ExactArray) -> Positions:
        return self.values[numbers.astype(np.intp)]


def is_function(cdf: object) -> bool:
    """Whether this is a distribution, its name or a callable, and not an array of values."""
    return cdf is None or isinstance(cdf, str) or callable(getattr(cdf, "cdf", cdf))


def resolve_cdf(name: str, cdf: Cdf, args: Iterable[object] = ()) -> Any:
    """One object for a cdf and its parameters, given as `scipy.stats.kstest` takes them.

    A name becomes its SciPy distribution, and `args` are bound. The `cdf` method of a discrete
    distribution becomes the distribution. That of a continuous one stays a callable, of which
    no survival function is asked.
    """
    if type(args) is not tuple:
        if isinstance(args, str) or not np.iterable(args):
            raise TypeError(f"args must be a tuple of the parameters of {name}; got {args!r:.60}")
        args = tuple(args)
    law = named_law(name, cdf) if isinstance(cdf, str) else cdf
    if not args:
        return owner(law) if is_discrete(law) else law
    if takes_parameters(owner(law)):
        return _with_parameters(name, owner(law), args)
    if law is None or not is_function(law) or is_discrete(law) or is_continuous(law):
        raise ValueError(
            f"args needs a {name} that takes parameters: a name such as 'norm', a distribution "
            f"that is not frozen, or a callable; got {cdf!r:.60}"
        )
    function: Any = getattr(law, "cdf", law)
    return lambda x: function(x, *args)


def resolve_function(name: str, cdf: Cdf) -> CdfFunction:
    """As `resolve_cdf`, for callers that choose the points, and so can use no array of values."""
    if not is_function(cdf):
        raise TypeError(f"{name} must be None, a distribution or a callable; got {cdf!r:.60}")
    return resolve_cdf(name, cdf)


def _with_parameters(name: str, law: Any, args: tuple[object, ...]) -> WithParameters:
    optional = ["loc"] if is_discrete(law) else ["loc", "scale"]
    if not law.numargs <= len(args) <= law.numargs + len(optional):
        wanted = [law.shapes] if law.numargs else []
        raise TypeError(
            f"args is {args!r:.60}, but {name} is {law.name}, which takes "
            + ", ".join([*wanted, f"[{', '.join(optional)}]"])
        )
    return WithParameters(law, args)


def read_cdf(name: str, cdf: Cdf, points: ExactValues, index: Indices) -> Curve:
    """A cdf in any form at increasing points. An array holds its values at points[index]."""
    if is_function(cdf):
        return evaluate_cdf(name, cdf, points)
    return _tabulated(name, cdf, points.values, index)


def evaluate_cdf(name: str, cdf: Any, points: ExactValues) -> Curve:
    """A distribution, its name, a callable or None (uniform) at increasing points."""
    x = points.values
    if cdf is None:
        given = _uniform(x)
        return Curve(given, given, given, points.rational)
    if isinstance(cdf, NumberedValues):
        return with_envelopes(cdf.cdf(x), cdf.rational)
    if isinstance(cdf, str):
        cdf = named_law(name, cdf)
    check_one_distribution(name, cdf)
    if len(x) and x[0] != -math.inf and x[-1] != math.inf:
        return _at_finite_points(name, cdf, x)
    finite = np.flatnonzero((x != -math.inf) & (x != math.inf))
    curve = _at_finite_points(name, cdf, x[finite])

    def with_ends(positions: Positions) -> Positions:
        ends = (x == math.inf).astype(float)
        whole = to_rationals(ends) if positions.dtype == object else ends.astype(positions.dtype)
        whole[finite] = positions
        return whole

    given = with_ends(curve.given)
    if not curve.needs_repair:
        return Curve(given, given, given, curve.rational)
    return Curve(given, with_ends(curve.low), with_ends(curve.high), curve.rational)


def _at_finite_points(name: str, cdf: Any, x: ExactArray) -> Curve:
    arguments = x
    if is_discrete(cdf):
        cdf = NumberedAtoms(cdf)
        arguments = cdf.around(x)[1]
    values, sizes = cdf_values(name, cdf, arguments)
    return monotone_curve(name, values, x, sizes)


def cdf_values(name: str, cdf: Any, x: ExactArray) -> tuple[ExactValues, Floats | None]:
    """The positions at finite points in any order, and the sizes of the numbers that were rounded.

    Above the median an object's survival function is used, if it has one. None for the sizes means
    the positions themselves. Objects get floats, and plain callables get the points as they are.
    """
    if not hasattr(cdf, "cdf"):
        given, rational, cancels = call_cdf(name, cdf, x)
        return ExactValues(given, rational), np.ones(len(x)) if cancels else None
    x = to_floats(x)
    if (both := closed_form(cdf, x)) is not None:
        below, beyond = both
        above = below > 0.5
        if not above.any():
            return ExactValues(below, False), None
        given = np.where(above, upper_tail(beyond), below)
        return ExactValues(given, False), np.where(above, beyond, below)
    given, rational, cancels = call_cdf(name, cdf.cdf, x)
    sizes = None
    above = given > 0.5
    if (
        given.dtype != object
        and above.any()
        and (found := upper_tails(name, cdf, x[above], given[above])) is not None
    ):
        sizes, given, cancels = given, pairs(given), cancels or found.cancels
        sizes[above] = tail = to_floats(found.values)
        given[above] = upper_tail(tail)
    return ExactValues(given, rational), np.ones(len(x)) if cancels else sizes


def _tabulated(name: str, cdf: Cdf, points: ExactArray, index: Indices) -> Curve:
    if not np.iterable(cdf):
        raise TypeError(
            f"{name} must be None, a distribution, a callable or an array of values; got {cdf!r}"
        )
    values = clipped_to_unit(as_numbers(name, cdf))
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


def _uniform(x: ExactArray) -> Positions:
    zero, one = (mpq(0), mpq(1)) if x.dtype == object else (0.0, 1.0)
    return np.minimum(np.maximum(x, np.array([zero], x.dtype)), np.array([one], x.dtype))
