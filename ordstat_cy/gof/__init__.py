"""Goodness of fit: exact p-values in any tail, and simultaneous confidence bands.

`ks_test`, `berk_jones_test` and `higher_criticism_test` judge a sample. `ks_sf`, `ks_cdf` and
`ks_isf` give the law of the KS statistic. `confidence_band` and `local_level` give bands.
"""

from ._band import Band
from ._bands import band_edges, confidence_band, local_level
from ._ecdf_band import EcdfBand, ecdf_band
from ._ks_law import ks_cdf, ks_isf, ks_sf
from ._one_sample import (
    TiesWarning,
    berk_jones_test,
    higher_criticism_test,
    ks_test,
)
from ._result import GofResult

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
    "ks_cdf",
    "ks_isf",
    "ks_sf",
    "ks_test",
    "local_level",
]

for _name in __all__:  # so that pickles and help() name the public home
    globals()[_name].__module__ = __name__
