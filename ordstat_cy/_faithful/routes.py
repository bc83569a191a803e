"""The routes through the faithful engine: for a probability, its complement, or a table."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from .._arithmetic.wide_array import WideArray
from .._infra.progress import CallContext
from .._infra.types import Integers
from .._problem.cuts import count_changes
from .._problem.grid import Cells
from .engine import Engine
from .error_bound import (
    ACCURACY,
    NEGLIGIBLE_BITS,
    Enclosure,
    concatenate_enclosures,
    k_bound,
    refine_pruning,
)

# For tuning, as the certificate is worked out afterwards: the bits of a probability that keep it
# faithful, and those of its complement that its logarithm needs.
FAITHFUL_BITS = 55
LOGARITHM_BITS = 50
RAREST_COMPLEMENT = 21  # a crossing with a chance below 2**-this is always summed over its exits


def inside_and_outside(
    cells: Cells, crossing: bool, call: CallContext
) -> tuple[Enclosure, Enclosure]:
    """The probability asked for, and its complement.

    One of the two is computed, and the other is 1 minus it. A result near 1 needs the digits of
    its complement too, for its logarithm.
    """
    inside, outside = _both(cells, crossing, call)
    return (outside, inside) if crossing else (inside, outside)


def _both(cells: Cells, crossing: bool, call: CallContext) -> tuple[Enclosure, Enclosure]:
    n = sum(cells.sizes)
    if cells.is_impossible():
        return Enclosure(WideArray.of_floats([0.0]), 0), Enclosure(WideArray.of_floats([1.0]), 0)
    # Limits from below are the cheaper kind, and several groups jump freely only beside them.
    if count_changes(cells.max_count) > count_changes(cells.min_count):
        cells = cells.mirrored()
    whole = Engine(cells)
    crossing_bits = whole.guess_bits()[1]

    # 1 - inside loses `crossing_bits` bits, from the 106 of a pair less what k rounds away.
    needed = FAITHFUL_BITS if crossing else LOGARITHM_BITS
    k = k_bound(n, len(cells.sizes) * len(cells.min_count))
    if crossing_bits <= min(106 - 2 * math.log2(k) - needed - 3, RAREST_COMPLEMENT):
        whole.accuracy += max(int(crossing_bits) - 2, 0)
        inside = whole.likely_inside(call)
        outside = inside.complement()
        if outside.value.error <= 2.0**-needed:
            return inside, outside

    enough = math.inf if crossing else NEGLIGIBLE_BITS
    two_rare_sides = crossing_bits > ACCURACY + math.log2(n) + 2 and cells.max_count[1] < n
    compute = _crossing_by_sides(whole) if two_rare_sides else whole.crossing
    outside = refine_pruning(
        compute, whole.bits + min(crossing_bits + 8, enough), call, enough=enough
    )
    inside = outside.complement()
    if inside.value.error > 2.0**-FAITHFUL_BITS:  # the guess was far off: crossing is likely
        inside = whole.likely_inside(call)
    return inside, outside


def _crossing_by_sides(whole: Engine) -> Callable[[float, CallContext], Enclosure]:
    """The sum of two one-sided crossings, which need only the totals beside their own bound.

    By Harris's inequality, a sample crosses both with at most the product of the two chances. So
    the sum is too large by a share of at most the smaller.
    """
    sides = []
    for cells in (whole.cells, whole.cells.mirrored()):
        max_count = np.full_like(cells.max_count, whole.n)
        max_count[0] = 0
        sides.append(Engine(cells._replace(max_count=max_count)))

    def compute(prune_bits: float, call: CallContext) -> Enclosure:
        parts = zip(sides, call.split(2), strict=True)
        both = concatenate_enclosures([side.crossing(prune_bits, part) for side, part in parts])
        overlap = max(min(both.value[0].log2(), both.value[1].log2()), both.log2_pruned_mass) + 2
        if overlap > -ACCURACY:
            return whole.crossing(prune_bits, call)
        total = both.value.total()
        return both._replace(value=WideArray(total.rows, total.error + 2.0 ** max(overlap, -1000)))

    return compute


def with_all_exiting(cells: Cells, n: int) -> Cells:
    """Cells whose last cut lets no count pass, so that every entry is listed as an exit."""
    min_count = cells.min_count.copy()
    min_count[-1] = n + 1
    return cells._replace(min_count=min_count, max_count=np.full(len(min_count), n, np.int64))


def table_entries(
    cells: Cells, n: int, places: Sequence[int], call: CallContext
) -> tuple[Integers, Enclosure]:
    """The non-zero Psi(i) for upper bounds and totals up to n, with their places."""
    last = max(int(cells.min_count.searchsorted(n)), 1)
    cells = Cells(
        cells.sizes, [m[:last] for m in cells.masses], cells.min_count[: last + 1], cells.max_count
    )
    engine = Engine(with_all_exiting(cells, n))
    exits = engine.exits(places, math.inf, call)
    value = exits.q.value
    for place, size in zip(places, cells.sizes, strict=True):
        value = value * engine.tables()[0][exits.places // place % (size + 1)]
    return exits.places, exits.q._replace(value=value)
