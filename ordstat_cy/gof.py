"""Goodness of fit: exact p-values in any tail, and simultaneous confidence bands.

`alternative` and `nan_policy` mean what they mean in ``scipy.stats.ks_1samp``: "greater" says that
the sample's cdf lies above the null's somewhere, so that the observations are too small.

`threads` and `progress` are those of `joint_cdf`, and so are the limits: n may be up to about
7 million for two sides and 13 million for one, and beyond that ProblemTooLarge is raised at once.
"""

from ._bands import Band, confidence_band, local_level
from ._gof_tests import (
    GofResult,
    TiesWarning,
    berk_jones_test,
    higher_criticism_test,
    ks_cdf,
    ks_isf,
    ks_sf,
    ks_test,
)

__all__ = [
    "Band",
    "GofResult",
    "TiesWarning",
    "berk_jones_test",
    "confidence_band",
    "higher_criticism_test",
    "ks_cdf",
    "ks_isf",
    "ks_sf",
    "ks_test",
    "local_level",
]

for _name in __all__:  # so that pickles and help() name the public home
    globals()[_name].__module__ = __name__
