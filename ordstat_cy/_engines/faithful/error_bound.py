"""What the faithful engine proves about its results. docs/proofs/engine.md has the proofs."""

import math
from collections.abc import Callable, Sequence

from ..._arithmetic.enclosure import LOG2_ROUNDING, SMALLEST_CHARGE, Enclosure
from ..._arithmetic.pair import OPERATION_ERROR, SUM_DEPTH
from ..._arithmetic.wide_array import WideArray
from ..._infra.limits import ProblemTooLarge
from ..._infra.progress import CallContext
from ..._problem.grid import Cells
from ..._problem.size import check_k, k_bound
from .plan import MOST_GROUPS

# For tuning: truncation and pruning each lose at most 2**-ACCURACY, so that nearly every result
# is proven correctly rounded. Any value from 57 up gives faithful results.
ACCURACY = 63

# For correctness.
NEGLIGIBLE_BITS = 1140  # a loss of 2**-NEGLIGIBLE_BITS changes no float
U = 2.0**-53
JOINING_ERROR = (1 + SUM_DEPTH) * OPERATION_ERROR  # of `Sweep.joined`, by Lemma E2


def truncations(groups: int, cells: int) -> int:
    """Lemma E11: how often a path can lose 2**-bits to dropped terms or to plain doubles."""
    return (2 * groups + 1) * (cells + 1)


def truncation_bits(accuracy: int, groups: int, cells: int) -> int:
    """The `bits` for which the truncations together lose less than 2**-accuracy."""
    return accuracy + truncations(groups, cells).bit_length()


def certified(
    value: WideArray,
    cells: Cells,
    n: int,
    bits: int,
    depth: int,
    anchored_error: float,
    pruned_events: int,
    prune_bits: float,
) -> Enclosure:
    """Add the errors of the sweeps to those of a value that was made from their entries."""
    k = k_bound(n, depth)
    pairs = k * (k + 2) * U * U  # Lemma E1
    truncation = truncations(len(cells.sizes), len(cells.min_count) - 1) * 2.0**-bits
    # Lemma E12: each point brings one factor of a sum of masses, and one operation each of a power,
    # of a factorial, of its inverse and of the product of the two.
    mass_error = max([mass.error for mass in cells.masses])
    weights = n * (mass_error + (SUM_DEPTH + 4) * OPERATION_ERROR)
    error = value.error + pairs + anchored_error + truncation + weights
    log2_abs_error = math.log2(pruned_events) - prune_bits if pruned_events else -math.inf  # E13
    return Enclosure(WideArray(value.rows, error), k, log2_abs_error)


def exit_sum_error(cells: int) -> float:
    """Lemma E2: one addition for the exits below each cut, and one for those above it."""
    return 2 * (cells + 1) * OPERATION_ERROR


def factorial_error(sizes: Sequence[int]) -> float:
    """Lemma E2, for a product with one factorial for each group: i! took i operations."""
    return (sum(sizes) + len(sizes)) * OPERATION_ERROR


def within_these_cells(
    enclosure: Enclosure, sizes: list[int], log2_masses: list[float]
) -> Enclosure:
    """Lemma E13: the windows were drawn for points that all lie in the cells, whose masses may add
    up to less than 1. The pruned mass is smaller by the chance of that.
    """
    if enclosure.log2_abs_error == -math.inf:
        return enclosure
    groups = zip(sizes, log2_masses, strict=True)
    log2_chance = sum(size * log2_mass for size, log2_mass in groups) + LOG2_ROUNDING
    return enclosure._replace(log2_abs_error=enclosure.log2_abs_error + log2_chance)


def union_of_sides(sides: Enclosure) -> Enclosure | None:
    """Lemma E15: the chance of crossing either bound, as the sum of the two one-sided chances.

    None if the chance of crossing both is not negligible.
    """
    # The rarer side's true chance is at most the sum of these two, and so twice the larger.
    rarer = min(sides.value[0].log2(), sides.value[1].log2())
    log2_overlap = max(rarer, sides.log2_abs_error) + 1 + LOG2_ROUNDING
    if log2_overlap > -ACCURACY:
        return None
    return sides.total().widened(max(2.0**log2_overlap, SMALLEST_CHARGE))


def check_size(n: int, groups: int, cells: int) -> None:
    """Refuse what no amount of time could certify."""
    check_k(n, groups, cells)
    if groups > MOST_GROUPS:
        raise ProblemTooLarge(
            f"{groups} groups need an estimated 2**{groups} states, and the limit is "
            f"{MOST_GROUPS} groups. It cannot be raised: join groups that share a cdf."
        )


def refine_pruning(
    compute: Callable[[float, CallContext], Enclosure],
    prune_bits: float,
    call: CallContext,
    *,
    accuracy: float = ACCURACY,
    enough: float = math.inf,
    first_share: float = 0.9,
) -> Enclosure:
    """Prune less until what is lost is below 2**-accuracy of the result, or below 2**-enough.

    The first round takes `first_share` of the progress, and each later one most of the rest.
    """
    start, end = 0.0, first_share
    while True:
        enclosure = compute(prune_bits, call.part(start, end))
        log2_value = enclosure.value.log2()
        if enclosure.log2_abs_error <= max(log2_value - accuracy, -enough):
            return enclosure
        # What was found is a lower bound, so it says how little may be lost. The next round is
        # checked like this one, so the constants here are for tuning.
        more_bits = enclosure.log2_abs_error + accuracy - log2_value
        if log2_value == -math.inf and enough == math.inf:
            more_bits = 3 * prune_bits
        prune_bits += min(more_bits, enclosure.log2_abs_error + enough) + 4
        start, end = end, end + 0.9 * (1 - end)
