"""Kolmogorov-Smirnov statistics and their bounds, in exact arithmetic."""

import math
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from . import _cdf, _faithful
from ._call import Call
from ._cdf import Positions
from ._facade import faithful_probability
from ._inputs import Floats, Numbers, simple_fraction, to_float, to_rationals
from ._limits import ProblemTooLarge, check_cost
from ._probability import Probability, from_pair
from ._problem import Cells, arrange, one_group_grid
from ._roots import find_root, logit
from ._wide import Wide

BYTES_PER_BOUND = 250
SIMPLE_DENOMINATOR = 10**4
FARTHEST_ATOM = 2.0**50


def least_statistic(n: int, alternative: str) -> Any:
    return mpq(1, 2 * n) if alternative == "two-sided" else mpq(0)


def check_sample_size(n: int, alternative: str) -> None:
    bounds = 2 * n if alternative == "two-sided" else n
    _faithful.check_size(n, 1, bounds + 1)
    check_cost("this test", 1000.0 * bounds, BYTES_PER_BOUND * bounds)


def probability(d: Any, n: int, alternative: str, exceeds: bool, call: Call) -> Probability:
    """P(D >= d) or its complement, for a continuous null and an exact d."""
    if not least_statistic(n, alternative) < d < 1:
        return from_pair((float(exceeds == (d < 1)), 0.0, 0.0), 0.0, 0, 0, crossing=exceeds)
    check_sample_size(n, alternative)
    # In units of 1 / n, every bound is a whole number plus one of three fractions.
    whole = n * int(d.numerator) // int(d.denominator)
    part = n * d - whole
    offsets = sorted({mpq(0), part, (1 - part) % 1})
    base, i = len(offsets), np.arange(n)
    upper = np.minimum((i + whole) * base + offsets.index(part), n * base)
    lower = None
    if alternative == "two-sided":
        lower = (i + 1 - whole - int(part > 0)) * base + offsets.index((1 - part) % 1)
        lower = np.maximum(lower, 0)
    cuts, least, most = arrange(n, np.array([0, n * base]), upper, lower, None)
    kinds, which = np.unique(np.diff(cuts) * base + cuts[:-1] % base, return_inverse=True)
    masses = []
    for length, start in (divmod(kind, base) for kind in kinds.tolist()):
        turns, end = divmod(start + length, base)
        masses.append((turns + offsets[end] - offsets[start]) / n)
    cells = Cells((n,), [Wide.of_rationals(masses)[which]], least, most)
    return faithful_probability(cells, exceeds, call)


def critical_value(p: Any, n: int, alternative: str, call: Call) -> Any:
    """An exact d for which P(D >= d) is p to about 15 digits of d and of 1 - d."""
    least = least_statistic(n, alternative)
    if p in (0, 1):
        return least if p else mpq(1)
    check_sample_size(n, alternative)
    upper, target = 2 * p <= 1, logit(min(p, 1 - p))

    def statistic(x: float) -> Any:
        return least + (1 - least) / (1 + mpq(math.exp(-x)))

    def excess(x: float, call: Call) -> float:
        return logit(probability(statistic(x), n, alternative, upper, call)) - target

    tail = math.log1p(math.exp(target)) - (target if upper else 0)  # -log p
    guess = min(math.sqrt((tail + (0.69 if least else 0)) / (2 * n)), 0.9)
    slope = -(2 * tail + 1) if upper else 3.0
    x = math.log(max(guess, 1e-300) / (1 - guess))
    return statistic(find_root(excess, x, slope, (-700, 700), call, tolerance=4e-16))


def statistic(at: Positions, before: Positions, alternative: str) -> Any:
    """D exactly, from the cdf at each point of the sorted sample and just before it."""
    n, gaps = len(at), [mpq(0)]
    for wanted, values, sign, ranks in (
        (alternative != "less", at, 1, np.arange(1, n + 1)),
        (alternative != "greater", before, -1, np.arange(n)),
    ):
        if wanted:
            rough = sign * (ranks / n - _cdf.tails(values)[0])
            close = np.flatnonzero(rough >= rough.max() - 2.0**-50)
            exact = zip(ranks[close].tolist(), to_rationals(values[close]), strict=True)
            gaps += [sign * (mpq(rank, n) - value) for rank, value in exact]
    return max(gaps)


def discrete_test(x: Floats, null: Any, alternative: str, call: Call) -> tuple[Any, Probability]:
    """D and P(D' >= D) for a sorted sample and a discrete SciPy distribution.

    D' < D holds if every uniform order statistic lies above the last value of the cdf that is at
    most i / n - D, and at or below the first that is at least (i - 1) / n + D.
    """
    n, atoms = len(x), _Atoms(null)
    at, before = atoms.indices(x)
    atoms.add(np.concatenate([at, before]))
    d = statistic(atoms.meant(at), atoms.meant(before), alternative)
    shifts = {"lower": -d} if alternative != "less" else {}
    shifts |= {"upper": d - mpq(1, n)} if alternative != "greater" else {}
    targets = {
        side: np.array([mpq(i + 1, n) + shift for i in range(n)]) for side, shift in shifts.items()
    }
    atoms.resolve(np.sort(np.concatenate(list(targets.values()))))
    if d == 0:
        return d, from_pair((1.0, 0.0, 0.0), 0.0, 0, 0, crossing=True)
    levels, upper, lower = atoms.levels, None, None
    if "lower" in targets:
        lower = atoms.positions[np.maximum(levels.searchsorted(targets["lower"], "right") - 1, 0)]
    if "upper" in targets:
        upper = atoms.positions[np.minimum(levels.searchsorted(targets["upper"]), len(levels) - 1)]
    return d, faithful_probability(one_group_grid(n, upper, lower).cells(), True, call)


class _Atoms:
    """A discrete cdf at those of its numbered atoms that matter.

    `positions` are its values. `levels` are the same as rationals, and decide ties in D. A value
    that is the nearest float to a simple fraction, as a die's 1/6 is, counts there as the fraction.
    """

    def __init__(self, null: Any) -> None:
        self.null, self.listed = null, getattr(getattr(null, "dist", null), "xk", None)
        if self.listed is None:
            self.median = float(_cdf.quantiles("cdf", null, np.array([0.5]))[0])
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
        self.positions = _cdf.evaluate("cdf", self.null, Numbers(points, False)).high
        levels = [self._simplified(value) for value in to_rationals(self.positions)]
        self.levels: NDArray[Any] = np.maximum.accumulate(np.array(levels, object))

    def meant(self, indices: Floats) -> NDArray[Any]:
        return self.levels[self.known.searchsorted(indices)]

    def resolve(self, targets: NDArray[Any]) -> None:
        """Bisect until each target in (0, 1) is a level, or lies between neighbouring atoms."""
        targets = targets[(targets > 0) & (targets < 1)]
        self.add(np.zeros(1))
        while True:
            holds = targets.searchsorted(self.levels[1:]) > targets.searchsorted(
                self.levels[:-1], "right"
            )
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
