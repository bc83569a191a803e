"""Arrays of points that keep about 100 bits of their distance from the nearer end of [0, 1].

A row (hi, lo, ex, from_one) is the point at the distance (hi + lo) * 2**ex from 0, or from 1.
_arithmetic/points.pxd has their arithmetic. Here they are converted from and to other forms.
"""

from typing import TypeAlias

import numpy as np
from gmpy2 import mpq

from .._arithmetic import OPERATION_ERROR, WideArray
from .._infra import Floats, Integers
from . import point_cuts
from .grid import Cells, merge_bounds
from .positions import Positions, tails, upper_tail

Points: TypeAlias = Floats

NO_POINTS: Points = np.empty((0, 4))


def as_points(positions: Positions) -> Points:
    if positions.dtype != object:
        return point_cuts.points_between(*tails(positions))
    gaps = WideArray.of_rationals(min(u, 1 - u) for u in positions)
    return np.column_stack([gaps.rows, positions > mpq(1, 2)])


def as_positions(*sides: Points | None) -> list[Positions | None]:
    """Each with a float's accuracy in the nearer tail, and all of one type."""
    given = [side for side in sides if side is not None]
    tiny = any(((side[:, 2] < -1000) & (side[:, 0] != 0)).any() for side in given)

    def convert(points: Points) -> Positions:
        if tiny:
            gaps = (mpq(hi) * mpq(2) ** int(ex) if hi else mpq(0) for hi, _, ex, _ in points)
            exact = np.fromiter(gaps, object, len(points))
            return np.where(points[:, 3], 1 - exact, exact)
        near = WideArray(points[:, :3], 0.0).floats()
        return np.where(points[:, 3], upper_tail(near), near)

    return [None if side is None else convert(side) for side in sides]


def mirrored(points: Points) -> Points:
    """1 minus each, in reverse order."""
    result = points[::-1].copy()
    result[:, 3] = 1 - result[:, 3]
    return result


def cells_between(n: int, upper: Points | None, lower: Points | None, ranks: Integers) -> Cells:
    """The event lower < U_(ranks) <= upper for n uniform points."""
    points, upper_places, lower_places = point_cuts.merged(
        NO_POINTS if upper is None else upper, NO_POINTS if lower is None else lower
    )
    ends = np.array([0.0, len(points) - 1])
    cuts, min_count, max_count = merge_bounds(n, ends, upper_places, lower_places, ranks)
    masses = point_cuts.masses_between(points[cuts.astype(np.intp)])
    return Cells((n,), [WideArray(masses, 2 * OPERATION_ERROR)], min_count, max_count)
