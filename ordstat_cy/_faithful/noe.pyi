from collections.abc import Sequence

from typing_extensions import disjoint_base

from .._infra.runtime import InterruptMonitor
from .._infra.types import Floats, Integers
from .convolve import Stepper
from .plan import Plan

@disjoint_base
class Sweep:
    depth: int
    anchored: float
    largest_low: float
    def __init__(
        self,
        plan: Plan,
        stepper: Stepper,
        monitor: InterruptMonitor,
        slot: int,
        places: Sequence[int] | None,
    ) -> None: ...
    def entries(self) -> tuple[Integers, Integers, Floats]: ...
    def total(self) -> Floats: ...

def run_sweep(sweep: Sweep) -> None: ...
def run_sweeps(first: Sweep, second: Sweep, threads: int) -> None: ...
