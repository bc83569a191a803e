"""Higher criticism: the largest standardised excess of the empirical cdf."""

import dataclasses
import functools
import math
from typing import Any

import gmpy2
from gmpy2 import mpq

from ..._infra import CallContext, in_chunks
from ..._numerics import logit
from ..._problem import Positions, as_points
from . import higher_criticism_kernel as compiled
from .base import Extreme
from .design import Design
from .rank import Boundary, RankStatistic
from .shape import Search


@dataclasses.dataclass(frozen=True)
class HigherCriticism(RankStatistic):
    name = "higher-criticism"
    kernel = compiled.HigherCriticismKernel()

    def score(self, i: int, n: int, u: mpq) -> Any:
        excess = mpq(i, n) - u
        return gmpy2.sqrt(n) * excess / gmpy2.sqrt(u * (1 - u)) if excess else 0

    def extreme(self, design: Design, positions: Positions) -> Extreme:
        points = as_points(positions[design.ranks - 1])
        return Extreme(*compiled.extreme(design.n, design.ranks, points, design.sides))

    def boundary(
        self, design: Design, score: float, mirror: bool, rough: bool, call: CallContext
    ) -> Boundary:
        roots = functools.partial(compiled.boundary, design.n, mirror, score)
        return Boundary(in_chunks(roots, design.ranks), compiled.criticism_error(design.n))

    def search(self, design: Design, alpha: mpq) -> Search:
        # The last rank never has a negative score on the side "greater", nor the first on "less".
        positive = design.side_count == 2 or (
            design.ranks[-1] == design.n
            if design.alternative == "greater"
            else design.ranks[0] == 1
        )
        guess = max(-logit(alpha) / 2, 0) + (0.4 if positive else 0.8)
        return Search(math.exp if positive else math.sinh, guess, -2.0)

    def log_slope(self, score: float) -> float:
        return -2.0  # far out, p is about 1 / score**2
