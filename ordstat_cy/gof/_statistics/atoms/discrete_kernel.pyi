import numpy as np
from numpy.typing import NDArray

from ...._infra import Booleans, CallContext, Floats, Integers

def level_pairs(positions: Floats) -> Floats: ...
def test_each(
    numbers: Floats,
    positions: Floats,
    levels: Floats,
    x: Floats,
    places: Integers,
    spans: Integers,
    sides: int,
    fields: Floats,
    records: NDArray[np.void],
    bounds: Integers | None,
    call: CallContext,
) -> tuple[Integers, Booleans]: ...
