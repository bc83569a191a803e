from collections.abc import Sequence

from typing_extensions import disjoint_base

from ._inputs import Floats, Integers
from ._plan import Plan
from ._runtime import Watch
from ._step import Stepper

@disjoint_base
class Sweep:
    depth: int
    anchored: float
    largest_low: float
    def __init__(
        self, plan: Plan, stepper: Stepper, watch: Watch, slot: int, places: Sequence[int] | None
    ) -> None: ...
    def entries(self) -> tuple[Integers, Integers, Floats]: ...
    def total(self) -> Floats: ...

def run(sweep: Sweep) -> None: ...
def run_both(first: Sweep, second: Sweep, threads: int) -> None: ...
