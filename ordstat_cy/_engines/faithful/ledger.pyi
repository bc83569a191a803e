from collections.abc import Sequence
from typing import final

from ..._infra.types import Floats, Integers
from .convolve import Stepper
from .plan import Plan

@final
class Ledger:
    depth: int
    anchored_error: float
    largest_low: float
    def __init__(
        self,
        plan: Plan,
        stepper: Stepper,
        places: Sequence[int] | None,
        table_and_factorials: tuple[Floats, Floats] | None,
    ) -> None: ...
    def entries(self) -> tuple[Integers, Integers, Floats]: ...
    def total(self) -> Floats: ...
    def joined(self, mirrored: Ledger | None) -> Floats: ...
