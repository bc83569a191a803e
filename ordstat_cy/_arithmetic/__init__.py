"""Numbers of about 100 bits and any exponent, which carry a bound on their error.

A *pair* is the unevaluated sum of two doubles. A *Wide* is a non-negative pair with an exponent of
its own, so it cannot underflow. Lemmas E1 to E3 of docs/proofs/engine.md prove the bounds.

==================  ==============================================================================
pair.pxd            The error-free transformations, and the operations on one pair or Wide
pair.pyx            Those operations on arrays
wide_array.py       `WideArray`: such an array with its error bound, for Python code
factorials.pyx      A table of 1 / j!
points.pxd          A position as its distance from the nearer of 0 and 1
disks.pyx           Complex numbers with a radius; disk_loops.h has their vector loops
enclosure.py        `Enclosure`: what an engine gives, with all that is known of its error
rounding.pyx        From an enclosure to a double, an interval, and what they prove
backend.pyx         The one choice of instruction set
simd/               The instruction sets, and the operations on vectors of pairs
==================  ==============================================================================

Masses enter as a `WideArray`, the engines work on its rows, and the result leaves by rounding.pyx.
"""

# What `gof` and `multitest` use.
from .enclosure import Enclosure
from .pair import OPERATION_ERROR, SUM_DEPTH
from .wide_array import WideArray, split_rational

__all__ = ["OPERATION_ERROR", "SUM_DEPTH", "Enclosure", "WideArray", "split_rational"]
