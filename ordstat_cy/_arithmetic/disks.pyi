from .._infra.types import Floats

__pyx_capi__: dict[str, object]

def apply(operation: str, backend: int, given: Floats) -> list[tuple[float, ...]]: ...
