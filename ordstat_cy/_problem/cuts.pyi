from .._infra.validation import Floats, Integers

def merge(
    n: int,
    start: float,
    end: float,
    upper: Floats | None,
    lower: Floats | None,
    ranks: Integers | None,
) -> tuple[Floats, Integers, Integers]: ...
def changes(limits: Integers) -> int: ...
def contradict(least: Integers, most: Integers) -> bool: ...
