"""The routes through the faithful engine: for a probability, its complement, or a table."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._arithmetic import Enclosure
from ..._infra.progress import CallContext
from ..._infra.types import Floats
from ..._problem.cuts import count_changes
from ..._problem.grid import Cells
from ..._problem.size import k_bound
from .engine import SPARE_PRUNE_BITS, Engine, Exits
from .error_bound import ACCURACY, NEGLIGIBLE_BITS, refine_pruning, union_of_sides
from .possibility import is_impossible

# For tuning, as the certificate is worked out afterwards: the bits of a probability that keep it
# faithful, and those of its complement that its logarithm needs.
FAITHFUL_BITS = 56
LOGARITHM_BITS = 51
RAREST_COMPLEMENT = 21  # a crossing with a chance below 2**-this is always summed over its exits
PAIR_BITS = 106
GUESS_BITS = 2  # by which a guess of a crossing's bits is often too low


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
    if is_impossible(cells):
        return Enclosure.exactly(0), Enclosure.exactly(1)
    # Limits from below are the cheaper kind, and several groups jump freely only beside them.
    if count_changes(cells.max_count) > count_changes(cells.min_count):
        cells = cells.mirrored()
    whole = Engine(cells)
    crossing_bits = whole.guess_bits()[1]

    # 1 - inside loses `crossing_bits` bits, from those of a pair less what k rounds away.
    needed = FAITHFUL_BITS if crossing else LOGARITHM_BITS
    k = k_bound(n, len(cells.sizes) * len(cells.min_count))
    spare_bits = PAIR_BITS - 2 * math.log2(k) - needed - GUESS_BITS
    if crossing_bits <= min(spare_bits, RAREST_COMPLEMENT):
        whole.accuracy += max(int(crossing_bits) - 2, 0)  # ACCURACY itself has bits to spare
        inside = whole.likely_inside(call)
        outside = inside.complement()
        if outside.value.error <= 2.0**-needed:
            return inside, outside

    enough = math.inf if crossing else NEGLIGIBLE_BITS
    two_rare_sides = crossing_bits > ACCURACY + math.log2(n) + 2 and cells.max_count[1] < n
    compute = _crossing_by_sides(whole) if two_rare_sides else whole.crossing
    outside = refine_pruning(
        compute, whole.bits + min(crossing_bits + SPARE_PRUNE_BITS, enough), call, enough=enough
    )
    inside = outside.complement()
    if inside.value.error > 2.0**-FAITHFUL_BITS:  # the guess was far off: crossing is likely
        inside = whole.likely_inside(call)
    return inside, outside


def _crossing_by_sides(whole: Engine) -> Callable[[float, CallContext], Enclosure]:
    """The sum of two one-sided crossings, which need only the totals beside their own bound."""
    sides = []
    for cells in (whole.cells, whole.cells.mirrored()):
        max_count = np.full_like(cells.max_count, whole.n)
        max_count[0] = 0
        sides.append(Engine(cells._replace(max_count=max_count)))

    def compute(prune_bits: float, call: CallContext) -> Enclosure:
        parts = zip(sides, call.split(2), strict=True)
        both = Enclosure.joined([side.crossing(prune_bits, part) for side, part in parts])
        return union_of_sides(both) or whole.crossing(prune_bits, call)

    return compute


def boundary_entries(cells: Cells, prune_bits: float, call: CallContext) -> tuple[Exits, Exits]:
    """The two sweeps from which a gradient is made: see `Engine.boundary_entries`."""
    return Engine(cells).boundary_entries(prune_bits, call)


def with_all_exiting(cells: Cells, n: int) -> Cells:
    """Cells whose last cut lets no count pass, so that every entry is listed as an exit."""
    min_count = cells.min_count.copy()
    min_count[-1] = n + 1
    return cells._replace(min_count=min_count, max_count=np.full(len(min_count), n, np.int64))


def tabulate(
    cells: Cells, n: int, table: Floats, places: Sequence[int], call: CallContext
) -> Enclosure:
    """Write the non-zero Psi(i), for upper bounds and totals up to n, to their places."""
    last = max(int(cells.min_count.searchsorted(n)), 1)
    cells = Cells(
        cells.sizes, [m[:last] for m in cells.masses], cells.min_count[: last + 1], cells.max_count
    )
    return Engine(with_all_exiting(cells, n)).tabulate_exits(table, places, call)
