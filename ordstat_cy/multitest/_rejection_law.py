"""The joint law of false and all rejections, and its summaries."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._arithmetic import WideArray
from .._core import Probability, add_absolute_error, from_pair, is_faithful, warn_uncertified
from .._faithful import ACCURACY, NEGLIGIBLE_BITS, Enclosure, check_size, refine_pruning
from .._infra import (
    CallContext,
    Floats,
    Integers,
    ProgressOption,
    Stored,
    as_intended_fraction,
    default_fp_state,
    distinct,
    flattened,
    in_chunks,
    sort_order,
    unit_number,
    whole_number,
    whole_numbers,
)
from .._problem import Positions, read_cdf
from . import _random_power
from ._arguments import read_critical, read_order
from ._outcomes import Model, Outcomes, StoppingStates, floor_times, list_outcomes

# For tuning: the first pruning serves results down to about 1e-12. Deeper ones are multiples of
# it, so that summaries share them.
FIRST_PRUNING = 112
SIDE_BITS = 28  # for tuning: pruning seldom counts as many as 2**SIDE_BITS sides


@dataclasses.dataclass(frozen=True, eq=False)
class RejectionLaw(Stored):
    """The law of V, the true nulls that a test rejects, and R, all that it rejects.

    `rejection_law` makes one. Each summary computes only as much as it needs, and raises
    ProblemTooLarge past the limits of `joint_cdf`. Arrays of probabilities are faithful floats.

    Attributes
    ----------
    m : int
        The number of hypotheses.
    m0, pi0 : int or None, mpq or None
        The one that selected the model.
    order : int
        m for step-up, 1 for step-down.

    Examples
    --------
    Of two hypotheses, one is true. The other's p-value is uniform on [0, 1/2].

    >>> law = rejection_law([0.25, 0.5], lambda t: 2 * t, m0=1)
    >>> law.rejections_pmf().tolist()
    [0.25, 0.25, 0.5]
    >>> law.pmf(1, 2).value, law.pmf(0, [0, 1, 2]).tolist()
    (0.5, [0.25, 0.25, 0.0])
    >>> law.fdr().value, law.pfdr().value, law.fwer().value, law.fdx(0.25).value
    (0.25, 0.3333333333333333, 0.5, 0.5)
    >>> [array.tolist() for array in law.fdp_pmf()], law.fdp_quantile(0.9)
    ([[0.0, 0.5], [0.5, 0.5]], 0.5)
    >>> law.average_power().value, law.lambda_power(1).value
    (0.75, 0.75)
    """

    m: int
    m0: int | None
    pi0: Any
    order: int
    _critical: Positions = dataclasses.field(repr=False)
    _alternative: Positions = dataclasses.field(repr=False)
    _doubt: float = dataclasses.field(repr=False)  # the chance that a repair of the cdf matters
    _threads: int | None = dataclasses.field(repr=False)
    _progress: ProgressOption = dataclasses.field(default=None, init=False, repr=False)
    _cache: dict[float, Outcomes] = dataclasses.field(default_factory=dict, init=False, repr=False)

    @default_fp_state
    def pmf(self, v: Any, r: Any) -> Any:
        """P(V = v, R = r): a Probability for two numbers, or floats for arrays, which broadcast."""
        v, r = _counts_given("v", v), _counts_given("r", r)
        try:
            shape = np.broadcast_shapes(v.shape, r.shape)
        except ValueError:
            raise ValueError(
                f"v has shape {v.shape} and r {r.shape}; they must broadcast"
            ) from None
        v, r = np.broadcast_to(v, shape).ravel(), np.broadcast_to(r, shape).ravel()
        nulls, others = self._most()
        possible = (v >= 0) & (v <= nulls) & (r >= v) & (r - v <= others) & (r <= self.m)
        if not shape:
            if not possible[0]:
                return self._constant(0)
            return self._expect(lambda found: (found.v == v[0]) & (found.r == r[0]))
        keys = r[possible] * (self.m + 1) + v[possible]

        def lookup(prune_bits: float, call: CallContext) -> Enclosure:
            found = self._outcomes(prune_bits, call)
            return _totals_at(keys, found.r * (self.m + 1) + found.v, found.chance)

        values = np.zeros(len(v))
        values[possible] = self._floats(lookup, FIRST_PRUNING)
        return values.reshape(shape)

    @default_fp_state
    def rejections_pmf(self) -> Floats:
        """P(R = r) for r from 0 to m."""

        def marginal(prune_bits: float, call: CallContext) -> Enclosure:
            found = self._counts(prune_bits, call)
            return _totals_at(np.arange(self.m + 1), found.r, found.chance)

        return self._floats(marginal, NEGLIGIBLE_BITS + SIDE_BITS)  # its tails need the whole depth

    @default_fp_state
    def fdr(self) -> Probability:
        """The false discovery rate, E[V / max(R, 1)]."""
        with self._call() as call:
            return self._result(self._fdr(call))

    @default_fp_state
    def pfdr(self) -> Probability:
        """The positive false discovery rate, E[V / R | R > 0]."""

        def any_rejection(prune_bits: float, call: CallContext) -> Enclosure:
            found = self._counts(prune_bits, call)
            return found.chance._replace(value=found.chance.value[found.r > 0].total())

        with self._call() as call:
            top, bottom = (
                self._fdr(call.part(0, 0.5)),
                self._refine_pruning(any_rejection, call.part(0.5, 1)),
            )
        if bottom.value.log2() == -math.inf:
            raise ValueError("the pFDR is undefined: this test never rejects")
        error = top.relative_error() + bottom.relative_error()
        ratio = WideArray(top.value.rows, error) / WideArray(bottom.value.rows, 0.0)
        # Both parts may move by the doubt, and the ratio is at most 1.
        abs_error = 4 * self._doubt / max(bottom.value.to_float(), 2.0**-1000)
        return self._result(Enclosure(ratio, max(top.k, bottom.k)), abs_error, 2 * self.m)

    @default_fp_state
    def fwer(self, k: int = 1) -> Probability:
        """The k-familywise error rate, P(V >= k)."""
        k = whole_number("k", k, minimum=1)
        return (
            self._expect(lambda found: found.v >= k) if k <= self._most()[0] else self._constant(0)
        )

    @default_fp_state
    def fdx(self, gamma: float) -> Probability:
        """P(FDP > gamma), for FDP = V / max(R, 1). gamma is read as meant: 0.1 is a tenth."""
        share = as_intended_fraction("gamma", gamma)
        if share == 1 or self._most()[0] == 0:
            return self._constant(0)
        return self._expect(lambda found: found.v > floor_times(share, found.r))

    @default_fp_state
    def fdp_pmf(self, *, tolerance: float = 0.0) -> tuple[Floats, Floats]:
        """The values of the FDP in increasing order, and their probabilities.

        Values whose probability is below the range of floats are left out. With a `tolerance`,
        outcomes whose chances sum to at most that may be left out too, which is much quicker.
        """
        allowed = float(unit_number("tolerance", tolerance))
        with self._call() as call:
            values, chances = self._fdp(-math.log2(allowed) if allowed else NEGLIGIBLE_BITS, call)
        floats = chances.value.floats()
        if not allowed:
            self._warn_if_doubtful(floats[floats > 0], chances.value.error)
        return values[floats > 0], floats[floats > 0]

    @default_fp_state
    def fdp_quantile(self, q: float) -> float:
        """The least value x of the FDP with P(FDP <= x) >= q. q is read as the fraction meant."""
        level = as_intended_fraction("q", q)
        with self._call() as call:
            return (
                self._fdp_end(int(level), call) if level in (0, 1) else self._quantile(level, call)
            )

    @default_fp_state
    def average_power(self) -> Probability:
        """E[(R - V) / M1], where M1 counts the false hypotheses and 0 / 0 is 0."""
        return self._power(None)

    @default_fp_state
    def lambda_power(self, lam: float) -> Probability:
        """P((R - V) / M1 >= lam), likewise. lam is read as the fraction meant: 0.9 is 9/10."""
        share = as_intended_fraction("lam", lam)
        return self._power(share) if share else self._constant(1)

    def _model(self) -> Model:
        if self.m0 is None and 0 < self.pi0 < 1:
            return Model(self._critical, self._alternative, 0, self.pi0, self.order)
        m0 = int(self.pi0 * self.m) if self.m0 is None else self.m0
        return Model(self._critical, self._alternative, m0, None, self.order)

    def _most(self) -> tuple[int, int]:
        """How many true and how many false hypotheses there can be."""
        model = self._model()
        return (model.m0, self.m - model.m0) if model.pi0 is None else (self.m, self.m)

    def _call(self) -> CallContext:
        return CallContext(self._threads, self._progress)

    def _outcomes(self, prune_bits: float, call: CallContext) -> Outcomes:
        """The first pruning and the latest other one are kept."""
        level = FIRST_PRUNING * math.ceil(prune_bits / FIRST_PRUNING)
        found = self._cache.get(level)
        if found is None:
            found = list_outcomes(self._model(), level, call)
            for stale in self._cache.keys() - {FIRST_PRUNING}:
                self._cache.pop(stale, None)
            self._cache[level] = found
        return found

    def _is_one_group(self) -> bool:
        """Under RM, a step-up test's R and FDR need only the mixture of the two cdfs."""
        return self._model().pi0 is not None and self.order == self.m

    def _counts(self, prune_bits: float, call: CallContext) -> Outcomes | StoppingStates:
        if self._is_one_group():
            return self._model().branches()[0].stops(prune_bits, call, apart=False)
        return self._outcomes(prune_bits, call)

    def _fdr(self, call: CallContext) -> Enclosure:
        def mean(prune_bits: float, call: CallContext) -> Enclosure:
            found = self._counts(prune_bits, call)
            if isinstance(found, Outcomes):
                shares = WideArray.of_floats(found.v) / WideArray.of_floats(found.r)
            else:
                shares = found.null_share * WideArray.of_floats(found.r > 0)
            return found.chance._replace(value=(found.chance.value * shares).total())

        return (
            self._refine_pruning(mean, call)
            if self._most()[0]
            else Enclosure(WideArray.of_floats([0.0]), 0)
        )

    def _fdp(self, bits: float, call: CallContext) -> tuple[Floats, Enclosure]:
        """The FDP's values and their chances, with at most 2**-bits pruned in all."""
        prune_bits = bits + SIDE_BITS
        while (found := self._outcomes(prune_bits, call)).chance.log2_pruned_mass > -bits:
            prune_bits += FIRST_PRUNING
        # Distinct fractions of numbers below 2**26 round to distinct floats.
        shares = found.v / np.maximum(found.r, 1)
        values = distinct(shares[found.chance.value.rows[:, 0] > 0])[0]
        return values, _totals_at(values, shares, found.chance)

    def _quantile(self, level: Any, call: CallContext) -> float:
        """For 0 < level < 1, from the smaller tail."""
        upper = 2 * level > 1
        target = WideArray.of_rationals([1 - level if upper else level])
        values, chances = self._fdp(ACCURACY - target.log2(), call)
        ratios = (chances.value.remaining()[1:] if upper else chances.value.cumulative()) / target
        hi, lo, ex = ratios.rows.T
        scale = 2 ** np.clip(ex, -9, 9)
        excess = (hi * scale - 1) + lo * scale
        # A sum that the certificate cannot tell from the level counts as equal to it.
        slack = 2 * (ratios.error + 2.0**-ACCURACY)
        return float(values[np.argmax(excess <= slack if upper else excess >= -slack)])

    def _fdp_end(self, end: int, call: CallContext) -> float:
        """The least (0) or greatest (1) value, which any pruning might hide."""
        bits, extreme = ACCURACY, min(end, self._most()[0])
        while True:
            values, chances = self._fdp(bits, call)
            if chances.log2_pruned_mass == -math.inf or values[-end] == extreme:
                return float(values[-end])
            bits *= 4

    def _power(self, lam: Any, call: CallContext | None = None) -> Probability:
        model, m1 = self._model(), self._most()[1]
        if m1 == 0:
            return self._constant(0)

        def fixed(prune_bits: float, call: CallContext) -> Enclosure:
            found = self._outcomes(prune_bits, call)
            chance, hits = found.chance.value, found.r - found.v
            if lam is None:
                value = (chance * WideArray.of_floats(hits)).total() / WideArray.of_floats([m1])
            else:
                value = chance[hits >= math.ceil(lam * m1)].total()
            return found.chance._replace(value=value)

        def random(prune_bits: float, call: CallContext) -> Enclosure:
            return _random_power.power(model, lam, prune_bits, call)

        with call or self._call() as call:
            return self._result(self._refine_pruning(fixed if model.pi0 is None else random, call))

    def _expect(self, event: Callable[[Outcomes], Any]) -> Probability:
        def chance(prune_bits: float, call: CallContext) -> Enclosure:
            found = self._outcomes(prune_bits, call)
            return found.chance._replace(value=found.chance.value[event(found)].total())

        with self._call() as call:
            return self._result(self._refine_pruning(chance, call))

    def _refine_pruning(
        self, compute: Callable[[float, CallContext], Enclosure], call: CallContext
    ) -> Enclosure:
        return refine_pruning(compute, FIRST_PRUNING, call)

    def _floats(
        self, compute: Callable[[float, CallContext], Enclosure], prune_bits: float
    ) -> Floats:
        """Prune so little that the smallest of the values is faithful, or is no float at all."""
        values = np.empty(0)

        def smallest(prune_bits: float, call: CallContext) -> Enclosure:
            nonlocal values
            found = compute(prune_bits, call)
            values = found.value.floats()
            least = WideArray.of_floats([values.min(initial=1)])
            return found._replace(value=WideArray(least.rows, found.value.error))

        share = 0.9 if prune_bits > NEGLIGIBLE_BITS else 0.1  # a shallow round is seldom the last
        with self._call() as call:
            found = refine_pruning(
                smallest, prune_bits, call, enough=NEGLIGIBLE_BITS, first_share=share
            )
        self._warn_if_doubtful(values, found.value.error)
        return values

    def _warn_if_doubtful(self, values: Floats, error: float) -> None:
        """Of floats with this relative error, from which pruning took at most 2**-ACCURACY."""
        needs_repair = self._doubt > values.min(initial=1) * 2.0**-56
        if needs_repair or not is_faithful(error + 2.0**-ACCURACY + 2.0**-56):
            warn_uncertified(needs_repair)

    def _constant(self, value: int) -> Probability:
        return from_pair((float(value), 0.0, 0.0), 0.0, 0, 0)

    def _result(
        self, found: Enclosure, abs_error: float | None = None, degree: int = 0
    ) -> Probability:
        row, error = found.value.rows[0].tolist(), found.relative_error()
        result = from_pair(row, error, found.k, degree or self.m)
        result = add_absolute_error(result, self._doubt if abs_error is None else abs_error)
        if not result.faithful:
            warn_uncertified(self._doubt > 0)
        return result


@default_fp_state
def rejection_law(
    critical: Any,
    alternative: Any,
    *,
    m0: int | None = None,
    pi0: float | None = None,
    order: str | int = "up",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> RejectionLaw:
    """The law of the rejections of a stepwise test, from which its error rates and power follow.

    Parameters
    ----------
    critical : sequence of numbers
        The m critical values, non-decreasing and in [0, 1]. m may be up to about 7 million.
    alternative
        The cdf of a false hypothesis's p-value, in any form that `joint_cdf` takes for `cdf`.
    m0 : int
        The fixed model FM: so many hypotheses are true.
    pi0 : float
        The random model RM: each is true with this probability. Pass m0 or pi0.
    order : "up", "down" or int
        Or the order of a step-up-down test: m is up, and 1 is down.
    threads, progress
        As in `joint_cdf`. They apply to each summary of the law.

    Examples
    --------
    >>> law = rejection_law(critical_values("bh", 50, 0.05), z_test(1, 5), m0=5)
    >>> print(f"{law.fdr():.5f} {law.average_power():.5f}")
    0.00500 0.47781
    """
    CallContext(threads, progress)  # checks both, which are kept for the summaries
    values = read_critical(critical)
    m = len(values.values)
    if m == 0:
        raise ValueError("critical is empty; there must be at least one hypothesis")
    check_size(m, 2, m + 1)
    if (m0 is None) == (pi0 is None):
        raise ValueError("pass exactly one of m0 (the fixed model) and pi0 (the random model)")
    m0 = None if m0 is None else whole_number("m0", m0, maximum=m)
    share = None if pi0 is None else unit_number("pi0", pi0)
    order = read_order(order, m)
    points, index = distinct(values.values)
    with CallContext(threads, None if progress is None or progress is True else False):
        curve = read_cdf("alternative", alternative, values._replace(values=points), index)
    abs_error = curve.abs_error(0 if share == 1 else m - (m0 or 0))
    law = RejectionLaw(m, m0, share, order, values.values, curve.high[index], abs_error, threads)
    object.__setattr__(law, "_progress", progress)
    return law


def _counts_given(name: str, given: Any) -> Integers:
    shape, items = flattened(name, given)
    return whole_numbers(name, items, minimum=-(2**53), maximum=2**53).reshape(shape)


def _totals_at(wanted: Any, keys: Floats | Integers, chances: Enclosure) -> Enclosure:
    """For each wanted key, the sum of the chances that have it."""
    order = sort_order(keys)
    keys = keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    totals = chances.value[order].run_totals(np.append(starts, [len(keys), len(keys)]))
    present = keys[starts]
    at = in_chunks(present.searchsorted, wanted)
    at[np.append(present, -1)[at] != wanted] = len(present)  # the empty run at the end
    return chances._replace(value=totals[at])
