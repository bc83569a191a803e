"""The shape of a band on the uniform scale, and the one search for the band of a given level.

A *shape* is a family of bounds on some ranks, which widen as a *score* grows. The critical score is
the one at which a uniform sample crosses them with probability alpha.
"""

import abc
import dataclasses
import math
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq

from ..._core import faithful_probability
from ..._infra import Alternative, CallContext
from ..._numerics import find_root, logit
from ..._problem import Positions, of_one_type, one_group_grid
from ..._results import Probability
from .design import Design, check_sample_size

Sides: TypeAlias = tuple[Positions | None, Positions | None]  # upper, lower; None if open

LARGEST_LOG = 700.0  # of a float, roughly
ANCHOR_SIZES = 2000, 8000  # the sample sizes from which scores are extrapolated
LEAST_FLOAT_ALPHA = 1e-200  # for shapes made of SciPy's beta tails, which fail near 1e-280


class Search(NamedTuple):
    """A scale x on which the logit of the p-value is nearly linear, for `find_root`."""

    score_at: Callable[[float], Any]
    guess: float
    slope: float
    limits: tuple[float, float] = (-LARGEST_LOG, LARGEST_LOG)
    tolerance: float = 1e-13
    smooth: bool = True


@dataclasses.dataclass(frozen=True)
class Shape(abc.ABC):
    """Its fields are its parameters. It must supply `bounds`, and may tune the rest."""

    name: ClassVar[str]

    @abc.abstractmethod
    def bounds(self, design: Design, score: float, call: CallContext) -> Sides:
        """The positions at the ranks, between which every score is lower."""

    def check_size(self, n: int, alternative: Alternative) -> None:
        """Refuse a sample that is too large for all its ranks, before any work is done."""
        check_sample_size(n, alternative)

    def suited_to(self, design: Design) -> "Shape":
        """The shape that does the work for this design."""
        return self

    def reported(self, design: Design, score: float) -> float:
        """The score as users see it."""
        return score

    def score_of(self, design: Design, reported: float) -> float:
        return reported

    def pvalue(self, design: Design, score: float, call: CallContext) -> Probability:
        """The chance of crossing the bounds. By default they are taken as they come out."""
        upper, lower = self.bounds(design, score, call)
        if upper is not None and lower is not None:
            upper, lower = of_one_type(upper, lower)
        cells = one_group_grid(design.n, upper, lower, design.ranks).cells()
        return faithful_probability(cells, True, call)

    def log_odds(self, design: Design, score: float, likely: bool, call: CallContext) -> float:
        """The logit of that chance, for a search. It needs all its digits near 1 if `likely`."""
        return logit(self.pvalue(design, score, call))

    def search(self, design: Design, alpha: mpq) -> Search:
        return Search(math.sinh, 1.0, -2.0)

    def exact_critical_score(self, design: Design, alpha: mpq, call: CallContext) -> Any:
        """The score whose p-value is alpha, to about 12 digits, in the search's own number type."""
        search, target, likely = self.search(design, alpha), logit(alpha), 2 * alpha > 1
        root = find_root(
            lambda x, call: self.log_odds(design, search.score_at(x), likely, call) - target,
            search.guess,
            search.slope,
            search.limits,
            call,
            tolerance=search.tolerance,
            smooth=search.smooth,
        )
        return search.score_at(root)

    def critical_score(self, design: Design, alpha: mpq, call: CallContext) -> float:
        return self.exact_critical_score(design, alpha, call)

    def log_slope(self, score: float) -> float:
        """Roughly the derivative of the log of a small p-value in the log of the score."""
        return -score

    def extrapolated_score(self, design: Design, alpha: mpq, call: CallContext) -> float:
        """For all ranks. By default, -ln(coverage) at a fixed score is nearly linear in ln n."""
        anchors = [Design(size, design.alternative) for size in ANCHOR_SIZES]
        reach = math.log(design.n / ANCHOR_SIZES[1]) / math.log(ANCHOR_SIZES[1] / ANCHOR_SIZES[0])
        start, target = (
            self.critical_score(anchors[0], alpha, call.part(0, 0.2)),
            _log_hazard(alpha),
        )

        def excess(x: float, call: CallContext) -> float:
            first, second = (
                _log_hazard(self.pvalue(anchor, start * math.exp(x), part))
                for anchor, part in zip(anchors, call.split(2), strict=True)
            )
            if math.isinf(second):
                return second
            return second + math.log1p(-reach * math.expm1(first - second)) - target

        slope, rest = self.log_slope(start), call.part(0.2, 1)
        root = find_root(excess, 0, slope, (-1, 3), rest, tolerance=1e-7, smooth=True)
        return start * math.exp(root)


def _log_hazard(p: Probability | mpq) -> float:
    """ln(-ln(1 - p)), which is the logit of a tiny p."""
    odds = logit(p)
    return odds if odds < -40 else math.log(np.logaddexp(0, odds))


def check_float_alpha(alpha: mpq, what: str) -> None:
    if alpha < LEAST_FLOAT_ALPHA:
        raise ValueError(f"alpha must be at least {LEAST_FLOAT_ALPHA} for {what}")
