"""The front end of every batch: compiled code takes what it can, and Python the rest one by one."""

import math
import operator
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from .._infra.limits import ProblemTooLarge
from .._infra.progress import CallContext
from .._infra.rows import Rows
from .._infra.types import Booleans
from .._results.gate import warn_uncertified
from .._results.probability import Probability
from .._results.probability_array import ProbabilityArray
from .._results.records import UNSOLVED, store_record, unsolved_records

T = TypeVar("T")

# For tuning: the items that compiled code takes at a time. This bounds the working memory, and the
# wait for Ctrl-C. A longer problem is left to Python.
RUN = 2**17
COMPILED_SHARE = 0.7  # of the progress


class Batch:
    """Many problems by flat index. Each has a row of every argument, and gets a record."""

    def __init__(self, arguments: dict[str, Rows], call: CallContext) -> None:
        try:
            self.shape = np.broadcast_shapes(*(rows.shape for rows in arguments.values()))
        except ValueError:
            shapes = " and ".join(f"{rows.shape} in {name}" for name, rows in arguments.items())
            raise ValueError(
                f"apart from any axis, the shapes must broadcast; {shapes} do not broadcast"
            ) from None
        self.rows = {name: rows.broadcast_to(self.shape) for name, rows in arguments.items()}
        self.records = unsolved_records(math.prod(self.shape))
        self._call, self._done = call, 0.0

    def runs(self) -> Iterator[tuple[slice, CallContext]]:
        """The problems that compiled code can take, a run at a time, with its part of the call."""
        every = list(self.rows.values())
        if any(rows.values.dtype != np.float64 for rows in every):
            return
        lengths = np.ravel(sum(rows.lengths for rows in every))
        for run in Rows(every[0].values, lengths, lengths).runs(RUN):
            first = run.start + int(lengths[run.start] > RUN)  # no other can be longer than RUN
            if all(rows.lengths.flat[first : run.stop].any() for rows in every):
                start, self._done = self._done, COMPILED_SHARE * run.stop / len(lengths)
                yield slice(first, run.stop), self._call.part(start, self._done)

    def mark_solved(self, chosen: Booleans) -> None:
        """For a caller whose results are no probabilities, and so fill no records."""
        self.records["k"][chosen] = 0

    def unsolved(self, solve: Callable[[int, CallContext], T]) -> Iterator[tuple[int, T]]:
        """`solve` for each problem that has no record yet. Its errors are given the index."""
        indices = np.flatnonzero(self.records["k"] == UNSOLVED)
        rest = self._call.part(self._done, 1)
        for done, index in enumerate(map(operator.index, indices)):
            part = rest.part(done / len(indices), (done + 1) / len(indices))
            try:
                result = solve(index, part)
            except (ValueError, TypeError) as error:
                if type(error) not in (ValueError, TypeError, ProblemTooLarge):  # the user's own
                    raise
                place = tuple(map(int, np.unravel_index(index, self.shape)))
                name = place[0] if len(place) == 1 else place
                raise type(error)(f"in problem {name}: {error}") from error
            yield index, result
            part.report(1)

    def finish(self, solve: Callable[[int, CallContext], Probability | None]) -> ProbabilityArray:
        """`solve` gives the result of each problem that is left, or None for a NaN."""
        records, objects = self.records, None
        if ((records["k"] != UNSOLVED) & (records["faithful"] == 0)).any():
            warn_uncertified(False)
        for index, result in self.unsolved(solve):
            if result is None:
                records[index] = (*[np.nan] * 5, *[0] * 7)
                continue
            store_record(records, index, result)
            if result.exact is not None:
                objects = np.full(len(records), None) if objects is None else objects
                objects[index] = result
        return ProbabilityArray(
            records.reshape(self.shape), None if objects is None else objects.reshape(self.shape)
        )
