from typing_extensions import disjoint_base

from .._infra.runtime import InterruptMonitor
from .._infra.types import Floats

def inverse_factorials(factorials: Floats) -> Floats: ...

@disjoint_base
class Stepper:
    def __init__(
        self, backend: str, inverses: Floats, bits: int, threads: int, monitor: InterruptMonitor
    ) -> None: ...
