"""Simultaneous bands around a known null, as users ask for them."""

import math

import numpy as np
from gmpy2 import mpq

from ..._infra import (
    Alternative,
    CallContext,
    CdfFunction,
    ExactValues,
    Floats,
    ProgressOption,
    Real,
    Reals,
    UsageWarning,
    as_numbers,
    check_cost,
    default_fp_state,
    distinct,
    documented,
    read_ranks,
    to_floats,
    unit_number,
    warn,
)
from ..._problem import evaluate_cdf, lower_edges, quantiles_of, resolve_function, upper_edges
from .._statistics import SHAPES
from .._statistics.design import BYTES_PER_RANK, Design
from .._statistics.shape import check_float_alpha
from .band import Band
from .critical import BandPlan, LevelMethod, read_alpha
from .grid_counts import narrowest_limits

EDGES = upper_edges, lower_edges


@default_fp_state
@documented
def local_level(
    n: int,
    alpha: Real,
    *,
    alternative: Alternative = "two-sided",
    ranks: Reals | None = None,
    method: LevelMethod = "exact",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> float:
    r"""Find the level at which to test each rank, so that some test rejects with chance alpha.

    Parameters
    ----------
    n : int
        The sample size.
    alpha : float
        The chance that some rank's test rejects a sample from a continuous null, in (0, 1).
    alternative : {"two-sided", "less", "greater"}
        "greater" rejects observations that are too small, which lift the sample's cdf above the
        null's. "less" rejects those that are too large.
    ranks : sequence of int, optional
        Test only these 1-based ranks; -1 is the largest point. A tuple (first, last) is the range
        that includes both. By default, all.
    method : {"exact", "extrapolated"}
        "extrapolated" takes under a second for any n, and is approximate above n = 8000. It needs
        all ranks.
    {threads}
    {progress}

    Returns
    -------
    float
        The local level. If two-sided, it is the sum of both tails at a rank. The exact method finds
        it to about 12 digits, by a root search on certified probabilities.

    Raises
    ------
    ProblemTooLarge
        If the estimated work or memory is over its limit. For the exact method on all ranks, n may
        be up to about 7 million for two sides, and 13 million for one.

    See Also
    --------
    confidence_band : The band that these tests form.
    berk_jones_test : The test that this is the critical value of.

    Notes
    -----
    With :math:`B_i` the cdf of Beta(i, n + 1 - i) and :math:`U_{(i)}` the uniform order statistics,
    the two-sided local level :math:`\eta` solves

    .. math:: P(\eta / 2 < B_i(U_{(i)}) \le 1 - \eta / 2 \text{ for each rank } i) = 1 - \alpha.

    At a fixed :math:`\eta`, the logarithm of that probability is very nearly linear in ln n. The
    extrapolated method continues the line through its exact values at n = 2000 and 8000. For
    alpha = 0.05, the true chance of a rejection is then 0.05008 at n = 100,000 and 0.05015 at a
    million.

    References
    ----------
    .. [1] E. Weine, M. S. McPeek and M. Abney, "Application of equal local levels to improve Q-Q
           plot testing bands with R package qqconf", Journal of Statistical Software 106(10), 2023.

    Examples
    --------
    To test all ten ranks at an overall 5%, each is tested at 0.74%. Bonferroni would take 0.5%.

    >>> round(local_level(10, 0.05), 8)
    0.00738499
    """
    with CallContext(threads, progress) as call:
        plan = BandPlan.read("ell", n, alternative, ranks, method)
        score = plan.critical_score(unit_number("alpha", alpha, ends=False), call)
        return plan.shape.reported(plan.design, score)


@default_fp_state
@documented
def confidence_band(
    n: int,
    alpha: Real,
    *,
    kind: str = "ell",
    cdf: CdfFunction | str = None,
    alternative: Alternative = "two-sided",
    ranks: Reals | None = None,
    grid: Reals | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Band:
    r"""Make bounds that hold a whole sorted sample from `cdf` with probability 1 - alpha.

    Parameters
    ----------
    n : int
        The sample size.
    alpha : float
        The chance of leaving the band, in (0, 1).
    {kind}
    {cdf_of_band}
        A function is inverted. The null may have atoms.
    alternative : {"two-sided", "less", "greater"}
        "greater" gives lower bounds alone: it rejects a sample whose cdf lies above the null's.
        "less" gives upper bounds alone.
    ranks : sequence of int, optional
        Bound only these 1-based ranks, and spend all of alpha on them; -1 is the largest point. A
        tuple (first, last) is the range that includes both. By default, all.
    grid : sequence of numbers, optional
        Limit only the count of observations at or below each of these points, on the data's scale.
        Where the ECDF is looked at on a grid, or the null is discrete, that gives a narrower band.
        It needs the kind "ell", and no `ranks`.
    {threads}
    {progress}

    Returns
    -------
    Band
        The bounds on the data's scale. Its `attained` is the certified chance of leaving them.

    Raises
    ------
    ProblemTooLarge
        If the estimated work or memory is over its limit. On all ranks, n may be up to about 7
        million for two sides, and 13 million for one.

    Warns
    -----
    UsageWarning
        If alpha is above 1/2, or there is no `cdf` and the grid reaches outside [0, 1].

    See Also
    --------
    ecdf_band : A band for the unknown cdf of a sample.
    band_edges : The same bounds at a few ranks, for any n.
    ordstat_cy.plot.qq, ordstat_cy.plot.ecdf : Draw a sample within its band.

    Notes
    -----
    The observations are independent, and the null must not be fitted to them. A root search finds
    bounds on the uniform order statistics with

    .. math:: P(l_i < U_{(i)} \le u_i \text{ for each rank } i) = 1 - \alpha

    to about 12 digits, and is remembered for later calls. The band is the null's quantiles at
    :math:`l_i` and :math:`u_i`. A quantile from the distribution's own inverse is checked against
    its cdf, and rounded outward. So atoms, and the spacing of floats, can only raise the coverage.

    On a grid, each count is binomial, and is limited by its equal-tailed quantiles at one local
    level [2]_. The coverage moves in steps with that level, and the band is the narrowest whose
    coverage is at least 1 - alpha. Highest-density bands and grids need alpha >= 1e-200.

    References
    ----------
    .. [1] E. Weine, M. S. McPeek and M. Abney, "Application of equal local levels to improve Q-Q
           plot testing bands with R package qqconf", Journal of Statistical Software 106(10), 2023.
    .. [2] T. Säilynoja, P.-C. Bürkner and A. Vehtari, "Graphical test for discrete uniformity and
           its applications in goodness-of-fit evaluation and multiple sample comparison",
           Statistics and Computing 32, 2022.

    Examples
    --------
    Twenty uniform points leave this band 5% of the time, and points with the cdf t**2 leave it 63%
    of the time:

    >>> band = confidence_band(20, 0.05)
    >>> print(f"{band.attained:.6f} {band.power(lambda t: t**2):.4f}")
    0.050000 0.6273

    How many of the twenty may lie at or below each quartile:

    >>> band = confidence_band(20, 0.05, grid=[0.25, 0.5, 0.75])
    >>> band.min_count.tolist(), band.max_count.tolist()
    ([1, 5, 11], [9, 15, 19])
    """
    if grid is not None and (ranks is not None or SHAPES.get(kind) != SHAPES["ell"]):
        raise ValueError("grid needs kind='ell' and no ranks: it limits counts, at one local level")
    if grid is None:
        plan = BandPlan.read(kind, n, alternative, ranks)
    else:
        plan = BandPlan(kind, SHAPES[kind], Design.read(n, alternative), "exact")
    design = plan.design
    check_cost("this band", 0, BYTES_PER_RANK * float(min(design.n, 2**1000)))
    level = read_alpha(alpha)
    null = resolve_function("cdf", cdf) if isinstance(cdf, str) else cdf
    with CallContext(threads, progress) as call:
        start, end = quantiles_of("cdf", null, np.array([0.0, 1.0]))
        lower, upper = np.full(design.n, start), np.full(design.n, end)
        if grid is not None:
            return _on_grid(plan, level, null, _read_grid(grid, null), lower, upper, call)
        score = plan.remembered_score(level, call)
        sides = plan.shape.bounds(design, score, call)
        for edges, find, positions in zip((upper, lower), EDGES, sides, strict=True):
            if positions is not None:
                edges[design.ranks - 1] = find(null, positions)
    return Band(lower, upper, cdf=null, ranks=design.chosen, **plan.labels(level, score))


def _read_grid(grid: Reals, cdf: CdfFunction) -> Floats:
    points = distinct(to_floats(as_numbers("grid", grid).values))[0]
    if not len(points):
        raise ValueError("grid has no points")
    if cdf is None and (points[0] < 0 or points[-1] > 1):
        warn(
            "grid has points outside [0, 1], but no cdf was given, so the null is uniform on "
            "[0, 1]. The grid is on the data's scale: pass the null as cdf.",
            UsageWarning,
        )
    return points


def _on_grid(
    plan: BandPlan,
    alpha: mpq,
    cdf: CdfFunction,
    grid: Floats,
    lower: Floats,
    upper: Floats,
    call: CallContext,
) -> Band:
    """The band that limits counts. `lower` and `upper` come filled with the ends of the support."""
    check_float_alpha(alpha, "a band on a grid")
    design = plan.design
    positions = evaluate_cdf("cdf", cdf, ExactValues(grid, False)).high
    fewest, most, level = narrowest_limits(design.n, positions, alpha, design.alternative, call)
    # Rank i is at or below the first point that needs i, and above the last that allows fewer.
    needed, passed = np.arange(1, fewest[-1] + 1), np.arange(most[0] + 1, design.n + 1)
    upper[needed - 1] = np.minimum(grid[fewest.searchsorted(needed)], upper[0])
    just_above = np.nextafter(grid[most.searchsorted(passed) - 1], math.inf)
    lower[passed - 1] = np.maximum(just_above, lower[0])
    labels = plan.labels(alpha, 0)
    labels["critical_value"] = level
    return Band(lower, upper, cdf=cdf, grid=grid, min_count=fewest, max_count=most, **labels)


@default_fp_state
@documented
def band_edges(
    n: int,
    alpha: Real,
    at: Reals,
    *,
    kind: str = "ell",
    cdf: CdfFunction | str = None,
    alternative: Alternative = "two-sided",
    method: LevelMethod = "exact",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> tuple[Floats, Floats]:
    """Compute the edges of a band on all n ranks, at only some of them.

    This is what a picture of millions of points needs. The level is that of the whole band.

    Parameters
    ----------
    n : int
        The sample size.
    alpha : float
        The chance of leaving the whole band, in (0, 1).
    at : sequence of int
        The 1-based ranks whose edges are wanted, in any order; -1 is the largest point.
    {kind}
    {cdf_of_band}
    alternative : {"two-sided", "less", "greater"}
        "greater" gives lower bounds alone, and "less" upper ones.
    method : {"exact", "extrapolated"}
        "extrapolated" finds the band's critical value from exact results for n = 2000 and 8000. It
        is quick for any n, and approximate above 8000.
    {threads}
    {progress}

    Returns
    -------
    lower : ndarray
        The lower edges on the data's scale. An open side holds the end of the support.
    upper : ndarray
        The upper edges.

    Raises
    ------
    ProblemTooLarge
        If the estimated work or memory of the exact method is over its limit.

    Warns
    -----
    UsageWarning
        If alpha is above 1/2.

    See Also
    --------
    confidence_band : The whole band, with its power.
    local_level : How good the extrapolation is.

    Examples
    --------
    Of ten million null p-values, a 95% band lets the smallest be as low as this:

    >>> lower, upper = band_edges(10**7, 0.05, [1], method="extrapolated")
    >>> print(f"{lower[0]:.1e}")
    1.5e-11
    """
    plan, level = BandPlan.read(kind, n, alternative, None, method), read_alpha(alpha)
    ranks, index = distinct(read_ranks(at, plan.design.n))
    with CallContext(threads, progress) as call:
        ends = quantiles_of("cdf", cdf, np.array([1.0, 0.0]))
        if not len(ranks):
            return np.empty(0), np.empty(0)
        some = Design(plan.design.n, plan.design.alternative, ranks)
        sides = plan.shape.bounds(some, plan.remembered_score(level, call), call)
        upper, lower = (
            np.full(len(index), end) if side is None else find(cdf, side)[index]
            for side, find, end in zip(sides, EDGES, ends, strict=True)
        )
    return lower, upper
