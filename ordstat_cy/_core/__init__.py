"""From a checked problem to a result: choose an engine, and run it for one problem or for many.

======================  ==========================================================================
calls.py                The one path that `joint_cdf` and `crossing_probability` take
dispatch.py             Chooses among the engines, and counts any repair of a cdf
route.pyx               The one entry to the quick route, with the guess of whether it will pay
first_try.pyx           That entry, as Python calls it
batch.py                `Batch`: the front end of every call that takes many problems
many_bounds.py          A batch of bounds
build_table.py          Runs an engine for every part of the sample
gradient.py             The derivatives in the bounds, and `Gradient`
calibration.py          The search in a family of bounds, and `Calibration`
======================  ==========================================================================

::

    arguments -> calls -> _problem.parse -> dispatch -> an engine -> _results.gate -> Probability
"""

# What `gof` and `multitest` use.
from .batch import RUN, Batch
from .dispatch import faithful_probability

__all__ = ["RUN", "Batch", "faithful_probability"]
