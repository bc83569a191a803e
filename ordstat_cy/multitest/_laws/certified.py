"""Working a summary out just far enough to round it, or to compare it with a target."""

import functools
import math
from collections.abc import Callable
from typing import cast

import numpy as np
from gmpy2 import mpq

from ..._arithmetic import Enclosure, WideArray
from ..._engines.faithful import ACCURACY, NEGLIGIBLE_BITS, refine_pruning
from ..._infra import CallContext, Floats, Integers, to_float
from ..._results import (
    Probability,
    add_absolute_error,
    certain,
    is_faithful,
    rounded,
    warn_uncertified,
    warned,
)
from .._outcomes import summaries
from .._outcomes.model import Precision, Support, support
from .._outcomes.summaries import Listings, Summary
from .law import Solver

# For tuning: the first pruning serves results down to about 1e-9. Deeper ones are multiples of
# it, so that summaries share them.
FIRST_PRUNING = 112
SIDE_BITS = 28  # for tuning: pruning seldom counts as many as 2**SIDE_BITS sides
NEAR_ONE = 1 - 2.0**-8  # for tuning: above this, the complement is summed in its own right
COMPARISONS = (Precision(30, 20, True), Precision(56, 36, True))  # for tuning: tried in turn

# For correctness: a float is still faithful if this share of it is lost on top of 2**-ACCURACY.
REPAIR_SHARE = 2.0**-56

ArrayEstimate = Callable[[Precision, CallContext], Enclosure]


class Certified(Solver[Probability]):
    """The summaries of one model. `repair_error` is the chance that the cdf's repair matters."""

    one = certain(True, crossing=False)

    def __init__(self, listings: Listings, repair_error: float) -> None:
        super().__init__(listings.model, listings.support)
        self.listings, self.repair_error, self.m = listings, repair_error, listings.model.m

    @functools.cached_property
    def support_of_any_repair(self) -> Support:
        if not self.repair_error:
            return self.support
        anything = np.full(self.m, 0.5)  # a cdf that forbids no count
        return support(self.model._replace(alternative=anything))

    def mean(self, summary: Summary, call: CallContext, *, smooth: bool = True) -> Probability:
        if not summary.is_positive(self.support_of_any_repair):
            return certain(False, crossing=False)
        found = self._settled(functools.partial(self._enclosure, summary), call)
        rest = None
        if summary.complement is not None and found.value.to_float() > NEAR_ONE:
            rest = summary.complement(self.listings, _shared(FIRST_PRUNING, strip=True), call)
            if not is_faithful(rest.value.error):
                rest = summary.complement(self.listings, _shared(FIRST_PRUNING), call)
        return self._result(rounded(found, self.m, rest), self.repair_error)

    def pfdr(self, call: CallContext) -> Probability:
        rejects = self.usual.any_rejection

        def ratio(strip: bool, call: CallContext) -> Enclosure:
            top = self._enclosure(self.usual.fdr, strip, call.part(0, 0.5))
            bottom = self._enclosure(rejects, strip, call.part(0.5, 1))
            error = top.relative_error() + bottom.relative_error()
            value = WideArray(top.value.rows, error) / WideArray(bottom.value.rows, 0.0)
            return Enclosure(value, max(top.k, bottom.k))

        abs_error = 0.0
        if self.repair_error:  # Lemma M8
            bottom = self._enclosure(rejects, False, call.part(0, 0.3))
            bound = WideArray.of_floats([2 * self.repair_error]) / bottom.value
            relative = bound.error + bottom.relative_error() + 2.0**-52  # and two roundings
            abs_error = 1.0 if bound.log2() > 0 else bound.to_float() * (1 + relative)
            abs_error = math.nextafter(abs_error, math.inf)
        return self._result(rounded(self._settled(ratio, call), self.m, ratio=True), abs_error)

    def compare(self, summary: Summary, target: mpq, call: CallContext) -> tuple[bool, float]:
        if not summary.is_positive(self.support):
            return False, 0.0
        for precision, part in zip(COMPARISONS, call.split(3), strict=False):
            found = summary.estimate(self.listings, precision, part)
            value = found.value.to_float()
            # Twice the error covers its second order, and 2**-50 the roundings to floats.
            relative = 2 * found.value.error + 2.0**-50
            radius = value * relative + 2 * 2.0**found.log2_abs_error + self.repair_error
            if relative < 1 and abs(value - to_float(target)) > radius:
                return value > target, value
        exact = self.mean(summary, call.part(2 / 3, 1))
        return exact >= target, exact.value

    def joint_pmf(self, v: Integers, r: Integers, call: CallContext) -> Floats:
        values, possible = np.zeros(len(v)), self.support_of_any_repair.contains(v, r)
        estimate = functools.partial(summaries.joint_pmf, self.listings, v[possible], r[possible])
        values[possible] = self._floats(estimate, FIRST_PRUNING, call)
        return values

    def rejections_pmf(self, bits: float, call: CallContext) -> Floats:
        estimate = functools.partial(summaries.rejections_pmf, self.listings)
        if bits < math.inf:
            return self._within(estimate, bits, call, strip=True).value.floats()
        return self._floats(estimate, NEGLIGIBLE_BITS + SIDE_BITS, call)

    def fdp_pmf(self, bits: float, call: CallContext) -> tuple[Floats, Floats]:
        values, chances = self._fdp(min(bits, NEGLIGIBLE_BITS), call, strip=True)
        floats = chances.value.floats()
        if bits == math.inf:
            self._warn_unless_faithful(floats[floats > 0], chances.value.error)
        return values[floats > 0], floats[floats > 0]

    def _floats(self, estimate: ArrayEstimate, prune_bits: float, call: CallContext) -> Floats:
        """Prune so little that the smallest of the values is faithful, or is no float at all."""
        values = np.empty(0)

        def smallest(prune_bits: float, call: CallContext) -> Enclosure:
            nonlocal values
            found = estimate(_shared(prune_bits), call)
            values = found.value.floats()
            least = WideArray.of_floats([values.min(initial=1)])
            return found._replace(value=WideArray(least.rows, found.value.error))

        share = 0.9 if prune_bits > NEGLIGIBLE_BITS else 0.1  # a shallow round is seldom the last
        found = refine_pruning(
            smallest, prune_bits, call, enough=NEGLIGIBLE_BITS, first_share=share
        )
        self._warn_unless_faithful(values, found.value.error)
        return values

    def _within(
        self, estimate: ArrayEstimate, bits: float, call: CallContext, *, strip: bool = False
    ) -> Enclosure:
        """Values that are off by at most 2**-bits in all, besides their relative error."""
        precision = _shared(bits + SIDE_BITS, strip=strip and bits < ACCURACY)
        while (found := estimate(precision, call)).log2_abs_error > -bits:
            precision = _shared(precision.prune_bits + (0 if precision.strip else FIRST_PRUNING))
        return found

    def _fdp(
        self, bits: float, call: CallContext, *, strip: bool = False
    ) -> tuple[Floats, Enclosure]:
        """The FDP's values and their chances, which are off by at most 2**-bits in all."""
        values = np.empty(0)

        def estimate(precision: Precision, call: CallContext) -> Enclosure:
            nonlocal values
            values, chances = summaries.fdp_pmf(self.listings, precision, call)
            return chances

        chances = self._within(estimate, bits, call, strip=strip)
        return values, chances

    def fdp_quantile(self, level: mpq, call: CallContext) -> float:
        """From the smaller tail."""
        upper = 2 * level > 1
        target = WideArray.of_rationals([cast(mpq, 1 - level) if upper else level])
        # The strip's errors are absolute, so it decides only where no sum is near the level.
        for bits, strip in ((30, True), (ACCURACY, False)):
            values, chances = self._fdp(bits - target.log2(), call, strip=strip)
            tails = chances.value.remaining()[1:] if upper else chances.value.cumulative()
            ratios = tails / target
            hi, lo, ex = ratios.rows.T
            scale = 2 ** np.clip(ex, -9, 9)  # far from 1, only the sign of the excess matters
            excess = (hi * scale - 1) + lo * scale
            # Within the bound on its error, doubled for the second order, a sum is the level.
            doubt = 2 * (ratios.error + 2.0**-bits)
            if np.abs(excess).min() > doubt:
                break
        return float(values[np.argmax(excess <= doubt if upper else excess >= -doubt)])

    def _warn_unless_faithful(self, values: Floats, error: float) -> None:
        """Of floats with this relative error, from which pruning took at most 2**-ACCURACY."""
        needs_repair = self.repair_error > values.min(initial=1) * REPAIR_SHARE
        if needs_repair or not is_faithful(error + 2.0**-ACCURACY + REPAIR_SHARE):
            warn_uncertified(needs_repair)

    def _enclosure(self, summary: Summary, strip: bool, call: CallContext) -> Enclosure:
        if not summary.is_positive(self.support):
            return Enclosure.exactly(0)

        def estimate(prune_bits: float, call: CallContext) -> Enclosure:
            nonlocal strip
            found = summary.estimate(self.listings, _shared(prune_bits, strip=strip), call)
            if strip and not is_faithful(found.value.error):
                strip = False
                return estimate(prune_bits, call)
            return found

        return refine_pruning(estimate, FIRST_PRUNING, call)

    def _settled(
        self, enclose: Callable[[bool, CallContext], Enclosure], call: CallContext
    ) -> Enclosure:
        """Try the strip, and go on to the general engine if the rounding is left in doubt."""
        if self.model.pi0 is None:
            found = enclose(True, call)
            if rounded(found, self.m).correctly_rounded:
                return found
        return enclose(False, call)

    def _result(self, result: Probability, abs_error: float) -> Probability:
        return warned(add_absolute_error(result, abs_error), self.repair_error > 0)


def _shared(prune_bits: float, *, strip: bool = False) -> Precision:
    return Precision(FIRST_PRUNING * max(math.ceil(prune_bits / FIRST_PRUNING), 1), strip=strip)
