"""The one way from users' samples to a result. It serves `axis`, missing values and `ranks`.

A sample of floats goes to its statistic's kernel first, by itself or in a batch. What that is not
sure of goes to the statistic, which can take anything.
"""

import abc
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..._core import Batch
from ..._infra import (
    Alternative,
    CallContext,
    Floats,
    Integers,
    NanPolicy,
    Reals,
    Rows,
    distinct,
    listed,
    option,
    read_rows,
    whole_numbers,
)
from ..._results import Probability
from .._statistics.base import Outcome
from .._statistics.design import ALTERNATIVES, chosen_ranks, is_range
from .result import GofResult, single_result
from .samples import NAN_POLICIES, Sample, SortedRun, read_sample, sorted_run


class Test(abc.ABC):
    """One call's test, with its checked options. A subclass holds the statistic and the null."""

    def __init__(
        self, alternative: Alternative, nan_policy: NanPolicy, ranks: Reals | None = None
    ) -> None:
        self.alternative = option("alternative", alternative, ALTERNATIVES)
        self.nan_policy = option("nan_policy", nan_policy, NAN_POLICIES)
        self.ranks = rereadable("ranks", ranks)

    @abc.abstractmethod
    def outcome(self, samples: list[Sample], ranks: Integers | None, call: CallContext) -> Outcome:
        """Of one problem, whose samples are in any order."""

    @abc.abstractmethod
    def try_run(
        self, samples: list[SortedRun], fields: Floats, records: NDArray[np.void], call: CallContext
    ) -> None:
        """Let compiled code fill in what it can for some problems of a batch.

        A row of `fields` gets the statistic, its logarithm, its location and its sign.
        """

    @abc.abstractmethod
    def warn(self) -> None:
        """Of the slips that the call has shown."""

    def read_batch(self, given: dict[str, Reals], axis: int) -> dict[str, Rows]:
        return {name: read_rows(name, x, axis) for name, x in given.items()}

    def run(self, given: dict[str, Reals], axis: int | None, call: CallContext) -> GofResult:
        """`given` has each sample under its argument's name."""
        result = self._single(given, call) if axis is None else self._batch(given, axis, call)
        self.warn()
        return result

    def ranks_of_each(self, sizes: Integers) -> tuple[Integers | None, Integers]:
        """The ranks for samples of these sizes, and the start and the number of each one's.

        A sample that lacks one of its ranks gets none, and is left to raise its own error.
        """
        if self.ranks is None:
            return None, np.zeros((len(sizes), 2), np.int64)
        known, which = distinct(sizes)
        parts = [np.zeros(1, np.int64)]
        for size in known.tolist():
            try:
                parts.append(chosen_ranks(self.ranks, size))
            except ValueError:
                parts.append(parts[0][:0])
        counts = np.array([len(part) for part in parts])
        return np.concatenate(parts), np.column_stack([counts.cumsum()[:-1], counts[1:]])[which]

    def _single(self, given: dict[str, Reals], call: CallContext) -> GofResult:
        samples = [read_sample(name, x, self.nan_policy) for name, x in given.items()]
        first, last = samples[0], samples[-1]
        size = len(first.observations.values)
        n = size if first is last else (size, len(last.observations.values))
        ranks = None if self.ranks is None else chosen_ranks(self.ranks, size)
        shown = None if ranks is None else _as_shown(ranks)
        if first.propagates_nan or last.propagates_nan:
            return GofResult(math.nan, math.nan, None, n, ranks=shown)
        return single_result(self.outcome(samples, ranks, call), n, shown)

    def _batch(self, given: dict[str, Reals], axis: int, call: CallContext) -> GofResult:
        batch = Batch(self.read_batch(given, axis), call)
        longest = int(next(iter(batch.rows.values())).lengths.max(initial=0))
        if self.ranks is not None and len(batch.records):
            chosen_ranks(self.ranks, longest)  # for its errors
        fields = np.empty((len(batch.records), 4))
        sizes = np.empty((len(given), len(batch.records)), np.int64)
        for run, part in batch.runs():
            samples = [sorted_run(rows, run, self.nan_policy) for rows in batch.rows.values()]
            sizes[:, run] = [each.sizes for each in samples]
            self.try_run(samples, fields[run], batch.records[run], part)

        def solve(index: int, call: CallContext) -> Probability | None:
            one = self._single({name: rows.row(index) for name, rows in batch.rows.items()}, call)
            sizes[:, index] = one.n
            fields[index] = (
                one.statistic,
                one.log_statistic,
                one.statistic_location,
                one.statistic_sign,
            )
            return one.probability

        p = batch.finish(solve)
        statistic, log, location, sign = (row.reshape(batch.shape) for row in fields.T.copy())
        each = tuple(row.reshape(batch.shape) for row in sizes)
        n, shown = each if len(each) > 1 else each[0], self._shown_for(sizes[0], longest)
        return GofResult(
            statistic, p.values.copy(), p, n, location, sign.astype(np.int64), log, shown
        )

    def _shown_for(
        self, sizes: Integers, longest: int
    ) -> range | tuple[int, int] | Integers | None:
        """For samples of unequal length it is the argument: each has its own largest point."""
        if self.ranks is None or not len(sizes):
            return None
        if sizes.min() == sizes.max():
            return _as_shown(chosen_ranks(self.ranks, int(sizes[0])))
        items = self.ranks if np.iterable(self.ranks) else [self.ranks]
        given = whole_numbers("ranks", items, minimum=-longest, maximum=longest)
        return (int(given[0]), int(given[1])) if is_range(self.ranks) else given


def rereadable(name: str, given: Reals | None) -> Reals | None:
    """An iterator can be read only once."""
    return listed(name, given) if given is not None and isinstance(given, Iterator) else given


def _as_shown(ranks: Integers) -> range | Integers:
    first, last = int(ranks[0]), int(ranks[-1])
    if last - first + 1 == len(ranks):
        return range(first, last + 1)
    ranks.flags.writeable = False
    return ranks
