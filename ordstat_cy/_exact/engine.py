"""Driving the exact engine: choose the recursion and the number type, and estimate the cost."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from gmpy2 import comb, lcm, mpq, mpz

from .._infra.limits import ProblemTooLarge, check_cost
from .._infra.progress import CallContext
from .._infra.rationals import to_rationals
from .._problem.grid import Grid
from .cost import HOPELESS_BITS, OPERATION, gcd_cost, integer_cost, rational_cost
from .recursions import bolshev_rows, noe_entries

Counts = tuple[int, ...]


class Exact:
    """A problem ready for the exact engine. `work` and `memory` are estimates, from formulas."""

    def __init__(self, grid: Grid, n: int, *, every_entry: bool = False) -> None:
        self.sizes, self.n, self.every_entry = grid.sizes, n, every_entry
        self.min_count, self.max_count = grid.min_count, np.minimum(grid.max_count, n)
        positions = [to_rationals(p) for p in grid.positions]
        if (
            not every_entry and self.min_count[-2] == 0 and self.max_count[1] < n
        ):  # lower bounds alone
            positions = [1 - p[::-1] for p in positions]
            self.min_count, self.max_count = n - self.max_count[::-1], n - self.min_count[::-1]
        self.positions = positions

        common, bits, reduced_bits = self._denominators()
        self.shared = integer_cost(n, bits)[0] <= rational_cost(reduced_bits)[0]
        self.denominators = common if self.shared else [mpz(1)] * len(common)
        term = integer_cost(n, bits) if self.shared else rational_cost(reduced_bits)
        costs = {"noe": self._noe_cost(*term)}
        if len(self.sizes) <= 2 and (self.max_count[1:] == n).all():
            costs["bolshev"] = self._bolshev_cost(*term)
            # Noe's cost follows the number of distinct bounds, so it wins when they are very few.
            if costs["bolshev"][0] < 1e9 + costs["noe"][0]:
                del costs["noe"]
        self.algorithm = "noe" if "noe" in costs else "bolshev"
        self.work, self.memory = costs[self.algorithm]

    def _denominators(self) -> tuple[list[Any], int, float]:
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

    def _finishing_cost(self, longest_bytes: float) -> tuple[float, float]:
        results = math.prod(s + 1.0 for s in self.sizes) if self.every_entry else 1
        return results * gcd_cost(longest_bytes / 8), (results + 16) * 2 * longest_bytes

    def _bolshev_cost(self, work: float, size: float) -> tuple[float, float]:
        width = min(self.sizes) + 1 if len(self.sizes) == 2 else 1
        terms = self.n * math.prod(s + 1.0 for s in self.sizes) / 2 * len(self.sizes)
        finish = self._finishing_cost(size)
        return terms * work + finish[0], 1.5 * self.n * width * size + finish[1]

    def _noe_cost(self, work: float, size: float) -> tuple[float, float]:
        rows = np.maximum(self.max_count - self.min_count + 1, 1).astype(float)
        rows[0] = 1
        section = math.prod(s + 1.0 for s in sorted(self.sizes)[:-1])
        entries = np.minimum(rows * section, math.prod(s + 1.0 for s in self.sizes))
        entries[0] = 1
        reach = np.minimum(self.max_count[1:] - self.min_count[:-1] + 1, max(self.sizes) + 1) / 2
        terms = len(self.sizes) * float(entries[:-1] @ np.maximum(reach, 1))
        if len(self.sizes) == 1 and not self.every_entry:  # one output, by one power an entry
            terms += entries[-2] * (min(reach[-1], 10 * math.sqrt(size)) - reach[-1])
        if len(self.sizes) > 1:
            terms += entries[1]
        finish = self._finishing_cost(size)
        return terms * (work + 3 * OPERATION) + finish[0], 3 * entries.max() * size + finish[1]

    def check(self, runs: int = 1) -> None:
        advice = ' method="faithful" needs far less.'
        check_cost("the exact method", runs * self.work, self.memory, advice, in_gmp=True)

    def entries(self, call: CallContext) -> Iterator[tuple[Counts, Any]]:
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
                divisor *= denominator**count
            yield counts, mpq(value, divisor)

    def probability(self, call: CallContext) -> Any:
        if (self.min_count > self.max_count).any():
            return mpq(0)
        return dict(self.entries(call)).get(self.sizes, mpq(0))

    def _bolshev(
        self, values: list[list[Any]], call: CallContext
    ) -> Iterator[tuple[Counts, Any, Any]]:
        cuts = self.min_count.searchsorted(np.arange(1, self.n + 1))
        bounds = [[group[cut] for cut in cuts] for group in values]
        n1, n2 = (*self.sizes, 0)[:2]
        for m, row in enumerate(bolshev_rows(bounds[0], bounds[-1], n1, n2, call.report)):
            if self.every_entry or m == self.n:
                for i2, value in enumerate(row, max(0, m - n1)):
                    yield (m - i2, i2)[: len(self.sizes)], value, comb(m, i2)

    def _noe(self, values: list[list[Any]], call: CallContext) -> Iterator[tuple[Counts, Any, Any]]:
        masses = [list(np.diff(np.array(group, object))) for group in values]
        limits = self.min_count.tolist(), self.max_count.tolist()
        found = noe_entries(masses, self.sizes, *limits, self.every_entry, call.report)
        return ((counts, value, mpz(1)) for counts, value in found.items())
