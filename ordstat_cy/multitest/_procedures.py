"""Stepwise procedures: their critical values, and the rule that applies them."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.roots import find_root
from .._faithful.engine import ACCURACY
from .._infra.chunked import PIECE, sort_order
from .._infra.limits import check_cost
from .._infra.progress import Call, ProgressOption, ieee
from .._infra.validation import (
    Floats,
    Numbers,
    as_numbers,
    check_unit_range,
    meant_fraction,
    option,
    real_number,
    to_float,
    unit_number,
    whole_number,
)
from . import _outcomes as _law

PROCEDURES = ("bh", "by", "bonferroni", "holm", "hochberg", "aorc")


@ieee
def critical_values(procedure: str, m: int, alpha: float, **options: Any) -> Floats:
    """The critical values t_1 <= ... <= t_m of a procedure at level alpha.

    Parameters
    ----------
    procedure : {"bh", "by", "bonferroni", "holm", "hochberg", "aorc"}
        Holm's values are for ``order="down"``. Hochberg's are the same, for ``order="up"``.
    m : int
        The number of hypotheses. ProblemTooLarge is raised only if they do not fit in memory.
    alpha : float
        In (0, 1). It is read as the fraction meant, so that a p-value of 0.03 meets 0.05 * 3 / 5.
    **options
        "aorc" takes `beta`. Without it, `aorc_beta` finds the one for a step-up test.

    Examples
    --------
    >>> critical_values("bh", 5, 0.05).tolist()
    [0.01, 0.02, 0.03, 0.04, 0.05]
    """
    procedure = option("procedure", procedure, PROCEDURES)
    m = whole_number("m", m, least=1)
    unit_number("alpha", alpha, ends=False)
    for name in options.keys() - ({"beta"} if procedure == "aorc" else set()):
        raise TypeError(f"{procedure!r} takes no option {name!r}; only 'aorc' takes one, beta")
    check_cost("these critical values", 0, 40 * to_float(m))
    # As a ratio of whole numbers, alpha i / m rounds once.
    level = meant_fraction("alpha", alpha)
    top, bottom = (level.numerator, level.denominator) if level.denominator < 2**26 else (level, 1)
    top, bottom, i = to_float(top), float(bottom), np.arange(1.0, m + 1)
    if procedure == "aorc":
        given = options.get("beta")
        beta = aorc_beta(m, alpha) if given is None else real_number("beta", given)
        if not 0 <= beta < math.inf:
            raise ValueError(f"beta must be finite and not negative; got {given!r}")
        return _aorc(m, top / bottom, to_float(beta))
    if procedure in ("holm", "hochberg"):
        return top / (bottom * i[::-1])
    if procedure == "bonferroni":
        return np.full(m, top / (bottom * m))
    if procedure == "by":
        pieces = ((1 / i[start : start + PIECE]).tolist() for start in range(0, m, PIECE))
        return top * i / (bottom * m * math.fsum(itertools.chain.from_iterable(pieces)))
    return top * i / (bottom * m)


@ieee
def reject(pvalues: Any, critical: Any, *, order: str | int = "up") -> NDArray[np.bool_]:
    """Which hypotheses the test rejects, in the order of the p-values. There is no size limit.

    Parameters
    ----------
    pvalues : sequence of numbers
        In any order, and in [0, 1].
    critical, order
        As in `rejection_law`.

    Examples
    --------
    >>> reject([0.04, 0.001, 0.3], critical_values("bh", 3, 0.1)).tolist()
    [True, True, False]
    """
    p, limits = as_numbers("pvalues", pvalues).values, read_critical(critical).values
    check_unit_range("pvalues", p)
    if len(p) != len(limits):
        raise ValueError(f"there are {len(p)} pvalues but {len(limits)} critical values")
    start = read_order(order, max(len(p), 1))
    small = p[p <= limits[-1:]]  # no other p-value can pass
    passes = np.zeros(len(p) + 1, bool)
    passes[: len(small)] = small[sort_order(small)] <= limits[: len(small)]
    if passes[start - 1]:
        count = start + int(np.argmin(passes[start:]))
    else:
        count = int(np.flatnonzero(passes[:start]).max(initial=-1)) + 1
    return np.asarray(p <= limits[count - 1] if count else np.zeros(len(p)), bool)


@ieee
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
    m = whole_number("m", m, least=1)
    level = to_float(unit_number("alpha", alpha, ends=False))
    start = read_order(order, m)
    check_cost("aorc_beta", 5000 * to_float(m * m), 0)

    def excess(m0: int, beta: float, call: Call) -> float:
        """log(bound / alpha), with m0 - 1 uniform p-values and the others at 0."""
        critical = _aorc(m, level, beta)[m - m0 :]
        ratios = 1 / (np.arange(m0)[::-1] + beta + level * np.arange(m - m0 + 1, m + 1))
        if m0 == 1:
            return math.log(ratios[0])
        model = _law.Model(critical[1:], critical[1:], m0 - 1, None, max(start - (m - m0 + 1), 1))
        found = _law.outcomes(model, ACCURACY, call)
        return math.log(m0 * float((found.chance.value.floats() * ratios[found.r]).sum()))

    # Each bound falls as beta grows, so one pass will do. Coarse to fine, few m0 move beta.
    beta = 0.0
    with Call(threads, progress) as call:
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


def read_critical(critical: Any) -> Numbers:
    numbers = as_numbers("critical", critical)
    values = numbers.values
    check_unit_range("critical", values)
    falls = np.flatnonzero(values[1:] < values[:-1])
    if len(falls):
        i = falls[0] + 1
        raise ValueError(
            f"critical must not decrease, but critical[{i}] is {values[i]} after {values[i - 1]}"
        )
    return numbers


def read_order(order: object, m: int) -> int:
    if isinstance(order, str):
        if order not in ("up", "down"):
            raise ValueError(f"order must be 'up', 'down' or a number from 1 to {m}; got {order!r}")
        return m if order == "up" else 1
    return whole_number("order", order, least=1, most=m)


def _aorc(m: int, alpha: float, beta: float) -> Floats:
    i = np.arange(1.0, m + 1)
    return i * alpha / ((m - i) + beta + i * alpha)
