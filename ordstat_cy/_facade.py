"""The core's public functions, and their docstrings."""

from typing import TYPE_CHECKING, Any, TypedDict, overload

import numpy as np

from ._arithmetic.backend import chosen_backend, usable_backends
from ._core.build_table import build_table
from ._core.calibration import Calibration, Family, find_calibration
from ._core.calls import event_probability
from ._core.dispatch import METHODS
from ._core.gradient import Gradient, compute_gradient
from ._infra.docstrings import documented
from ._infra.guards import default_fp_state
from ._infra.progress import CallContext
from ._infra.runtime import OPENMP, thread_count
from ._infra.types import Cdf, CdfFunction, Groups, Method, ProgressOption, Real, Reals
from ._infra.validation import option, whole_number
from ._problem.parse import parse_arguments
from ._problem.size import k_bound
from ._results.probability import Probability
from ._results.probability_array import ProbabilityArray
from ._results.table import ProbabilityTable
from ._version import VERSION

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Options(TypedDict, total=False):
    """The other arguments of the two overloaded functions, for type checkers."""

    cdf: Cdf
    groups: Groups | None
    ranks: Reals | None
    n: int | None
    method: Method
    threads: int | None
    progress: ProgressOption


@overload
def joint_cdf(
    upper: Reals | None = ...,
    lower: Reals | None = ...,
    *,
    axis: None = ...,
    **options: "Unpack[_Options]",
) -> Probability: ...
@overload
def joint_cdf(
    upper: Reals | None = ...,
    lower: Reals | None = ...,
    *,
    axis: int,
    **options: "Unpack[_Options]",
) -> ProbabilityArray: ...
@documented
def joint_cdf(
    upper: Reals | None = None,
    lower: Reals | None = None,
    *,
    cdf: Cdf = None,
    groups: Groups | None = None,
    ranks: Reals | None = None,
    n: int | None = None,
    axis: int | None = None,
    method: Method = "auto",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Probability | ProbabilityArray:
    r"""Give the probability that the order statistics all lie within their bounds.

    The order statistics of a sample are its points in increasing order. The points are independent,
    and may come from several distributions.

    Parameters
    ----------
    {bounds}
    {cdf_of_points}
    {groups}
    {ranks_of_bounds}
    n : int, optional
        The sample size, which `ranks` needs unless `groups` is given.
    axis : int, optional
        Solve many problems at once. The bounds of each lie along this axis, and the other axes of
        `upper` and `lower` broadcast. With ``axis=-1`` they may be lists of rows of unequal length.
    {method}
    {threads}
    {progress}

    Returns
    -------
    Probability or ProbabilityArray
        The result with its certificate; with `axis`, an array of them.

    Raises
    ------
    ProblemTooLarge
        If the estimated work is above ORDSTAT_CY_MAX_WORK, or the memory above
        ORDSTAT_CY_MAX_MEMORY. By default these are about half an hour, and three quarters of the
        memory at hand.

    Warns
    -----
    CertificateWarning
        If the result is not proven faithful. Its `interval` still holds the true value.
    UsageWarning
        If no upper bound lies above its lower bound, as when the two are swapped.

    See Also
    --------
    crossing_probability : The complement, accurate where it is tiny.
    joint_cdf_table : The same for every part of the sample.
    joint_cdf_grad : The derivatives in the bounds.

    Notes
    -----
    With :math:`X_{(i)}` the i-th smallest point, :math:`a_i` its lower bound and :math:`b_i` its
    upper one, the result is

    .. math:: P(a_i < X_{(i)} \le b_i \text{ for every } i).

    It comes from Noe's recursion [1]_, extended to groups as in [2]_, in the pair arithmetic of
    [3]_. Many groups with few `ranks` take a Poisson-binomial recursion instead, which has no limit
    on the number of groups.

    The certificate is for the cdf's values as they were given or returned. It does not count their
    own error, which `Probability.widened` can add. Above the median, a distribution's survival
    function is used, so that bounds far to the right keep their digits.

    References
    ----------
    .. [1] M. Noe, "The calculation of distributions of two-sided Kolmogorov-Smirnov type
           statistics", Annals of Mathematical Statistics 43 (1972), 58-64.
    .. [2] J. von Schroeder and T. Dickhaus, "Efficient calculation of the joint distribution of
           order statistics", arXiv:1812.09063.
    .. [3] M. Lange and S. M. Rump, "Faithfully rounded floating-point computations", ACM
           Transactions on Mathematical Software 46 (2020), article 21.

    Examples
    --------
    Of two uniform points, the smaller is at most 1/4 and the larger at most 1/2:

    >>> joint_cdf([0.25, 0.5]).value
    0.1875

    One uniform point and one with the cdf t**2, in exact fractions:

    >>> from fractions import Fraction
    >>> joint_cdf([Fraction(1, 3), Fraction(1, 2)], groups=[(1, None), (1, lambda t: t * t)]).exact
    mpq(11,108)

    The largest of 100 standard normal points is at most 2, or at most 3:

    >>> joint_cdf([[2], [3]], cdf="norm", ranks=[-1], n=100, axis=1).values.round(4).tolist()
    [0.1001, 0.8736]
    """
    return event_probability(
        False, upper, lower, cdf, groups, ranks, n, axis, method, threads, progress
    )


@overload
def crossing_probability(
    upper: Reals | None = ...,
    lower: Reals | None = ...,
    *,
    axis: None = ...,
    **options: "Unpack[_Options]",
) -> Probability: ...
@overload
def crossing_probability(
    upper: Reals | None = ...,
    lower: Reals | None = ...,
    *,
    axis: int,
    **options: "Unpack[_Options]",
) -> ProbabilityArray: ...
@documented
def crossing_probability(
    upper: Reals | None = None,
    lower: Reals | None = None,
    *,
    cdf: Cdf = None,
    groups: Groups | None = None,
    ranks: Reals | None = None,
    n: int | None = None,
    axis: int | None = None,
    method: Method = "auto",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Probability | ProbabilityArray:
    r"""Give the probability that some order statistic lies outside its bounds.

    This is 1 minus `joint_cdf`, but with full relative accuracy however small it is, as a p-value
    needs.

    Parameters
    ----------
    {bounds}
    {cdf_of_points}
    {groups}
    {ranks_of_bounds}
    n : int, optional
        The sample size, which `ranks` needs unless `groups` is given.
    axis : int, optional
        Solve many problems at once. The bounds of each lie along this axis, and the other axes of
        `upper` and `lower` broadcast. With ``axis=-1`` they may be lists of rows of unequal length.
    {method}
    {threads}
    {progress}

    Returns
    -------
    Probability or ProbabilityArray
        The result with its certificate; with `axis`, an array of them.

    Raises
    ------
    ProblemTooLarge
        If the estimated work is above ORDSTAT_CY_MAX_WORK, or the memory above
        ORDSTAT_CY_MAX_MEMORY. By default these are about half an hour, and three quarters of the
        memory at hand.

    Warns
    -----
    CertificateWarning
        If the result is not proven faithful. Its `interval` still holds the true value.
    UsageWarning
        If no upper bound lies above its lower bound, as when the two are swapped.

    See Also
    --------
    joint_cdf : The complement.
    calibrate : Finds the bounds for which this is a given level.

    Notes
    -----
    For independent points, of which :math:`X_{(i)}` is the i-th smallest, the result is

    .. math:: P(X_{(i)} \le a_i \text{ or } X_{(i)} > b_i \text{ for some } i).

    A small one is a sum of positive terms, over the first bound to be broken in Noe's recursion
    [1]_. The certificate is for the cdf's values as they were given or returned.

    References
    ----------
    .. [1] M. Noe, "The calculation of distributions of two-sided Kolmogorov-Smirnov type
           statistics", Annals of Mathematical Statistics 43 (1972), 58-64.

    Examples
    --------
    The larger of two uniform points is at most 1e-200 with a chance that no float can hold:

    >>> print(f"{crossing_probability(lower=[0.0, 1e-200]):.3g}")
    1e-400
    """
    return event_probability(
        True, upper, lower, cdf, groups, ranks, n, axis, method, threads, progress
    )


@default_fp_state
@documented
def joint_cdf_table(
    upper: Reals,
    *,
    cdf: Cdf = None,
    groups: Groups | None = None,
    method: Method = "auto",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> ProbabilityTable:
    r"""Give `joint_cdf` for every part of the sample, under the first so many upper bounds.

    Such tables are what the error rates of stepwise multiple tests are made from.

    Parameters
    ----------
    upper : array_like of numbers
        One bound for each point. Floats, ints, Fractions, Decimals and mpqs are each taken at their
        exact value. Each place where they decrease costs one more run of the engine.
    {cdf_of_points}
    {groups}
    {method}
    {threads}
    {progress}

    Returns
    -------
    ProbabilityTable
        It has an axis for each group, of that group's size plus 1.

    Raises
    ------
    ProblemTooLarge
        If the estimated work is above ORDSTAT_CY_MAX_WORK, or the memory above
        ORDSTAT_CY_MAX_MEMORY. By default these are about half an hour, and three quarters of the
        memory at hand.

    See Also
    --------
    joint_cdf : The last entry alone, which for large groups costs far less.

    Notes
    -----
    For two groups, entry :math:`(i_1, i_2)` is what [1]_ calls :math:`\Psi(i_1, i_2)`:

    .. math:: P(X_{(j)} \le b_j \text{ for } j = 1, \dots, i_1 + i_2),

    for a sample of :math:`i_1` independent points of the first group and :math:`i_2` of the second.
    Every entry is certified, for the cdf's values as they were given or returned.

    References
    ----------
    .. [1] J. von Schroeder and T. Dickhaus, "Efficient calculation of the joint distribution of
           order statistics", arXiv:1812.09063.

    Examples
    --------
    One uniform point, and one whose cdf is 0.5 and 0.75 at the two bounds. The last entry is for
    both points, and the two beside it are for each alone:

    >>> table = joint_cdf_table([0.25, 0.5], groups=[(1, None), (1, [0.5, 0.75])])
    >>> table.values.tolist()
    [[1.0, 0.5], [0.25, 0.3125]]
    """
    method = option("method", method, METHODS)
    if upper is None:
        raise TypeError("upper must be a sequence of numbers; got None")
    with CallContext(threads, progress) as call:
        return build_table(parse_arguments(upper, None, cdf, groups, None, None), method, call)


@default_fp_state
@documented
def joint_cdf_grad(
    upper: Reals | None = None,
    lower: Reals | None = None,
    *,
    cdf: CdfFunction | str = None,
    ranks: Reals | None = None,
    n: int | None = None,
    log: bool = False,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Gradient:
    r"""Give `joint_cdf` for one group, with its derivative in every bound.

    All the derivatives together take two sweeps, so an optimiser can shape a whole boundary.

    Parameters
    ----------
    {bounds}
    cdf : distribution or str, optional
        The distribution of every point: a continuous SciPy distribution, the name of one that needs
        no parameters, or any object with the methods `cdf` and `pdf`. By default it is the uniform
        distribution on [0, 1].
    {ranks_of_bounds}
    n : int, optional
        The sample size, which `ranks` needs.
    log : bool, default False
        Differentiate the logarithm of the probability. That works below the range of floats too.
    {threads}
    {progress}

    Returns
    -------
    Gradient
        It unpacks as ``(probability, upper, lower)``.

    Raises
    ------
    ValueError
        If `log` is set and the probability is 0.
    ProblemTooLarge
        If the estimated work is above ORDSTAT_CY_MAX_WORK, or the memory above
        ORDSTAT_CY_MAX_MEMORY. By default these are about half an hour, and three quarters of the
        memory at hand.

    See Also
    --------
    joint_cdf : The probability alone.
    calibrate : Searches a family of bounds that has one parameter.

    Notes
    -----
    Let :math:`f(x, i)` be the weight of the ways for i points to lie below x and meet their bounds,
    and :math:`g(x, i)` that of the ways for the last n - i points to lie above x and meet theirs.
    These are the states of Noe's recursion [1]_ from the left and from the right. For uniform
    points,

    .. math::

        \partial P / \partial b_k = n! \, f(b_k, k - 1) \, g(b_k, k), \qquad
        \partial P / \partial a_k = -n! \, f(a_k, k - 1) \, g(a_k, k).

    Another distribution multiplies each by its density at the bound. The probability is certified.
    The derivatives are floats, and are good to 14 digits in any tail, given the density.

    A bound that another one implies does not bind, and has the derivative 0. Where bounds tie, the
    derivative is the one-sided one that loosens the bound. If the probability is 0, all are 0.

    References
    ----------
    .. [1] M. Noe, "The calculation of distributions of two-sided Kolmogorov-Smirnov type
           statistics", Annals of Mathematical Statistics 43 (1972), 58-64.

    Examples
    --------
    Raising any of these lower bounds makes the event less likely, and the first matters most:

    >>> probability, _, by_lower = joint_cdf_grad(lower=[0.1, 0.3, 0.5])
    >>> probability.value, by_lower.round(12).tolist()
    (0.605, [-1.35, -0.6, -0.36])
    """
    if not isinstance(log, bool | np.bool_):
        raise TypeError(f"log must be True or False; got {log!r}")
    with CallContext(threads, progress) as call:
        return compute_gradient(upper, lower, cdf, ranks, n, bool(log), call)


@default_fp_state
@documented
def calibrate(
    family: Family,
    alpha: Real,
    bracket: Reals,
    *,
    cdf: CdfFunction | str = None,
    groups: Groups | None = None,
    ranks: Reals | None = None,
    n: int | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Calibration:
    r"""Find the bounds in a family whose crossing probability is largest without exceeding alpha.

    That turns any shape of boundary into a test, or a simultaneous band, of level alpha.

    Parameters
    ----------
    family : callable
        ``family(t)`` returns ``(upper, lower)``, the bounds for the parameter t, of which one may
        be None. Their crossing probability must be monotone over `bracket`, rising or falling. It
        may have steps.
    alpha : float
        The level, in (0, 1).
    bracket : (float, float)
        The range of t to search. Both ends are evaluated.
    {cdf_of_points}
    {groups}
    {ranks_of_bounds}
    n : int, optional
        The sample size, which `ranks` needs unless `groups` is given.
    {threads}
    {progress}

    Returns
    -------
    Calibration
        The `parameter`, its `upper` and `lower` bounds, and the `probability` that they attain.

    Raises
    ------
    ValueError
        If the probability exceeds alpha at both ends of `bracket`, or is seen not to be monotone.
    ProblemTooLarge
        If the estimated work is above ORDSTAT_CY_MAX_WORK, or the memory above
        ORDSTAT_CY_MAX_MEMORY. By default these are about half an hour, and three quarters of the
        memory at hand.

    See Also
    --------
    crossing_probability : The probability for one member of the family.
    ordstat_cy.gof.confidence_band : The usual families, ready made.

    Notes
    -----
    With :math:`p(t)` the crossing probability of ``family(t)``, the result is the t that maximises
    :math:`p(t)` subject to :math:`p(t) \le \alpha`. If both ends of `bracket` are within the level,
    it is the end with the larger probability.

    Brent's method [1]_ finds t to about 15 digits, in about ten evaluations for a smooth family.
    The search is not certified, but the probability attained is, and it never exceeds alpha.

    References
    ----------
    .. [1] R. P. Brent, Algorithms for Minimization without Derivatives, Prentice-Hall, 1973.

    Examples
    --------
    Simes's test rejects if the i-th of n p-values is at most t i / n for some i. Its level is t:

    >>> import numpy as np
    >>> found = calibrate(lambda t: (None, t * np.arange(1, 21) / 20), 0.05, (0, 1))
    >>> round(found.parameter, 12), found.probability <= 0.05
    (0.05, True)
    """
    with CallContext(threads, progress) as call:
        return find_calibration(family, alpha, bracket, cdf, groups, ranks, n, call)


def rump_k(*sizes: int) -> int:
    """Give the largest k that a `joint_cdf` call with these group sizes can report.

    Lange and Rump's k measures how long a computation in pairs of floats is. While it is at most
    `K_MAX`, it is no obstacle to a faithful result.

    Parameters
    ----------
    *sizes : int
        The size of each group.

    Returns
    -------
    int
        The bound on `Probability.k`.

    See Also
    --------
    Probability : Has the k of the evaluation that was run.

    Notes
    -----
    A computation with a given k has a relative error of at most :math:`k (k + 2) 2^{-106}` [1]_.
    For n points in G groups the bound is :math:`n + 8 G (n + 1)`.

    References
    ----------
    .. [1] M. Lange and S. M. Rump, "Faithfully rounded floating-point computations", ACM
           Transactions on Mathematical Software 46 (2020), article 21.

    Examples
    --------
    Two groups of 400 points are far inside the limit:

    >>> rump_k(400, 400), K_MAX
    (13616, 67108862)
    """
    counts = [whole_number(f"sizes[{i}]", size) for i, size in enumerate(sizes)]
    n = sum(counts)
    # 2n bounds make 2n + 1 cells, and one more step carries the exits to the end.
    return k_bound(n, sum(map(bool, counts)) * (2 * n + 2))


def build_info() -> dict[str, Any]:
    """Describe this build of the package, and what it can use on this machine.

    Quote it in a bug report, or beside a timing.

    Returns
    -------
    dict
        "version" is the package's. "simd" names the vector instructions in use, and
        "simd_available" all that this CPU can run. "openmp" says whether the build has threads,
        and "threads" how many a call would use.

    See Also
    --------
    joint_cdf : Takes the number of threads as an argument.

    Notes
    -----
    The environment variable ORDSTAT_CY_SIMD chooses among the available instructions.

    Examples
    --------
    The portable code runs on every machine:

    >>> "portable" in build_info()["simd_available"]
    True
    """
    return {
        "version": VERSION,
        "simd": usable_backends()[chosen_backend()],
        "simd_available": usable_backends(),
        "openmp": OPENMP,
        "threads": thread_count(None),
    }
