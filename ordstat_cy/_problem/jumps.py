"""Left limits: F(x-) = P(X < x), which is below F(x) where the law has an atom.

A discrete SciPy distribution says where its atoms are, and a continuous one has none. Of any other
cdf, the left limit is its value at the float before x, if that shows a jump.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._infra.rationals import to_floats, to_rationals
from .._infra.types import Booleans, CdfFunction, ExactArray, Floats
from .._infra.validation import ExactValues
from .atoms import SAME_POINT_RTOL, NumberedAtoms
from .cdf import cdf_values, evaluate_cdf
from .positions import Positions, of_one_type, rise, tails
from .scipy_laws import (
    check_one_distribution,
    is_continuous,
    is_discrete,
)

# In floats every cdf is a staircase. A step counts as a jump if it is over one of these heights,
# the second as a share of the nearer tail, and is more than the cdf moves in STEEP_SPAN times its
# width on both sides together. They decide what is an atom, and enter no certificate.
LEAST_JUMP = 2.0**-40
LEAST_RELATIVE_JUMP = 2.0**-20
STEEP_SPAN = 4


class Limits(NamedTuple):
    """A cdf just before some increasing points, and at them. Both have one type."""

    before: Positions
    at: Positions
    rational: bool


def one_sided_limits(name: str, cdf: CdfFunction, points: ExactValues) -> Limits:
    """F(x-) and F(x). Where no jump is seen they are the same to the last bit."""
    x = points.values
    if is_discrete(cdf):
        check_one_distribution(name, cdf)
        atoms = NumberedAtoms(cdf)
        numbers = np.concatenate(atoms.around(x))
        known, index = np.unique(numbers, return_inverse=True)
        before, at = (
            evaluate_cdf(name, atoms, ExactValues(known, False)).given[index].reshape(2, -1)
        )
        return Limits(before, at, False)
    curve = evaluate_cdf(name, cdf, points)
    if is_continuous(cdf):
        return Limits(curve.given, curve.given, curve.rational)
    left = np.nextafter(to_floats(x), -math.inf)
    before, at = across_steps(name, cdf, left, x, curve.given)
    return Limits(before, at, curve.rational)


def shows_atoms(name: str, cdf: CdfFunction, points: ExactValues) -> bool:
    """Whether the law is discrete, or jumps at one of these increasing points."""
    if is_continuous(cdf) or is_discrete(cdf):
        return is_discrete(cdf)
    before, at, _ = one_sided_limits(name, cdf, points)
    return bool((before != at).any())


def across_steps(
    name: str, cdf: CdfFunction, left: Floats, right: ExactArray, at: Positions
) -> list[Positions]:
    """The cdf at the two ends of short steps, where it is `at` at the right ones.

    A step over which it does not jump gets `at` for both. Nothing left of the support is looked at,
    and a function that is not defined left of a point shows no jump there.
    """
    probed = np.flatnonzero((at != 0) & np.isfinite(left) & (right != math.inf))
    found = _probe(name, cdf, left[probed], right.dtype == object)
    if found is None:  # the first point may be the end of the function's domain
        probed = probed[1:]
        found = _probe(name, cdf, left[probed], right.dtype == object)
    if found is None:
        return [at, at]
    jumps = _are_jumps(name, cdf, left[probed], right[probed], found, at[probed])
    if not jumps.any():
        return [at, at]
    found, at = of_one_type(found, at)
    before = at.copy()
    before[probed[jumps]] = found[jumps]
    return [before, at]


def _are_jumps(
    name: str, cdf: CdfFunction, left: Floats, right: ExactArray, before: Positions, at: Positions
) -> Booleans:
    heights = rise(before, at)
    nearer_tail = np.minimum(tails(at)[0], tails(before)[1])
    if at.dtype == float:  # which resolves nothing finer near 1 than near 1/2
        nearer_tail = at
    jumps = heights > np.minimum(LEAST_JUMP, LEAST_RELATIVE_JUMP * nearer_tail)
    if jumps.any():
        start, end = left[jumps], to_floats(right[jumps])
        span = STEEP_SPAN * (end - start)
        outer = np.column_stack([start - span, end + span]).ravel()
        if (found := _probe(name, cdf, outer, right.dtype == object)) is not None:
            beside = np.abs(rise(found[::2], before[jumps])) + np.abs(rise(at[jumps], found[1::2]))
            jumps[jumps] = heights[jumps] > beside
    return jumps


def _probe(name: str, cdf: Any, x: Floats, exact: bool) -> Positions | None:
    """The cdf at points that the user did not ask about, or None if it is not defined there."""
    try:
        with np.errstate(all="ignore"):
            return cdf_values(name, cdf, to_rationals(x) if exact else x)[0].values
    except (ValueError, ArithmeticError, LookupError):
        return None


def declared_steps(name: str, cdf: CdfFunction, atoms: ExactArray) -> list[ExactArray]:
    """For each of some increasing atoms, a point just before the cdf's jump and one just after.

    Those are the float before the atom, and the atom. But rounding inside a function, as in
    floor(x + 1), can move its jump by a few units in the last place of x or of 1.
    """
    points = to_floats(atoms)
    left, right = np.nextafter(points, -math.inf), atoms.copy()
    before, at = across_steps(name, cdf, left, atoms, _values(name, cdf, atoms))
    gaps = np.diff(points, prepend=-math.inf, append=math.inf)
    room = np.minimum(gaps[:-1], gaps[1:]) / (2 * STEEP_SPAN + 2)  # keeps clear of the next atom
    slack = np.minimum(SAME_POINT_RTOL * np.maximum(np.abs(points), 1), room)
    missed = np.flatnonzero(before == at)
    start, end = points[missed] - slack[missed], points[missed] + slack[missed]
    if (beyond := _probe(name, cdf, end, False)) is not None:
        moved = np.not_equal(*across_steps(name, cdf, start, end, beyond))
        left[missed[moved]] = start[moved]
        right[missed[moved]] = to_rationals(end[moved]) if atoms.dtype == object else end[moved]
    return of_one_type(left, right)


def _values(name: str, cdf: CdfFunction, x: ExactArray) -> Positions:
    return evaluate_cdf(name, cdf, ExactValues(x, False)).given
