from typing import final

from ..._infra import Floats, Integers
from .kernel import RankKernel

def extreme(n: int, ranks: Integers, cdfs: Floats, sides: int) -> tuple[float, float, int, int]: ...

@final
class BerkJonesKernel(RankKernel): ...
