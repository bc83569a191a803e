"""The plot of an empirical cdf against a null, or of their difference."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import gof
from .._infra import Floats, Integers, as_numbers, default_fp_state, documented, to_floats
from .._infra.types import CdfFunction, Real, Reals
from .._problem import quantiles_of, warn_if_fitted
from . import _canvas
from ._limits import cdf_at, counts_up_to, visible_ranks
from ._sample import (
    BandOption,
    MissingValues,
    Sample,
    minus_log10,
    read_null,
    sorted_values,
    to_pvalues,
    with_band,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NULL_POINTS = 200  # the fewest that the null's curve is drawn through
LEAST_COUNT = 0.2  # the curve runs out to this expected count, which in the log view stands for 0
LEGEND_ROOM = 0.25  # of a difference plot's range, kept free above it


class _Path(NamedTuple):
    """Points, with a count of observations and the null's cdf at each."""

    x: Floats
    counts: Floats | Integers
    null: Floats


class _Picture(NamedTuple):
    sample: _Path
    null: _Path
    outside: _Path
    edges: tuple[_Path, _Path] | None
    band_label: str


@default_fp_state
@documented
def ecdf(
    x: Reals,
    cdf: CdfFunction | str = None,
    *,
    alpha: Real = 0.05,
    ax: "Axes | None" = None,
    kind: str = "ell",
    log10: bool = False,
    band: BandOption = None,
    grid: Reals | None = None,
    difference: bool = False,
    nan_policy: MissingValues = "raise",
    label: str | None = None,
    **style: Any,
) -> "Axes":
    r"""Plot the empirical cdf (ECDF), within a band that holds it if the null is true.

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
        Show -log10 of the null's cdf across, and -log10 of the ECDF upward. Values below 1e-300,
        and zeros, are drawn as triangles just beyond all the rest.
    band : ordstat_cy.gof.Band or False, optional
        A ready band to draw in place of `alpha` and `kind`, or False for none. It may be on a grid.
        A band for the uniform that is not on a grid serves any `cdf`.
    grid : sequence of numbers, optional
        Look at the ECDF only at these points, which are joined by straight lines. The band is then
        narrower, above all for a discrete null, and is exact for any sample size.
    difference : bool
        Subtract the null's cdf from everything. That fills the picture with the band, and is the
        usual view in simulation-based calibration.
    {nan_policy}
    label : str, optional
        The sample's name in the legend.
    **style
        Properties of the sample's `matplotlib.lines.Line2D`, such as `color` or `linewidth`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes. Where the ECDF is outside the band, it is marked in red.

    Warns
    -----
    UsageWarning
        If alpha is above 1/2, there is no null and `x` has values outside [0, 1], or the null has
        the sample's own mean and standard deviation.
    ordstat_cy.gof.TiesWarning
        If ties that the null cannot produce may be why the sample leaves the band.

    See Also
    --------
    qq : The same comparison, as quantiles.
    ecdf_band : A band around the sample, for its unknown cdf.
    ordstat_cy.gof.confidence_band : The band.

    Notes
    -----
    The ECDF is :math:`F_n(t) = \#\{i : x_i \le t\} / n`. The band assumes independent observations,
    and a null that was not fitted to them. With several samples on one axes, alpha is for each.

    Without a grid, the band is exact up to 20,000 points. Above that its critical value is
    extrapolated, the legend says "approximate", and the curves are thinned.

    Examples
    --------
    Two chains of twelve ranks from 0 to 3, which should be uniform:

    >>> from scipy import stats
    >>> options = dict(cdf=stats.randint(0, 4), grid=range(4), difference=True)
    >>> ax = ecdf([0, 1, 2, 3] * 3, label="first", **options)
    >>> ax = ecdf([0, 1, 1, 3] * 3, label="second", ax=ax, **options)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['first', 'second', 'Null', '95% band']
    """
    if difference and log10:
        raise ValueError("pass difference or log10, not both: a difference may be negative")
    values = sorted_values(x, nan_policy)
    null = read_null(cdf, band, values)
    if isinstance(band, gof.Band) and grid is not None:
        raise ValueError("pass band or grid, not both; a band can be made with a grid of its own")
    if grid is not None and band is not False:
        band = gof.confidence_band(len(values), alpha, kind=kind, cdf=null, grid=grid)
    if isinstance(band, gof.Band) and band.grid is not None:
        warn_if_fitted(values, null)
        picture = _on_grid(values, null, band.grid, band, log10)
    elif grid is not None:
        points = np.unique(to_floats(as_numbers("grid", grid).values))
        picture = _on_grid(values, null, points, None, log10)
    else:
        picture = _everywhere(with_band(values, null, band, alpha, kind, log10), log10)
    ax = _canvas.axes(ax)
    _draw(ax, picture, len(values), log10, difference, label, style)
    if log10:
        ax.set(xlabel=r"$-\log_{10} p$", ylabel=r"$-\log_{10}$ of the cumulative share")
    else:
        what = "ECDF minus the null's cdf" if difference else "Cumulative probability"
        ax.set(xlabel="Value", ylabel=what)
    if difference:
        _canvas.legend(ax, "upper center", rows=3)
    else:
        _canvas.legend(ax, "lower right")
    return ax


def _on_grid(
    values: Floats, null: CdfFunction, grid: Floats, band: gof.Band | None, log10: bool
) -> _Picture:
    if band is not None and band.cdf is None and null is not None:
        raise ValueError("band is on a grid for the uniform; make it with this cdf")
    if not len(grid):
        raise ValueError("grid has no points")
    x, cdf = to_pvalues(null, grid) if log10 else grid, cdf_at(null, grid)[1]
    counts = values.searchsorted(grid, "right")
    edges, label, outside = None, "", np.zeros(len(grid), bool)
    if not (band is None or band.min_count is None or band.max_count is None):
        edges = _Path(x, band.min_count, cdf), _Path(x, band.max_count, cdf)
        label = _canvas.band_label(band.level)
        outside = (counts < band.min_count) | (counts > band.max_count)
    marks = _Path(x[outside], counts[outside], cdf[outside])
    return _Picture(_Path(x, counts, cdf), _Path(x, len(values) * cdf, cdf), marks, edges, label)


def _everywhere(sample: Sample, log10: bool) -> _Picture:
    values, null, limits = sample
    n, ranks = len(values), visible_ranks(len(values))
    tail = LEAST_COUNT / (n if log10 else max(n, NULL_POINTS))
    evenly = np.linspace(tail, 1 - tail, NULL_POINTS)
    curve = np.unique(quantiles_of("cdf", null, np.concatenate([evenly, ranks / (n + 1)])))
    corners = np.concatenate([curve, *(() if limits is None else limits.edges(ranks))])
    corners = np.unique(corners[np.isfinite(corners) & ((corners > 0) | (not log10))])

    def staircase(points: Floats, counts: Floats) -> _Path:
        return _Path(points.repeat(2), counts, np.column_stack(cdf_at(null, points)).ravel())

    steps = np.union1d(corners, values[ranks - 1])
    path, guide = staircase(steps, counts_up_to(values, steps)), staircase(curve, np.empty(0))
    guide = guide._replace(counts=n * guide.null)
    if limits is None:
        return _Picture(path, guide, _Path(*np.empty((3, 0))), None, "")
    # A point below the band lifts the top of its step out, and one above it the bottom.
    below, above = limits.outside(values)
    index = np.flatnonzero(below | above)
    before, at = cdf_at(null, values[index])
    marks = _Path(values[index], index + below[index], np.where(below[index], at, before))
    corners = np.concatenate([[0.0 if log10 else -math.inf], corners, [1.0 if log10 else math.inf]])
    fewest, most = (staircase(corners, counts) for counts in limits.counts(corners))
    return _Picture(path, guide, marks, (fewest, most), limits.label)


def _draw(
    ax: "Axes",
    picture: _Picture,
    n: int,
    log10: bool,
    difference: bool,
    label: str | None,
    style: dict[str, Any],
) -> None:
    def across(path: _Path) -> Floats:
        return minus_log10(path.x) if log10 else path.x

    def up(path: _Path) -> Floats:
        if log10:
            return -np.log10(np.maximum(path.counts, LEAST_COUNT) / n)
        return path.counts / n - path.null if difference else path.counts / n

    x, y = across(picture.sample), up(picture.sample)
    finite = _canvas.held(x)
    _canvas.draw_guide(ax, across(picture.null), up(picture.null), "Null")
    line = _canvas.draw_sample(ax, finite, y, label, style)
    for marker, end in ((">", math.inf), ("<", -math.inf)):
        last = np.flatnonzero(x == end)[-1:]
        _canvas.mark_off_scale(ax, finite[last], y[last], marker, line)
    marks = np.clip(across(picture.outside), finite.min(), finite.max())
    _canvas.mark_outside(ax, marks, up(picture.outside), line)
    if picture.edges is not None:
        low, high = picture.edges
        _canvas.draw_band(ax, across(low), up(low), up(high), picture.band_label)
        if difference:
            top, bottom = max(y.max(), up(high).max()), min(y.min(), up(low).min())
            ax.update_datalim([(finite[0], top + LEGEND_ROOM * (top - bottom))])
