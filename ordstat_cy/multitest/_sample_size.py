"""The search for the least sample size that gives a multiple test its power."""

from collections.abc import Callable
from typing import Any

from .._infra import (
    CallContext,
    ProgressOption,
    as_array,
    as_intended_fraction,
    default_fp_state,
    unit_number,
)
from ._pvalue_laws import TooFewObservations
from ._rejection_law import rejection_law

LARGEST_SAMPLE = 2**30


@default_fp_state
def sample_size(
    alternative: Callable[[int], Any],
    critical: Any,
    target: float,
    *,
    m0: int | None = None,
    pi0: float | None = None,
    lam: float | None = None,
    order: str | int = "up",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> int:
    """The least n whose average power, or with `lam` whose lambda-power, reaches the target.

    Parameters
    ----------
    alternative : callable
        ``alternative(n)`` gives the cdf of a false hypothesis's p-value. The power must not fall as
        n grows.
    critical, m0, pi0, order, threads, progress
        As in `rejection_law`, whose limits apply.
    target : float
        The power to reach, in (0, 1). If n = 2**30 does not reach it, that is a ValueError.
    lam : float, optional
        The share of the false hypotheses that must be rejected.

    Examples
    --------
    >>> sample_size(lambda n: t_test(0.5, n), [0.05], 0.8, m0=0)
    64
    """
    if not callable(alternative) or hasattr(alternative, "cdf"):
        raise TypeError(f"alternative must be a function from n to a cdf; got {alternative!r}")
    goal = unit_number("target", target, ends=False)
    share = None if lam is None else as_intended_fraction("lam", lam)
    critical = as_array("critical", critical)
    powers: dict[int, Any] = {}

    def reaches(n: int) -> bool:
        try:
            cdf = alternative(n)
        except TooFewObservations:
            return False
        law = rejection_law(critical, cdf, m0=m0, pi0=pi0, order=order)
        powers[n] = 1 if share == 0 else law._power(share, call.attempt(len(powers), 10))
        return bool(powers[n] >= goal)

    with CallContext(threads, progress) as call:
        low, high = 0, 2
        while not reaches(high):
            if high >= LARGEST_SAMPLE:
                raise ValueError(
                    f"target {target} is out of reach: at n = {high} the power is {powers[high]}"
                )
            low, high = high, high * (2 if high < 1024 else 32)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if reaches(middle) else (middle, high)
    return high
