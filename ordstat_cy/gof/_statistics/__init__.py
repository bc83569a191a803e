"""The statistics, one to a file, and the bases that give each its law and its band.

==========================  ======================================================================
design.py                   `Design`: the sample size, the alternative and the ranks
base.py                     `Statistic`: any test of one sample
shape.py                    `Shape`: any band, and the one search for its critical score
rank.py                     `RankStatistic`: both, from a score for each rank
path.py                     `PathStatistic`: a test of two samples, from a score on their path
kernel.pyx                  The bases of the kernels, which do a small test without the GIL
ks.py                       Kolmogorov-Smirnov; ks_inverse.pyx has its critical values, and atoms/
                            its test of a null with atoms
berk_jones.py               Berk-Jones, and equal local levels
higher_criticism.py         Higher criticism
highest_density.py          The shortest interval at each rank
==========================  ======================================================================

A file whose name ends in "_kernel" is the compiled part of its statistic. Nothing outside here
treats one statistic otherwise than another. CONTRIBUTING.md shows how to add one.
"""

from .base import Statistic
from .berk_jones import BerkJones
from .higher_criticism import HigherCriticism
from .highest_density import HighestDensity
from .ks import KolmogorovSmirnov, TwoSampleKolmogorovSmirnov
from .path import PathStatistic
from .shape import Shape

# The registry. tests/gof/test_registry.py runs over all of it.
_REGISTERED = (
    KolmogorovSmirnov(),
    BerkJones(),
    HigherCriticism(),
    HighestDensity(),
    TwoSampleKolmogorovSmirnov(),
)

ONE_SAMPLE = {each.name: each for each in _REGISTERED if isinstance(each, Statistic)}
TWO_SAMPLES = {each.name: each for each in _REGISTERED if isinstance(each, PathStatistic)}
SHAPES: dict[str, Shape] = {"ell": BerkJones()}
SHAPES |= {each.name: each for each in _REGISTERED if isinstance(each, Shape)}
