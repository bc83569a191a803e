"""The law of a two-sample statistic, from the range that each diagonal of the lattice allows.

paths.pyx counts the paths, and pascal.h is its vector loop, which backends.h compiles.
reflection.pyx has the closed form for the KS statistic of two samples of one size.
"""

from .paths import leaving_ranges

__all__ = ["leaving_ranges"]
