"""The two-sample Kolmogorov-Smirnov test, as users call it."""

import math
from decimal import Decimal

import numpy as np
from gmpy2 import mpq

from ..._infra import (
    Alternative,
    CallContext,
    NanPolicy,
    ProgressOption,
    Real,
    Reals,
    UsageWarning,
    default_fp_state,
    documented,
    option,
    real_number,
    warn,
    whole_number,
)
from ..._results import Probability, certain
from .._statistics import TWO_SAMPLES
from .._statistics.design import ALTERNATIVES
from .against_sample import TwoSampleTest, check_sizes
from .result import GofResult

SAME_STATISTIC = 2.0**-46  # part of the definition: how far rounding may have moved a statistic
# For tuning: the digits of a number that looks printed, and the change that is worth a warning.
PRINTED_DIGITS = range(3, 15)
NOTABLE_CHANGE = 0.01


@default_fp_state
@documented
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
    {nan_policy_of_test}
    axis : int, optional
        Compare the slices of `x` and `y` along this axis; their other axes broadcast, and a single
        sample is compared with each slice of the other. With -1, either may be a list of samples of
        unequal length. Each test has the bits of the single call, and they share the threads.
    {threads}
    {progress}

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
    test = TwoSampleTest(TWO_SAMPLES["ks"], alternative, nan_policy)
    with CallContext(threads, progress) as call:
        return test.run({"x": x, "y": y}, axis, call)


@default_fp_state
@documented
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
    {threads}
    {progress}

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
    statistic, alternative = TWO_SAMPLES["ks"], option("alternative", alternative, ALTERNATIVES)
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
        check_sizes(m, n)
        p = statistic.pvalue(exact, m, n, alternative, None, call)
        if nearest < exact and _is_printed_form(d, nearest, steps):
            meant = statistic.pvalue(nearest, m, n, alternative, None, call)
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
