from .._infra.types import Floats, Integers

def merge_float_bounds(
    n: int,
    start: float,
    end: float,
    upper: Floats | None,
    lower: Floats | None,
    ranks: Integers | None,
) -> tuple[Floats, Integers, Integers]: ...
def count_changes(limits: Integers) -> int: ...
def limits_contradict(min_count: Integers, max_count: Integers) -> bool: ...
