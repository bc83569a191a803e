"""Stepwise procedures: their critical values, and the rule that applies them."""

import itertools
import math
from decimal import Decimal
from typing import Literal

import numpy as np
from gmpy2 import mpq

from ..._infra import (
    CHUNK,
    Booleans,
    ExactArray,
    Floats,
    Real,
    Reals,
    as_intended_fraction,
    as_numbers,
    check_cost,
    check_unit_range,
    default_fp_state,
    option,
    real_number,
    simple_fraction,
    sort_order,
    to_float,
    to_floats,
    unit_number,
    whole_number,
)
from .aorc import aorc_beta, aorc_values
from .arguments import Order, StepDownValues, own_order, read_critical, read_order

# Each procedure, and what statsmodels and R also call it.
SPELLINGS = {
    "bh": ("fdr_bh", "fdr", "fdr_i", "fdr_p", "fdri", "fdrp", "benjamini-hochberg"),
    "by": ("fdr_by", "fdr_n", "fdr_c", "fdrn", "fdrcorr", "benjamini-yekutieli"),
    "bonferroni": ("b", "bonf"),
    "sidak": ("s",),
    "holm": ("h",),
    "holm-sidak": ("hs",),
    "hochberg": ("simes-hochberg", "sh"),
    "aorc": (),
}
STEP_DOWN = ("holm", "holm-sidak")
DEFAULT_ALPHA = 0.05
BYTES_PER_VALUE = 40  # for the estimate of memory


@default_fp_state
def critical_values(procedure: str, m: int, alpha: Real, **options: Real | None) -> Floats:
    r"""Give the critical values of a multiple test at the level alpha.

    A stepwise test compares the i-th smallest of m p-values with the i-th critical value.

    Parameters
    ----------
    procedure : str
        One of the names in the Notes, in any letter case. The spellings of statsmodels and R also
        work, such as ``"fdr_bh"``, ``"fdr"`` and ``"simes-hochberg"``.
    m : int
        The number of hypotheses.
    alpha : float
        The level, in (0, 1). It is read as the fraction meant, so that a p-value of 0.03 meets
        0.05 * 3 / 5.
    **options : float
        Only ``"aorc"`` takes one, `beta`. Without it, `aorc_beta` finds that of a step-up test.

    Returns
    -------
    ndarray
        The m critical values, which never decrease.

    Raises
    ------
    ProblemTooLarge
        If they do not fit in memory.

    See Also
    --------
    reject : Apply a procedure to p-values.
    rejection_law : Its error rates and power.

    Notes
    -----
    The procedure of Benjamini and Hochberg [1]_ limits the false discovery rate (FDR), and Holm's
    [2]_ limits the familywise error rate (FWER), the chance of any false rejection.

    ============== ======================= ============================================ ===== ======
    Name           Procedure               Critical value i                             Steps Limits
    ============== ======================= ============================================ ===== ======
    "bh"           Benjamini-Hochberg      :math:`i \alpha / m`                         up    FDR
    "by"           Benjamini-Yekutieli     :math:`i \alpha / (m \sum_{j \le m} 1 / j)`  up    FDR
    "aorc"         See `aorc_beta`         :math:`i\alpha / (m + \beta - i + i\alpha)`  up    FDR
    "bonferroni"   Bonferroni              :math:`\alpha / m`                           once  FWER
    "sidak"        Šidák                   :math:`1 - (1 - \alpha)^{1 / m}`             once  FWER
    "holm"         Holm                    :math:`\alpha / (m - i + 1)`                 down  FWER
    "holm-sidak"   Holm-Šidák              :math:`1 - (1 - \alpha)^{1 / (m - i + 1)}`   down  FWER
    "hochberg"     Hochberg                :math:`\alpha / (m - i + 1)`                 up    FWER
    ============== ======================= ============================================ ===== ======

    Holm's and Hochberg's values are the same numbers. So the array of a step-down procedure
    remembers its direction, which `reject`, `rejection_law`, `correlated_law` and `sample_size`
    follow. Copies and pickles keep it. A list, ``numpy.asarray``, a part of the array or the result
    of arithmetic is just numbers: pass ``order="down"`` with those.

    References
    ----------
    .. [1] Y. Benjamini and Y. Hochberg, "Controlling the false discovery rate: a practical and
       powerful approach to multiple testing", J. R. Stat. Soc. B 57 (1995), 289-300.
    .. [2] S. Holm, "A simple sequentially rejective multiple test procedure", Scand. J. Statist. 6
       (1979), 65-70.

    Examples
    --------
    The Benjamini-Hochberg values for five hypotheses rise evenly to alpha.

    >>> critical_values("bh", 5, 0.05).tolist()
    [0.01, 0.02, 0.03, 0.04, 0.05]
    """
    name = _read_procedure(procedure)
    m = whole_number("m", m, minimum=1)
    unit_number("alpha", alpha, ends=False)
    for extra in options.keys() - ({"beta"} if name == "aorc" else set()):
        raise TypeError(f"{name!r} takes no option {extra!r}; only 'aorc' takes one, beta")
    check_cost("these critical values", 0, BYTES_PER_VALUE * to_float(m))
    level = as_intended_fraction("alpha", alpha)
    if name == "aorc":
        given = options.get("beta")
        beta = aorc_beta(m, alpha) if given is None else real_number("beta", given)
        if not 0 <= beta < math.inf:
            raise ValueError(f"beta must be finite and not negative; got {given!r}")
        return aorc_values(m, to_float(level), to_float(beta))
    values = _closed_form(name, m, level)
    if name in STEP_DOWN:
        return StepDownValues.of(values, (critical_values, (name, m, level)))
    return values


@default_fp_state
def reject(
    pvalues: Reals,
    critical: Reals | str,
    *,
    alpha: Real | None = None,
    order: Order | None = None,
    nan_policy: Literal["raise", "omit"] = "raise",
) -> Booleans:
    r"""Apply a stepwise multiple test, and say which hypotheses it rejects.

    Parameters
    ----------
    pvalues : array_like
        The p-values, in any order and of any number.
    critical : str or array_like
        The name of a procedure, such as ``"bh"`` for Benjamini-Hochberg or ``"holm"``; see
        `critical_values` for all. Or one critical value for each p-value, never decreasing.
    alpha : float, optional
        The level of a procedure that is given by name. The default is 0.05.
    order : {"up", "down"} or int, optional
        The direction, or the rank at which a step-up-down test starts. The default is the
        procedure's own, and ``"up"`` for values that did not come from `critical_values`.
    nan_policy : {"raise", "omit"}, default "raise"
        With ``"omit"``, a missing p-value (NaN, None, masked or ``pandas.NA``) is not counted
        among the m hypotheses, and is not rejected.

    Returns
    -------
    ndarray of bool
        True for each rejected hypothesis, in the order of `pvalues`.

    See Also
    --------
    critical_values : The procedures.
    rejection_law : How often such a test errs, and how often it finds an effect.

    Notes
    -----
    The rank i *passes* if the i-th smallest p-value is at most the i-th critical value. The test
    rejects the R smallest p-values. Stepping up, R is the last rank that passes. Stepping down, R
    is the last rank before the first that fails. A step-up-down test of order L starts at the rank
    L: if that passes it steps down from there, and otherwise it steps up among the ranks below L.

    Where a `Fraction` or `Decimal` is compared with the float nearest to it, the float counts as
    the number that was meant: ``Fraction(3, 100)`` meets the critical value 0.03.

    Examples
    --------
    Benjamini-Hochberg at 0.1 rejects the two small p-values.

    >>> reject([0.04, 0.001, 0.3], "bh", alpha=0.1).tolist()
    [True, True, False]

    Holm's test stops at once, because 0.03 exceeds 0.05 / 2. Hochberg's starts from 0.04.

    >>> reject([0.03, 0.04], "holm").tolist(), reject([0.03, 0.04], "hochberg").tolist()
    ([False, False], [True, True])
    """
    omit = option("nan_policy", nan_policy, ("raise", "omit")) == "omit"
    given = as_numbers("pvalues", pvalues, allow_nan=omit).values
    present = given == given
    with np.errstate(invalid="ignore"):
        check_unit_range("pvalues", given)
    p = given[present] if omit else given
    if isinstance(critical, str):
        values = critical_values(
            critical, max(len(p), 1), DEFAULT_ALPHA if alpha is None else alpha
        )
        critical = values if len(p) else values[:0]
    elif alpha is not None:
        raise TypeError("alpha is only for a procedure given by name; critical values hold theirs")
    limits = read_critical(critical).values
    if len(p) != len(limits):
        counted = f"{len(p)} pvalues" + (" that are not missing" if len(p) < len(given) else "")
        raise ValueError(f"there are {counted} but {len(limits)} critical values")
    start = read_order(own_order(critical) if order is None else order, max(len(p), 1))
    small = p[_at_most(p, limits[-1:].repeat(len(p)))]  # no other p-value can pass
    small = small[sort_order(small)]
    passes = np.zeros(len(p) + 1, bool)
    passes[: len(small)] = _at_most(small, limits[: len(small)])
    count = rejections(passes, start)
    rejected = np.zeros(len(given), bool)
    if count:
        rejected[present] = p <= small[count - 1]
    return rejected


def rejections(passes: Booleans, order: int) -> int:
    """The step-up-down rule, given which ranks pass. One more rank, which fails, must follow."""
    if passes[order - 1]:
        return order + int(np.argmin(passes[order:]))
    return int(np.flatnonzero(passes[:order]).max(initial=-1)) + 1


def _read_procedure(procedure: object) -> str:
    if isinstance(procedure, str):
        for name, others in SPELLINGS.items():
            if procedure.lower() in (name, *others):
                return name
    return option("procedure", procedure, tuple(SPELLINGS))


def _closed_form(name: str, m: int, level: mpq) -> Floats:
    # With alpha as a ratio of two small whole numbers, each value is rounded only once.
    top, bottom = to_float(level), 1.0
    if level.denominator < 2**26:
        top, bottom = float(level.numerator), float(level.denominator)
    ranks = np.arange(1.0, m + 1)
    if name == "bh":
        return top * ranks / (bottom * m)
    if name == "by":
        pieces = ((1 / ranks[start : start + CHUNK]).tolist() for start in range(0, m, CHUNK))
        harmonic_sum = math.fsum(itertools.chain.from_iterable(pieces))
        return top * ranks / (bottom * m * harmonic_sum)
    # The others share alpha among all hypotheses, or among those that are left.
    sharing = np.full(m, float(m)) if name in ("bonferroni", "sidak") else ranks[::-1]
    if name not in ("sidak", "holm-sidak"):
        return top / (bottom * sharing)
    log_kept = math.log1p(-top / bottom) if 2 * level < 1 else _log_complement(level)
    return np.where(sharing == 1, top / bottom, -np.expm1(log_kept / sharing))


def _log_complement(level: mpq) -> float:
    """log(1 - level), also where that is below the range of floats."""
    bottom = int(level.denominator)
    top = bottom - int(level.numerator)
    return math.log(top / bottom) if top / bottom > 1e-300 else math.log(top) - math.log(bottom)


def _at_most(p: ExactArray, limits: ExactArray) -> Booleans:
    """p <= limits, where a float that ties with an exact number is read as it was meant."""
    passes = np.asarray(p <= limits, bool)
    if object in (p.dtype, limits.dtype):
        for i in np.flatnonzero(~passes & (to_floats(p) == to_floats(limits))):
            passes[i] = min(_readings(p[i])) <= max(_readings(limits[i]))
    return passes


def _readings(number: float | mpq) -> list[mpq]:
    """A float may stand for itself, for what it prints as, or for the simplest fraction near it."""
    near = float(to_float(number))
    if near != number:
        return [mpq(number)]
    fractions = (simple_fraction(near, 10**digits) for digits in range(1, 18))
    simplest = next((x for x in fractions if to_float(x) == near), mpq(near))
    return [mpq(near), mpq(*Decimal(repr(near)).as_integer_ratio()), simplest]
