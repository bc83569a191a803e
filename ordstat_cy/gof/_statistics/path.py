"""Statistics of two samples that judge each point of their lattice path by itself.

The path is at (i, j) when i values of the first sample and j of the second lie at or below some
value. It is looked at only where a run of ties ends.
"""

import abc
import bisect
import dataclasses
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..._engines.lattice import leaving_ranges
from ..._infra import Alternative, CallContext, Floats, Integers
from ..._results import Probability, certain
from .base import Outcome, log_of


@dataclasses.dataclass(frozen=True)
class PathStatistic(abc.ABC):
    """The highest score on the path. It must supply `score`, and its fields are its parameters."""

    name: ClassVar[str]

    @abc.abstractmethod
    def score(self, i: int, j: int, m: int, n: int) -> Any:
        """Of a point, for samples of m and n values, on the side "greater".

        It must not fall as i rises along a diagonal, and must compare exactly, as an mpq does, so
        that ties are seen. The side "less" is the same with the samples exchanged.
        """

    def test(self, x: Floats, y: Floats, alternative: Alternative, call: CallContext) -> Outcome:
        """Of two sorted samples."""
        m, n, values = len(x), len(y), np.union1d(x, y)
        counts = np.array([z.searchsorted(values, "right") for z in (x, y)])
        signs = {"greater": [1], "less": [-1], "two-sided": [1, -1]}[alternative]
        scores = [
            (self.score(i, j, m, n) if sign > 0 else self.score(j, i, n, m), sign, place)
            for sign in signs
            for place, (i, j) in enumerate(counts.T.tolist())
        ]
        score, sign, place = max(scores, key=lambda found: found[0])
        p = self.pvalue(score, m, n, alternative, counts.sum(axis=0), call)
        return Outcome(float(score), log_of(float(score)), float(values[place]), sign, p)

    def pvalue(
        self,
        score: Any,
        m: int,
        n: int,
        alternative: Alternative,
        checkpoints: Integers | None,
        call: CallContext,
    ) -> Probability:
        """The chance of this score or a higher one on some of these diagonals; None is all."""

        def most(k: int, own: int, other: int) -> int:
            """The most values of one sample among the k smallest that keep its score lower."""
            counts = range(max(k - other, 0), min(k, own) + 1)
            lower = bisect.bisect_left(
                counts, score, key=lambda i: self.score(i, k - i, own, other)
            )
            return counts.start + lower - 1

        lowest, highest = np.zeros(m + n + 1, np.int64), np.full(m + n + 1, m, np.int64)
        for k in range(1, m + n + 1) if checkpoints is None else checkpoints.tolist():
            if alternative != "less":
                highest[k] = most(k, m, n)
            if alternative != "greater":
                lowest[k] = k - most(k, n, m)
        if not lowest[-1] <= m <= highest[-1]:
            return certain(True)
        return leaving_ranges(m, n, lowest, highest, call.report)

    def try_each(
        self,
        x: Floats,
        y: Floats,
        spans: Integers,
        alternative: Alternative,
        fields: Floats,
        records: NDArray[np.void],
        call: CallContext,
    ) -> None:
        """Compiled code may fill in the fields and the records of a batch. By default none does.

        A row of `spans` has the start and the size of a sorted sample in x, and of one in y.
        """
        return
