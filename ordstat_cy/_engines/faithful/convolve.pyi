from typing_extensions import disjoint_base

from ..._infra.types import Floats
from .crew import Crew

def inverse_factorials(factorials: Floats) -> Floats: ...

@disjoint_base
class Stepper:
    def __init__(
        self, backend: int, inverses: Floats, bits: int, groups: int, crew: Crew
    ) -> None: ...
