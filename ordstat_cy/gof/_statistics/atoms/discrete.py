"""The Kolmogorov-Smirnov test of a null with atoms, with its ties decided exactly."""

import math

import numpy as np
from gmpy2 import mpq

from ...._core import faithful_probability
from ...._infra import (
    CallContext,
    Cdf,
    CdfFunction,
    ExactArray,
    ExactValues,
    Floats,
    Integers,
    ProblemTooLarge,
    Reals,
    distinct,
    to_float,
    to_floats,
)
from ...._problem import (
    NumberedAtoms,
    Positions,
    check_one_distribution,
    evaluate_cdf,
    is_continuous,
    is_discrete,
    is_function,
    one_group_grid,
    resolve_cdf,
    warn_of_impossible,
)
from ...._results import Probability, certain
from .levels import Gap, Targets, largest_gap, levels_of, targets
from .mixed import Bounds, mixed_bounds

FARTHEST_ATOM = 2.0**52  # for correctness: beyond it, floats cannot bisect whole numbers


def test_with_atoms(
    x: ExactValues, cdf: Cdf, atoms: Reals | None, alternative: str, call: CallContext
) -> tuple[mpq, float, int, Probability] | None:
    """D, its location and sign, and P(D' >= D); None if the null shows no atom.

    `x` is the sample, in any order and without NaN. Under a callable cdf, a jump at a point of the
    sample that is not among `atoms` gives a warning.
    """
    if not is_function(cdf):
        if atoms is not None:
            raise ValueError("atoms needs a callable cdf; an array of values has no left limits")
        return None
    if atoms is None and is_continuous(cdf):
        return None
    null = resolve_cdf("cdf", cdf)
    points, places = distinct(x.values)
    counts = np.bincount(places)
    if is_discrete(null):
        gap, bounds = _discrete_bounds(points, counts, null, alternative)
    elif found := mixed_bounds(x._replace(values=points), counts, null, atoms, alternative):
        gap, bounds = found
    else:
        return None
    if gap.size <= gap.tolerance:
        pvalue = certain(True)
    else:
        pvalue = faithful_probability(one_group_grid(len(places), *bounds).cells(), True, call)
    return gap.size, float(to_float(points[gap.place])), gap.sign, pvalue


def _discrete_bounds(
    points: ExactArray, counts: Integers, null: CdfFunction, alternative: str
) -> tuple[Gap, Bounds]:
    """D, and the uniform bounds within which it is smaller, for a discrete SciPy distribution."""
    check_one_distribution("cdf", null)
    n, atoms = int(counts.sum()), NumberedAtoms(null)
    before, at = atoms.around(points, rounded=True)
    impossible = to_floats(points)[(before == at) | ~atoms.has_mass(at)]
    warn_of_impossible(impossible, atoms.place(atoms.nearest(impossible).clip(*atoms.ends())))
    table = _LevelTable(atoms, np.concatenate([before, at]))
    gap = largest_gap(table.positions_at(before), table.positions_at(at), counts, alternative)
    ceilings, floors = targets(n, gap.size, alternative, gap.tolerance)
    table.refine([side for side in (ceilings, floors) if side is not None])
    ranks, upper, lower = np.arange(1, n + 1), None, None
    if ceilings is not None:
        upper = table.positions[ceilings.up_to(table.levels[:-1]).searchsorted(ranks)]
    if floors is not None:
        lower = table.positions[floors.below(table.levels[1:]).searchsorted(ranks)]
    return gap, (upper, lower)


class _LevelTable:
    """A discrete cdf at those of its atoms that matter: their `numbers`, `positions` and `levels`.

    The support may be huge or infinite, so atoms are added only as bisection asks for them.
    """

    def __init__(self, atoms: NumberedAtoms, numbers: Floats) -> None:
        self.atoms = atoms
        self.numbers, self._given = np.array([-math.inf, math.inf]), np.array([0.0, 1.0])
        # The target of a sample's own gap mostly lies right beside its atom.
        self._add(np.concatenate([numbers - 1, numbers, numbers + 1, [0.0]]))

    def positions_at(self, numbers: Floats) -> Positions:
        return self.positions[self.numbers.searchsorted(numbers)]

    def refine(self, sides: list[Targets]) -> None:
        """Bisect until each target in (0, 1) is a level, or lies between neighbouring atoms."""
        while True:
            starts, ends = self.levels[:-1], self.levels[1:]
            holds = np.any([side.below(ends) > side.up_to(starts) for side in sides], axis=0)
            gaps = np.flatnonzero(holds & (np.diff(self.numbers) > 1))
            if not len(gaps):
                return
            new = np.floor(self.numbers[gaps] / 2 + self.numbers[gaps + 1] / 2)
            new[new == -math.inf] = 2 * self.numbers[1] - 1  # 0 is known, so these lie further out
            new[new == math.inf] = 2 * self.numbers[-2] + 1
            if np.abs(new).max() > FARTHEST_ATOM:
                raise ProblemTooLarge(
                    f"the test needs atoms of cdf as far out as {np.abs(new).max():.3g}, and the "
                    f"limit is {FARTHEST_ATOM:.3g}. It cannot be raised: merge the far atoms into "
                    "one."
                )
            self._add(new)

    def _add(self, numbers: Floats) -> None:
        """Each atom is evaluated once, since some laws sum all the masses before it."""
        new = np.setdiff1d(numbers, self.numbers)
        given = evaluate_cdf("cdf", self.atoms, ExactValues(new, False)).given
        self.numbers, order = np.unique(np.append(self.numbers, new), return_index=True)
        self._given = np.append(self._given, given)[order]
        self.positions = np.maximum.accumulate(self._given)
        self.levels = levels_of(self.positions)
