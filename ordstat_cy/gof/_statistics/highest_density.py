"""The shortest interval of a given mass under the beta law of each uniform order statistic.

The density of U_(i) is proportional to u**p (1 - u)**q, with p = i - 1 and q = n - i. The shortest
interval is where it is within a factor exp(-drop) of its peak, so the search is for that drop.
The intervals only shape a band: its level is computed from them as they come out.
"""

import dataclasses
import math

import numpy as np
import scipy
from gmpy2 import mpq

from ..._infra import CallContext, Floats, Integers, distinct, to_float
from ..._problem import Positions, scipy_elementwise, upper_tail
from .berk_jones import BerkJones
from .design import Design
from .shape import Search, Shape, Sides, check_float_alpha

# Newton's method doubles the digits, so a step this small leaves only rounding.
LAST_STEP = 1e-8
MOST_STEPS = 50  # reached only where rounding is above that


@dataclasses.dataclass(frozen=True)
class HighestDensity(Shape):
    """A band without a test. The score is -log of the mass that each rank's interval misses."""

    name = "highest-density"

    def suited_to(self, design: Design) -> Shape:
        return self if design.side_count == 2 else BerkJones()

    def bounds(self, design: Design, score: float, call: CallContext) -> Sides:
        return highest_density_bounds(design.n, design.ranks, math.exp(-score))

    def reported(self, design: Design, score: float) -> float:
        return math.exp(-score)

    def score_of(self, design: Design, reported: float) -> float:
        return -math.log(reported)

    def search(self, design: Design, alpha: mpq) -> Search:
        check_float_alpha(alpha, "a highest-density band")
        # The local level lies between Bonferroni's and alpha itself, and a float holds it below 1.
        least, spread = max(-math.log(to_float(alpha)), 2.0**-40), math.log(len(design.ranks))
        return Search(float, least + math.log1p(spread**2), -0.9, (least, least + spread))


def highest_density_bounds(n: int, ranks: Integers, level: float) -> tuple[Positions, Positions]:
    """The upper and lower ends of intervals that miss the mass `level`, for these ranks."""
    # The rank n + 1 - i has the mirror image of the interval of the rank i.
    nearer, index = distinct(np.minimum(ranks - 1, n - ranks).astype(float))
    logits = scipy_elementwise(lambda p: _logits(p, n - 1 - p, level), nearer)[index]
    mirrored = 2 * ranks > n + 1
    logits[mirrored] = -logits[mirrored, ::-1]
    smaller_tail = scipy_elementwise(scipy.special.expit, -np.abs(logits))
    positions = np.where(logits > 0, upper_tail(smaller_tail), smaller_tail)
    return positions[:, 1], positions[:, 0]


def _logits(p: Floats, q: Floats, level: float) -> Floats:
    """The logits of both ends, in two columns, for p <= q."""
    logits = np.empty((len(p), 2))
    inner = p > 0
    logits[inner] = _inner_logits(p[inner, None], q[inner, None], level)
    if not inner.all():
        n = q[~inner][0] + 1
        if n == 1:  # every interval is as short as any other
            logits[~inner] = scipy.special.logit(level / 2), -scipy.special.logit(level / 2)
        else:  # the density falls from 0 on, and (1 - u)**n is the mass beyond u
            logits[~inner] = -math.inf, np.log(np.expm1(-math.log(level) / n))
    return logits


def _inner_logits(p: Floats, q: Floats, level: float) -> Floats:
    """Newton's method on the log of the missed mass, which is nearly linear in the drop."""
    mode, centre = p / (p + q), np.log(p / q)
    log_peak = p * np.log(mode) + q * np.log1p(-mode) - scipy.special.betaln(p + 1, q + 1)
    drop = np.full(p.shape, scipy.special.erfcinv(level) ** 2)  # as for a normal law
    for _ in range(MOST_STEPS):
        offsets, slopes = _offsets(p, mode, drop)
        below, above = scipy.special.expit(centre + offsets), scipy.special.expit(-centre - offsets)
        missed = scipy.special.betainc(p + 1, q + 1, below[:, :1])
        missed += scipy.special.betainc(q + 1, p + 1, above[:, 1:])
        rate = np.exp(log_peak - drop) * (below * above / np.abs(slopes)).sum(1, keepdims=True)
        step = np.log(missed / level) * missed / rate
        drop = np.maximum(drop + step, drop / 4)
        if (np.abs(step) <= LAST_STEP * np.maximum(drop, 1)).all():
            break
    return centre + _offsets(p, mode, drop)[0]


def _offsets(p: Floats, mode: Floats, drop: Floats) -> tuple[Floats, Floats]:
    """How far left and right of the mode, in logits, the log density has fallen by `drop`.

    Also its slopes there. The fall is convex, so Newton's method finds each from its own side.
    """
    offsets = np.sqrt(2 * drop / (p * (1 - mode))) * [-1, 1]
    for _ in range(MOST_STEPS):
        growth = np.expm1(offsets)
        fall = p / mode * np.log1p(mode * growth) - p * offsets
        slopes = p * (1 - mode) * growth / (1 + mode * growth)
        step = (drop - fall) / slopes
        offsets += step
        if (np.abs(step) <= LAST_STEP * np.abs(offsets)).all():
            break
    return offsets, slopes
