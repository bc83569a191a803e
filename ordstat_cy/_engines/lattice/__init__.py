"""The law of a two-sample statistic, from the range that each diagonal of the lattice allows.

paths.pyx counts the paths, and pascal.h is its vector loop, which backends.h compiles.
"""

from .paths import leaving_ranges

__all__ = ["leaving_ranges"]
