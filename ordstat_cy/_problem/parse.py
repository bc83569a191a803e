"""From the arguments of `joint_cdf` to grids: the checks, the cdfs, and any repairs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._infra.chunked import distinct, sort_order
from .._infra.rationals import to_rationals
from .._infra.types import Cdf, Groups, Indices, Integers, Reals
from .._infra.validation import ExactValues, as_numbers, whole_number, whole_numbers
from .cdf import is_function, read_cdf
from .grid import Grid, Keys, one_group_grid, shared_grid
from .monotone import Curve
from .positions import Positions

LARGEST_RANK = 2**53  # for correctness: ranks pass through floats


class Bounds(NamedTuple):
    """Bounds in a form that sorts: positions for one group, else indices into the curves."""

    upper: Keys | None
    lower: Keys | None
    curves: list[Positions] | None

    @property
    def are_float_positions(self) -> bool:
        some = self.lower if self.upper is None else self.upper
        return self.curves is None and some is not None and some.dtype.kind != "O"

    def grid(self, sizes: tuple[int, ...], ranks: Integers | None) -> Grid:
        if self.curves is None:
            return one_group_grid(sizes[0], self.upper, self.lower, ranks)
        return shared_grid(sizes, self.curves, self.upper, self.lower, ranks)


class ParsedInput(NamedTuple):
    """A checked call.

    Where a cdf needs repair, the answer for any repair lies between those for `bounds` and
    `monotone_envelopes`, or within `abs_error` of the first.
    """

    all_sizes: tuple[int, ...]
    sizes: tuple[int, ...]  # without the empty groups
    ranks: Integers | None  # sorted
    bounds: Bounds | None  # None if there are none
    rational: bool
    monotone_envelopes: tuple[Bounds, ...] = ()
    abs_error: float = 0.0


def parse_arguments(
    upper: Reals | None,
    lower: Reals | None,
    cdf: Cdf,
    groups: Groups | None,
    ranks: Reals | None,
    n: int | None,
) -> ParsedInput:
    sides = {
        name: as_numbers(name, side)
        for name, side in (("upper", upper), ("lower", lower))
        if side is not None
    }
    lengths = [len(side.values) for side in sides.values()]
    if len(set(lengths)) > 1:
        raise ValueError(f"upper has {lengths[0]} bounds but lower has {lengths[1]}")
    count = lengths[0] if lengths else None
    members = _members(cdf, groups, ranks, n, count)
    all_sizes = tuple(size for _, size, _ in members)
    sizes = tuple(size for size in all_sizes if size)

    order: slice | Indices = slice(None)
    if ranks is not None:
        ranks = whole_numbers("ranks", ranks, minimum=1, maximum=min(sum(sizes), LARGEST_RANK))
        if len(ranks) != (count or 0):
            raise ValueError(f"ranks has {len(ranks)} entries for {count or 0} bounds")
        order = sort_order(ranks)
        ranks = ranks[order]
    elif count is not None and count != sum(sizes):
        source = "n is" if groups is None else "the sizes in groups add up to"
        raise ValueError(f"{source} {sum(sizes)}, but there are {count} bounds; or pass ranks")
    if not count:
        return ParsedInput(all_sizes, sizes, ranks, None, False)

    rational = _all_rational(list(sides.values()))
    values = {name: side.values for name, side in sides.items()}
    if any(side.dtype == object for side in values.values()):
        values = {name: to_rationals(side) for name, side in values.items()}
    if len(members) == 1 and members[0][2] is None:
        keys = {name: side[order] for name, side in values.items()}
        bounds = Bounds(keys.get("upper"), keys.get("lower"), None)
        return ParsedInput(all_sizes, sizes, ranks, bounds, rational)

    points, index = distinct(np.concatenate(list(values.values())))
    curves = [
        _curve(name, f, ExactValues(points, rational), index, sides) for name, _, f in members
    ]
    curves = [curve for curve, size in zip(curves, all_sizes, strict=True) if size]
    keys = {name: part[order] for name, part in zip(sides, index.reshape(-1, count), strict=True)}
    rational = _all_rational([ExactValues(curve.given, curve.rational) for curve in curves])
    choices, abs_error = _readings(sizes, curves, keys.get("upper"), keys.get("lower"))
    return ParsedInput(all_sizes, sizes, ranks, choices[0], rational, tuple(choices[1:]), abs_error)


def _members(
    cdf: Cdf, groups: Groups | None, ranks: Reals | None, n: int | None, count: int | None
) -> list[tuple[str, int, Cdf]]:
    """The name, size and cdf of each group."""
    if n is not None:
        n = whole_number("n", n)
    if groups is None:
        if n is None and ranks is not None:
            raise ValueError("ranks needs the sample size: pass n or groups")
        return [("cdf", (count or 0) if n is None else n, cdf)]
    if cdf is not None:
        raise ValueError("pass cdf or groups, not both")
    members = read_groups(groups)
    total = sum(size for _, size, _ in members)
    if n is not None and n != total:
        raise ValueError(f"n is {n}, but the sizes in groups add up to {total}")
    return members


def _curve(
    name: str, cdf: Cdf, points: ExactValues, index: NDArray[np.intp], sides: dict[str, ExactValues]
) -> Curve:
    if "lower" in sides and np.iterable(cdf) and not (isinstance(cdf, str) or is_function(cdf)):
        raise ValueError(f"{name} can be an array of values only with upper alone, not with lower")
    return read_cdf(name, cdf, points, index)


def _all_rational(parts: list[ExactValues]) -> bool:
    """Some were given as rational objects, and the rest are whole numbers or infinite."""
    if not any(part.rational for part in parts):
        return False
    others = [part.values for part in parts if not part.rational]
    return all(x.dtype == float and (x == np.round(x)).all() for x in others)


def _readings(
    sizes: tuple[int, ...], curves: list[Curve], upper: Keys | None, lower: Keys | None
) -> tuple[list[Bounds], float]:
    """The bounds to compute with, then those that bracket every repair; and the doubt left."""
    needs_repair = any(curve.needs_repair for curve in curves)
    if len(curves) == 1:
        # Uniform points can be held to any bounds, in order or not, so the values stand as given.
        given, low, high, _ = curves[0]
        pairs = [(given, given), (low, high), (high, low)] if needs_repair else [(given, given)]
        return [
            Bounds(None if upper is None else a[upper], None if lower is None else b[lower], None)
            for a, b in pairs
        ], 0.0
    choices = [Bounds(upper, lower, [curve.high for curve in curves])]
    if needs_repair and (
        upper is None or lower is None
    ):  # a one-sided event is monotone in the cdfs
        return [*choices, Bounds(upper, lower, [curve.low for curve in curves])], 0.0
    return choices, sum(map(Curve.abs_error, curves, sizes))


def read_groups(groups: Groups) -> list[tuple[str, int, Cdf]]:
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
