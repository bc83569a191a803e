"""Error rates and power as sums over the outcomes, at a precision that the caller chooses."""

import functools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ..._arithmetic import OPERATION_ERROR, Enclosure, WideArray
from ..._infra import CallContext, Floats, Integers, distinct, in_chunks, sort_order
from ..._numerics import sum_of_ratios
from .model import Event, Model, Precision, Support, support
from .outcomes import (
    Outcomes,
    StoppingStates,
    branches_with_calls,
    floor_times,
    list_outcomes,
)
from .random_power import random_power

KEPT_LISTINGS = 2  # for tuning: the first that was made, and the latest


class Listings:
    """A model, and the lists of its outcomes that have been made, which summaries share."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._outcomes: dict[Precision, Outcomes] = {}

    @functools.cached_property
    def support(self) -> Support:
        return support(self.model)

    def outcomes(self, precision: Precision, call: CallContext) -> Outcomes:
        found = self._outcomes.get(precision._replace(strip=False)) or self._outcomes.get(precision)
        if found is None:
            found = list_outcomes(self.model, precision, call)
            key = precision._replace(strip=found.chance.slack is not None)
            self._outcomes = dict([*self._outcomes.items()][: KEPT_LISTINGS - 1]) | {key: found}
        return found

    def stops(self, precision: Precision, call: CallContext) -> list[StoppingStates]:
        """In the random model, R needs only one group: the mixture of the two cdfs."""
        pairs = branches_with_calls(self.model, call)
        return [branch.stops(precision.prune_bits, part, apart=False) for branch, part in pairs]

    def rejections(self, precision: Precision, call: CallContext) -> Outcomes:
        """Outcomes of which only r is wanted."""
        if self.model.pi0 is None:
            return self.outcomes(precision, call)
        stops = self.stops(precision, call)
        r = np.concatenate([part.r for part in stops])
        return Outcomes(np.zeros_like(r), r, Enclosure.joined([x.chance for x in stops]))


Estimate = Callable[[Listings, Precision, CallContext], Enclosure]


class Summary(NamedTuple):
    """The mean of a function of the outcome, with values in [0, 1]."""

    estimate: Estimate
    is_positive: Callable[[Support], bool]
    complement: Estimate | None = None  # of 1 minus it, where the same outcomes give that


def fdr(model: Model) -> Summary:
    summary = _mean_share(lambda v, r: (v, np.maximum(r, 1)))
    if model.pi0 is None or model.order < model.m:
        return summary

    def estimate(listings: Listings, precision: Precision, call: CallContext) -> Enclosure:
        """Stepping up rejects the unmet points, each of which is null with the same chance."""
        (stops,) = listings.stops(precision, call)
        shares = stops.chance.value * stops.null_share
        return stops.chance._replace(value=shares[stops.r > 0].total())

    return Summary(estimate, summary.is_positive)


def any_rejection() -> Summary:
    def estimate(listings: Listings, precision: Precision, call: CallContext) -> Enclosure:
        found = listings.rejections(precision, call)
        return found.chance.where(found.r > 0).total()

    return Summary(estimate, lambda support: support.allows(lambda v, r: r > 0))


def fwer(k: int) -> Summary:
    return _chance_of(lambda v, r: v >= k)


def fdx(gamma: mpq) -> Summary:
    return _chance_of(lambda v, r: v > floor_times(gamma, r))


def one_outcome(v: Integers, r: Integers) -> Summary:
    """For arrays of one item."""
    summary = _chance_of(lambda vs, rs: (vs == v) & (rs == r))
    return summary._replace(is_positive=lambda support: bool(support.contains(v, r)[0]))


def power(model: Model, lam: mpq | None) -> Summary:
    """The average power, or for lam > 0 the lambda-power."""
    if model.pi0 is not None:
        return Summary(
            lambda listings, precision, call: random_power(listings.model, lam, precision, call),
            lambda support: support.allows(lambda v, r: r > v),
        )
    m1 = max(model.sizes[1], 1)  # so that 0 / 0 is 0
    if lam is None:
        return _mean_share(lambda v, r: (r - v, np.full(len(r), m1)))
    needed = math.ceil(Fraction(m1 * int(lam.numerator), int(lam.denominator)))
    return _chance_of(lambda v, r: r - v >= needed)


def joint_pmf(
    listings: Listings, v: Integers, r: Integers, precision: Precision, call: CallContext
) -> Enclosure:
    """P(V = v, R = r), for counts from 0 to m."""
    found, base = listings.outcomes(precision, call), listings.model.m + 1
    return _totals_at(r * base + v, found.r * base + found.v, found)


def rejections_pmf(listings: Listings, precision: Precision, call: CallContext) -> Enclosure:
    found = listings.rejections(precision, call)
    return _totals_at(np.arange(listings.model.m + 1), found.r, found)


def fdp_pmf(
    listings: Listings, precision: Precision, call: CallContext
) -> tuple[Floats, Enclosure]:
    """The values of the FDP that were not pruned, and their chances."""
    found = listings.outcomes(precision, call)
    # Distinct fractions of numbers below 2**26 round to distinct floats.
    shares = found.v / np.maximum(found.r, 1)
    values = distinct(shares[found.chance.value.rows[:, 0] > 0])[0]
    return values, _totals_at(values, shares, found)


def _chance_of(event: Event) -> Summary:
    """For an event that is monotone in v."""

    def estimate(
        happens: bool, listings: Listings, precision: Precision, call: CallContext
    ) -> Enclosure:
        found = listings.outcomes(precision, call)
        return found.chance.where(event(found.v, found.r) == happens).total()

    return Summary(
        functools.partial(estimate, True),
        lambda support: support.allows(event),
        functools.partial(estimate, False),
    )


def _mean_share(share: Callable[[Integers, Integers], tuple[Integers, Integers]]) -> Summary:
    """For a function of v and r that gives a part, which is monotone in v, and a positive whole."""

    def estimate(
        rest: bool, listings: Listings, precision: Precision, call: CallContext
    ) -> Enclosure:
        found = listings.outcomes(precision, call)
        chances, (part, whole) = found.chance.value, share(found.v, found.r)
        part = whole - part if rest else part
        error = chances.error + (len(chances) + 2) * OPERATION_ERROR
        mean = WideArray(sum_of_ratios(chances.rows, part, whole), error)
        return found.chance.weighted_sum(mean, 1.0 if found.chance.slack is None else part / whole)

    return Summary(
        functools.partial(estimate, False),
        lambda support: support.allows(lambda v, r: share(v, r)[0] > 0),
        functools.partial(estimate, True),
    )


def _totals_at(wanted: Floats | Integers, keys: Floats | Integers, found: Outcomes) -> Enclosure:
    """For each wanted key, the sum of the chances that have it."""
    order = sort_order(keys)
    keys = keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    nothing = len(starts)  # the index of one more run, which is empty
    totals = found.chance.value[order].run_totals(np.append(starts, [len(keys), len(keys)]))
    present = np.append(keys[starts], math.inf)
    at = in_chunks(present.searchsorted, wanted)
    chosen = totals[np.where(present[at] == wanted, at, nothing)]
    return found.chance.without_slack()._replace(value=chosen)


class UsualSummaries(NamedTuple):
    """Those that are asked for together. In the fixed model, one sweep serves them all."""

    fdr: Summary
    any_rejection: Summary
    average_power: Summary

    @classmethod
    def of(cls, model: Model) -> "UsualSummaries":
        return cls(fdr(model), any_rejection(), power(model, None))
