"""Pictures: QQ and ECDF plots with simultaneous bands, and the law of the FDP.

`qq` and `ecdf` hold a sample against a null. `ecdf_band` shows what a sample says about its unknown
cdf. `fdp` draws the false discovery proportion of a multiple test. Each returns Matplotlib axes,
and needs the extra ``plot``.
"""

# arguments -> _sample (a sorted sample, its null and its band) -> one file for each picture
#
#   _limits   the band: whole, or known at a few thousand ranks for a very large sample
#   _canvas   drawing so that several calls can share one axes

from ._ecdf import ecdf
from ._ecdf_band import ecdf_band
from ._fdp import fdp
from ._qq import qq

__all__ = ["ecdf", "ecdf_band", "fdp", "qq"]

for _name in __all__:  # so that pickles and help() name the public home
    globals()[_name].__module__ = __name__
