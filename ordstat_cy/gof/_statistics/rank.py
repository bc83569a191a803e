"""Statistics that judge each rank by itself.

A *score* says how surprising one rank's observation is, and the statistic is the highest score.
Its p-value is the chance of crossing the *boundary*: the position at which each rank has that
score. Boundaries are computed to about 100 bits, and their error is counted in the p-value's
certificate. docs/proofs/rank-statistics.md has the proofs.
"""

import abc
import dataclasses
import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from ..._arithmetic import OPERATION_ERROR, Enclosure
from ..._engines.faithful import inside_and_outside
from ..._infra import CallContext, refresh_progress, to_rationals
from ..._problem import Points, Positions, as_points, as_positions, cells_between, mirrored
from ..._results import Probability, certain, rounded, warned
from .base import Extreme, Statistic, log_of
from .design import Design
from .kernel import RankKernel
from .shape import Shape, Sides

SEARCH_ERROR = 2.0**-42  # for tuning: the relative error that a p-value may have in a search

SCORE_PRECISION = 256  # the bits that `score` computes with
ROOT_BITS = 96  # of a bound that is found from `score` alone
FARTHEST_EXPONENT = 2**16  # a limit: no such bound is sought below 2**-this


class Boundary(NamedTuple):
    """One side's bounds. Their error moves the p-value by this share, plus 2**log2_abs_error."""

    points: Points
    error: float = 0.0
    log2_abs_error: float = -math.inf


@dataclasses.dataclass(frozen=True)
class RankStatistic(Statistic, Shape):
    """It supplies `score`, and for speed `extreme`, `boundary`, `search` or a kernel."""

    # `score` is off by at most this, times its size or 1.
    score_error: ClassVar[float] = 2.0**-200

    @abc.abstractmethod
    def score(self, i: int, n: int, u: mpq) -> Any:
        """Of the i-th smallest of n points at the position u, on the side "greater".

        It must fall as u rises, and be exact at 0 and 1, where it may be infinite. gmpy2's
        functions work to SCORE_PRECISION bits here. The side "less" is the mirror image.
        """

    def extreme(self, design: Design, positions: Positions) -> Extreme:
        n, ranks = design.n, design.ranks.tolist()
        signs = {"greater": [1], "less": [-1], "two-sided": [1, -1]}[design.alternative]
        with gmpy2.context(precision=SCORE_PRECISION):
            scores = [
                (self.score(i, n, u) if sign > 0 else self.score(n + 1 - i, n, 1 - u), i - 1, sign)
                for i, u in zip(ranks, to_rationals(positions[design.ranks - 1]), strict=True)
                for sign in signs
            ]
            score, place, sign = max(scores, key=lambda found: found[0])
            statistic = self.reported(design, float(score))
        return Extreme(statistic, log_of(statistic), place, sign)

    def boundary(
        self, design: Design, score: float, mirror: bool, rough: bool, call: CallContext
    ) -> Boundary:
        """The lower boundary, or with `mirror` the upper. A `rough` one serves a search."""
        ranks = design.n + 1 - design.ranks[::-1] if mirror else design.ranks
        with gmpy2.context(precision=SCORE_PRECISION):
            roots = [self._root(i, design.n, score) for i in ranks.tolist()]
        # A lower bound holds for every later rank too.
        points = as_points(np.array(list(itertools.accumulate(roots, max)), object))
        error = 2 * design.n * (2.0**-ROOT_BITS + OPERATION_ERROR)  # Lemma R4
        return Boundary(mirrored(points) if mirror else points, error)

    def threshold(self, design: Design, score: float) -> Any:
        """The score as the kernel takes it."""
        return score

    def test(
        self, design: Design, positions: Positions, call: CallContext
    ) -> tuple[Extreme, Probability]:
        extreme = self.extreme(design, positions)
        return extreme, self.pvalue_of(design, extreme, call)

    def pvalue_of(self, design: Design, extreme: Extreme, call: CallContext) -> Probability:
        """Certified for the statistic as it is reported."""
        score = self.score_of(design, extreme.statistic)
        return certain(score < 0) if math.isinf(score) else self.pvalue(design, score, call)

    def bounds(self, design: Design, score: float, call: CallContext) -> Sides:
        sides = _both_sides(
            design, lambda mirror: self.boundary(design, score, mirror, False, call)
        )
        upper, lower = as_positions(*(side and side.points for side in sides))
        return upper, lower

    def pvalue(self, design: Design, score: float, call: CallContext) -> Probability:
        boundary = functools.partial(self.boundary, design, score, rough=False, call=call)
        return crossing(design, boundary, call)

    def log_odds(self, design: Design, score: float, likely: bool, call: CallContext) -> float:
        if isinstance(self.kernel, RankKernel):
            at = self.threshold(design, score)
            quick = self.kernel.log_odds(design.n, design.ranks, design.sides, at, SEARCH_ERROR)
            if quick is not None:
                return quick
        sides = _both_sides(design, lambda mirror: self.boundary(design, score, mirror, True, call))
        asked, other = _enclosures(design, sides, not likely, call)
        odds = math.log(2) * (asked.value.log2() - other.value.log2())
        return -odds if likely else odds

    def _root(self, i: int, n: int, score: float) -> mpq:
        """Where rank i has this score, within 2**-ROOT_BITS of its distance from the nearer end."""
        refresh_progress()
        if not self.score(i, n, mpq(0)) > score or self.score(i, n, mpq(1)) >= score:
            return mpq(self.score(i, n, mpq(0)) > score)
        from_one = self.score(i, n, mpq(1, 2)) > score

        def excess(gap: mpfr) -> Any:
            """It falls as the distance from the nearer end grows."""
            if from_one:
                return score - mpfr(self.score(i, n, 1 - mpq(gap)))
            return mpfr(self.score(i, n, mpq(gap))) - score

        near, far, least = mpfr(0.25), mpfr(0.5), gmpy2.exp2(-FARTHEST_EXPONENT)
        while excess(near) <= 0 and near > least:
            near, far = near * near, near
        width = gmpy2.exp2(-ROOT_BITS - 1)
        while far - near > near * width:
            middle = gmpy2.sqrt(near * far)
            near, far = (middle, far) if excess(middle) > 0 else (near, middle)
        # The search only guesses. These two scores prove that the root lies between their points.
        doubt = 2 * self.score_error * max(abs(score), 1)
        if not (excess(near * (1 - width)) > doubt and excess(near * (1 + 2 * width)) < -doubt):
            raise ArithmeticError(f"the bound of rank {i} for the score {score} was not found")
        return 1 - mpq(near) if from_one else mpq(near)


def crossing(
    design: Design, boundary: Callable[[bool], Boundary], call: CallContext
) -> Probability:
    """The chance of crossing the boundary that a function gives for each side, by its `mirror`."""
    sides = _both_sides(design, boundary)
    outside, inside = _enclosures(design, sides, True, call)
    for side in filter(None, sides):  # Lemmas R3 and R4
        outside = outside.widened(side.error, side.log2_abs_error)
    return warned(rounded(outside, design.n, inside, crossing=True))


def _both_sides(
    design: Design, boundary: Callable[[bool], Boundary]
) -> tuple[Boundary | None, Boundary | None]:
    """The upper boundary and the lower."""
    if design.alternative == "less":
        return boundary(True), None
    lower = boundary(False)
    if design.alternative == "greater":
        return None, lower
    if design.is_symmetric:
        return lower._replace(points=mirrored(lower.points)), lower
    return boundary(True), lower


def _enclosures(
    design: Design, sides: tuple[Boundary | None, Boundary | None], outside: bool, call: CallContext
) -> tuple[Enclosure, Enclosure]:
    upper, lower = (side and side.points for side in sides)
    return inside_and_outside(cells_between(design.n, upper, lower, design.ranks), outside, call)
