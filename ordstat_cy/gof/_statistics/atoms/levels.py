"""Deciding ties in the Kolmogorov-Smirnov statistic, which has atoms if the null does.

A level is a value of the null's cdf as a rational. A value that is the nearest float to a simple
fraction, as a die's 1/6 is, counts as that fraction. Other outcomes that tie in truth, as mirror
images do under a symmetric law, differ by the rounding of the cdf. So an outcome on the atoms whose
statistic falls short of the observed one by no more than that counts as reaching it.
"""

import functools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ...._infra import ExactArray, Integers, simple_fraction, to_float, to_rationals
from ...._problem import Positions, tails

# Part of the test's definition. A tie is within the lesser of the two tolerances, the second as a
# share of the level's nearer tail, so that outcomes far out in a tail stay apart.
SIMPLE_DENOMINATOR = 10**4
TIE_ATOL = mpq(1, 2**46)
TIE_RTOL = mpq(1, 2**20)

# A float gap is within 2**-53 of its level's for each of: the share of the sample, the position,
# the simple fraction, and the subtraction. Two gaps can swap places only within twice that.
GAP_ROUNDING = 2.0**-50


class Gap(NamedTuple):
    """The largest distance between the sample's cdf and the null's."""

    size: mpq
    place: int  # the index of the point at which it is first reached
    sign: int  # 1 if the sample's cdf is the higher one, else -1
    tolerance: mpq  # how far the rounding of the cdf at that point may have moved `size`


def largest_gap(before: Positions, at: Positions, counts: Integers, alternative: str) -> Gap:
    """D, from the null's cdf just before and at the distinct points of a sample."""
    reached, gaps = counts.cumsum(), []
    n = int(reached[-1])
    for sign, values, ranks, unwanted in (
        (-1, before, reached - counts, "greater"),  # first, as SciPy lets this side win a tie
        (1, at, reached, "less"),
    ):
        if alternative != unwanted:
            rough = sign * (ranks / n - tails(values)[0])
            close = np.flatnonzero(rough >= rough.max() - GAP_ROUNDING)
            for index, level in zip(close.tolist(), levels_of(values[close]), strict=True):
                size = sign * (mpq(int(ranks[index]), n) - level)
                gaps.append(Gap(size, index, sign, _tolerance(level)))
    return max(gaps, key=lambda gap: gap.size)


def _tolerance(level: mpq) -> mpq:
    return min(TIE_ATOL, TIE_RTOL * min(level, 1 - level))


def levels_of(positions: Positions) -> ExactArray:
    """The levels of non-decreasing positions."""
    return np.maximum.accumulate(np.array(list(map(_level, to_rationals(positions))), object))


@functools.lru_cache(2**12)
def _level(value: mpq) -> mpq:
    near = simple_fraction(to_float(value), SIMPLE_DENOMINATOR)
    rounds = to_float(near) == to_float(value) or to_float(1 - near) == to_float(1 - value)
    return near if rounds and 0 < near < 1 else value


class Targets(NamedTuple):
    """The rationals i / n + shift, for i from 1 to n: the bounds under a continuous null.

    Where ties count, `shift` has allowed for the observed `tolerance`. A level that is less sure
    than that makes up the rest, by moving in the `direction` in which it reaches more targets.
    """

    n: int
    shift: mpq
    direction: int = 0
    tolerance: mpq = mpq(0)

    def values(self) -> ExactArray:
        return np.array([mpq(i, self.n) + self.shift for i in range(1, self.n + 1)], object)

    def below(self, levels: ExactArray) -> Integers:
        """How many lie below each level."""
        return self._held(math.ceil(self._steps(level)) - 1 for level in levels)

    def up_to(self, levels: ExactArray) -> Integers:
        """How many lie at or below each level."""
        return self._held(math.floor(self._steps(level)) for level in levels)

    def _steps(self, level: mpq) -> mpq:
        if self.direction and (own := _tolerance(level)) > self.tolerance:
            share = mpq(round(self.n * level), self.n)  # which the sample's cdf can equal exactly
            is_share = abs(level - share) <= own
            level = share if is_share else level + self.direction * (own - self.tolerance)
        return self.n * (level - self.shift)

    def _held(self, counts: Iterable[int]) -> Integers:
        return np.fromiter(counts, np.int64).clip(0, self.n)


def targets(
    n: int, d: mpq, alternative: str, tolerance: mpq | None = None
) -> tuple[Targets | None, Targets | None]:
    """The ceilings (i - 1) / n + d and the floors i / n - d, or None for a side that is open.

    D < d holds if every uniform order statistic lies above the last value of the cdf that is at
    most its floor, and at or below the first that is at least its ceiling (Lemma B1). With the
    `tolerance` of an observed d, they are those of the statistics that do not tie with it.
    """
    ties, slack = (0, mpq(0)) if tolerance is None else (1, tolerance)
    return (
        None if alternative == "greater" else Targets(n, d - slack - mpq(1, n), ties, slack),
        None if alternative == "less" else Targets(n, slack - d, -ties, slack),
    )
