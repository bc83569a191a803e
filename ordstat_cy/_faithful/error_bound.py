"""What the faithful engine proves about its results. docs/proofs/engine.md has the proofs."""

import math
from collections.abc import Callable
from typing import NamedTuple

from .._arithmetic.pair import OPERATION_ERROR
from .._arithmetic.wide_array import VANISHING, WideArray
from .._infra.limits import ProblemTooLarge
from .._infra.progress import CallContext
from .plan import MOST_GROUPS

K_MAX = 2**26 - 2

# For tuning: truncation and pruning each lose at most 2**-ACCURACY, so that nearly every result
# is proven correctly rounded. Any value from 57 up gives faithful results.
ACCURACY = 63

# For correctness: a loss of 2**-NEGLIGIBLE_BITS changes no float.
NEGLIGIBLE_BITS = 1140


class Enclosure(NamedTuple):
    """Computed values. Pruning may have taken up to 2**lost from the true ones, in all."""

    value: WideArray
    k: int
    log2_pruned_mass: float = -math.inf

    def relative_error(self) -> float:
        """Of a single number, with the pruned mass included."""
        if self.log2_pruned_mass == -math.inf:
            return self.value.error
        return self.value.error + math.pow(
            2, min(self.log2_pruned_mass - self.value.log2() + 1, 1000)
        )

    def complement(self) -> "Enclosure":
        """1 minus a single number."""
        hi, lo, ex = self.value.rows[0].tolist()
        if hi == 0 and self.log2_pruned_mass == -math.inf:
            return Enclosure(WideArray.of_floats([1.0]), self.k)
        shift = int(max(ex, VANISHING))
        terms = [1.0, -math.ldexp(hi, shift), -math.ldexp(lo, shift)]
        rest = max(math.fsum(terms), 0.0)
        low = math.fsum([*terms, -rest]) if rest else 0.0
        # 2**-1000 covers what ldexp rounded, and OPERATION_ERROR the rounding of `low`.
        abs_error = -terms[1] * self.value.error + 2.0**self.log2_pruned_mass + 2.0**-1000
        error = 2 * abs_error / rest + OPERATION_ERROR if abs_error < rest / 4 else math.inf
        return Enclosure(WideArray.of_pair(rest, low, error), self.k)


def concatenate_enclosures(parts: list[Enclosure]) -> Enclosure:
    """One array of all their values."""
    log2_pruned_mass = max(part.log2_pruned_mass for part in parts) + math.log2(len(parts))
    return Enclosure(
        WideArray.joined([part.value for part in parts]), max(p.k for p in parts), log2_pruned_mass
    )


def k_bound(n: int, depth: int) -> int:
    """A convolution adds at most j + 4 to k, and the j along any path add up to n at most."""
    return n + 4 * depth


def check_size(n: int, groups: int, cells: int) -> None:
    """Refuse what no amount of time could certify."""
    k = k_bound(n, groups * (cells + 1))
    if k > K_MAX:
        raise ProblemTooLarge(
            f"{n} points and {cells} cells give an estimated k of {k}, and the limit for a "
            f"faithful result is K_MAX = {K_MAX}. It cannot be raised: use fewer points or bounds."
        )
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
        size = enclosure.value.log2()
        if enclosure.log2_pruned_mass <= max(size - accuracy, -enough):
            return enclosure
        # What was found is a lower bound, so it says how little may be lost.
        wanted = enclosure.log2_pruned_mass + accuracy - size
        if size == -math.inf and enough == math.inf:
            wanted = 3 * prune_bits
        prune_bits += min(wanted, enclosure.log2_pruned_mass + enough) + 4
        start, end = end, end + 0.9 * (1 - end)
