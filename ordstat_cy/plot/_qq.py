"""The QQ plot."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._infra import Floats, Integers, default_fp_state, documented
from .._infra.types import CdfFunction, Real, Reals
from .._problem import is_discrete, quantiles_of
from . import _canvas
from ._limits import ABSOLUTE_SPACING, visible_ranks
from ._sample import BandOption, MissingValues, minus_log10, read_null, sorted_values, with_band

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@default_fp_state
@documented
def qq(
    x: Reals,
    cdf: CdfFunction | str = None,
    *,
    alpha: Real = 0.05,
    ax: "Axes | None" = None,
    kind: str = "ell",
    log10: bool = False,
    band: BandOption = None,
    nan_policy: MissingValues = "raise",
    neglog10_input: bool = False,
    label: str | None = None,
    **style: Any,
) -> "Axes":
    r"""Plot the sorted sample against the null's quantiles, within a simultaneous band.

    Parameters
    ----------
    x : sequence of numbers
        The sample, in any order.
    {cdf_of_band}
        If there is a `band`, the default is its null.
    alpha : float
        The chance that a sample from the null leaves the band anywhere.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure. Several calls on one axes get their own colours,
        and share a band if theirs are the same.
    {kind}
    log10 : bool
        Show -log10 of the null's cdf on both axes, which is the usual view of p-values. Those below
        1e-300, and zeros, are drawn as triangles just above all the rest.
    band : ordstat_cy.gof.Band or False, optional
        A ready band to draw in place of `alpha` and `kind`, or False for none. A band for the
        uniform serves any `cdf`.
    {nan_policy}
    neglog10_input : bool
        `x` holds -log10 p, not p. This implies `log10`, and takes no `cdf`. Every finite value is
        drawn where it is, however large.
    label : str, optional
        The sample's name in the legend.
    **style
        Properties of the sample's `matplotlib.lines.Line2D`, such as `color` or `markersize`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes. Points outside the band are ringed in red.

    Warns
    -----
    UsageWarning
        If alpha is above 1/2, there is no null and `x` has values outside [0, 1], or the null has
        the sample's own mean and standard deviation.
    ordstat_cy.gof.TiesWarning
        If ties that the null cannot produce may be why the sample leaves the band.

    See Also
    --------
    ecdf : The same comparison, as cumulative probabilities.
    ordstat_cy.gof.confidence_band : The band.

    Notes
    -----
    The i-th smallest of n points is drawn against the null's quantile at :math:`i / (n + 1)`. The
    band assumes independent observations, and a null that was not fitted to them.

    Up to 20,000 points the band is exact. Above that its critical value is extrapolated, and the
    legend says "approximate": at a million points, an alpha of 0.05 is in truth 0.05015. Only the
    points that can be told apart are drawn, along with every point outside the band.

    Examples
    --------
    One small p-value among four:

    >>> ax = qq([0.001, 0.2, 0.5, 0.9], log10=True)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['Sample', 'Outside the band', '95% band']
    """
    values, logs = sorted_values(x, nan_policy), None
    if neglog10_input:
        logs, log10 = values[::-1], True
        values = _pvalues(logs, cdf if cdf is not None else getattr(band, "cdf", None))
    values, null, limits = with_band(values, read_null(cdf, band, values), band, alpha, kind, log10)
    n, view = len(values), minus_log10 if log10 else np.asarray
    ranks = visible_ranks(n)
    expected = view(quantiles_of("cdf", null, ranks / (n + 1)))
    edges = [] if limits is None else [view(edge) for edge in limits.edges(ranks)]
    observed = view(values) if logs is None else logs
    heights = _canvas.held(observed, expected, *edges)

    def across(index: Integers) -> Floats:
        """Where these points lie along the horizontal axis."""
        if null is None:
            return view((index + 1) / (n + 1))
        if is_discrete(null):
            return expected[ranks.searchsorted(index + 1)]
        return np.interp(index + 1, ranks, expected)

    shown = ranks - 1 if len(ranks) == n else np.union1d(ranks - 1, _spread_evenly(heights))
    on_scale = shown[np.isfinite(observed[shown])]
    ax = _canvas.axes(ax)
    _canvas.draw_guide(ax, expected[[0, -1]], expected[[0, -1]])
    line = _canvas.draw_sample(
        ax, across(on_scale), heights[on_scale], label, style, marker=".", linestyle="none"
    )
    for marker, end in (("^", math.inf), ("v", -math.inf)):
        off_scale = shown[observed[shown] == end]
        _canvas.mark_off_scale(ax, across(off_scale), heights[off_scale], marker, line)
    if limits is not None:
        outside = np.flatnonzero(np.logical_or(*limits.outside(values)))
        _canvas.mark_outside(ax, across(outside), heights[outside], line)
        _canvas.draw_band(ax, expected, edges[0], edges[1], limits.label)
    what = r"$-\log_{10} p$" if log10 else "quantile"
    ax.set(xlabel=f"Expected {what}", ylabel=f"Observed {what}")
    _canvas.legend(ax, "upper left")
    return ax


def _pvalues(logs: Floats, cdf: object) -> Floats:
    """The p-values of decreasing values of -log10 p."""
    if cdf is not None:
        raise ValueError("neglog10_input says that x holds -log10 p-values, which take no cdf")
    if logs[-1] < 0:
        raise ValueError(f"x holds {logs[-1]}, but -log10 p is never negative; is x log10 p?")
    return 10.0**-logs


def _spread_evenly(heights: Floats) -> Integers:
    """Among monotone heights, the indices on both sides of each of some evenly spaced levels."""
    rising = heights if heights[0] <= heights[-1] else -heights
    after = rising.searchsorted(np.linspace(rising[0], rising[-1], round(1 / ABSOLUTE_SPACING)))
    return np.concatenate([after - 1, after]).clip(0, len(heights) - 1)
