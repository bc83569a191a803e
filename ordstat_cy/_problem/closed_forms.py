"""The commonest SciPy laws, by the formulas that SciPy itself uses.

Its methods spend far longer on their arguments than a small problem takes in all. These give the
same bits without that.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from .._infra.fast_paths import FastPath
from .._infra.types import Floats
from .scipy_laws import is_frozen, is_scipys_own, scipy_elementwise

Formula = Callable[[Floats], Floats]

# The cdf and the survival function of the standard law, by the name of its class.
FORMULAS: dict[str, tuple[Formula, Formula]] = {
    "norm_gen": (lambda z: scipy.special.ndtr(z), lambda z: scipy.special.ndtr(-z)),
    "uniform_gen": (lambda z: z.clip(0, 1), lambda z: 1 - z.clip(0, 1)),
    "expon_gen": (lambda z: -scipy.special.expm1(-z.clip(0)), lambda z: np.exp(-z.clip(0))),
}

CLOSED_FORMS = FastPath("closed forms of SciPy's laws")


def closed_form(law: Any, x: Floats) -> tuple[Floats, Floats] | None:
    """The cdf and the survival function at finite points, if this is a valid law of those kinds."""
    frozen = is_frozen(law)
    kind = type(law.dist if frozen else law)
    if not (kind.__name__ in FORMULAS and is_scipys_own(law) and CLOSED_FORMS.enabled):
        return None
    loc, scale = _location_and_scale(*law.args, **law.kwds) if frozen else (0.0, 1.0)
    if not (isinstance(loc, int | float) and isinstance(scale, int | float)):
        return None
    if not (abs(loc) < math.inf and 0 < scale < math.inf):
        return None
    CLOSED_FORMS.note()
    cdf, sf = FORMULAS[kind.__name__]

    def both(part: Floats) -> Floats:
        z = (part - loc) / scale
        return np.array([cdf(z), sf(z)]).T

    values = scipy_elementwise(both, x) + 0.0  # which turns -0.0 into 0.0
    return values[:, 0], values[:, 1]


def _location_and_scale(loc: object = 0.0, scale: object = 1.0) -> tuple[object, object]:
    return loc, scale
