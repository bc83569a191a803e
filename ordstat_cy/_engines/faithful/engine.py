"""Running the faithful engine on one problem: plan its sweeps, and add up their certificate."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arithmetic import Enclosure
from ..._arithmetic.backend import chosen_backend
from ..._arithmetic.wide_array import WideArray
from ..._infra.fast_paths import FastPath
from ..._infra.limits import check_cost
from ..._infra.progress import CallContext
from ..._infra.runtime import InterruptMonitor
from ..._infra.types import Floats, Integers
from ..._problem.grid import Cells
from .convolve import inverse_factorials
from .crew import Crew
from .error_bound import (
    ACCURACY,
    JOINING_ERROR,
    certified,
    check_size,
    exit_sum_error,
    factorial_error,
    refine_pruning,
    truncation_bits,
    within_these_cells,
)
from .ledger import Ledger
from .noe import Sweep, run_sweeps
from .plan import Plan, guess_bits, shares_before, without_remote_limits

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


@functools.cache
def _small_tables() -> tuple[WideArray, Floats]:
    factorials = WideArray.factorials(SMALL_TABLES)
    return factorials, inverse_factorials(factorials.rows)


def factorials_to(n: int) -> WideArray:
    """0!, ..., n!, and perhaps more."""
    return _small_tables()[0] if n <= SMALL_TABLES else WideArray.factorials(n)


def _inverses_to(n: int) -> Floats:
    return _small_tables()[1] if n <= SMALL_TABLES else inverse_factorials(factorials_to(n).rows)


class Engine:
    """The sweeps of one problem. `backend` is for the tests, which count k with it.

    A method's `prune_bits` lets it lose paths with a chance of 2**-prune_bits at each side of a
    window, which its result reports. With inf it loses none.
    """

    _guess: tuple[float, float] | None = None

    def __init__(
        self, cells: Cells, *, accuracy: int = ACCURACY, backend: int | None = None
    ) -> None:
        self.cells, self.accuracy = cells, accuracy
        self.n, self.cell_count = cells.max_count.item(-1), len(cells.min_count) - 1
        check_size(self.n, len(cells.sizes), self.cell_count)
        self.backend = chosen_backend() if backend is None else backend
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
        guess += math.log2(len(self.sizes) * math.sqrt(self.n))  # about so many sides will prune
        return refine_pruning(engine.inside, self.accuracy + guess, call, accuracy=self.accuracy)

    def guess_bits(self) -> tuple[float, float]:
        """Rough values of -log2 of the probabilities of staying inside and of crossing."""
        if self._guess is None:
            limits = self.cells.min_count, self.cells.max_count
            self._guess = guess_bits(np.array(self.sizes, float), self.shares, *limits)
        return self._guess

    def inside(self, prune_bits: float, call: CallContext) -> Enclosure:
        """The probability that every limit is met."""
        ledgers, plans = self.sweep_inside(prune_bits, call)
        q = WideArray(ledgers[0].joined(ledgers[1] if len(ledgers) == 2 else None), JOINING_ERROR)
        enclosure = self._certified(self.times_factorials(q), ledgers, plans, prune_bits)
        return within_these_cells(enclosure, self.sizes, self.log2_masses)

    def sweep_inside(self, prune_bits: float, call: CallContext) -> tuple[list[Ledger], list[Plan]]:
        """One sweep to the last cut, or one from each end to the middle."""
        if len(self.sizes) == 1 and self.cell_count >= SPLIT_CELLS and BOTH_ENDS.enabled:
            BOTH_ENDS.note()
            middle = self.cell_count // 2
            plans = [
                self.plan(prune_bits, exits=False, complete=True, stop=middle),
                self._plan_from_the_end(prune_bits, middle),
            ]
        else:
            plans = [self.plan(prune_bits, exits=False, complete=True)]
        return self.run(plans, [1] * len(self.sizes), call), plans

    def _plan_from_the_end(self, prune_bits: float, middle: int) -> Plan:
        """For one group: the mirrored cells, as far as the given cut.

        One more cell stands for all the others, which the sweep never enters.
        """
        backward = slice(None, middle - 2, -1)
        min_count = self.n - self.cells.max_count[backward]
        max_count = self.n - self.cells.min_count[backward]
        max_count[-1] = self.n
        return Plan(
            self.sizes,
            self.cells.masses[0][backward].rows,
            min_count,
            max_count,
            1 - self.shares[:, backward],
            self.cell_count - middle,
            self._pruning(prune_bits),
            exits=False,
            boundary=False,
            complete=True,
            bits=self.bits,
        )

    def crossing(self, prune_bits: float, call: CallContext) -> Enclosure:
        """The probability that some limit is broken, as a sum over the first to be."""
        limits, dropped = (self.cells.min_count, self.cells.max_count), 0
        if PRUNING.enabled:
            min_count, max_count, dropped = without_remote_limits(
                np.array(self.sizes, float), self.shares, *limits, prune_bits
            )
            limits = min_count, max_count
        plans = [self.plan(prune_bits, exits=True, complete=True, limits=limits)]
        ledgers = self.run(plans, None, call)
        q = WideArray(ledgers[0].total(), exit_sum_error(self.cell_count))
        return self._certified(self.times_factorials(q), ledgers, plans, prune_bits, dropped)

    def exits(
        self,
        places: Sequence[int],
        prune_bits: float,
        call: CallContext,
        weights: Sequence[float] | None = None,
        *,
        complete: bool = False,
    ) -> Exits:
        """List every entry as it falls below `min_count` or rises above `max_count`.

        An entry's place is the sum of i_g places[g]. The list is in no particular order. Above
        `max_count` it goes only as far as Lemma E11 follows the exits.

        With `weights`, the groups share one pool of points, which join each with that chance.
        `complete` leaves out the entries whose other points could not fall in later cells.
        """
        if weights is not None:
            self.shares = self.shares * np.array([weights[g] for g in self.order])[:, None]
        plans = [self.plan(prune_bits, exits=True, complete=complete)]
        check_cost("listing these states", 0, plans[0].listing * BYTES_PER_ENTRY)
        [ledger] = self.run(plans, places, call)
        return self._listed(ledger, plans[0], prune_bits)

    def tabulate_exits(self, table: Floats, places: Sequence[int], call: CallContext) -> Enclosure:
        """Write each exit, times i_0! i_1! ..., to its place among the rows of a table."""
        plans = [self.plan(math.inf, exits=True)]
        ledgers = self.run(plans, places, call, (table, factorials_to(self.sizes[-1]).rows))
        entries = WideArray(table, factorial_error(self.sizes))
        return self._certified(entries, ledgers, plans, math.inf)

    def boundary_entries(self, prune_bits: float, call: CallContext) -> tuple[Exits, Exits]:
        """For one group, the entries beside its limits, and the same for the mirrored cells.

        These are q(min_count - 1), before the limit is applied, at each cut where min_count rises,
        and q(max_count) at each cut after which max_count rises and at the last. The places are the
        counts. An entry that is not listed is 0, or was pruned.
        """
        engines = self, Engine(self.cells.mirrored(), accuracy=self.accuracy)
        plans = [engine.plan(prune_bits, exits=True, boundary=True) for engine in engines]
        check_cost("listing these states", 0, sum(p.listing for p in plans) * BYTES_PER_ENTRY)
        ledgers = self.run(plans, [1], call)
        return (
            self._listed(ledgers[0], plans[0], prune_bits),
            self._listed(ledgers[1], plans[1], prune_bits),
        )

    def _listed(self, ledger: Ledger, plan: Plan, prune_bits: float) -> Exits:
        places, cuts, rows = ledger.entries()
        q = self._certified(WideArray(rows, 0.0), [ledger], [plan], prune_bits)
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
        places: Sequence[int] | None,
        call: CallContext,
        table_and_factorials: tuple[Floats, Floats] | None = None,
    ) -> list[Ledger]:
        """Check the cost of these plans, and then carry them out. `Ledger` has the arguments."""
        work, memory = 0.0, float(BYTES_PER_POINT * self.sizes[-1])
        for plan in plans:
            work, memory = work + plan.work, memory + plan.memory
        check_cost("the faithful method", work, memory)
        threads = 1 if work < PARALLEL_WORK else min(call.threads, 2 + int(work / WORK_PER_THREAD))
        crew = Crew(threads, work < BRIEF_WORK, InterruptMonitor(call.report, len(plans)))
        if places is None:  # an exit is carried to the end by all the points that it lacks
            max_term = self.sizes[-1]
        else:
            max_term, places = max(plan.max_term for plan in plans), [places[g] for g in self.order]
        inverses = _inverses_to(max_term)
        sweeps = [
            Sweep(plan, self.backend, inverses, crew, places, table_and_factorials)
            for plan in plans
        ]
        run_sweeps(*sweeps)
        return [sweep.ledger for sweep in sweeps]

    def _pruning(self, prune_bits: float) -> float:
        """Windows as wide as the groups are not worth drawing."""
        return prune_bits if prune_bits < self.sizes[-1] / 2 and PRUNING.enabled else math.inf

    def times_factorials(self, q: WideArray) -> WideArray:
        """From q at the groups' sizes to a probability."""
        for size in self.sizes:
            q = q * (
                factorials_to(size)[size] if size <= SMALL_TABLES else WideArray.factorial(size)
            )
        return q

    def _certified(
        self,
        value: WideArray,
        ledgers: list[Ledger],
        plans: list[Plan],
        prune_bits: float,
        dropped_limits: int = 0,
    ) -> Enclosure:
        depth, anchored_error, pruned_events = 0, 0.0, dropped_limits
        for ledger, plan in zip(ledgers, plans, strict=True):
            depth += ledger.depth
            anchored_error += ledger.anchored_error
            pruned_events += plan.pruned_sides
        if pruned_events:
            PRUNING.note()
        return certified(
            value, self.cells, self.n, self.bits, depth, anchored_error, pruned_events, prune_bits
        )
