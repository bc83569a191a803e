"""Inverting users' distributions."""

import math
from typing import Any

import numpy as np

from .._infra.rationals import to_floats
from .._infra.types import Floats
from .cdf import call_cdf, check_one_distribution, chunked_if_elementwise, is_function
from .positions import Positions, tails


def quantiles(name: str, cdf: Any, positions: Positions) -> Floats:
    """The least x at which the cdf reaches each position; for 0, the left end of its support."""
    below, above = tails(positions)
    if cdf is None:
        return below.copy()
    if not is_function(cdf):
        raise TypeError(f"{name} must be None, a distribution or a callable; got {cdf!r:.60}")
    check_one_distribution(name, cdf)
    inverse = getattr(cdf, "ppf", None) or getattr(cdf, "icdf", None)
    if inverse is None:
        return _bisected(name, cdf, below)
    x = np.array(chunked_if_elementwise(inverse)(below), np.float64)
    upper_inverse = getattr(cdf, "isf", None) or getattr(cdf, "iccdf", None)
    if upper_inverse is not None:
        x[below > 0.5] = chunked_if_elementwise(upper_inverse)(above[below > 0.5])
    if np.isnan(x).any():
        raise ValueError(f"{name} has the quantile NaN at {below[np.argmax(np.isnan(x))]}")
    return x


def _bisected(name: str, cdf: Any, levels: Floats) -> Floats:
    """Invert a plain callable. It is called outside [0, 1] only if its support reaches there."""

    def values(x: Floats) -> Floats:
        return to_floats(call_cdf(name, getattr(cdf, "cdf", cdf), x).values)

    inner = levels[(levels > 0) & (levels < 1)]
    ends = np.array([0.0, 1.0])
    while True:
        left, right = values(ends)
        short = np.array([left >= inner.min(initial=1), right < inner.max(initial=0)])
        if not short.any():
            break
        if np.abs(ends).max() > 1e300:
            raise ValueError(f"{name} only runs from {left} to {right}; a cdf runs from 0 to 1")
        ends += short * np.array([-1, 1]) * (1 + np.abs(ends))
    low, high = (np.full(len(levels), end) for end in ends)
    while ((low < (middle := low / 2 + high / 2)) & (middle < high) & (levels > 0)).any():
        reached = values(middle) >= levels
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    high[levels == 0] = ends[0] if left == 0 else -math.inf
    high[(levels == 1) & (right < 1)] = math.inf
    return high
