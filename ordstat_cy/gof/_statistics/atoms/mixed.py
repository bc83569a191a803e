"""The Kolmogorov-Smirnov statistic and its bounds, under a callable cdf that jumps."""

import math

import numpy as np

from ...._infra import (
    CdfFunction,
    ExactArray,
    ExactValues,
    Integers,
    Reals,
    UsageWarning,
    as_numbers,
    check_rationals,
    distinct,
    to_floats,
    to_rationals,
    warn,
)
from ...._problem import (
    Positions,
    declared_steps,
    evaluate_cdf,
    of_one_type,
    one_sided_limits,
    rise,
    warn_of_impossible,
)
from .levels import Gap, Targets, largest_gap, levels_of, targets

UNDECLARED = (
    "cdf jumps at a point of the sample that is not among `atoms`. The statistic is right, but the "
    "p-value allows only for the jumps that were seen, and may be too large. For the exact one, "
    "pass every point at which cdf jumps as `atoms`, or pass a discrete SciPy distribution."
)
NO_JUMP = (
    "cdf jumps at none of `atoms`, so the null counts as continuous. A cdf must also be right just "
    "left of an atom: left of its support it must return 0."
)

NO_OTHER_MASS = 2.0**-40  # for tuning: jumps that add up to 1 within this leave no other value

Bounds = tuple[Positions | None, Positions | None]


def mixed_bounds(
    points: ExactValues, counts: Integers, cdf: CdfFunction, atoms: Reals | None, alternative: str
) -> tuple[Gap, Bounds] | None:
    """D, and the uniform bounds within which it is smaller; None if no jump is found.

    The sample holds each of the increasing `points` so many times. Leaving out a jump can only
    raise the p-value (Lemma B2).
    """
    seen = one_sided_limits("cdf", cdf, points)
    jumps = seen.before != seen.at
    if atoms is None and not jumps.any():
        return None
    declared = declared_steps("cdf", cdf, _read_atoms(() if atoms is None else atoms))
    x, previous, left, right = of_one_type(
        points.values, np.nextafter(to_floats(points.values), -math.inf), *declared
    )

    # Each point of the sample lies on a step (start, end], which is empty if it is on no atom.
    starts, ends = np.where(jumps, previous, x), x.copy()
    following = right.searchsorted(x)
    on_atom = following < len(right)
    on_atom[on_atom] = left[following[on_atom]] < x[on_atom]
    starts[on_atom], ends[on_atom] = left[following[on_atom]], right[following[on_atom]]

    places, index = distinct(np.concatenate([starts, ends, left, right]))
    positions = evaluate_cdf("cdf", cdf, ExactValues(places, points.rational)).high
    before, at = index[: 2 * len(x)].reshape(2, -1)
    steps = np.unique(np.hstack([[before, at], index[2 * len(x) :].reshape(2, -1)]), axis=1)
    bottoms, tops = positions[steps[:, positions[steps[0]] != positions[steps[1]]]]
    if (jumps & ~on_atom).any():
        warn(UNDECLARED, UsageWarning)
    elif len(left) and not len(tops):
        warn(NO_JUMP, UsageWarning)
    if not len(tops):
        return None
    if len(right) and rise(bottoms, tops).sum() > 1 - NO_OTHER_MASS:
        off, known = to_floats(x[~(jumps | on_atom)]), to_floats(right)
        warn_of_impossible(off, known[(known[:-1] / 2 + known[1:] / 2).searchsorted(off)])

    n = int(counts.sum())
    check_rationals("the test of a mixed null", n)
    gap = largest_gap(positions[before], positions[at], counts, alternative)
    tied_targets = targets(n, gap.size, alternative, gap.tolerance)
    sides = targets(n, gap.size, alternative), tied_targets, (True, False)
    upper, lower = (
        None
        if exact is None or tied is None
        else _off_the_jumps(exact, tied, bottoms, tops, upward)
        for exact, tied, upward in zip(*sides, strict=True)
    )
    return gap, (upper, lower)


def _read_atoms(atoms: Reals) -> ExactArray:
    values = as_numbers("atoms", atoms if np.iterable(atoms) else [atoms]).values
    infinite = np.abs(values) == math.inf
    if infinite.any():
        i = int(np.argmax(infinite))
        raise ValueError(f"atoms[{i}] is {values[i]}; an atom must be finite")
    return distinct(values)[0]


def _off_the_jumps(
    exact: Targets, tied: Targets, bottoms: Positions, tops: Positions, upward: bool
) -> Positions:
    """The exact targets, with each that falls within a jump moved to its top or to its bottom.

    The `tied` targets decide which of the two it is.
    """
    bounds, low, high = exact.values(), levels_of(bottoms), levels_of(tops)
    firsts, lasts = exact.below(low), exact.up_to(high)
    splits = np.clip(tied.up_to(low) if upward else tied.below(high), firsts, lasts)
    spans = firsts, splits, lasts, to_rationals(bottoms), to_rationals(tops)
    for first, split, last, bottom, top in zip(*spans, strict=True):
        bounds[first:split], bounds[split:last] = bottom, top
    return bounds
