"""The plot of the law of the false discovery proportion."""

from typing import TYPE_CHECKING, Protocol, SupportsFloat, runtime_checkable

from .._infra import Floats, default_fp_state
from . import _canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_STEMS = 400
BINS = 80
LEAST_VISIBLE = 1e-6  # as a share of the likeliest value's chance
NEGLIGIBLE_MASS = 1e-9


@runtime_checkable
class FdpLaw(Protocol):
    """What `RejectionLaw` and `CorrelatedLaw` have in common, as far as the picture needs it."""

    def fdp_pmf(self, *, tolerance: float = 0.0) -> tuple[Floats, Floats]: ...

    def fdr(self) -> SupportsFloat: ...


@default_fp_state
def fdp(law: FdpLaw, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the law of the false discovery proportion (FDP), with its mean, the FDR.

    Parameters
    ----------
    law : ordstat_cy.multitest.RejectionLaw or ordstat_cy.multitest.CorrelatedLaw
        The law of a multiple test's rejections.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Raises
    ------
    ProblemTooLarge
        If the estimated work or memory for the law of the FDP is over its limit.

    See Also
    --------
    ordstat_cy.multitest.rejection_law : Make a law.

    Notes
    -----
    The FDP is :math:`V / R`, the share of true nulls among the rejections, and is 0 if there are
    none. Values too rare to see are left out, and more than 400 are gathered into bins.

    Examples
    --------
    Two hypotheses, of which one is false:

    >>> from ordstat_cy.multitest import rejection_law, z_test
    >>> fdp(rejection_law([0.025, 0.05], z_test(1, 5), m0=1)).get_xlabel()
    'False discovery proportion'
    """
    if not isinstance(law, FdpLaw):
        raise TypeError(f"law must be a RejectionLaw or a CorrelatedLaw; got {law!r:.60}")
    values, chances = law.fdp_pmf(tolerance=NEGLIGIBLE_MASS)
    mean, seen = law.fdr(), chances > LEAST_VISIBLE * chances.max()
    ax = _canvas.axes(ax)
    if seen.sum() > MOST_STEMS:
        ax.hist(values[seen], BINS, weights=chances[seen], color="C0")
    else:
        # The axis starts at 0, as a histogram's does, but may still grow for a later plot.
        ax.vlines(values[seen], 0, chances[seen], color="C0").sticky_edges.y.append(0)
        ax.plot(values[seen], chances[seen], ".", color="C0", markersize=4)
    ax.axvline(float(mean), color="C3", linestyle=":", label=f"FDR = {mean:.3g}")
    ax.set(xlabel="False discovery proportion", ylabel="Probability")
    ax.legend()
    return ax
