"""Repairing a cdf that rounding has made decrease, by its two monotone envelopes."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._infra.rationals import to_float, to_floats, to_rationals
from .._infra.types import Floats
from .._infra.validation import ExactValues
from .positions import Positions, tails

# A value v may fall back by (MONOTONE_RTOL + MONOTONE_RTOL_GROWTH |ln v|) v:
# libraries lose digits in the tails.
MONOTONE_RTOL = 2.0**-46
MONOTONE_RTOL_GROWTH = 2.0**-49


class Curve(NamedTuple):
    """A cdf at increasing points. Unless it wobbles, `low` and `high` are `given` itself."""

    given: Positions
    low: Positions  # the highest non-decreasing sequence below `given`
    high: Positions  # the lowest above it
    rational: bool

    @property
    def needs_repair(self) -> bool:
        return self.low is not self.given

    def abs_error(self, size: int) -> float:
        """At least the chance that the repair moves one of so many points across a bound."""
        if not (self.needs_repair and size):
            return 0.0
        differ = self.low != self.high
        gaps = to_rationals(self.high[differ]) - to_rationals(self.low[differ])
        # The factor covers the rounding of a sum over the groups.
        return math.nextafter(to_float(size * gaps.sum()) * (1 + 2.0**-40), math.inf)


def monotone_curve(
    name: str,
    values: ExactValues,
    x: NDArray[Any],
    sizes: Floats | None,
    labels: NDArray[np.intp] | None = None,
) -> Curve:
    """Refuse values that decrease by more than rounding explains. `sizes` are what was rounded."""
    given = values.values
    if (given[1:] >= given[:-1]).all():
        return Curve(given, given, given, values.rational)
    high = np.maximum.accumulate(given)
    if given.dtype == object:
        fall = to_floats(high - given)
    else:
        fall = (high.real - given.real) + (high.imag - given.imag)
    sizes = np.maximum(to_floats(high) if sizes is None else sizes, 2.0**-1022)
    allowed = sizes * (MONOTONE_RTOL - MONOTONE_RTOL_GROWTH * np.log(sizes))
    bad = high != given if values.rational else fall > allowed
    if bad.any():
        i = int(np.argmax(bad))
        before = int(np.argmax(given == high[i]))
        shown = tails(given)[0]
        raise ValueError(
            f"{name} must not decrease, but {name if labels is None else f'{name}[{labels[i]}]'} "
            f"is {shown[i]} at {x[i]}, after {shown[before]} at {x[before]}"
        )
    return Curve(given, np.minimum.accumulate(given[::-1])[::-1], high, values.rational)
