from collections.abc import Sequence
from typing import final

from .._infra.types import Floats, Integers
from .crew import Crew
from .plan import Plan

@final
class Sweep:
    depth: int
    anchored_error: float
    largest_low: float
    def __init__(
        self,
        plan: Plan,
        backend: str,
        inverses: Floats,
        crew: Crew,
        places: Sequence[int] | None,
        factorials: Floats | None,
    ) -> None: ...
    def entries(self) -> tuple[Integers, Integers, Floats]: ...
    def total(self) -> Floats: ...
    def joined(self, mirrored: Sweep | None) -> Floats: ...

def run_sweeps(first: Sweep, second: Sweep | None = None) -> None: ...
