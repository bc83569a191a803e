"""The plot of a band for the unknown cdf of a sample."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import gof
from .._infra import ProgressOption, default_fp_state, documented
from .._infra.types import Alternative, Real, Reals
from . import _canvas
from ._limits import visible_ranks
from ._sample import MissingValues

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@default_fp_state
@documented
def ecdf_band(
    x: Reals,
    alpha: Real = 0.05,
    *,
    ax: "Axes | None" = None,
    kind: str = "ell",
    alternative: Alternative = "two-sided",
    ranks: Reals | None = None,
    support: tuple[Real, Real] = (-math.inf, math.inf),
    nan_policy: MissingValues = "raise",
    label: str | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
    **style: Any,
) -> "Axes":
    """Plot the empirical cdf, with a band that holds the true cdf with probability 1 - alpha.

    Parameters
    ----------
    x : sequence of numbers
        Independent observations of one distribution, which may have atoms.
    alpha : float
        The chance that the band misses the cdf somewhere.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure. Several calls on one axes get their own colours.
    {kind}
    alternative : {"two-sided", "less", "greater"}
        "greater" bounds the cdf from below only, and "less" from above only.
    ranks : sequence of int, optional
        Use only the observations of these 1-based ranks; -1 is the largest. A tuple (first, last)
        is the range that includes both. By default, all.
    support : (float, float)
        The least and the largest value that an observation can have. The picture reaches to each
        that is finite.
    {nan_policy}
    label : str, optional
        The sample's name in the legend.
    {threads}
    {progress}
    **style
        Properties of the sample's `matplotlib.lines.Line2D`. The band takes its colour.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Warns
    -----
    UsageWarning
        If alpha is above 1/2.

    See Also
    --------
    ordstat_cy.gof.ecdf_band : The band itself, with bounds on quantiles and means.
    ecdf : A band around a known null.

    Notes
    -----
    The band is exact for any sample size. Above 20,000 points, only the steps that can be told
    apart are drawn.

    Examples
    --------
    Four scores that must lie in [0, 1]:

    >>> ecdf_band([0.1, 0.2, 0.5, 0.9], support=(0, 1)).get_ylabel()
    'Cumulative probability'
    """
    band = gof.ecdf_band(
        x,
        alpha,
        kind=kind,
        alternative=alternative,
        ranks=ranks,
        support=support,
        nan_policy=nan_policy,
        threads=threads,
        progress=progress,
    )
    steps = band.sample[visible_ranks(band.n) - 1].astype(float)
    ends = _canvas.held(np.array(band.support, float), steps)
    points = np.union1d(steps, ends)
    # Each step is drawn from just before its point, so that the lines between them may slope.
    points = np.column_stack([np.nextafter(points, -math.inf), points]).ravel()
    ax = _canvas.axes(ax)
    heights = band.sample.searchsorted(points, "right") / band.n
    line = _canvas.draw_sample(ax, points, heights, label, style)
    look: dict[str, Any] = _canvas.BAND | {"color": line.get_color()}
    name = _canvas.once(ax, _canvas.band_label(band.level))
    ax.fill_between(points, band.lower(points), band.upper(points), label=name, **look)
    ax.set(xlabel="Value", ylabel="Cumulative probability")
    _canvas.legend(ax, "lower right")
    return ax
