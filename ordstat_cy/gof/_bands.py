"""Simultaneous confidence bands for the order statistics of a sample."""

import dataclasses
import math
from typing import Any

import numpy as np

from .._core import Probability
from .._facade import crossing_probability
from .._infra import (
    CallContext,
    Floats,
    ProgressOption,
    Stored,
    as_numbers,
    default_fp_state,
    option,
    sort_order,
    to_float,
    unit_number,
)
from .._problem import is_discrete, quantiles, read_groups, upper_tail
from . import _ks
from ._design import bounded_design
from ._rank_statistics import BerkJones, HigherCriticism

KINDS = ("ell", "ks", "berk-jones", "higher-criticism")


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

    Examples
    --------
    >>> band = confidence_band(1, 0.1)
    >>> print(f"{band.lower[0]:.2f} {band.upper[0]:.2f} {band.level}")
    0.05 0.95 0.9
    """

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

    @default_fp_state
    def contains(self, x: Any) -> bool:
        """Whether the sorted sample lies within the band, ends included.

        Examples
        --------
        >>> confidence_band(3, 0.05).contains([0.7, 0.2, 0.5])
        True
        """
        sample = as_numbers("x", x).values
        if len(sample) != len(self.lower):
            raise ValueError(f"x has {len(sample)} values, but the band is for {len(self.lower)}")
        sample = sample[sort_order(sample)]
        upper, lower = self._sides()
        return bool((lower <= sample).all() and (sample <= upper).all())

    @default_fp_state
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

        Examples
        --------
        >>> print(f"{confidence_band(1, 0.1).power(lambda t: t**3):.5f}")
        0.14275
        """
        if groups is None:
            cdf = self.cdf if cdf is None else cdf
            cdfs = [cdf]
        else:
            members = read_groups(groups)
            groups = [(size, self.cdf if each is None else each) for _, size, each in members]
            cdfs = [each for _, each in groups]
        upper, lower = self._sides()
        if any(map(is_discrete, cdfs)):  # an atom on the lower edge is inside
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


@default_fp_state
def local_level(
    n: int,
    alpha: float,
    *,
    alternative: str = "two-sided",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> float:
    """The level at which to test every rank, so that some test rejects with probability alpha.

    If two-sided, it is the sum of both tails at a rank. It is found to about 12 digits. The
    arguments and the limits are those of `confidence_band`.

    Examples
    --------
    >>> round(local_level(10, 0.05), 8)
    0.00738499
    """
    with CallContext(threads, progress) as call:
        test = BerkJones(*bounded_design(n, alternative))
        level = unit_number("alpha", alpha, ends=False)
        return test.statistic(test.critical_score(level, call))


@default_fp_state
def confidence_band(
    n: int,
    alpha: float,
    *,
    kind: str = "ell",
    cdf: Any = None,
    alternative: str = "two-sided",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Band:
    """Bounds that hold all n order statistics of a sample from `cdf` with probability 1 - alpha.

    Parameters
    ----------
    n : int
        The sample size.
    alpha : float
        The chance of leaving the band, in (0, 1).
    kind : {"ell", "ks", "berk-jones", "higher-criticism"}
        The test that the band inverts. "ell" (equal local levels) and "berk-jones" are one band.
    cdf : optional
        None for the uniform, a SciPy distribution, or a callable, which is inverted.
    alternative : {"two-sided", "less", "greater"}
        As in `ks_test`: "greater" gives lower bounds alone, and "less" upper ones.
    threads, progress
        As in `joint_cdf`.

    Raises
    ------
    ProblemTooLarge
        Past the limits of `joint_cdf`: n may be up to about 7 million for two sides, and 13 million
        for one.

    Examples
    --------
    >>> band = confidence_band(20, 0.05)
    >>> print(f"{band.power():.6f} {band.power(lambda t: t**2):.4f}")
    0.050000 0.6273
    """
    kind = option("kind", kind, KINDS)
    level = unit_number("alpha", alpha, ends=False)
    n, alternative = bounded_design(n, alternative)
    ends = quantiles("cdf", cdf, np.array([0.0, 1.0]))
    upper: Any
    lower: Any
    with CallContext(threads, progress) as call:
        if kind == "ks":
            edge = to_float(_ks.critical_value(level, n, alternative, call))
            floor = np.maximum(np.arange(1, n + 1) / n - edge, 0)
            upper = None if alternative == "greater" else upper_tail(floor[::-1])
            lower = None if alternative == "less" else floor
        else:
            local = kind != "higher-criticism"
            test = (BerkJones if local else HigherCriticism)(n, alternative)
            score = test.critical_score(level, call)
            edge, (upper, lower) = test.statistic(score), test.bounds(score)
        lower = np.full(n, ends[0]) if lower is None else quantiles("cdf", cdf, lower)
        upper = np.full(n, ends[1]) if upper is None else quantiles("cdf", cdf, upper)
    return Band(lower, upper, to_float(1 - level), to_float(level), kind, alternative, edge, cdf)
