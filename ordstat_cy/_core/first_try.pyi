import numpy as np
from numpy.typing import NDArray

from .._infra.progress import CallContext
from .._infra.types import Integers
from .._problem.positions import Positions
from .probability import Probability

def try_quickly(
    n: int, upper: Positions | None, lower: Positions | None, ranks: Integers | None, crossing: bool
) -> Probability | None: ...
def enclose_quickly(
    n: int, upper: Positions | None, lower: Positions | None, ranks: Integers | None
) -> tuple[float, float, float] | None: ...
def try_each_quickly(
    n: int,
    upper: Positions | None,
    lower: Positions | None,
    ranks: Integers | None,
    spans: Integers,
    crossing: bool,
    records: NDArray[np.void],
    call: CallContext,
) -> None: ...
