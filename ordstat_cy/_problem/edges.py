"""A band's edges on the data's scale: quantiles that are rounded outward.

An upper edge b for the position u has F(b) >= u, and a lower edge a for l has F(a-) <= l. Then the
band covers at least what its uniform bounds do, whatever atoms and floats do to the inverse.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._infra.types import Booleans, CdfFunction, Floats, Integers
from .cdf import resolve_function
from .jumps import across_steps
from .positions import Positions, rise, tails, upper_tail
from .quantiles import Forward, forward_of, quantiles_of
from .scipy_laws import is_continuous, is_discrete

# An edge may lie inward by this share of its nearer tail. So may the band's level, which its root
# search knows no better.
INWARD_RTOL = 2.0**-43
LEAST_ATOM = 2.0**-1000  # a jump nearer to 0 than this is where smaller values underflow
GALLOP = 16  # for tuning: each step of a search is so many times the last


def upper_edges(cdf: CdfFunction | str, positions: Positions) -> Floats:
    law, x, levels, slack = _start(cdf, positions)
    if is_discrete(law):
        return x
    forward = _extended(law)
    inner = np.flatnonzero((slack > 0) & (x < math.inf))
    short = inner[rise(forward(x[inner]), levels[inner]) > slack[inner]]
    x[short] = _first_float(x[short], 1, lambda t, i: forward(t) >= levels[short[i]])
    return x


def lower_edges(cdf: CdfFunction | str, positions: Positions) -> Floats:
    law, x, levels, slack = _start(cdf, positions)
    if is_discrete(law):
        return x
    forward = _extended(law)
    inner = np.flatnonzero((slack > 0) & (x > -math.inf))
    over = inner[rise(levels[inner], forward(x[inner])) > slack[inner]]
    if not len(over):
        return x
    left = _first_float(x[over], -1, lambda t, i: forward(t) <= levels[over[i]])
    right, height = np.nextafter(left, math.inf), forward(left)
    is_atom = (np.abs(right) > LEAST_ATOM) | (right == 0)
    if is_continuous(law):
        is_atom[:] = False
    else:
        is_atom &= np.not_equal(*across_steps("cdf", law, left, right, forward(right)))
    # Any other step is the floats' own, and an observation may lie anywhere on the one below.
    x[over[is_atom]] = right[is_atom]
    x[over[~is_atom]] = quantiles_of("cdf", law, np.zeros(1))[0]
    stair = np.flatnonzero(~is_atom & (height != 0))
    below = _first_float(left[stair], -1, lambda t, i: forward(t) < height[stair[i]])
    x[over[stair]] = np.nextafter(below, math.inf)
    return x


def _start(cdf: CdfFunction | str, positions: Positions) -> tuple[Any, Floats, Positions, Floats]:
    """The law, its quantiles, their levels as pairs, and how far each may be missed."""
    law = resolve_function("cdf", cdf)
    below, above = tails(positions)
    levels = np.where(below > 0.5, upper_tail(above), below)
    return law, quantiles_of("cdf", law, positions), levels, INWARD_RTOL * np.minimum(below, above)


def _extended(law: Any) -> Forward:
    """The cdf, which is asked nothing outside its support."""
    if law is None:
        return lambda x: x.clip(0, 1).astype(complex)
    inside = forward_of("cdf", law)
    start, end = quantiles_of("cdf", law, np.array([0.0, 1.0]))

    def forward(x: Floats) -> Positions:
        values = (x >= start).astype(complex) * (x > -math.inf)
        asked = (start <= x) & (x <= end) & np.isfinite(x)
        with np.errstate(all="ignore"):
            values[asked] = inside(x[asked])
        return values

    return forward


def _first_float(x: Floats, step: int, holds: Callable[[Floats, Integers], Booleans]) -> Floats:
    """From each x, where a monotone condition fails, the first float up (1) or down (-1) where it
    holds. It gets some floats and the indices of their searches, and holds at that infinity.
    """
    last = int(_ordinals(np.array([math.inf]))[0])
    near, far = step * _ordinals(x), np.full(len(x), last)
    reach = 1
    while len(open_ := np.flatnonzero(near + 1 < far)):
        half = (far[open_] >> 1) - (near[open_] >> 1)
        tried = near[open_] + np.clip(half, 1, reach)
        found = holds(_floats(step * tried), open_)
        far[open_[found]], near[open_[~found]] = tried[found], tried[~found]
        reach = min(GALLOP * reach, last)
    return _floats(step * far)


def _ordinals(x: Floats) -> Integers:
    """Whole numbers that count the floats, from 0 at 0."""
    return np.abs(x).view(np.int64) * np.where(x < 0, -1, 1)


def _floats(ordinals: Integers) -> Floats:
    return np.abs(ordinals).view(np.float64) * np.where(ordinals < 0, -1, 1)
