"""Stepwise procedures: their critical values, and the rule that applies them."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._infra import (
    CHUNK,
    Floats,
    as_intended_fraction,
    as_numbers,
    check_cost,
    check_unit_range,
    default_fp_state,
    option,
    real_number,
    sort_order,
    to_float,
    unit_number,
    whole_number,
)
from ._aorc import aorc_beta, aorc_values
from ._arguments import read_critical, read_order

PROCEDURES = ("bh", "by", "bonferroni", "holm", "hochberg", "aorc")


@default_fp_state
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
    m = whole_number("m", m, minimum=1)
    unit_number("alpha", alpha, ends=False)
    for name in options.keys() - ({"beta"} if procedure == "aorc" else set()):
        raise TypeError(f"{procedure!r} takes no option {name!r}; only 'aorc' takes one, beta")
    check_cost("these critical values", 0, 40 * to_float(m))
    # As a ratio of whole numbers, alpha i / m rounds once.
    level = as_intended_fraction("alpha", alpha)
    top, bottom = (level.numerator, level.denominator) if level.denominator < 2**26 else (level, 1)
    top, bottom, i = to_float(top), float(bottom), np.arange(1.0, m + 1)
    if procedure == "aorc":
        given = options.get("beta")
        beta = aorc_beta(m, alpha) if given is None else real_number("beta", given)
        if not 0 <= beta < math.inf:
            raise ValueError(f"beta must be finite and not negative; got {given!r}")
        return aorc_values(m, top / bottom, to_float(beta))
    if procedure in ("holm", "hochberg"):
        return top / (bottom * i[::-1])
    if procedure == "bonferroni":
        return np.full(m, top / (bottom * m))
    if procedure == "by":
        pieces = ((1 / i[start : start + CHUNK]).tolist() for start in range(0, m, CHUNK))
        return top * i / (bottom * m * math.fsum(itertools.chain.from_iterable(pieces)))
    return top * i / (bottom * m)


@default_fp_state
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
