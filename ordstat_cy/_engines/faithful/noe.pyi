from collections.abc import Sequence
from typing import final

from ..._infra.types import Floats
from .crew import Crew
from .ledger import Ledger
from .plan import Plan

@final
class Sweep:
    ledger: Ledger
    def __init__(
        self,
        plan: Plan,
        backend: int,
        inverses: Floats,
        crew: Crew,
        places: Sequence[int] | None,
        table_and_factorials: tuple[Floats, Floats] | None,
    ) -> None: ...

def run_sweeps(first: Sweep, second: Sweep | None = None) -> None: ...
