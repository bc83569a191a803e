"""`joint_cdf` and `crossing_probability` for a batch of bounds."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._infra.chunked import distinct, sort_order
from .._infra.containers import listed
from .._infra.progress import CallContext
from .._infra.rows import Rows, read_rows
from .._infra.types import Booleans, Cdf, Groups, Integers, Method, Reals
from .._infra.validation import LARGEST_RANK, ExactValues, read_ranks, whole_number
from .._problem.cdf import evaluate_cdf, is_function
from .._problem.parse import is_single, read_design
from .._problem.positions import Positions
from .._results.probability import Probability
from .._results.probability_array import ProbabilityArray
from .batch import Batch
from .first_try import is_within_limits, try_each_quickly

# The single call, given upper, lower, cdf, groups and ranks.
SolveOne = Callable[
    [Reals | None, Reals | None, Cdf, Groups | None, Integers | None, CallContext], Probability
]


def compute_batch(
    sides: dict[str, Reals],
    cdf: Cdf,
    groups: Groups | None,
    ranks: Reals | None,
    n: int | None,
    axis: int,
    crossing: bool,
    method: Method,
    solve_one: SolveOne,
    call: CallContext,
) -> ProbabilityArray:
    """`sides` holds whichever of "upper" and "lower" was given."""
    members = read_design(cdf, groups, ranks, n, 0)
    total = None if groups is None and n is None else sum(members.sizes)
    groups = None if groups is None else list(zip(members.sizes, members.cdfs, strict=True))
    checked_ranks = None if ranks is None else read_ranks(ranks, total or 0)
    singles = {name: side for name, side in sides.items() if is_single(side)}
    given = {name: side for name, side in sides.items() if name not in singles}
    if not (is_function(cdf) or isinstance(cdf, str)) and _dimensions(cdf) > 1:
        given["cdf"] = cdf
    batch = Batch(_read_arguments(given, axis), call)
    if len(members.cdfs) == 1 and method != "exact" and (total or 0) <= LARGEST_RANK:
        _QuickProblems(batch, singles, members.cdfs[0], checked_ranks, total).try_all(crossing)

    def solve(index: int, call: CallContext) -> Probability:
        own = {"cdf": cdf, **singles} | {name: each.row(index) for name, each in batch.rows.items()}
        return solve_one(
            own.get("upper"), own.get("lower"), own["cdf"], groups, checked_ranks, call
        )

    return batch.finish(solve)


def _read_arguments(given: dict[str, Reals], axis: int) -> dict[str, Rows]:
    """As in NumPy, an input with fewer dimensions lines up with the last ones of the other."""
    if not given:
        raise ValueError("axis needs an array of bounds, as upper or as lower")
    given = {name: listed(name, x) if isinstance(x, Iterator) else x for name, x in given.items()}
    depths = {name: _dimensions(x) for name, x in given.items()}
    deepest = max(1, *depths.values())
    given_axis = whole_number("axis", axis, minimum=-deepest, maximum=deepest - 1)
    axis = given_axis % deepest - deepest
    for name, depth in depths.items():
        if 1 < depth < -axis:
            raise ValueError(
                f"{name} has only {depth} dimensions, which line up with the last "
                f"ones of the other side, so it has no axis {given_axis}"
            )
    # One sequence serves every problem, whatever the axis.
    return {
        name: read_rows(name, x, -1 if depths[name] == 1 else axis) for name, x in given.items()
    }


def _dimensions(given: Any) -> int:
    """Of an array, or of nested sequences as their first items have them."""
    if getattr(given, "ndim", 1) != 1 or isinstance(given, str | bytes) or not np.iterable(given):
        return int(getattr(given, "ndim", 0))
    return 1 + _dimensions(next(iter(given), None))


class _QuickProblems:
    """The problems of a batch of one group, as the quick route takes them.

    It leaves alone each problem that is out of the ordinary, and so every one that is in error.
    """

    def __init__(
        self,
        batch: Batch,
        singles: dict[str, Reals],
        cdf: Cdf,
        ranks: Integers | None,
        n: int | None,
    ) -> None:
        self.batch, self.rows, self.singles = batch, batch.rows, singles
        self.cdf, self.ranks, self.n = cdf, ranks, n

    def try_all(self, crossing: bool) -> None:
        first, *others = self.rows.values()
        if not (
            (is_function(self.cdf) or isinstance(self.cdf, str))
            and all(
                isinstance(x, float) or (x in (0, 1) and type(x) is int)
                for x in self.singles.values()
            )
            and all((each.lengths == first.lengths).all() for each in others)
        ):
            return
        count = self.n if self.ranks is None else len(self.ranks)
        if count is not None and not (count and (first.lengths == count).all()):
            return
        if not is_within_limits(self.n or int(first.lengths.max(initial=0))):
            return
        order = None if self.ranks is None else sort_order(self.ranks)
        for run, part in self.batch.runs():
            lengths = first.lengths.flat[run]
            sides = {name: each.gathered(run) for name, each in self.rows.items()}
            sides |= {name: np.full(lengths.sum(), x, float) for name, x in self.singles.items()}
            if order is not None:
                sides = {
                    name: x.reshape(-1, len(order))[:, order].ravel() for name, x in sides.items()
                }
            edges = np.append(0, lengths.cumsum())
            if self.cdf is not None:
                sides = self._positions(sides)
            try_each_quickly(
                self.n or 0,
                sides.get("upper"),
                sides.get("lower"),
                None if self.ranks is None else self.ranks[order],
                edges,
                crossing,
                self.batch.records[run],
                part,
            )

    def _positions(self, sides: dict[str, Positions]) -> dict[str, Positions]:
        """The cdf at the bounds. It is NaN, which the route declines, where it needs repair."""
        bounds = np.concatenate(list(sides.values()))
        known: Booleans = bounds == bounds
        positions = np.full(len(bounds), np.nan)
        points, index = distinct(bounds[known] + 0.0)
        with contextlib.suppress(ValueError):  # the single call names the problem
            curve = evaluate_cdf("cdf", self.cdf, ExactValues(points, False))
            if curve.given.dtype != object:
                positions = positions.astype(curve.given.dtype)
                positions[known] = np.where(curve.low == curve.high, curve.given, np.nan)[index]
        return dict(zip(sides, np.split(positions, len(sides)), strict=True))
