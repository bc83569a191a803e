"""Goodness of fit: exact p-values in any tail, and simultaneous confidence bands.

`alternative` and `nan_policy` mean what they mean in ``scipy.stats.ks_1samp``: "greater" says that
the sample's cdf lies above the null's somewhere, so that the observations are too small.

`threads` and `progress` are those of `joint_cdf`, and so are the limits: n may be up to about
7 million for two sides and 13 million for one, and beyond that ProblemTooLarge is raised at once.
"""

import math as _math
from typing import Any as _Any

import numpy as _np

from . import _cdf, _inputs, _ks, _local_tests
from ._call import Call as _Call
from ._call import ProgressOption as _Progress
from ._call import ieee as _ieee
from ._call import warn as _warn
from ._gof_results import Band, GofResult, TiesWarning
from ._probability import Probability as _Probability

__all__ = [
    "Band",
    "GofResult",
    "TiesWarning",
    "berk_jones_test",
    "confidence_band",
    "higher_criticism_test",
    "ks_cdf",
    "ks_isf",
    "ks_sf",
    "ks_test",
    "local_level",
]

_ALTERNATIVES = ("two-sided", "less", "greater")
_NAN_POLICIES = ("raise", "omit", "propagate")
_KINDS = ("ell", "ks", "berk-jones", "higher-criticism")


@_ieee
def ks_sf(
    d: float,
    n: int,
    *,
    alternative: str = "two-sided",
    threads: int | None = None,
    progress: _Progress = None,
) -> _Probability:
    """P(D >= d) for n points from a continuous null, faithful for the d given.

    Examples
    --------
    >>> print(f"{ks_sf(0.9, 1000):.10g}")
    2.944126569e-1000
    """
    with _Call(threads, progress) as call:
        return _ks.probability(_inputs.real_number("d", d), *_design(n, alternative), True, call)


@_ieee
def ks_cdf(
    d: float,
    n: int,
    *,
    alternative: str = "two-sided",
    threads: int | None = None,
    progress: _Progress = None,
) -> _Probability:
    """P(D <= d), as `ks_sf`.

    Examples
    --------
    >>> print(f"{ks_cdf(0.274, 10):.15f}")
    0.628479615456504
    """
    with _Call(threads, progress) as call:
        return _ks.probability(_inputs.real_number("d", d), *_design(n, alternative), False, call)


@_ieee
def ks_isf(
    p: float,
    n: int,
    *,
    alternative: str = "two-sided",
    threads: int | None = None,
    progress: _Progress = None,
) -> float:
    """The d with P(D >= d) = p, to about 15 digits. It takes about eight calls of `ks_sf`.

    Examples
    --------
    >>> round(ks_isf(0.05, 10), 5)
    0.40925
    """
    if isinstance(p, _Probability):
        p = p._rational()
    with _Call(threads, progress) as call:
        d = _ks.critical_value(_inputs.unit_number("p", p), *_design(n, alternative), call)
        return _inputs.to_float(d)


@_ieee
def ks_test(
    x: _Any,
    cdf: _Any = None,
    *,
    alternative: str = "two-sided",
    nan_policy: str = "raise",
    threads: int | None = None,
    progress: _Progress = None,
) -> GofResult:
    """The one-sample Kolmogorov-Smirnov test, exact for continuous and for discrete nulls.

    `cdf` takes the forms that it takes in `joint_cdf`. A null counts as discrete if it is a
    discrete SciPy distribution. Under any other, ties give a TiesWarning.

    Examples
    --------
    >>> from scipy import stats
    >>> statistic, pvalue = ks_test([-float("inf"), 0, 1, float("inf")], stats.cauchy())
    >>> statistic, pvalue
    (0.25, 0.90625)
    """
    with _Call(threads, progress) as call:
        sample, kept = _sample(x, alternative, nan_policy)
        n = len(sample.values)
        if kept is None:
            return GofResult(_math.nan, _math.nan, None, n)
        if _cdf.is_discrete(cdf):
            values = _np.sort(_inputs.to_floats(sample.values))
            d, p = _ks.discrete_test(values, cdf, alternative, call)
        else:
            positions = _positions(sample, cdf, kept)
            d = _ks.statistic(positions, positions, alternative)
            p = _ks.probability(d, n, alternative, True, call)
        return GofResult(_inputs.to_float(d), p.value, p, n)


@_ieee
def berk_jones_test(
    x: _Any,
    cdf: _Any = None,
    *,
    alternative: str = "two-sided",
    nan_policy: str = "raise",
    ranks: _Any = None,
    threads: int | None = None,
    progress: _Progress = None,
) -> GofResult:
    """The exact Berk-Jones test of a continuous null.

    The statistic is the least of the ranks' beta p-values, each doubled if two-sided. `ranks` are
    the 1-based ranks to look at: a sequence or range, or a tuple (first, last) that includes both.
    The certificate covers the bounds as they were computed, from beta quantiles in floats.

    Examples
    --------
    >>> result = berk_jones_test([0.001, 0.4, 0.7], alternative="greater", ranks=[1])
    >>> round(result.statistic, 9), round(result.pvalue, 9)
    (0.002997001, 0.002997001)
    """
    with _Call(threads, progress) as call:
        return _local_test(_local_tests.BerkJones, x, cdf, alternative, nan_policy, ranks, call)


@_ieee
def higher_criticism_test(
    x: _Any,
    cdf: _Any = None,
    *,
    alternative: str = "two-sided",
    nan_policy: str = "raise",
    ranks: _Any = None,
    threads: int | None = None,
    progress: _Progress = None,
) -> GofResult:
    """The higher criticism test of a continuous null, with its exact p-value.

    With u the null's cdf at the i-th smallest point, "greater" takes the largest
    sqrt(n) (i/n - u) / sqrt(u (1 - u)), "less" the largest sqrt(n) (u - (i-1)/n) / sqrt(u (1 - u)),
    and "two-sided" the larger of the two. `ranks` and the certificate are as in `berk_jones_test`.

    Examples
    --------
    >>> result = higher_criticism_test([0.1], alternative="greater")
    >>> round(result.statistic, 9), round(result.pvalue, 9)
    (3.0, 0.1)
    """
    with _Call(threads, progress) as call:
        kind = _local_tests.HigherCriticism
        return _local_test(kind, x, cdf, alternative, nan_policy, ranks, call)


@_ieee
def local_level(
    n: int,
    alpha: float,
    *,
    alternative: str = "two-sided",
    threads: int | None = None,
    progress: _Progress = None,
) -> float:
    """The level at which to test every rank, so that some test rejects with probability alpha.

    If two-sided, it is the sum of both tails at a rank. It is found to about 12 digits.

    Examples
    --------
    >>> round(local_level(10, 0.05), 8)
    0.00738499
    """
    with _Call(threads, progress) as call:
        test = _local_tests.BerkJones(*_band_design(n, alternative))
        level = _inputs.unit_number("alpha", alpha, ends=False)
        return test.statistic(test.critical_score(level, call))


@_ieee
def confidence_band(
    n: int,
    alpha: float,
    *,
    kind: str = "ell",
    cdf: _Any = None,
    alternative: str = "two-sided",
    threads: int | None = None,
    progress: _Progress = None,
) -> Band:
    """Bounds that hold all n order statistics of a sample from `cdf` with probability 1 - alpha.

    `kind` is "ell" (equal local levels), "berk-jones" (the same band), "ks" or "higher-criticism".
    `cdf` is None for the uniform, a SciPy distribution, or a callable, which is inverted.

    Examples
    --------
    >>> band = confidence_band(20, 0.05)
    >>> print(f"{band.power():.6f} {band.power(lambda t: t**2):.4f}")
    0.050000 0.6273
    """
    kind = _inputs.option("kind", kind, _KINDS)
    level = _inputs.unit_number("alpha", alpha, ends=False)
    n, alternative = _band_design(n, alternative)
    ends = _cdf.quantiles("cdf", cdf, _np.array([0.0, 1.0]))
    upper: _Any
    with _Call(threads, progress) as call:
        if kind == "ks":
            edge = _inputs.to_float(_ks.critical_value(level, n, alternative, call))
            floor = _np.maximum(_np.arange(1, n + 1) / n - edge, 0)
            upper = None if alternative == "greater" else _cdf.upper_tail(floor[::-1])
            lower = None if alternative == "less" else floor
        else:
            local = kind != "higher-criticism"
            test = (_local_tests.BerkJones if local else _local_tests.HigherCriticism)(
                n, alternative
            )
            score = test.critical_score(level, call)
            edge, (upper, lower) = test.statistic(score), test.bounds(score)
    return Band(
        _np.full(n, ends[0]) if lower is None else _cdf.quantiles("cdf", cdf, lower),
        _np.full(n, ends[1]) if upper is None else _cdf.quantiles("cdf", cdf, upper),
        _inputs.to_float(1 - level),
        _inputs.to_float(level),
        kind,
        alternative,
        edge,
        cdf,
    )


def _design(n: object, alternative: object) -> tuple[int, str]:
    size = _inputs.whole_number("n", n, least=1)
    return size, _inputs.option("alternative", alternative, _ALTERNATIVES)


def _band_design(n: object, alternative: object) -> tuple[int, str]:
    design = _design(n, alternative)
    _ks.check_sample_size(*design)
    return design


def _sample(x: _Any, alternative: str, nan_policy: str) -> tuple[_inputs.Numbers, _Any]:
    """The observations to use, and which they are; None for that if a NaN is to propagate."""
    nan_policy = _inputs.option("nan_policy", nan_policy, _NAN_POLICIES)
    sample = _inputs.as_numbers("x", x, allow_nan=nan_policy != "raise")
    kept = sample.values == sample.values
    if nan_policy == "omit":
        sample = sample._replace(values=sample.values[kept])
    if not len(sample.values):
        raise ValueError("x has no observations")
    _band_design(len(sample.values), alternative)
    return sample, kept if nan_policy == "omit" or kept.all() else None


def _positions(sample: _inputs.Numbers, cdf: _Any, kept: _Any) -> _cdf.Positions:
    """The null's cdf at the sorted sample."""
    points, index, counts = _np.unique(sample.values, return_inverse=True, return_counts=True)
    if not (_cdf.is_function(cdf) or kept.all()):
        cdf = _inputs.as_array("cdf", cdf)
        cdf = cdf[kept] if len(cdf) == len(kept) else cdf
    curve = _cdf.read("cdf", cdf, sample._replace(values=points), index)
    if len(points) < len(index):
        _warn(
            f"x has ties (the first at {points[_np.argmax(counts > 1)]}), but the p-value is for a "
            "continuous null. ks_test takes a discrete SciPy distribution.",
            TiesWarning,
        )
    return _np.sort(curve.given.repeat(counts))


def _local_test(
    kind: type[_local_tests.LocalTest],
    x: _Any,
    cdf: _Any,
    alternative: str,
    nan_policy: str,
    ranks: _Any,
    call: _Call,
) -> GofResult:
    if _cdf.is_discrete(cdf):
        raise ValueError("cdf is discrete, and this test needs a continuous null; use ks_test")
    sample, kept = _sample(x, alternative, nan_policy)
    n = len(sample.values)
    if ranks is not None:
        chosen = _inputs.whole_numbers("ranks", ranks, least=1, most=n)
        if isinstance(ranks, tuple) and len(ranks) == 2:
            chosen = _np.arange(chosen[0], chosen[1] + 1)
        if not len(chosen):
            raise ValueError(f"ranks selects no rank; got {ranks!r}")
        ranks = _np.unique(chosen)
    if kept is None:
        return GofResult(_math.nan, _math.nan, None, n)
    test = kind(n, alternative, ranks)
    score = test.observe(_positions(sample, cdf, kept))
    p = test.exceeds(score, call)
    return GofResult(test.statistic(score), p.value, p, n)
