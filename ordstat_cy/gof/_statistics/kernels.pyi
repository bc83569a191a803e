from ..._infra import Floats, Integers

__pyx_capi__: dict[str, object]
SIDES: dict[str, int]

def berk_jones_statistic(
    n: int, ranks: Integers, cdfs: Floats, sides: int
) -> tuple[float, float, int, int]: ...
def criticism_statistic(
    n: int, ranks: Integers, at: Floats, sides: int
) -> tuple[float, float, int, int]: ...
def criticism_boundary(
    n: int, ranks: Integers, mirror: bool, score: float
) -> tuple[Floats, float]: ...
def points_between(below: Floats, above: Floats) -> Floats: ...
def quick_log_odds(
    n: int,
    ranks: Integers,
    constants: Floats | None,
    sides: int,
    at: tuple[float, float, float, bool] | float,
    tolerance: float,
) -> float | None: ...
def merged(upper: Floats, lower: Floats) -> tuple[Floats, Floats, Floats]: ...
def masses_between(points: Floats) -> Floats: ...
