"""Finding the member of a family of bounds that spends a level as fully as it can."""

import dataclasses
import math
import sys
from collections.abc import Callable, Iterator

from gmpy2 import mpq

from .._infra.pickling import Stored
from .._infra.progress import CallContext
from .._infra.rationals import neighbouring_floats, to_float
from .._infra.types import Cdf, ExactArray, Groups, Real, Reals
from .._infra.validation import as_numbers, unit_number
from .._numerics import largest_within
from .._numerics.roots import logit
from .._problem.parse import is_single, parse_arguments
from .._results.probability import Probability
from .dispatch import compute_probability

Family = Callable[[float], tuple[Reals | None, Reals | None]]

# For tuning. A probability this close to the level cannot be improved on. One that is out of order
# by less than the second share is put down to the rounding of the family's bounds.
CLOSE_ENOUGH = 2.0**-50
ORDER_TOLERANCE = 1e-6
MOST_EXACT_STATES = 64  # up to which a probability that may equal the level is found in rationals


@dataclasses.dataclass(frozen=True, eq=False)
class Calibration(Stored):
    """The member of a family of bounds that `calibrate` found.

    Attributes
    ----------
    parameter : float
        The value of t.
    upper, lower : ndarray or None
        The bounds that ``family(t)`` gave, as read-only arrays.
    probability : Probability
        The certified chance of crossing them, whose true value is at most alpha.

    See Also
    --------
    calibrate : Makes one.

    Examples
    --------
    One uniform point lies at or below t with probability t:

    >>> from ordstat_cy import calibrate
    >>> found = calibrate(lambda t: (None, [t]), 0.25, (0, 1))
    >>> found.parameter, found.lower.tolist(), found.probability.value
    (0.25, [0.25], 0.25)
    """

    __module__ = "ordstat_cy"

    parameter: float
    upper: ExactArray | None = dataclasses.field(repr=False)
    lower: ExactArray | None = dataclasses.field(repr=False)
    probability: Probability

    def __post_init__(self) -> None:
        for side in (self.upper, self.lower):
            if side is not None:
                side.flags.writeable = False


def find_calibration(
    family: Family,
    level: Real,
    given_bracket: Reals,
    cdf: Cdf,
    groups: Groups | None,
    ranks: Reals | None,
    n: int | None,
    call: CallContext,
) -> Calibration:
    if not callable(family):
        raise TypeError(f"family must be a function from t to (upper, lower); got {family!r:.60}")
    alpha, bracket = unit_number("alpha", level, ends=False), _read_bracket(given_bracket)
    groups, ranks = (list(x) if isinstance(x, Iterator) else x for x in (groups, ranks))  # type: ignore[assignment]

    def crossing(upper: Reals | None, lower: Reals | None, call: CallContext) -> Probability:
        parsed = parse_arguments(upper, lower, cdf, groups, ranks, n)
        p = compute_probability(parsed, True, "faithful", call)
        is_tie = mpq(p.interval[0]) <= alpha < mpq(p.interval[1])
        needs_repair = parsed.monotone_envelopes or parsed.unbracketed
        if (
            is_tie
            and math.prod(size + 1 for size in parsed.sizes) <= MOST_EXACT_STATES
            and not needs_repair
        ):
            return compute_probability(parsed, True, "exact", call.part(1, 1))
        return p

    tried: dict[float, Calibration] = {}

    def member(t: float, call: CallContext) -> Calibration:
        if t not in tried:
            tried[t] = _member(family, t, crossing, list(tried.values()), call)
        return tried[t]

    ends = [member(t, part) for t, part in zip(bracket, call.part(0, 0.1).split(2), strict=True)]
    safe, unsafe = sorted(ends, key=lambda end: end.probability)
    if _is_within(unsafe.probability, alpha):
        return unsafe
    if not _is_within(safe.probability, alpha):
        raise ValueError(
            f"the crossing probability is above alpha at both ends of bracket: {safe.probability} "
            f"at {safe.parameter}, and {unsafe.probability} at {unsafe.parameter}. Widen bracket, "
            "and check that family returns (upper, lower) in that order."
        )

    def excess(t: float, call: CallContext) -> float:
        nonlocal safe, unsafe
        found = member(t, call)
        p = found.probability
        if (
            not safe.probability.log - ORDER_TOLERANCE
            <= p.log
            <= unsafe.probability.log + ORDER_TOLERANCE
        ):
            raise ValueError(
                f"the crossing probability must be monotone over bracket, but it is "
                f"{safe.probability} at {safe.parameter}, {p} at {t}, and {unsafe.probability} at "
                f"{unsafe.parameter}"
            )
        holds = _is_within(p, alpha)
        safe, unsafe = (found, unsafe) if holds else (safe, found)
        for stale in tried.keys() - {safe.parameter, unsafe.parameter}:
            del tried[stale]
        distance = max(abs(logit(p) - logit(alpha)), 5e-324)
        return -distance * (distance > CLOSE_ENOUGH) if holds else distance

    largest_within(excess, safe.parameter, unsafe.parameter, call.part(0.1, 1))
    return safe


def _is_within(p: Probability, alpha: mpq) -> bool:
    """Whether the true value is proven to be at most alpha."""
    if mpq(p.interval[1]) <= alpha:
        return True
    if p.exact is not None:  # its interval is wider than its floats only for a repair
        return p.exact <= alpha and p.interval == neighbouring_floats(p.exact)
    is_tiny = p.faithful and p.exponent < sys.float_info.min_exp  # so that its interval is coarse
    return is_tiny and p <= alpha / mpq(1 + 2.0**-52)


def _read_bracket(bracket: Reals) -> tuple[float, float]:
    ends = [to_float(end) for end in as_numbers("bracket", bracket).values]
    if len(ends) != 2 or not all(map(math.isfinite, ends)):
        raise ValueError(f"bracket must be two finite numbers; got {bracket!r:.60}")
    return float(ends[0]), float(ends[1])


def _member(
    family: Family,
    t: float,
    crossing: Callable[[Reals | None, Reals | None, CallContext], Probability],
    known: list[Calibration],
    call: CallContext,
) -> Calibration:
    """The bounds at t and their probability, which on a step of the family is known already."""
    sides = family(t)
    if not (isinstance(sides, tuple | list) and len(sides) == 2):
        raise TypeError(
            f"family must return (upper, lower), of which one may be None; got {sides!r:.60}"
        )
    upper, lower = (
        None
        if side is None
        else as_numbers(f"family({t})'s {name}", [side] if is_single(side) else side).values
        for name, side in zip(("upper", "lower"), sides, strict=True)
    )
    for other in known:
        if _same(upper, other.upper) and _same(lower, other.lower):
            return dataclasses.replace(other, parameter=t)
    given = (
        side if is_single(side) else kept for side, kept in zip(sides, (upper, lower), strict=True)
    )
    return Calibration(t, upper, lower, crossing(next(given), next(given), call))


def _same(x: ExactArray | None, y: ExactArray | None) -> bool:
    return x is y if x is None or y is None else x.shape == y.shape and bool((x == y).all())
