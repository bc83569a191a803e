from collections.abc import Callable

from ..._arithmetic import OPERATION_ERROR as OPERATION_ERROR
from ..._infra import Floats, Integers
from ..._numerics.counts import Group

def chances_of_stopping(
    first: Group,
    second: Group,
    fewest: int,
    window: Integers,
    listed: Integers,
    accuracy: int,
    report: Callable[[float], None],
) -> tuple[Floats, float] | None: ...
