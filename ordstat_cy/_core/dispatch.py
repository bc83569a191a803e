"""From a parsed call to a `Probability`: choose the engine, run it, and count any repair."""

from gmpy2 import mpq

from .._exact.engine import Exact
from .._faithful.error_bound import check_size
from .._faithful.routes import inside_and_outside
from .._infra.limits import WORK_PER_SECOND, ProblemTooLarge
from .._infra.progress import CallContext
from .._infra.types import Method
from .._problem.grid import Cells, Grid
from .._problem.parse import LARGEST_RANK, ParsedInput
from .first_try import try_quickly
from .probability import Probability
from .rounding import add_absolute_error, from_pair, from_rational, interval_hull, warn_uncertified

METHODS: tuple[Method, ...] = ("auto", "faithful", "exact")
AUTO_WORK = WORK_PER_SECOND


def compute_probability(
    parsed: ParsedInput, crossing: bool, method: Method, call: CallContext
) -> Probability:
    """One probability, with any repair of a cdf counted in its certificate."""
    if parsed.bounds is None:
        if method == "exact":
            return from_rational(mpq(not crossing), "bolshev", 0, crossing=crossing)
        return from_pair((float(not crossing), 0.0, 0.0), 0.0, 0, 0, crossing=crossing)
    if sum(parsed.sizes) > LARGEST_RANK:
        check_size(sum(parsed.sizes), len(parsed.sizes), 1)
    readings = [parsed.bounds, *parsed.monotone_envelopes]
    results = []
    for bounds, part in zip(readings, call.split(len(readings)), strict=True):
        if bounds.are_float_positions and method != "exact" and not parsed.rational:
            sure = try_quickly(parsed.sizes[0], bounds.upper, bounds.lower, parsed.ranks, crossing)
            if sure is not None:
                results.append(sure)
                continue
        grid = bounds.grid(parsed.sizes, parsed.ranks)
        exact = exact_if_chosen(grid, sum(grid.sizes), method, parsed.rational)
        if exact is None:
            results.append(faithful_probability(grid.cells(), crossing, part))
        else:
            inside = exact.probability(part)
            value = 1 - inside if crossing else inside
            results.append(from_rational(value, exact.algorithm, exact.n, crossing=crossing))
    result = results[0]
    if parsed.monotone_envelopes:
        result = interval_hull(result, results[1:], own=len(parsed.sizes) == 1)
    result = add_absolute_error(result, parsed.abs_error)
    if not result.faithful:
        warn_uncertified(bool(parsed.monotone_envelopes or parsed.abs_error))
    return result


def faithful_probability(cells: Cells, crossing: bool, call: CallContext) -> Probability:
    asked, other = inside_and_outside(cells, crossing, call)
    return from_pair(
        asked.value.rows[0].tolist(),
        asked.relative_error(),
        asked.k,
        sum(cells.sizes),
        complement=other.value.to_float(),
        crossing=crossing,
    )


def exact_if_chosen(
    grid: Grid, n: int, method: Method, rational: bool, *, runs: int | None = None
) -> Exact | None:
    """`runs` is the number of problems like this one that a table takes."""
    if method == "faithful" or (method == "auto" and not rational):
        return None
    try:
        exact = Exact(grid, n, every_entry=runs is not None)
    except ProblemTooLarge:
        if method == "auto":
            return None
        raise
    return exact if method == "exact" or exact.work * (runs or 1) <= AUTO_WORK else None
