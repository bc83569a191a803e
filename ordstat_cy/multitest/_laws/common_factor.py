"""Integrating over the factor W that correlated z statistics share.

Given W the p-values are independent, and each summary of theirs applies. All results are floats.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ..._engines.faithful import NEGLIGIBLE_BITS
from ..._infra import (
    CallContext,
    FastPath,
    Floats,
    Indices,
    Integers,
    distinct,
    to_float,
    unit_number,
)
from ..._numerics import adaptive_mean, even_nodes, needs_many_nodes
from ..._problem import Positions, upper_tail
from .._alternatives.pvalue_laws import PValueLaw, shifts_and_weights
from .._alternatives.statistics import ShiftedNormal
from .._alternatives.thresholds import quiet_special, thresholds
from .._outcomes.model import Model, Precision, support
from .._outcomes.summaries import Listings, Summary
from .law import Solver

ADAPTIVE = FastPath("adaptive integral over a common factor")

# For tuning. An integral aims at a relative error of 2**-RELATIVE_BITS, and first at an absolute
# one of 2**-ABSOLUTE_BITS. A comparison is first tried at an absolute 2**-ROUGH_BITS.
RELATIVE_BITS = 29
ABSOLUTE_BITS = 40
ROUGH_BITS = 16
STRIP_ACCURACY = 36  # the strip's errors are nearly relative, and up to here it needs no pairs
SIDE_BITS = 6  # Chernoff's bound overstates what a window loses by about as much as its sides add
ENTRIES_AT_ONCE = 2**21  # that wait to be merged into the joint law

WORK_PER_HYPOTHESIS = 10_000  # for the estimate of work, at one value of W


def read_rho(rho: object) -> float:
    value = to_float(unit_number("rho", rho))
    if value == 1:
        raise ValueError(f"rho must lie in [0, 1); got {rho!r}. At 1 there is only one statistic.")
    return value


def check_z_test(alternative: object) -> PValueLaw:
    if not (isinstance(alternative, PValueLaw) and alternative.df == math.inf):
        raise TypeError(
            "with a correlation, the alternative must be a z_test, or a mixture of z-tests with "
            f"the same sides; got {alternative!r:.80}"
        )
    return alternative


class CommonFactor:
    """The law of the p-values given W. Both cdfs of `model` are the critical values themselves."""

    def __init__(self, model: Model, alternative: PValueLaw, rho: float) -> None:
        self.model, self.rho, self.sides = model, rho, alternative.sides
        self.shifts, self.weights = shifts_and_weights(alternative)
        self.inner = (model.null > 0) & (model.null < 1)
        with quiet_special():
            self.thresholds = thresholds(model.null[self.inner], math.inf, self.sides)

    def given(self, w: float) -> Model:
        with quiet_special():
            null = self._cdf(np.zeros(1), np.ones(1), w)
            return self.model._replace(
                null=null, alternative=self._cdf(self.shifts, self.weights, w)
            )

    def _cdf(self, shifts: Floats, weights: Floats, w: float) -> Positions:
        scale = math.sqrt(1 - self.rho)
        statistic = ShiftedNormal((shifts + math.sqrt(self.rho) * w) / scale, weights, self.sides)
        limits = self.thresholds / scale
        below = statistic.tail(limits, True)
        high = below > 0.5
        above = upper_tail(statistic.tail(limits[high], False))
        inner = below.astype(above.dtype)
        inner[high] = above
        values = self.model.null.astype(above.dtype)
        values[self.inner] = inner
        return np.maximum.accumulate(values)  # rounding may have let it fall


class JointLaw(NamedTuple):
    """The chances of the outcomes with the keys r * base + v, in increasing order."""

    keys: Integers
    chances: Floats
    base: int

    def at(self, v: Integers, r: Integers) -> Floats:
        wanted = r * self.base + v
        places = np.minimum(self.keys.searchsorted(wanted), len(self.keys) - 1)
        return np.where(self.keys[places] == wanted, self.chances[places], 0.0)

    def fdp(self) -> tuple[Floats, Floats]:
        r, v = np.divmod(self.keys, self.base)
        values, places = distinct(v / np.maximum(r, 1))
        return values, _sums(places, self.chances)


class FactorIntegrals(Solver[float]):
    """The means over W of a test's summaries."""

    one = 1.0

    def __init__(self, factor: CommonFactor) -> None:
        super().__init__(factor.model, support(factor.model))
        self.factor = factor
        self._usual_values: dict[tuple[Summary, float, float], float] = {}
        self._joint: tuple[float, JointLaw] | None = None

    def mean(self, summary: Summary, call: CallContext, *, smooth: bool = True) -> float:
        """To a relative 2**-RELATIVE_BITS. A summary that is not `smooth` may have narrow peaks."""
        if not summary.is_positive(self.support):
            return 0.0
        bits, rounds = float(ABSOLUTE_BITS), 0
        while True:
            value = self._integral(summary, bits, call.attempt(rounds, 1), smooth)
            needed = RELATIVE_BITS - math.log2(value) if value else 2 * bits
            if needed <= bits or bits == NEGLIGIBLE_BITS:
                return min(value, 1.0)
            bits, rounds = min(needed + 2, 3 * bits, NEGLIGIBLE_BITS), rounds + 1

    def compare(self, summary: Summary, target: mpq, call: CallContext) -> tuple[bool, float]:
        value, goal = self._integral(summary, ROUGH_BITS, call.part(0, 0.5), True), to_float(target)
        if abs(value - goal) < 2.0 ** (4 - ROUGH_BITS):  # for tuning: the error is an estimate
            value = self.mean(summary, call.part(0.5, 1))
        return value >= goal, value

    def pfdr(self, call: CallContext) -> float:
        top = self.mean(self.usual.fdr, call.part(0, 0.5))
        bottom = self.mean(self.usual.any_rejection, call.part(0.5, 1))
        if bottom < 1e-300:
            raise ValueError(
                "the pFDR cannot be found: this test rejects with a chance below 1e-300"
            )
        return min(top / bottom, 1.0)

    def joint_pmf(self, v: Integers, r: Integers, call: CallContext) -> Floats:
        values, possible = np.zeros(len(v)), self.support.contains(v, r)
        values[possible] = self._joint_law(ABSOLUTE_BITS, call).at(v[possible], r[possible])
        return values

    def fdp_pmf(self, bits: float, call: CallContext) -> tuple[Floats, Floats]:
        return self._joint_law(_array_bits(bits), call).fdp()

    def fdp_quantile(self, level: mpq, call: CallContext) -> float:
        tail = max(to_float(min(level, 1 - level)), 1e-300)
        bits = max(RELATIVE_BITS - math.log2(tail), ABSOLUTE_BITS)
        values, chances = self._joint_law(bits, call).fdp()
        if 2 * level <= 1:
            return float(values[np.argmax(chances.cumsum() >= tail)])
        return float(values[::-1][np.argmax(chances[::-1].cumsum() > tail)])

    def rejections_pmf(self, bits: float, call: CallContext) -> Floats:
        total, bits = np.zeros(self.model.m + 1), _array_bits(bits)
        for w, weight, part in self._even_nodes(bits, call):
            listings = Listings(self.factor.given(w))
            found = listings.rejections(_precision(bits, w), part)
            total += np.bincount(found.r, weight * found.chance.value.floats(), len(total))
        return total

    def _joint_law(self, bits: float, call: CallContext) -> JointLaw:
        """To an absolute 2**-bits. The finest so far is kept."""
        if self._joint is not None and self._joint[0] >= bits:
            return self._joint[1]
        base, waiting = self.model.m + 1, 0
        keys: list[Integers] = []
        chances: list[Floats] = []

        def merge() -> None:
            merged, places = distinct(np.concatenate(keys))
            keys[:], chances[:] = [merged], [_sums(places, np.concatenate(chances))]

        for w, weight, part in self._even_nodes(bits, call):
            found = Listings(self.factor.given(w)).outcomes(_precision(bits, w), part)
            values = weight * found.chance.value.floats()
            kept = values > weight * 2.0**-bits / len(values)
            keys.append((found.r * base + found.v)[kept])
            chances.append(values[kept])
            waiting += len(keys[-1])
            if waiting > ENTRIES_AT_ONCE:
                merge()
                waiting = 0
        merge()
        self._joint = bits, JointLaw(keys[0], chances[0], base)
        return self._joint[1]

    def _integral(self, summary: Summary, bits: float, call: CallContext, smooth: bool) -> float:
        """To an absolute 2**-bits, or a relative 2**-RELATIVE_BITS."""
        integrand = functools.partial(self._given, summary, bits)
        if smooth and ADAPTIVE.enabled and needs_many_nodes(self._step(bits), bits):
            ADAPTIVE.note()
            return adaptive_mean(integrand, bits, RELATIVE_BITS, call)
        nodes = self._even_nodes(bits, call)
        return math.fsum(weight * integrand(w, part) for w, weight, part in nodes)

    def _given(self, summary: Summary, bits: float, w: float, call: CallContext) -> float:
        if (summary, bits, w) in self._usual_values:
            return self._usual_values[summary, bits, w]
        listings, precision = Listings(self.factor.given(w)), _precision(bits, w)
        if summary not in self.usual or self.model.pi0 is not None:
            return _conditional_mean(summary, listings, precision, call)
        for usual in self.usual:
            self._usual_values[usual, bits, w] = _conditional_mean(usual, listings, precision, call)
        return self._usual_values[summary, bits, w]

    def _step(self, bits: float) -> float:
        """Lemma M9: at this step, the trapezoid rule has a relative error of 2**-bits at most."""
        rho = self.factor.rho
        deviation = math.sqrt((1 - rho) / (1 - rho + self.model.m * rho))  # of W, given Z
        return math.pi * deviation * math.sqrt(2 / ((min(bits, RELATIVE_BITS) + 2) * math.log(2)))

    def _even_nodes(
        self, bits: float, call: CallContext
    ) -> Iterator[tuple[float, float, CallContext]]:
        """The trapezoid rule: each value of W, its weight, and its part of the call."""
        if self.factor.rho == 0:
            yield 0.0, 1.0, call
            return
        work_each = WORK_PER_HYPOTHESIS * (self.model.m + 100.0)  # and the fixed costs
        yield from even_nodes(self._step(bits), bits, work_each, call)


def _conditional_mean(
    summary: Summary, listings: Listings, precision: Precision, call: CallContext
) -> float:
    found = summary.estimate(listings, precision, call)
    if found.value.error > 2.0 ** (
        SIDE_BITS - precision.accuracy
    ):  # the strip's slack is too large
        if found.value.to_float() * found.value.error < 2.0 ** (SIDE_BITS - precision.prune_bits):
            return found.value.to_float()
        found = summary.estimate(listings, precision._replace(strip=False), call)
    return found.value.to_float()


def _precision(bits: float, w: float) -> Precision:
    """An unlikely value of W needs fewer bits."""
    needed = math.ceil(max(bits - w * w / (2 * math.log(2)), 0)) + 2
    accuracy = min(needed + SIDE_BITS, STRIP_ACCURACY)
    return Precision(needed + SIDE_BITS, accuracy, strip=True)


def _array_bits(bits: float) -> float:
    """The step of the quadrature, its range and the pruning each take a part of the tolerance."""
    return min(bits + 2, ABSOLUTE_BITS)


def _sums(places: Indices, chances: Floats) -> Floats:
    return np.asarray(np.bincount(places, chances), np.float64)
