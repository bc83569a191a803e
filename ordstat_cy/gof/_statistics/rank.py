"""Berk-Jones and higher criticism: tests that judge each rank by itself.

A *score* says how surprising one rank's observation is, and the statistic is the highest score.
Its p-value is the chance of crossing the *boundary*: the position at which each rank has that
score. The boundaries are computed to about 100 bits, and their error is counted in the p-value's
certificate. docs/proofs/rank-statistics.md has the proofs.
"""

import abc
import functools
import math
import sys
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import gmpy2
import numpy as np
from gmpy2 import mpq

from ..._arithmetic import WideArray, split_rational
from ..._engines.faithful import inside_and_outside
from ..._infra import (
    Alternative,
    Booleans,
    CallContext,
    FastPath,
    Floats,
    Integers,
    distinct,
    in_chunks,
)
from ..._numerics import beta as _binomial
from ..._numerics import find_root, logit
from ..._problem import Positions, tails
from ..._problem.point_arrays import Points, as_points, as_positions, cells_between, mirrored
from ..._results import Probability, from_pair, warned_if_uncertified
from .._testing.result import Extreme, certain
from . import kernels as _boundaries

SCREENING = FastPath("screened ranks")

# A probability as (hi, lo, ex, from_one): (hi + lo) * 2**ex, or 1 minus that.
Level: TypeAlias = tuple[float, float, float, bool]

# For tuning.
SEARCH_ERROR = 2.0**-42  # the relative error that a p-value may have in a search
SCREENED_RANKS = 2000
RANKS_PER_LOG_GAMMA = 2000  # two log-gamma functions cost as much as a product of so many factors
# logit(alpha) - logit(local level) for two sides, as a polynomial in the a and b of `_rough_logit`.
# It was fitted for n from 5 to 12,000 and alpha from 1e-6 to 0.4, and is good to about 0.02 there.
LOCAL_LEVEL_FIT = ((-1.5544, 3.8529, -2.093), (2.7141, -4.9169, 3.1192), (-0.468, 0.892, -0.5707))

DEVIATE_ERROR = 2.0**-18  # for correctness: twice the rounding of a deviate, over sqrt(n)
PAIR_BITS = 128  # for correctness: more than a pair holds, so that only its own rounding counts
LARGEST_LOG = 700.0  # of a float, roughly


class Boundary(NamedTuple):
    """One side's bounds, and how far their error can move the crossing probability p."""

    points: Points
    error: float  # as a share of p, or of 2**log2_unit if that is given
    log2_unit: float | None = None


class RankStatistic(abc.ABC):
    """What the two tests share: both sides, and the p-value, from the boundary of one side."""

    def __init__(self, n: int, alternative: Alternative, ranks: Integers | None = None) -> None:
        """The ranks are 1-based, distinct and increasing."""
        self.n, self.alternative = n, alternative
        self.ranks = np.arange(1, n + 1) if ranks is None else np.ascontiguousarray(ranks, np.int64)
        self.sides = 2 if alternative == "two-sided" else 1
        self._threads = 1  # those of the latest call, which `bounds` goes on using

    @abc.abstractmethod
    def extreme(self, positions: Positions) -> Extreme:
        """The statistic of a sorted sample."""

    @abc.abstractmethod
    def pvalue_of(self, extreme: Extreme, call: CallContext) -> Probability:
        """The p-value, certified for the statistic as it is reported."""

    @abc.abstractmethod
    def statistic(self, score: float) -> float:
        """The score as it is reported."""

    @abc.abstractmethod
    def critical_score(self, alpha: mpq, call: CallContext) -> float:
        """The score whose p-value is alpha, to about 12 digits."""

    @abc.abstractmethod
    def _boundary(self, score: float, mirror: bool, *, rough: bool = False) -> Boundary:
        """The lower boundary, or with `mirror` the upper. A rough one serves a search."""

    @abc.abstractmethod
    def _threshold(self, score: float) -> tuple[Floats | None, Level | float]:
        """The boundary as `quick_log_odds` takes it."""

    def bounds(self, score: float) -> tuple[Positions | None, Positions | None]:
        """The upper and lower positions, at the ranks, between which every score is lower."""
        sides = self._both_sides(functools.partial(self._boundary, score))
        upper, lower = as_positions(*(side and side.points for side in sides))
        return upper, lower

    def pvalue(self, score: float, call: CallContext) -> Probability:
        """The chance of this score or a higher one, certified."""
        return self._crossing(functools.partial(self._boundary, score), call)

    @functools.cached_property
    def _is_symmetric(self) -> bool:
        return len(self.ranks) == self.n or np.array_equal(
            self.n + 1 - self.ranks[::-1], self.ranks
        )

    def _both_sides(
        self, boundary: Callable[[bool], Boundary]
    ) -> tuple[Boundary | None, Boundary | None]:
        if self.alternative == "less":
            return boundary(True), None
        lower = boundary(False)
        if self.alternative == "greater":
            return None, lower
        if self._is_symmetric:
            return lower._replace(points=mirrored(lower.points)), lower
        return boundary(True), lower

    def _crossing(self, boundary: Callable[[bool], Boundary], call: CallContext) -> Probability:
        self._threads = call.threads
        upper, lower = self._both_sides(boundary)
        cells = cells_between(self.n, upper and upper.points, lower and lower.points, self.ranks)
        outside, inside = inside_and_outside(cells, True, call)
        error = outside.relative_error()
        for side in filter(None, (upper, lower)):  # Lemmas R3 and R4
            if side.log2_unit is None:
                error += side.error
            elif side.error:
                error += side.error * 2.0 ** (side.log2_unit - outside.value.log2())
        row, complement = outside.value.rows[0].tolist(), inside.value.to_float()
        result = from_pair(row, error, outside.k, self.n, complement=complement, crossing=True)
        return warned_if_uncertified(result)

    def _log_odds(self, score: float, likely: bool, call: CallContext) -> float:
        """The logit of the p-value, for a search. It has all its digits near 1 if `likely`."""
        constants, threshold = self._threshold(score)
        sides = _boundaries.SIDES[self.alternative]
        quick = _boundaries.quick_log_odds(
            self.n, self.ranks, constants, sides, threshold, SEARCH_ERROR
        )
        if quick is not None:
            return quick
        self._threads = call.threads
        upper, lower = self._both_sides(functools.partial(self._boundary, score, rough=True))
        cells = cells_between(self.n, upper and upper.points, lower and lower.points, self.ranks)
        asked, other = inside_and_outside(cells, not likely, call)
        odds = math.log(2) * (asked.value.log2() - other.value.log2())
        return -odds if likely else odds


class BerkJones(RankStatistic):
    """The score is -log of a rank's one-sided beta p-value, which is called its level."""

    def extreme(self, positions: Positions) -> Extreme:
        ranks, constants, positions = self.ranks, self._constants, positions[self.ranks - 1]
        if len(ranks) > SCREENED_RANKS and positions.dtype != object and SCREENING.enabled:
            SCREENING.note()
            kept = self._contenders(*tails(positions))
            ranks, constants, positions = ranks[kept], constants[kept], positions[kept]
        beta_cdfs = functools.partial(_binomial.beta_cdfs, self.n)
        cdfs = in_chunks(beta_cdfs, ranks, constants, as_points(positions))
        sides = _boundaries.SIDES[self.alternative]
        return Extreme(*_boundaries.berk_jones_statistic(self.n, ranks, cdfs, sides))

    def _contenders(self, below: Floats, above: Floats) -> Booleans:
        """The ranks that may have the least level, so that only they need a tail (Lemma R6)."""
        n, inner = self.n, (self.ranks > 1) & (self.ranks < self.n)

        def deviate(count: Integers, u: Floats, v: Floats) -> Floats:
            with np.errstate(divide="ignore"):
                entropy = count * (np.log(count / n) - np.log(u))
                entropy += (n - count) * (np.log((n - count) / n) - np.log(v))
            return np.copysign(np.sqrt(2 * np.maximum(entropy, 0)), count - n * u)

        # A rank's level on the side "greater" is a normal tail beyond a deviate between these two.
        ranks, u, v = self.ranks[inner], below[inner], above[inner]
        low, high = in_chunks(deviate, ranks - 1, u, v), in_chunks(deviate, ranks, u, v)
        sides = {"greater": [(low, high)], "less": [(-high, -low)]}
        ends = sides.get(self.alternative, [(low, high), (-high, -low)])
        reached = max(least.max() for least, _ in ends) - DEVIATE_ERROR * math.sqrt(n)
        kept = ~inner
        kept[inner] = np.any([most >= reached for _, most in ends], axis=0)
        return kept

    def pvalue_of(self, extreme: Extreme, call: CallContext) -> Probability:
        if extreme.statistic == 1 or extreme.log_statistic == -math.inf:
            return certain(extreme.statistic == 1)
        hi, lo, ex = extreme.statistic, 0.0, 0
        if extreme.statistic < sys.float_info.min:
            hi, lo, ex = _exponential(extreme.log_statistic)
        level = hi, lo, ex + 1 - self.sides, False
        return self._crossing(functools.partial(self._quantiles, level), call)

    def statistic(self, score: float) -> float:
        return min(self.sides * math.exp(-score), 1.0)

    def critical_score(self, alpha: mpq, call: CallContext) -> float:
        def score(x: float) -> float:  # at which the statistic has the logit x
            return math.log(self.sides) + math.log1p(math.exp(-abs(x))) + max(-x, 0)

        # The local level lies between Bonferroni's and alpha itself. Two sides meet when it is
        # 1, and a score cannot tell that from a logit of 35.
        target, count, likely = logit(alpha), len(self.ranks), 2 * alpha > 1
        most = min(target, LARGEST_LOG if self.sides == 1 else 35.0)
        least = min(logit(alpha * mpq(1, count)), most)
        guess = self._rough_logit(target)
        root = find_root(
            lambda x, call: self._log_odds(score(x), likely, call) - target,
            guess,
            0.1 / (guess - self._rough_logit(target - 0.1)),
            (least, most),
            call,
            tolerance=1e-13,
            smooth=True,
        )
        return score(root)

    @functools.cached_property
    def _constants(self) -> Floats:
        """1 / B(i, n + 1 - i) for each rank i, within 2 n operations."""
        if self.ranks[-1] <= RANKS_PER_LOG_GAMMA * len(self.ranks):
            return _binomial.density_constants(self.n, self.ranks)
        # The logarithms are below 2**64, so this many bits leave `PAIR_BITS` after the point.
        with gmpy2.context(precision=PAIR_BITS + 64):
            whole = gmpy2.lngamma(self.n + 1)
            logs = [
                whole - gmpy2.lngamma(i) - gmpy2.lngamma(self.n + 1 - i)
                for i in self.ranks.tolist()
            ]
        hi, lo, ex = np.array([_exponential(log) for log in logs], float).T
        return WideArray.of_pairs(hi, lo, ex, 0.0).rows

    def _rough_logit(self, target: float) -> float:
        """Of the statistic whose p-value has the logit `target`: a first guess."""
        first, last = int(self.ranks[0]), int(self.ranks[-1])
        span = math.log(last * (self.n + 1 - first) / (first * (self.n + 1 - last)))
        # One side at a level is about as two sides at twice that level.
        surprise = max(math.log(self.sides / 2) - target, 0.0)
        surprise += math.log1p(math.exp(-surprise))
        a, b = math.log1p(span), 1 / math.sqrt(min(surprise, 20.0) + 1)
        linear, square, cube = [c0 + b * (c1 + b * c2) for c0, c1, c2 in LOCAL_LEVEL_FIT]
        return target - a * (linear + a * (square + a * cube))

    def _threshold(self, score: float) -> tuple[Floats, Level]:
        return self._constants, _level(score)

    def _boundary(self, score: float, mirror: bool, *, rough: bool = False) -> Boundary:
        return self._quantiles(_level(score), mirror, rough=rough)

    def _quantiles(self, level: Level, mirror: bool, *, rough: bool = False) -> Boundary:
        tolerance = (SEARCH_ERROR if rough else _binomial.TOTAL_RESIDUAL) / len(self.ranks)
        points, residual = _binomial.beta_quantile_points(
            self.n, self.ranks, self._constants, mirror, level, tolerance, self._threads
        )
        if not math.isfinite(residual):
            raise ArithmeticError(f"the beta quantiles of {self.n} points did not converge")
        return Boundary(points, residual, math.log2(level[0] or 1) + level[2])


class HigherCriticism(RankStatistic):
    """The score of rank i at u is sqrt(n) (i / n - u) / sqrt(u (1 - u))."""

    def extreme(self, positions: Positions) -> Extreme:
        points, sides = as_points(positions[self.ranks - 1]), _boundaries.SIDES[self.alternative]
        return Extreme(*_boundaries.criticism_statistic(self.n, self.ranks, points, sides))

    def pvalue_of(self, extreme: Extreme, call: CallContext) -> Probability:
        if math.isinf(extreme.statistic):
            return certain(extreme.statistic < 0)
        return self.pvalue(extreme.statistic, call)

    def statistic(self, score: float) -> float:
        return score

    def critical_score(self, alpha: mpq, call: CallContext) -> float:
        # The last rank never has a negative score on the side "greater", nor the first on "less".
        positive = self.sides == 2 or (
            self.ranks[-1] == self.n if self.alternative == "greater" else self.ranks[0] == 1
        )
        score = math.exp if positive else math.sinh
        target, likely = logit(alpha), 2 * alpha > 1
        root = find_root(
            lambda x, call: self._log_odds(score(x), likely, call) - target,
            max(-target / 2, 0) + (0.4 if positive else 0.8),  # far out, p is about 1 / score**2
            -2.0,
            (-LARGEST_LOG, LARGEST_LOG),
            call,
            tolerance=1e-13,
            smooth=True,
        )
        return score(root)

    def _threshold(self, score: float) -> tuple[None, float]:
        return None, score

    def _boundary(self, score: float, mirror: bool, *, rough: bool = False) -> Boundary:
        error = 0.0

        def solve(ranks: Integers) -> Points:
            nonlocal error
            points, error = _boundaries.criticism_boundary(self.n, ranks, mirror, score)
            return points

        points = in_chunks(solve, self.ranks)
        return Boundary(points, error)


def beta_quantiles(n: int, ranks: Integers, level: float | mpq) -> Floats:
    """The b with P(U_(i) <= b) = level, for each of these 1-based ranks i of n uniform points.

    Each is checked going forward, and is good to a unit in its last place. The ranks may come in
    any order. The cost is about sqrt(n) for each. The b with P(U_(i) > b) = level is 1 minus the
    quantile of the rank n + 1 - i.
    """
    if not len(ranks):
        return np.empty(0)
    increasing, places = distinct(np.asarray(ranks, np.int64))
    exact = mpq(level)
    tail = *split_rational(min(exact, mpq(1) - exact)), 2 * exact > 1
    positions = as_positions(BerkJones(n, "greater", increasing)._quantiles(tail, False).points)[0]
    assert positions is not None
    return tails(positions)[0][places]


def _level(score: float) -> Level:
    if score < math.log(2):
        return -math.expm1(-score), 0.0, 0, True
    if LARGEST_LOG < score < math.inf:
        return *_exponential(-score), False
    return math.exp(-score), 0.0, 0, False


def _exponential(log: "float | gmpy2.mpfr") -> tuple[float, float, int]:
    """exp(log) as (hi + lo) * 2**ex within one operation, for a logarithm below 2**64."""
    with gmpy2.context(precision=PAIR_BITS + 64):
        log2 = gmpy2.mpfr(log) / gmpy2.const_log2()
        whole = gmpy2.floor(log2)
        rest = gmpy2.exp2(log2 - whole)
        return float(rest), float(gmpy2.fsum([rest, -float(rest)])), int(whole)
