"""Stepwise multiple tests of independent p-values: the exact law of their errors and power."""

import math as _math
from collections.abc import Callable as _Callable
from typing import Any as _Any

import numpy as _np
from numpy.typing import NDArray as _NDArray

from . import _cdf, _faithful, _inputs, _law, _limits, _roots
from ._alternatives import PValueLaw
from ._call import Call as _Call
from ._call import ProgressOption as _Progress
from ._call import ieee as _ieee
from ._rejection_law import RejectionLaw

__all__ = [
    "PValueLaw",
    "RejectionLaw",
    "aorc_beta",
    "critical_values",
    "reject",
    "rejection_law",
    "sample_size",
    "t_test",
    "z_test",
]

_PROCEDURES = ("bh", "by", "bonferroni", "holm", "hochberg", "aorc")
_LARGEST_SAMPLE = 2**30
_LARGEST_EFFECT = 1000


class _TooFewObservations(ValueError):
    """A t-test with no degrees of freedom."""


@_ieee
def critical_values(procedure: str, m: int, alpha: float, **options: _Any) -> _inputs.Floats:
    """The critical values t_1 <= ... <= t_m of a procedure at level alpha.

    Parameters
    ----------
    procedure : {"bh", "by", "bonferroni", "holm", "hochberg", "aorc"}
        Holm's values are for ``order="down"``. Hochberg's are the same, for ``order="up"``.
    m : int
        Limited by memory alone.
    **options
        "aorc" takes `beta`. Without it, `aorc_beta` finds the one for a step-up test.

    Examples
    --------
    >>> critical_values("bh", 5, 0.05).tolist()
    [0.01, 0.02, 0.03, 0.04, 0.05]
    """
    procedure = _inputs.option("procedure", procedure, _PROCEDURES)
    m = _inputs.whole_number("m", m, least=1)
    _inputs.unit_number("alpha", alpha, ends=False)
    for name in options.keys() - ({"beta"} if procedure == "aorc" else set()):
        raise TypeError(f"{procedure!r} takes no option {name!r}; only 'aorc' takes one, beta")
    _limits.check_cost("these critical values", 0, 40 * _inputs.to_float(m))
    # As a ratio of whole numbers, alpha i / m rounds once, so a p-value of 0.03 meets 0.05 * 3 / 5.
    level = _inputs.meant_fraction("alpha", alpha)
    top, bottom = (level.numerator, level.denominator) if level.denominator < 2**26 else (level, 1)
    top, bottom, i = _inputs.to_float(top), float(bottom), _np.arange(1.0, m + 1)
    if procedure == "aorc":
        given = options.get("beta")
        beta = aorc_beta(m, alpha) if given is None else _inputs.real_number("beta", given)
        if not 0 <= beta < _math.inf:
            raise ValueError(f"beta must be finite and not negative; got {given!r}")
        return _aorc(m, top / bottom, _inputs.to_float(beta))
    if procedure in ("holm", "hochberg"):
        return top / (bottom * i[::-1])
    if procedure == "bonferroni":
        return _np.full(m, top / (bottom * m))
    return top * i / (bottom * m * (_math.fsum(1 / i) if procedure == "by" else 1))


@_ieee
def rejection_law(
    critical: _Any,
    alternative: _Any,
    *,
    m0: int | None = None,
    pi0: float | None = None,
    order: str | int = "up",
    threads: int | None = None,
    progress: _Progress = None,
) -> RejectionLaw:
    """The law of the rejections of a stepwise test, from which its error rates and power follow.

    Parameters
    ----------
    critical : sequence of numbers
        The m critical values, non-decreasing and in [0, 1]. m may be up to about 7 million.
    alternative
        The cdf of a false hypothesis's p-value, in any form that `joint_cdf` takes for `cdf`.
    m0 : int
        The fixed model FM: so many hypotheses are true.
    pi0 : float
        The random model RM: each is true with this probability. Pass m0 or pi0.
    order : "up", "down" or int
        Or the order of a step-up-down test: m is up, and 1 is down.
    threads, progress
        As in `joint_cdf`. They apply to each summary of the law.

    Examples
    --------
    >>> law = rejection_law(critical_values("bh", 50, 0.05), z_test(1, 5), m0=5)
    >>> print(f"{law.fdr():.5f} {law.average_power():.5f}")
    0.00500 0.47781
    """
    _Call(threads, progress)  # checks both
    values = _critical(critical)
    m = len(values.values)
    if m == 0:
        raise ValueError("critical is empty; there must be at least one hypothesis")
    _faithful.check_size(m, 2, m + 1)
    if (m0 is None) == (pi0 is None):
        raise ValueError("pass exactly one of m0 (the fixed model) and pi0 (the random model)")
    m0 = None if m0 is None else _inputs.whole_number("m0", m0, most=m)
    share = None if pi0 is None else _inputs.unit_number("pi0", pi0)
    order = _order(order, m)
    points, index = _np.unique(values.values, return_inverse=True)
    curve = _cdf.read("alternative", alternative, values._replace(values=points), index)
    doubt = (m - (m0 or 0)) * curve.doubt() * (1 + 2.0**-40) if share != 1 else 0.0
    law = RejectionLaw(m, m0, share, order, values.values, curve.high[index], doubt, threads)
    object.__setattr__(law, "_progress", progress)
    return law


@_ieee
def reject(pvalues: _Any, critical: _Any, *, order: str | int = "up") -> _NDArray[_np.bool_]:
    """Which hypotheses the test rejects, in the order of the p-values. There is no size limit.

    Examples
    --------
    >>> reject([0.04, 0.001, 0.3], critical_values("bh", 3, 0.1)).tolist()
    [True, True, False]
    """
    p, limits = _inputs.as_numbers("pvalues", pvalues).values, _critical(critical).values
    _inputs.check_unit_range("pvalues", p)
    if len(p) != len(limits):
        raise ValueError(f"there are {len(p)} pvalues but {len(limits)} critical values")
    start = _order(order, max(len(p), 1))
    passes = _np.append(_np.sort(p) <= limits, False)
    if passes[start - 1]:
        count = start + int(_np.argmin(passes[start:]))
    else:
        count = int(_np.flatnonzero(passes[:start]).max(initial=-1)) + 1
    return _np.asarray(p <= limits[count - 1] if count else _np.zeros(len(p)), bool)


@_ieee
def z_test(effect: float, n: int, *, sides: int = 2) -> PValueLaw:
    """The cdf of a z-test's p-value, for n observations whose mean is `effect` deviations off.

    The one-sided test rejects for large means. The effect's size may be up to 1000.

    Examples
    --------
    >>> round(z_test(1, 9)(0.05), 4)
    0.8508
    """
    size = _inputs.whole_number("n", n, least=1, most=2**53)
    return _pvalue_law(effect, size, _math.inf, sides)


@_ieee
def t_test(effect: float, n: int, *, sides: int = 2, samples: int = 2) -> PValueLaw:
    """The cdf of a t-test's p-value, with n observations in each of one or two samples.

    `effect` is Cohen's d, of a size up to 1000. The one-sided test rejects for large means.

    Examples
    --------
    >>> round(t_test(0.5, 64)(0.05), 4)
    0.8015
    """
    samples = _inputs.whole_number("samples", samples, least=1, most=2)
    size = _inputs.whole_number("n", n, least=1, most=2**53)
    if size == 1:
        raise _TooFewObservations("n must be at least 2 for a t-test; got 1")
    return _pvalue_law(effect, size / samples, float(samples * (size - 1)), sides)


@_ieee
def aorc_beta(
    m: int,
    alpha: float,
    *,
    order: str | int = "up",
    threads: int | None = None,
    progress: _Progress = None,
) -> float:
    """The least beta for which the adjusted AORC controls the FDR, to about 1e-11.

    The critical values are i alpha / (m + beta - i (1 - alpha)). The bound on the FDR is checked
    for every m0, so the work grows like m**2: the default limit is reached near m = 20,000.

    Examples
    --------
    >>> round(aorc_beta(10, 0.05), 6)
    1.220149
    """
    m = _inputs.whole_number("m", m, least=1)
    level = _inputs.to_float(_inputs.unit_number("alpha", alpha, ends=False))
    start = _order(order, m)
    _limits.check_cost("aorc_beta", 5000 * _inputs.to_float(m * m), 0)

    def excess(m0: int, beta: float, call: _Call) -> float:
        """log(bound / alpha), with m0 - 1 uniform p-values and the others at 0."""
        critical = _aorc(m, level, beta)[m - m0 :]
        ratios = 1 / (_np.arange(m0)[::-1] + beta + level * _np.arange(m - m0 + 1, m + 1))
        if m0 == 1:
            return _math.log(ratios[0])
        model = _law.Model(critical[1:], critical[1:], m0 - 1, None, max(start - (m - m0 + 1), 1))
        found = _law.outcomes(model, _faithful.ACCURACY, call)
        return _math.log(m0 * float((found.chance.value.floats() * ratios[found.r]).sum()))

    # Each bound falls as beta grows, so one pass will do. Coarse to fine, few m0 move beta.
    beta = 0.0
    with _Call(threads, progress) as call:
        candidates = sorted(range(1, m + 1), key=lambda m0: (m0 != m, -(m0 & -m0)))
        for m0, part in zip(candidates, call.split(m), strict=True):
            if excess(m0, beta, part) > 1e-15:
                beta = 1e-11 + _roots.find_root(
                    lambda x, call, m0=m0: excess(m0, x, call),  # type: ignore[misc]
                    beta or 1.0,
                    -0.1,
                    (beta, float(m)),
                    part,
                    tolerance=1e-12,
                )
            part.report(1)
    return beta


@_ieee
def sample_size(
    alternative: _Callable[[int], _Any],
    critical: _Any,
    target: float,
    *,
    m0: int | None = None,
    pi0: float | None = None,
    lam: float | None = None,
    order: str | int = "up",
    threads: int | None = None,
    progress: _Progress = None,
) -> int:
    """The least n whose average power, or with `lam` whose lambda-power, reaches the target.

    ``alternative(n)`` gives the cdf of a false hypothesis's p-value. The power must not fall as n
    grows. The search gives up at n = 2**30; its other limits are those of `rejection_law`.

    Examples
    --------
    >>> sample_size(lambda n: t_test(0.5, n), [0.05], 0.8, m0=0)
    64
    """
    if not callable(alternative) or hasattr(alternative, "cdf"):
        raise TypeError(f"alternative must be a function from n to a cdf; got {alternative!r}")
    goal = _inputs.unit_number("target", target, ends=False)
    share = None if lam is None else _inputs.meant_fraction("lam", lam)
    critical = _inputs.as_array("critical", critical)
    powers: dict[int, _Any] = {}

    def reaches(n: int) -> bool:
        try:
            cdf = alternative(n)
        except _TooFewObservations:
            return False
        law = rejection_law(critical, cdf, m0=m0, pi0=pi0, order=order)
        powers[n] = 1 if share == 0 else law._power(share, call.attempt(len(powers), 10))
        return bool(powers[n] >= goal)

    with _Call(threads, progress) as call:
        low, high = 0, 2
        while not reaches(high):
            if high >= _LARGEST_SAMPLE:
                raise ValueError(
                    f"target {target} is out of reach: at n = {high} the power is {powers[high]}"
                )
            low, high = high, high * (2 if high < 1024 else 32)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if reaches(middle) else (middle, high)
    return high


def _critical(critical: _Any) -> _inputs.Numbers:
    numbers = _inputs.as_numbers("critical", critical)
    values = numbers.values
    _inputs.check_unit_range("critical", values)
    falls = _np.flatnonzero(values[1:] < values[:-1])
    if len(falls):
        i = falls[0] + 1
        raise ValueError(
            f"critical must not decrease, but critical[{i}] is {values[i]} after {values[i - 1]}"
        )
    return numbers


def _order(order: object, m: int) -> int:
    if isinstance(order, str):
        if order not in ("up", "down"):
            raise ValueError(f"order must be 'up', 'down' or a number from 1 to {m}; got {order!r}")
        return m if order == "up" else 1
    return _inputs.whole_number("order", order, least=1, most=m)


def _aorc(m: int, alpha: float, beta: float) -> _inputs.Floats:
    i = _np.arange(1.0, m + 1)
    return i * alpha / ((m - i) + beta + i * alpha)


def _pvalue_law(effect: object, weight: float, df: float, sides: object) -> PValueLaw:
    size = _inputs.real_number("effect", effect)
    if abs(size) > _LARGEST_EFFECT:
        raise ValueError(f"effect must lie within +-{_LARGEST_EFFECT}; got {effect!r}")
    sides = _inputs.whole_number("sides", sides, least=1, most=2)
    return PValueLaw(_inputs.to_float(size) * _math.sqrt(weight), df, sides)
