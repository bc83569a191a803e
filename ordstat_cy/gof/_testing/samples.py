"""Reading samples, one or a batch of them, and gathering a batch's results."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._infra import (
    Booleans,
    CallContext,
    ExactValues,
    Floats,
    Integers,
    NanPolicy,
    Rows,
    SeveralRows,
    UnequalRows,
    as_numbers,
    distinct,
)
from ..._results import Probability, array_from_records, unsolved_records
from .result import GofResult

NAN_POLICIES: tuple[NanPolicy, ...] = ("raise", "omit", "propagate")

# For tuning: the observations of a batch that are sorted and tested at a time. This bounds the
# working memory, and the wait for Ctrl-C. A longer sample is tested by itself.
RUN = 2**17
COMPILED_SHARE = 0.7  # of a batch's progress; the rest is for the tests that are left to Python


class Sample(NamedTuple):
    """The observations to use. `kept` marks them among those given, if any were missing."""

    observations: ExactValues
    kept: Booleans | None
    propagates_nan: bool


def read_sample(name: str, given: object, nan_policy: NanPolicy) -> Sample:
    try:
        observations = as_numbers(name, given, allow_nan=nan_policy != "raise")
    except (SeveralRows, UnequalRows) as error:
        raise ValueError(f"{error}. To test each row by itself, pass axis=-1") from None
    kept = None
    if nan_policy != "raise" and not (present := observations.values == observations.values).all():
        if nan_policy == "propagate":
            return Sample(observations, None, True)
        observations, kept = observations._replace(values=observations.values[present]), present
    if not len(observations.values):
        raise ValueError(f"{name} has no observations")
    return Sample(observations, kept, False)


class SortedRun(NamedTuple):
    """Some samples of a batch. Sample i is ``values[starts[i] : starts[i] + sizes[i]]``, sorted.

    A size of 0 marks a sample that is left to Python: it is empty, or has a NaN that is not to be
    omitted. Any NaN lies beyond its sample's end.
    """

    values: Floats
    starts: Integers
    sizes: Integers


def runs_of(call: CallContext, *batches: Rows) -> Iterator[tuple[slice, CallContext]]:
    """The problems that compiled code can take, a run at a time, each with its part of the call."""
    if any(rows.values.dtype != np.float64 for rows in batches):
        return
    lengths = np.ravel(sum(rows.lengths for rows in batches))
    for run in Rows(batches[0].values, lengths, lengths).runs(RUN):
        # Only a run's first problem can be longer than RUN.
        first = run.start + int(lengths[run.start] > RUN)
        if all(rows.lengths.flat[first : run.stop].any() for rows in batches):
            share = COMPILED_SHARE / len(lengths)
            yield slice(first, run.stop), call.part(share * first, share * run.stop)


def sorted_run(rows: Rows, run: slice, nan_policy: NanPolicy) -> SortedRun:
    values, lengths = rows.gathered(run), rows.lengths.flat[run].astype(np.int64)
    values += 0.0  # -0.0 becomes 0.0
    starts = lengths.cumsum() - lengths
    if lengths.min() == lengths.max():
        values.reshape(len(lengths), -1).sort()
    else:  # the samples of one length are sorted together
        kinds, kind = distinct(lengths)
        order, ends = kind.argsort(), np.bincount(kind).cumsum().tolist()
        for length, (first, stop) in zip(kinds, itertools.pairwise([0, *ends]), strict=True):
            places = starts[order[first:stop], None] + np.arange(length)
            values[places] = np.sort(values[places])
    owners = (starts + lengths).searchsorted(np.flatnonzero(np.isnan(values)), "right")
    missing = np.bincount(owners, minlength=len(lengths))
    sizes = lengths - missing if nan_policy == "omit" else np.where(missing, 0, lengths)
    return SortedRun(values, starts, sizes)


class BatchResults:
    """The results of a batch by flat index, as compiled code and then Python fill them in."""

    def __init__(self, shape: tuple[int, ...], samples: int) -> None:
        self.shape, count = shape, math.prod(shape)
        self.records = unsolved_records(count)
        self.fields = np.empty((count, 4))  # the statistic, its logarithm, location and sign
        self.sizes = np.empty((samples, count), np.int64)

    def finished(
        self,
        solve: Callable[[int, CallContext], GofResult],
        call: CallContext,
        ranks: range | tuple[int, int] | Integers | None = None,
    ) -> GofResult:
        """`solve` gives the result of each problem that compiled code left."""

        def store(index: int, call: CallContext) -> Probability | None:
            one = solve(index, call)
            self.sizes[:, index] = one.n
            self.fields[index] = (
                one.statistic,
                one.log_statistic,
                one.statistic_location,
                one.statistic_sign,
            )
            return one.probability

        p = array_from_records(self.records, self.shape, store, call.part(COMPILED_SHARE, 1))
        statistic, log, location, sign = (row.reshape(self.shape) for row in self.fields.T.copy())
        sizes = tuple(row.reshape(self.shape) for row in self.sizes)
        n = sizes if len(sizes) > 1 else sizes[0]
        pvalue = p.values.copy()
        return GofResult(statistic, pvalue, p, n, location, sign.astype(np.int64), log, ranks)
