from collections.abc import Sequence

from typing_extensions import disjoint_base

from .._infra.types import Floats, Integers

MOST_GROUPS: int

def bernstein_radius(variance: float, bits: float) -> float: ...
def shares_before(masses: Floats, groups: int) -> Floats: ...
def mean_counts(sizes: list[int], shares: Floats) -> Floats: ...
def guess_bits(means: Floats, min_count: Integers, max_count: Integers) -> tuple[float, float]: ...
def without_remote_limits(
    means: Floats, min_array: Integers, max_array: Integers, prune_bits: float
) -> tuple[Integers, Integers, int]: ...

@disjoint_base
class Plan:
    work: float
    memory: float
    listing: float
    pruned: int
    def __init__(
        self,
        sizes: Sequence[int],
        masses: Floats,
        min_count: Integers,
        max_count: Integers,
        shares: Floats,
        stop: int,
        prune_bits: float,
        exits: bool,
        bits: int,
    ) -> None: ...
