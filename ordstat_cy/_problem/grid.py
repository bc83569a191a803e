"""The one form that every question takes: a grid of cuts, with limits on the count at each."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from .._arithmetic import pair
from .._arithmetic.wide_array import WideArray
from .._infra.chunked import distinct
from .._infra.rationals import to_rationals
from .._infra.types import Integers
from .cuts import limits_contradict, merge_float_bounds
from .positions import Pair, Positions, parts

Keys = NDArray[Any]  # anything that sorts as the bounds do

UNIT_ENDS = {"f": np.array([0.0, 1]), "c": np.array([0j, 1]), "O": np.array([mpq(0), mpq(1)])}


class Cells(NamedTuple):
    """Between least[c] and most[c] of the points lie at or before cut c. Both never decrease.

    Cell c lies between cuts c and c + 1, and masses[g][c] is its probability for group g. Every
    group has a point, and every cell has mass in some group.
    """

    sizes: tuple[int, ...]
    masses: list[WideArray]
    min_count: Integers
    max_count: Integers

    def mirrored(self) -> "Cells":
        """The same event, read from right to left."""
        n = sum(self.sizes)
        masses = [mass[::-1] for mass in self.masses]
        return Cells(self.sizes, masses, n - self.max_count[::-1], n - self.min_count[::-1])

    def occupied(self) -> "Cells":
        """Without the cells at each end that the event leaves empty."""
        first = int(self.max_count.searchsorted(0, "right")) - 1
        last = int(self.min_count.searchsorted(sum(self.sizes)))
        masses = [mass[first:last] for mass in self.masses]
        return Cells(
            self.sizes, masses, self.min_count[first : last + 1], self.max_count[first : last + 1]
        )

    def is_impossible(self) -> bool:
        """True only if the limits contradict each other; other impossible events compute to 0."""
        return limits_contradict(self.min_count, self.max_count)


class Grid(NamedTuple):
    """As `Cells`, but with each group's exact positions at the cuts, from 0 to 1."""

    sizes: tuple[int, ...]
    positions: Positions  # a row for each group
    min_count: Integers
    max_count: Integers

    def cells(self) -> Cells:
        return Cells(
            self.sizes, [increments(p) for p in self.positions], self.min_count, self.max_count
        )

    def all_masses(self) -> WideArray:
        """Of every group's cells, one group after another."""
        return increments(self.positions)


class Bounds(NamedTuple):
    """Bounds in a form that sorts: positions for one group, else indices into the curves."""

    upper: Keys | None
    lower: Keys | None
    curves: Positions | None  # a non-decreasing row for each group

    @property
    def are_float_positions(self) -> bool:
        some = self.lower if self.upper is None else self.upper
        return self.curves is None and some is not None and some.dtype.kind != "O"

    def grid(self, sizes: tuple[int, ...], ranks: Integers | None) -> Grid:
        if self.curves is None:
            return one_group_grid(sizes[0], self.upper, self.lower, ranks)
        return shared_grid(sizes, self.curves, self.upper, self.lower, ranks)


def stacked(curves: Sequence[Positions] | Positions) -> Positions:
    """The curves as the rows of one array, of the type that holds them all exactly."""
    if isinstance(curves, np.ndarray):
        return curves
    if any(curve.dtype == object for curve in curves):
        curves = [to_rationals(curve) for curve in curves]
    return np.array(curves)


def increments(positions: Positions) -> WideArray:
    """The rises along non-decreasing positions; of several rows, one row's after another's."""
    table = positions if positions.ndim == 2 else positions[None]
    if table.dtype == object:
        return WideArray.of_rationals(b - a for row in table for a, b in itertools.pairwise(row))
    high, low = parts(table) if table.dtype == Pair else (table, None)
    return WideArray(pair.differences(high, low), pair.OPERATION_ERROR)


def one_group_grid(
    n: int, upper: Positions | None, lower: Positions | None, ranks: Integers | None = None
) -> Grid:
    """The event lower < U_(ranks) <= upper for n uniform points. The ranks must be sorted."""
    some = lower if upper is None else upper
    assert some is not None
    cuts, min_count, max_count = merge_bounds(n, UNIT_ENDS[some.dtype.kind], upper, lower, ranks)
    return Grid((n,), cuts[None], min_count, max_count)


def shared_grid(
    sizes: Sequence[int],
    curves: Sequence[Positions] | Positions,
    upper: Keys | None,
    lower: Keys | None,
    ranks: Integers | None = None,
) -> Grid:
    """The same for several groups; the bounds are indices into their non-decreasing curves."""
    ends = np.array([-1, len(curves[0])])
    cuts, min_count, max_count = merge_bounds(sum(sizes), ends, upper, lower, ranks)
    table = stacked(curves)
    positions = table.take(cuts, axis=1, mode="clip")
    positions[:, 0], positions[:, -1] = UNIT_ENDS[table.dtype.kind]
    # Cuts with no mass between them become one, with the limits of all.
    moves = np.flatnonzero((positions[:, 1:] != positions[:, :-1]).any(axis=0))
    firsts, lasts = np.append(0, moves + 1), np.append(moves, len(cuts) - 1)
    return Grid(tuple(sizes), positions[:, firsts], min_count[lasts], max_count[firsts])


def merge_bounds(
    n: int, ends: Keys, upper: Keys | None, lower: Keys | None, ranks: Integers | None
) -> tuple[Keys, Integers, Integers]:
    """The cuts between two ends, and their limits. Bounds beyond an end count as that end."""
    if ends.dtype == np.float64:
        return merge_float_bounds(n, ends[0], ends[1], upper, lower, ranks)
    # Other keys are merged by their places in sorted order.
    sides = [ends[:0] if side is None else side for side in (upper, lower)]
    keys, index = distinct(np.concatenate([ends, *sides]))
    ends, *places = np.split(index.astype(float), [2, 2 + len(sides[0])])
    cuts, min_count, max_count = merge_float_bounds(
        n, ends[0], ends[1], places[0], places[1], ranks
    )
    return keys[cuts.astype(np.intp)], min_count, max_count


def table_places(sizes: Sequence[int]) -> list[int]:
    """Each group's weight in the flat index of a table with an axis of size + 1 for each."""
    return [math.prod(size + 1 for size in sizes[g + 1 :]) for g in range(len(sizes))]
