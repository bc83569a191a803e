"""The joint distribution of order statistics, provably right to the last bit.

`joint_cdf` gives the chance that a sorted sample lies within bounds, and `crossing_probability` the
chance that it does not. `joint_cdf_table`, `joint_cdf_grad` and `calibrate` build on them. These
submodules are imported on first use:

==============  ==========================================================================
`gof`           Goodness-of-fit tests, two-sample tests, and simultaneous confidence bands
`multitest`     Stepwise multiple tests, their error rates and power, and sample sizes
`plot`          QQ plots, ECDF plots, and the law of the false discovery proportion
`recursions`    The classical recursions, written plainly
==============  ==========================================================================
"""

import importlib as _importlib
from typing import TYPE_CHECKING as _TYPE_CHECKING

try:
    _importlib.import_module("._infra.runtime", __name__)
except ModuleNotFoundError as _error:
    raise ImportError(
        f"ordstat_cy was imported from {__path__[0]}, where its extensions are not built. In a "
        "checkout, run `pip install -e .`. To use an installed copy, start Python elsewhere."
    ) from _error

from ._core.calibration import Calibration
from ._core.gradient import Gradient
from ._facade import (
    build_info,
    calibrate,
    crossing_probability,
    joint_cdf,
    joint_cdf_grad,
    joint_cdf_table,
    rump_k,
)
from ._infra.guards import UsageWarning
from ._infra.limits import ProblemTooLarge
from ._problem.size import K_MAX
from ._results.gate import CertificateWarning
from ._results.probability import Probability
from ._results.probability_array import ProbabilityArray
from ._results.table import ProbabilityTable
from ._version import VERSION as __version__

__all__ = [
    "K_MAX",
    "Calibration",
    "CertificateWarning",
    "Gradient",
    "Probability",
    "ProbabilityArray",
    "ProbabilityTable",
    "ProblemTooLarge",
    "UsageWarning",
    "__version__",
    "build_info",
    "calibrate",
    "crossing_probability",
    "joint_cdf",
    "joint_cdf_grad",
    "joint_cdf_table",
    "rump_k",
]

_SUBMODULES = ("gof", "multitest", "plot", "recursions")

if _TYPE_CHECKING:
    from . import gof as gof
    from . import multitest as multitest
    from . import plot as plot
    from . import recursions as recursions
else:

    def __getattr__(name: str) -> object:
        if name in _SUBMODULES:
            return _importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_SUBMODULES})
