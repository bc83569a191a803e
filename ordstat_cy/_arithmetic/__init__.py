"""Numbers of about 100 bits and any exponent, which carry a bound on their error.

A *pair* is the unevaluated sum of two doubles. A *Wide* is a non-negative pair with an exponent of
its own, so it cannot underflow. Lemmas E1 to E3 of docs/proofs/engine.md prove the bounds.

==================  ==============================================================================
pair.pxd            The error-free transformations, and the operations on one pair or Wide
pair.pyx            Those operations on arrays
wide_array.py       `WideArray`: such an array with its error bound, for Python code
rounding.pyx        From a Wide and its bound to a double, an interval, and what they prove
tail_bounds.pxd     Bernstein's inequality, from which windows on the counts are drawn
==================  ==============================================================================

Masses enter as a `WideArray`, the engines work on its rows, and the result leaves by rounding.pyx.
"""

# What `gof` and `multitest` use.
from .enclosure import Enclosure
from .pair import OPERATION_ERROR, SUM_DEPTH
from .wide_array import WideArray, split_rational

__all__ = ["OPERATION_ERROR", "SUM_DEPTH", "Enclosure", "WideArray", "split_rational"]
