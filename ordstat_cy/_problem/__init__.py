"""From users' bounds and cdfs to the one form that every engine takes.

A *position* is a cdf's value. A *cut* is a position at which some bound lies, and a *cell* is the
gap between two cuts. Each cut has *limits* on the count of points up to it.

==================  ==============================================================================
parse.py            The arguments of `joint_cdf`, checked, as `ParsedInput`
groups.py           The sizes and cdfs in `groups`
cdf.py              A cdf in any form, evaluated to a `Curve`
calling.py          Calling a user's function, whatever it takes
scipy_laws.py       Recognising SciPy's distributions, and their atoms
jumps.py            A cdf's limits from the left
quantiles.py        Inverses, checked going forward
positions.py        The number types that hold positions with both tails' digits
monotone.py         The envelopes of a cdf that rounding has made decrease
repairs.py          Problems whose results bracket every repair of such a cdf
grid.py             `Bounds`, `Grid` and `Cells`
cuts.pyx            Merging bounds into cuts and limits
==================  ==============================================================================

::

    bounds, cdfs -> Curve -> Bounds -> Grid (exact positions) -> Cells (masses, as Wides)
"""

from .cdf import evaluate_cdf, is_discrete, is_function, read_cdf
from .grid import Cells, merge_bounds, one_group_grid, shared_grid
from .parse import read_groups
from .positions import Positions, tails, upper_tail
from .quantiles import quantiles

__all__ = [
    "Cells",
    "Positions",
    "evaluate_cdf",
    "is_discrete",
    "is_function",
    "merge_bounds",
    "one_group_grid",
    "quantiles",
    "read_cdf",
    "read_groups",
    "shared_grid",
    "tails",
    "upper_tail",
]
