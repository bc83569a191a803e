"""The one-sample Kolmogorov-Smirnov statistic and its law, for exact rationals of any size.

_ks_sums.pyx is tried first. What it is not sure of goes to the general engine from here.
"""

import math

import numpy as np
from gmpy2 import mpq

from ..._arithmetic import WideArray
from ..._core import faithful_probability
from ..._engines.faithful import check_size
from ..._engines.smirnov import sums as _ks_sums
from ..._infra import Alternative, CallContext, check_cost, distinct, to_float, to_rationals
from ..._numerics import find_root, logit
from ..._problem import Cells, Positions, merge_bounds, tails
from ..._results import Probability, warned_if_uncertified
from .._testing.result import Extreme, certain, log_of
from .kernels import SIDES

BYTES_PER_BOUND = 250  # for the estimate of memory
UNCHECKED_POINTS = 300  # for tuning: checking the limits would take longer than such a test


def least_statistic(n: int, alternative: Alternative) -> mpq:
    return mpq(1, 2 * n) if alternative == "two-sided" else mpq(0)


def check_sample_size(n: int, alternative: Alternative) -> None:
    if n > UNCHECKED_POINTS:
        bounds = 2 * n if alternative == "two-sided" else n
        check_size(n, 1, bounds + 1)
        check_cost("this test", 1000.0 * bounds, BYTES_PER_BOUND * bounds)


def probability(
    d: mpq | float, n: int, alternative: Alternative, exceeds: bool, call: CallContext
) -> Probability:
    """P(D >= d) or its complement, for a continuous null. d is taken at its exact value."""
    sides = SIDES[alternative]
    if not 0 < d < 1 or (n > UNCHECKED_POINTS and d <= least_statistic(n, alternative)):
        return certain(exceeds == (d < 1), crossing=exceeds)
    check_sample_size(n, alternative)
    if isinstance(d, float):
        found = _ks_sums.try_float(d, n, sides, exceeds, call.report)
    else:
        whole = (2 * n * int(d.numerator) // int(d.denominator) + 1) // 2  # the nearest to n d
        part = mpq(n) * d - mpq(whole)
        hi = to_float(part)
        lo = to_float(part - mpq(hi))
        # A part that underflowed could put d on an edge of its range, where p is exactly 0 or 1.
        is_held = (hi != 0 or part == 0) and (lo != 0 or part == mpq(hi))
        found = (
            _ks_sums.try_steps(whole, hi, lo, n, sides, exceeds, call.report) if is_held else None
        )
    if found is not None:
        return found
    if d <= least_statistic(n, alternative):
        return certain(exceeds, crossing=exceeds)
    return warned_if_uncertified(
        faithful_probability(_cells(mpq(d), n, alternative), exceeds, call)
    )


def _cells(d: mpq, n: int, alternative: Alternative) -> Cells:
    """The event D < d. In units of 1 / n, each bound is a whole number plus one of three offsets.

    So a bound is held as that number times `base`, plus the index of its offset.
    """
    whole = n * int(d.numerator) // int(d.denominator)
    part = n * d - mpq(whole)
    rest = mpq(1) - part if part else mpq(0)
    offsets = sorted({mpq(0), part, rest})
    base, i = len(offsets), np.arange(n)
    upper = np.minimum((i + whole) * base + offsets.index(part), n * base)
    lower = None
    if alternative == "two-sided":
        lower = np.maximum((i + 1 - whole - int(part > 0)) * base + offsets.index(rest), 0)
    cuts, min_count, max_count = merge_bounds(n, np.array([0, n * base]), upper, lower, None)
    # A cell's mass depends only on its length and on the offset that it starts at.
    kinds, which = distinct(np.diff(cuts) * base + cuts[:-1] % base)
    masses = []
    for length, start in (divmod(kind, base) for kind in kinds.tolist()):
        turns, end = divmod(start + length, base)
        masses.append((turns + offsets[end] - offsets[start]) / n)
    return Cells((n,), [WideArray.of_rationals(masses)[which]], min_count, max_count)


def critical_value(p: mpq, n: int, alternative: Alternative, call: CallContext) -> mpq:
    """An exact d for which P(D >= d) is p to about 15 digits of d and of 1 - d."""
    least, one = least_statistic(n, alternative), mpq(1)
    if p in (0, 1):
        return least if p else one
    check_sample_size(n, alternative)
    # The search runs on the logits of d and of the smaller tail, where the law is nearly linear.
    upper, target = 2 * p <= 1, logit(min(p, one - p))

    def statistic(x: float) -> mpq:
        return least + (one - least) / (one + mpq(math.exp(-x)))

    def excess(x: float, call: CallContext) -> float:
        return logit(probability(statistic(x), n, alternative, upper, call)) - target

    # The first guess is from p = exp(-2 n d**2) for each side.
    minus_log_p = math.log1p(math.exp(target)) - (target if upper else 0)
    guess = min(math.sqrt((minus_log_p + (0.69 if least else 0)) / (2 * n)), 0.9)
    slope = -(2 * minus_log_p + 1) if upper else 3.0
    x = math.log(max(guess, 1e-300) / (1 - guess))
    return statistic(find_root(excess, x, slope, (-700, 700), call, tolerance=4e-16))


def statistic(positions: Positions, alternative: Alternative) -> tuple[mpq, Extreme]:
    """D of a sorted sample: exactly, and as it is reported.

    Of equal deviations it reports the one that SciPy does: the first, and on the side "less".
    """
    n, below, candidates = len(positions), tails(positions)[0], []
    for sign in {"less": [-1], "greater": [1], "two-sided": [-1, 1]}[alternative]:
        counts = np.arange(n) + (sign > 0)
        rough = sign * (counts / n - below)  # within 3 u
        close = np.flatnonzero(rough >= rough.max() - 2.0**-50)
        for place, u in zip(close.tolist(), to_rationals(positions[close]), strict=True):
            candidates.append((sign * (mpq(place + (sign > 0), n) - u), place, sign))
    d, place, sign = max(candidates, key=lambda candidate: candidate[0])
    return d, Extreme(to_float(d), log_of(to_float(d)), place, sign)
