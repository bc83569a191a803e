"""Power in the random model, where the number M1 of false hypotheses is itself random."""

import math
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from .._arithmetic import WideArray
from .._faithful import ACCURACY, Enclosure, concatenate_enclosures
from .._infra import CallContext, to_float
from ._outcomes import Model, binomial_window, floor_times, unmet_false, with_windows

MOST_NODES = 24  # for tuning: beyond this, counting the two kinds of points apart is cheaper
PRECISION = 256


def power(model: Model, lam: Any, prune_bits: float, call: CallContext) -> Enclosure:
    """E[S / M1] if lam is None, else P(S >= lam M1 > 0), with S the false hypotheses rejected."""
    if lam is None and model.order == model.m:
        enclosure = _by_quadrature(model, prune_bits, call)
        if enclosure is not None:
            return enclosure
    branches, parts = model.branches(), []
    for branch, part in zip(branches, call.split(len(branches)), strict=True):
        stops = branch.stops(prune_bits, part.part(0, 0.5), apart=True)
        sums = [WideArray.of_floats([0.0])]
        for row, unmet, pmf in unmet_false(stops, prune_bits, part.part(0.5, 1), pairs=lam is None):
            met = stops.met_false[row]
            if lam is None:
                given = _mean_share(branch.up, met, unmet, pmf)
            else:
                given = _chance_of_share(branch.up, met, unmet, pmf, lam)
            sums.append((stops.chance.value[row] * given).total())
        parts.append(with_windows(stops, WideArray.joined(sums), prune_bits))
    whole = concatenate_enclosures(parts)
    return whole._replace(value=whole.value.total())


def _mean_share(up: bool, met: Any, unmet: Any, pmf: WideArray) -> WideArray:
    """E[S / M1] for each count of false points met. Stepping up rejects those that were not met."""
    totals = np.add.outer(met, unmet).ravel()
    weights = pmf * WideArray.of_floats(unmet) if up else pmf
    terms = weights[np.tile(np.arange(len(unmet)), len(met))] / WideArray.of_floats(totals)
    means = terms.run_totals(np.arange(len(met) + 1) * len(unmet))
    return means if up else means * WideArray.of_floats(met)


def _chance_of_share(up: bool, met: Any, unmet: Any, pmf: WideArray, lam: Any) -> WideArray:
    """P(S >= lam M1 > 0) likewise, for lam > 0."""
    if up:
        if lam == 1:
            needed = np.where(met == 0, 1, unmet[-1] + 1)
        else:
            needed = np.maximum(-floor_times(-lam / (1 - lam), met), 1)
        return pmf.remaining()[np.clip(needed - unmet[0], 0, len(unmet))]
    allowed = np.where(met == 0, -1, floor_times((1 - lam) / lam, met))
    return pmf[::-1].remaining()[np.clip(unmet[-1] - allowed, 0, len(unmet))]


def _by_quadrature(model: Model, prune_bits: float, call: CallContext) -> Enclosure | None:
    """A step-up test's E[S / M1] from a few one-group problems, where M1 is large.

    1 / M1 is the integral of exp(-x M1) over x > 0, and E[S s**M1] takes one sweep. The rule's
    error is checked at every likely M1, and all its weights are positive.
    """
    m, share = model.m, to_float(1 - model.pi0)
    low, high = binomial_window(m, share, prune_bits)
    rule = _reciprocal_rule(low, high) if 2 * low > high - low else None
    if rule is None:
        return None
    discounts, weights, error = rule
    parts = []
    for discount, part in zip(discounts, call.split(len(discounts)), strict=True):
        stops = model.branches()[0].stops(prune_bits, part, apart=False, discount=discount)
        found = stops.chance.value * stops.false_share * WideArray.of_floats(stops.r)
        parts.append(stops.chance._replace(value=found.total()))
    whole = concatenate_enclosures(parts)
    value = (whole.value * WideArray.of_rationals(weights)).total()
    # A pruned outcome, or one with an unlikely M1, is off by S <= m times the weights, or by 1.
    scale = math.log2(m * to_float(sum(weights)) + 1) + 2
    log2_pruned_mass = max(whole.log2_pruned_mass, 1 - prune_bits) + scale
    return Enclosure(WideArray(value.rows, value.error + error), whole.k, log2_pruned_mass)


def _reciprocal_rule(low: int, high: int) -> tuple[list[Any], list[Any], float] | None:
    """Rationals s and w with sum(w s**i) = 1 / i for low <= i <= high, and the relative error."""
    centre = math.sqrt(low * high)
    ratio = (high - centre) / (high + centre)  # Gauss-Laguerre gains this factor twice a node
    count = math.ceil((ACCURACY + 6) / (-2 * math.log2(ratio)))
    if count > MOST_NODES:
        return None
    with gmpy2.context(precision=PRECISION):
        discounts, weights = [], []
        for start in np.polynomial.laguerre.laggauss(count)[0]:
            z = mpfr(float(start))
            for _ in range(4):
                before, value = _laguerre(count, z)
                z -= z * value / (count * (value - before))
            discounts.append(gmpy2.exp(-z / centre))
            weights.append(z * gmpy2.exp(z) / (centre * (count * _laguerre(count, z)[0]) ** 2))
        terms, worst = [w * s**low for s, w in zip(discounts, weights, strict=True)], mpfr(0)
        for i in range(low, high + 1):
            worst = max(worst, abs(i * gmpy2.fsum(terms) - 1))
            terms = [term * s for term, s in zip(terms, discounts, strict=True)]
        error = float(worst) + 2.0 ** (32 - PRECISION)  # the check itself rounds under 2**28 times
    if error > 2.0**-ACCURACY:
        return None
    return [mpq(s) for s in discounts], [mpq(w) for w in weights], error


def _laguerre(degree: int, z: Any) -> tuple[Any, Any]:
    """The Laguerre polynomials of degree - 1 and of degree."""
    before, value = mpfr(0), mpfr(1)
    for k in range(degree):
        before, value = value, ((2 * k + 1 - z) * value - k * before) / (k + 1)
    return before, value
