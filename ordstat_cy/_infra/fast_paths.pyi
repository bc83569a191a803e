from contextlib import AbstractContextManager
from typing import final

REGISTRY: dict[str, FastPath]
ACCURACIES: dict[str, Accuracy]

@final
class FastPath:
    name: str
    enabled: bool
    count: int
    def __init__(self, name: str) -> None: ...
    def note(self) -> None: ...

def switched(name: str, enabled: bool) -> AbstractContextManager[FastPath]: ...

@final
class Accuracy:
    bits: float
    def __init__(self, name: str, bits: float) -> None: ...

def reduced(name: str, bits: float) -> AbstractContextManager[None]: ...
