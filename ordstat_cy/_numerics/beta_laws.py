"""The laws of single uniform order statistics: U_(i) of n points is Beta(i, n + 1 - i)."""

import functools
import math
from typing import TypeAlias

import gmpy2
import numpy as np

from .._arithmetic.wide_array import WideArray
from .._infra.chunked import in_chunks
from .._infra.types import Booleans, Floats, Integers
from . import beta

# A probability as (hi, lo, ex, from_one): (hi + lo) * 2**ex, or 1 minus that. Arrays of such rows
# are the *points* of _arithmetic/points.pxd.
Level: TypeAlias = tuple[float, float, float, bool]

PAIR_BITS = 128  # for correctness: more than a pair holds, so that only its own rounding counts
RANKS_PER_LOG_GAMMA = 2000  # for tuning: two log-gammas cost as much as so many factors


class BetaLaws:
    """For some increasing ranks of n points."""

    def __init__(self, n: int, ranks: Integers) -> None:
        self.n, self.ranks = n, ranks

    @functools.cached_property
    def constants(self) -> Floats:
        """1 / B(i, n + 1 - i) for each rank i, within 2 n operations."""
        if self.ranks[-1] <= RANKS_PER_LOG_GAMMA * len(self.ranks):
            return beta.density_constants(self.n, self.ranks)
        # The logarithms are below 2**64, so this many bits leave `PAIR_BITS` after the point.
        with gmpy2.context(precision=PAIR_BITS + 64):
            whole = gmpy2.lngamma(self.n + 1)
            logs = [
                whole - gmpy2.lngamma(i) - gmpy2.lngamma(self.n + 1 - i)
                for i in self.ranks.tolist()
            ]
        hi, lo, ex = np.array([exponential(log) for log in logs], float).T
        return WideArray.of_pairs(hi, lo, ex, 0.0).rows

    def cdfs(self, points: Floats, chosen: Booleans | slice) -> Floats:
        """Of the chosen ranks, each at its point."""
        beta_cdfs = functools.partial(beta.beta_cdfs, self.n)
        return in_chunks(beta_cdfs, self.ranks[chosen], self.constants[chosen], points)

    def quantiles(
        self, level: Level, mirror: bool, threads: int, residual: float | None = None
    ) -> tuple[Floats, float]:
        """The b with P(U_(i) <= b) = level, or with `mirror` P(U_(i) >= b) = level.

        Also log2 of a bound on how far these chances miss the level in all. It aims at the share
        `residual` of the level, and by default at so little that it leaves a rounding alone.
        """
        tolerance = (residual or beta.TOTAL_RESIDUAL) / len(self.ranks)
        points, missed = beta.beta_quantile_points(
            self.n, self.ranks, self.constants, mirror, level, tolerance, threads
        )
        if not math.isfinite(missed):
            raise ArithmeticError(f"the beta quantiles of {self.n} points did not converge")
        return points, math.log2(missed) + math.log2(level[0]) + level[2] if missed else -math.inf


def exponential(log: "float | gmpy2.mpfr") -> tuple[float, float, int]:
    """exp(log) as (hi + lo) * 2**ex within one operation, for a logarithm below 2**64."""
    with gmpy2.context(precision=PAIR_BITS + 64):
        log2 = gmpy2.mpfr(log) / gmpy2.const_log2()
        whole = gmpy2.floor(log2)
        rest = gmpy2.exp2(log2 - whole)
        return float(rest), float(gmpy2.fsum([rest, -float(rest)])), int(whole)
