"""The kinds of band on the uniform scale, and the search for the one of a given level.

A *shape* is a family of bounds on some ranks, which widen as a *score* grows. The critical score is
the one at which a uniform sample crosses them with probability alpha.
"""

import functools
import hashlib
import math
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np
from gmpy2 import mpq

from ..._core import faithful_probability
from ..._infra import (
    LARGEST_RANK,
    Alternative,
    CallContext,
    FastPath,
    Integers,
    Real,
    Reals,
    UsageWarning,
    check_cost,
    option,
    read_ranks,
    to_float,
    unit_number,
    warn,
    whole_number,
)
from ..._numerics import find_root, logit
from ..._problem import Positions, of_one_type, one_group_grid, upper_tail
from ..._results import Probability
from .._statistics import ks as _ks
from .._statistics.design import bounded_design, read_design
from .._statistics.highest_density import highest_density_bounds
from .._statistics.rank import BerkJones, HigherCriticism

Kind: TypeAlias = Literal["ell", "ks", "berk-jones", "higher-criticism", "highest-density"]
LevelMethod: TypeAlias = Literal["exact", "extrapolated"]
Sides: TypeAlias = tuple[Positions | None, Positions | None]  # upper, lower; None if open

KINDS: tuple[Kind, ...] = ("ell", "ks", "berk-jones", "higher-criticism", "highest-density")
LEVEL_METHODS: tuple[LevelMethod, ...] = ("exact", "extrapolated")
ANCHOR_SIZES = 2000, 8000  # the sample sizes from which levels are extrapolated
LEAST_FLOAT_ALPHA = 1e-200  # for shapes made of SciPy's beta tails, which fail near 1e-280
BYTES_PER_RANK = 64  # for the estimate of memory

REMEMBERED = FastPath("remembered critical scores")


class Shape(Protocol):
    def bounds(self, score: float) -> Sides:
        """The positions at the shape's ranks."""

    def pvalue(self, score: float, call: CallContext) -> Probability:
        """The chance of crossing those bounds."""

    def critical_score(self, alpha: mpq, call: CallContext) -> float:
        """The score at which that chance is alpha."""

    def statistic(self, score: float) -> float:
        """The score as it is reported: a local level, or a test's statistic."""


class Design(NamedTuple):
    """What a band is asked to be, checked. `ranks` are distinct and increasing, or None for all."""

    kind: Kind
    n: int
    alternative: Alternative
    ranks: Integers | None
    method: LevelMethod

    @classmethod
    def read(
        cls,
        kind: object,
        n: object,
        alternative: object,
        ranks: Reals | None = None,
        method: object = "exact",
    ) -> "Design":
        kind, method = option("kind", kind, KINDS), option("method", method, LEVEL_METHODS)
        n = whole_number("n", n, minimum=1, maximum=math.inf if method == "exact" else LARGEST_RANK)
        if ranks is None:
            read = bounded_design if method == "exact" else read_design
            return cls(kind, *read(n, alternative), None, method)
        if method != "exact":
            raise ValueError("method='extrapolated' is for a band on all ranks; leave out ranks")
        size, side = read_design(n, alternative)
        return cls(kind, size, side, chosen_ranks(ranks, size), method)

    def shape(self) -> Shape:
        if self.kind == "higher-criticism":
            return HigherCriticism(self.n, self.alternative, self.ranks)
        if self.kind == "ks":
            return _KolmogorovSmirnov(self)
        if self.kind == "highest-density" and self.alternative == "two-sided":
            return _HighestDensity(self)
        return BerkJones(self.n, self.alternative, self.ranks)

    def bounded_ranks(self) -> Integers:
        return np.arange(1, self.n + 1) if self.ranks is None else self.ranks


def chosen_ranks(ranks: Reals, n: int) -> Integers:
    chosen = read_ranks(ranks, n)
    if isinstance(ranks, tuple) and len(ranks) == 2:
        check_cost("these ranks", 0, BYTES_PER_RANK * float(chosen[1] - chosen[0]))
        chosen = np.arange(chosen[0], chosen[1] + 1)
    if not len(chosen):
        raise ValueError(f"ranks selects no rank; got {ranks!r}")
    return np.unique(chosen)


def read_alpha(alpha: Real) -> mpq:
    """A band's alpha, with a warning if it looks like a confidence level."""
    level = unit_number("alpha", alpha, ends=False)
    if 2 * level > 1:
        warn(
            "alpha is above 1/2, so most samples leave this band. It is the chance of leaving, not "
            "the confidence level: a 95% band has alpha=0.05.",
            UsageWarning,
        )
    return level


def check_float_alpha(alpha: mpq, what: str) -> None:
    if alpha < LEAST_FLOAT_ALPHA:
        raise ValueError(f"alpha must be at least {LEAST_FLOAT_ALPHA} for {what}")


def critical_score(design: Design, alpha: mpq, call: CallContext) -> float:
    if design.method == "extrapolated" and design.n > ANCHOR_SIZES[1]:
        return _extrapolated_score(design, alpha, call)
    return design.shape().critical_score(alpha, call)


def remembered_score(design: Design, alpha: mpq, call: CallContext) -> float:
    """The critical score, searched for only once: plots and simulations repeat a design."""
    ranks = None if design.ranks is None else hashlib.sha256(design.ranks.tobytes()).digest()
    found = _memory(design.kind, design.n, design.alternative, design.method, ranks, alpha)
    if found and REMEMBERED.enabled:
        REMEMBERED.note()
    else:
        found[:] = [critical_score(design, alpha, call)]
    return found[0]


@functools.lru_cache(1024)
def _memory(*key: object) -> list[float]:
    """The place for one design's score, which is empty at first."""
    return []


def _extrapolated_score(design: Design, alpha: mpq, call: CallContext) -> float:
    """At a fixed score, H = -ln(coverage) is nearly linear in ln n for all shapes but KS."""
    small, large = (design._replace(n=size).shape() for size in ANCHOR_SIZES)
    if design.kind == "ks":  # sqrt(n) d + 1 / (6 sqrt(n)) is constant up to a term in 1 / n
        limit = large.critical_score(alpha, call) * math.sqrt(ANCHOR_SIZES[1])
        limit += 1 / (6 * math.sqrt(ANCHOR_SIZES[1]))
        return limit / math.sqrt(design.n) - 1 / (6 * design.n)
    reach = math.log(design.n / ANCHOR_SIZES[1]) / math.log(ANCHOR_SIZES[1] / ANCHOR_SIZES[0])
    start, target = small.critical_score(alpha, call.part(0, 0.2)), _log_hazard(alpha)

    def excess(x: float, call: CallContext) -> float:
        parts = zip((small, large), call.split(2), strict=True)
        first, second = (_log_hazard(s.pvalue(start * math.exp(x), part)) for s, part in parts)
        if math.isinf(second):
            return second
        return second + math.log1p(-reach * math.expm1(first - second)) - target

    slope = -2.0 if design.kind == "higher-criticism" else -start
    rest = call.part(0.2, 1)
    return start * math.exp(find_root(excess, 0, slope, (-1, 3), rest, tolerance=1e-7, smooth=True))


def _log_hazard(p: Probability | mpq) -> float:
    """ln(-ln(1 - p)), which is the logit of a tiny p."""
    odds = logit(p)
    return odds if odds < -40 else math.log(np.logaddexp(0, odds))


class _FloatShape:
    """A shape whose bounds are taken as they come out in floats."""

    def __init__(self, design: Design) -> None:
        self.n, self.alternative = design.n, design.alternative
        self.ranks = design.bounded_ranks()

    def bounds(self, score: float) -> Sides:
        raise NotImplementedError

    def pvalue(self, score: float, call: CallContext) -> Probability:
        upper, lower = self.bounds(score)
        if upper is not None and lower is not None:
            upper, lower = of_one_type(upper, lower)
        cells = one_group_grid(self.n, upper, lower, self.ranks).cells()
        return faithful_probability(cells, True, call)


class _KolmogorovSmirnov(_FloatShape):
    """The score is the distance d, and the bounds are i / n - d and (i - 1) / n + d."""

    def bounds(self, score: float) -> Sides:
        def floors(ranks: Integers) -> Positions:
            return np.clip(ranks / self.n - score, 0, 1)

        return (
            None if self.alternative == "greater" else upper_tail(floors(self.n + 1 - self.ranks)),
            None if self.alternative == "less" else floors(self.ranks),
        )

    def statistic(self, score: float) -> float:
        return score

    def critical_score(self, alpha: mpq, call: CallContext) -> float:
        if len(self.ranks) == self.n:
            return _short_of(1.0, 1 - _ks.critical_value(alpha, self.n, self.alternative, call))
        # From the distance `widest` on no bound binds. The search is in the log of what d lacks.
        last, mirrored_first = int(self.ranks[-1]), self.n + 1 - int(self.ranks[0])
        top = {"greater": last, "less": mirrored_first}.get(self.alternative)
        widest, target = (top or max(last, mirrored_first)) / self.n, logit(alpha)
        root = find_root(
            lambda x, call: logit(self.pvalue(widest - math.exp(x), call)) - target,
            math.log(widest),
            math.sqrt(self.n * widest),
            (math.log(math.ulp(widest) / 4), math.log(2)),
            call,
            tolerance=4e-16,
        )
        return _short_of(widest, mpq(math.exp(root)))


def _short_of(widest: float, lack: mpq) -> float:
    """widest - lack as a float, rounded up if the nearest would spoil a small lack's digits."""
    d = to_float(mpq(widest) - lack)
    return math.nextafter(d, 2) if mpq(widest) - mpq(d) > lack * mpq(1 + 2.0**-48) else d


class _HighestDensity(_FloatShape):
    """The score is -log of the mass that each rank's interval misses."""

    def bounds(self, score: float) -> Sides:
        return highest_density_bounds(self.n, self.ranks, self.statistic(score))

    def statistic(self, score: float) -> float:
        return math.exp(-score)

    def critical_score(self, alpha: mpq, call: CallContext) -> float:
        check_float_alpha(alpha, "a highest-density band")
        # The local level lies between Bonferroni's and alpha itself, and a float holds it below 1.
        least, spread = max(-math.log(to_float(alpha)), 2.0**-40), math.log(len(self.ranks))
        target = logit(alpha)
        return find_root(
            lambda score, call: logit(self.pvalue(score, call)) - target,
            least + math.log1p(spread**2),
            -0.9,
            (least, least + spread),
            call,
            tolerance=1e-13,
            smooth=True,
        )
