"""From a checked problem to a result: choose an engine, round its number, and build the object.

======================  ==========================================================================
calls.py                The one path that `joint_cdf` and `crossing_probability` take
dispatch.py             Chooses among the engines, and counts any repair of a cdf
first_try.pyx           The quick route, as Python calls it
batch.py                Many problems in one call
build_table.py          Runs an engine for every part of the sample
gradient.py             The derivatives in the bounds, and `Gradient`
calibration.py          The search in a family of bounds, and `Calibration`
roots.py                The root searches that the statistics share
records.pyx             From a number and its error bound to a `Probability`
rounding.py             The same from a rational, and widening a result for a repair
probability.py          `Probability`; operators.py has its arithmetic
probability_array.py    `ProbabilityArray`
table.py                `ProbabilityTable`
======================  ==========================================================================

::

    arguments -> calls -> _problem.parse -> dispatch -+-> _quick        (one group, first try)
                                                      +-> _faithful     (the general engine)
                                                      +-> _by_variable  (many groups, few ranks)
                                                      +-> _exact        (rationals)
                                      Probability <- records, rounding <-+
"""

# What `gof` and `multitest` use.
from .calibration import largest_within
from .dispatch import faithful_probability

__all__ = ["faithful_probability", "largest_within"]
