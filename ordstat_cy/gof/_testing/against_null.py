"""Holding one sample against a null: its positions under the null's cdf, and its slips."""

import contextlib
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._core import RUN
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
    sort_order,
    to_float,
    to_floats,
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
    shows_atoms,
    slips_of,
    slips_of_each,
    tails,
    warn_of,
)
from .._statistics.base import Outcome, Statistic
from .._statistics.design import SIDES, Design
from .front_end import Test, rereadable
from .samples import Sample, SortedRun

NO_INDEX = np.empty(0, np.intp)  # only an array of cdf values needs the order that x came in


class OneSampleTest(Test):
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
        super().__init__(alternative, nan_policy, ranks)
        self.statistic, self.atoms = statistic, rereadable("atoms", atoms)
        self.cdf: Any = cdf
        self.slips = 0
        if atoms is not None and cdf is None:
            raise ValueError("atoms needs a callable cdf that jumps there; got no cdf")
        if cdf is not None or type(args) is not tuple or args:
            self.cdf = resolve_cdf("cdf", cdf, args)
            self.slips = Slip.SECOND_SAMPLE * looks_like_a_sample(self.cdf)
            if not statistic.takes_atoms and is_discrete(self.cdf):
                raise ValueError(
                    "cdf is discrete, and this test needs a continuous null; use ks_test"
                )

    def warn(self) -> None:
        if self.slips:
            warn_of(self.slips, self.alternative)

    def outcome(self, samples: list[Sample], ranks: Integers | None, call: CallContext) -> Outcome:
        x, kernel, sides = samples[0].observations, self.statistic.kernel, SIDES[self.alternative]
        points, n, found = x.values, len(x.values), None
        self.statistic.check_size(n, self.alternative)
        if self.cdf is not None:
            outcome = self.statistic.test_with_atoms(
                x, self.cdf, self.atoms, self.alternative, call
            )
            if outcome is not None:
                return outcome
        if self.cdf is None and points.dtype != object and n <= RUN:
            points.sort()
            self.slips |= slips_of(points, None, 0, 1)
            found = kernel.try_one(sides, ranks, points, None) if kernel else None
            if found is None:
                positions = points.clip(0, 1)
        else:
            points, positions = self._sorted(samples[0])
            below, above = map(np.ascontiguousarray, tails(positions))
            u = None if self.cdf is None else below
            slips = slips_of(to_floats(points), u, *location_and_scale(self.cdf))
            self.slips |= slips & ~int(Slip.TIES)  # distinct rationals may round to one float
            if kernel and positions.dtype != object and n <= RUN:
                found = kernel.try_one(sides, ranks, below, above)
        if found is None:
            found = self.statistic.test(Design(n, self.alternative, ranks), positions, call)
            if not (found[1] or self.statistic.takes_atoms):
                first = positions[0 if ranks is None else ranks[0] - 1]
                self.slips |= (
                    Slip.AT_ZERO if self.alternative != "less" and first == 0 else Slip.AT_ONE
                )
        (statistic, log_statistic, place, sign), p = found
        return Outcome(statistic, log_statistic, float(to_float(points[place])), sign, p)

    def read_batch(self, given: dict[str, Reals], axis: int) -> dict[str, Rows]:
        if not is_function(self.cdf):
            raise TypeError(
                f"with axis, cdf must be None, a distribution or a callable. {TWO_SAMPLES}"
            )
        return super().read_batch(given, axis)

    def try_run(
        self, samples: list[SortedRun], fields: Floats, records: NDArray[np.void], call: CallContext
    ) -> None:
        kernel, [(values, starts, sizes)] = self.statistic.kernel, samples
        if kernel is None or self.atoms is not None:
            return
        if is_discrete(self.cdf):
            given = values, np.column_stack([starts, sizes]), self.cdf, self.alternative
            with contextlib.suppress(ValueError):  # the sample that is to blame raises it again
                self.statistic.try_each_with_atoms(*given, fields, records, call)
            return
        at = (values, None) if self.cdf is None else self._tails_at(samples[0])
        if at is None:
            return
        u = None if self.cdf is None else at[0]
        self.slips |= slips_of_each(values, u, starts, sizes, *location_and_scale(self.cdf))
        ranks, places = self.ranks_of_each(sizes)
        spans = np.column_stack([starts, sizes, places])
        sides, (below, above) = SIDES[self.alternative], at
        kernel.try_each(sides, ranks, values, below, above, spans, fields, records, call)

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

    def _tails_at(self, samples: SortedRun) -> tuple[Floats, Floats] | None:
        """The null's cdf at all the values, from one evaluation. None if that will not do."""
        present = ~np.isnan(samples.values)
        points, index = np.unique(samples.values[present], return_inverse=True)
        pooled = ExactValues(points, False)
        try:
            if self.statistic.takes_atoms and shows_atoms("cdf", self.cdf, pooled):
                return None
            positions = evaluate_cdf("cdf", self.cdf, pooled).given
        except ValueError:  # the sample that is to blame, if there is one, raises it again
            return None
        if positions.dtype == object:
            return None
        below, above = np.full((2, len(present)), math.nan)
        below[present], above[present] = (tail[index] for tail in tails(positions))
        return below, above
