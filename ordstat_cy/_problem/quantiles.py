"""Inverting users' distributions. An inverse that they offer is checked going forward."""

import contextlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._infra.rationals import to_floats
from .._infra.types import Booleans, Cdf, Floats
from .._infra.validation import ExactValues
from .atoms import NumberedAtoms
from .calling import call_on_array
from .cdf import cdf_values, resolve_function
from .jumps import one_sided_limits
from .positions import Positions, pairs, rise, tails, upper_tail
from .scipy_laws import check_one_distribution, is_continuous, is_discrete

Forward = Callable[[Floats], Positions]

# A quantile passes if the cdf there is off by this share of the nearer tail at most, or passes the
# level within so many floats of it.
QUANTILE_RTOL = 1e-9
QUANTILE_ULPS = 4
# A cdf that is a sum or a difference may be off by this much, however small its tail is.
ABSOLUTE_NOISE = 2.0**-46
FARTHEST = 1e300


def quantiles_of(name: str, cdf: Cdf, positions: Positions) -> Floats:
    """The least x at which the cdf reaches each position; for 0, the left end of its support."""
    below, above = tails(positions)
    law: Any = resolve_function(name, cdf)
    if law is None:
        return below.copy()
    check_one_distribution(name, law)
    levels = np.where(below > 0.5, upper_tail(above), below)
    with np.errstate(all="ignore"):
        if is_discrete(law):
            atoms = NumberedAtoms(law)
            return atoms.place(_atom_quantiles(name, atoms, levels))
        if hasattr(law, "ppf") or hasattr(law, "icdf"):
            return _checked(name, law, levels, _offered(law, below, above))
        x = _search(name, forward_of(name, getattr(law, "cdf", law)), below)
        if (x[below == 0] < 0).any():  # the support may yet begin at 0, with an atom
            before = one_sided_limits(name, law, ExactValues(np.zeros(1), False)).before
            x[(below == 0) & (before == 0)] = 0
        return _checked(name, law, levels, x) if hasattr(law, "sf") else x


def _atom_quantiles(name: str, atoms: NumberedAtoms, levels: Positions) -> Floats:
    """The number of the first atom at which the cdf reaches each level, from the cdf alone."""
    first, last = atoms.ends()
    numbers = np.where(levels == 0, first, last)
    inner = (levels != 0) & (levels != 1)
    forward = forward_of(name, atoms)
    numbers[inner] = _search(name, forward, levels[inner], whole=True)
    # A survival function that is 1 - cdf is 0 long before the tail is as small as these.
    faint = np.flatnonzero(inner & (tails(levels)[1] < ABSOLUTE_NOISE) & np.isfinite(numbers))
    numbers[faint[forward(numbers[faint]) == 1]] = last
    if np.isnan(numbers).any():
        raise ValueError(f"{name} has the support ({first}, {last}); are its parameters valid?")
    return np.clip(numbers, first, last)


def forward_of(name: str, law: Any) -> Forward:
    """The cdf at points of a search. Past one turn, SciPy's circular laws go on beyond [0, 1]."""

    def forward(x: Floats) -> Positions:
        try:
            return to_floats(cdf_values(name, law, x)[0].values)
        except ValueError:
            if not is_continuous(law):
                raise
        values = getattr(law, "cdf", law)(x)
        positions = pairs(values.clip(0, 1))
        inside = ~((values < 0) | (values > 1))
        positions[inside] = cdf_values(name, law, x[inside])[0].values
        return positions

    return forward


def _offered(law: Any, below: Floats, above: Floats) -> Floats:
    """What the law's own inverses give; NaN if they fail."""
    inverse = getattr(law, "ppf", None) or law.icdf
    upper_inverse = getattr(law, "isf", None) or getattr(law, "iccdf", None)
    x = np.full(len(below), math.nan)
    upper = (below > 0.5) & (upper_inverse is not None)
    for function, chosen, levels in ((inverse, ~upper, below), (upper_inverse, upper, above)):
        if function is not None and chosen.any():
            # Root searches give up with the first two, and Boost with the others.
            with contextlib.suppress(ValueError, RuntimeError, OverflowError, RuntimeWarning):
                x[chosen] = call_on_array(function, levels[chosen])
    return x


def _checked(name: str, law: object, levels: Positions, x: Floats) -> Floats:
    """Replace each quantile that the cdf contradicts by a search of the cdf."""
    forward = forward_of(name, law)
    inner = (levels != 0) & (levels != 1)
    doubted = np.flatnonzero(inner)
    misses = _misses(forward, levels[doubted], x[doubted])
    doubted, misses = doubted[misses > 0], misses[misses > 0]
    if len(doubted):
        found = _search(name, forward, levels[doubted])
        # Where the cdf itself has no digits left, the inverse may well be the better of the two.
        better = (misses > ABSOLUTE_NOISE) | (_distances(forward, levels[doubted], found) == 0)
        x[doubted[better]] = found[better]
    if np.isnan(x).any():
        level = tails(levels)[0][np.argmax(np.isnan(x))]
        raise ValueError(f"{name} has the quantile NaN at {level}; are its parameters valid?")
    return x


def _misses(forward: Forward, levels: Positions, x: Floats) -> Floats:
    """By how much the cdf at each x misses its level; 0 if x passes as the quantile."""
    misses = _distances(forward, levels, x)
    off = np.flatnonzero((misses > 0) & np.isfinite(x))
    if len(off):
        span = QUANTILE_ULPS * np.spacing(np.abs(x[off]))
        passes = (forward(x[off] - span) <= levels[off]) & (levels[off] <= forward(x[off] + span))
        misses[off[passes]] = 0
    return misses


def _distances(forward: Forward, levels: Positions, x: Floats) -> Floats:
    """How far the cdf at each x is from its level; 0 if within the tolerance."""
    below, above = tails(levels)
    distances = np.select([x == -math.inf, x == math.inf], [below, above], math.inf)
    finite = np.isfinite(x)
    distances[finite] = np.abs(rise(levels[finite], forward(x[finite])))
    distances[distances <= QUANTILE_RTOL * np.minimum(below, above)] = 0
    return distances


def _search(name: str, forward: Forward, levels: Positions, *, whole: bool = False) -> Floats:
    """Bisect for the least float, or whole number, at which `forward` reaches each level."""
    ends, (left, right) = _bracket(name, forward, levels[(levels != 0) & (levels != 1)])
    low, high = (np.full(len(levels), end) for end in ends)
    open_: Booleans = (levels != 0) & (levels <= right)
    while True:
        middle = np.floor(low / 2 + high / 2) if whole else low / 2 + high / 2
        open_ &= (low < middle) & (middle < high)
        if not open_.any():
            break
        reached = np.zeros(len(levels), bool)
        reached[open_] = forward(middle[open_]) >= levels[open_]
        low, high = np.where(open_ & ~reached, middle, low), np.where(reached, middle, high)
    high[levels == 0] = ends[0] if left == 0 else -math.inf
    high[(levels != 0) & (levels <= left)] = -math.inf
    high[levels > right] = math.inf
    return high


def _bracket(name: str, forward: Forward, levels: Positions) -> tuple[Floats, Positions]:
    """Two points between which the cdf passes these levels, and its values there.

    They leave [0, 1] only if the support does. An end also stops where the cdf has come to rest
    within its noise of 0 or 1, as a long sum may.
    """
    lowest, highest = (levels.min(), levels.max()) if len(levels) else (1.0, 0.0)
    ends, values = np.array([0.0, 1.0]), np.full(2, math.nan)
    while True:
        earlier, values = values, forward(ends)
        below, above = tails(values)
        resting = (values == earlier) & (np.array([below[0], above[1]]) < ABSOLUTE_NOISE)
        short = np.array([values[0] >= lowest, values[1] < highest]) & ~resting
        if not short.any():
            return ends, values
        if np.abs(ends).max() > FARTHEST:
            if max(below[0] * short[0], above[1] * short[1]) < ABSOLUTE_NOISE:
                return ends, values
            raise ValueError(
                f"{name} only runs from {below[0]} to {below[1]}; a cdf runs from 0 to 1"
            )
        ends += short * np.array([-1, 1]) * (1 + np.abs(ends))
