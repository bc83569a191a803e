__pyx_capi__: dict[str, object]

COUNTING: int
