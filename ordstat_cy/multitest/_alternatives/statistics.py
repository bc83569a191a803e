"""The tails of a z or t statistic whose mean is shifted, by one amount or by one drawn at random.

A statistic is *beyond* a threshold if it exceeds it or, when two-sided, if its size does. Both that
chance and its complement are sums of positive terms, so each keeps its digits.
"""

import functools
import math
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from ..._infra import FastPath, Floats, Indices, refresh_progress

SERIES = FastPath("series for many effects")

# For tuning.
POINTS_AT_ONCE = 2**15  # of the grid, so that it stays in the cache
FEW_SHIFTS = 4  # up to so many are summed one by one

# For correctness. A normal tail is 0 or 1 in floats from REACH deviations on. Before that, it moves
# by a factor of exp(REACH * SPACING / 2) at most within a panel, which MOST_TERMS terms follow.
REACH = 40
SPACING = 0.25
MOST_TERMS = 38
NEGLIGIBLE_TERM = 2.0**-60


class ShiftedNormal:
    """Z + shift, where the shift takes each of these values with its weight."""

    def __init__(self, shifts: Floats, weights: Floats, sides: int) -> None:
        self.shifts = np.abs(shifts) if sides == 2 else shifts
        self.weights, self.sides = weights, sides

    @functools.cached_property
    def _below(self) -> "_Series":
        """At -x, the chance that Z + shift is below x."""
        return _Series(-self.shifts, self.weights)

    @functools.cached_property
    def _beyond(self) -> "_Series":
        if self.sides == 1:
            return _Series(self.shifts, self.weights)
        return _Series(np.append(self.shifts, -self.shifts), np.tile(self.weights, 2))

    def tail(self, q: Floats, beyond: bool) -> Floats:
        """The chance that it lies beyond each threshold, or else that it does not."""
        if len(self.shifts) <= FEW_SHIFTS or not SERIES.enabled:
            pairs = zip(self.shifts.tolist(), self.weights.tolist(), strict=True)
            terms = (weight * self._one_tail(q, shift, beyond) for shift, weight in pairs)
            return functools.reduce(np.add, terms)
        SERIES.note()
        if beyond:
            return self._beyond(q)
        if self.sides == 1:
            return self._below(-q)
        within = self._below(-q) - self._below(q)
        narrow = q < SPACING / 2  # there the difference cancels, and is twice the odd terms
        odd_terms = self._below.panel(0) * (np.arange(MOST_TERMS) % 2)
        within[narrow] = -2 * np.polynomial.polynomial.polyval(q[narrow], odd_terms)
        return within

    def _one_tail(self, q: Floats, shift: float, beyond: bool) -> Floats:
        if self.sides == 1:
            return scipy.special.ndtr(shift - q if beyond else q - shift)
        if beyond:
            return scipy.special.ndtr(shift - q) + scipy.special.ndtr(-shift - q)
        within = scipy.special.ndtr(q - shift) - scipy.special.ndtr(-q - shift)
        narrow = q < 0.5 / (shift + 1)  # there the difference cancels: integrate the density
        if narrow.any():
            nodes, weights = _gauss_legendre()
            density = np.exp(-((np.multiply.outer(q[narrow], nodes) - shift) ** 2) / 2)
            within[narrow] = q[narrow] * (density * weights).sum(axis=1) / math.sqrt(2 * math.pi)
        return within

    def studentised_tail(self, q: Floats, beyond: bool, df: float) -> Floats:
        """The same for (Z + shift) / S with S = sqrt(chi2 / df), by the trapezoid rule in log S.

        SciPy's non-central t loses these tails, or returns NaN there.
        """
        # For tuning, as the tests hold the result to 11 digits: the step is half the width of the
        # integrand's peak, and the grid ends where its density has fallen by exp(-42) or more.
        step = 0.5 / math.sqrt(2 * df + 2 * float(np.abs(self.shifts).max()) ** 2 + 24)
        width = 13 / math.sqrt(2 * df)
        first, last = -math.ceil((width + 42 / df) / step), math.ceil(width / step)

        def density(log_s: NDArray[np.floating[Any]]) -> Floats:
            return np.exp(df * (log_s - np.expm1(2 * log_s) / 2))

        ends = self.shifts.min(), self.shifts.max()
        lowest, highest = np.sort([_log_peak(q, shift, df, beyond) for shift in ends], axis=0)
        spread = math.ceil((highest - lowest).max(initial=0) / step)
        offsets = step * np.arange(first, last + spread + 1)
        values = np.empty(len(q))
        count = max(POINTS_AT_ONCE // len(offsets), 1)
        for start in range(0, len(q), count):
            part = slice(start, start + count)
            log_s = lowest[part, None] + offsets
            tails = self.tail(q[part, None] * np.exp(log_s), beyond)
            values[part] = (tails * density(log_s)).sum(axis=1)
        return values / density(step * np.arange(first, last + 1)).sum()


def _log_peak(q: Floats, shift: float, df: float, beyond: bool) -> Floats:
    """Where the integrand peaks: at 1, or at the root of a quadratic if Z must be in its tail."""
    length = np.hypot(q, math.sqrt(df))
    root = np.exp(np.arcsinh(q / length * shift / (2 * math.sqrt(df)))) * math.sqrt(df) / length
    falls_with_s = (q > 0) == beyond
    return np.log(np.where(falls_with_s, np.minimum(root, 1), np.maximum(root, 1)))


class _Series:
    """The sum of weight * Phi(shift - x), by Taylor series about the multiples of SPACING.

    A series costs one pass over the shifts, and then serves every x in its *panel*.
    """

    def __init__(self, shifts: Floats, weights: Floats) -> None:
        self.shifts, self.weights = shifts, weights
        self._panels: dict[int, Floats] = {}

    def __call__(self, x: Floats) -> Floats:
        x = np.clip(x, self.shifts.min() - REACH, self.shifts.max() + REACH)
        nearest = np.rint(x / SPACING)
        used, which = _distinct_whole_numbers(nearest)
        table = np.array([self.panel(int(index)) for index in used]).reshape(-1, MOST_TERMS)
        offsets = x - SPACING * nearest
        values = np.zeros(x.shape)
        for coefficients in table.T[: np.flatnonzero(table.any(axis=0)).max(initial=0) + 1][::-1]:
            values *= offsets
            values += coefficients.take(which, mode="clip")  # the quickest mode
        return np.maximum(values, 0)

    def panel(self, index: int) -> Floats:
        """The n-th derivative in x is -He(n - 1, z) phi(z), with Hermite's He at z = shift - x."""
        if index not in self._panels:
            z, series = self.shifts - SPACING * index, np.zeros(MOST_TERMS)
            series[0] = (self.weights * scipy.special.ndtr(z)).sum()
            before, term = np.zeros(len(z)), self.weights * np.exp(-z * z / 2) / math.sqrt(math.tau)
            negligible = 0  # one coefficient, or every other, may vanish by symmetry
            for n in range(1, MOST_TERMS):
                series[n] = -term.sum() / n
                small = abs(series[n]) * (SPACING / 2) ** n <= NEGLIGIBLE_TERM * series[0]
                negligible = negligible + 1 if small else 0
                if negligible == 3:
                    break
                before, term = term, (z * term - before) / n
            self._panels[index] = series
            refresh_progress()
        return self._panels[index]


def _distinct_whole_numbers(x: Floats) -> tuple[Floats, Indices]:
    """Them, and the place of each x among them. Close ones are counted, which beats sorting."""
    if not x.size or np.ptp(x) > x.size:
        values = np.unique(x)
        return values, values.searchsorted(x)
    steps = (x - x.min()).astype(np.intp)
    present = np.bincount(steps.ravel()) > 0
    return x.min() + np.flatnonzero(present), (present.cumsum() - 1)[steps]


@functools.cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    """Made within a call, and not on import, where the rounding mode may be another library's."""
    return np.polynomial.legendre.leggauss(10)
