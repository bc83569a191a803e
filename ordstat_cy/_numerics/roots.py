"""Root searches for functions that are costly: one that is nearly linear, and one with steps."""

import math
from collections.abc import Callable
from typing import NamedTuple

from gmpy2 import mpq

from .._arithmetic.wide_array import split_rational
from .._infra.progress import CallContext
from .._results.probability import Probability
from .._results.records import log_of

HUGE = 1e300  # stands for an infinite value, which Brent's method cannot take

# For tuning.
LONGEST_STEP = 8.0  # at first, while there is no bracket
MOST_INTERPOLATIONS = 8


def find_root(
    function: Callable[[float, CallContext], float],
    guess: float,
    slope: float,
    limits: tuple[float, float],
    call: CallContext,
    *,
    tolerance: float,
    smooth: bool = False,
) -> float:
    """The root of a monotone function, or the nearer limit if it lies beyond them.

    `slope` is a rough derivative of the right sign. Secant steps that overshoot a little find a
    bracket, and Brent's method closes it. For a `smooth` function, inverse interpolation is tried
    first. That takes about half the evaluations, but only estimates its error.
    """
    seen: dict[float, float] = {}

    def value(x: float) -> float:
        if x not in seen:
            attempt = call.attempt(len(seen), 4 if smooth else 6)
            seen[x] = min(max(function(x, attempt), -HUGE), HUGE)
            attempt.report(1)
        return seen[x]

    x = min(max(guess, limits[0]), limits[1])
    if smooth:
        root = _interpolated_root(value, x, slope, limits, tolerance)
        if root is not None:
            return root
        x = min(seen, key=lambda tried: abs(seen[tried]))
    return _bracketed_root(value, x, slope, limits, tolerance)


def _interpolated_root(
    value: Callable[[float], float],
    x: float,
    slope: float,
    limits: tuple[float, float],
    tolerance: float,
) -> float | None:
    """Pass a polynomial x(value) through every point so far, by Neville's scheme, and go to x(0).

    It ends when leaving out the oldest point hardly matters. None if it does not make headway.
    """
    values: list[float] = []
    estimates: list[float] = []  # the k-th uses the points from the k-th on
    for _ in range(MOST_INTERPOLATIONS):
        y = value(x)
        if y == 0:
            return x
        if values and not abs(y) < abs(values[-1]):
            return None
        values.append(y)
        estimates.append(x)
        for k in reversed(range(len(values) - 1)):
            newer = estimates[k + 1]
            estimates[k] = newer + (estimates[k] - newer) * y / (y - values[k])
        following = estimates[0] if len(values) > 1 else x - y / slope
        if not (limits[0] <= following <= limits[1] and abs(following - x) <= LONGEST_STEP):
            return None
        if len(values) > 2 and abs(following - estimates[1]) <= tolerance:
            return following
        x = following
    return None


def _bracketed_root(
    value: Callable[[float], float],
    x: float,
    slope: float,
    limits: tuple[float, float],
    tolerance: float,
) -> float:
    from scipy.optimize import brentq

    overshoot = 1.02
    while value(x) != 0:
        step = -overshoot * value(x) / slope
        length = min(max(abs(step), tolerance, math.ulp(x)), LONGEST_STEP * overshoot)
        following = min(max(x + math.copysign(length, step), limits[0]), limits[1])
        if following == x:
            break
        if (value(following) > 0) != (value(x) > 0):
            return float(brentq(value, x, following, xtol=tolerance, rtol=1e-15, maxiter=500))
        secant = (value(following) - value(x)) / (following - x)
        slope = secant if secant * slope > 0 else slope
        x, overshoot = following, overshoot * 1.3
    return x


class _End(NamedTuple):
    t: float
    excess: float


def largest_within(
    excess: Callable[[float, CallContext], float], safe: float, unsafe: float, call: CallContext
) -> float:
    """The t nearest to `unsafe` at which a monotone function is at most 0, to 15 digits.

    The function is at most 0 at `safe` and above it at `unsafe`. It may have steps, and may be
    infinite. A t at which it is exactly 0 ends the search.
    """
    from scipy.optimize import brentq

    seen: dict[float, float] = {}
    ends = [_End(safe, math.nan), _End(unsafe, math.nan)]

    def value(t: float) -> float:
        if t not in seen:
            attempt = call.attempt(len(seen), 10)
            seen[t] = min(max(excess(t, attempt), -HUGE), HUGE)
            attempt.report(1)
            ends[seen[t] > 0] = _End(t, seen[t])  # every t lies between the two
        return seen[t]

    value(unsafe), value(safe)
    # Interpolation learns nothing from an infinite end, so approach one ever faster.
    share = 0.5
    while ends[0].excess and (infinite := [end for end in ends if abs(end.excess) == HUGE]):
        near, far = ends if infinite[0] is ends[0] else ends[::-1]
        t, middle = near.t * (1 - share) + far.t * share, near.t / 2 + far.t / 2
        if middle in (near.t, far.t):
            return ends[0].t
        value(middle if t == near.t else t)
        share = share**2 if near in ends and len(infinite) == 1 else 0.5
    if ends[0].excess:
        brentq(value, ends[0].t, ends[1].t, xtol=5e-324, rtol=1e-15, maxiter=5000)
    return ends[0].t


def logit(p: Probability | mpq | float) -> float:
    """log(p / (1 - p)), accurate at both ends. For a rational it is finite inside (0, 1)."""
    if isinstance(p, Probability):
        log_p = p.log
    elif 2 * p > 1:
        return -logit(mpq(1) - mpq(p))
    else:
        hi, _, shift = split_rational(mpq(p))
        mantissa, exponent = math.frexp(hi)
        log_p = log_of(mantissa, exponent + shift, 0.5)  # it needs the complement only at 1/2
    if log_p == 0:
        return math.inf
    log_complement = math.log(-math.expm1(log_p))
    return log_p - log_complement
