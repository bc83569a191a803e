"""Pictures: QQ and ECDF plots with simultaneous bands, and the law of the FDP.

These need Matplotlib, which the extra ``plot`` installs. Their limits are those of the bands and
laws that they draw.
"""

from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

import numpy as _np

from . import gof as _gof
from ._faithful.error_bound import ACCURACY as _ACCURACY
from ._infra import rationals as _rationals
from ._infra import types as _types
from ._infra import validation as _validation
from ._infra.guards import default_fp_state as _default_fp_state
from ._problem import cdf as _cdf
from ._problem.positions import tails as _tails
from ._problem.quantiles import quantiles as _quantiles
from .multitest import RejectionLaw as _RejectionLaw

if _TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["ecdf", "fdp", "qq"]

_MOST_STEMS = 400
_SMALLEST_PVALUE = 1e-300
_BAND: dict[str, _Any] = {"color": "C0", "alpha": 0.2, "linewidth": 0}
_GUIDE: dict[str, _Any] = {"color": "0.35", "linewidth": 0.8}


@_default_fp_state
def qq(
    x: _Any,
    cdf: _Any = None,
    *,
    alpha: float = 0.05,
    ax: "Axes | None" = None,
    kind: str = "ell",
    log10: bool = False,
) -> "Axes":
    """Plot the sorted sample against the null's quantiles, within a band of level 1 - alpha.

    Parameters
    ----------
    x : sequence of numbers
        The sample. Points outside the band are drawn in red.
    cdf, alpha, kind
        As in `gof.confidence_band`, whose limits apply.
    ax : Axes, optional
        Where to draw; by default, in a new figure.
    log10 : bool
        Show -log10 of the null's cdf on both axes, which is the usual view of p-values. Values
        below 1e-300 are drawn there, as triangles.

    Examples
    --------
    >>> qq([0.001, 0.2, 0.5, 0.9], log10=True).get_ylabel()
    'Observed $-\\\\log_{10} p$'
    """
    ax, sample, band, outside = _prepared(x, cdf, alpha, ax, kind, log10)
    expected = _np.arange(1, len(sample) + 1) / (len(sample) + 1)
    if log10:
        clipped = sample < _SMALLEST_PVALUE
        expected, sample, lower, upper = map(_log_view, (expected, sample, band.upper, band.lower))
    else:
        clipped = _np.zeros(len(sample), bool)
        expected, lower, upper = _quantiles("cdf", cdf, expected), band.lower, band.upper
    ax.plot(expected, expected, **_GUIDE)
    ax.plot(expected[~outside], sample[~outside], ".", color="C0", label="Inside the band")
    for marker, shown in ((".", outside & ~clipped), ("^", outside & clipped)):
        if shown.any():
            ax.plot(expected[shown], sample[shown], marker, color="C3", label="Outside the band")
    lower, upper = _finite([lower, upper], [sample, expected])
    ax.fill_between(expected, lower, upper, label=_band_label(band), **_BAND)
    what = r"$-\log_{10} p$" if log10 else "quantile"
    ax.set(xlabel=f"Expected {what}", ylabel=f"Observed {what}")
    ax.legend(loc="upper left", fontsize="small")
    return ax


@_default_fp_state
def ecdf(
    x: _Any,
    cdf: _Any = None,
    *,
    alpha: float = 0.05,
    ax: "Axes | None" = None,
    kind: str = "ell",
    log10: bool = False,
) -> "Axes":
    """Plot the empirical cdf, within the band that holds it with probability 1 - alpha.

    The arguments and the limits are those of `qq`.

    Examples
    --------
    >>> ecdf([0.1, 0.2, 0.5, 0.9]).get_ylabel()
    'Cumulative probability'
    """
    ax, sample, band, outside = _prepared(x, cdf, alpha, ax, kind, log10)
    n = len(sample)
    heights = _np.arange(n + 1) / n
    levels = (_np.arange(4 * n + 200) + 0.5) / (4 * n + 200)
    null, edges = _quantiles("cdf", None if log10 else cdf, levels), [band.lower, band.upper]
    if log10:
        heights[0] = levels[0]
        heights, levels, null, sample, *edges = map(
            _log_view, (heights, levels, null, sample, *edges)
        )
    sample, *edges = _finite([sample, *edges], [null])
    # The step from height i - 1 to height i happens at the i-th point.
    rises = heights.repeat(2)[1:-1]
    ax.fill_betweenx(
        rises, edges[0].repeat(2), edges[1].repeat(2), label=_band_label(band), **_BAND
    )
    ax.plot(null, levels, label="Null", **_GUIDE)
    ax.plot(sample.repeat(2), rises, color="C0", label="Sample")
    if outside.any():
        ax.plot(sample[outside], heights[1:][outside], ".", color="C3", label="Outside the band")
    if log10:
        ax.set(xlabel=r"$-\log_{10} p$", ylabel=r"$-\log_{10}$ of the cumulative share")
    else:
        ax.set(xlabel="Value", ylabel="Cumulative probability")
    ax.legend(loc="lower right", fontsize="small")
    return ax


@_default_fp_state
def fdp(law: _RejectionLaw, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the law of the false discovery proportion, with its mean, the FDR.

    Values too rare to see are left out, and more than 400 are gathered into bins. The limits are
    those of the law's summaries.

    Examples
    --------
    >>> from ordstat_cy.multitest import rejection_law, z_test
    >>> fdp(rejection_law([0.025, 0.05], z_test(1, 5), m0=1)).get_xlabel()
    'False discovery proportion'
    """
    if not isinstance(law, _RejectionLaw):
        raise TypeError(f"law must be a RejectionLaw; got {law!r:.60}")
    ax = _axes(ax)
    with law._call() as call:
        values, enclosure = law._fdp(_ACCURACY, call)
    chances = enclosure.value.floats()
    seen = chances > 1e-6 * chances.max()
    if seen.sum() > _MOST_STEMS:
        ax.hist(values[seen], 80, weights=chances[seen], color="C0")
    else:
        ax.vlines(values[seen], 0, chances[seen], color="C0")
        ax.plot(values[seen], chances[seen], ".", color="C0", markersize=4)
    mean = law.fdr()
    ax.axvline(mean.value, color="C3", linestyle=":", label=f"FDR = {mean:.3g}")
    ax.set(xlabel="False discovery proportion", ylabel="Probability", ylim=(0, None))
    ax.legend()
    return ax


def _axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ModuleNotFoundError as error:
        raise ImportError("ordstat_cy.plot needs Matplotlib: pip install matplotlib") from error
    return pyplot.subplots()[1]


def _prepared(
    x: _Any, cdf: _Any, alpha: float, ax: "Axes | None", kind: str, log10: bool
) -> "tuple[Axes, _types.Floats, _gof.Band, _Any]":
    """The axes, the sorted sample, its band, and which points lie outside it."""
    sample = _np.sort(_rationals.to_floats(_validation.as_numbers("x", x).values))
    if not len(sample):
        raise ValueError("x has no observations")
    if log10:
        if _cdf.is_discrete(cdf) or not _cdf.is_function(cdf):
            raise ValueError(f"the log10 view needs a continuous cdf; got {cdf!r:.60}")
        sample = _tails(_cdf.evaluate_cdf("cdf", cdf, _validation.ExactValues(sample, False)).high)[
            0
        ]
    band = _gof.confidence_band(len(sample), alpha, kind=kind, cdf=None if log10 else cdf)
    return _axes(ax), sample, band, (sample < band.lower) | (sample > band.upper)


def _log_view(p: _types.Floats) -> _types.Floats:
    return -_np.log10(_np.maximum(p, _SMALLEST_PVALUE))


def _finite(arrays: list[_Any], others: list[_Any]) -> list[_Any]:
    """The arrays, with infinities moved to the ends of all that is finite."""
    everything = _np.concatenate([*arrays, *others])
    finite = everything[_np.isfinite(everything)]
    return [_np.clip(array, finite.min(), finite.max()) for array in arrays]


def _band_label(band: _gof.Band) -> str:
    return f"{100 * band.level:g}% band"
