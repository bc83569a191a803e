"""The outcomes of a stepwise test, read from the engine's exits.

A step-down test stops at the first critical value with too few p-values below it. A step-up test
stops at the first, from the right, with too few above it. Either way the stop is an exit of Noe's
recursion, and the points that have not been met yet fall freely beyond the cut.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._arithmetic import WideArray
from .._faithful import (
    BYTES_PER_ENTRY,
    Enclosure,
    Engine,
    bernstein_radius,
    concatenate_enclosures,
    with_all_exiting,
)
from .._infra import CallContext, Integers, check_cost
from .._problem import Cells, Positions, shared_grid

WORK_PER_WIDE_TERM = 150  # for the estimate of work


class Model(NamedTuple):
    """FM if `pi0` is None, else RM with 0 < pi0 < 1."""

    critical: Positions
    alternative: Positions  # its cdf at the critical values
    m0: int
    pi0: Any
    order: int

    @property
    def m(self) -> int:
        return len(self.critical)

    def branches(self) -> "list[Branch]":
        """A test of order L steps up to fewer than L rejections, or down to at least L."""
        m, order, index = self.m, self.order, np.arange(self.m)
        if order in (1, m):
            return [Branch(self, order == m, index, 0, m)]
        return [
            Branch(self, True, np.minimum(index, order - 1), 0, order - 1),
            Branch(self, False, np.maximum(index, order - 1), order, m),
        ]


class Outcomes(NamedTuple):
    """P(V = v, R = r), for the pairs that were not pruned."""

    v: Integers
    r: Integers
    chance: Enclosure


class StoppingStates(NamedTuple):
    """Where a branch stops under RM. The points it has not met are null or false independently."""

    r: Integers
    met_false: Integers  # accepted if the branch steps up, else rejected; 0 if not told apart
    unmet: Integers
    chance: Enclosure
    null_share: WideArray
    false_share: WideArray


class Branch(NamedTuple):
    """The outcomes with r from `fewest` to `most`, by stepping one way through critical[index]."""

    model: Model
    up: bool
    index: Integers  # type: ignore[assignment]
    fewest: int
    most: int

    def cells(self, groups: list[int]) -> Cells:
        """With the null (0) and the alternative (1) as asked for, and m points in all."""
        curves = [(self.model.critical, self.model.alternative)[g] for g in groups]
        m = self.model.m
        if self.up:
            return with_all_exiting(
                shared_grid([m], curves, None, self.index).cells().mirrored(), m
            )
        return with_all_exiting(shared_grid([m], curves, self.index, None).cells(), m)

    def _kept(self, met: Integers) -> tuple[Integers, Any]:
        r = self.model.m - met if self.up else met
        kept = (r >= self.fewest) & (r <= self.most)
        return r[kept], kept

    def fixed(self, prune_bits: float, call: CallContext) -> Outcomes:
        m, m0 = self.model.m, self.model.m0
        groups = [g for g, size in enumerate((m0, m - m0)) if size]
        cells = self.cells(groups)._replace(sizes=tuple((m0, m - m0)[g] for g in groups))
        engine = Engine(cells)
        exits = engine.exits([(m + 1, 1)[g] for g in groups], prune_bits, call)
        nulls, others = _unpacked(exits.places, m)
        r, kept = self._kept(nulls + others)
        counts = nulls[kept], others[kept]
        chance, factorials = exits.q.value[kept], engine.tables()[0]
        for g, size, mass in zip(groups, cells.sizes, cells.masses, strict=True):
            unmet = size - counts[g]
            later = mass.remaining()[exits.cuts[kept]] ** unmet
            chance = chance * later * factorials[size] / factorials[unmet]
        return Outcomes(m0 - counts[0] if self.up else counts[0], r, exits.q._replace(value=chance))

    def stops(
        self, prune_bits: float, call: CallContext, *, apart: bool, discount: Any = 1
    ) -> StoppingStates:
        """With `apart`, the null and false points that were met are counted apart.

        The weight of each outcome is multiplied by discount**(the number of false hypotheses).
        """
        m, pi0 = self.model.m, self.model.pi0
        cells = self.cells([0, 1])
        weights = WideArray.of_rationals([pi0, (1 - pi0) * discount])
        null, false = (mass * weights[g] for g, mass in enumerate(cells.masses))
        if apart:
            engine = Engine(cells._replace(sizes=(m, m), masses=[null, false]))
            exits = engine.exits([1, m + 1], prune_bits, call, weights.floats().tolist())
        else:
            engine = Engine(cells._replace(masses=[null + false]))
            exits = engine.exits([1], prune_bits, call)
        met_false, met_null = _unpacked(exits.places, m)
        r, kept = self._kept(met_false + met_null)
        unmet, factorials = (r if self.up else m - r), engine.tables()[0]
        null, false = (mass.remaining()[exits.cuts[kept]] for mass in (null, false))
        either = null + false
        chance = exits.q.value[kept] * either**unmet * factorials[m] / factorials[unmet]
        enclosure = exits.q._replace(value=chance)
        return StoppingStates(r, met_false[kept], unmet, enclosure, null / either, false / either)

    def outcomes(self, prune_bits: float, call: CallContext) -> Outcomes:
        if self.model.pi0 is None:
            return self.fixed(prune_bits, call)
        stops = self.stops(prune_bits, call.part(0, 0.5), apart=not self.up)
        if not self.up:
            return Outcomes(stops.r - stops.met_false, stops.r, stops.chance)
        rows = list(unmet_false(stops, prune_bits, call.part(0.5, 1), keep=True))
        v = np.concatenate([[], *(stops.r[row] - false for row, false, _ in rows)])
        r = np.concatenate([[], *(stops.r[row].repeat(len(false)) for row, false, _ in rows)])
        chances = [stops.chance.value[row] * pmf for row, _, pmf in rows]
        chance = with_windows(
            stops, WideArray.joined([stops.chance.value[:0], *chances]), prune_bits
        )
        return Outcomes(v.astype(np.int64), r.astype(np.int64), chance)


def _unpacked(places: Integers, m: int) -> tuple[Integers, Integers]:
    """The two counts in each place, whose weights are m + 1 and 1."""
    high = places // (m + 1)
    return high, places - high * (m + 1)


def list_outcomes(model: Model, prune_bits: float, call: CallContext) -> Outcomes:
    branches = model.branches()
    parts = zip(branches, call.split(len(branches)), strict=True)
    found = [branch.outcomes(prune_bits, part) for branch, part in parts]
    v, r, chances = zip(*found, strict=True)
    return Outcomes(np.concatenate(v), np.concatenate(r), concatenate_enclosures(list(chances)))


def binomial_window(trials: int, share: float, prune_bits: float) -> tuple[int, int]:
    """A binomial count leaves this range with probability at most 2**(1 - prune_bits)."""
    mean = trials * share
    spread = bernstein_radius(mean * (1 - share), prune_bits) if prune_bits < trials else math.inf
    return int(max(mean - spread, 0)), int(min(mean + spread + 1, trials))


def unmet_false(
    stops: StoppingStates,
    prune_bits: float,
    call: CallContext,
    *,
    keep: bool = False,
    pairs: bool = False,
) -> Iterator[tuple[slice, Integers, WideArray]]:
    """For each run of stops with one r: the run, and the law of the false points among the unmet.

    The caller says, for the cost, if it will `keep` the laws or take `pairs` of stop and count.
    """
    if not len(stops.r):
        return
    starts = np.flatnonzero(np.diff(stops.r, prepend=-1))
    lengths = np.diff(starts, append=len(stops.r))
    shares = np.minimum(stops.false_share[starts].floats(), 1)
    trials = stops.unmet[starts].tolist()
    windows = [binomial_window(n, p, prune_bits) for n, p in zip(trials, shares, strict=True)]
    widths = np.array([high - low + 1.0 for low, high in windows])
    work = WORK_PER_WIDE_TERM * float(widths @ (4 + pairs * lengths))
    check_cost("this summary of the random model", work, keep * BYTES_PER_ENTRY * widths.sum())
    factorials = WideArray.factorials(max(trials))
    for i, (start, n, (low, high)) in enumerate(zip(starts, trials, windows, strict=True)):
        false = np.arange(low, high + 1)
        ways = factorials[n] / (factorials[false] * factorials[n - false])
        pmf = ways * stops.false_share[start] ** false * stops.null_share[start] ** (n - false)
        yield slice(start, start + lengths[i]), false, pmf
        call.report((i + 1) / len(starts))


def with_windows(stops: StoppingStates, value: WideArray, prune_bits: float) -> Enclosure:
    """An estimate made through `unmet_false`, with what its windows leave out."""
    cut = prune_bits < stops.unmet.max(initial=0)
    log2_pruned_mass = (
        max(stops.chance.log2_pruned_mass, 1 - prune_bits) + 1
        if cut
        else stops.chance.log2_pruned_mass
    )
    return Enclosure(value, stops.chance.k, log2_pruned_mass)


def floor_times(fraction: Any, counts: Integers) -> Integers:
    """floor(fraction * counts), exactly, and held below 2**62."""
    top, bottom = int(fraction.numerator), int(fraction.denominator)
    if max(abs(top), bottom) < 2**34:  # counts are below 2**27
        return counts * top // bottom
    return np.clip(counts.astype(object) * top // bottom, -(2**62), 2**62).astype(np.int64)
