"""The two-sample Kolmogorov-Smirnov test, as users call it. _lattice.pyx counts its paths."""

import math
from decimal import Decimal

import numpy as np
from gmpy2 import mpq

from ..._engines.lattice import paths as _lattice
from ..._infra import (
    Alternative,
    CallContext,
    ExactArray,
    Floats,
    NanPolicy,
    ProblemTooLarge,
    ProgressOption,
    Real,
    Reals,
    Rows,
    UsageWarning,
    check_cost,
    default_fp_state,
    distinct,
    option,
    read_rows,
    real_number,
    sort_order,
    to_float,
    to_floats,
    to_rationals,
    warn,
    whole_number,
)
from ..._problem import parts_a_tie, parts_any_tie, warn_of_parted_ties
from ..._results import Probability
from .._statistics.design import ALTERNATIVES
from .._statistics.kernels import SIDES
from .result import GofResult, certain, single_result
from .samples import NAN_POLICIES, RUN, BatchResults, read_sample, runs_of, sorted_run

MOST_POINTS = 2**27  # for correctness: m n is then exact in a float

# For the estimate of cost. A diagonal keeps about so many cells for each sqrt(m n / (m + n)).
WIDEST_DIAGONAL = 18
BYTES_PER_POINT = 80

SAME_STATISTIC = 2.0**-46  # part of the definition: how far rounding may have moved a statistic
# For tuning: the digits of a number that looks printed, and the change that is worth a warning.
PRINTED_DIGITS = range(3, 15)
NOTABLE_CHANGE = 0.01


@default_fp_state
def ks_2samp(
    x: Reals,
    y: Reals,
    *,
    alternative: Alternative = "two-sided",
    nan_policy: NanPolicy = "raise",
    axis: int | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> GofResult:
    r"""The two-sample Kolmogorov-Smirnov test, exact with ties and at any size.

    It asks whether two samples come from one distribution, which may be continuous, discrete or
    neither.

    Parameters
    ----------
    x, y : array_like
        The samples, in any order. Floats, ints, Fractions and Decimals count at their exact values.
    alternative : {"two-sided", "less", "greater"}, optional
        The departure to look for, as in ``scipy.stats.ks_2samp``. "greater" says that the cdf of
        the first sample lies above that of the second somewhere, so that its values are smaller.
    nan_policy : {"raise", "omit", "propagate"}, optional
        What to do with NaN, None, ``pandas.NA`` and masked values: raise an error (the default),
        leave them out, or give a NaN result.
    axis : int, optional
        Compare the slices of `x` and `y` along this axis; their other axes broadcast, and a single
        sample is compared with each slice of the other. With -1, either may be a list of samples of
        unequal length. Each test has the bits of the single call, and they share the threads.
    threads : int, optional
        The most threads to use; by default, OpenMP's current limit. No result depends on it.
    progress : bool or callable, optional
        By default a bar appears in a terminal or notebook after two seconds. A callable gets the
        fraction done.

    Returns
    -------
    GofResult
        It unpacks as ``(statistic, pvalue)``. Its `probability` is the p-value with its
        certificate, also below the range of floats. Its `n` is the pair of sizes. With `axis`, its
        fields are arrays.

    Raises
    ------
    ValueError
        If a sample is empty or has a NaN.
    ProblemTooLarge
        If the work or memory is over the limits that ORDSTAT_CY_MAX_WORK and ORDSTAT_CY_MAX_MEMORY
        set. By default a sample may have over ten million points.

    Warns
    -----
    UsageWarning
        If the statistic rests on two values that are equal but for rounding. Also if `x` and `y`
        differ in their dimensions, so that SciPy would read `axis` otherwise.

    See Also
    --------
    ks_2samp_sf : The p-value of a given statistic, with no ties.
    ks_test : Compare one sample with a known distribution.

    Notes
    -----
    With :math:`F_m` and :math:`G_n` the empirical cdfs of `x` and `y`, "greater" takes :math:`D^+`,
    "less" takes :math:`D^-`, and "two-sided" the larger:

    .. math:: D^+ = \max_t F_m(t) - G_n(t), \qquad D^- = \max_t G_n(t) - F_m(t).

    The p-value is the share of the :math:`\binom{m + n}{m}` ways to split the pooled sample whose
    statistic is at least the observed one. So it allows for the ties, which
    ``scipy.stats.ks_2samp`` ignores. It is found by counting lattice paths [1]_ [2]_, and is
    certified for the exact statistic. The observations must be independent, and not paired.

    References
    ----------
    .. [1] J. L. Hodges (1958). The significance probability of the Smirnov two-sample test. Arkiv
       för Matematik 3, 469-486.
    .. [2] G. Schröer and D. Trenkler (1995). Exact and randomization distributions of
       Kolmogorov-Smirnov tests two or three samples. Computational Statistics & Data Analysis 20,
       185-202.

    Examples
    --------
    Of the 35 ways to split seven values into three and four, two separate them completely:

    >>> result = ks_2samp([1, 2, 3], [5, 6, 7, 8])
    >>> result.statistic, result.pvalue == 2 / 35, result.n
    (1.0, True, (3, 4))
    """
    sides = SIDES[option("alternative", alternative, ALTERNATIVES)]
    nan_policy = option("nan_policy", nan_policy, NAN_POLICIES)
    with CallContext(threads, progress) as call:
        if axis is None:
            return _single(x, y, sides, nan_policy, call)
        return _batch(x, y, axis, sides, nan_policy, call)


@default_fp_state
def ks_2samp_sf(
    d: Real,
    m: int,
    n: int,
    *,
    alternative: Alternative = "two-sided",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Probability:
    r"""P(D >= d) for the Kolmogorov-Smirnov statistic D of two samples with no ties.

    This is the p-value of a statistic `d`, if both samples come from one continuous distribution.

    Parameters
    ----------
    d : number
        The value of the statistic. A float within rounding error of a possible value counts as that
        value: 2**-46 for a double, and 2**-22 in single precision. Any other number counts at its
        exact value.
    m, n : int
        The sizes of the two samples.
    alternative : {"two-sided", "less", "greater"}, optional
        The departure to look for, as in ``scipy.stats.ks_2samp``. "greater" says that the cdf of
        the first sample lies above that of the second somewhere, so that its values are smaller.
    threads : int, optional
        The most threads to use; by default, OpenMP's current limit. No result depends on it.
    progress : bool or callable, optional
        By default a bar appears in a terminal or notebook after two seconds. A callable gets the
        fraction done.

    Returns
    -------
    Probability
        Certified, in any tail.

    Raises
    ------
    ValueError
        If `d` is NaN, or a size is not a positive whole number.
    ProblemTooLarge
        If the work or memory is over the limits that ORDSTAT_CY_MAX_WORK and ORDSTAT_CY_MAX_MEMORY
        set. By default a sample may have over ten million points.

    Warns
    -----
    UsageWarning
        If `d` looks like a possible value that was rounded up for print, and that changes the
        result by over 1%.

    See Also
    --------
    ks_2samp : The test of two samples, which also allows for ties.

    Notes
    -----
    The values of D are multiples of :math:`1 / \mathrm{lcm}(m, n)`. The result is the share of the
    lattice paths from (0, 0) to (m, n) that meet a point (i, j) with

    .. math:: |i / m - j / n| \ge d,

    or for one side the same without the absolute value [1]_.

    References
    ----------
    .. [1] J. L. Hodges (1958). The significance probability of the Smirnov two-sample test. Arkiv
       för Matematik 3, 469-486.

    Examples
    --------
    Samples of 300 and 400 points from one law hardly ever differ by a quarter:

    >>> print(f"{ks_2samp_sf(0.25, 300, 400):.6g}")
    6.98407e-10
    """
    sides = SIDES[option("alternative", alternative, ALTERNATIVES)]
    m, n = whole_number("m", m, minimum=1), whole_number("n", n, minimum=1)
    exact = real_number("d", d)
    with CallContext(threads, progress) as call:
        if not 0 < exact < 2:
            return certain(exact <= 0)
        steps = math.lcm(m, n)
        nearest = mpq(round(exact * steps), steps)
        if isinstance(d, float | np.floating):
            tolerance = max(SAME_STATISTIC, 2 * float(np.finfo(np.asarray(d).dtype).eps))
            exact = nearest if abs(exact - nearest) <= mpq(tolerance) else exact
        if exact > 1:
            return certain(False)
        _check_sizes(m, n)
        p = _lattice.exceedance(math.ceil(exact * m * n), m, n, sides, call.report)
        if nearest < exact and _is_printed_form(d, nearest, steps):
            meant = _lattice.exceedance(int(nearest * m * n), m, n, sides, call.report)
            if meant.log - p.log > NOTABLE_CHANGE:
                warn(
                    "d looks like a possible value that was rounded up for print, and the p-value "
                    "leaves that value out. Pass it as a Fraction, or with all its digits.",
                    UsageWarning,
                )
        return p


def _is_printed_form(d: Real, possible: mpq, steps: int) -> bool:
    """Whether this multiple of 1 / steps, and no other, rounds to the few digits that d has."""
    if not isinstance(d, float | np.floating | Decimal):
        return False
    printed = Decimal(str(d))
    _, digits, exponent = printed.as_tuple()
    unit = mpq(1, 10 ** -int(exponent))
    is_near = 2 * (mpq(*printed.as_integer_ratio()) - possible) <= unit
    return len(digits) in PRINTED_DIGITS and is_near and unit * steps < 1


def _check_sizes(m: int, n: int) -> None:
    if m + n > MOST_POINTS:
        raise ProblemTooLarge(
            f"the samples have {m + n} points, and the limit is {MOST_POINTS}. It cannot be raised."
        )
    width = min(m, n, WIDEST_DIAGONAL * math.sqrt(m * n / (m + n)))
    check_cost("this test", (m + n) * width, BYTES_PER_POINT * (m + n))


def _single(
    x: object, y: object, sides: int, nan_policy: NanPolicy, call: CallContext
) -> GofResult:
    samples = read_sample("x", x, nan_policy), read_sample("y", y, nan_policy)
    first, second = (sample.observations.values for sample in samples)
    m, n = len(first), len(second)
    if any(sample.propagates_nan for sample in samples):
        return GofResult(math.nan, math.nan, None, (m, n))
    _check_sizes(m, n)
    pooled = None
    if object in (first.dtype, second.dtype):  # only the order matters, which places keep exactly
        pooled, places = distinct(np.concatenate([to_rationals(first), to_rationals(second)]))
        first, second = np.split(places.astype(float), [m])
    first, second = (
        np.sort(z) if len(z) <= 16 * RUN else z[sort_order(z)] for z in (first, second)
    )
    statistic, log, location, sign, p = _lattice.test_one(first, second, sides, call.report)
    if pooled is not None:
        first, second, at = _as_distinct_floats(pooled, first, second, np.array([location]))
    if parts_a_tie(first, second, location if pooled is None else at[0]):
        warn_of_parted_ties()
    if pooled is not None:
        location = to_float(pooled[int(location)])
    return single_result(statistic, log, location, sign, p, (m, n))


def _as_distinct_floats(pooled: ExactArray, *places: Floats) -> list[Floats]:
    """The values at these places. Of two that round to one float, the second is the next float."""
    floats = to_floats(pooled)
    same = np.flatnonzero((floats[1:] == floats[:-1]) & np.isfinite(floats[1:])) + 1
    floats[same] = np.nextafter(floats[same], math.inf)
    return [floats[each.astype(np.intp)] for each in places]


def _batch(
    x: Reals, y: Reals, axis: int, sides: int, nan_policy: NanPolicy, call: CallContext
) -> GofResult:
    xs, ys = _rows("x", x, axis), _rows("y", y, axis)
    try:
        shape = np.broadcast_shapes(xs.shape, ys.shape)
    except ValueError:
        raise ValueError(
            f"beside the axis, x has the shape {xs.shape} and y {ys.shape}, which do not broadcast"
        ) from None
    if _scipy_pairs_otherwise(xs, ys, axis):
        warn(
            "x and y differ in their number of dimensions, and axis counts from the first of each. "
            "SciPy lines up their last dimensions before it counts, and so pairs other slices. A "
            "negative axis means the same in both.",
            UsageWarning,
        )
    xs, ys = xs.broadcast_to(shape), ys.broadcast_to(shape)
    results, parted = BatchResults(shape, 2), False
    for run, part in runs_of(call, xs, ys):
        first, second = sorted_run(xs, run, nan_policy), sorted_run(ys, run, nan_policy)
        results.sizes[:, run] = first.sizes, second.sizes
        spans = np.column_stack([first.starts, first.sizes, second.starts, second.sizes])
        _lattice.test_each(
            first.values,
            second.values,
            spans,
            sides,
            results.fields[run],
            results.records[run],
            part,
        )
        parted = parted or parts_any_tie(first.values, second.values, spans, results.fields[run, 2])
    if parted:
        warn_of_parted_ties()
    return results.finished(
        lambda index, part: _single(xs.row(index), ys.row(index), sides, nan_policy, part), call
    )


def _scipy_pairs_otherwise(xs: Rows, ys: Rows, axis: int) -> bool:
    """Whether the shapes also broadcast as SciPy reads them, with ones put before the shorter."""
    short, long = sorted((xs, ys), key=lambda rows: len(rows.shape))
    missing = len(long.shape) - len(short.shape)
    if axis < 0 or not (missing and short.shape and short.lengths.size):
        return False
    axis = int(axis)
    shape = [1] * missing + [*short.shape[:axis], short.lengths.max(), *short.shape[axis:]]
    del shape[axis]
    return all(1 in pair or pair[0] == pair[1] for pair in zip(shape, long.shape, strict=True))


def _rows(name: str, given: Reals, axis: int) -> Rows:
    """A single sample has but one axis, whichever the other argument's is."""
    is_flat = getattr(given, "ndim", 0) == 1 and getattr(given, "dtype", object) != np.dtype(object)
    if isinstance(given, list | tuple | range):
        is_flat = isinstance(given, range) or not any(map(np.iterable, given))
    return read_rows(name, given, -1 if is_flat else axis)
