"""A safeguarded root search for functions that are costly and nearly linear."""

import math
from collections.abc import Callable
from typing import Any

from gmpy2 import mpq

from .._infra.progress import CallContext
from .probability import Probability
from .rounding import from_rational

HUGE = 1e300


def find_root(
    function: Callable[[float, CallContext], float],
    guess: float,
    slope: float,
    limits: tuple[float, float],
    call: CallContext,
    *,
    tolerance: float,
) -> float:
    """The root of a monotone function, or the nearer limit if it lies beyond them.

    `slope` is a rough derivative of the right sign. Secant steps that overshoot a little find a
    bracket, and Brent's method closes it.
    """
    from scipy.optimize import brentq

    seen: dict[float, float] = {}

    def value(x: float) -> float:
        if x not in seen:
            attempt = call.attempt(len(seen), 6)
            seen[x] = min(max(function(x, attempt), -HUGE), HUGE)
            attempt.report(1)
        return seen[x]

    x, overshoot = min(max(guess, limits[0]), limits[1]), 1.02
    while value(x) != 0:
        step = -overshoot * value(x) / slope
        step = math.copysign(min(max(abs(step), tolerance, math.ulp(x)), 8 * overshoot), step)
        following = min(max(x + step, limits[0]), limits[1])
        if following == x:
            break
        if (value(following) > 0) != (value(x) > 0):
            return float(brentq(value, x, following, xtol=tolerance, rtol=1e-15, maxiter=500))
        secant = (value(following) - value(x)) / (following - x)
        slope = secant if secant * slope > 0 else slope
        x, overshoot = following, overshoot * 1.3
    return x


def logit(p: Any) -> float:
    """log(p / (1 - p)) of a Probability or a rational, accurate at both ends."""
    log = (p if isinstance(p, Probability) else from_rational(mpq(p), "noe", 0)).log
    return log - math.log(-math.expm1(log)) if log < 0 else math.inf
