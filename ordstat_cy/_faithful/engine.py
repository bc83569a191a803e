"""Running the faithful engine on one problem: plan its sweeps, and add up their certificate."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arithmetic.pair import OPERATION_ERROR, SUM_DEPTH
from .._arithmetic.wide_array import WideArray
from .._infra.limits import check_cost
from .._infra.progress import CallContext
from .._infra.runtime import InterruptMonitor
from .._infra.types import Floats, Integers
from .._problem.grid import Cells
from .backends import chosen_backend
from .convolve import Stepper, inverse_factorials
from .error_bound import ACCURACY, Enclosure, check_size, k_bound, refine_pruning
from .noe import Sweep, run_sweep, run_sweeps
from .plan import Plan, guess_bits, mean_counts, shares_before, without_remote_limits

# For tuning.
SPLIT_CELLS = 200  # one group with so many cells is swept from both ends at once
PARALLEL_CELLS = 400  # and with so many, on two threads
SMALL_TABLES = 255  # factorials up to here are kept between calls

# For the estimates of memory.
BYTES_PER_ENTRY = 200  # of a listed entry, with the arrays that are made from it
BYTES_PER_POINT = 60


class Exits(NamedTuple):
    """The entries q(i) that fell below `min_count`: their places, their cuts, and their values."""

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
    """The sweeps of one problem. `backend` is for the tests, which count k with it."""

    def __init__(
        self, cells: Cells, *, accuracy: int = ACCURACY, backend: str | None = None
    ) -> None:
        self.n, count = int(cells.max_count[-1]), len(cells.min_count) - 1
        check_size(self.n, len(cells.sizes), count)
        # The last group's count is implied, so it takes no room: make it the largest.
        self.order = sorted(range(len(cells.sizes)), key=cells.sizes.__getitem__)
        self.sizes = [cells.sizes[g] for g in self.order]
        self.cells, self.accuracy = cells, accuracy
        self.backend = backend or chosen_backend()
        # For each cell and axis one convolution drops terms and rounds others in plain doubles.
        # There are fewer floors than cells. An exit takes one more step, and has a limited reach.
        self.losses = (2 * len(self.sizes) + 1) * (count + 1)
        masses = [cells.masses[g].rows for g in self.order]
        self.masses = masses[0] if len(masses) == 1 else np.concatenate(masses)
        self.shares = shares_before(self.masses, len(masses))
        self._guess: tuple[float, float] | None = None
        self._tables: tuple[WideArray, Floats] | None = None

    @property
    def bits(self) -> int:
        return self.accuracy + self.losses.bit_length()

    def likely_inside(self, call: CallContext) -> Enclosure:
        """`inside`, with pruning that is first guessed and then checked."""
        if self._pruning(self.bits) == math.inf:
            return self.inside(math.inf, call)
        cells = self.cells.occupied()
        same = len(cells.min_count) == len(self.cells.min_count)
        engine = self if same else Engine(cells, accuracy=self.accuracy)
        guess = 2 * engine.guess_bits()[0] + 8 + math.log2(self.n)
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
        counts, _, rows = sweeps[0].entries()
        value = WideArray(rows, 0.0)
        if len(sweeps) == 2:
            others, _, rows = sweeps[1].entries()
            _, left, right = np.intersect1d(counts, self.n - others, return_indices=True)
            value = value[left] * WideArray(rows, 0.0)[right]
        value = value if len(value) == 1 else value.total()
        enclosure = self._certified(self.times_factorials(value), sweeps, plans, prune_bits)
        if enclosure.log2_pruned_mass == -math.inf:
            return enclosure
        # The windows were drawn for points that all lie in these cells.
        return enclosure._replace(
            log2_pruned_mass=enclosure.log2_pruned_mass + self.log2_all_within()
        )

    def log2_all_within(self) -> float:
        """At least log2 of the probability that every point lies in some cell."""
        pairs = zip(self.cells.sizes, self.cells.masses, strict=True)
        return sum(size * mass.total().log2() for size, mass in pairs) + 1

    def sweep_inside(self, prune_bits: float, call: CallContext) -> tuple[list[Sweep], list[Plan]]:
        count = len(self.cells.min_count) - 1
        places = [1] * len(self.sizes)
        if len(self.sizes) > 1 or count < SPLIT_CELLS:
            plans = [self.plan(prune_bits, exits=False)]
        else:
            back = Engine(self.cells.mirrored(), accuracy=self.accuracy)
            plans = [
                self.plan(prune_bits, exits=False, stop=count // 2),
                back.plan(prune_bits, exits=False, stop=count - count // 2),
            ]
        return self.run(plans, places, call), plans

    def crossing(self, prune_bits: float, call: CallContext) -> Enclosure:
        """The probability that some limit is broken, as a sum over the first to be."""
        means = mean_counts(self.sizes, self.shares)
        min_count, max_count, dropped = without_remote_limits(
            means, self.cells.min_count, self.cells.max_count, prune_bits
        )
        plans = [self.plan(prune_bits, exits=True, limits=(min_count, max_count))]
        sweeps = self.run(plans, None, call)
        additions = 2 * len(self.cells.min_count)  # a cut has exits below and exits above
        value = self.times_factorials(WideArray(sweeps[0].total(), additions * OPERATION_ERROR))
        return self._certified(value, sweeps, plans, prune_bits, dropped)

    def exits(
        self,
        places: Sequence[int],
        prune_bits: float,
        call: CallContext,
        weights: Sequence[float] | None = None,
    ) -> Exits:
        """List every entry as it falls below `min_count`.

        With `weights`, the groups share one pool of points, which join each with that chance.
        """
        if weights is not None:
            self.shares = self.shares * np.array([weights[g] for g in self.order])[:, None]
        plans = [self.plan(prune_bits, exits=True)]
        check_cost("listing these states", 0, plans[0].listing * BYTES_PER_ENTRY)
        sweeps = self.run(plans, [places[g] for g in self.order], call)
        listed, cuts, rows = sweeps[0].entries()
        return Exits(listed, cuts, self._certified(WideArray(rows, 0.0), sweeps, plans, prune_bits))

    def plan(
        self,
        prune_bits: float,
        *,
        exits: bool,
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
            len(min_count) - 1 if stop is None else stop,
            self._pruning(prune_bits),
            exits,
            self.bits,
        )

    def run(self, plans: list[Plan], places: list[int] | None, call: CallContext) -> list[Sweep]:
        check_cost(
            "the faithful method",
            sum(plan.work for plan in plans),
            sum(plan.memory for plan in plans) + BYTES_PER_POINT * self.sizes[-1],
        )
        inverses = self.tables()[1]
        monitor = InterruptMonitor(call.report, len(plans))
        threads = call.threads if len(plans) == 1 else 1
        sweeps = [
            Sweep(
                plan,
                Stepper(self.backend, inverses, self.bits, threads, monitor),
                monitor,
                i,
                places,
            )
            for i, plan in enumerate(plans)
        ]
        if len(sweeps) == 1:
            run_sweep(sweeps[0])
        else:
            large = len(self.cells.min_count) > PARALLEL_CELLS
            run_sweeps(sweeps[0], sweeps[1], call.threads if large else 1)
        return sweeps

    def tables(self) -> tuple[WideArray, Floats]:
        """The factorials, and their inverses as the backends read them."""
        if self._tables is None:
            size = self.sizes[-1]
            self._tables = _small_tables() if size <= SMALL_TABLES else _tables(size)
        return self._tables

    def _pruning(self, prune_bits: float) -> float:
        """Windows as wide as the groups are not worth drawing."""
        return prune_bits if prune_bits < self.sizes[-1] / 2 else math.inf

    def times_factorials(self, q: WideArray) -> WideArray:
        for size in self.sizes:
            q = q * self.tables()[0][size]
        return q

    def _certified(
        self,
        value: WideArray,
        sweeps: list[Sweep],
        plans: list[Plan],
        prune_bits: float,
        dropped: int = 0,
    ) -> Enclosure:
        k = k_bound(self.n, sum(sweep.depth for sweep in sweeps))
        rounding = k * (k + 2) * 2.0**-106 + sum(sweep.anchored for sweep in sweeps)
        truncation = self.losses * 2.0**-self.bits
        # Each point brings one factor of a sum of masses, and one of a power, of a factorial, of
        # its inverse and of the product of the two.
        kernels = self.n * (
            max(m.error for m in self.cells.masses) + (SUM_DEPTH + 4) * OPERATION_ERROR
        )
        value = WideArray(value.rows, value.error + rounding + truncation + kernels)
        pruned = sum(plan.pruned for plan in plans) + dropped
        return Enclosure(value, k, math.log2(pruned) - prune_bits if pruned else -math.inf)
