"""Arrays of non-negative numbers of about 100 bits and any exponent, which carry their error."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._infra.types import Floats, Integers
from . import pair
from .pair import POWER_CHAIN, STEP, SUM_DEPTH

# For correctness: a mantissa times 2**VANISHING rounds to 0, so ldexp needs no lower exponent.
VANISHING = -1100


class Wide:
    """Rows (hi, lo, ex) for (hi + lo) * 2**ex. Every entry has |ln(computed / true)| <= error.

    So products add errors, sums take the largest, and each operation charges its own STEPs.
    """

    __slots__ = ("error", "rows")

    def __init__(self, rows: Floats, error: float) -> None:
        self.rows = rows if rows.flags.c_contiguous else pair.gathered(rows, None)
        self.error = error

    @classmethod
    def of_pairs(cls, hi: Floats, lo: Floats, ex: Floats, error: float) -> "Wide":
        return cls(pair.normalised(hi, lo, ex), error)

    @classmethod
    def of_pair(cls, hi: float, lo: float, error: float) -> "Wide":
        """A single number, given that hi is hi + lo rounded to nearest."""
        mantissa, exponent = math.frexp(hi)
        row = 2 * mantissa, math.ldexp(lo, 1 - exponent), exponent - 1 if hi else -math.inf
        return cls(np.array([row]), error)

    @classmethod
    def of_floats(cls, values: Any) -> "Wide":
        values = np.asarray(values, np.float64)
        return cls.of_pairs(values, np.zeros(len(values)), np.zeros(len(values)), 0.0)

    @classmethod
    def of_rationals(cls, values: Iterable[Any]) -> "Wide":
        parts = np.fromiter(map(split_rational, values), (np.float64, 3))
        return cls.of_pairs(parts[:, 0], parts[:, 1], parts[:, 2], STEP)

    @classmethod
    def factorials(cls, n: int) -> "Wide":
        return cls(pair.factorials(n), n * STEP)

    @classmethod
    def joined(cls, parts: "list[Wide]") -> "Wide":
        if len(parts) == 1:
            return parts[0]
        return cls(np.concatenate([part.rows for part in parts]), max(part.error for part in parts))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> "Wide":
        if isinstance(index, np.ndarray):
            places = np.flatnonzero(index) if index.dtype == bool else index
            return Wide(pair.gathered(self.rows, places), self.error)
        return Wide(self.rows[index].reshape(-1, 3), self.error)

    def __add__(self, other: "Wide") -> "Wide":
        return Wide(pair.combine("+", self.rows, other.rows), max(self.error, other.error) + STEP)

    def __mul__(self, other: "Wide") -> "Wide":
        return Wide(pair.combine("*", self.rows, other.rows), self.error + other.error + STEP)

    def __truediv__(self, other: "Wide") -> "Wide":
        """x / 0 is 0."""
        return Wide(pair.combine("/", self.rows, other.rows), self.error + other.error + STEP)

    def __pow__(self, exponents: Integers) -> "Wide":
        exponents = np.ascontiguousarray(exponents, np.int64)
        bases = Wide(np.broadcast_to(self.rows, (len(exponents), 3)), 0.0).rows
        most = int(exponents.max(initial=0))
        error = most * (self.error + STEP) + 2 * POWER_CHAIN * STEP
        return Wide(pair.powers(bases, exponents), error)

    def run_totals(self, edges: Any) -> "Wide":
        """The sums of self[edges[i]:edges[i + 1]]."""
        totals = pair.run_totals(self.rows, np.ascontiguousarray(edges, np.int64))
        return Wide(totals, self.error + SUM_DEPTH * STEP)

    def total(self) -> "Wide":
        return self.run_totals([0, len(self)])

    def cumulative(self) -> "Wide":
        return Wide(pair.cumulative(self.rows), self.error + SUM_DEPTH * STEP)

    def remaining(self) -> "Wide":
        """The sums of self[i:], for i from 0 to len(self)."""
        return Wide.joined([self[::-1].cumulative()[::-1], Wide.of_floats([0.0])])

    def scattered(self, places: Integers, size: int) -> "Wide":
        """An array of zeros, with these entries at the given places."""
        return Wide(pair.scattered(self.rows, places, size), self.error)

    def floats(self) -> Floats:
        exponents = np.clip(self.rows[:, 2], VANISHING, -VANISHING).astype(np.int32)
        return np.ldexp(self.rows[:, 0], exponents)

    def to_float(self) -> float:
        """Of a single number that is below 2**1024."""
        hi, _, ex = self.rows[0].tolist()
        return math.ldexp(hi, int(max(ex, VANISHING)))

    def log2(self) -> float:
        """Of a single number."""
        hi, _, ex = self.rows[0].tolist()
        return math.log2(hi) + ex if hi else -math.inf


def split_rational(value: Any) -> tuple[float, float, int]:
    """A non-negative rational as (hi + lo) * 2**ex within u**2, with hi correctly rounded."""
    top, bottom = value.numerator, value.denominator
    if top == 0:
        return 0.0, 0.0, 0
    shift = 160 - (top.bit_length() - bottom.bit_length())
    quotient, rest = divmod(top << shift, bottom) if shift >= 0 else divmod(top, bottom << -shift)
    scaled = int(quotient) | (rest != 0)  # the sticky bit keeps the rounding right
    hi = float(scaled)
    return hi, float(scaled - int(hi)), -shift
