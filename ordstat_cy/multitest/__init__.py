"""Stepwise multiple tests: apply them, find their exact error rates and power, and plan a study.

A test of m hypotheses rejects R of them, of which V are true. `critical_values` describes a
procedure, and `reject` applies it. `rejection_law` gives the law of V and R for independent
p-values that are uniform under a true hypothesis, and follow an alternative such as `z_test`,
`t_test` or `mixture` under a false one. `correlated_law` does so for z-tests that share a common
factor, and `sample_size` finds the least n that reaches a power.
"""

# The folders, each built on those before it: _alternatives, _outcomes, _procedures and _laws.
# docs/proofs/multiple-tests.md has the lemmas that the code cites as M1 to M9.

from ._alternatives.mixture import Mixture, mixture
from ._alternatives.pvalue_laws import PValueLaw, t_test, z_test
from ._laws.correlated_law import CorrelatedLaw, correlated_law
from ._laws.rejection_law import RejectionLaw, rejection_law
from ._laws.sample_size import sample_size
from ._procedures.aorc import aorc_beta
from ._procedures.procedures import critical_values, reject

__all__ = [
    "CorrelatedLaw",
    "Mixture",
    "PValueLaw",
    "RejectionLaw",
    "aorc_beta",
    "correlated_law",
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
