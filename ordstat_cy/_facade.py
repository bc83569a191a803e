"""The core's public functions: check the input, choose the method, and return the result."""

import dataclasses
import math
from typing import Any

import numpy as np
from gmpy2 import mpq

from ._arithmetic.wide_array import Wide
from ._core.probability import (
    Probability,
    blurred,
    covering,
    from_pair,
    from_rational,
    warn_uncertified,
)
from ._core.table import ProbabilityTable
from ._exact.engine import Exact
from ._faithful import convolve as _step
from ._faithful import routes as _faithful
from ._faithful.engine import BYTES_PER_ENTRY, Engine, check_size, k_bound
from ._infra import runtime as _runtime
from ._infra.limits import WORK_PER_SECOND, ProblemTooLarge, check_cost
from ._infra.progress import Call, ProgressOption, ieee
from ._infra.validation import Integers, option, whole_number
from ._problem import parse as _question
from ._problem.grid import Cells, Grid, table_places
from ._problem.parse import Bounds, Question
from ._version import VERSION

METHODS = ("auto", "faithful", "exact")
AUTO_WORK = WORK_PER_SECOND


@ieee
def joint_cdf(
    upper: Any = None,
    lower: Any = None,
    *,
    cdf: Any = None,
    groups: Any = None,
    ranks: Any = None,
    n: int | None = None,
    method: str = "auto",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Probability:
    """P(lower[i] < X_(i+1) <= upper[i] for every i), for independent X.

    Parameters
    ----------
    upper, lower : sequences of numbers, optional
        Floats, ints, Fractions, Decimals or mpqs, each taken at its exact value. They need not
        increase, and may be infinite or outside the support.
    cdf : optional
        The distribution of the one group: None for the uniform on [0, 1], a SciPy distribution, a
        callable, or (with `upper` alone) the array of its values at `upper`.
    groups : list of (size, cdf), optional
        Several groups, in place of `cdf`.
    ranks, n : optional
        The bounds apply to these 1-based ranks only, in a sample of `n` or of the groups' total.
    method : {"auto", "faithful", "exact"}
        "auto" is exact for Fractions, Decimals and mpqs if that costs about a second or less.
    threads : int, optional
        By default, OpenMP's current limit. The result does not depend on it.
    progress : bool or callable, optional
        By default a bar appears in a terminal or notebook after two seconds. A callable gets the
        fraction done.

    Raises
    ------
    ProblemTooLarge
        If the estimated work is over ORDSTAT_CY_MAX_WORK (2e12 operations), the memory is over
        ORDSTAT_CY_MAX_MEMORY (three quarters of what is at hand), or k could pass K_MAX.

    Examples
    --------
    >>> joint_cdf([0.25, 0.5]).value
    0.1875
    >>> from fractions import Fraction
    >>> joint_cdf([Fraction(1, 3), Fraction(1, 2)], groups=[(1, None), (1, lambda t: t * t)]).exact
    mpq(11,108)
    """
    method = option("method", method, METHODS)
    with Call(threads, progress) as call:
        return answer(_question.read(upper, lower, cdf, groups, ranks, n), False, method, call)


@ieee
def crossing_probability(
    upper: Any = None,
    lower: Any = None,
    *,
    cdf: Any = None,
    groups: Any = None,
    ranks: Any = None,
    n: int | None = None,
    method: str = "auto",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Probability:
    """The probability that some bound is broken: 1 - `joint_cdf`, to full relative accuracy.

    The arguments and the limits are those of `joint_cdf`.

    Examples
    --------
    >>> print(f"{crossing_probability(lower=[0.0, 1e-200]):.3g}")
    1e-400
    """
    method = option("method", method, METHODS)
    with Call(threads, progress) as call:
        return answer(_question.read(upper, lower, cdf, groups, ranks, n), True, method, call)


@ieee
def joint_cdf_table(
    upper: Any,
    *,
    cdf: Any = None,
    groups: Any = None,
    method: str = "auto",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> ProbabilityTable:
    """`joint_cdf` for every part of the sample: i1, i2, ... points and the first bounds.

    The arguments and the limits are those of `joint_cdf`. Each place where `upper` decreases
    costs one more run of the engine.

    Examples
    --------
    >>> table = joint_cdf_table([0.25, 0.5], groups=[(1, None), (1, [0.5, 0.75])])
    >>> table.values.tolist()
    [[1.0, 0.5], [0.25, 0.3125]]
    """
    method = option("method", method, METHODS)
    if upper is None:
        raise TypeError("upper must be a sequence of numbers; got None")
    with Call(threads, progress) as call:
        question = _question.read(upper, None, cdf, groups, None, None)
        readings = [question.bounds, *question.repairs]
        tables = []
        for bounds, part in zip(readings, call.split(len(readings)), strict=True):
            tables.append(_table(question, bounds, method, part))
    table = tables[0]
    if question.repairs:
        own = len(question.sizes) == 1
        table = dataclasses.replace(table, _repairs=tuple(tables[1:]), _own=own)
    if not table.faithful:
        warn_uncertified(bool(question.repairs))
    return table


def rump_k(*sizes: int) -> int:
    """The largest k that a `joint_cdf` call with these group sizes can report.

    While this is at most K_MAX, k is no obstacle to a faithful result.

    Examples
    --------
    >>> rump_k(400, 400)
    13616
    """
    counts = [whole_number(f"sizes[{i}]", size) for i, size in enumerate(sizes)]
    n = sum(counts)
    # 2n bounds make 2n + 1 cells, and one more step carries the exits to the end.
    return k_bound(n, sum(map(bool, counts)) * (2 * n + 2))


def build_info() -> dict[str, Any]:
    """The version, the vector leaf in use and those at hand, and the OpenMP threads.

    Examples
    --------
    >>> build_info()["simd"] in ("avx512", "avx2", "portable")
    True
    """
    return {
        "version": VERSION,
        "simd": _step.chosen_leaf(),
        "simd_available": _step.usable_leaves(),
        "openmp": _runtime.OPENMP,
        "threads": _runtime.thread_count(None),
    }


def answer(question: Question, crossing: bool, method: str, call: Call) -> Probability:
    """One probability, with any repair of a cdf counted in its certificate."""
    if question.bounds is None:
        if method == "exact":
            return from_rational(mpq(not crossing), "bolshev", 0, crossing=crossing)
        return from_pair((float(not crossing), 0.0, 0.0), 0.0, 0, 0, crossing=crossing)
    if sum(question.sizes) > _question.LARGEST_RANK:
        check_size(sum(question.sizes), len(question.sizes), 1)
    readings = [question.bounds, *question.repairs]
    results = []
    for bounds, part in zip(readings, call.split(len(readings)), strict=True):
        grid = bounds.grid(question.sizes, question.ranks)
        exact = _exact_if_chosen(grid, sum(grid.sizes), method, question.rational)
        if exact is None:
            results.append(faithful_probability(grid.cells(), crossing, part))
        else:
            inside = exact.probability(part)
            value = 1 - inside if crossing else inside
            results.append(from_rational(value, exact.algorithm, exact.n, crossing=crossing))
    result = results[0]
    if question.repairs:
        result = covering(result, results[1:], own=len(question.sizes) == 1)
    result = blurred(result, question.doubt)
    if not result.faithful:
        warn_uncertified(bool(question.repairs or question.doubt))
    return result


def faithful_probability(cells: Cells, crossing: bool, call: Call) -> Probability:
    asked, other = _faithful.solve(cells, crossing, call)
    return from_pair(
        asked.value.rows[0].tolist(),
        asked.relative_error(),
        asked.k,
        sum(cells.sizes),
        complement=other.value.to_float(),
        crossing=crossing,
    )


def _exact_if_chosen(
    grid: Grid, n: int, method: str, rational: bool, *, runs: int | None = None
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


def _table(question: Question, bounds: Bounds | None, method: str, call: Call) -> ProbabilityTable:
    shape = tuple(size + 1 for size in question.all_sizes)
    if bounds is None or bounds.upper is None:
        if method == "exact":
            return ProbabilityTable("exact", "bolshev", None, np.full(shape, mpq(1), object), 0.0)
        return ProbabilityTable("faithful", "noe", 0, np.tile([1.0, 0, 0], (*shape, 1)), 0.0)
    sizes, upper = question.sizes, bounds.upper
    size, places = math.prod(shape), table_places(sizes)
    check_cost("the table", 0, min(size, 2**1000) * float(BYTES_PER_ENTRY))

    # A smaller bound tightens those before it, but only for the entries that include it. So each
    # rising run of the bounds gets its entries from the problem that ends with it.
    ends = [*(np.flatnonzero(upper[1:] < upper[:-1]) + 1).tolist(), len(upper)]
    runs = list(zip([-1, *ends], ends, call.split(len(ends)), strict=False))

    def grid_to(end: int) -> Grid:
        grid = bounds._replace(upper=upper[:end]).grid(sizes, None)
        return grid._replace(least=np.minimum(grid.least, end))

    def totals(flat: Integers) -> Any:
        return sum(flat // place % (n + 1) for place, n in zip(places, sizes, strict=True))

    whole = grid_to(ends[-1])
    exact = _exact_if_chosen(whole, ends[-1], method, question.rational, runs=len(runs))
    if exact is not None:
        exact.check(len(runs))
        entries = np.full([n + 1 for n in sizes], mpq(0), object)
        for start, end, part in runs:
            run = exact if end == ends[-1] else Exact(grid_to(end), end, every_entry=True)
            for counts, value in run.entries(part):
                if sum(counts) > start:
                    entries[counts] = value
        return ProbabilityTable("exact", exact.algorithm, None, entries.reshape(shape), 0.0)

    if len(runs) > 1:
        work = Engine(whole.cells()).plan(math.inf, exits=True).work
        check_cost("the table of these unsorted bounds", len(runs) * (work + 100 * size), 0)
    flats, values, k = [], [], 0
    for start, end, part in runs:
        cells = (whole if end == ends[-1] else grid_to(end)).cells()
        flat, estimate = _faithful.table(cells, end, places, part)
        fresh = totals(flat) > start if start > 0 else slice(None)
        flats.append(flat[fresh])
        values.append(estimate.value[fresh])
        k = max(k, estimate.k)
    found = Wide.joined(values).scattered(np.concatenate(flats), size)
    return ProbabilityTable("faithful", "noe", k, found.rows.reshape(*shape, 3), found.error)
