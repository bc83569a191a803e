"""The asymptotically optimal rejection curve (AORC), adjusted to control the FDR at a finite m."""

import functools
import math

import numpy as np

from ..._engines.faithful import ACCURACY
from ..._infra import (
    CallContext,
    Floats,
    ProgressOption,
    Real,
    check_cost,
    default_fp_state,
    documented,
    to_float,
    unit_number,
    whole_number,
)
from ..._numerics import find_root
from .._outcomes.model import Model, Precision
from .._outcomes.outcomes import list_outcomes
from .arguments import Order, read_order

WORK_PER_PAIR = 5000  # for the estimate of work: each m0 costs about so much for each hypothesis

# For tuning.
ROOT_TOLERANCE = 1e-12
SAFE_SIDE = 1e-11  # is added to a root, so that the bound holds wherever the search ended
ROUNDING = 1e-15  # an excess below this is not told from 0


@default_fp_state
@documented
def aorc_beta(
    m: int,
    alpha: Real,
    *,
    order: Order = "up",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> float:
    r"""Find the least adjustment with which the AORC controls the false discovery rate (FDR).

    The asymptotically optimal rejection curve (AORC) [1]_ rejects more than Benjamini-Hochberg
    where many hypotheses are false. For a finite m it needs the adjustment beta.

    Parameters
    ----------
    m : int
        The number of hypotheses.
    alpha : float
        The level of the FDR, in (0, 1).
    order : {"up", "down"} or int, default "up"
        The direction of the test, or the rank at which a step-up-down test starts.
    {threads}
    {progress}

    Returns
    -------
    float
        Beta, to about 1e-11. It comes from a root search, and is not certified.

    Raises
    ------
    ProblemTooLarge
        The work grows like m**2, and reaches the default limit near m = 20,000.

    See Also
    --------
    critical_values : With ``"aorc"`` and this `beta`, the test's critical values.

    Notes
    -----
    The critical values are :math:`t_i = i \alpha / (m + \beta - i (1 - \alpha))`. The p-values are
    independent, and uniform under a true hypothesis. With :math:`m_0` true hypotheses and
    :math:`m_1 = m - m_0` false ones, the FDR is at most

    .. math:: m_0 \sum_{j=1}^{m_0} \frac{t_{m_1 + j}}{m_1 + j} P(V = j - 1),

    where :math:`V` counts the false rejections when :math:`m_0 - 1` p-values are uniform and all
    others are 0. Beta is the least value for which this is at most alpha for every :math:`m_0`.

    References
    ----------
    .. [1] H. Finner, T. Dickhaus and M. Roters, "On the false discovery rate and an asymptotically
       optimal rejection curve", Ann. Statist. 37 (2009), 596-618.

    Examples
    --------
    A step-up test of ten hypotheses at 0.05:

    >>> round(aorc_beta(10, 0.05), 6)
    1.220149
    """
    m = whole_number("m", m, minimum=1)
    level = to_float(unit_number("alpha", alpha, ends=False))
    start = read_order(order, m)
    check_cost("aorc_beta", WORK_PER_PAIR * to_float(m * m), 0)

    def excess(m0: int, beta: float, call: CallContext) -> float:
        """log(bound / alpha), with m0 - 1 uniform p-values and the others at 0."""
        ranks = np.arange(m - m0 + 1, m + 1)
        weights = 1 / ((m - ranks) + beta + level * ranks)  # t_i / (i alpha)
        if m0 == 1:
            return math.log(weights[0])
        # The p-values at 0 take up the first ranks, which leaves a smaller test.
        critical = aorc_values(m, level, beta)[ranks[0] :]
        model = Model(critical, critical, m0 - 1, None, max(start - int(ranks[0]), 1))
        found = list_outcomes(model, Precision(ACCURACY), call)
        return math.log(m0 * float((found.chance.value.floats() * weights[found.r]).sum()))

    # Each bound falls as beta grows, so one pass will do. Coarse to fine, few m0 move beta.
    candidates = [m, *sorted(range(1, m), key=_largest_power_of_two_in, reverse=True)]
    beta = 0.0
    with CallContext(threads, progress) as call:
        for m0, part in zip(candidates, call.split(m), strict=True):
            if excess(m0, beta, part) > ROUNDING:
                beta = SAFE_SIDE + find_root(
                    functools.partial(excess, m0),
                    guess=beta or 1.0,
                    slope=-0.1,
                    limits=(beta, float(m)),
                    call=part,
                    tolerance=ROOT_TOLERANCE,
                )
            part.report(1)
    return beta


def aorc_values(m: int, alpha: float, beta: float) -> Floats:
    i = np.arange(1.0, m + 1)
    return i * alpha / ((m - i) + beta + i * alpha)


def _largest_power_of_two_in(number: int) -> int:
    return number & -number
