"""From a parsed call to a `ProbabilityTable`."""

import dataclasses
import math

import numpy as np
from gmpy2 import mpq

from .._engines.exact.engine import Exact
from .._engines.faithful.engine import BYTES_PER_ENTRY, Engine
from .._engines.faithful.routes import tabulate
from .._infra.limits import check_cost
from .._infra.progress import CallContext
from .._infra.types import Method
from .._problem.grid import Bounds, Grid, table_places
from .._problem.parse import ParsedInput
from .._results.gate import warn_uncertified
from .._results.table import ProbabilityTable
from .dispatch import exact_if_chosen


def build_table(parsed: ParsedInput, method: Method, call: CallContext) -> ProbabilityTable:
    """The table, with one more for each repair of a cdf."""
    readings = [parsed.bounds, *parsed.monotone_envelopes]
    parts = zip(readings, call.split(len(readings)), strict=True)
    table, *monotone_envelopes = (_table(parsed, bounds, method, part) for bounds, part in parts)
    if monotone_envelopes:
        table = dataclasses.replace(
            table, _repairs=tuple(monotone_envelopes), _own=len(parsed.sizes) == 1
        )
    if not table.faithful:
        warn_uncertified(bool(monotone_envelopes))
    return table


def _table(
    parsed: ParsedInput, bounds: Bounds | None, method: Method, call: CallContext
) -> ProbabilityTable:
    shape = tuple(size + 1 for size in parsed.all_sizes)
    if bounds is None or bounds.upper is None:
        if method == "exact":
            return ProbabilityTable("exact", "bolshev", None, np.full(shape, mpq(1), object), 0.0)
        return ProbabilityTable("faithful", "noe", 0, np.tile([1.0, 0, 0], (*shape, 1)), 0.0)
    sizes, upper = parsed.sizes, bounds.upper
    size, places = math.prod(shape), table_places(sizes)
    check_cost("the table", 0, min(size, 2**1000) * float(BYTES_PER_ENTRY))

    # A smaller bound tightens those before it, but only for the entries that include it. So each
    # rising run of the bounds gets its entries from the problem that ends with it.
    ends = [*(np.flatnonzero(upper[1:] < upper[:-1]) + 1).tolist(), len(upper)]
    runs = list(zip([-1, *ends], ends, call.split(len(ends)), strict=False))

    def grid_to(end: int) -> Grid:
        grid = bounds._replace(upper=upper[:end]).grid(sizes, None)
        return grid._replace(min_count=np.minimum(grid.min_count, end))

    whole = grid_to(ends[-1])
    exact = exact_if_chosen(whole, ends[-1], method, parsed.rational, runs=len(runs))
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
    # The longest run goes first, and each shorter one writes its own entries over the others'.
    rows, k, error = np.zeros((size, 3)), 0, 0.0
    for end, (_, _, part) in zip(reversed(ends), runs, strict=True):
        cells = (whole if end == ends[-1] else grid_to(end)).cells()
        enclosure = tabulate(cells, end, rows, places, part)
        k, error = max(k, enclosure.k), max(error, enclosure.value.error)
    rows[rows[:, 0] == 0, 2] = -math.inf  # the exponent of a 0
    return ProbabilityTable("faithful", "noe", k, rows.reshape(*shape, 3), error)
