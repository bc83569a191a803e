import enum

import numpy as np
from numpy.typing import NDArray

from ..._infra import CallContext, Floats, Integers
from ..._results import Probability

class Statistic(enum.IntEnum):
    KS = ...
    BERK_JONES = ...
    CRITICISM = ...

def try_one(
    statistic: Statistic,
    sides: int,
    ranks: Integers | None,
    is_range: bool,
    below: Floats,
    above: Floats | None,
) -> tuple[float, float, int, int, Probability] | None: ...
def try_each(
    statistic: Statistic,
    sides: int,
    ranks: Integers | None,
    is_range: bool,
    x: Floats,
    below: Floats,
    above: Floats | None,
    starts: Integers,
    sizes: Integers,
    fields: Floats,
    records: NDArray[np.void],
    call: CallContext,
) -> None: ...
