"""Kolmogorov-Smirnov statistics and their bounds, in exact arithmetic."""

import math
from typing import Any

import numpy as np
from gmpy2 import mpq

from .._arithmetic import WideArray
from .._core import Probability, faithful_probability, find_root, from_pair, logit
from .._faithful import check_size
from .._infra import CallContext, Integers, check_cost, distinct, to_rationals
from .._problem import Cells, Positions, merge_bounds, tails

BYTES_PER_BOUND = 250  # for the estimate of memory


def least_statistic(n: int, alternative: str) -> Any:
    return mpq(1, 2 * n) if alternative == "two-sided" else mpq(0)


def check_sample_size(n: int, alternative: str) -> None:
    bounds = 2 * n if alternative == "two-sided" else n
    check_size(n, 1, bounds + 1)
    check_cost("this test", 1000.0 * bounds, BYTES_PER_BOUND * bounds)


def probability(d: Any, n: int, alternative: str, exceeds: bool, call: CallContext) -> Probability:
    """P(D >= d) or its complement, for a continuous null and an exact d."""
    if not least_statistic(n, alternative) < d < 1:
        return from_pair((float(exceeds == (d < 1)), 0.0, 0.0), 0.0, 0, 0, crossing=exceeds)
    check_sample_size(n, alternative)
    # In units of 1 / n, every bound is a whole number plus one of three fractions.
    whole = n * int(d.numerator) // int(d.denominator)
    part = n * d - whole
    offsets = sorted({mpq(0), part, (1 - part) % 1})
    base, i = len(offsets), np.arange(n)
    upper = np.minimum((i + whole) * base + offsets.index(part), n * base)
    lower = None
    if alternative == "two-sided":
        lower = (i + 1 - whole - int(part > 0)) * base + offsets.index((1 - part) % 1)
        lower = np.maximum(lower, 0)
    cuts, min_count, max_count = merge_bounds(n, np.array([0, n * base]), upper, lower, None)
    kinds, which = distinct(np.diff(cuts) * base + cuts[:-1] % base)
    masses = []
    for length, start in (divmod(kind, base) for kind in kinds.tolist()):
        turns, end = divmod(start + length, base)
        masses.append((turns + offsets[end] - offsets[start]) / n)
    cells = Cells((n,), [WideArray.of_rationals(masses)[which]], min_count, max_count)
    return faithful_probability(cells, exceeds, call)


def critical_value(p: Any, n: int, alternative: str, call: CallContext) -> Any:
    """An exact d for which P(D >= d) is p to about 15 digits of d and of 1 - d."""
    least = least_statistic(n, alternative)
    if p in (0, 1):
        return least if p else mpq(1)
    check_sample_size(n, alternative)
    upper, target = 2 * p <= 1, logit(min(p, 1 - p))

    def statistic(x: float) -> Any:
        return least + (1 - least) / (1 + mpq(math.exp(-x)))

    def excess(x: float, call: CallContext) -> float:
        return logit(probability(statistic(x), n, alternative, upper, call)) - target

    tail = math.log1p(math.exp(target)) - (target if upper else 0)  # -log p
    guess = min(math.sqrt((tail + (0.69 if least else 0)) / (2 * n)), 0.9)
    slope = -(2 * tail + 1) if upper else 3.0
    x = math.log(max(guess, 1e-300) / (1 - guess))
    return statistic(find_root(excess, x, slope, (-700, 700), call, tolerance=4e-16))


def statistic(at: Positions, before: Positions, counts: Integers, alternative: str) -> Any:
    """D exactly, from the cdf at and just before some increasing points, which the sample holds
    so many times each.
    """
    reached, gaps = counts.cumsum(), [mpq(0)]
    n = int(reached[-1])
    for wanted, values, sign, ranks in (
        (alternative != "less", at, 1, reached),
        (alternative != "greater", before, -1, reached - counts),
    ):
        if wanted:
            rough = sign * (ranks / n - tails(values)[0])
            close = np.flatnonzero(rough >= rough.max() - 2.0**-50)  # beyond what floats round
            exact = zip(ranks[close].tolist(), to_rationals(values[close]), strict=True)
            gaps.append(max(sign * (mpq(rank, n) - value) for rank, value in exact))
    return max(gaps)
