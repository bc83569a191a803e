"""How many points and bounds a faithful result can have."""

import numpy as np

from .._infra.limits import ProblemTooLarge
from .._infra.types import Cdf, ExactArray
from .._infra.validation import ExactValues
from .cdf import evaluate_cdf
from .positions import tails
from .scipy_laws import is_continuous, named_law

K_MAX = 2**26 - 2

# For tuning: bounds are counted so many at a time, and not at all if they cannot be too many.
BOUNDS_AT_ONCE = 2**18
FEW_BOUNDS = K_MAX // 10


def k_bound(n: int, depth: int) -> int:
    """Lemma E4: a convolution adds at most j + 4 to k, and the j along a path add up to n."""
    return n + 4 * depth


def check_k(n: int, groups: int, cells: int) -> None:
    k = k_bound(n, groups * (cells + 1))
    if k > K_MAX:
        raise ProblemTooLarge(
            f"{n} points and {cells} cells give an estimated k of {k}, and the limit for a "
            f"faithful result is K_MAX = {K_MAX}. It cannot be raised: use fewer points or bounds."
        )


def check_bounds_early(name: str, cdf: Cdf, sides: list[ExactArray]) -> None:
    """Refuse too many bounds, one on each rank, before they are sorted and copied.

    Bounds that rise from rank to rank all bind, and each new value of the cdf among them starts a
    cell. Whatever is not counted here is refused later, by the engine.
    """
    n = len(sides[0])
    if not is_continuous(named_law(name, cdf) if isinstance(cdf, str) else cdf):
        return
    for side in sides:
        if side.dtype != np.float64 or not (side[1:] >= side[:-1]).all():
            continue
        cells = 0
        for start in range(0, n, BOUNDS_AT_ONCE):
            points = ExactValues(side[start : start + BOUNDS_AT_ONCE], False)
            below = tails(evaluate_cdf(name, cdf, points).high)[0]
            cells += int(np.count_nonzero(below[1:] > below[:-1]))
            check_k(n, 1, cells)
