"""The three one-sample tests, as users call them."""

import math
from typing import Any

import numpy as np

from .._infra import (
    CallContext,
    ExactValues,
    ProgressOption,
    as_array,
    as_numbers,
    default_fp_state,
    distinct,
    option,
    sort_order,
    to_float,
    to_floats,
    warn,
    whole_numbers,
)
from .._infra.types import Alternative
from .._problem import Positions, is_discrete, is_function, read_cdf
from . import _ks, _ks_discrete
from ._design import bounded_design
from ._rank_statistics import BerkJones, HigherCriticism, RankStatistic
from ._result import GofResult

NAN_POLICIES = ("raise", "omit", "propagate")


class TiesWarning(RuntimeWarning):
    """The sample has equal values, which a continuous null cannot produce."""


@default_fp_state
def ks_test(
    x: Any,
    cdf: Any = None,
    *,
    alternative: Alternative = "two-sided",
    nan_policy: str = "raise",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> GofResult:
    """The one-sample Kolmogorov-Smirnov test, exact for continuous and for discrete nulls.

    Parameters
    ----------
    x : sequence of numbers
        The sample, in any order.
    cdf : optional
        The null, in any form that `joint_cdf` takes. It counts as discrete if it is a discrete
        SciPy distribution. Under any other, ties give a TiesWarning.
    alternative : {"two-sided", "less", "greater"}
        As in ``scipy.stats.ks_1samp``. "greater" says that the sample's cdf lies above the null's
        somewhere, so that the observations are too small.
    nan_policy : {"raise", "omit", "propagate"}
        As in SciPy, but a NaN is an error by default.
    threads, progress
        As in `joint_cdf`.

    Raises
    ------
    ProblemTooLarge
        Past the limits of `joint_cdf`: n may be up to about 7 million for two sides, and 13 million
        for one.

    Examples
    --------
    >>> from scipy import stats
    >>> statistic, pvalue = ks_test([-float("inf"), 0, 1, float("inf")], stats.cauchy())
    >>> statistic, pvalue
    (0.25, 0.90625)
    """
    with CallContext(threads, progress) as call:
        sample, kept = _sample(x, alternative, nan_policy)
        n = len(sample.values)
        if kept is None:
            return GofResult(math.nan, math.nan, None, n)
        if is_discrete(cdf):
            d, p = _ks_discrete.test(to_floats(sample.values), cdf, alternative, call)
        else:
            positions = _positions(sample, cdf, kept)
            d = _ks.statistic(positions, positions, np.ones(n, np.int64), alternative)
            p = _ks.probability(d, n, alternative, True, call)
        return GofResult(to_float(d), p.value, p, n)


@default_fp_state
def berk_jones_test(
    x: Any,
    cdf: Any = None,
    *,
    alternative: Alternative = "two-sided",
    nan_policy: str = "raise",
    ranks: Any = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> GofResult:
    """The exact Berk-Jones test of a continuous null.

    The statistic is the least of the ranks' beta p-values, each doubled if two-sided. The
    certificate covers the bounds as they were computed, from beta quantiles in floats.

    Parameters
    ----------
    x, cdf, alternative, nan_policy, threads, progress
        As in `ks_test`, whose limits apply.
    ranks : optional
        The 1-based ranks to look at: a sequence or range, or a tuple (first, last) that includes
        both. By default, all.

    Examples
    --------
    >>> result = berk_jones_test([0.001, 0.4, 0.7], alternative="greater", ranks=[1])
    >>> round(result.statistic, 9), round(result.pvalue, 9)
    (0.002997001, 0.002997001)
    """
    with CallContext(threads, progress) as call:
        return _local_test(BerkJones, x, cdf, alternative, nan_policy, ranks, call)


@default_fp_state
def higher_criticism_test(
    x: Any,
    cdf: Any = None,
    *,
    alternative: Alternative = "two-sided",
    nan_policy: str = "raise",
    ranks: Any = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> GofResult:
    """The higher criticism test of a continuous null, with its exact p-value.

    With u the null's cdf at the i-th smallest point, "greater" takes the largest
    sqrt(n) (i/n - u) / sqrt(u (1 - u)), "less" the largest sqrt(n) (u - (i-1)/n) / sqrt(u (1 - u)),
    and "two-sided" the larger of the two.

    The arguments, the limits and the certificate are those of `berk_jones_test`.

    Examples
    --------
    >>> result = higher_criticism_test([0.1], alternative="greater")
    >>> round(result.statistic, 9), round(result.pvalue, 9)
    (3.0, 0.1)
    """
    with CallContext(threads, progress) as call:
        kind = HigherCriticism
        return _local_test(kind, x, cdf, alternative, nan_policy, ranks, call)


def _sample(x: Any, alternative: Alternative, nan_policy: str) -> tuple[ExactValues, Any]:
    """The observations to use, and which they are; None for that if a NaN is to propagate."""
    nan_policy = option("nan_policy", nan_policy, NAN_POLICIES)
    sample = as_numbers("x", x, allow_nan=nan_policy != "raise")
    kept = sample.values == sample.values
    if nan_policy == "omit":
        sample = sample._replace(values=sample.values[kept])
    if not len(sample.values):
        raise ValueError("x has no observations")
    bounded_design(len(sample.values), alternative)
    return sample, kept if nan_policy == "omit" or kept.all() else None


def _positions(sample: ExactValues, cdf: Any, kept: Any) -> Positions:
    """The null's cdf at the sorted sample."""
    points, index = distinct(sample.values)
    counts = np.bincount(index)
    if not (is_function(cdf) or kept.all()):
        cdf = as_array("cdf", cdf)
        cdf = cdf[kept] if len(cdf) == len(kept) else cdf
    curve = read_cdf("cdf", cdf, sample._replace(values=points), index)
    if len(points) < len(index):
        warn(
            f"x has ties (the first at {points[np.argmax(counts > 1)]}), but the p-value is for a "
            "continuous null. ks_test takes a discrete SciPy distribution.",
            TiesWarning,
        )
    positions = curve.given.repeat(counts)
    return positions[sort_order(positions)] if curve.needs_repair else positions


def _local_test(
    kind: type[RankStatistic],
    x: Any,
    cdf: Any,
    alternative: Alternative,
    nan_policy: str,
    ranks: Any,
    call: CallContext,
) -> GofResult:
    if is_discrete(cdf):
        raise ValueError("cdf is discrete, and this test needs a continuous null; use ks_test")
    sample, kept = _sample(x, alternative, nan_policy)
    n = len(sample.values)
    if ranks is not None:
        chosen = whole_numbers("ranks", ranks, minimum=1, maximum=n)
        if isinstance(ranks, tuple) and len(ranks) == 2:
            chosen = np.arange(chosen[0], chosen[1] + 1)
        if not len(chosen):
            raise ValueError(f"ranks selects no rank; got {ranks!r}")
        ranks = distinct(chosen)[0]
    if kept is None:
        return GofResult(math.nan, math.nan, None, n)
    test = kind(n, alternative, ranks)
    extreme = test.extreme(_positions(sample, cdf, kept))
    p = test.pvalue_of(extreme, call)
    return GofResult(extreme.statistic, p.value, p, n)
