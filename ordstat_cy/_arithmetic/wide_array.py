"""Arrays of non-negative numbers of about 100 bits and any exponent, which carry their error."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import ArrayLike, NDArray

from .._infra.types import Floats, Integers
from . import pair
from .pair import OPERATION_ERROR, POWER_CHAIN, SUM_DEPTH

# For correctness: a mantissa times 2**VANISHING rounds to 0, so ldexp needs no lower exponent.
VANISHING = -1100


class WideArray:
    """Rows (hi, lo, ex) for (hi + lo) * 2**ex. Every entry has |ln(computed / true)| <= error.

    So products add errors, sums take the largest, and each operation adds its own (Lemma E2).
    """

    __slots__ = ("error", "rows")

    def __init__(self, rows: Floats, error: float) -> None:
        self.rows = rows if rows.flags.c_contiguous else pair.gathered(rows, None)
        self.error = error

    @classmethod
    def of_pairs(cls, hi: Floats, lo: Floats, ex: Floats, error: float) -> "WideArray":
        return cls(pair.normalised(hi, lo, ex), error)

    @classmethod
    def of_pair(cls, hi: float, lo: float, error: float) -> "WideArray":
        """A single number, given that hi is hi + lo rounded to nearest."""
        mantissa, exponent = math.frexp(hi)
        row = 2 * mantissa, math.ldexp(lo, 1 - exponent), exponent - 1 if hi else -math.inf
        return cls(np.array([row]), error)

    @classmethod
    def of_floats(cls, values: ArrayLike) -> "WideArray":
        floats = np.asarray(values, np.float64)
        return cls.of_pairs(floats, np.zeros(len(floats)), np.zeros(len(floats)), 0.0)

    @classmethod
    def of_rationals(cls, values: Iterable[mpq]) -> "WideArray":
        parts = np.fromiter(map(split_rational, values), (np.float64, 3))
        return cls.of_pairs(parts[:, 0], parts[:, 1], parts[:, 2], OPERATION_ERROR)

    @classmethod
    def factorials(cls, n: int) -> "WideArray":
        return cls(pair.factorials(n), n * OPERATION_ERROR)

    @classmethod
    def factorial(cls, n: int) -> "WideArray":
        return cls(pair.factorial(n), n * OPERATION_ERROR)

    @classmethod
    def joined(cls, parts: "list[WideArray]") -> "WideArray":
        if len(parts) == 1:
            return parts[0]
        return cls(np.concatenate([part.rows for part in parts]), max(part.error for part in parts))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(
        self, index: int | slice | NDArray[np.integer[Any] | np.bool_] | np.integer[Any]
    ) -> "WideArray":
        if isinstance(index, np.ndarray):
            places = (
                np.flatnonzero(index) if index.dtype == bool else index.astype(np.int64, copy=False)
            )
            return WideArray(pair.gathered(self.rows, places), self.error)
        return WideArray(self.rows[index].reshape(-1, 3), self.error)

    def __add__(self, other: "WideArray") -> "WideArray":
        return WideArray(
            pair.combine("+", self.rows, other.rows), max(self.error, other.error) + OPERATION_ERROR
        )

    def __mul__(self, other: "WideArray") -> "WideArray":
        return WideArray(
            pair.combine("*", self.rows, other.rows), self.error + other.error + OPERATION_ERROR
        )

    def __truediv__(self, other: "WideArray") -> "WideArray":
        """x / 0 is 0."""
        return WideArray(
            pair.combine("/", self.rows, other.rows), self.error + other.error + OPERATION_ERROR
        )

    def __pow__(self, exponents: Integers) -> "WideArray":
        exponents = np.ascontiguousarray(exponents, np.int64)
        bases = WideArray(np.broadcast_to(self.rows, (len(exponents), 3)), 0.0).rows
        most = int(exponents.max(initial=0))
        error = most * (self.error + OPERATION_ERROR) + 2 * POWER_CHAIN * OPERATION_ERROR
        return WideArray(pair.powers(bases, exponents), error)

    def run_totals(self, edges: ArrayLike) -> "WideArray":
        """The sums of self[edges[i]:edges[i + 1]]."""
        totals = pair.run_totals(self.rows, np.ascontiguousarray(edges, np.int64))
        return WideArray(totals, self.error + SUM_DEPTH * OPERATION_ERROR)

    def total(self) -> "WideArray":
        return self.run_totals([0, len(self)])

    def cumulative(self) -> "WideArray":
        return WideArray(pair.cumulative(self.rows), self.error + SUM_DEPTH * OPERATION_ERROR)

    def remaining(self) -> "WideArray":
        """The sums of self[i:], for i from 0 to len(self)."""
        return WideArray.joined([self[::-1].cumulative()[::-1], WideArray.of_floats([0.0])])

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


def split_rational(value: mpq) -> tuple[float, float, int]:
    """A non-negative rational as (hi + lo) * 2**ex within u**2, with hi correctly rounded."""
    top, bottom = value.numerator, value.denominator
    if top == 0:
        return 0.0, 0.0, 0
    shift = 160 - (top.bit_length() - bottom.bit_length())
    quotient, rest = divmod(top << shift, bottom) if shift >= 0 else divmod(top, bottom << -shift)
    scaled = int(quotient) | (rest != 0)  # the sticky bit keeps the rounding right
    hi = float(scaled)
    return hi, float(scaled - int(hi)), -shift
