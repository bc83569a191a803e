"""Rounding an engine's number to a `Probability`, with all that its error bound proves."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from .._arithmetic.wide_array import VANISHING, split_rational
from .._infra.guards import warn
from .._infra.rationals import neighbouring_floats, to_float
from .probability import Probability

# For correctness: error bounds are themselves rounded, and are stated to first order. While they
# are below SMALL_ERROR, both effects together are less than this factor.
SECOND_ORDER = 1 + 2.0**-10
SMALL_ERROR = 2.0**-12
FAITHFUL_ERROR = 2.0**-54


class CertificateWarning(RuntimeWarning):
    """A result could not be proven faithful. Its `interval` still encloses the true value."""

    __module__ = "ordstat_cy"


def is_faithful(error: float) -> bool:
    """Whether a number with |ln(computed / true)| <= error rounds to a neighbour of the truth."""
    return error * SECOND_ORDER <= FAITHFUL_ERROR


def from_pair(
    row: Sequence[float],
    error: float,
    k: int,
    degree: int,
    *,
    complement: float | None = None,
    crossing: bool = False,
    ratio: bool = False,
) -> Probability:
    """Round a row (hi, lo, ex) with |ln(computed / true)| <= error, and say what that proves."""
    hi, lo, ex = row
    mantissa, residual, exponent = (hi / 2, lo / 2, int(ex) + 1) if hi else (0.0, 0.0, 0)
    interval, nearest = (0.0, 1.0), False
    if error <= SMALL_ERROR:
        # The second term makes up for the rounding of residual -+ radius.
        radius = mantissa * error * SECOND_ORDER + abs(residual) * 2.0**-51
        below, above = residual - radius, residual + radius
        nearest = mantissa + below == mantissa == mantissa + above
        interval = (
            _end(mantissa, below, exponent, 0.0),
            min(_end(mantissa, above, exponent, 2.0), 1.0),
        )
    value = math.ldexp(mantissa, max(exponent, VANISHING))
    if complement is None:
        complement = (1 - value) - math.ldexp(residual, max(exponent, VANISHING))
    return Probability(
        value=value,
        mantissa=mantissa,
        exponent=exponent,
        log=_log(mantissa, exponent, complement),
        interval=interval,
        exact=None,
        method="faithful",
        algorithm="noe",
        k=k,
        faithful=is_faithful(error) or nearest,
        correctly_rounded=nearest,
        _degree=degree,
        _crossing=crossing,
        _ratio=ratio,
    )


def from_rational(
    exact: Any, algorithm: str, degree: int, *, crossing: bool = False
) -> Probability:
    hi, _, shift = split_rational(exact)
    mantissa, exponent = math.frexp(hi)
    exponent += shift
    return Probability(
        value=to_float(exact),
        mantissa=mantissa,
        exponent=exponent,
        log=_log(mantissa, exponent, to_float(1 - exact)),
        interval=neighbouring_floats(exact),
        exact=exact,
        method="exact",
        algorithm=algorithm,
        k=None,
        faithful=True,
        correctly_rounded=True,
        _degree=degree,
        _crossing=crossing,
    )


def interval_hull(result: Probability, others: Sequence[Probability], *, own: bool) -> Probability:
    """Widen a result's interval to hold the others'.

    With `own`, the result is certified in its own right. Otherwise the truth lies between the
    others, and is certified only if they all round alike.
    """
    everything = [result, *others]
    interval = min(p.interval[0] for p in everything), max(p.interval[1] for p in everything)
    result = dataclasses.replace(result, interval=interval)
    same = {(p.mantissa, p.exponent, p.correctly_rounded) for p in everything}
    if own or same == {(result.mantissa, result.exponent, True)}:
        return result
    return dataclasses.replace(result, faithful=False, correctly_rounded=False)


def add_absolute_error(result: Probability, abs_error: float) -> Probability:
    """Allow for an absolute error of `abs_error`, which nothing else in the result knows of."""
    if abs_error == 0:
        return result
    low = max(math.nextafter(result.interval[0] - abs_error, -1), 0.0)
    high = min(math.nextafter(result.interval[1] + abs_error, 2), 1.0)
    # Within half a unit of a correctly rounded number, the truth is still next to it.
    faithful = result.correctly_rounded and abs_error < result.value * 2.0**-55
    return dataclasses.replace(
        result, interval=(low, high), faithful=faithful, correctly_rounded=False
    )


def warn_uncertified(needs_repair: bool) -> None:
    """Say why `faithful` is False."""
    reason = (
        "a cdf decreases by a few ulps between close bounds, and the possible repairs differ"
        if needs_repair
        else "the bound on rounding and truncation is above half a unit in the last place"
    )
    warn(f"the result is not proven faithful: {reason}. Its interval holds.", CertificateWarning)


def _log(mantissa: float, exponent: int, complement: float) -> float:
    if mantissa == 0:
        return -math.inf
    if exponent >= 0:
        return math.log1p(-max(complement, 0.0)) + 0.0
    return math.log(mantissa) + exponent * math.log(2)


def _end(mantissa: float, offset: float, exponent: int, toward: float) -> float:
    """(mantissa + offset) * 2**exponent for a small offset, rounded toward 0 or toward 2."""
    sign = 1 if toward else -1
    end = mantissa + offset
    if sign * (end - mantissa) < sign * offset:
        end = math.nextafter(end, toward)
    exponent = max(exponent, VANISHING)
    scaled = math.ldexp(end, exponent)
    if sign * math.ldexp(scaled, -exponent) < sign * end:
        scaled = math.nextafter(scaled, toward)
    return scaled
