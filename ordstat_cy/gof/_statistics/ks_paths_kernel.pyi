from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..._infra import CallContext, Floats, Integers
from ..._results import Probability

def exceedance(
    threshold: int, m: int, n: int, sides: int, report: Callable[[float], None]
) -> Probability: ...
def test_one(
    x: Floats, y: Floats, sides: int, report: Callable[[float], None]
) -> tuple[float, float, float, int, Probability]: ...
def test_each(
    x: Floats,
    y: Floats,
    spans: Integers,
    sides: int,
    fields: Floats,
    records: NDArray[np.void],
    call: CallContext,
) -> None: ...
