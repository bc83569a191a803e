"""The p-value laws of z- and t-tests under an alternative, with both tails kept accurate."""

import dataclasses
import functools
import math
from typing import Any

import numpy as np
from scipy import special

from .._infra import (
    Floats,
    Stored,
    as_numbers,
    default_fp_state,
    flattened,
    in_chunks,
    real_number,
    to_float,
    to_floats,
    whole_number,
)

POINTS_AT_ONCE = 2**18  # for tuning: of the grid that is held in memory
LARGEST_EFFECT = 1000  # a limit: the grid grows with the shift


class TooFewObservations(ValueError):
    """A t-test with no degrees of freedom."""


@dataclasses.dataclass(frozen=True)
class PValueLaw(Stored):
    """The law of a test's p-value when its statistic is (Z + shift) / sqrt(chi2(df) / df).

    It is called as its own `cdf`, and has the upper tail `sf`. df is infinite for a z-test.
    `z_test` and `t_test` make one.

    Examples
    --------
    >>> law = z_test(1, 9)
    >>> print(f"{law(0.05):.4f} {law.sf(0.05):.4f}")
    0.8508 0.1492
    """

    shift: float
    df: float
    sides: int

    def __call__(self, t: Any) -> Any:
        return self.cdf(t)

    def cdf(self, t: Any) -> Any:
        """P(p <= t), for a number or an array."""
        return self._tail(t, True)

    def sf(self, t: Any) -> Any:
        """P(p > t)."""
        return self._tail(t, False)

    @default_fp_state
    def _tail(self, given: Any, rejects: bool) -> Any:
        shape, items = flattened("t", given)
        t = np.clip(to_floats(as_numbers("t", items).values), 0, 1)
        values = t if rejects else 1 - t
        inner = (t > 0) & (t < 1)
        if self.shift != 0:
            tails = in_chunks(lambda part: self._averaged(self._threshold(part), rejects), t[inner])
            values[inner] = np.minimum(tails, 1)
        return values.reshape(shape) if shape else float(values[0])

    def _threshold(self, t: Floats) -> Floats:
        """The value of the statistic (of its size, if two-sided) that has the p-value t."""
        if self.sides == 1:
            return np.sign(0.5 - t) * _size_exceeded(2 * np.minimum(t, 1 - t), self.df)
        return _size_exceeded(t, self.df)

    def _normal(self, q: Floats, rejects: bool) -> Floats:
        """The chance that Z + shift lies beyond the threshold q, or else that it does not."""
        if self.sides == 1:
            return special.ndtr(self.shift - q if rejects else q - self.shift)
        shift = abs(self.shift)
        if rejects:
            return special.ndtr(shift - q) + special.ndtr(-shift - q)
        within = special.ndtr(q - shift) - special.ndtr(-q - shift)
        narrow = q < 0.5 / (shift + 1)  # there the difference cancels: integrate the density
        nodes, weights = _gauss_legendre()
        density = np.exp(-((np.multiply.outer(q[narrow], nodes) - shift) ** 2) / 2)
        within[narrow] = q[narrow] * (density * weights).sum(axis=1) / math.sqrt(2 * math.pi)
        return within

    def _averaged(self, q: Floats, rejects: bool) -> Floats:
        """The mean of `_normal` at q S over S = sqrt(chi2 / df), by the trapezoid rule in log S.

        Every term is positive. SciPy's non-central t loses these tails, or returns NaN there.
        """
        df, shift = self.df, abs(self.shift) if self.sides == 2 else self.shift
        if df == math.inf:
            return self._normal(q, rejects)
        step = 0.5 / math.sqrt(2 * df + 2 * shift**2 + 24)
        width = 13 / math.sqrt(2 * df)
        offsets = step * np.arange(
            -math.ceil((width + 42 / df) / step), math.ceil(width / step) + 1
        )

        def density(y: Any) -> Any:
            return np.exp(df * (y - np.expm1(2 * y) / 2))

        # Where the normal factor is in its tail, the integrand peaks at the root of a quadratic.
        q = np.clip(q, -1e300, 1e300)
        length = np.hypot(q, math.sqrt(df))
        lean = q / length * shift
        peak = np.exp(np.arcsinh(lean / (2 * math.sqrt(df)))) * math.sqrt(df) / length
        falls = (q > 0) == rejects
        centres = np.log(np.where(falls, np.minimum(peak, 1), np.maximum(peak, 1)))
        values = np.empty(len(q))
        count = max(POINTS_AT_ONCE // len(offsets), 1)
        for start in range(0, len(q), count):
            part = slice(start, start + count)
            y = centres[part, None] + offsets
            values[part] = (self._normal(q[part, None] * np.exp(y), rejects) * density(y)).sum(
                axis=1
            )
        return values / density(offsets).sum()


@default_fp_state
def z_test(effect: float, n: int, *, sides: int = 2) -> PValueLaw:
    """The cdf of a z-test's p-value, for n observations whose mean is `effect` deviations off.

    Parameters
    ----------
    effect : float
        The mean over the standard deviation, of a size up to 1000.
    n : int
        The sample size, up to 2**53.
    sides : {1, 2}
        The one-sided test rejects for large means.

    Examples
    --------
    >>> round(z_test(1, 9)(0.05), 4)
    0.8508
    """
    size = whole_number("n", n, minimum=1, maximum=2**53)
    return _pvalue_law(effect, size, math.inf, sides)


@default_fp_state
def t_test(effect: float, n: int, *, sides: int = 2, samples: int = 2) -> PValueLaw:
    """The cdf of a t-test's p-value, with n observations in each of one or two samples.

    Parameters
    ----------
    effect : float
        Cohen's d, of a size up to 1000.
    n : int
        The size of each sample, from 2 to 2**53.
    sides : {1, 2}
        The one-sided test rejects for large means.
    samples : {1, 2}

    Examples
    --------
    >>> round(t_test(0.5, 64)(0.05), 4)
    0.8015
    """
    samples = whole_number("samples", samples, minimum=1, maximum=2)
    size = whole_number("n", n, minimum=1, maximum=2**53)
    if size == 1:
        raise TooFewObservations("n must be at least 2 for a t-test; got 1")
    return _pvalue_law(effect, size / samples, float(samples * (size - 1)), sides)


def _pvalue_law(effect: object, weight: float, df: float, sides: object) -> PValueLaw:
    size = real_number("effect", effect)
    if abs(size) > LARGEST_EFFECT:
        raise ValueError(f"effect must lie within +-{LARGEST_EFFECT}; got {effect!r}")
    sides = whole_number("sides", sides, minimum=1, maximum=2)
    return PValueLaw(to_float(size) * math.sqrt(weight), df, sides)


@functools.cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    """Made within a call, and not on import, where the rounding mode may be another library's."""
    return np.polynomial.legendre.leggauss(10)


def _size_exceeded(t: Floats, df: float) -> Floats:
    """The q with P(|T| > q) = t, for Student's T and 0 < t <= 1."""
    if df == math.inf:
        central = math.sqrt(2) * special.erfcinv(np.maximum(t, 1e-300))
        return np.where(t < 1e-300, -special.ndtri_exp(np.log(t) - math.log(2)), central)
    # With x = df / (df + q**2), t is I_x(df / 2, 1 / 2). Its first term holds as x underflows.
    half = df / 2
    with np.errstate(over="ignore"):
        q = math.sqrt(df) * np.exp(-(np.log(t) + math.log(half) + special.betaln(half, 0.5)) / df)
    near = q < 1e9 * math.sqrt(df)
    x, rest = special.betaincinv(half, 0.5, t[near]), special.betainccinv(0.5, half, t[near])
    q[near] = np.sqrt(df * np.where(x < 0.5, 1 - x, rest) / np.where(x < 0.5, x, 1 - rest))
    return q
