"""The Kolmogorov-Smirnov test of a null with atoms, with its ties decided exactly."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from ...._core import faithful_probability
from ...._infra import (
    CallContext,
    Cdf,
    CdfFunction,
    ExactArray,
    ExactValues,
    FastPath,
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
    parts,
    resolve_cdf,
    warn_of_impossible,
)
from ...._results import UNSOLVED, certain, load_record, unsolved_records
from ..base import Outcome, log_of
from ..design import SIDES
from . import discrete_kernel
from .levels import Gap, Targets, largest_gap, levels_of, targets
from .mixed import Bounds, mixed_bounds

COMPILED = FastPath("compiled test of atoms")

LARGEST_COMPILED = 2**20  # for correctness: the kernel decides ties for samples up to this size
FARTHEST_ATOM = 2.0**52  # for correctness: beyond it, floats cannot bisect whole numbers


def test_with_atoms(
    x: ExactValues, cdf: Cdf, atoms: Reals | None, alternative: str, call: CallContext
) -> Outcome | None:
    """None if the null shows no atom.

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
    may_be_compiled = is_discrete(null) and x.values.dtype != object
    if may_be_compiled and (quick := _try_one(x.values, null, alternative, call)):
        return quick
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
    d, location = to_float(gap.size), float(to_float(points[gap.place]))
    return Outcome(d, log_of(d), location, gap.sign, pvalue)


def try_each(
    x: Floats,
    spans: Integers,
    null: CdfFunction,
    alternative: str,
    fields: Floats,
    records: NDArray[np.void],
    call: CallContext,
    bounds: Integers | None = None,
) -> Positions | None:
    """Let compiled code test what it can of the sorted samples, against a discrete SciPy law.

    A row of `spans` has a sample's start in x and its size, which is 0 if it is to be left alone.
    So is a sample with a value that the null cannot produce, which must warn. Returns the positions
    that a single sample's `bounds` refer to.
    """
    if not COMPILED.enabled:
        return None
    check_one_distribution("cdf", null)
    atoms = NumberedAtoms(null)
    before, at = atoms.around(np.nan_to_num(x, nan=math.inf, posinf=math.inf), rounded=True)
    possible = (before != at) & atoms.has_mass(at)
    others = np.append(0, np.cumsum(~possible))
    usable = (spans[:, 1] > 0) & (others[spans.sum(axis=1)] == others[spans[:, 0]])
    waiting = np.column_stack([spans, np.arange(len(spans))])[usable]
    own = np.where(possible[:, None], np.column_stack([before, at]), 0)
    table = _LevelTable(atoms, np.unique(own))
    while len(waiting) and table.is_plain:
        pairs = np.column_stack(parts(table.positions))
        places = table.numbers.searchsorted(own).astype(np.int64)
        given = table.numbers, pairs, table.level_pairs(), x, places, waiting
        wanted, waits = discrete_kernel.test_each(
            *given, SIDES[alternative], fields, records, bounds, call
        )
        if not waits.any():
            COMPILED.note()
            return table.positions
        waiting = waiting[waits]
        guesses = (table.numbers + wanted)[(wanted > 0) & np.isfinite(table.numbers)]
        table.split(np.flatnonzero(wanted), np.append(guesses - 1, guesses))
    return None


def _try_one(x: Floats, null: CdfFunction, alternative: str, call: CallContext) -> Outcome | None:
    n, fields, record = len(x), np.full((1, 4), math.nan), unsolved_records(1)
    if n > LARGEST_COMPILED:
        return None
    bounds, spans = np.zeros(2 * n, np.int64), np.array([[0, n]], np.int64)
    positions = try_each(
        np.sort(x) + 0.0, spans, null, alternative, fields, record, call.part(0, 0), bounds
    )
    d, log, location, sign = fields[0].tolist()
    if positions is None or math.isnan(d):
        return None
    if record["k"][0] != UNSOLVED:
        return Outcome(d, log, location, int(sign), load_record(record, 0))
    upper = None if alternative == "greater" else positions[bounds[:n]]
    lower = None if alternative == "less" else positions[bounds[n:]]
    pvalue = faithful_probability(one_group_grid(n, upper, lower).cells(), True, call)
    return Outcome(d, log, location, int(sign), pvalue)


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

    The support may be huge or infinite, so atoms are added only as bisection asks for them. The
    table `is_plain` if its positions are floats or pairs that never fall.
    """

    def __init__(self, atoms: NumberedAtoms, numbers: Floats) -> None:
        self.atoms = atoms
        self.numbers, self._given = np.array([-math.inf, math.inf]), np.array([0.0, 1.0])
        self._level_pairs = np.full((2, 3), math.nan)
        # The target of a sample's own gap mostly lies right beside its atom.
        self._add(np.concatenate([numbers - 1, numbers, numbers + 1, [0.0]]))

    @functools.cached_property
    def levels(self) -> ExactArray:
        return levels_of(self.positions)

    def level_pairs(self) -> Floats:
        """The levels as the kernel takes them. Each is worked out once."""
        new = np.isnan(self._level_pairs[:, 0])
        pairs = np.column_stack(parts(self.positions[new]))
        self._level_pairs[new] = discrete_kernel.level_pairs(pairs)
        return self._level_pairs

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
            self.split(gaps, np.empty(0))

    def split(self, gaps: Integers, guesses: Floats) -> None:
        """Add an atom after each of these, about halfway to the next, and the guessed atoms."""
        new = np.floor(self.numbers[gaps] / 2 + self.numbers[gaps + 1] / 2)
        new[new == -math.inf] = 2 * self.numbers[1] - 1  # 0 is known, so these lie further out
        new[new == math.inf] = 2 * self.numbers[-2] + 1
        if np.abs(new).max() > FARTHEST_ATOM:
            raise ProblemTooLarge(
                f"the test needs atoms of cdf as far out as {np.abs(new).max():.3g}, and the "
                f"limit is {FARTHEST_ATOM:.3g}. It cannot be raised: merge the far atoms into "
                "one."
            )
        self._add(np.append(new, guesses))

    def _add(self, numbers: Floats) -> None:
        """Each atom is evaluated once, since some laws sum all the masses before it."""
        new = np.unique(numbers)
        new = new[self.numbers[self.numbers.searchsorted(new)] != new]
        given = evaluate_cdf("cdf", self.atoms, ExactValues(new, False)).given
        places = self.numbers.searchsorted(new)
        self.numbers = np.insert(self.numbers, places, new)
        known = self._given.astype(np.result_type(self._given, given), copy=False)
        self._given = np.insert(known, places, given)
        self._level_pairs = np.insert(self._level_pairs, places, math.nan, axis=0)
        self.positions = np.maximum.accumulate(self._given)
        self.is_plain = self._given.dtype != object and np.array_equal(self.positions, self._given)
        vars(self).pop("levels", None)
