"""Repairing a cdf that rounding has made decrease, or has pushed just past 0 or 1.

Such a cdf is said to wobble. Every repair of it lies between its two monotone envelopes.
"""

import math
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from .._infra.rationals import to_float, to_floats, to_rationals
from .._infra.types import ExactArray, Floats, Indices
from .._infra.validation import ExactValues
from .positions import Positions, rise, tails

# A value v may fall back by (MONOTONE_RTOL + MONOTONE_RTOL_GROWTH |ln v|) v:
# libraries lose digits in the tails. They decide what is accepted, and enter no certificate.
MONOTONE_RTOL = 2.0**-46
MONOTONE_RTOL_GROWTH = 2.0**-49

# A float sum of g positive terms is at least (1 - 2**-53)**(g - 1) of the true one, and a problem
# has at most 32 groups. So terms that are too large by this factor have a sum that is no smaller.
GROUP_SUM_ROUNDING = 1 / (1 - mpq(1, 2**53)) ** 31


class Curve(NamedTuple):
    """A cdf at increasing points. Unless it decreases, `low` and `high` are `given` itself."""

    given: Positions
    low: Positions  # the highest non-decreasing sequence below `given`
    high: Positions  # the lowest above it
    rational: bool

    @property
    def needs_repair(self) -> bool:
        return self.low is not self.given

    def abs_error(self, size: int) -> float:
        """At least the chance that the repair moves one of so many points across a bound.

        A point changes sides only if its uniform variable lies between the envelopes at some
        bound. The results for several groups may be added in floats.
        """
        if not (self.needs_repair and size):
            return 0.0
        differ = self.low != self.high
        gaps = to_rationals(self.high[differ]) - to_rationals(self.low[differ])
        return math.nextafter(to_float(size * gaps.sum() * GROUP_SUM_ROUNDING), math.inf)


def with_envelopes(given: Positions, rational: bool) -> Curve:
    """The curve of these values, however much they decrease."""
    if (given[1:] >= given[:-1]).all():
        return Curve(given, given, given, rational)
    low = np.minimum.accumulate(given[::-1])[::-1]
    return Curve(given, low, np.maximum.accumulate(given), rational)


def monotone_curve(
    name: str,
    values: ExactValues,
    x: ExactArray,
    sizes: Floats | None,
    labels: Indices | None = None,
) -> Curve:
    """Refuse values that decrease by more than rounding explains. `sizes` are what was rounded."""
    curve = with_envelopes(values.values, values.rational)
    if not curve.needs_repair:
        return curve
    given, high = curve.given, curve.high
    sizes = np.maximum(to_floats(high) if sizes is None else sizes, 2.0**-1022)
    allowed = sizes * (MONOTONE_RTOL - MONOTONE_RTOL_GROWTH * np.log(sizes))
    bad = high != given if values.rational else rise(given, high) > allowed
    if bad.any():
        i = int(np.argmax(bad))
        before = int(np.argmax(given == high[i]))
        shown = tails(given)[0]
        raise ValueError(
            f"{name} must not decrease, but {name if labels is None else f'{name}[{labels[i]}]'} "
            f"is {shown[i]} at {x[i]}, after {shown[before]} at {x[before]}"
        )
    return curve


def clipped_to_unit(values: ExactValues) -> ExactValues:
    """Move to 0 or 1 what lies past them by no more than rounding explains. The rest is left.

    That is the only repair of such a value, so it adds no doubt to a result.
    """
    if values.rational:
        return values
    given = values.values.copy()
    zero, one = (mpq(0), mpq(1)) if given.dtype == object else (0.0, 1.0)
    with np.errstate(invalid="ignore"):
        given[(given < 0) & (given >= -MONOTONE_RTOL)] = zero
        given[(given > 1) & (given <= 1 + MONOTONE_RTOL)] = one
    return ExactValues(given, False)
