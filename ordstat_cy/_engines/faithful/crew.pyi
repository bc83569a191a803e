from typing_extensions import disjoint_base

from ..._infra.runtime import InterruptMonitor

@disjoint_base
class Crew:
    size: int
    def __init__(self, threads: int, brief: bool, monitor: InterruptMonitor) -> None: ...
