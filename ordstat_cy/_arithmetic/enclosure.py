"""Computed numbers with all that is known of their error. Every engine returns them in this form.

rounding.pxd has the same form for a single number, for compiled code.
"""

import math
from typing import NamedTuple

import numpy as np

from .._infra.types import Booleans, Floats
from .pair import OPERATION_ERROR
from .wide_array import VANISHING, WideArray

# For correctness.
FIRST_ORDER_RANGE = 2.0**-12  # Lemma E3: a larger bound proves nothing
LOG2_ROUNDING = 1  # Lemma E13: the most that a sum of a few rounded logarithms is off by
SMALLEST_CHARGE = 2.0**-1000  # stands for any smaller error, which could underflow


class Enclosure(NamedTuple):
    """Each value is off by the relative error of its array, plus at most its own `slack`. Beyond
    that, all of them together are off by at most 2**log2_abs_error, as by what pruning took.
    """

    value: WideArray
    k: int
    log2_abs_error: float = -math.inf
    slack: Floats | None = None

    @classmethod
    def exactly(cls, value: float) -> "Enclosure":
        return cls(WideArray.of_floats([value]), 0)

    @classmethod
    def joined(cls, parts: "list[Enclosure]") -> "Enclosure":
        """One array of all their values."""
        log2_abs_error = max(part.log2_abs_error for part in parts) + math.log2(len(parts))
        value, slack = WideArray.joined([part.value for part in parts]), None
        if any(part.slack is not None for part in parts):
            slacks = [np.zeros(len(x.value)) if x.slack is None else x.slack for x in parts]
            slack = np.concatenate(slacks)
        return cls(value, max(part.k for part in parts), log2_abs_error, slack)

    def where(self, chosen: Booleans) -> "Enclosure":
        slack = None if self.slack is None else self.slack[chosen]
        return self._replace(value=self.value[chosen], slack=slack)

    def widened(self, error: float = 0.0, log2_abs_error: float = -math.inf) -> "Enclosure":
        """With a further relative error, and a further absolute one."""
        return self._replace(
            value=WideArray(self.value.rows, self.value.error + error),
            log2_abs_error=float(np.logaddexp2(self.log2_abs_error, log2_abs_error)),
        )

    def weighted_sum(self, total: WideArray, weights: Floats | float = 1.0) -> "Enclosure":
        """Given that sum of the values, with weights of at most 1.

        Its slack is counted as a relative error: |ln(1 -+ x)| <= x / (1 - x).
        """
        slack = 0.0 if self.slack is None else float((self.slack * weights).sum())
        rest = total.to_float() - slack if slack else 1.0
        error = total.error + slack / rest if rest > 0 else math.inf
        return Enclosure(WideArray(total.rows, error), self.k, self.log2_abs_error)

    def total(self) -> "Enclosure":
        return self.weighted_sum(self.value.total())

    def without_slack(self) -> "Enclosure":
        """With the slack counted among the absolute error of all the values."""
        slack = 0.0 if self.slack is None else float(self.slack.sum())
        return self._replace(slack=None).widened(0.0, math.log2(slack) if slack else -math.inf)

    def relative_error(self) -> float:
        """Of a single number without slack, with its absolute error included (Lemma E13)."""
        if self.log2_abs_error == -math.inf:
            return self.value.error
        log2_lost = self.log2_abs_error - self.value.log2() + LOG2_ROUNDING
        return self.value.error + math.pow(2, min(log2_lost, 1000))  # far too large, but finite

    def complement(self) -> "Enclosure":
        """1 minus such a number (Lemma E14)."""
        hi, lo, ex = self.value.rows[0].tolist()
        if hi == 0 and self.log2_abs_error == -math.inf:
            return Enclosure(WideArray.of_floats([1.0]), self.k)
        shift = int(max(ex, VANISHING))
        hi, lo = math.ldexp(hi, shift), math.ldexp(lo, shift)  # off by less than SMALLEST_CHARGE
        rest = max(math.fsum((1.0, -hi, -lo)), 0.0)
        low = math.fsum((1.0, -hi, -lo, -rest)) if rest else 0.0  # off by less than one operation
        abs_error = hi * self.value.error + 2.0**self.log2_abs_error + SMALLEST_CHARGE
        error = math.inf
        if abs_error < rest and self.value.error <= FIRST_ORDER_RANGE:
            error = abs_error / (rest - abs_error) + OPERATION_ERROR
        return Enclosure(WideArray.of_pair(rest, low, error), self.k)
