"""The one gate from an engine's number to a `Probability`, with all that its error bound proves."""

import dataclasses
import math
import sys
from collections.abc import Sequence

from gmpy2 import mpq

from .._arithmetic.enclosure import Enclosure
from .._arithmetic.wide_array import split_rational
from .._infra.guards import warn
from .._infra.rationals import neighbouring_floats, to_float
from .probability import Probability
from .records import from_pair, log_of
from .records import is_faithful as is_faithful


class CertificateWarning(RuntimeWarning):
    """A result could not be proven faithful.

    Its `interval` still encloses the true value. The usual cause is a cdf that rounding has made
    decrease between two close bounds, in a problem of several groups.
    """

    __module__ = "ordstat_cy"


def rounded(
    asked: Enclosure,
    degree: int,
    other: Enclosure | None = None,
    *,
    crossing: bool = False,
    ratio: bool = False,
    algorithm: str = "noe",
) -> Probability:
    """Round a probability. `other` is its complement, which has the digits of a logarithm near 0.

    The result is a polynomial of this degree in the increments of the cdfs; with `crossing`, 1
    minus one, and with `ratio`, a quotient of two. Whoever hands it to a user must pass it through
    `warned`.
    """
    complement = -1.0 if other is None else other.value.to_float()
    row, error = asked.value.rows[0].tolist(), asked.relative_error()
    return from_pair(row, error, asked.k, degree, complement, crossing, ratio, algorithm)


def warned(result: Probability, needs_repair: bool = False) -> Probability:
    """The last step of every route that has no other to hand over to."""
    if not result.faithful:
        warn_uncertified(needs_repair)
    return result


def certain(happens: bool, *, crossing: bool = True) -> Probability:
    """A probability of exactly 1 or 0."""
    return from_pair((float(happens), 0.0, 0.0), 0.0, 0, 0, -1.0, crossing)


def from_rational(
    exact: mpq, algorithm: str, degree: int, *, crossing: bool = False
) -> Probability:
    hi, _, shift = split_rational(exact)
    mantissa, exponent = math.frexp(hi)
    exponent += shift
    return Probability(
        value=to_float(exact),
        mantissa=mantissa,
        exponent=exponent,
        log=log_of(mantissa, exponent, to_float(1 - exact)),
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


def within_bracket(result: Probability, ends: Sequence[tuple[Probability, mpq]]) -> Probability:
    """Narrow a result's interval, given that the truth lies between two probabilities.

    Each comes with a factor, and both are from the faithful method. Their intervals hold their true
    values strictly, unless these are exactly 0 or 1.
    """
    lows, highs = zip(
        *([mpq(end) * factor for end in p.interval] for p, factor in ends), strict=True
    )
    low = max(neighbouring_floats(min(*lows, mpq(1)))[0], result.interval[0])
    high = min(neighbouring_floats(min(max(highs), mpq(1)))[1], result.interval[1])
    alike = result.mantissa, result.exponent, True, mpq(1)
    nearest = all((p.mantissa, p.exponent, p.correctly_rounded, f) == alike for p, f in ends)
    beside = result.value >= sys.float_info.min and (
        math.nextafter(result.value, 0) <= low and high <= math.nextafter(result.value, 2)
    )
    beside &= high < 1 or result.value == 1
    return dataclasses.replace(
        result, interval=(low, high), faithful=nearest or beside, correctly_rounded=nearest
    )


def warn_uncertified(needs_repair: bool) -> None:
    """Say why `faithful` is False."""
    reason = (
        "a cdf decreases by a few ulps between close bounds, and the possible repairs differ"
        if needs_repair
        else "the bound on rounding and truncation is above half a unit in the last place"
    )
    warn(f"the result is not proven faithful: {reason}. Its interval holds.", CertificateWarning)
