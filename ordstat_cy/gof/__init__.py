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
# _statistics/ defines each statistic, _testing/ runs the first line, and _bands/ the second.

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
