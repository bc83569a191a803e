"""Running the faithful engine on one problem: plan its sweeps, and add up their certificate."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arithmetic.wide_array import WideArray
from .._infra.fast_paths import FastPath
from .._infra.limits import check_cost
from .._infra.progress import CallContext
from .._infra.runtime import InterruptMonitor
from .._infra.types import Floats, Integers
from .._problem.grid import Cells
from .backends import chosen_backend
from .convolve import inverse_factorials
from .crew import Crew
from .error_bound import (
    ACCURACY,
    JOINING_ERROR,
    Enclosure,
    certified,
    check_size,
    exit_sum_error,
    factorial_error,
    refine_pruning,
    truncation_bits,
    within_these_cells,
)
from .noe import Sweep, run_sweeps
from .plan import Plan, guess_bits, mean_counts, shares_before, without_remote_limits

BOTH_ENDS = FastPath("both ends")
PRUNING = FastPath("pruning")

# For tuning.
SPLIT_CELLS = 200  # one group with so many cells is swept from both ends at once
PARALLEL_WORK = 3e5  # less is done on one thread
BRIEF_WORK = 1e8
WORK_PER_THREAD = 2e6  # each thread beyond the second must have so much
SMALL_TABLES = 2047  # factorials up to here are kept between calls
SPARE_PRUNE_BITS = 8  # beyond a guess of the result's own bits, so that one run mostly suffices

# For the estimates of memory.
BYTES_PER_ENTRY = 200  # of a listed entry, with the arrays that are made from it
BYTES_PER_POINT = 60


class Exits(NamedTuple):
    """Entries q(i) that broke a limit, or lay beside one: their places, cuts and values."""

    places: Integers
    cuts: Integers
    q: Enclosure


def _tables(size: int) -> tuple[WideArray, Floats]:
    factorials = WideArray.factorials(size)
    return factorials, inverse_factorials(factorials.rows)


@functools.cache
def _small_tables() -> tuple[WideArray, Floats]:
    return _tables(SMALL_TABLES)


class Engine:
    """The sweeps of one problem. `backend` is for the tests, which count k with it.

    A method's `prune_bits` lets it lose paths with a chance of 2**-prune_bits at each side of a
    window, which its result reports. With inf it loses none.
    """

    _guess: tuple[float, float] | None = None
    _tables: tuple[WideArray, Floats] | None = None

    def __init__(
        self, cells: Cells, *, accuracy: int = ACCURACY, backend: str | None = None
    ) -> None:
        self.cells, self.accuracy = cells, accuracy
        self.n, self.cell_count = cells.max_count.item(-1), len(cells.min_count) - 1
        check_size(self.n, len(cells.sizes), self.cell_count)
        self.backend = backend or chosen_backend()
        if len(cells.sizes) == 1:
            self.order, self.sizes, self.masses = [0], [*cells.sizes], cells.masses[0].rows
        else:
            # The last group's points are implied, so they take no room: make it the largest.
            self.order = sorted(range(len(cells.sizes)), key=cells.sizes.__getitem__)
            self.sizes = [cells.sizes[g] for g in self.order]
            self.masses = np.concatenate([cells.masses[g].rows for g in self.order])
        self.shares, self.log2_masses = shares_before(self.masses, len(self.sizes))

    @property
    def bits(self) -> int:
        """Each truncation may lose 2**-bits of an entry."""
        return truncation_bits(self.accuracy, len(self.sizes), self.cell_count)

    def likely_inside(self, call: CallContext) -> Enclosure:
        """`inside`, with pruning that is first guessed and then checked."""
        if self._pruning(self.bits) == math.inf:
            return self.inside(math.inf, call)
        cells = self.cells.occupied()
        same = len(cells.min_count) == len(self.cells.min_count)
        engine = self if same else Engine(cells, accuracy=self.accuracy)
        # The guess looks at one cut at a time, and all of them together are harder to pass.
        guess = 2 * engine.guess_bits()[0] + math.log2(self.n) + SPARE_PRUNE_BITS
        return refine_pruning(engine.inside, engine.bits + guess, call, accuracy=self.accuracy)

    def guess_bits(self) -> tuple[float, float]:
        """Rough values of -log2 of the probabilities of staying inside and of crossing."""
        if self._guess is None:
            means = mean_counts(self.sizes, self.shares)
            self._guess = guess_bits(means, self.cells.min_count, self.cells.max_count)
        return self._guess

    def inside(self, prune_bits: float, call: CallContext) -> Enclosure:
        """The probability that every limit is met."""
        sweeps, plans = self.sweep_inside(prune_bits, call)
        q = WideArray(sweeps[0].joined(sweeps[1] if len(sweeps) == 2 else None), JOINING_ERROR)
        enclosure = self._certified(self.times_factorials(q), sweeps, plans, prune_bits)
        return within_these_cells(enclosure, self.sizes, self.log2_masses)

    def sweep_inside(self, prune_bits: float, call: CallContext) -> tuple[list[Sweep], list[Plan]]:
        """One sweep to the last cut, or one from each end to the middle."""
        if len(self.sizes) == 1 and self.cell_count >= SPLIT_CELLS and BOTH_ENDS.enabled:
            BOTH_ENDS.note()
            middle = self.cell_count // 2
            mirrored = Engine(self.cells.mirrored(), accuracy=self.accuracy)
            plans = [
                self.plan(prune_bits, exits=False, complete=True, stop=middle),
                mirrored.plan(
                    prune_bits, exits=False, complete=True, stop=self.cell_count - middle
                ),
            ]
        else:
            plans = [self.plan(prune_bits, exits=False, complete=True)]
        return self.run(plans, [1] * len(self.sizes), call), plans

    def crossing(self, prune_bits: float, call: CallContext) -> Enclosure:
        """The probability that some limit is broken, as a sum over the first to be."""
        limits, dropped = (self.cells.min_count, self.cells.max_count), 0
        if PRUNING.enabled:
            means = mean_counts(self.sizes, self.shares)
            min_count, max_count, dropped = without_remote_limits(means, *limits, prune_bits)
            limits = min_count, max_count
        plans = [self.plan(prune_bits, exits=True, complete=True, limits=limits)]
        sweeps = self.run(plans, None, call)
        q = WideArray(sweeps[0].total(), exit_sum_error(self.cell_count))
        return self._certified(self.times_factorials(q), sweeps, plans, prune_bits, dropped)

    def exits(
        self,
        places: Sequence[int],
        prune_bits: float,
        call: CallContext,
        weights: Sequence[float] | None = None,
        *,
        complete: bool = False,
        with_factorials: bool = False,
    ) -> Exits:
        """List every entry as it falls below `min_count` or rises above `max_count`.

        An entry's place is the sum of i_g places[g]. The list is in no particular order. Above
        `max_count` it goes only as far as Lemma E11 follows the exits.

        With `weights`, the groups share one pool of points, which join each with that chance.
        `complete` leaves out the entries whose other points could not fall in later cells.
        `with_factorials` multiplies each entry by i_0! i_1! ..., which makes it a probability.
        """
        if weights is not None:
            self.shares = self.shares * np.array([weights[g] for g in self.order])[:, None]
        plans = [self.plan(prune_bits, exits=True, complete=complete)]
        check_cost("listing these states", 0, plans[0].listing * BYTES_PER_ENTRY)
        sweeps = self.run(plans, [places[g] for g in self.order], call, with_factorials)
        error = factorial_error(self.sizes) if with_factorials else 0.0
        return self._listed(sweeps[0], plans[0], prune_bits, error)

    def boundary_entries(self, prune_bits: float, call: CallContext) -> tuple[Exits, Exits]:
        """For one group, the entries beside its limits, and the same for the mirrored cells.

        These are q(min_count - 1), before the limit is applied, at each cut where min_count rises,
        and q(max_count) at each cut after which max_count rises and at the last. The places are the
        counts. An entry that is not listed is 0, or was pruned.
        """
        engines = self, Engine(self.cells.mirrored(), accuracy=self.accuracy)
        plans = [engine.plan(prune_bits, exits=True, boundary=True) for engine in engines]
        check_cost("listing these states", 0, sum(p.listing for p in plans) * BYTES_PER_ENTRY)
        sweeps = self.run(plans, [1], call)
        return (
            self._listed(sweeps[0], plans[0], prune_bits, 0.0),
            self._listed(sweeps[1], plans[1], prune_bits, 0.0),
        )

    def _listed(self, sweep: Sweep, plan: Plan, prune_bits: float, error: float) -> Exits:
        places, cuts, rows = sweep.entries()
        q = self._certified(WideArray(rows, error), [sweep], [plan], prune_bits)
        return Exits(places, cuts, q)

    def plan(
        self,
        prune_bits: float,
        *,
        exits: bool,
        boundary: bool = False,
        complete: bool = False,
        stop: int | None = None,
        limits: tuple[Integers, Integers] | None = None,
    ) -> Plan:
        min_count, max_count = limits or (self.cells.min_count, self.cells.max_count)
        return Plan(
            self.sizes,
            self.masses,
            min_count,
            max_count,
            self.shares,
            self.cell_count if stop is None else stop,
            self._pruning(prune_bits),
            exits,
            boundary,
            complete,
            self.bits,
        )

    def run(
        self,
        plans: list[Plan],
        places: list[int] | None,
        call: CallContext,
        with_factorials: bool = False,
    ) -> list[Sweep]:
        """Check the cost of these plans, and then carry them out."""
        work, memory = 0.0, float(BYTES_PER_POINT * self.sizes[-1])
        for plan in plans:
            work, memory = work + plan.work, memory + plan.memory
        check_cost("the faithful method", work, memory)
        threads = 1 if work < PARALLEL_WORK else min(call.threads, 2 + int(work / WORK_PER_THREAD))
        crew = Crew(threads, work < BRIEF_WORK, InterruptMonitor(call.report, len(plans)))
        factorials, inverses = self.tables()
        scale = factorials.rows if with_factorials else None
        sweeps = [Sweep(plan, self.backend, inverses, crew, places, scale) for plan in plans]
        run_sweeps(*sweeps)
        return sweeps

    def tables(self) -> tuple[WideArray, Floats]:
        """The factorials, and their inverses as the backends read them."""
        if self._tables is None:
            size = self.sizes[-1]
            self._tables = _small_tables() if size <= SMALL_TABLES else _tables(size)
        return self._tables

    def _pruning(self, prune_bits: float) -> float:
        """Windows as wide as the groups are not worth drawing."""
        return prune_bits if prune_bits < self.sizes[-1] / 2 and PRUNING.enabled else math.inf

    def times_factorials(self, q: WideArray) -> WideArray:
        """From q at the groups' sizes to a probability."""
        for size in self.sizes:
            q = q * self.tables()[0][size]
        return q

    def _certified(
        self,
        value: WideArray,
        sweeps: list[Sweep],
        plans: list[Plan],
        prune_bits: float,
        dropped_limits: int = 0,
    ) -> Enclosure:
        depth, anchored_error, pruned_events = 0, 0.0, dropped_limits
        for sweep, plan in zip(sweeps, plans, strict=True):
            depth += sweep.depth
            anchored_error += sweep.anchored_error
            pruned_events += plan.pruned_sides
        if pruned_events:
            PRUNING.note()
        return certified(
            value, self.cells, self.n, self.bits, depth, anchored_error, pruned_events, prune_bits
        )
