"""Simultaneous limits on how many points of a sample lie at or below each point of a grid.

Each count is binomial. A *tail* is one end of one count's range, and at a level g it excludes the
outermost counts whose total chance is at most g. So the band narrows in steps as g grows, and the
search is over those steps.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy
from gmpy2 import mpq

from ..._core import faithful_probability
from ..._infra import Alternative, CallContext, Floats, Integers, to_float
from ..._numerics import largest_within, logit
from ..._problem import Positions, one_group_grid, scipy_elementwise, tails
from ..._results import Probability

# Steps at levels this close count as one. On a symmetric grid they come in equal pairs, which
# rounding would split. The coverage is computed for the limits as they come out.
SAME_LEVEL = 1 + 1e-9


class CountLimits(NamedTuple):
    min_count: Integers
    max_count: Integers
    local_level: float  # summed over the sides, and midway between two steps


def narrowest_limits(
    n: int, positions: Positions, alpha: mpq, alternative: Alternative, call: CallContext
) -> CountLimits:
    """The narrowest limits of one local level that a sample breaks with a chance of at most alpha.

    `positions` are the null's cdf at the grid. The search is right by Lemma B4.
    """
    ends = _Tails(n, positions, alternative)
    # Bonferroni's level holds, with half of alpha to spare for the rounding of the tails. No step
    # above alpha does.
    levels = to_float(alpha) / (2 * ends.count), to_float(alpha) * SAME_LEVEL
    safe, unsafe = (ends.excluded(level, ends.none, ends.none + n) for level in levels)
    chances: dict[float, Probability] = {}

    def excess(log_level: float, call: CallContext) -> float:
        nonlocal safe, unsafe
        step = ends.last_step(ends.excluded(math.exp(log_level), safe, unsafe))
        tried = ends.excluded(step * SAME_LEVEL, safe, unsafe)
        if step not in chances:
            bounds = rank_bounds(n, positions, *ends.limits(tried), 0, 1)
            chances[step] = faithful_probability(one_group_grid(n, *bounds).cells(), True, call)
        holds = chances[step] <= alpha
        safe, unsafe = (tried, unsafe) if holds else (safe, tried)
        if ends.next_step(safe) * SAME_LEVEL >= ends.last_step(unsafe):
            return 0.0  # no step is left between them
        distance = max(abs(logit(chances[step]) - logit(alpha)), math.ulp(0))
        return -distance if holds else distance

    largest_within(excess, math.log(levels[0]), math.log(levels[1]), call)
    sides = 2 if alternative == "two-sided" else 1
    between = (ends.last_step(safe) + min(ends.next_step(safe), 1 / sides)) / 2
    return CountLimits(*ends.limits(safe), sides * between)


def rank_bounds(
    n: int, grid: Positions, min_count: Integers, max_count: Integers, start: float, end: float
) -> tuple[Positions, Positions, Integers]:
    """The same limits as upper and strict lower bounds on sorted ranks, on a scale with these ends.

    At least L points up to z means X_(L) <= z, and at most H means z < X_(H + 1).
    """
    upper = np.concatenate([np.where(min_count > 0, grid, end), np.full(len(grid), end)])
    lower = np.concatenate([np.full(len(grid), start), np.where(max_count < n, grid, start)])
    ranks = np.concatenate([min_count, max_count + 1]).clip(1, n)
    order = ranks.argsort(kind="stable")
    return upper[order], lower[order], ranks[order]


class _Tails:
    """The low ends of the counts, and then the high ends, as far as the alternative has them."""

    def __init__(self, n: int, positions: Positions, alternative: Alternative) -> None:
        below, above = tails(positions)
        self.n, self.size = n, len(positions)
        self.has_low, self.has_high = alternative != "greater", alternative != "less"
        # For each tail, the chance that one point falls so as to take the count toward its end.
        self.toward = np.concatenate([above] * self.has_low + [below] * self.has_high)
        self.count = len(self.toward)
        self.none = np.zeros(self.count, np.int64)

    def limits(self, excluded: Integers) -> tuple[Integers, Integers]:
        unlimited = self.none[: self.size]
        low = excluded[: self.size] if self.has_low else unlimited
        return low.copy(), self.n - (excluded[-self.size :] if self.has_high else unlimited)

    def excluded(self, level: float, fewest: Integers, most: Integers) -> Integers:
        """How many counts each tail excludes at this level, given that it is in this range."""
        fewest, most = fewest.copy(), most.copy()
        while len(open_ := np.flatnonzero(fewest < most)):
            middle = (fewest[open_] + most[open_] + 1) // 2
            fits = self._chances(middle, self.toward[open_]) <= level
            fewest[open_[fits]], most[open_[~fits]] = middle[fits], middle[~fits] - 1
        return fewest

    def last_step(self, excluded: Integers) -> float:
        """The least level that excludes so many."""
        return float(self._chances(excluded, self.toward).max())

    def next_step(self, excluded: Integers) -> float:
        """The least level that excludes more."""
        return float(self._chances(excluded + 1, self.toward).min())

    def _chances(self, outermost: Integers, toward: Floats) -> Floats:
        """The chance of so many outermost counts: a binomial tail."""
        held = outermost.clip(1, self.n).astype(float)
        chances = scipy_elementwise(scipy.special.betainc, self.n + 1 - held, held, toward)
        return np.select([outermost == 0, outermost > self.n], [0.0, math.inf], chances)
