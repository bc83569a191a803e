"""What a goodness-of-fit test returns."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

from .._core import Probability
from .._infra import Stored


class Extreme(NamedTuple):
    """A statistic, and where a sorted sample attains it."""

    statistic: float
    log_statistic: float
    place: int  # 0-based
    sign: int  # 1 on the side "greater", and -1 on the side "less"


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
