from contextlib import AbstractContextManager

__pyx_capi__: dict[str, object]

def watched() -> AbstractContextManager[list[float]]: ...
