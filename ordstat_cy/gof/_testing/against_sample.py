"""Holding one sample against another: their order, their pairing in a batch, and their slips."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._core import RUN
from ..._infra import (
    Alternative,
    CallContext,
    ExactArray,
    Floats,
    Integers,
    NanPolicy,
    ProblemTooLarge,
    Reals,
    Rows,
    UsageWarning,
    check_cost,
    distinct,
    read_rows,
    sort_order,
    to_float,
    to_floats,
    to_rationals,
    warn,
)
from ..._problem import parts_a_tie, parts_any_tie, warn_of_parted_ties
from .._statistics.base import Outcome
from .._statistics.path import PathStatistic
from .front_end import Test
from .samples import Sample, SortedRun

MOST_POINTS = 2**27  # for correctness: m n is then exact in a float

# For the estimate of cost. A diagonal keeps about so many cells for each sqrt(m n / (m + n)).
WIDEST_DIAGONAL = 18
BYTES_PER_POINT = 80


class TwoSampleTest(Test):
    def __init__(
        self, statistic: PathStatistic, alternative: Alternative, nan_policy: NanPolicy
    ) -> None:
        super().__init__(alternative, nan_policy)
        self.statistic, self.parts_ties, self.pairs_otherwise = statistic, False, False

    def warn(self) -> None:
        if self.pairs_otherwise:
            warn(
                "x and y differ in their number of dimensions, and axis counts from the first of "
                "each. SciPy lines up their last dimensions before it counts, and so pairs other "
                "slices. A negative axis means the same in both.",
                UsageWarning,
            )
        if self.parts_ties:
            warn_of_parted_ties()

    def outcome(self, samples: list[Sample], ranks: Integers | None, call: CallContext) -> Outcome:
        x, y, pooled = samples[0].observations.values, samples[1].observations.values, None
        check_sizes(len(x), len(y))
        if object in (x.dtype, y.dtype):  # only the order matters, which places keep exactly
            pooled, places = distinct(np.concatenate([to_rationals(x), to_rationals(y)]))
            x, y = np.split(places.astype(float), [len(x)])
        x, y = (np.sort(z) if len(z) <= 16 * RUN else z[sort_order(z)] for z in (x, y))
        found = self.statistic.test(x, y, self.alternative, call)
        if pooled is None:
            self.parts_ties |= parts_a_tie(x, y, found.location)
            return found
        x, y, location = _as_distinct_floats(pooled, x, y, np.array([found.location]))
        self.parts_ties |= parts_a_tie(x, y, location[0])
        return found._replace(location=to_float(pooled[int(found.location)]))

    def read_batch(self, given: dict[str, Reals], axis: int) -> dict[str, Rows]:
        rows = {name: _rows(name, x, axis) for name, x in given.items()}
        self.pairs_otherwise = _scipy_pairs_otherwise(rows["x"], rows["y"], axis)
        return rows

    def try_run(
        self, samples: list[SortedRun], fields: Floats, records: NDArray[np.void], call: CallContext
    ) -> None:
        x, y = samples
        spans = np.column_stack([x.starts, x.sizes, y.starts, y.sizes])
        fields[:, 2] = math.inf  # no tie is parted there
        self.statistic.try_each(x.values, y.values, spans, self.alternative, fields, records, call)
        self.parts_ties |= parts_any_tie(x.values, y.values, spans, fields[:, 2])


def check_sizes(m: int, n: int) -> None:
    if m + n > MOST_POINTS:
        raise ProblemTooLarge(
            f"the samples have {m + n} points, and the limit is {MOST_POINTS}. It cannot be raised."
        )
    width = min(m, n, WIDEST_DIAGONAL * math.sqrt(m * n / (m + n)))
    check_cost("this test", (m + n) * width, BYTES_PER_POINT * (m + n))


def _as_distinct_floats(pooled: ExactArray, *places: Floats) -> list[Floats]:
    """The values at these places. Of two that round to one float, the second is the next float."""
    floats = to_floats(pooled)
    same = np.flatnonzero((floats[1:] == floats[:-1]) & np.isfinite(floats[1:])) + 1
    floats[same] = np.nextafter(floats[same], math.inf)
    return [floats[each.astype(np.intp)] for each in places]


def _scipy_pairs_otherwise(xs: Rows, ys: Rows, axis: int) -> bool:
    """Whether the shapes also broadcast as SciPy reads them, with ones put before the shorter."""
    short, long = sorted((xs, ys), key=lambda rows: len(rows.shape))
    missing = len(long.shape) - len(short.shape)
    if axis < 0 or not (missing and short.shape and short.lengths.size):
        return False
    axis = int(axis)
    shape = [1] * missing + [*short.shape[:axis], short.lengths.max(), *short.shape[axis:]]
    del shape[axis]
    return all(1 in pair or pair[0] == pair[1] for pair in zip(shape, long.shape, strict=True))


def _rows(name: str, given: Reals, axis: int) -> Rows:
    """A single sample has but one axis, whichever the other argument's is."""
    is_flat = getattr(given, "ndim", 0) == 1 and getattr(given, "dtype", object) != np.dtype(object)
    if isinstance(given, list | tuple | range):
        is_flat = isinstance(given, range) or not any(map(np.iterable, given))
    return read_rows(name, given, -1 if is_flat else axis)
