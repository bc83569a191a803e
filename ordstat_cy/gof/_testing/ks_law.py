"""The law of the Kolmogorov-Smirnov statistic under a continuous null, as users call it."""

import math
from typing import overload

import numpy as np

from ..._core import Batch
from ..._infra import (
    Alternative,
    CallContext,
    Floats,
    Integers,
    ProgressOption,
    Real,
    Reals,
    default_fp_state,
    documented,
    option,
    read_items,
    real_number,
    to_float,
    unit_number,
    whole_number,
)
from ..._results import Probability, ProbabilityArray, as_rational
from .._statistics import ks, ks_inverse, ks_kernel
from .._statistics.design import ALTERNATIVES, SIDES, Design


@overload
def ks_sf(
    d: Real,
    n: int,
    *,
    alternative: Alternative = ...,
    threads: int | None = ...,
    progress: ProgressOption = ...,
) -> Probability: ...
@overload
def ks_sf(
    d: Reals,
    n: Reals,
    *,
    alternative: Alternative = ...,
    threads: int | None = ...,
    progress: ProgressOption = ...,
) -> Probability | ProbabilityArray: ...
@default_fp_state
@documented
def ks_sf(
    d: Reals,
    n: Reals,
    *,
    alternative: Alternative = "two-sided",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Probability | ProbabilityArray:
    r"""P(D >= d) for the Kolmogorov-Smirnov statistic D of n points from a continuous null.

    This is the p-value of a statistic `d`.

    Parameters
    ----------
    d : number or array_like
        The value of the statistic. A float, Fraction or Decimal counts at its exact value.
    n : int or array_like
        The sample size. Arrays of the two arguments broadcast against each other.
    alternative : {"two-sided", "less", "greater"}, optional
        The statistic: the largest distance between the empirical cdf and the null's, or the largest
        on one side. Both sides have the same law.
    {threads}
    {progress}

    Returns
    -------
    Probability or ProbabilityArray
        Certified for the `d` given, in any tail. An array if `d` or `n` is one.

    Raises
    ------
    ValueError
        If `d` is NaN, or `n` is not a positive whole number.
    ProblemTooLarge
        Only where the contour integral does not serve: for a result very near 0 or 1 with a small
        d, or for d above 1/2. Then n may be up to about 7 million for two sides or 13 million for
        one, within the limits that ORDSTAT_CY_MAX_WORK and ORDSTAT_CY_MAX_MEMORY set.

    See Also
    --------
    ks_cdf : The complement.
    ks_isf : The inverse.
    ks_test : The test of a sample.

    Notes
    -----
    From n = 200 and n d = 26 on, the law is a contour integral whose cost hardly depends on n, and
    n may be up to 2**53. Otherwise one side has the closed form [1]_

    .. math::

        P(D^+ \ge d) = d \sum_{0 \le j \le n (1 - d)} \binom{n}{j}
        \left(d + \frac{j}{n}\right)^{j - 1} \left(1 - d - \frac{j}{n}\right)^{n - j},

    which takes time linear in n. Two sides take Noé's recursion [2]_, except in the far tail, where
    they are proven to be twice one side to the last bit.

    References
    ----------
    .. [1] Z. W. Birnbaum and F. H. Tingey (1951). One-sided confidence contours for probability
       distribution functions. The Annals of Mathematical Statistics 22, 592-596.
    .. [2] M. Noé (1972). The calculation of distributions of two-sided Kolmogorov-Smirnov type
       statistics. The Annals of Mathematical Statistics 43, 58-64.

    Examples
    --------
    A distance of 0.9 among 1000 points has a p-value far below the range of floats:

    >>> print(f"{ks_sf(0.9, 1000):.10g}")
    2.944126569e-1000

    The p-value of a distance of 0.2, at three sample sizes:

    >>> ks_sf(0.2, [10, 30, 100]).values.round(4).tolist()
    [0.7487, 0.158, 0.0006]
    """
    with CallContext(threads, progress) as call:
        return _law(d, n, alternative, True, call)


@overload
def ks_cdf(
    d: Real,
    n: int,
    *,
    alternative: Alternative = ...,
    threads: int | None = ...,
    progress: ProgressOption = ...,
) -> Probability: ...
@overload
def ks_cdf(
    d: Reals,
    n: Reals,
    *,
    alternative: Alternative = ...,
    threads: int | None = ...,
    progress: ProgressOption = ...,
) -> Probability | ProbabilityArray: ...
@default_fp_state
@documented
def ks_cdf(
    d: Reals,
    n: Reals,
    *,
    alternative: Alternative = "two-sided",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Probability | ProbabilityArray:
    r"""P(D <= d) for the Kolmogorov-Smirnov statistic D of n points from a continuous null.

    This is the chance that the empirical cdf stays within `d` of the true one.

    Parameters
    ----------
    d : number or array_like
        The value of the statistic. A float, Fraction or Decimal counts at its exact value.
    n : int or array_like
        The sample size. Arrays of the two arguments broadcast against each other.
    alternative : {"two-sided", "less", "greater"}, optional
        The statistic: the largest distance between the empirical cdf and the null's, or the largest
        on one side. Both sides have the same law.
    {threads}
    {progress}

    Returns
    -------
    Probability or ProbabilityArray
        Certified for the `d` given, in any tail. An array if `d` or `n` is one.

    Raises
    ------
    ValueError
        If `d` is NaN, or `n` is not a positive whole number.
    ProblemTooLarge
        Only where the contour integral does not serve: for a result very near 0 or 1 with a small
        d, or for d above 1/2. Then n may be up to about 7 million for two sides or 13 million for
        one, within the limits that ORDSTAT_CY_MAX_WORK and ORDSTAT_CY_MAX_MEMORY set.

    See Also
    --------
    ks_sf : The complement.
    confidence_band : The band of a given coverage.

    Notes
    -----
    For two sides it is the probability [1]_ that the uniform order statistics all satisfy

    .. math:: i / n - d \le U_{(i)} \le (i - 1) / n + d.

    It keeps its relative accuracy where it is tiny, which ``1 - ks_sf(d, n)`` in floats does not.

    References
    ----------
    .. [1] M. Noé (1972). The calculation of distributions of two-sided Kolmogorov-Smirnov type
       statistics. The Annals of Mathematical Statistics 43, 58-64.

    Examples
    --------
    The empirical cdf of 10 points stays within 0.274 of the truth in 63% of samples:

    >>> print(f"{ks_cdf(0.274, 10):.15f}")
    0.628479615456504
    """
    with CallContext(threads, progress) as call:
        return _law(d, n, alternative, False, call)


@overload
def ks_isf(
    p: Real | Probability,
    n: int,
    *,
    alternative: Alternative = ...,
    threads: int | None = ...,
    progress: ProgressOption = ...,
) -> float: ...
@overload
def ks_isf(
    p: Reals | Probability | ProbabilityArray,
    n: Reals,
    *,
    alternative: Alternative = ...,
    threads: int | None = ...,
    progress: ProgressOption = ...,
) -> float | Floats: ...
@default_fp_state
@documented
def ks_isf(
    p: Reals | Probability | ProbabilityArray,
    n: Reals,
    *,
    alternative: Alternative = "two-sided",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> float | Floats:
    r"""The critical value of the Kolmogorov-Smirnov statistic: the d with P(D >= d) = p.

    A test at the level `p` rejects when its statistic reaches this value.

    Parameters
    ----------
    p : number or Probability or array_like
        The level, in [0, 1]. A `Probability` may be below the range of floats.
    n : int or array_like
        The sample size. Arrays of the two arguments broadcast against each other.
    alternative : {"two-sided", "less", "greater"}, optional
        The statistic: the largest distance between the empirical cdf and the null's, or the largest
        on one side. Both sides have the same law.
    {threads}
    {progress}

    Returns
    -------
    float or ndarray
        Good to about 15 digits. An array if `p` or `n` is one.

    Raises
    ------
    ValueError
        If `p` is outside [0, 1], or `n` is not a positive whole number.
    ProblemTooLarge
        Only where the contour integral does not serve: for a result very near 0 or 1 with a small
        d, or for d above 1/2. Then n may be up to about 7 million for two sides or 13 million for
        one, within the limits that ORDSTAT_CY_MAX_WORK and ORDSTAT_CY_MAX_MEMORY set.

    See Also
    --------
    ks_sf : The function that this inverts.
    confidence_band : The band of this half-width.

    Notes
    -----
    It solves :math:`P(D \ge d) = p` by Brent's method [1]_, with about eight evaluations of `ks_sf`
    or `ks_cdf`. The root is not certified.

    References
    ----------
    .. [1] R. P. Brent (1973). Algorithms for Minimization without Derivatives. Prentice-Hall.

    Examples
    --------
    With 10 points, the two-sided test at 5% rejects from a distance of 0.409 on:

    >>> round(ks_isf(0.05, 10), 5)
    0.40925
    """
    with CallContext(threads, progress) as call:
        sides = SIDES[option("alternative", alternative, ALTERNATIVES)]
        if not (_is_array(p) or _is_array(n)):
            found = np.full(1, math.nan)
            if isinstance(p, float) and type(n) is int and 1 <= n < ks.LARGEST_SIZE:
                ks_inverse.try_each(np.array([p]), np.array([n], np.int64), sides, found, call)
            return (
                _critical_value(p, n, alternative, call) if math.isnan(found[0]) else found.item()
            )
        batch = Batch({"p": read_items("p", p), "n": read_items("n", n)}, call)
        found = np.full(len(batch.records), math.nan)
        for run, part in batch.runs():
            ks_inverse.try_each(*_floats_and_sizes(batch, run), sides, found[run], part)
        batch.mark_solved(~np.isnan(found))
        for index, value in batch.unsolved(
            lambda i, part: _critical_value(*_items(batch, i), alternative, part)
        ):
            found[index] = value
        return found.reshape(batch.shape)


def _critical_value(p: object, n: object, alternative: object, call: CallContext) -> float:
    level = unit_number("p", as_rational(p) if isinstance(p, Probability) else p)
    design = Design.read(n, alternative)
    if level in (0, 1):
        return to_float(ks.least_statistic(design.n, design.alternative)) if level else 1.0
    return to_float(ks.KolmogorovSmirnov().exact_critical_score(design, level, call))


def _law(
    d: object, n: object, alternative: Alternative, exceeds: bool, call: CallContext
) -> Probability | ProbabilityArray:
    side = option("alternative", alternative, ALTERNATIVES)
    if not (_is_array(d) or _is_array(n)):
        return _probability(d, n, side, exceeds, call)
    batch = Batch({"d": read_items("d", d), "n": read_items("n", n)}, call)
    for run, part in batch.runs():
        statistics, whole = _floats_and_sizes(batch, run)
        ks_kernel.try_each_float(statistics, whole, SIDES[side], exceeds, batch.records[run], part)
    return batch.finish(lambda i, part: _probability(*_items(batch, i), side, exceeds, part))


def _floats_and_sizes(batch: Batch, run: slice) -> tuple[Floats, Integers]:
    """For compiled code. A size that it cannot take is 0."""
    values, sizes = (rows.gathered(run) for rows in batch.rows.values())
    compiled = (sizes >= 1) & (sizes < ks.LARGEST_SIZE) & (np.floor(sizes) == sizes)
    return values, np.where(compiled, sizes, 0).astype(np.int64)


def _probability(
    d: object, n: object, alternative: Alternative, exceeds: bool, call: CallContext
) -> Probability:
    exact = d if isinstance(d, float) and d == d else real_number("d", d)
    return ks.probability(exact, whole_number("n", n, minimum=1), alternative, exceeds, call)


def _items(batch: Batch, index: int) -> tuple[object, object]:
    first, n = (rows.row(index).item() for rows in batch.rows.values())
    return first, n


def _is_array(given: object) -> bool:
    if isinstance(given, float | int | str | Probability):
        return False
    return np.iterable(given)
