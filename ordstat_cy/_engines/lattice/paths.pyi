from collections.abc import Callable

from ..._infra import Integers
from ..._results import Probability

__pyx_capi__: dict[str, object]

def leaving_ranges(
    m: int, n: int, lowest: Integers, highest: Integers, report: Callable[[float], None]
) -> Probability: ...
