"""Whether a distribution's survival function is the complement of its cdf.

A subclass that overrides the cdf alone inherits the survival function of another law.
"""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from .._infra.guards import UsageWarning, warn
from .._infra.rationals import to_floats
from .._infra.types import Floats
from .atoms import NumberedAtoms
from .calling import Returned, call_cdf
from .scipy_laws import is_inherited, is_scipys_own

# For tuning: how far from 1 the two tails may add up, if they were written together, and if not.
WRITTEN_TOGETHER = 1e-6
INHERITED = 2.0**-44


def upper_tails(name: str, law: Any, x: Floats, below: Floats) -> Returned | None:
    """The survival function where the cdf is `below`. None if the cdf alone must serve."""
    survival = getattr(law, "sf", None) or getattr(law, "ccdf", None)
    if not callable(survival):
        return None
    found = call_cdf(name, survival, x)
    whole = law.whole_law if isinstance(law, NumberedAtoms) else law
    if is_scipys_own(whole):
        return found
    excess = np.abs(to_floats(found.values) - (1 - below)).max()
    if is_inherited(whole, "sf", "ccdf"):
        # Far out, any two tails are close. Then only the body can tell them apart.
        is_far = below.min() > 1 - WRITTEN_TOGETHER and excess > 0
        agrees = excess <= INHERITED and (not is_far or _agree_in_the_body(whole))
        return found if agrees else None
    if excess <= WRITTEN_TOGETHER:
        return found
    warn(
        f"the cdf and the survival function of {name} do not add up to 1. Its cdf alone is used.",
        UsageWarning,
    )
    return None


def _agree_in_the_body(law: Any) -> bool:
    with (
        contextlib.suppress(Exception),
        np.errstate(all="ignore"),
    ):  # no user asked for these points
        inverse: Callable[[Floats], Floats] = getattr(law, "ppf", None) or law.icdf
        x = inverse(np.array([0.3, 0.7, 0.99]))
        total = law.cdf(x) + (getattr(law, "sf", None) or law.ccdf)(x)
        return bool((np.abs(total - 1) <= INHERITED).all())
    return False
