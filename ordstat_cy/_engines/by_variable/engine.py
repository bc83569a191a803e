"""Running the chain of counts for a problem, in pairs or in rationals, and what each costs."""

import math

import numpy as np
from gmpy2 import lcm, mpq, mpz

from ..._arithmetic.enclosure import Enclosure
from ..._arithmetic.pair import OPERATION_ERROR
from ..._arithmetic.wide_array import WideArray
from ..._infra.chunked import CHUNK
from ..._infra.limits import check_cost
from ..._infra.progress import CallContext
from ..._infra.rationals import to_rationals
from ..._problem.grid import Grid
from ..exact.cost import gcd_cost, integer_cost
from .chain import Chain, build_chain, choose_counters
from .recursion import run_chain

ALGORITHM = "poisson-binomial"
K = 4  # Lemma V2: every multiply-add starts from renormalised pairs

# For the estimates: the work of one move of one state, and of one variable; the bytes of a state
# for each cell.
WORK_PER_MOVE = 3.0
WORK_PER_VARIABLE = 100.0
WORK_TO_BUILD_A_MOVE = 150.0
BYTES_PER_MOVE = 80.0


class ByVariable:
    """A problem ready for this recursion. Its limits must not contradict each other."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.n, self.cells = grid, sum(grid.sizes), len(grid.min_count) - 1
        self.counters = choose_counters(self.n, grid.min_count, grid.max_count)
        self.moves = self.counters.state_count() * self.cells
        self.work = self._work(WORK_PER_MOVE)

    def _work(self, per_move: float) -> float:
        return (
            self.n * (self.moves * per_move + WORK_PER_VARIABLE) + self.moves * WORK_TO_BUILD_A_MOVE
        )

    def _checked_chain(self, work: float, memory: float, *, in_gmp: bool) -> Chain:
        what = f"a problem of {len(self.grid.sizes)} groups and {self.cells - 1} distinct bounds"
        advice = " Fewer ranks, or ranks nearer to an end, need far less."
        check_cost(what, work, memory + self.moves * BYTES_PER_MOVE, advice, in_gmp=in_gmp)
        return build_chain(self.counters, self.cells)

    def inside_and_outside(self, call: CallContext) -> tuple[Enclosure, Enclosure]:
        """The chances of meeting every limit and of not doing so, each a sum of positive terms."""
        chain = self._checked_chain(self.work, 0, in_gmp=False)
        masses = self.grid.all_masses()
        rows = run_chain(
            chain.moves,
            len(chain.succeeds),
            masses.rows.reshape(-1, self.cells, 3),
            np.array(self.grid.sizes, np.int64),
            call.report,
        )
        # Lemma V2: each variable brings one mass, and the additions into one state.
        chances = WideArray(rows, self.n * (masses.error + chain.most_moves_in * OPERATION_ERROR))
        found = Enclosure(chances, K)
        return found.where(chain.succeeds).total(), found.where(~chain.succeeds).total()


class ExactByVariable(ByVariable):
    """The same in integers, over a common denominator for each group."""

    algorithm = ALGORITHM

    def __init__(self, grid: Grid) -> None:
        super().__init__(grid)
        self.numerators, self.denominators = [], []
        for positions in grid.positions:
            exact = to_rationals(positions)
            denominator = lcm(*(position.denominator for position in exact))
            self.numerators.append([(mass * denominator).numerator for mass in np.diff(exact)])
            self.denominators.append(denominator)
        pairs = zip(grid.sizes, self.denominators, strict=True)
        bits = sum(size * denominator.bit_length() for size, denominator in pairs) // self.n
        per_move, self.bytes_each = integer_cost(self.n, bits)
        self.work = self._work(per_move) + gcd_cost(self.bytes_each / 8)

    def probability(self, call: CallContext) -> mpq:
        memory = (2 * self.moves / self.cells + min(self.moves, CHUNK)) * self.bytes_each
        chain = self._checked_chain(self.work, memory, in_gmp=True)
        chances = np.full(len(chain.succeeds), mpz(0), object)
        chances[0], added, moves = mpz(1), 0, chain.moves.tolist()
        for size, masses in zip(self.grid.sizes, self.numerators, strict=True):
            for _ in range(size):
                before, chances = chances, np.full(len(chances), mpz(0), object)
                for source, target, length, cell in moves:
                    for start in range(0, length, CHUNK):  # Ctrl-C is heard between the chunks
                        stop = min(start + CHUNK, length)
                        terms = before[source + start : source + stop] * masses[cell]
                        chances[target + start : target + stop] += terms
                added += 1
                call.report(added / self.n)
        denominator = math.prod(map(pow, self.denominators, self.grid.sizes))
        return mpq(chances[chain.succeeds].sum(), denominator)
