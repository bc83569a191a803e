"""The Kolmogorov-Smirnov statistic, of one sample and of two.

The one-sample law is here for exact rationals of any size. ks_kernel.pyx is tried first, and what
that is not sure of goes to the general engine.
"""

import dataclasses
import math
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from ..._arithmetic import WideArray
from ..._core import faithful_probability
from ..._infra import (
    Alternative,
    CallContext,
    Cdf,
    CdfFunction,
    ExactValues,
    Floats,
    Integers,
    Reals,
    distinct,
    to_float,
    to_rationals,
)
from ..._numerics import logit
from ..._problem import Cells, Positions, merge_bounds, tails, upper_tail
from ..._results import Probability, certain
from . import ks_kernel, ks_paths_kernel
from .atoms import discrete
from .base import Extreme, Outcome, log_of
from .design import SIDES, UNCHECKED_POINTS, Design, check_sample_size
from .path import PathStatistic
from .rank import RankStatistic
from .shape import ANCHOR_SIZES, Search, Shape, Sides

LARGEST_SIZE = 2**53  # for correctness: a float holds n and n d in whole steps


@dataclasses.dataclass(frozen=True)
class KolmogorovSmirnov(RankStatistic):
    """The score is the distance d, and the bounds are i / n - d and (i - 1) / n + d.

    A test on all ranks takes d at its exact value, and a band takes its bounds as floats.
    """

    name = "ks"
    kernel = ks_kernel.KolmogorovSmirnovKernel()
    takes_atoms = True

    def score(self, i: int, n: int, u: mpq) -> mpq:
        return mpq(i, n) - u

    def check_size(self, n: int, alternative: Alternative) -> None:
        """The contour integral takes any size, and the other routes check their own."""

    def test(
        self, design: Design, positions: Positions, call: CallContext
    ) -> tuple[Extreme, Probability]:
        if not design.has_every_rank:
            return super().test(design, positions, call)
        d, extreme = _statistic(positions, design.alternative)
        return extreme, probability(d, design.n, design.alternative, True, call)

    def test_with_atoms(
        self,
        x: ExactValues,
        cdf: Cdf,
        atoms: Reals | None,
        alternative: Alternative,
        call: CallContext,
    ) -> Outcome | None:
        return discrete.test_with_atoms(x, cdf, atoms, alternative, call)

    def try_each_with_atoms(
        self,
        x: Floats,
        spans: Integers,
        null: CdfFunction,
        alternative: Alternative,
        fields: Floats,
        records: NDArray[np.void],
        call: CallContext,
    ) -> None:
        discrete.try_each(x, spans, null, alternative, fields, records, call)

    def bounds(self, design: Design, score: float, call: CallContext) -> Sides:
        def floors(ranks: Integers) -> Positions:
            return np.clip(ranks / design.n - score, 0, 1)

        mirror_images = design.n + 1 - design.ranks
        return (
            None if design.alternative == "greater" else upper_tail(floors(mirror_images)),
            None if design.alternative == "less" else floors(design.ranks),
        )

    def log_odds(self, design: Design, score: mpq, likely: bool, call: CallContext) -> float:
        if not design.has_every_rank:
            return logit(Shape.pvalue(self, design, to_float(score), call))
        odds = logit(probability(score, design.n, design.alternative, not likely, call))
        return -odds if likely else odds

    def search(self, design: Design, alpha: mpq) -> Search:
        """Its scores are rationals, which keep the digits of what d lacks of its widest."""
        n, widest = design.n, _widest(design)
        if not design.has_every_rank:
            limits = math.log(math.ulp(widest) / 4), math.log(2)
            start = math.log(widest), math.sqrt(n * widest), limits
            return Search(lambda x: mpq(widest) - mpq(math.exp(x)), *start, 4e-16, False)
        if n > LARGEST_SIZE:
            check_sample_size(n, design.alternative)
        least, one = least_statistic(n, design.alternative), mpq(1)
        # The scale is the logit of d. The first guess is from p = exp(-2 n d**2) for each side.
        upper, target = 2 * alpha <= 1, logit(min(alpha, one - alpha))
        minus_log_p = math.log1p(math.exp(target)) - (target if upper else 0)
        guess = min(math.sqrt((minus_log_p + (0.69 if least else 0)) / (2 * n)), 0.9)
        return Search(
            lambda x: least + (one - least) / (one + mpq(math.exp(-x))),
            math.log(max(guess, 1e-300) / (1 - guess)),
            -(2 * minus_log_p + 1) if upper else -3.0,
            tolerance=4e-16,
            smooth=False,
        )

    def critical_score(self, design: Design, alpha: mpq, call: CallContext) -> float:
        """Rounded up, if the nearest float would spoil what it lacks of its widest."""
        exact, widest = self.exact_critical_score(design, alpha, call), mpq(_widest(design))
        d = to_float(exact)
        return math.nextafter(d, 2) if widest - mpq(d) > (widest - exact) * mpq(1 + 2.0**-48) else d

    def extrapolated_score(self, design: Design, alpha: mpq, call: CallContext) -> float:
        """sqrt(n) d + 1 / (6 sqrt(n)) is constant up to a term in 1 / n."""
        root = math.sqrt(ANCHOR_SIZES[1])
        known = self.critical_score(Design(ANCHOR_SIZES[1], design.alternative), alpha, call)
        return (known * root + 1 / (6 * root)) / math.sqrt(design.n) - 1 / (6 * design.n)


@dataclasses.dataclass(frozen=True)
class TwoSampleKolmogorovSmirnov(PathStatistic):
    """Its boundary is straight, so the lattice needs no array of ranges."""

    name = "ks"

    def score(self, i: int, j: int, m: int, n: int) -> mpq:
        return mpq(i * n - j * m, m * n)

    def test(self, x: Floats, y: Floats, alternative: Alternative, call: CallContext) -> Outcome:
        return Outcome(*ks_paths_kernel.test_one(x, y, SIDES[alternative], call.report))

    def pvalue(
        self,
        score: Any,
        m: int,
        n: int,
        alternative: Alternative,
        checkpoints: Integers | None,
        call: CallContext,
    ) -> Probability:
        if checkpoints is not None:
            return super().pvalue(score, m, n, alternative, checkpoints, call)
        threshold = math.ceil(score * m * n)
        return ks_paths_kernel.exceedance(threshold, m, n, SIDES[alternative], call.report)

    def try_each(
        self,
        x: Floats,
        y: Floats,
        spans: Integers,
        alternative: Alternative,
        fields: Floats,
        records: NDArray[np.void],
        call: CallContext,
    ) -> None:
        ks_paths_kernel.test_each(x, y, spans, SIDES[alternative], fields, records, call)


def _widest(design: Design) -> float:
    """The distance from which on no bound binds."""
    if design.has_every_rank:
        return 1.0
    last, mirrored_first = int(design.ranks[-1]), design.n + 1 - int(design.ranks[0])
    top = {"greater": last, "less": mirrored_first}.get(design.alternative)
    return (top or max(last, mirrored_first)) / design.n


def least_statistic(n: int, alternative: Alternative) -> mpq:
    return mpq(1, 2 * n) if alternative == "two-sided" else mpq(0)


def probability(
    d: mpq | float, n: int, alternative: Alternative, exceeds: bool, call: CallContext
) -> Probability:
    """P(D >= d) or its complement, for a continuous null. d is taken at its exact value."""
    sides = SIDES[alternative]
    if not 0 < d < 1 or (n > UNCHECKED_POINTS and d <= least_statistic(n, alternative)):
        return certain(exceeds == (d < 1), crossing=exceeds)
    if n > LARGEST_SIZE:
        check_sample_size(n, alternative)
    if isinstance(d, float):
        found = ks_kernel.try_float(d, n, sides, exceeds, call.report)
    else:
        whole = (2 * n * int(d.numerator) // int(d.denominator) + 1) // 2  # the nearest to n d
        part = mpq(n) * d - mpq(whole)
        hi = to_float(part)
        lo = to_float(part - mpq(hi))
        # A part that underflowed could put d on an edge of its range, where p is exactly 0 or 1.
        is_held = (hi != 0 or part == 0) and (lo != 0 or part == mpq(hi))
        found = (
            ks_kernel.try_steps(whole, hi, lo, n, sides, exceeds, call.report) if is_held else None
        )
    if found is not None:
        return found
    if d <= least_statistic(n, alternative):
        return certain(exceeds, crossing=exceeds)
    check_sample_size(n, alternative)
    return faithful_probability(_cells(mpq(d), n, alternative), exceeds, call)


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


def _statistic(positions: Positions, alternative: Alternative) -> tuple[mpq, Extreme]:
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
