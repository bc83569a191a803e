from .._infra import Floats, Integers

__pyx_capi__: dict[str, object]
TOTAL_RESIDUAL: float

def density_constants(n: int, ranks: Integers) -> Floats: ...
def beta_cdfs(n: int, ranks: Integers, constants: Floats, at: Floats) -> Floats: ...
def beta_quantile_points(
    n: int,
    ranks: Integers,
    constants: Floats,
    mirror: bool,
    level: tuple[float, float, float, bool],
    tolerance: float,
    threads: int = 1,
) -> tuple[Floats, float]: ...
