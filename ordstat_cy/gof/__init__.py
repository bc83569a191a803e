"""Goodness of fit: exact p-values in any tail, and simultaneous confidence bands.

`ks_test`, `berk_jones_test` and `higher_criticism_test` hold a sample against a null, and
`ks_2samp` against another sample. `ks_sf`, `ks_cdf`, `ks_isf` and `ks_2samp_sf` give the laws of
the KS statistics. `confidence_band`, `band_edges` and `local_level` give bands around a known null,
and `ecdf_band` a band for the unknown cdf of a sample.
"""

# A test and a band are one computation, run in opposite directions:
#
#   sample -> the null's cdf there -> statistic -> bounds on uniform order statistics -> p-value
#   alpha -> root search on such p-values -> critical bounds -> the null's quantiles -> band
#
# One-sample tests
#   _one_sample          the three tests, as users call them
#   _one_sample_routes   from a sample, or a batch of them, to its result
#   _small_tests.pyx     a whole small test without the GIL, which is tried first
#   _samples, _design    reading samples, n and the alternative
#   _result              GofResult
# Kolmogorov-Smirnov
#   _ks_law              ks_sf, ks_cdf and ks_isf
#   _ks, _ks_sums.pyx    the statistic and its law: for any rationals, and quickly in pairs
#   _ks_discrete         a null with atoms; _ks_mixed for a callable, and _ks_levels for the ties
#   _two_sample          ks_2samp and ks_2samp_sf; _lattice.pyx counts their paths
# Berk-Jones and higher criticism
#   _rank_statistics     their certified p-values and critical values
#   _boundaries.pyx      their statistics and boundaries
#   _binomial.pyx        beta cdfs, and beta quantiles with a proven residual
#   _point_arrays        points of [0, 1] that keep 100 bits in both tails, with _points.pxd
# Bands
#   _bands, _band        bands around a null, as users ask for them, and the result Band
#   _ecdf_band           the band for an unknown cdf
#   _band_shapes         each kind on the uniform scale, and its critical value
#   _highest_density     the shortest interval of each rank
#   _grid_counts         limits on the counts on a grid
#   _stored_null         pickling a band's null
# simd/ holds the vector loops of _binomial, _ks_sums and _lattice.

from .._problem import TiesWarning
from ._bands.around_null import band_edges, confidence_band, local_level
from ._bands.band import Band
from ._bands.ecdf_band import EcdfBand, ecdf_band
from ._testing.ks_law import ks_cdf, ks_isf, ks_sf
from ._testing.one_sample import berk_jones_test, higher_criticism_test, ks_test
from ._testing.result import GofResult
from ._testing.two_sample import ks_2samp, ks_2samp_sf

__all__ = [
    "Band",
    "EcdfBand",
    "GofResult",
    "TiesWarning",
    "band_edges",
    "berk_jones_test",
    "confidence_band",
    "ecdf_band",
    "higher_criticism_test",
    "ks_2samp",
    "ks_2samp_sf",
    "ks_cdf",
    "ks_isf",
    "ks_sf",
    "ks_test",
    "local_level",
]

for _name in __all__:  # so that pickles and help() name the public home
    globals()[_name].__module__ = __name__
