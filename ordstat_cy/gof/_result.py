"""What a goodness-of-fit test returns."""

import dataclasses
from collections.abc import Iterator

from .._core import Probability
from .._infra import Stored


@dataclasses.dataclass(frozen=True)
class GofResult(Stored):
    """A test's result. It unpacks as ``(statistic, pvalue)``.

    Attributes
    ----------
    statistic, pvalue : float
    probability : Probability
        The p-value with its certificate, and at any size. None if a NaN was propagated.
    n : int
        The observations that were used.

    Examples
    --------
    >>> result = ks_test([0.25])
    >>> tuple(result), result.probability.faithful
    ((0.75, 0.5), True)
    """

    statistic: float
    pvalue: float
    probability: Probability | None
    n: int

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, index: int) -> float:
        return (self.statistic, self.pvalue)[index]
