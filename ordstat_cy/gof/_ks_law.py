"""The law of the Kolmogorov-Smirnov statistic under a continuous null, as users call it."""

from .._core import Probability
from .._infra import (
    CallContext,
    ProgressOption,
    default_fp_state,
    real_number,
    to_float,
    unit_number,
)
from . import _ks
from ._design import read_design


@default_fp_state
def ks_sf(
    d: float,
    n: int,
    *,
    alternative: str = "two-sided",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Probability:
    """P(D >= d) for n points from a continuous null, faithful for the d given.

    Parameters
    ----------
    d : number
        The Kolmogorov-Smirnov statistic, taken at its exact value.
    n : int
        The sample size.
    alternative : {"two-sided", "less", "greater"}
        As in ``scipy.stats.ks_1samp``. "greater" says that the sample's cdf lies above the null's
        somewhere, so that the observations are too small.
    threads, progress
        As in `joint_cdf`.

    Raises
    ------
    ProblemTooLarge
        Past the limits of `joint_cdf`: n may be up to about 7 million for two sides, and 13 million
        for one.

    Examples
    --------
    >>> print(f"{ks_sf(0.9, 1000):.10g}")
    2.944126569e-1000
    """
    with CallContext(threads, progress) as call:
        return _ks.probability(real_number("d", d), *read_design(n, alternative), True, call)


@default_fp_state
def ks_cdf(
    d: float,
    n: int,
    *,
    alternative: str = "two-sided",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Probability:
    """P(D <= d), with the arguments and the limits of `ks_sf`.

    Examples
    --------
    >>> print(f"{ks_cdf(0.274, 10):.15f}")
    0.628479615456504
    """
    with CallContext(threads, progress) as call:
        return _ks.probability(real_number("d", d), *read_design(n, alternative), False, call)


@default_fp_state
def ks_isf(
    p: float,
    n: int,
    *,
    alternative: str = "two-sided",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> float:
    """The d with P(D >= d) = p, to about 15 digits.

    p may be a `Probability`, also one below the range of floats. The other arguments and the limits
    are those of `ks_sf`, which is called about eight times.

    Examples
    --------
    >>> round(ks_isf(0.05, 10), 5)
    0.40925
    """
    if isinstance(p, Probability):
        p = p._rational()
    with CallContext(threads, progress) as call:
        d = _ks.critical_value(unit_number("p", p), *read_design(n, alternative), call)
        return to_float(d)
