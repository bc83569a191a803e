from collections.abc import Sequence
from typing import final

from ..._infra.types import Floats, Integers

MOST_GROUPS: int

def shares_before(masses: Floats, groups: int) -> tuple[Floats, list[float]]: ...
def guess_bits(
    sizes: Floats, shares: Floats, min_count: Integers, max_count: Integers
) -> tuple[float, float]: ...
def without_remote_limits(
    sizes: Floats, shares: Floats, min_array: Integers, max_array: Integers, prune_bits: float
) -> tuple[Integers, Integers, int]: ...

@final
class Plan:
    work: float
    memory: float
    listing: float
    pruned_sides: int
    max_term: int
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
        boundary: bool,
        complete: bool,
        bits: int,
    ) -> None: ...
