"""The value that a z or t statistic must exceed for a given p-value.

SciPy's inverse functions give a first answer. It is checked going forward, and found by bisection
where the check fails.
"""

import contextlib
import math

import numpy as np
import scipy

from ..._infra import Floats

# For tuning: the share by which the forward function may miss t, for each unit of 1 + |ln t|.
FORWARD_RTOL = 2.0**-44
BISECTIONS = 64  # for correctness: positive floats are ordered as 63-bit integers
LARGEST_ROOT = 1e150  # for correctness: above every q that is checked, and its square is finite
POWER_TAIL = 1e9  # for correctness: from q = this * sqrt(df) on, P(|T| > q) is a power of q
SMALLEST_LEVEL = 1e-300  # for tuning: below it, a level is handled by its logarithm


def quiet_special() -> contextlib.AbstractContextManager[None]:
    """Our tails underflow by design, whatever the caller has asked SciPy to do about that."""
    if all(
        action == "ignore" for kind, action in scipy.special.geterr().items() if kind != "memory"
    ):
        return contextlib.nullcontext()  # the usual case, and far quicker
    return scipy.special.errstate(all="ignore")  # type: ignore[arg-type]  # the stubs misspell it


def thresholds(t: Floats, df: float, sides: int) -> Floats:
    """The value of the statistic (of its size, if two-sided) that has the p-value t in (0, 1)."""
    if sides == 1:
        return np.sign(0.5 - t) * _size_exceeded(2 * np.minimum(t, 1 - t), df)
    return _size_exceeded(t, df)


def _size_exceeded(t: Floats, df: float) -> Floats:
    """The q with P(|T| > q) = t, for Student's T and 0 < t <= 1."""
    if df == math.inf:
        q = math.sqrt(2) * scipy.special.erfcinv(t)
        far = t < SMALLEST_LEVEL
        if far.any():
            q[far] = -scipy.special.ndtri_exp(np.log(t[far]) - math.log(2))
        return _checked(q, t, df)
    # With x = df / (df + q**2), t is I_x(df / 2, 1 / 2). Its first term holds as x underflows.
    half = df / 2
    with np.errstate(over="ignore"):
        q = math.sqrt(df) * np.exp(
            -(np.log(t) + math.log(half) + scipy.special.betaln(half, 0.5)) / df
        )
    near = q < POWER_TAIL * math.sqrt(df)
    # Whichever of x and 1 - x is smaller holds the digits.
    small_x = t[near] < scipy.special.betainc(half, 0.5, 0.5)
    x, rest = np.empty((2, len(small_x)))
    x[small_x] = scipy.special.betaincinv(half, 0.5, t[near][small_x])
    rest[~small_x] = scipy.special.betainccinv(0.5, half, t[near][~small_x])
    x[~small_x], rest[small_x] = 1 - rest[~small_x], 1 - x[small_x]
    with np.errstate(divide="ignore", invalid="ignore"):
        q[near] = _checked(np.sqrt(df * rest / x), t[near], df)
    return q


def _checked(q: Floats, t: Floats, df: float) -> Floats:
    with np.errstate(all="ignore"):
        allowed = FORWARD_RTOL * (1 - np.log(t))
        if df < math.inf:
            allowed += 4 * math.ulp(0.0) / t  # `betainc` gives a float, which may be subnormal
        right = np.abs(_excess(q, t, df)) <= allowed
        if not right.all():
            q[~right] = _by_bisection(t[~right], df)
    return q


def _by_bisection(t: Floats, df: float) -> Floats:
    """The last float q at which the excess is positive, or else 0."""
    low, high = np.zeros(len(t), np.int64), np.full(len(t), LARGEST_ROOT).view(np.int64)
    for _ in range(BISECTIONS):
        middle = low + (high - low) // 2
        too_small = _excess(middle.view(np.float64), t, df) > 0
        low, high = np.where(too_small, middle, low), np.where(too_small, high, middle)
    return low.view(np.float64)


def _excess(q: Floats, t: Floats, df: float) -> Floats:
    """Falls as q grows, and is 0 where P(|T| > q) = t: the log of a ratio of the smaller tails."""
    excess, body = _log_beyond(q, df) - np.log(t), t > 0.5
    if body.any():
        within = _within(q[body], df)
        excess[body] = np.where(within == 1 - t[body], 0, np.log((1 - t[body]) / within))
    return excess


def _log_beyond(q: Floats, df: float) -> Floats:
    if df == math.inf:
        return scipy.special.log_ndtr(-q) + math.log(2)
    beyond, far = np.empty(len(q)), q * q > df
    beyond[far] = scipy.special.betainc(df / 2, 0.5, df / (df + q[far] ** 2))
    beyond[~far] = scipy.special.betaincc(0.5, df / 2, q[~far] ** 2 / (df + q[~far] ** 2))
    return np.log(beyond)


def _within(q: Floats, df: float) -> Floats:
    if df == math.inf:
        return scipy.special.erf(q / math.sqrt(2))
    return scipy.special.betainc(0.5, df / 2, 1 / (1 + df / (q * q)))
