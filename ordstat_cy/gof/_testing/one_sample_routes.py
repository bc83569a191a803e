"""The way from a user's sample to its result, for the three one-sample tests.

A sample of floats goes to _small_tests.pyx first, by itself or in a batch. What that is not sure
of goes to _ks.py or _rank_statistics.py, which can take anything.
"""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from ..._infra import (
    Alternative,
    CallContext,
    Cdf,
    ExactArray,
    ExactValues,
    Floats,
    Integers,
    NanPolicy,
    Reals,
    Rows,
    as_array,
    distinct,
    option,
    read_rows,
    sort_order,
    to_float,
    to_floats,
    whole_numbers,
)
from ..._problem import (
    TWO_SAMPLES,
    Positions,
    Slip,
    evaluate_cdf,
    is_discrete,
    is_function,
    location_and_scale,
    looks_like_a_sample,
    read_cdf,
    resolve_cdf,
    slips_of,
    slips_of_each,
    tails,
    warn_of,
)
from ..._results import Probability
from .._statistics import ks as _ks
from .._statistics.atoms import discrete as _ks_discrete
from .._statistics.design import ALTERNATIVES, chosen_ranks, is_range
from .._statistics.kernels import SIDES
from .._statistics.rank import BerkJones, HigherCriticism
from . import small_tests as _small_tests
from .result import Extreme, GofResult, log_of, single_result
from .samples import (
    NAN_POLICIES,
    RUN,
    BatchResults,
    Sample,
    SortedRun,
    read_sample,
    runs_of,
    sorted_run,
)
from .small_tests import Statistic

NO_INDEX = np.empty(0, np.intp)  # only an array of cdf values needs the order that x came in


class OneSampleTest:
    """One call's test, with its checked options. It gathers the call's `slips` as it goes."""

    def __init__(
        self,
        statistic: Statistic,
        cdf: Cdf,
        args: tuple[object, ...],
        alternative: Alternative,
        nan_policy: NanPolicy,
        *,
        atoms: Reals | None = None,
        ranks: Reals | None = None,
    ) -> None:
        self.statistic, self.is_ks = statistic, statistic is Statistic.KS
        self.alternative = option("alternative", alternative, ALTERNATIVES)
        self.nan_policy = option("nan_policy", nan_policy, NAN_POLICIES)
        self.sides = SIDES[self.alternative]
        self.is_range = is_range(ranks)
        self.ranks, self.atoms = _rereadable(ranks), _rereadable(atoms)
        self.cdf, self.slips = cdf, 0
        if atoms is not None and cdf is None:
            raise ValueError("atoms needs a callable cdf that jumps there; got no cdf")
        if cdf is not None or type(args) is not tuple or args:
            self.cdf = resolve_cdf("cdf", cdf, args)
            self.slips = Slip.SECOND_SAMPLE * looks_like_a_sample(self.cdf)
            if not self.is_ks and is_discrete(self.cdf):
                raise ValueError(
                    "cdf is discrete, and this test needs a continuous null; use ks_test"
                )

    def run(self, x: Reals, axis: int | None, call: CallContext) -> GofResult:
        result = self._single(x, call) if axis is None else self._batch(x, axis, call)
        if self.slips:
            warn_of(self.slips, self.alternative)
        return result

    def _single(self, x: object, call: CallContext) -> GofResult:
        sample = read_sample("x", x, self.nan_policy)
        n = len(sample.observations.values)
        _ks.check_sample_size(n, self.alternative)
        ranks = None if self.ranks is None else chosen_ranks(self.ranks, n)
        shown = None if ranks is None else _as_shown(ranks)
        if sample.propagates_nan:
            return GofResult(math.nan, math.nan, None, n, ranks=shown)
        if self.is_ks and self.cdf is not None:
            with_atoms = _ks_discrete.test_with_atoms(
                sample.observations, self.cdf, self.atoms, self.alternative, call
            )
            if with_atoms is not None:
                d, location, sign, p = with_atoms
                return single_result(to_float(d), log_of(to_float(d)), location, sign, p, n)

        points, found = sample.observations.values, None
        if self.cdf is None and points.dtype != object and n <= RUN:
            points.sort()
            self.slips |= slips_of(points, None, 0, 1)
            found = _small_tests.try_one(self.statistic, self.sides, ranks, False, points, None)
            if found is None:
                positions = points.clip(0, 1)
        else:
            points, positions = self._sorted(sample)
            below, above = map(np.ascontiguousarray, tails(positions))
            u = None if self.cdf is None else below
            slips = slips_of(to_floats(points), u, *location_and_scale(self.cdf))
            self.slips |= slips & ~int(Slip.TIES)  # distinct rationals may round to one float
            if positions.dtype != object and n <= RUN:
                found = _small_tests.try_one(self.statistic, self.sides, ranks, False, below, above)
        if found is None:
            extreme, p = self._in_general(positions, ranks, call)
            found = *extreme, p
        statistic, log_statistic, place, sign, p = found
        location = float(to_float(points[place]))
        return single_result(statistic, log_statistic, location, sign, p, n, shown)

    def _sorted(self, sample: Sample) -> tuple[ExactArray, Positions]:
        """The sorted sample, and the null's cdf at it."""
        values, cdf = sample.observations.values, self.cdf
        points, index = values, NO_INDEX
        if is_function(cdf) and len(values) <= RUN:
            values.sort()
        if not (is_function(cdf) and (values[1:] > values[:-1]).all()):
            points, index = distinct(values)
        try:
            if sample.kept is not None and not is_function(cdf):
                cdf = as_array("cdf", cdf, allow_nan=True)
                cdf = cdf[sample.kept] if len(cdf) == len(sample.kept) else cdf
            curve = read_cdf("cdf", cdf, ExactValues(points, sample.observations.rational), index)
        except (TypeError, ValueError) as error:
            if not self.slips & Slip.SECOND_SAMPLE:
                raise
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(
                f"{error}. An array for cdf holds the null's cdf at each x. {TWO_SAMPLES}"
            ) from None
        positions = curve.given
        if len(points) < len(values):
            counts = np.bincount(index)
            points, positions = points.repeat(counts), positions.repeat(counts)
            self.slips |= Slip.TIES
        return points, positions[sort_order(positions)] if curve.needs_repair else positions

    def _in_general(
        self, positions: Positions, ranks: Integers | None, call: CallContext
    ) -> tuple[Extreme, Probability]:
        n = len(positions)
        if self.is_ks:
            d, extreme = _ks.statistic(positions, self.alternative)
            return extreme, _ks.probability(d, n, self.alternative, True, call)
        kind = BerkJones if self.statistic is Statistic.BERK_JONES else HigherCriticism
        test = kind(n, self.alternative, ranks)
        extreme = test.extreme(positions)
        p = test.pvalue_of(extreme, call)
        if not p:
            at_zero = self.alternative != "less" and positions[test.ranks[0] - 1] == 0
            self.slips |= Slip.AT_ZERO if at_zero else Slip.AT_ONE
        return extreme, p

    def _batch(self, x: Reals, axis: int, call: CallContext) -> GofResult:
        if not is_function(self.cdf):
            raise TypeError(
                f"with axis, cdf must be None, a distribution or a callable. {TWO_SAMPLES}"
            )
        rows = read_rows("x", x, axis)
        ranks = self._ranks_as_given(rows)
        results = BatchResults(rows.shape, 1)
        for run, part in runs_of(call, rows) if self.atoms is None else ():
            samples = sorted_run(rows, run, self.nan_policy)
            at = (samples.values, None) if self.cdf is None else self._tails_at(samples)
            if at is None:
                continue
            results.sizes[0, run] = samples.sizes
            values, starts, sizes = samples
            below, above = at
            u = None if self.cdf is None else below
            null = location_and_scale(self.cdf)
            self.slips |= slips_of_each(values, u, starts, sizes, *null)
            _small_tests.try_each(
                self.statistic,
                self.sides,
                ranks,
                self.is_range,
                values,
                below,
                above,
                starts,
                sizes,
                results.fields[run],
                results.records[run],
                part,
            )
        result = results.finished(lambda index, part: self._single(rows.row(index), part), call)
        if ranks is None or not result.n.size:
            return result
        shown = (int(ranks[0]), int(ranks[1])) if self.is_range else ranks
        if result.n.min() == result.n.max():
            return dataclasses.replace(
                result, ranks=_as_shown(chosen_ranks(self.ranks, int(result.n.max())))
            )
        return dataclasses.replace(result, ranks=shown)

    def _ranks_as_given(self, rows: Rows) -> Integers | None:
        """Negative ranks stay so, since each sample has its own largest point."""
        if self.ranks is None or not rows.lengths.size:
            return None
        longest = int(rows.lengths.max())
        chosen_ranks(self.ranks, longest)  # for its errors
        listed = self.ranks if np.iterable(self.ranks) else [self.ranks]
        return whole_numbers("ranks", listed, minimum=-longest, maximum=longest)

    def _tails_at(self, samples: SortedRun) -> tuple[Floats, Floats] | None:
        """The null's cdf at all the values, from one evaluation. None if that will not do."""
        present = ~np.isnan(samples.values)
        points, index = np.unique(samples.values[present], return_inverse=True)
        pooled = ExactValues(points, False)
        try:
            if self.is_ks and _ks_discrete.shows_atoms(pooled, self.cdf):
                return None
            positions = evaluate_cdf("cdf", self.cdf, pooled).given
        except ValueError:  # the sample that is to blame, if there is one, raises it again
            return None
        if positions.dtype == object:
            return None
        below, above = np.full((2, len(present)), math.nan)
        below[present], above[present] = (tail[index] for tail in tails(positions))
        return below, above


def _rereadable(given: Reals | None) -> Reals | None:
    """An iterator can be read only once."""
    return list(given) if given is not None and isinstance(given, Iterator) else given


def _as_shown(ranks: Integers) -> range | Integers:
    first, last = int(ranks[0]), int(ranks[-1])
    if last - first + 1 == len(ranks):
        return range(first, last + 1)
    ranks.flags.writeable = False
    return ranks
