"""The Kolmogorov-Smirnov test of a discrete null, with its ties decided exactly."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from .._core import Probability, faithful_probability, from_pair
from .._infra import (
    CallContext,
    ExactValues,
    Floats,
    Integers,
    ProblemTooLarge,
    distinct,
    simple_fraction,
    to_float,
    to_rationals,
)
from .._problem import evaluate_cdf, one_group_grid, quantiles
from ._ks import statistic

# For correctness: the first is part of the test's definition, and the second keeps the midpoints
# between atoms exact.
SIMPLE_DENOMINATOR = 10**4
FARTHEST_ATOM = 2.0**50


def test(x: Floats, null: Any, alternative: str, call: CallContext) -> tuple[Any, Probability]:
    """D and P(D' >= D) for a sample and a discrete SciPy distribution.

    D' < D holds if every uniform order statistic lies above the last value of the cdf that is at
    most i / n - D, and at or below the first that is at least (i - 1) / n + D.
    """
    n, atoms = len(x), _Atoms(null)
    points, places = distinct(x)
    at, before = atoms.indices(points)
    atoms.add(np.concatenate([at, before]))
    d = statistic(atoms.meant(at), atoms.meant(before), np.bincount(places), alternative)
    floors = None if alternative == "less" else _Targets(n, -d)
    ceilings = None if alternative == "greater" else _Targets(n, d - mpq(1, n))
    atoms.resolve([targets for targets in (floors, ceilings) if targets])
    if d == 0:
        return d, from_pair((1.0, 0.0, 0.0), 0.0, 0, 0, crossing=True)
    ranks, upper, lower = np.arange(1, n + 1), None, None
    if floors:
        lower = atoms.positions[floors.below(atoms.levels[1:]).searchsorted(ranks)]
    if ceilings:
        upper = atoms.positions[ceilings.up_to(atoms.levels[:-1]).searchsorted(ranks)]
    return d, faithful_probability(one_group_grid(n, upper, lower).cells(), True, call)


class _Targets(NamedTuple):
    """The rationals i / n + shift, for i from 1 to n."""

    n: int
    shift: Any

    def below(self, levels: NDArray[Any]) -> Integers:
        """How many lie below each level."""
        return self._held(math.ceil(self.n * (level - self.shift)) - 1 for level in levels)

    def up_to(self, levels: NDArray[Any]) -> Integers:
        """How many lie at or below each level."""
        return self._held(math.floor(self.n * (level - self.shift)) for level in levels)

    def _held(self, counts: Iterable[Any]) -> Integers:
        return np.fromiter(counts, np.int64).clip(0, self.n)


class _Atoms:
    """A discrete cdf at those of its numbered atoms that matter.

    `positions` are its values. `levels` are the same as rationals, and decide ties in D. A value
    that is the nearest float to a simple fraction, as a die's 1/6 is, counts there as the fraction.
    """

    def __init__(self, null: Any) -> None:
        self.null, self.listed = null, getattr(getattr(null, "dist", null), "xk", None)
        if self.listed is None:
            self.median = float(quantiles("cdf", null, np.array([0.5]))[0])
        else:
            self.listed = self.listed + float(null.support()[0] - self.listed[0])
        self.known = np.array([-math.inf, math.inf])
        self.simple: dict[Any, Any] = {}

    def indices(self, x: Floats) -> tuple[Floats, Floats]:
        """The number of the last atom at or before each x, and of the last one before it."""
        if self.listed is not None:
            return self.listed.searchsorted(x, "right") - 1.0, self.listed.searchsorted(x) - 1.0
        k = x - self.median
        k = np.where(
            np.isclose(self.median + np.round(k), x, rtol=2.0**-50, atol=0), np.round(k), k
        )
        return np.floor(k), np.ceil(k) - 1

    def add(self, indices: Floats) -> None:
        self.known = np.union1d(self.known, indices)
        if self.listed is None:
            points = self.median + self.known + 0.5  # between atoms, where no rounding can matter
        else:
            between = np.concatenate(
                [[-math.inf], self.listed[:-1] / 2 + self.listed[1:] / 2, [math.inf]]
            )
            points = between[np.clip(self.known + 1, 0, len(self.listed)).astype(int)]
        self.positions = evaluate_cdf("cdf", self.null, ExactValues(points, False)).high
        levels = [self._simplified(value) for value in to_rationals(self.positions)]
        self.levels: NDArray[Any] = np.maximum.accumulate(np.array(levels, object))

    def meant(self, indices: Floats) -> NDArray[Any]:
        return self.levels[self.known.searchsorted(indices)]

    def resolve(self, sides: list[_Targets]) -> None:
        """Bisect until each target in (0, 1) is a level, or lies between neighbouring atoms."""
        self.add(np.zeros(1))
        while True:
            starts, ends = self.levels[:-1], self.levels[1:]
            holds = np.any([side.below(ends) > side.up_to(starts) for side in sides], axis=0)
            gaps = np.flatnonzero(holds & (np.diff(self.known) > 1))
            if not len(gaps):
                return
            low, high = self.known[gaps], self.known[gaps + 1]
            new = np.floor(low / 2 + high / 2)
            new[new == -math.inf] = 2 * self.known[1] - 1  # 0 is known, so these lie further out
            new[new == math.inf] = 2 * self.known[-2] + 1
            if np.abs(new).max() > FARTHEST_ATOM:
                raise ProblemTooLarge(
                    f"the test needs atoms of cdf an estimated {np.abs(new).max():.3g} from its "
                    f"median, and the limit is {FARTHEST_ATOM:.3g}. It cannot be raised: merge "
                    "the far atoms into one."
                )
            self.add(new)

    def _simplified(self, value: Any) -> Any:
        if value not in self.simple:
            near = simple_fraction(to_float(value), SIMPLE_DENOMINATOR)
            rounds = to_float(near) == to_float(value) or to_float(1 - near) == to_float(1 - value)
            self.simple[value] = near if rounds and 0 < near < 1 else value
        return self.simple[value]
