"""The asymptotically optimal rejection curve (AORC), adjusted to control the FDR at a finite m."""

import math

import numpy as np

from .._core import find_root
from .._faithful import ACCURACY
from .._infra import (
    CallContext,
    Floats,
    ProgressOption,
    check_cost,
    default_fp_state,
    to_float,
    unit_number,
    whole_number,
)
from ._arguments import read_order
from ._outcomes import Model, list_outcomes


@default_fp_state
def aorc_beta(
    m: int,
    alpha: float,
    *,
    order: str | int = "up",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> float:
    """The least beta for which the adjusted AORC controls the FDR, to about 1e-11.

    The critical values are i alpha / (m + beta - i (1 - alpha)). The bound on the FDR is checked
    for every m0, so the work grows like m**2: the default limit is reached near m = 20,000.
    `order`, `threads` and `progress` are as in `rejection_law`.

    Examples
    --------
    >>> round(aorc_beta(10, 0.05), 6)
    1.220149
    """
    m = whole_number("m", m, minimum=1)
    level = to_float(unit_number("alpha", alpha, ends=False))
    start = read_order(order, m)
    check_cost("aorc_beta", 5000 * to_float(m * m), 0)

    def excess(m0: int, beta: float, call: CallContext) -> float:
        """log(bound / alpha), with m0 - 1 uniform p-values and the others at 0."""
        critical = aorc_values(m, level, beta)[m - m0 :]
        ratios = 1 / (np.arange(m0)[::-1] + beta + level * np.arange(m - m0 + 1, m + 1))
        if m0 == 1:
            return math.log(ratios[0])
        model = Model(critical[1:], critical[1:], m0 - 1, None, max(start - (m - m0 + 1), 1))
        found = list_outcomes(model, ACCURACY, call)
        return math.log(m0 * float((found.chance.value.floats() * ratios[found.r]).sum()))

    # Each bound falls as beta grows, so one pass will do. Coarse to fine, few m0 move beta.
    beta = 0.0
    with CallContext(threads, progress) as call:
        candidates = sorted(range(1, m + 1), key=lambda m0: (m0 != m, -(m0 & -m0)))
        for m0, part in zip(candidates, call.split(m), strict=True):
            if excess(m0, beta, part) > 1e-15:
                beta = 1e-11 + find_root(
                    lambda x, call, m0=m0: excess(m0, x, call),  # type: ignore[misc]
                    beta or 1.0,
                    -0.1,
                    (beta, float(m)),
                    part,
                    tolerance=1e-12,
                )
            part.report(1)
    return beta


def aorc_values(m: int, alpha: float, beta: float) -> Floats:
    i = np.arange(1.0, m + 1)
    return i * alpha / ((m - i) + beta + i * alpha)
