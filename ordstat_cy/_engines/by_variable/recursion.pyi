from collections.abc import Callable

from ..._infra.types import Floats, Integers

def run_chain(
    moves: Integers,
    states: int,
    masses: Floats,
    sizes: Integers,
    report: Callable[[float], None],
) -> Floats: ...
