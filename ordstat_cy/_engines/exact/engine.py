"""Driving the exact engine: choose the recursion and the number type, and estimate the cost."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from gmpy2 import comb, lcm, mpq, mpz

from ..._infra.chunked import CHUNK
from ..._infra.limits import ProblemTooLarge, check_cost
from ..._infra.progress import CallContext
from ..._infra.rationals import to_rationals
from ..._problem.grid import Grid
from .cost import HOPELESS_BITS, Cost, Shape, integer_cost, rational_cost
from .recursions import bolshev_rows, noe_entries

Counts = tuple[int, ...]
ExactNumber: TypeAlias = mpz | mpq  # integers over a common denominator, or plain rationals

ADVICE = ' method="faithful" needs far less.'


class Exact:
    """A problem ready for the exact engine. `work` and `memory` are estimates, from formulas."""

    def __init__(self, grid: Grid, n: int, *, every_entry: bool = False) -> None:
        self.sizes, self.n, self.every_entry = grid.sizes, n, every_entry
        self.min_count, self.max_count = grid.min_count, np.minimum(grid.max_count, n)
        lower_bounds_alone = self.min_count[-2] == 0 and self.max_count[1] < n
        mirrored = lower_bounds_alone and not every_entry  # Bolshev's recursion takes upper bounds
        if mirrored:
            self.min_count, self.max_count = n - self.max_count[::-1], n - self.min_count[::-1]
        shape = Shape(self.sizes, n, self.min_count, self.max_count, every_entry)
        if grid.positions.size > CHUNK:  # making so many rationals is slow: can it be worth it?
            shortest = Cost(*map(min, integer_cost(n, 0), rational_cost(n)))
            check_cost("the exact method", min(shape.costs(shortest).values()).work, 0, ADVICE)
        self.positions = [to_rationals(p) for p in grid.positions]
        if mirrored:
            self.positions = [1 - p[::-1] for p in self.positions]

        common, bits, reduced_bits = self._denominators()
        in_integers, in_rationals = integer_cost(n, bits), rational_cost(reduced_bits)
        self.shared = in_integers.work <= in_rationals.work
        self.denominators = common if self.shared else [mpz(1)] * len(common)
        costs = shape.costs(in_integers if self.shared else in_rationals)
        # Noe's cost follows the number of distinct bounds, so it wins when they are very few.
        by_bolshev = "bolshev" in costs and costs["bolshev"].work < 1e9 + costs["noe"].work
        self.algorithm = "bolshev" if by_bolshev else "noe"
        self.work, self.memory = costs[self.algorithm]

    def _denominators(self) -> tuple[list[mpz], int, float]:
        """Each group's common denominator, the bits of the longest, and those of a reduced result.

        A factor that first appears at some cut counts only for the points that can lie beyond it.
        """
        common, reduced = [], float(self.n)
        beyond = np.maximum(self.n - self.min_count[:-1], 0).tolist()
        for positions, size in zip(self.positions, self.sizes, strict=True):
            multiple = mpz(1)
            for position, points in zip(positions[1:], beyond, strict=True):
                before, multiple = multiple.bit_length(), lcm(multiple, position.denominator)
                reduced += (multiple.bit_length() - before) * min(points, size)
                if reduced > HOPELESS_BITS:
                    raise ProblemTooLarge(
                        f"the exact result has an estimated {reduced:.3g} bits or more, and the "
                        f'limit is {HOPELESS_BITS:.3g}. It cannot be raised: use method="faithful".'
                    )
            common.append(multiple)
        return common, max(multiple.bit_length() for multiple in common), reduced

    def check(self, runs: int = 1) -> None:
        check_cost("the exact method", runs * self.work, self.memory, ADVICE, in_gmp=True)

    def entries(self, call: CallContext) -> Iterator[tuple[Counts, mpq]]:
        """Psi(i) for the count vectors asked for. Some that are 0 may be left out."""
        self.check()
        values = [
            [(p * d).numerator if self.shared else p for p in positions]
            for positions, d in zip(self.positions, self.denominators, strict=True)
        ]
        raw = (
            self._bolshev(values, call) if self.algorithm == "bolshev" else self._noe(values, call)
        )
        for counts, value, divisor in raw:
            for count, denominator in zip(counts, self.denominators, strict=True):
                divisor *= mpz(denominator**count)
            yield counts, mpq(value) / divisor

    def probability(self, call: CallContext) -> mpq:
        if (self.min_count > self.max_count).any():
            return mpq(0)
        return dict(self.entries(call)).get(self.sizes, mpq(0))

    def _bolshev(
        self, values: list[list[ExactNumber]], call: CallContext
    ) -> Iterator[tuple[Counts, ExactNumber, mpz]]:
        cuts = self.min_count.searchsorted(np.arange(1, self.n + 1))
        bounds = [[group[cut] for cut in cuts] for group in values]
        n1, n2 = (*self.sizes, 0)[:2]
        for m, row in enumerate(bolshev_rows(bounds[0], bounds[-1], n1, n2, call.report)):
            if self.every_entry or m == self.n:
                for i2, value in enumerate(row, max(0, m - n1)):
                    yield (m - i2, i2)[: len(self.sizes)], value, comb(m, i2)

    def _noe(
        self, values: list[list[ExactNumber]], call: CallContext
    ) -> Iterator[tuple[Counts, ExactNumber, mpz]]:
        masses = [list(np.diff(np.array(group, object))) for group in values]
        limits = self.min_count.tolist(), self.max_count.tolist()
        found = noe_entries(masses, self.sizes, *limits, self.every_entry, call.report)
        return ((counts, value, mpz(1)) for counts, value in found.items())
