"""The exact Berk-Jones statistic, whose band has equal local levels."""

import dataclasses
import math
import sys
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpq

from ..._infra import Booleans, CallContext, FastPath, Floats, Integers, in_chunks
from ..._numerics import Level, exponential, logit
from ..._problem import Positions, as_points, tails
from ..._results import Probability, certain
from . import berk_jones_kernel
from .base import Extreme
from .design import Design
from .rank import SEARCH_ERROR, Boundary, RankStatistic, crossing
from .shape import LARGEST_LOG, Search

SCREENING = FastPath("screened ranks")

# For tuning.
SCREENED_RANKS = 2000
# logit(alpha) - logit(local level) for two sides, as a polynomial in the a and b of `_rough_logit`.
# It was fitted for n from 5 to 12,000 and alpha from 1e-6 to 0.4, and is good to about 0.02 there.
LOCAL_LEVEL_FIT = ((-1.5544, 3.8529, -2.093), (2.7141, -4.9169, 3.1192), (-0.468, 0.892, -0.5707))

DEVIATE_ERROR = 2.0**-18  # for correctness: twice the rounding of a deviate, over sqrt(n)


@dataclasses.dataclass(frozen=True)
class BerkJones(RankStatistic):
    """The score is -log of a rank's one-sided beta p-value, which is called its level.

    What is reported is the least level, doubled for two sides.
    """

    name = "berk-jones"
    kernel = berk_jones_kernel.BerkJonesKernel()

    def score(self, i: int, n: int, u: mpq) -> Any:
        x, y = gmpy2.mpfr(u), gmpy2.mpfr(1 - u)
        return -gmpy2.log(sum(math.comb(n, j) * x**j * y ** (n - j) for j in range(i, n + 1)))

    def reported(self, design: Design, score: float) -> float:
        return min(design.side_count * math.exp(-score), 1.0)

    def score_of(self, design: Design, reported: float) -> float:
        return -math.log(reported / design.side_count or math.ulp(0))

    def extreme(self, design: Design, positions: Positions) -> Extreme:
        positions = positions[design.ranks - 1]
        kept: Booleans | slice = slice(None)
        if len(positions) > SCREENED_RANKS and positions.dtype != object and SCREENING.enabled:
            SCREENING.note()
            kept = _contenders(design, *tails(positions))
        cdfs = design.laws.cdfs(as_points(positions[kept]), kept)
        return Extreme(*berk_jones_kernel.extreme(design.n, design.ranks[kept], cdfs, design.sides))

    def pvalue_of(self, design: Design, extreme: Extreme, call: CallContext) -> Probability:
        """From the level itself, which its logarithm would round."""
        if extreme.statistic == 1 or extreme.log_statistic == -math.inf:
            return certain(extreme.statistic == 1)
        hi, lo, ex = extreme.statistic, 0.0, 0
        if extreme.statistic < sys.float_info.min:
            hi, lo, ex = exponential(extreme.log_statistic)
        level = hi, lo, ex + 1 - design.side_count, False
        return crossing(design, lambda mirror: _quantiles(design, level, mirror, False, call), call)

    def boundary(
        self, design: Design, score: float, mirror: bool, rough: bool, call: CallContext
    ) -> Boundary:
        return _quantiles(design, _level(score), mirror, rough, call)

    def threshold(self, design: Design, score: float) -> tuple[Floats, Level]:
        return design.laws.constants, _level(score)

    def search(self, design: Design, alpha: mpq) -> Search:
        def score_at(x: float) -> float:  # where the statistic has the logit x
            return math.log(design.side_count) + math.log1p(math.exp(-abs(x))) + max(-x, 0)

        # The local level lies between Bonferroni's and alpha itself. Two sides meet when it is
        # 1, and a score cannot tell that from a logit of 35.
        target = logit(alpha)
        most = min(target, LARGEST_LOG if design.side_count == 1 else 35.0)
        least = min(logit(alpha * mpq(1, len(design.ranks))), most)
        guess = _rough_logit(design, target)
        slope = 0.1 / (guess - _rough_logit(design, target - 0.1))
        return Search(score_at, guess, slope, (least, most))


def _quantiles(
    design: Design, level: Level, mirror: bool, rough: bool, call: CallContext
) -> Boundary:
    residual = SEARCH_ERROR if rough else None
    points, log2_missed = design.laws.quantiles(level, mirror, call.threads, residual)
    return Boundary(points, 0.0, log2_missed)  # Lemma R3


def _level(score: float) -> Level:
    if score < math.log(2):
        return -math.expm1(-score), 0.0, 0, True
    if LARGEST_LOG < score < math.inf:
        return *exponential(-score), False
    return math.exp(-score), 0.0, 0, False


def _contenders(design: Design, below: Floats, above: Floats) -> Booleans:
    """The ranks that may have the least level, so that only they need a tail (Lemma R6)."""
    n, inner = design.n, (design.ranks > 1) & (design.ranks < design.n)

    def deviate(count: Integers, u: Floats, v: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            entropy = count * (np.log(count / n) - np.log(u))
            entropy += (n - count) * (np.log((n - count) / n) - np.log(v))
        return np.copysign(np.sqrt(2 * np.maximum(entropy, 0)), count - n * u)

    # A rank's level on the side "greater" is a normal tail beyond a deviate between these two.
    ranks, u, v = design.ranks[inner], below[inner], above[inner]
    low, high = in_chunks(deviate, ranks - 1, u, v), in_chunks(deviate, ranks, u, v)
    sides = {"greater": [(low, high)], "less": [(-high, -low)]}
    ends = sides.get(design.alternative, [(low, high), (-high, -low)])
    reached = max(least.max() for least, _ in ends) - DEVIATE_ERROR * math.sqrt(n)
    kept = ~inner
    kept[inner] = np.any([most >= reached for _, most in ends], axis=0)
    return kept


def _rough_logit(design: Design, target: float) -> float:
    """Of the statistic whose p-value has the logit `target`: a first guess."""
    first, last = int(design.ranks[0]), int(design.ranks[-1])
    span = math.log(last * (design.n + 1 - first) / (first * (design.n + 1 - last)))
    # One side at a level is about as two sides at twice that level.
    surprise = max(math.log(design.side_count / 2) - target, 0.0)
    surprise += math.log1p(math.exp(-surprise))
    a, b = math.log1p(span), 1 / math.sqrt(min(surprise, 20.0) + 1)
    linear, square, cube = [c0 + b * (c1 + b * c2) for c0, c1, c2 in LOCAL_LEVEL_FIT]
    return target - a * (linear + a * (square + a * cube))
