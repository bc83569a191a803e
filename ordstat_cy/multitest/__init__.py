"""Stepwise multiple tests: apply them, find their exact error rates and power, and plan a study.

A test of m hypotheses rejects R of them, of which V are true. `critical_values` describes a
procedure, and `reject` applies it. `rejection_law` gives the law of V and R for independent
p-values that are uniform under a true hypothesis, and follow an alternative such as `z_test`,
`t_test` or `mixture` under a false one. `correlated_law` does so for z-tests that share a common
factor, and `sample_size` finds the least n that reaches a power.
"""

# How the data flows:
#
#   critical values      _procedures, _aorc            an alternative   _pvalue_laws, _mixture
#          |                                                 |          (_thresholds, _statistics)
#          +--------------------------+----------------------+
#   _arguments, _model       a Model: two cdfs at the critical values, and its support
#   _outcomes                the chances of (V, R), from the general engine, or from the strip
#                            (_strip_route, _strip, _binomial) if the number of true ones is fixed
#   _summaries               sums over those outcomes, at a given precision (and _random_power)
#          +--------------------------+
#   _certified               _common_factor            refine until it rounds; integrate over W
#   _rejection_law           _correlated_law           the public results
#          +--------------------------+
#   _sample_size             a search, guided by _asymptotic
#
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
