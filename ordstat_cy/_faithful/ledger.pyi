from typing import final

from .._infra.types import Floats, Integers

@final
class Ledger:
    depth: int
    anchored_error: float
    largest_low: float
    def entries(self) -> tuple[Integers, Integers, Floats]: ...
    def total(self) -> Floats: ...
    def joined(self, mirrored: Ledger | None) -> Floats: ...
