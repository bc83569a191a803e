"""The three one-sample tests, as users call them."""

from ..._infra import (
    Alternative,
    CallContext,
    Cdf,
    NanPolicy,
    ProgressOption,
    Reals,
    default_fp_state,
    documented,
)
from .._statistics import ONE_SAMPLE
from .against_null import OneSampleTest
from .result import GofResult


@default_fp_state
@documented
def ks_test(
    x: Reals,
    cdf: Cdf = None,
    *,
    args: tuple[object, ...] = (),
    atoms: Reals | None = None,
    alternative: Alternative = "two-sided",
    nan_policy: NanPolicy = "raise",
    axis: int | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> GofResult:
    r"""The one-sample Kolmogorov-Smirnov test, exact for continuous, discrete and mixed nulls.

    It asks how far the sample's empirical cdf strays from the null's. It is most sensitive in the
    middle of the distribution.

    Parameters
    ----------
    x : array_like
        The sample, in any order. Floats, ints, Fractions and Decimals count at their exact values.
    {cdf_of_test}
        It may have atoms.
    {args}
    atoms : array_like, optional
        The points at which a callable `cdf` jumps. A discrete SciPy distribution needs none.
    {alternative_of_test}
    {nan_policy_of_test}
    {axis_of_test}
    {threads}
    {progress}

    Returns
    -------
    GofResult
        It unpacks as ``(statistic, pvalue)``. Its `probability` is the p-value with its
        certificate, also below the range of floats. With `axis`, its fields are arrays.

    Raises
    ------
    ValueError
        If `x` is empty or has a NaN, or `cdf` is not a cdf.
    ProblemTooLarge
        If the null has atoms or `ks_sf` would refuse, and n is above about 7 million or the work or
        memory is over the limits that ORDSTAT_CY_MAX_WORK and ORDSTAT_CY_MAX_MEMORY set.

    Warns
    -----
    TiesWarning
        If `x` has equal values under a continuous null.
    UsageWarning
        If `x` leaves [0, 1] with no `cdf`, `cdf` looks like a second sample, or the null has the
        sample's own mean and standard deviation. Also if `cdf` jumps at an observation that is not
        among `atoms`: the p-value is then conservative. Also if a discrete null cannot produce an
        observation.

    See Also
    --------
    ks_2samp : Compare two samples.
    berk_jones_test : As sensitive in the tails as in the middle.
    ks_sf : The p-value of a given statistic.

    Notes
    -----
    With :math:`F` the null's cdf and :math:`F_n` the empirical one, "greater" takes :math:`D^+`,
    "less" takes :math:`D^-`, and "two-sided" the larger:

    .. math:: D^+ = \sup_t F_n(t) - F(t), \qquad D^- = \sup_t F(t) - F_n(t).

    The observations must be independent. The statistic is computed exactly from the values that
    `cdf` returns, and the p-value is certified for that exact statistic. The float that is
    reported is the nearest to it.

    Under a null with atoms, statistics are compared in rational arithmetic. A cdf value that is
    the nearest float to a fraction with a denominator up to 10,000 counts there as that fraction,
    so that the outcomes of a die tie as they should. A statistic that falls short of the observed
    one by at most 2**-46 (less in a far tail), as rounding in the cdf can make it, counts as a tie.

    References
    ----------
    .. [1] F. J. Massey (1951). The Kolmogorov-Smirnov test for goodness of fit. Journal of the
       American Statistical Association 46, 68-78.
    .. [2] L. J. Gleser (1985). Exact power of goodness-of-fit tests of Kolmogorov type for
       discontinuous distributions. Journal of the American Statistical Association 80, 954-958.

    Examples
    --------
    Could these five values come from a normal law with mean 10 and standard deviation 2? A
    distance as large as theirs arises in about 5% of such samples.

    >>> result = ks_test([10.3, 11.1, 11.8, 12.6, 14.0], "norm", args=(10, 2))
    >>> print(f"D = {result.statistic:.4f}, p = {result.pvalue:.4f}")
    D = 0.5596, p = 0.0525

    Two sets of p-values, each tested against the uniform law:

    >>> ks_test([[0.25], [0.01, 0.02, 0.04]], axis=-1).pvalue.round(6).tolist()
    [0.5, 0.000128]
    """
    with CallContext(threads, progress) as call:
        test = OneSampleTest(ONE_SAMPLE["ks"], cdf, args, alternative, nan_policy, atoms=atoms)
        return test.run({"x": x}, axis, call)


@default_fp_state
@documented
def berk_jones_test(
    x: Reals,
    cdf: Cdf = None,
    *,
    args: tuple[object, ...] = (),
    alternative: Alternative = "two-sided",
    nan_policy: NanPolicy = "raise",
    ranks: Reals | None = None,
    axis: int | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> GofResult:
    r"""The exact Berk-Jones test of a continuous null.

    It gives each order statistic its own p-value, and takes the least. So it is as sensitive in the
    tails as in the middle, and finds a few small p-values among many.

    Parameters
    ----------
    x : array_like
        The sample, in any order. Floats, ints, Fractions and Decimals count at their exact values.
    {cdf_of_test}
        It must be continuous.
    {args}
    {alternative_of_test}
    {nan_policy_of_test}
    ranks : sequence of int or (int, int), optional
        The ranks to look at: a list or range, or a tuple ``(first, last)`` that includes both. 1 is
        the smallest observation, and -1 the largest. By default, all.
    {axis_of_test}
    {threads}
    {progress}

    Returns
    -------
    GofResult
        It unpacks as ``(statistic, pvalue)``. Its `probability` is the p-value with its
        certificate, also below the range of floats. With `axis`, its fields are arrays.

    Raises
    ------
    ValueError
        If `x` is empty or has a NaN, a rank does not exist, or `cdf` is discrete or not a cdf.
    ProblemTooLarge
        If n is above about 7 million for two sides or 13 million for one, or the work or memory
        is over the limits that ORDSTAT_CY_MAX_WORK and ORDSTAT_CY_MAX_MEMORY set.

    Warns
    -----
    TiesWarning
        If `x` has equal values under a continuous null.
    UsageWarning
        If `x` leaves [0, 1] with no `cdf`, `cdf` looks like a second sample, or the null has the
        sample's own mean and standard deviation. Also if a value on the edge of the null's support
        makes the p-value 0.

    See Also
    --------
    higher_criticism_test : The same idea, with z-scores.
    local_level : The critical value of this statistic.
    confidence_band : The band that inverts this test.

    Notes
    -----
    Let :math:`u_i` be the null's cdf at the i-th smallest of n independent observations. Under the
    null it has the law :math:`\mathrm{Beta}(i, n + 1 - i)`, with the cdf :math:`B_i`. "greater"
    takes :math:`M^+`, "less" takes :math:`M^-`, and "two-sided" twice the smaller:

    .. math:: M^+ = \min_i B_i(u_i), \qquad M^- = \min_i 1 - B_i(u_i).

    Small values are evidence against the null. This is the exact statistic of [2]_, and not the
    likelihood-ratio statistic that also goes by the name of Berk and Jones.

    The p-value is certified for the float `statistic` as it is returned, with the error of every
    beta quantile counted. If that is below the normal floats (2.2e-308), it is certified for
    ``exp(log_statistic)``.

    References
    ----------
    .. [1] R. H. Berk and D. H. Jones (1979). Goodness-of-fit test statistics that dominate the
       Kolmogorov statistics. Zeitschrift für Wahrscheinlichkeitstheorie und verwandte Gebiete 47,
       47-59.
    .. [2] A. Moscovich, B. Nadler and C. Spiegelman (2016). On the exact Berk-Jones statistics and
       their p-value calculation. Electronic Journal of Statistics 10, 2329-2354.

    Examples
    --------
    Are some of these p-values too small? The least of three is at most 0.001 with chance 0.003,
    and the test's p-value allows for having looked at all three ranks.

    >>> result = berk_jones_test([0.001, 0.4, 0.7], alternative="greater")
    >>> print(f"M = {result.statistic:.4f}, p = {result.pvalue:.4f}")
    M = 0.0030, p = 0.0084
    """
    with CallContext(threads, progress) as call:
        test = OneSampleTest(
            ONE_SAMPLE["berk-jones"], cdf, args, alternative, nan_policy, ranks=ranks
        )
        return test.run({"x": x}, axis, call)


@default_fp_state
@documented
def higher_criticism_test(
    x: Reals,
    cdf: Cdf = None,
    *,
    args: tuple[object, ...] = (),
    alternative: Alternative = "two-sided",
    nan_policy: NanPolicy = "raise",
    ranks: Reals | None = None,
    axis: int | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> GofResult:
    r"""The higher criticism test of a continuous null, with its exact p-value.

    It standardises the empirical cdf at each observation, and takes the largest z-score. It is most
    sensitive to the few most extreme observations.

    Parameters
    ----------
    x : array_like
        The sample, in any order. Floats, ints, Fractions and Decimals count at their exact values.
    {cdf_of_test}
        It must be continuous.
    {args}
    {alternative_of_test}
    {nan_policy_of_test}
    ranks : sequence of int or (int, int), optional
        The ranks to look at: a list or range, or a tuple ``(first, last)`` that includes both. 1 is
        the smallest observation, and -1 the largest. By default, all.
    {axis_of_test}
    {threads}
    {progress}

    Returns
    -------
    GofResult
        It unpacks as ``(statistic, pvalue)``. Its `probability` is the p-value with its
        certificate, also below the range of floats. With `axis`, its fields are arrays.

    Raises
    ------
    ValueError
        If `x` is empty or has a NaN, a rank does not exist, or `cdf` is discrete or not a cdf.
    ProblemTooLarge
        If n is above about 7 million for two sides or 13 million for one, or the work or memory
        is over the limits that ORDSTAT_CY_MAX_WORK and ORDSTAT_CY_MAX_MEMORY set.

    Warns
    -----
    TiesWarning
        If `x` has equal values under a continuous null.
    UsageWarning
        If `x` leaves [0, 1] with no `cdf`, `cdf` looks like a second sample, or the null has the
        sample's own mean and standard deviation. Also if a value on the edge of the null's support
        makes the p-value 0.

    See Also
    --------
    berk_jones_test : The same idea, with each rank's exact p-value.
    confidence_band : The band that inverts this test.

    Notes
    -----
    Let :math:`u_i` be the null's cdf at the i-th smallest of n independent observations. "greater"
    takes :math:`HC^+`, "less" takes :math:`HC^-`, and "two-sided" the larger:

    .. math::

        HC^+ = \max_i \frac{\sqrt{n} (i / n - u_i)}{\sqrt{u_i (1 - u_i)}}, \qquad
        HC^- = \max_i \frac{\sqrt{n} (u_i - (i - 1) / n)}{\sqrt{u_i (1 - u_i)}}.

    The usual form of [1]_ looks at the smaller half of some p-values, which is
    ``alternative="greater", ranks=(1, n // 2)``.

    The p-value is certified for the float `statistic` as it is returned, with the error of the
    boundary counted.

    References
    ----------
    .. [1] D. Donoho and J. Jin (2004). Higher criticism for detecting sparse heterogeneous
       mixtures. The Annals of Statistics 32, 962-994.

    Examples
    --------
    One observation at 0.1 has the z-score 3, and a null observation is as small with chance 0.1:

    >>> result = higher_criticism_test([0.1], alternative="greater")
    >>> round(result.statistic, 9), round(result.pvalue, 9)
    (3.0, 0.1)
    """
    with CallContext(threads, progress) as call:
        test = OneSampleTest(
            ONE_SAMPLE["higher-criticism"], cdf, args, alternative, nan_policy, ranks=ranks
        )
        return test.run({"x": x}, axis, call)
