"""From a parsed call to a `Probability`: choose the route, run it, and count any repair."""

import math

from gmpy2 import mpq

from .._engines.by_variable.engine import ALGORITHM, ByVariable, ExactByVariable
from .._engines.exact.engine import Exact
from .._engines.faithful.engine import Engine
from .._engines.faithful.error_bound import check_size
from .._engines.faithful.routes import inside_and_outside
from .._infra.fast_paths import FastPath
from .._infra.guards import UsageWarning, warn
from .._infra.limits import WORK_PER_SECOND, ProblemTooLarge
from .._infra.progress import CallContext
from .._infra.types import Method
from .._infra.validation import LARGEST_RANK
from .._problem.cuts import limits_contradict
from .._problem.grid import Bounds, Cells, Grid
from .._problem.parse import ParsedInput
from .._problem.repairs import brackets
from .._results.gate import (
    add_absolute_error,
    certain,
    from_rational,
    interval_hull,
    rounded,
    warned,
    within_bracket,
)
from .._results.probability import Probability
from .first_try import is_within_limits, try_quickly

METHODS: tuple[Method, ...] = ("auto", "faithful", "exact")
AUTO_WORK = WORK_PER_SECOND

# For tuning: the work that Noe's recursion takes however small the problem, and its usual pruning.
NOE_START_WORK = 2e5
USUAL_PRUNE_BITS = 100
TIGHT_INTERVAL = 2.0**-46  # for tuning: a relative width that no further bracket would improve

BY_VARIABLE = FastPath("by variable")


def compute_probability(
    parsed: ParsedInput, crossing: bool, method: Method, call: CallContext
) -> Probability:
    """One probability, with any repair of a cdf counted in its certificate."""
    if parsed.bounds is None:
        if method == "exact":
            return from_rational(mpq(not crossing), "bolshev", 0, crossing=crossing)
        return certain(not crossing, crossing=crossing)
    if sum(parsed.sizes) > LARGEST_RANK:
        check_size(sum(parsed.sizes), len(parsed.sizes), 1)
    if parsed.unbracketed:
        result = _with_brackets(parsed, crossing, method, call)
    elif parsed.monotone_envelopes:
        readings = [parsed.bounds, *parsed.monotone_envelopes]
        parts = zip(readings, call.split(len(readings)), strict=True)
        result, *others = (_solve(parsed, bounds, crossing, method, part) for bounds, part in parts)
        result = interval_hull(result, others, own=len(parsed.sizes) == 1)
    else:
        result = _solve(parsed, parsed.bounds, crossing, method, call)
    return warned(result, bool(parsed.monotone_envelopes or parsed.unbracketed))


def warn_if_swapped(parsed: ParsedInput) -> None:
    if parsed.bounds is None or parsed.bounds.upper is None or parsed.bounds.lower is None:
        return
    upper, lower = parsed.bounds.upper, parsed.bounds.lower
    if upper[0] <= lower[0] and (upper <= lower).all() and (upper < lower).any():
        warn(
            "no upper bound lies above its lower bound, so no sample meets them. The upper bounds "
            "come first: did you mean joint_cdf(upper, lower)?",
            UsageWarning,
        )


def _solve(
    parsed: ParsedInput, bounds: Bounds, crossing: bool, method: Method, call: CallContext
) -> Probability:
    """By the cheapest route that the method allows."""
    n = sum(parsed.sizes)
    if bounds.are_float_positions and method != "exact" and is_within_limits(n):
        sure = try_quickly(n, bounds.upper, bounds.lower, parsed.ranks, crossing)
        if sure is not None:
            return sure
    grid = bounds.grid(parsed.sizes, parsed.ranks)
    few_ranks = parsed.ranks is not None and len(grid.sizes) > 1 and BY_VARIABLE.enabled
    if few_ranks and limits_contradict(grid.min_count, grid.max_count):
        grid = Grid((n,), grid.positions[:1], grid.min_count, grid.max_count)  # as for any cdfs
        few_ranks = False

    exact: Exact | ExactByVariable | None = None
    if few_ranks and _may_be_exact(method, parsed.rational):
        exact = _cheaper_exact_route(grid)
        exact = exact if method == "exact" or exact.work <= AUTO_WORK else None
    elif not few_ranks:
        exact = exact_if_chosen(grid, n, method, parsed.rational)
    if exact is not None:
        inside = exact.probability(call)
        value = mpq(1) - inside if crossing else inside
        return from_rational(value, exact.algorithm, n, crossing=crossing)

    if few_ranks and _beats_noe(route := ByVariable(grid)):
        BY_VARIABLE.note()
        both = route.inside_and_outside(call)
        asked, other = both[::-1] if crossing else both
        return rounded(asked, n, other, crossing=crossing, algorithm=ALGORITHM)
    asked, other = inside_and_outside(grid.cells(), crossing, call)
    return rounded(asked, n, other, crossing=crossing)


def faithful_probability(cells: Cells, crossing: bool, call: CallContext) -> Probability:
    """By the general engine."""
    asked, other = inside_and_outside(cells, crossing, call)
    return warned(rounded(asked, sum(cells.sizes), other, crossing=crossing))


def exact_if_chosen(
    grid: Grid, n: int, method: Method, rational: bool, *, runs: int | None = None
) -> Exact | None:
    """`runs` is the number of problems like this one that a table takes."""
    if not _may_be_exact(method, rational):
        return None
    try:
        exact = Exact(grid, n, every_entry=runs is not None)
    except ProblemTooLarge:
        if method == "auto":
            return None
        raise
    return exact if method == "exact" or exact.work * (runs or 1) <= AUTO_WORK else None


def _may_be_exact(method: Method, rational: bool) -> bool:
    return method == "exact" or (method == "auto" and rational)


def _cheaper_exact_route(grid: Grid) -> Exact | ExactByVariable:
    by_variable = ExactByVariable(grid)
    try:
        by_group = Exact(grid, by_variable.n)
        if by_group.work <= by_variable.work:
            return by_group
    except ProblemTooLarge:
        pass
    BY_VARIABLE.note()
    return by_variable


def _beats_noe(route: ByVariable) -> bool:
    if route.work <= NOE_START_WORK:
        return True
    try:
        check_size(route.n, len(route.grid.sizes), route.cells)
    except ProblemTooLarge:
        return True
    plan = Engine(route.grid.cells()).plan(USUAL_PRUNE_BITS, exits=False)
    return route.work < NOE_START_WORK + plan.work


def _with_brackets(
    parsed: ParsedInput, crossing: bool, method: Method, call: CallContext
) -> Probability:
    """For several groups with both sides. Each way to count the repair costs more than the last."""
    assert parsed.bounds is not None and parsed.unbracketed is not None
    curves = parsed.unbracketed
    main = _solve(parsed, parsed.bounds, crossing, method, call.part(0, 0.3))
    # `abs_error` leaves room for the rounding of this sum.
    moved = math.fsum(
        curve.abs_error(size) for curve, size in zip(curves, parsed.sizes, strict=True)
    )
    result = add_absolute_error(main, moved)
    parts = iter(call.part(0.3, 1).split(4))
    for extremes in brackets(parsed.sizes, curves, parsed.bounds) if not result.faithful else ():
        ends = [
            (_solve(parsed, bounds, crossing, "faithful", next(parts)), factor)
            for bounds, factor in extremes
        ]
        result = within_bracket(result, ends)
        low, high = result.interval
        if result.faithful or high - low <= TIGHT_INTERVAL * high:
            break
    return result
