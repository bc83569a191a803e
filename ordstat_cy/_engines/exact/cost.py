"""What the exact recursions cost, from formulas that are the same on every machine.

A unit of work is about a nanosecond. A term is one number carried one step.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._infra.types import Integers

OPERATION = 150.0  # the work of one gmpy2 operation on short numbers
LIMB = 1.4  # the work of a product of two 64-bit limbs
HOPELESS_BITS = 2.0**34  # near the longest number that GMP can hold


class Cost(NamedTuple):
    work: float
    memory: float  # in bytes


class Shape(NamedTuple):
    """All of a problem that decides how many terms it has."""

    sizes: tuple[int, ...]
    n: int
    min_count: Integers
    max_count: Integers
    every_entry: bool

    def costs(self, term: Cost) -> dict[str, Cost]:
        """For each recursion that applies."""
        costs = {"noe": self._noe(term)}
        if len(self.sizes) <= 2 and (self.max_count[1:] == self.n).all():
            costs["bolshev"] = self._bolshev(term)
        return costs

    def _finishing(self, term: Cost) -> Cost:
        results = math.prod(s + 1.0 for s in self.sizes) if self.every_entry else 1
        return Cost(results * gcd_cost(term.memory / 8), (results + 16) * 2 * term.memory)

    def _bolshev(self, term: Cost) -> Cost:
        width = min(self.sizes) + 1 if len(self.sizes) == 2 else 1
        terms = self.n * math.prod(s + 1.0 for s in self.sizes) / 2 * len(self.sizes)
        finish = self._finishing(term)
        return Cost(
            terms * term.work + finish.work, 1.5 * self.n * width * term.memory + finish.memory
        )

    def _noe(self, term: Cost) -> Cost:
        # Python's floats overflow to inf in silence, and NumPy's would warn.
        section = min(math.prod(s + 1.0 for s in sorted(self.sizes)[:-1]), 1e200)
        rows = np.maximum(self.max_count - self.min_count + 1, 1).astype(float)
        entries = np.minimum(rows * section, math.prod(s + 1.0 for s in self.sizes))
        entries[0] = 1
        reach = np.minimum(self.max_count[1:] - self.min_count[:-1] + 1, max(self.sizes) + 1) / 2
        terms = len(self.sizes) * float(entries[:-1] @ np.maximum(reach, 1))
        if len(self.sizes) == 1 and not self.every_entry:  # one output, by one power an entry
            terms += entries[-2] * (min(reach[-1], 10 * math.sqrt(term.memory)) - reach[-1])
        if len(self.sizes) > 1:
            terms += entries[1]
        finish = self._finishing(term)
        work = terms * (term.work + 3 * OPERATION) + finish.work
        return Cost(work, 3 * entries.max() * term.memory + finish.memory)


def integer_cost(n: int, bits: int) -> Cost:
    """Of one term, over a common denominator of so many bits for each of n points."""
    limbs, factor = n * (bits + 1) / 64 + 1, bits / 64
    work = 3 * OPERATION + LIMB * 0.6 * limbs * (min(factor, 8 * factor**0.4) + 5)
    return Cost(work, 8 * limbs + 64)


def rational_cost(bits: float) -> Cost:
    """Of one term in plain mpq, which pays for a gcd each time but keeps its numbers reduced."""
    return Cost(10 * OPERATION + gcd_cost(bits / 192), bits / 4 + 96)


def gcd_cost(limbs: float) -> float:
    return float(OPERATION + 300 * limbs + min(4 * limbs**2, 250 * limbs**1.4))
