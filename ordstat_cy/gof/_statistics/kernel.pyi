from typing import Any

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from ..._infra import CallContext, Floats, Integers
from ..._results import Probability

@disjoint_base
class Kernel:
    def try_one(
        self, sides: int, ranks: Integers | None, below: Floats, above: Floats | None
    ) -> tuple[tuple[float, float, int, int], Probability] | None: ...
    def try_each(
        self,
        sides: int,
        ranks: Integers | None,
        x: Floats,
        below: Floats,
        above: Floats | None,
        spans: Integers,
        fields: Floats,
        records: NDArray[np.void],
        call: CallContext,
    ) -> None: ...

class RankKernel(Kernel):
    def log_odds(
        self, n: int, ranks: Integers, sides: int, at: Any, tolerance: float
    ) -> float | None: ...
