"""Power in the random model, where the number M1 of false hypotheses is itself random."""

import functools
import math
from typing import NamedTuple, cast

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from ..._arithmetic import Enclosure, WideArray
from ..._infra import CallContext, FastPath, Integers, to_float
from ..._numerics import Binomials, binomial_windows
from .model import Model, Precision
from .outcomes import (
    branches,
    branches_with_calls,
    floor_times,
    group_chances,
    unmet_false,
    with_windows,
)

QUADRATURE = FastPath("average power by quadrature")

# For tuning. Counting the two kinds of points apart costs about as much as m / 4 nodes.
FEWEST_NODES, MOST_NODES = 8, 64
GUARD_BITS = 64  # of the arithmetic in which the rule is made and checked, beyond its aim


class ReciprocalRule(NamedTuple):
    """The sum of weight * discount**M1 stands for 1 / M1."""

    discounts: list[mpq]
    weights: list[mpq]
    log2_error: float  # of the mean of its relative error, over the likely M1


def random_power(
    model: Model, lam: mpq | None, precision: Precision, call: CallContext
) -> Enclosure:
    """E[S / M1] if lam is None, else P(S >= lam M1 > 0), with S the false hypotheses rejected."""
    if lam is None and model.order == model.m and QUADRATURE.enabled:
        enclosure = _by_quadrature(model, precision, call)
        if enclosure is not None:
            QUADRATURE.note()
            return enclosure
    prune_bits, parts = precision.prune_bits, []
    for branch, part in branches_with_calls(model, call):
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
    return Enclosure.joined(parts).total()


def _mean_share(up: bool, met: Integers, unmet: Integers, pmf: WideArray) -> WideArray:
    """E[S / M1] for each count of false points met. Stepping up rejects those that were not met."""
    totals = np.add.outer(met, unmet).ravel()
    weights = pmf * WideArray.of_floats(unmet) if up else pmf
    terms = weights[np.tile(np.arange(len(unmet)), len(met))] / WideArray.of_floats(totals)
    means = terms.run_totals(np.arange(len(met) + 1) * len(unmet))
    return means if up else means * WideArray.of_floats(met)


def _chance_of_share(
    up: bool, met: Integers, unmet: Integers, pmf: WideArray, lam: mpq
) -> WideArray:
    """P(S >= lam M1 > 0) likewise, for lam > 0."""
    if up:
        if lam == 1:
            needed = np.where(met == 0, 1, unmet[-1] + 1)
        else:
            needed = np.maximum(
                -floor_times(mpq(lam.numerator, lam.numerator - lam.denominator), met), 1
            )
        return pmf.remaining()[np.clip(needed - unmet[0], 0, len(unmet))]
    allowed = np.where(
        met == 0, -1, floor_times(mpq(lam.denominator - lam.numerator, lam.numerator), met)
    )
    return pmf[::-1].remaining()[np.clip(unmet[-1] - allowed, 0, len(unmet))]


def _by_quadrature(model: Model, precision: Precision, call: CallContext) -> Enclosure | None:
    """A step-up test's E[S / M1] from a few one-group problems, where M1 is large (Lemma M6).

    1 / M1 is the integral of exp(-x M1) over x > 0, and E[S s**M1] takes one sweep. The rule's
    error is checked at every likely M1, and all its weights are positive.
    """
    m, pi0, prune_bits = model.m, model.pi0, precision.prune_bits
    assert pi0 is not None
    rule = _reciprocal_rule(m, pi0, math.ceil((prune_bits + precision.accuracy) / 2), prune_bits)
    if rule is None:
        return None
    # Weighting each outcome by s**M1 gives total**m times the random model with another pi0.
    totals = [cast(mpq, pi0 + (1 - pi0) * discount) for discount in rule.discounts]
    parts = []
    for total, part in zip(totals, call.split(len(totals)), strict=True):
        tilted = model._replace(pi0=pi0 / total)
        stops = branches(tilted)[0].stops(prune_bits, part, apart=False)
        found = stops.chance.value * stops.false_share * WideArray.of_floats(stops.r)
        parts.append(stops.chance._replace(value=found.total()))
    whole = Enclosure.joined(parts)
    scales = WideArray.of_rationals(totals) ** np.full(len(totals), m)
    value = (whole.value * scales * WideArray.of_rationals(rule.weights)).total()
    # A pruned outcome, or one with an unlikely M1, is off by S <= m times the weights, or by 1.
    largest = max(m * to_float(sum(rule.weights)), 1)
    pruned = math.log2(largest) + float(np.logaddexp2(whole.log2_abs_error, 1 - prune_bits))
    return Enclosure(value, whole.k, float(np.logaddexp2(pruned, rule.log2_error)))


@functools.lru_cache(maxsize=64)  # a power curve asks for one rule again and again
def _reciprocal_rule(m: int, pi0: mpq, bits: int, prune_bits: float) -> ReciprocalRule | None:
    """Gauss-Laguerre's, with a mean error of about 2**-bits. None if it needs too many nodes."""
    trials, shares = np.array([m]), group_chances(pi0)[::-1]
    low, high = binomial_windows(trials, shares[0], shares[1], prune_bits)
    low = np.maximum(low, 1)  # with no false hypothesis, both sides are 0
    if high[0] < low[0]:
        return None
    counts = np.arange(low[0], high[0] + 1)
    chances = Binomials(m).runs(trials, low, high - low + 1, shares[0], shares[1])
    log2_chances = chances.rows[:, 2] + 2  # above the truth: a mantissa, with its error, is below 4
    centre = max(m * shares[0].to_float(), 1)
    # At each M1, the rule gains the square of this ratio with every node.
    gains = 2 * np.log2(np.maximum(np.abs(counts - centre), 0.5) / (counts + centre))
    nodes = max(math.ceil(((bits + log2_chances) / -gains).max()), 0) + 1
    if nodes > min(FEWEST_NODES + m // 4, MOST_NODES):
        return None
    with gmpy2.context(precision=bits + GUARD_BITS):
        discounts, weights = [], []
        for start in np.polynomial.laguerre.laggauss(nodes)[0]:
            z = mpfr(float(start))
            for _ in range((bits // 32).bit_length()):  # each of Newton's steps doubles the digits
                before, value = _laguerre(nodes, z)
                z -= z * value / (nodes * (value - before))
            discounts.append(gmpy2.exp(-z / centre))
            weights.append(z * gmpy2.exp(z) / (centre * (nodes * _laguerre(nodes, z)[0]) ** 2))
        terms = [w * s ** int(low[0]) for s, w in zip(discounts, weights, strict=True)]
        rounding, errors = gmpy2.exp2(28 - bits - GUARD_BITS), []  # of under 2**28 operations
        for i in counts.tolist():
            total = i * gmpy2.fsum(terms)
            errors.append(float(gmpy2.log2(abs(total - 1) + total * rounding)))
            terms = [term * s for term, s in zip(terms, discounts, strict=True)]
    log2_error = float(np.logaddexp2.reduce(log2_chances + errors))
    return ReciprocalRule([mpq(s) for s in discounts], [mpq(w) for w in weights], log2_error)


def _laguerre(degree: int, z: mpfr) -> tuple[mpfr, mpfr]:
    """The Laguerre polynomials of degree - 1 and of degree."""
    before, value = mpfr(0), mpfr(1)
    for k in range(degree):
        before, value = value, ((2 * k + 1 - z) * value - k * before) / (k + 1)
    return before, value
