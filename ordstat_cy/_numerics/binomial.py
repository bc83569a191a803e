"""Binomial probabilities with an error bound, many at a time."""

import numpy as np

from .._arithmetic import OPERATION_ERROR, WideArray
from .._infra import Integers
from .counts import binomial_runs, likely_counts


class Binomials:
    """For up to so many trials."""

    def __init__(self, most_trials: int) -> None:
        self.factorials = WideArray.factorials(most_trials)
        self.inverses = WideArray.of_floats([1.0]) / self.factorials

    def runs(
        self, trials: Integers, firsts: Integers, lengths: Integers, p: WideArray, q: WideArray
    ) -> WideArray:
        """Run i has C(n, j) p**j q**(n - j) for n = trials[i] and lengths[i] j from firsts[i]."""
        rows = binomial_runs(
            trials, firsts, lengths, p.rows, q.rows, self.factorials.rows, self.inverses.rows
        )
        n = int(trials.max(initial=0))
        return WideArray(rows, n * max(p.error, q.error) + (5 * n + 6) * OPERATION_ERROR)  # M5


def binomial_windows(trials: Integers, p: WideArray, q: WideArray, prune_bits: float) -> Integers:
    """The lows and the highs, each of which a count passes with chance 2**-prune_bits at most."""
    return likely_counts(trials, p.rows, q.rows, prune_bits)


def counts_in_runs(firsts: Integers, lengths: Integers) -> Integers:
    """The j of each entry of `Binomials.runs`."""
    return np.arange(lengths.sum()) + (firsts - (lengths.cumsum() - lengths)).repeat(lengths)
