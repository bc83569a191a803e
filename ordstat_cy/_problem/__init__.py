"""From users' bounds and cdfs to the one form that every engine takes.

A *position* is a cdf's value. A *cut* is a position at which some bound lies, and a *cell* is the
gap between two cuts. Each cut has *limits* on the count of points up to it.

==================  ==============================================================================
parse.py            The arguments of `joint_cdf`, checked, as `ParsedInput`
groups.py           The sizes and cdfs in `groups`
cdf.py              A cdf in any form, evaluated to a `Curve`
calling.py          Calling a user's function, whatever it takes
scipy_laws.py       Recognising SciPy's distributions, and users' changes to them
closed_forms.py     The commonest of them, without SciPy's overhead
atoms.py            The discrete ones, as laws on whole numbers
survival.py         Whether a survival function belongs to its cdf
jumps.py            A cdf's limits from the left
quantiles.py        Inverses, checked going forward
edges.py            Inverses that are rounded outward, for bands
positions.py        The number types that hold positions with both tails' digits
monotone.py         The envelopes of a cdf that rounding has made decrease
repairs.py          Problems whose results bracket every repair of such a cdf
slips.py            Warnings about a sample and its null; slip_checks.pyx looks for their causes
point_arrays.py     Bounds that keep 100 bits in both tails; point_cuts.pyx has their loops
sides.pxd           The sides of a test, as compiled code names them
size.py             The most points and bounds that can be certified
grid.py             `Bounds`, `Grid` and `Cells`
cuts.pyx            Merging bounds into cuts and limits
==================  ==============================================================================

::

    bounds, cdfs -> Curve -> Bounds -> Grid (exact positions) -> Cells (masses, as Wides)
"""

# What `gof` and `multitest` use.
from .atoms import NumberedAtoms
from .cdf import (
    NumberedValues,
    evaluate_cdf,
    is_continuous,
    is_discrete,
    is_function,
    read_cdf,
    resolve_cdf,
    resolve_function,
)
from .edges import lower_edges, upper_edges
from .grid import UNIT_ENDS, Cells, increments, merge_bounds, one_group_grid, shared_grid
from .jumps import Limits, declared_steps, one_sided_limits, shows_atoms
from .parse import read_groups
from .point_arrays import Points, as_points, as_positions, cells_between, mirrored
from .positions import Positions, of_one_type, parts, rise, tails, upper_tail
from .quantiles import quantiles_of
from .scipy_laws import (
    check_one_distribution,
    is_frozen,
    is_scipys_own,
    owner,
    scipy_classes,
    scipy_elementwise,
    takes_parameters,
)
from .slip_checks import Slip, parts_a_tie, parts_any_tie, slips_of, slips_of_each
from .slips import (
    TWO_SAMPLES,
    TiesWarning,
    location_and_scale,
    looks_like_a_sample,
    warn_if_fitted,
    warn_if_tied,
    warn_of,
    warn_of_impossible,
    warn_of_parted_ties,
)

__all__ = [
    "TWO_SAMPLES",
    "UNIT_ENDS",
    "Cells",
    "Limits",
    "NumberedAtoms",
    "NumberedValues",
    "Points",
    "Positions",
    "Slip",
    "TiesWarning",
    "as_points",
    "as_positions",
    "cells_between",
    "check_one_distribution",
    "declared_steps",
    "evaluate_cdf",
    "increments",
    "is_continuous",
    "is_discrete",
    "is_frozen",
    "is_function",
    "is_scipys_own",
    "location_and_scale",
    "looks_like_a_sample",
    "lower_edges",
    "merge_bounds",
    "mirrored",
    "of_one_type",
    "one_group_grid",
    "one_sided_limits",
    "owner",
    "parts",
    "parts_a_tie",
    "parts_any_tie",
    "quantiles_of",
    "read_cdf",
    "read_groups",
    "resolve_cdf",
    "resolve_function",
    "rise",
    "scipy_classes",
    "scipy_elementwise",
    "shared_grid",
    "shows_atoms",
    "slips_of",
    "slips_of_each",
    "tails",
    "takes_parameters",
    "upper_edges",
    "upper_tail",
    "warn_if_fitted",
    "warn_if_tied",
    "warn_of",
    "warn_of_impossible",
    "warn_of_parted_ties",
]
