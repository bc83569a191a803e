"""The outcomes (V, R) of a stepwise test with their chances, read from the engine's exits.

A step-down test stops at the first critical value with too few p-values below it. A step-up test
stops at the first, from the right, with too few above it. Either way the stop is an exit of Noe's
recursion. The p-values that the test has passed by then are *met*. The *unmet* ones fall freely
beyond the cut.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np
from gmpy2 import mpq

from ..._arithmetic import Enclosure, WideArray
from ..._engines.faithful import BYTES_PER_ENTRY, Engine, factorials_to, with_all_exiting
from ..._engines.strip import step_up_law
from ..._infra import Booleans, CallContext, FastPath, Integers, check_cost
from ..._numerics import Binomials, Group, binomial_windows, counts_in_runs, likely_rejections
from ..._problem import UNIT_ENDS, Cells, increments, shared_grid
from .model import Model, Precision

CAP = FastPath("cap on the critical values")

NULL, FALSE = 0, 1  # the two groups
WORK_PER_WIDE_TERM = 150  # for the estimate of work


class Outcomes(NamedTuple):
    """P(V = v, R = r), for the pairs that were not pruned."""

    v: Integers
    r: Integers
    chance: Enclosure


class StoppingStates(NamedTuple):
    """Where a branch stops in the random model. Each unmet point is null or false independently."""

    r: Integers
    met_false: Integers  # accepted if the branch steps up, else rejected; 0 if not told apart
    unmet: Integers
    chance: Enclosure
    null_share: WideArray
    false_share: WideArray


class Branch(NamedTuple):
    """The outcomes with r from `fewest` to `most`, found by stepping one way.

    At rank i + 1 it uses the critical value with the index `used[i]`.
    """

    model: Model
    up: bool
    used: Integers
    fewest: int
    most: int

    def cells(self, groups: list[int]) -> Cells:
        """For these of the groups, and m points in all."""
        curves = [(self.model.null, self.model.alternative)[g] for g in groups]
        m = self.model.m
        if self.up:
            return with_all_exiting(shared_grid([m], curves, None, self.used).cells().mirrored(), m)
        return with_all_exiting(shared_grid([m], curves, self.used, None).cells(), m)

    def masses(self) -> list[WideArray]:
        """Of each group, in the m + 1 cells that the critical values make."""
        masses = []
        for curve in (self.model.null, self.model.alternative):
            ends = UNIT_ENDS[curve.dtype.kind]
            masses.append(increments(np.concatenate([ends[:1], curve[self.used], ends[1:]])))
        return masses

    def capped(self, prune_bits: float) -> "tuple[Branch, float]":
        """With critical values that stop rising where no later rank is likely to pass.

        The engine then crosses all that lies beyond in one step. Also gives log2 of what this
        changes in all (Lemma M4).
        """
        m, pi0 = self.model.m, self.model.pi0
        if not (CAP.enabled and prune_bits < m):
            return self, -math.inf
        sizes, masses = self.model.sizes, self.masses()
        if pi0 is not None:
            weights = group_chances(pi0)
            sizes, masses = (m, 0), [masses[NULL] * weights[0] + masses[FALSE] * weights[1]] * 2
        most = likely_rejections(
            Group(sizes[0], masses[0]), Group(sizes[1], masses[1]), prune_bits
        )[1]
        if most >= m - 1:
            return self, -math.inf
        CAP.note()
        branch = self._replace(
            used=np.minimum(self.used, self.used[most]), most=min(self.most, most)
        )
        return branch, math.log2(2 * (m - most)) - prune_bits

    def _kept(self, met: Integers) -> tuple[Integers, Booleans]:
        r = self.model.m - met if self.up else met
        kept = (r >= self.fewest) & (r <= self.most)
        return r[kept], kept

    def fixed(self, prune_bits: float, call: CallContext) -> Outcomes:
        m, m0, (branch, changed) = self.model.m, self.model.m0, self.capped(prune_bits)
        groups = [g for g, size in enumerate(self.model.sizes) if size]
        cells = branch.cells(groups)._replace(sizes=tuple(self.model.sizes[g] for g in groups))
        engine = Engine(cells)
        exits = engine.exits(
            [m + 1 if g == NULL else 1 for g in groups], prune_bits, call, complete=True
        )
        nulls, others = np.divmod(exits.places, m + 1)
        r, kept = branch._kept(nulls + others)
        met = nulls[kept], others[kept]
        chance, factorials = exits.q.value[kept], factorials_to(m)
        for g, size, mass in zip(groups, cells.sizes, cells.masses, strict=True):
            unmet = size - met[g]
            later = mass.remaining()[exits.cuts[kept]] ** unmet
            chance = chance * later * factorials[size] / factorials[unmet]
        v = m0 - met[NULL] if self.up else met[NULL]
        return Outcomes(v, r, _with_loss(exits.q, chance, changed))

    def fixed_by_strip(self, precision: Precision, call: CallContext) -> Outcomes | None:
        """A test that steps down accepts what one that steps up rejects, in the mirror."""
        model, direction = self.model, 1 if self.up else -1
        masses = [mass[::direction] for mass in self.masses()]
        law = step_up_law(model.sizes, masses, precision.prune_bits, precision.accuracy, call)
        if law is None:
            return None
        if self.up and self.most == model.m:
            return Outcomes(*law)
        r, kept = self._kept(model.m - law.r)
        v = law.nulls[kept] if self.up else model.m0 - law.nulls[kept]
        return Outcomes(v, r, law.chance.where(kept))

    def stops(self, prune_bits: float, call: CallContext, *, apart: bool) -> StoppingStates:
        """With `apart`, the null and false points that were met are counted apart."""
        m, pi0 = self.model.m, self.model.pi0
        assert pi0 is not None
        branch, changed = self.capped(prune_bits)
        cells = branch.cells([NULL, FALSE])
        weights = group_chances(pi0)
        null, false = (mass * weights[g] for g, mass in enumerate(cells.masses))
        if apart:
            engine = Engine(cells._replace(sizes=(m, m), masses=[null, false]))
            exits = engine.exits([1, m + 1], prune_bits, call, weights.floats().tolist())
        else:
            engine = Engine(cells._replace(masses=[null + false]))
            exits = engine.exits([1], prune_bits, call)
        met_false, met_null = np.divmod(exits.places, m + 1)
        r, kept = branch._kept(met_false + met_null)
        unmet, factorials = (r if self.up else m - r), factorials_to(m)
        null, false = (mass.remaining()[exits.cuts[kept]] for mass in (null, false))
        either = null + false
        chance = exits.q.value[kept] * either**unmet * factorials[m] / factorials[unmet]
        enclosure = _with_loss(exits.q, chance, changed)
        return StoppingStates(r, met_false[kept], unmet, enclosure, null / either, false / either)

    def outcomes(self, precision: Precision, call: CallContext) -> Outcomes:
        prune_bits = precision.prune_bits
        if self.model.pi0 is None:
            quick = self.fixed_by_strip(precision, call) if precision.strip else None
            return self.fixed(prune_bits, call) if quick is None else quick
        if not self.up:
            stops = self.stops(prune_bits, call, apart=True)
            return Outcomes(stops.r - stops.met_false, stops.r, stops.chance)
        # The rejected are the unmet, so V is binomial given R.
        stops = self.stops(prune_bits, call.part(0, 0.5), apart=False)
        call.report(0.5)
        firsts, lasts = binomial_windows(
            stops.unmet, stops.false_share, stops.null_share, prune_bits
        )
        lengths = lasts - firsts + 1
        entries = float(lengths.sum())
        check_cost("this law", 4 * WORK_PER_WIDE_TERM * entries, BYTES_PER_ENTRY * entries)
        pmf = Binomials(int(stops.unmet.max(initial=0))).runs(
            stops.unmet, firsts, lengths, stops.false_share, stops.null_share
        )
        stop = np.arange(len(lengths)).repeat(lengths)
        chance = with_windows(stops, stops.chance.value[stop] * pmf, prune_bits)
        return Outcomes(stops.r[stop] - counts_in_runs(firsts, lengths), stops.r[stop], chance)


def branches(model: Model) -> list[Branch]:
    """A test of order L steps up to fewer than L rejections, or down to at least L."""
    m, order, index = model.m, model.order, np.arange(model.m)
    if order in (1, m):
        return [Branch(model, order == m, index, 0, m)]
    return [
        Branch(model, True, np.minimum(index, order - 1), 0, order - 1),
        Branch(model, False, np.maximum(index, order - 1), order, m),
    ]


def branches_with_calls(model: Model, call: CallContext) -> Iterator[tuple[Branch, CallContext]]:
    found = branches(model)
    return zip(found, call.split(len(found)), strict=True)


def list_outcomes(model: Model, precision: Precision, call: CallContext) -> Outcomes:
    found = [branch.outcomes(precision, part) for branch, part in branches_with_calls(model, call)]
    if len(found) == 1:
        return found[0]
    v, r, chances = zip(*found, strict=True)
    return Outcomes(np.concatenate(v), np.concatenate(r), Enclosure.joined(list(chances)))


def unmet_false(
    stops: StoppingStates, prune_bits: float, call: CallContext, *, pairs: bool
) -> Iterator[tuple[slice, Integers, WideArray]]:
    """For each run of stops with one r: the run, and the law of the false points among the unmet.

    The caller says, for the cost, if it will take all `pairs` of a stop and a count.
    """
    starts = np.flatnonzero(np.diff(stops.r, prepend=-1))
    ends = np.append(starts[1:], len(stops.r))
    trials, false, null = stops.unmet[starts], stops.false_share[starts], stops.null_share[starts]
    firsts, lasts = binomial_windows(trials, false, null, prune_bits)
    lengths = lasts - firsts + 1
    terms = lengths @ (4.0 + pairs * (ends[: len(starts)] - starts))
    check_cost("this summary of the random model", WORK_PER_WIDE_TERM * float(terms), 0)
    binomials = Binomials(int(trials.max(initial=0)))
    for i in range(len(starts)):
        one = slice(i, i + 1)
        pmf = binomials.runs(trials[one], firsts[one], lengths[one], false[one], null[one])
        yield slice(starts[i], ends[i]), np.arange(firsts[i], firsts[i] + lengths[i]), pmf
        call.report((i + 1) / len(starts))


def with_windows(stops: StoppingStates, value: WideArray, prune_bits: float) -> Enclosure:
    """Values that were made from windows of the unmet false points, with what those leave out."""
    return _with_loss(stops.chance, value, 1 - prune_bits)


def group_chances(pi0: mpq) -> WideArray:
    """Of a true hypothesis and of a false one, in the random model."""
    return WideArray.of_rationals([pi0, cast(mpq, 1 - pi0)])


def _with_loss(source: Enclosure, value: WideArray, log2_loss: float) -> Enclosure:
    """Values that were made from the source's, and have lost this much more."""
    return source._replace(value=value).widened(0.0, log2_loss)


def floor_times(fraction: mpq, counts: Integers) -> Integers:
    """floor(fraction * counts), exactly, and held below 2**62."""
    top, bottom = int(fraction.numerator), int(fraction.denominator)
    if max(abs(top), bottom) < 2**34:  # counts are below 2**27
        return counts * top // bottom
    return np.clip(counts.astype(object) * top // bottom, -(2**62), 2**62).astype(np.int64)
