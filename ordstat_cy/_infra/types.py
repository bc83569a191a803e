"""The names of the types that the whole package shares."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


ProgressOption = bool | Callable[[float], object] | None
