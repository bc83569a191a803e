"""What a cdf that needs repair means for an event: problems whose results bracket every repair.

A repair is any non-decreasing sequence between the cdf's two monotone envelopes. Lemmas P1 to P3 of
docs/proofs/repairs.md say why these problems bracket it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from .._infra.rationals import directed_power, to_rationals
from .grid import Bounds, Keys, stacked
from .monotone import Curve


class Extreme(NamedTuple):
    """A problem whose probability, times `factor`, is a bound on that of every repair."""

    bounds: Bounds
    factor: mpq = mpq(1)


def main_and_envelopes(curves: list[Curve], upper: Keys | None, lower: Keys | None) -> list[Bounds]:
    """The bounds to compute with, and then, by Lemma P1, any that bracket every repair with them.

    For several groups with both sides there are none such, and `brackets` serves.
    """
    needs_repair = any(curve.needs_repair for curve in curves)
    if len(curves) == 1:
        # Uniform points can be held to any bounds, in order or not, so the values stand as given.
        given, low, high = curves[0].given, curves[0].low, curves[0].high
        pairs = [(given, given), (low, high), (high, low)] if needs_repair else [(given, given)]
        return [
            Bounds(None if upper is None else a[upper], None if lower is None else b[lower], None)
            for a, b in pairs
        ]
    found = [Bounds(upper, lower, stacked([curve.high for curve in curves]))]
    if needs_repair and (upper is None or lower is None):
        found.append(Bounds(upper, lower, stacked([curve.low for curve in curves])))
    return found


def brackets(
    sizes: tuple[int, ...], curves: list[Curve], bounds: Bounds
) -> Iterator[tuple[Extreme, Extreme]]:
    """For several groups with both sides: pairs of problems, each of which brackets every repair.

    The first is tight where the bounds involved nearly coincide. The second always has a small
    relative width.
    """
    yield _narrowest_and_widest(curves, bounds)
    yield (
        _with_extreme_masses(sizes, curves, bounds, -1),
        _with_extreme_masses(sizes, curves, bounds, 1),
    )


def _narrowest_and_widest(curves: list[Curve], bounds: Bounds) -> tuple[Extreme, Extreme]:
    """Lemma P2: move each bound to an end of its cluster, the points whose envelopes overlap."""
    assert bounds.upper is not None and bounds.lower is not None
    low, high = stacked([c.low for c in curves]), stacked([c.high for c in curves])
    apart = (high[:, :-1] <= low[:, 1:]).all(axis=0)
    is_first, is_last = np.append(True, apart), np.append(apart, True)
    ends = np.stack([low[:, is_first], high[:, is_last]], axis=-1).reshape(len(curves), -1)
    left_end = 2 * (is_first.cumsum() - 1)
    upper, lower = left_end[bounds.upper], left_end[bounds.lower]
    return Extreme(Bounds(upper, lower + 1, ends)), Extreme(Bounds(upper + 1, lower, ends))


def _with_extreme_masses(
    sizes: tuple[int, ...], curves: list[Curve], bounds: Bounds, direction: int
) -> Extreme:
    """Lemma P3: give every cell its least (-1) or greatest (1) mass, and scale them to sum to 1."""
    positions, factor = [], mpq(1)
    for size, curve in zip(sizes, curves, strict=True):
        low, high = (np.array([mpq(0), *to_rationals(x), mpq(1)]) for x in (curve.low, curve.high))
        masses = (
            high[1:] - low[:-1] if direction > 0 else np.maximum(low[1:], high[:-1]) - high[:-1]
        )
        totals = masses.cumsum()
        positions.append(totals[:-1] / totals[-1])
        factor *= directed_power(totals[-1], size, direction)
    return Extreme(bounds._replace(curves=stacked(positions)), factor)
