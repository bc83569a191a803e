from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .probability import Probability

__pyx_capi__: dict[str, object]
RECORD: np.dtype[np.void]
UNSOLVED: int

def unsolved_records(count: int) -> NDArray[np.void]: ...
def load_record(records: NDArray[np.void], index: int) -> Probability: ...
def store_record(records: NDArray[np.void], index: int, p: Probability) -> None: ...
def from_pair(
    row: Sequence[float],
    error: float,
    k: int,
    degree: int,
    complement: float = -1,
    crossing: bool = False,
    ratio: bool = False,
    algorithm: str = "noe",
) -> Probability: ...
def is_faithful(error: float) -> bool: ...
def log_of(mantissa: float, exponent: int, complement: float) -> float: ...
