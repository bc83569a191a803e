from collections.abc import Callable
from typing import final

from ..._arithmetic import OPERATION_ERROR as OPERATION_ERROR
from ..._arithmetic import SUM_DEPTH as SUM_DEPTH
from ..._arithmetic import WideArray
from ..._infra import Floats, Integers

@final
class Group:
    @property
    def size(self) -> int: ...
    @property
    def before(self) -> WideArray: ...
    @property
    def after(self) -> WideArray: ...
    def __init__(self, size: int, cells: WideArray) -> None: ...

def chances_of_stopping(
    first: Group,
    second: Group,
    fewest: int,
    window: Integers,
    listed: Integers,
    accuracy: int,
    report: Callable[[float], None],
) -> tuple[Floats, float] | None: ...
