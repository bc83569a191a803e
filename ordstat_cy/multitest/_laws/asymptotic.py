"""The power of a stepwise test in the limit of many hypotheses. It guides searches, nothing more.

For large m the counts below each critical value are near their means. So the test stops about where
the mean count crosses the rank, and the number of effects that it finds is nearly normal.
"""

import math

import numpy as np
from gmpy2 import mpq

from ..._infra import Cdf, Floats, Integers, to_float, to_floats
from ..._problem import is_function, tails
from .._outcomes.model import Model
from .._procedures.arguments import Study, read_alternative
from .._procedures.procedures import rejections
from .common_factor import CommonFactor, check_z_test

# For tuning.
RANKS = 48  # that are looked at, on a linear and on a logarithmic scale
FACTOR_VALUES = np.linspace(-3.5, 3.5, 15)
STEEPEST = 0.9  # a mean count that rises faster than this for each rank is taken not to


def asymptotic_power(study: Study, alternative: Cdf, lam: mpq | None, rho: float) -> float:
    """The average power, or with `lam` the lambda-power."""
    m = study.m
    spread = [*np.linspace(1, m, RANKS), *np.geomspace(1, m, RANKS), study.order]
    ranks = np.unique(np.rint(spread).astype(np.int64))
    critical = to_floats(study.critical.values[ranks - 1])
    if rho:
        model = Model(critical, critical, 0, None, 1)
        factor = CommonFactor(model, check_z_test(alternative), rho)
        powers = [
            _limit(study, ranks, tails(given.null)[0], tails(given.alternative)[0], lam)
            for given in map(factor.given, FACTOR_VALUES)
        ]
        return float(np.average(powers, weights=np.exp(-(FACTOR_VALUES**2) / 2)))
    if is_function(alternative):
        few = study._replace(
            critical=study.critical._replace(values=study.critical.values[ranks - 1])
        )
        cdf = read_alternative(alternative, few)[0]
    else:
        cdf = read_alternative(alternative, study)[0][ranks - 1]
    return _limit(study, ranks, critical, tails(cdf)[0], lam)


def _limit(study: Study, ranks: Integers, null: Floats, false: Floats, lam: mpq | None) -> float:
    """Given the two cdfs at these ranks."""
    m0 = (study.m0 or 0) if study.pi0 is None else study.m * to_float(study.pi0)
    m1 = study.m - m0
    if m1 == 0:
        return float(lam == 0)
    # An effect that is found counts itself, which matters where there are few.
    surplus = m0 * null + max(m1 - 1, 0) * false + 1 - ranks
    last = rejections(np.append(surplus >= 0, False), int(ranks.searchsorted(study.order)) + 1) - 1
    f0, f1, gain = null[last], false[last], 0.0
    if last + 1 < len(ranks):
        share = surplus[last] / (surplus[last] - surplus[last + 1])
        rise0, rise1 = null[last + 1] - f0, false[last + 1] - f1
        f0, f1, width = f0 + share * rise0, f1 + share * rise1, ranks[last + 1] - ranks[last]
        # One more small p-value moves the stop, and so lets `gain` more effects be found.
        slope = min((m0 * rise0 + m1 * rise1) / width, STEEPEST)
        gain = min(m1 * rise1 / width, slope) / (1 - slope)
    if lam is None:
        return float(f1)
    variance = (1 + gain) ** 2 * m1 * f1 * (1 - f1) + gain**2 * m0 * f0 * (1 - f0)
    if study.m0 is None:
        variance += (gain * (f1 - f0)) ** 2 * m0 * m1 / study.m
    # The count is whole, so half a unit short of lam * m1 rounds up to it.
    margin = m1 * (f1 - to_float(lam)) + 0.5
    return math.erfc(-margin / math.sqrt(2 * max(variance, 1e-300))) / 2
