from contextlib import AbstractContextManager
from typing import final

REGISTRY: dict[str, FastPath]

@final
class FastPath:
    name: str
    enabled: bool
    count: int
    def __init__(self, name: str) -> None: ...
    def note(self) -> None: ...

def switched(name: str, enabled: bool) -> AbstractContextManager[FastPath]: ...
