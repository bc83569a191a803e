"""From the arguments of `joint_cdf` to checked bounds on uniform points, or on several curves."""

import numbers
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from .._infra.chunked import distinct, sort_order
from .._infra.containers import SeveralRows
from .._infra.limits import check_cost
from .._infra.progress import refresh_progress
from .._infra.rationals import to_rationals
from .._infra.types import Cdf, ExactArray, Groups, Indices, Integers, Reals
from .._infra.validation import ExactValues, as_numbers, read_ranks, whole_number
from .cdf import is_function, read_cdf
from .grid import Bounds
from .groups import Members, read_members, tabulated_at_once
from .groups import read_groups as read_groups
from .monotone import Curve
from .repairs import main_and_envelopes
from .size import FEW_BOUNDS, check_bounds_early

BYTES_PER_BOUND = 100.0  # for the estimate of memory


class ParsedInput(NamedTuple):
    """A checked call."""

    all_sizes: tuple[int, ...]
    sizes: tuple[int, ...]  # without the empty groups
    ranks: Integers | None  # sorted
    bounds: Bounds | None  # None if there are none
    rational: bool
    # Where a cdf needs repair, the result for any repair lies between those for `bounds` and these.
    monotone_envelopes: tuple[Bounds, ...] = ()
    # The curves, where one needs repair and no envelopes can bracket that.
    unbracketed: list[Curve] | None = None


def parse_arguments(
    upper: Reals | None,
    lower: Reals | None,
    cdf: Cdf,
    groups: Groups | None,
    ranks: Reals | None,
    n: int | None,
) -> ParsedInput:
    given = {name: x for name, x in (("upper", upper), ("lower", lower)) if x is not None}
    sides = {name: _read_side(name, side) for name, side in given.items()}
    lengths = [len(sides[name].values) for name, side in given.items() if not is_single(side)]
    if len(set(lengths)) > 1:
        raise ValueError(f"upper has {lengths[0]} bounds but lower has {lengths[1]}")
    members = read_design(cdf, groups, ranks, n, lengths[0] if lengths else len(sides) and 1)
    sizes = tuple(filter(None, members.sizes))
    total = sum(sizes)

    order: slice | Indices = slice(None)
    sorted_ranks, count = None, total if sides else 0
    if ranks is not None:
        sorted_ranks = read_ranks(ranks, total)
        count, order = len(sorted_ranks), sort_order(sorted_ranks)
        sorted_ranks = sorted_ranks[order]
        if count != (found := lengths[0] if lengths else count * bool(sides)):
            raise ValueError(f"ranks has {count} entries for {found} bounds")
    elif lengths and lengths[0] != total:
        source = "n is" if groups is None else "the sizes in groups add up to"
        raise ValueError(f"{source} {total}, but there are {lengths[0]} bounds; or pass ranks")
    if not count:
        return ParsedInput(members.sizes, sizes, sorted_ranks, None, False)

    if ranks is None and lengths and total > FEW_BOUNDS:
        whole = [side.values for side in sides.values() if len(side.values) == total]
        for g in np.flatnonzero(members.sizes).tolist():
            check_bounds_early(members.name(g), members.cdfs[g], whole)

    rational = _all_rational(list(sides.values()))
    values = {name: _for_every_rank(side.values, count) for name, side in sides.items()}
    if any(side.dtype.kind == "O" for side in values.values()):
        values = {name: to_rationals(side) for name, side in values.items()}
    if len(members.cdfs) == 1 and members.cdfs[0] is None:
        keys = {name: side[order] for name, side in values.items()}
        bounds = Bounds(keys.get("upper"), keys.get("lower"), None)
        return ParsedInput(members.sizes, sizes, sorted_ranks, bounds, rational)

    points, index = distinct(np.concatenate(list(values.values())))
    keys = {name: part[order] for name, part in zip(sides, index.reshape(-1, count), strict=True)}
    upper_keys, lower_keys = keys.get("upper"), keys.get("lower")
    table = tabulated_at_once(members.cdfs, index) if len(sizes) > 1 == len(sides) else None
    if table is not None:
        bounds = Bounds(upper_keys, lower_keys, table[np.array(members.sizes) > 0])
        return ParsedInput(members.sizes, sizes, sorted_ranks, bounds, False)

    curves = _read_curves(members, ExactValues(points, rational), index, len(sides))
    rational = _all_rational([ExactValues(curve.given, curve.rational) for curve in curves])
    bounds, *envelopes = main_and_envelopes(curves, upper_keys, lower_keys)
    unbracketed = curves if not envelopes and any(c.needs_repair for c in curves) else None
    return ParsedInput(
        members.sizes, sizes, sorted_ranks, bounds, rational, tuple(envelopes), unbracketed
    )


def is_single(given: object) -> bool:
    """Whether this is one number, and not a sequence of them."""
    return isinstance(given, numbers.Real | Decimal) or getattr(given, "ndim", None) == 0


def read_design(
    cdf: Cdf, groups: Groups | None, ranks: Reals | None, n: int | None, bound_count: int
) -> Members:
    """The groups, from whichever arguments describe them."""
    if n is not None:
        n = whole_number("n", n)
    if groups is None:
        if n is None and ranks is not None:
            raise ValueError("ranks needs the sample size: pass n or groups")
        return Members((bound_count if n is None else n,), [cdf], from_groups=False)
    if cdf is not None:
        raise ValueError("pass cdf or groups, not both")
    members = read_members(groups)
    if n is not None and n != sum(members.sizes):
        raise ValueError(f"n is {n}, but the sizes in groups add up to {sum(members.sizes)}")
    return members


def _read_side(name: str, side: Reals) -> ExactValues:
    try:
        return as_numbers(name, [side] if is_single(side) else side)
    except SeveralRows as error:
        raise ValueError(f"{error}. For many problems at once, pass axis.") from None


def _for_every_rank(values: ExactArray, count: int) -> ExactArray:
    if len(values) == count:
        return values
    check_cost("a bound for every rank", 0, BYTES_PER_BOUND * min(count, 2**1000))
    return values.repeat(count)


def _read_curves(members: Members, points: ExactValues, index: Indices, sides: int) -> list[Curve]:
    """Each cdf at the distinct bounds. Those of empty groups are checked, and then left out."""
    curves = []
    for g, cdf in enumerate(members.cdfs):
        if not (is_function(cdf) or isinstance(cdf, str)):
            if sides == 2 and (np.iterable(cdf) or is_single(cdf)):
                raise ValueError(
                    f"{members.name(g)} can be an array of values only with upper alone or with "
                    "lower alone"
                )
            if is_single(cdf) and len(points.values) == 1:
                cdf = [cdf] * len(index)
        curve = read_cdf(members.name(g), cdf, points, index)
        if members.sizes[g]:
            curves.append(curve)
        refresh_progress()
    return curves


def _all_rational(parts: list[ExactValues]) -> bool:
    """Some were given as rational objects, and the rest are whole numbers or infinite."""
    if not any(part.rational for part in parts):
        return False
    others = [part.values for part in parts if not part.rational]
    return all(x.dtype == float and (x == np.round(x)).all() for x in others)
