"""The joint distribution of order statistics, provably right to the last bit.

`joint_cdf`, `crossing_probability` and `joint_cdf_table` are the core. The submodules `gof`,
`multitest`, `plot` and `recursions` are imported on first use.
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

from ._core.probability import Probability
from ._core.probability_array import ProbabilityArray
from ._core.rounding import CertificateWarning
from ._core.table import ProbabilityTable
from ._facade import build_info, crossing_probability, joint_cdf, joint_cdf_table, rump_k
from ._faithful.error_bound import K_MAX
from ._infra.guards import UsageWarning
from ._infra.limits import ProblemTooLarge
from ._version import VERSION as __version__

__all__ = [
    "K_MAX",
    "CertificateWarning",
    "Probability",
    "ProbabilityArray",
    "ProbabilityTable",
    "ProblemTooLarge",
    "UsageWarning",
    "__version__",
    "build_info",
    "crossing_probability",
    "joint_cdf",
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
