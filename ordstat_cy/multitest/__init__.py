"""Stepwise multiple tests of independent p-values: the exact law of their errors and power.

`critical_values` describes a procedure, and `reject` applies it. `rejection_law` gives its error
rates and power under an alternative such as `z_test` or `t_test`, and `sample_size` plans a study.
"""

from ._aorc import aorc_beta
from ._mixture import Mixture, mixture
from ._procedures import critical_values, reject
from ._pvalue_laws import PValueLaw, t_test, z_test
from ._rejection_law import RejectionLaw, rejection_law
from ._sample_size import sample_size

__all__ = [
    "Mixture",
    "PValueLaw",
    "RejectionLaw",
    "aorc_beta",
    "critical_values",
    "mixture",
    "reject",
    "rejection_law",
    "sample_size",
    "t_test",
    "z_test",
]

for _name in __all__:  # so that pickles and help() name the public home
    globals()[_name].__module__ = __name__
