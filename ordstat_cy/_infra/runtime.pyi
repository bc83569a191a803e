from collections.abc import Callable

from typing_extensions import disjoint_base

__pyx_capi__: dict[str, object]
OPENMP: bool

def thread_count(requested: int | None) -> int: ...

@disjoint_base
class DefaultRounding:
    def __enter__(self) -> None: ...
    def __exit__(self, *_exception: object) -> None: ...

@disjoint_base
class InterruptMonitor:
    def __init__(self, report: Callable[[float], None], sweeps: int) -> None: ...
    def check(self) -> None: ...
