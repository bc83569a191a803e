"""Berk-Jones and higher criticism: tests that judge each rank by itself.

Each is given by its one-sided form. `score` says how surprisingly small the uniform order
statistics are, and `lower_boundary` gives, for each rank, the position at which it has a
given score. The other side follows by reflection.
"""

import abc
import math
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpq
from scipy import special

from .._core import Probability, faithful_probability, find_root, logit
from .._infra import CallContext, Floats, Integers, in_chunks, to_rationals
from .._problem import Positions, one_group_grid, tails, upper_tail

# For correctness: below these levels SciPy's beta quantiles and its beta cdf can fail.
TRUSTED_QUANTILE = 1e-25
TRUSTED_TAIL = 1e-280


class RankStatistic(abc.ABC):
    """What the two tests share: both sides, and the p-value, from the one-sided form."""

    def __init__(self, n: int, alternative: str, ranks: Integers | None = None) -> None:
        self.n, self.alternative = n, alternative
        self.ranks = np.arange(1, n + 1) if ranks is None else ranks

    @abc.abstractmethod
    def score(self, below: Floats, above: Floats, ranks: Integers) -> Floats:
        """Of each rank, at a position with these distances from 0 and from 1."""

    @abc.abstractmethod
    def lower_boundary(self, score: float, ranks: Integers) -> Positions:
        """The position at which each rank has this score."""

    @abc.abstractmethod
    def statistic(self, score: float) -> float:
        """The score as it is reported."""

    @abc.abstractmethod
    def critical_score(self, alpha: Any, call: CallContext) -> float:
        """The score whose p-value is alpha."""

    def max_score(self, positions: Positions) -> float:
        """The highest score of a sorted sample."""
        below, above = tails(positions[self.ranks - 1])
        scores = []
        if self.alternative != "less":
            scores.append(in_chunks(self.score, below, above, self.ranks).max())
        if self.alternative != "greater":
            scores.append(in_chunks(self.score, above, below, self.n + 1 - self.ranks).max())
        return float(max(scores))

    def bounds(self, score: float) -> tuple[Positions | None, Positions | None]:
        """The upper and lower positions between which every score is lower."""
        lower = None if self.alternative == "less" else self.lower_boundary(score, self.ranks)
        if self.alternative == "greater":
            return None, lower
        reflected = self.n + 1 - self.ranks
        if lower is not None and np.array_equal(reflected[::-1], self.ranks):
            upper = _reflected(lower[::-1])
        else:
            upper = _reflected(self.lower_boundary(score, reflected))
        if lower is None:
            return upper, None
        if object in (upper.dtype, lower.dtype):
            return to_rationals(upper), to_rationals(lower)
        return upper.astype(complex), lower.astype(complex)

    def pvalue(self, score: float, call: CallContext) -> Probability:
        grid = one_group_grid(self.n, *self.bounds(score), self.ranks)
        return faithful_probability(grid.cells(), True, call)


class BerkJones(RankStatistic):
    """The score is -log of a rank's one-sided beta p-value."""

    def score(self, below: Floats, above: Floats, ranks: Integers) -> Floats:
        with np.errstate(divide="ignore"):
            return -self._log_tail(np.log(below), below, ranks)

    def statistic(self, score: float) -> float:
        return min(self._sides() * math.exp(-score), 1.0)

    def lower_boundary(self, score: float, ranks: Integers) -> Positions:
        if score == math.inf:
            return np.zeros(len(ranks))
        if -score > math.log(TRUSTED_QUANTILE):
            level = math.exp(-score)
            return in_chunks(lambda i: special.betaincinv(i, self.n + 1 - i, level), ranks)
        return _from_logs(in_chunks(lambda i: self._log_quantiles(-score, i), ranks))

    def critical_score(self, alpha: Any, call: CallContext) -> float:
        # The local level lies between Bonferroni's and alpha itself.
        target = logit(alpha)
        least = math.log(self._sides()) + math.log1p(math.exp(-abs(target))) + max(-target, 0)
        guess = least + math.log1p(math.log(self.n) * math.sqrt(least + 1) * math.log(self.n) / 4)
        return find_root(
            lambda score, call: logit(self.pvalue(score, call)) - target,
            guess,
            -1.0,
            (least, least + math.log(self.n)),
            call,
            tolerance=1e-13 * min(least, 10),
        )

    def _sides(self) -> int:
        return 2 if self.alternative == "two-sided" else 1

    def _log_pmf(self, logs: Floats, i: Integers) -> Floats:
        """log P(exactly i of n points lie below exp(logs))."""
        ways = -special.betaln(i, self.n + 1 - i) - np.log(i)
        return ways + i * logs + special.xlog1py(self.n - i, -np.exp(logs))

    def _log_tail(self, logs: Floats, x: Floats, i: Integers) -> Floats:
        """log P(U_(i) <= x), also where that or x is below the range of floats."""
        tail = special.betainc(i, self.n + 1 - i, x)
        deep = (tail < TRUSTED_TAIL) | (x < TRUSTED_TAIL)
        result = np.log(np.where(deep, 1, tail))
        # The binomial sum, whose terms fall at least geometrically this far out.
        count, odds = i[deep].astype(float), x[deep] / (1 - x[deep])
        term, total = np.ones(len(count)), np.ones(len(count))
        while (term > 2.0**-60).any():
            term *= odds * np.maximum(self.n - count, 0) / (count + 1)
            total, count = total + term, count + 1
        result[deep] = self._log_pmf(logs[deep], i[deep]) + np.log(total)
        return result

    def _log_quantiles(self, log_level: float, i: Integers) -> Floats:
        """Newton's method from the left. It cannot overshoot: the log tail is concave in log x."""
        logs = (log_level + special.betaln(i, self.n + 1 - i) + np.log(i)) / i
        todo = np.arange(len(i))
        while len(todo):
            y, rank = logs[todo], i[todo]
            tail = self._log_tail(y, np.exp(y), rank)
            step = (log_level - tail) * np.exp(tail - self._log_pmf(y, rank)) / rank
            logs[todo] += step
            todo = todo[step > 1e-9 * np.minimum(-y, 1) + 2.0**-50 * np.maximum(-y, 1)]
        return logs


class HigherCriticism(RankStatistic):
    """The score of rank i at u is sqrt(n) (i / n - u) / sqrt(u (1 - u))."""

    def score(self, below: Floats, above: Floats, ranks: Integers) -> Floats:
        gap = np.where(below > 0.5, above - (self.n - ranks) / self.n, ranks / self.n - below)
        with np.errstate(divide="ignore", invalid="ignore"):
            scores = math.sqrt(self.n) * gap / (np.sqrt(below) * np.sqrt(above))
        return np.where(gap == 0, 0, scores)

    def statistic(self, score: float) -> float:
        return score

    def lower_boundary(self, score: float, ranks: Integers) -> Positions:
        if score < 0:
            return _reflected(self.lower_boundary(-score, self.n - ranks))
        i = ranks.astype(float)
        if score > 1e140:
            with np.errstate(divide="ignore"):
                return _from_logs(2 * (np.log(i) - math.log(score)) - math.log(self.n))
        # The lower root of a quadratic, and its distance from 1, each without cancellation.
        root = score * (score + np.sqrt(score**2 + 4 * i * (self.n - i) / self.n))
        below = 2 * i * i / self.n / np.maximum(2 * i + root, 1e-300)
        above = (2 * (self.n - i) + root) / (2 * (self.n + score**2))
        return np.where(below > 0.5, upper_tail(above), below)

    def critical_score(self, alpha: Any, call: CallContext) -> float:
        target = logit(alpha)  # far out, the p-value is about 1 / score**2 for each side
        log = find_root(
            lambda x, call: logit(self.pvalue(math.exp(x), call)) - target,
            max(-target / 2, 0) + 0.4,
            -2.0,
            (-300, 700),
            call,
            tolerance=1e-13,
        )
        return math.exp(log)


def _reflected(positions: Positions) -> Positions:
    """1 minus each, exactly."""
    if positions.dtype == object:
        return in_chunks(lambda part: 1 - part, positions)
    below, above = tails(positions)
    return np.where(positions.imag != 0, above, upper_tail(below))


def _from_logs(logs: Floats) -> Positions:
    if not ((logs < -700) & (logs > -math.inf)).any():
        return np.exp(logs)
    with gmpy2.context():
        return np.array([mpq(gmpy2.exp(log)) for log in logs.tolist()], object)
