"""What goodness-of-fit functions return."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from . import _cdf
from ._call import ProgressOption, ieee
from ._facade import crossing_probability
from ._inputs import Floats, as_numbers
from ._probability import Probability
from ._stored import Stored


class TiesWarning(RuntimeWarning):
    """The sample has equal values, which a continuous null cannot produce."""

    __module__ = "ordstat_cy.gof"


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
    """

    __module__ = "ordstat_cy.gof"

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


@dataclasses.dataclass(frozen=True, eq=False)
class Band(Stored):
    """Simultaneous bounds on the order statistics of a sample from the null distribution.

    Attributes
    ----------
    lower, upper : ndarray
        On the data's scale, and read-only. An open side holds the end of the support.
    level : float
        The confidence level, 1 - alpha. Under a discrete null the true coverage is at least this.
    alpha : float
    kind, alternative : str
    critical_value : float
        The local level, or the KS or higher-criticism statistic, that marks the band's edge.
    cdf
        The null distribution, as it was given.
    """

    __module__ = "ordstat_cy.gof"

    lower: Floats = dataclasses.field(repr=False)
    upper: Floats = dataclasses.field(repr=False)
    level: float
    alpha: float
    kind: str
    alternative: str
    critical_value: float
    cdf: Any = dataclasses.field(repr=False)

    def __post_init__(self) -> None:
        self.lower.flags.writeable = self.upper.flags.writeable = False

    @ieee
    def contains(self, x: Any) -> bool:
        """Whether the sorted sample lies within the band, ends included."""
        sample = np.sort(as_numbers("x", x).values)
        if len(sample) != len(self.lower):
            raise ValueError(f"x has {len(sample)} values, but the band is for {len(self.lower)}")
        upper, lower = self._sides()
        return bool((lower <= sample).all() and (sample <= upper).all())

    @ieee
    def power(
        self,
        cdf: Any = None,
        groups: Any = None,
        *,
        threads: int | None = None,
        progress: ProgressOption = None,
    ) -> Probability:
        """The probability that a sample from `cdf`, or from `groups`, leaves the band.

        The arguments and limits are those of `joint_cdf`, but a cdf of None is the band's own null.
        """
        if groups is None:
            cdf = self.cdf if cdf is None else cdf
            cdfs = [cdf]
        else:
            members = _cdf.members(groups)
            groups = [(size, self.cdf if each is None else each) for _, size, each in members]
            cdfs = [each for _, each in groups]
        upper, lower = self._sides()
        if any(map(_cdf.is_discrete, cdfs)):  # an atom on the lower edge is inside
            lower = lower - 8 * np.spacing(np.clip(np.abs(lower), 1, 1e300))
        return crossing_probability(
            upper, lower, cdf=cdf, groups=groups, threads=threads, progress=progress
        )

    def _sides(self) -> tuple[Floats, Floats]:
        """A one-sided band does not look at its open side, even beyond the null's support."""
        unbounded = np.full(len(self.lower), math.inf)
        return (
            unbounded if self.alternative == "greater" else self.upper,
            -unbounded if self.alternative == "less" else self.lower,
        )
