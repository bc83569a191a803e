import numpy as np
from numpy.typing import NDArray

from .._infra.progress import CallContext
from .._infra.types import Floats, Integers
from .._problem.positions import Positions
from .._results.probability import Probability

def is_within_limits(n: float) -> bool: ...
def try_plain_bounds(
    upper: object, lower: object, crossing: bool, method: object, threads: object, progress: object
) -> Probability | None: ...
def try_quickly(
    n: int, upper: Positions | None, lower: Positions | None, ranks: Integers | None, crossing: bool
) -> Probability | None: ...
def unrounded_sum(
    n: int, upper: Positions | None, lower: Positions | None, ranks: Integers | None
) -> tuple[float, float, float] | None: ...
def unrounded_exits(
    n: int,
    upper: Positions | None,
    lower: Positions | None,
    ranks: Integers | None,
    is_symmetric: bool = False,
) -> tuple[float, ...] | None: ...
def try_gradient_quickly(
    n: int, upper: Positions | None, lower: Positions | None, ranks: Integers | None
) -> tuple[Probability | None, Floats] | None: ...
def try_each_quickly(
    n: int,
    upper: Positions | None,
    lower: Positions | None,
    ranks: Integers | None,
    edges: Integers,
    crossing: bool,
    records: NDArray[np.void],
    call: CallContext,
) -> None: ...
