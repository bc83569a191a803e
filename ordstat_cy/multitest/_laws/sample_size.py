"""The search for the least sample size that gives a multiple test its power."""

import functools
import math
from collections.abc import Callable

from gmpy2 import mpq

from ..._infra import (
    CallContext,
    Cdf,
    ProgressOption,
    Real,
    Reals,
    as_intended_fraction,
    default_fp_state,
    documented,
    to_float,
    to_floats,
    unit_number,
)
from .._alternatives.pvalue_laws import TooFewObservations
from .._outcomes import summaries
from .._outcomes.model import Model
from .._outcomes.summaries import Listings
from .._procedures.arguments import Order, Study, read_alternative, read_study
from .asymptotic import asymptotic_power
from .certified import Certified
from .common_factor import CommonFactor, FactorIntegrals, check_z_test, read_rho

LARGEST_SAMPLE = 2**30

# For tuning.
TRUSTED_PROBES = 8  # after so many, every other probe splits the bracket
EXPECTED_PROBES = 3


@default_fp_state
@documented
def sample_size(
    alternative: Callable[[int], Cdf],
    critical: Reals,
    target: Real,
    *,
    m0: int | None = None,
    pi0: Real | None = None,
    lam: Real | None = None,
    rho: Real = 0,
    order: Order | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> int:
    r"""Find the least sample size at which a multiple test reaches a target power.

    The p-values are independent unless `rho` is given, and uniform under a true hypothesis.

    Parameters
    ----------
    alternative : callable
        ``alternative(n)`` gives the cdf of a false hypothesis's p-value, as in
        ``lambda n: t_test(0.5, n)``, where n is the size of each arm. The power must not fall as n
        grows.
    critical : array_like
        The m critical values, as from `critical_values`: in [0, 1], and never decreasing.
    target : float
        The power to reach, in (0, 1).
    {m0}
    {pi0}
    lam : float, optional
        Without it, the target is for the average power: the mean share of the false hypotheses
        that is rejected. With it, the target is for the chance that this share is at least `lam`.
    rho : float, default 0
        The correlation of any two statistics, in [0, 1). Above 0, the alternative must be a
        `z_test`, and the model is that of `correlated_law`.
    {order}
    {threads}
    {progress}

    Returns
    -------
    int
        The n whose power reaches the target, while that of n - 1 does not.

    Raises
    ------
    ValueError
        If n = 2**30 does not reach the target.

    See Also
    --------
    rejection_law : The power and the error rates at one n.

    Notes
    -----
    The search starts where the limit of the power for large m reaches the target. That only guides
    it: the answer is confirmed at n and at n - 1 with the exact law, which is worked out to as many
    digits as the comparison needs. With `rho` those are at most the 8 of `correlated_law`.

    Examples
    --------
    One t-test needs 64 in each arm to find an effect of half a deviation four times in five. Among
    1000 tests with 100 such effects, Benjamini-Hochberg needs more.

    >>> sample_size(lambda n: t_test(0.5, n), [0.05], 0.8, m0=0)
    64
    >>> sample_size(lambda n: t_test(0.5, n), critical_values("bh", 1000, 0.05), 0.8, m0=900)
    112
    """
    if not callable(alternative) or hasattr(alternative, "cdf"):
        raise TypeError(f"alternative must be a function from n to a cdf; got {alternative!r}")
    goal = unit_number("target", target, ends=False)
    share = None if lam is None else as_intended_fraction("lam", lam)
    study, correlation = read_study(critical, m0, pi0, order), read_rho(rho)

    @functools.cache
    def guide(n: int) -> float:
        try:
            return asymptotic_power(study, alternative(n), share, correlation)
        except TooFewObservations:
            return 0.0

    def probe(n: int, call: CallContext) -> tuple[bool, float]:
        try:
            cdf = alternative(n)
        except TooFewObservations:
            return False, 0.0
        return _compare_power(study, cdf, share, correlation, goal, call)

    with CallContext(threads, progress) as call:
        short, enough = 0, LARGEST_SAMPLE + 1  # the answer lies in (short, enough]
        powers: dict[int, float] = {}
        while enough - short > 1:
            n = _next_probe(guide, to_float(goal), powers, short, enough)
            part = call.attempt(len(powers), EXPECTED_PROBES)
            reached, powers[n] = probe(n, part)
            part.report(1)
            short, enough = (short, n) if reached else (n, enough)
        if enough > LARGEST_SAMPLE:
            raise ValueError(
                f"target {target} is out of reach: at n = {short} the power is {powers[short]:.4g}"
            )
    return enough


def _next_probe(
    guide: Callable[[int], float], target: float, powers: dict[int, float], short: int, enough: int
) -> int:
    """An n strictly between the two, given the powers found so far, in the order of finding."""
    tried = list(powers)
    if len(tried) < 2:  # the guide is taken to be off by as much everywhere
        bias = guide(tried[0]) - powers[tried[0]] if tried else 0.0
        return _least_reaching(guide, target + bias, short, enough)
    before, last = tried[-2:]
    slope = (powers[last] - powers[before]) / (last - before)
    if slope > 0 and (len(tried) < TRUSTED_PROBES or len(tried) % 2):
        n = min(max(last + (target - powers[last]) / slope, last / 4), 4 * last)  # a secant step
    elif enough > LARGEST_SAMPLE:
        n = _grown(short)
    else:
        n = math.sqrt(max(short, 1) * enough)
    return min(max(math.ceil(n), short + 1), enough - 1)


def _grown(n: int) -> int:
    return n * (2 if n < 1024 else 32)


def _compare_power(
    study: Study, cdf: Cdf, lam: mpq | None, rho: float, target: mpq, call: CallContext
) -> tuple[bool, float]:
    """Whether the power reaches the target, and roughly what it is."""
    if lam == 0:
        return True, 1.0
    if rho:
        critical = to_floats(study.critical.values)
        model = Model.of(critical, critical, study.m0, study.pi0, study.order)
        integrals = FactorIntegrals(CommonFactor(model, check_z_test(cdf), rho))
        return integrals.compare(summaries.power(model, lam), target, call)
    values, repair_error = read_alternative(cdf, study)
    model = Model.of(study.critical.values, values, study.m0, study.pi0, study.order)
    return Certified(Listings(model), repair_error).compare(
        summaries.power(model, lam), target, call
    )


def _least_reaching(guide: Callable[[int], float], level: float, short: int, enough: int) -> int:
    """The first n strictly between these two at which the guide reaches a level, or else the last.

    It doubles its way up, so that it never asks about an n far beyond the answer.
    """
    low, high, stride = short, enough - 1, 2
    while low + stride < high and guide(low + stride) < level:
        low, stride = low + stride, _grown(stride)
    high = min(low + stride, high)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if guide(middle) < level else (low, middle)
    return high
