from collections.abc import Callable
from typing import final

import numpy as np
from numpy.typing import NDArray

from ..._infra import CallContext, Floats, Integers
from ..._results import Probability
from .kernel import Kernel

__pyx_capi__: dict[str, object]

@final
class KolmogorovSmirnovKernel(Kernel): ...

def try_float(
    d: float, n: int, sides: int, exceeds: bool, report: Callable[[float], None]
) -> Probability | None: ...
def try_steps(
    whole: int,
    hi: float,
    lo: float,
    n: int,
    sides: int,
    exceeds: bool,
    report: Callable[[float], None],
) -> Probability | None: ...
def try_each_float(
    d: Floats, n: Integers, sides: int, exceeds: bool, records: NDArray[np.void], call: CallContext
) -> None: ...
