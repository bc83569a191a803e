"""The result type: one probability, with what is proven about it."""

import dataclasses
import decimal
import math
import numbers
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any

import gmpy2
from gmpy2 import mpq

from .._arithmetic.wide_array import VANISHING, split_rational
from .._infra.pickling import Stored
from .._infra.progress import ieee, warn
from .._infra.validation import exact_number, to_float, unit_number

# For correctness: error bounds are themselves rounded, and are stated to first order. While they
# are below SMALL_ERROR, both effects together are less than this factor.
SECOND_ORDER = 1 + 2.0**-10
SMALL_ERROR = 2.0**-12
FAITHFUL_ERROR = 2.0**-54


class CertificateWarning(RuntimeWarning):
    """A result could not be proven faithful. Its `interval` still encloses the true value."""

    __module__ = "ordstat_cy"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Probability(Stored):
    """A probability, and what is proven about it.

    It converts with ``float()``, formats like a float even below 1e-308, and compares with numbers.
    The true value is the one for the cdf values as they were given or returned.

    Attributes
    ----------
    value : float
        The result; 0.0 below the range of doubles.
    mantissa, exponent : float, int
        The result as ``mantissa * 2**exponent``, with no limit on the exponent.
    log, log10 : float
        Its logarithm, accurate near 1 as well.
    interval : (float, float)
        Proven to enclose the true value.
    exact : mpq or None
        The true value, from the exact method.
    method, algorithm : str
        "faithful" or "exact"; "noe" or "bolshev".
    k : int or None
        Lange and Rump's k for the evaluation that was run.
    faithful : bool
        Proven: the mantissa is one of the two 53-bit neighbours of the true value.
    correctly_rounded : bool
        Proven: it is the nearer one.

    Examples
    --------
    >>> from ordstat_cy import joint_cdf
    >>> p = joint_cdf([1e-200, 1e-200])
    >>> p.value, f"{p:.3e}", p > 0
    (0.0, '1.000e-400', True)
    """

    __module__ = "ordstat_cy"

    value: float
    mantissa: float
    exponent: int
    log: float
    interval: tuple[float, float]
    exact: Any
    method: str
    algorithm: str
    k: int | None
    faithful: bool
    correctly_rounded: bool
    _degree: int  # of the polynomial in the increments
    _crossing: bool  # that polynomial gives 1 - value

    @property
    @ieee
    def log10(self) -> float:
        return self.log / math.log(10)

    @ieee
    def widened(self, eps: float) -> "Probability":
        """The same result, with an `interval` that allows for inexact input.

        If each increment of each cdf between neighbouring bounds is within a factor 1 -+ eps of
        what was given, a joint probability of n points is within a factor (1 -+ eps)**n. A crossing
        probability moves by as much as its complement does.

        Examples
        --------
        >>> from ordstat_cy import joint_cdf
        >>> [round(end, 4) for end in joint_cdf([0.5, 0.5]).widened(0.01).interval]
        [0.245, 0.255]
        """
        change = unit_number("eps", eps)
        if change == 0:
            return self
        low, high = (mpq(end) for end in self.interval)
        shrink, grow = (_power(1 - change, self._degree, -1), _power(1 + change, self._degree, 1))
        if self._crossing:
            low, high = 1 - (1 - low) * grow, 1 - (1 - high) * shrink
        else:
            low, high = low * shrink, high * grow
        interval = _enclosure(max(low, mpq(0)))[0], _enclosure(min(high, mpq(1)))[1]
        return dataclasses.replace(self, interval=interval)

    def __float__(self) -> float:
        return self.value

    def __round__(self, digits: int | None = None) -> float:
        return round(self.value, digits)

    def __bool__(self) -> bool:
        return self.mantissa != 0

    @ieee
    def __format__(self, spec: str) -> str:
        if self.mantissa == 0 or self.exponent >= sys.float_info.min_exp:
            return format(self.value, spec)
        parts = re.fullmatch(r"(.*?)(\.\d+)?([eEfFgGn%]?)", spec, re.DOTALL)
        assert parts is not None
        layout, precision, kind = parts.groups()
        if kind and kind in "fF%":
            return format(self.value, spec)
        with decimal.localcontext(decimal.Context(prec=60, Emin=decimal.MIN_EMIN, traps=[])):
            scale = decimal.Decimal(2) ** self.exponent
            number = decimal.Decimal(self.mantissa) * scale
            if kind in ("e", "E"):
                return format(number, layout + (precision or ".6") + kind)
            digits = max(int((precision or ".6")[1:]), 1)
            if not (precision or kind):  # the fewest digits that give the mantissa back
                rounded = (decimal.Decimal(f"{number:.{d}e}") for d in range(17))
                number = next(x for x in rounded if float(x / scale) == self.mantissa)
                digits = 17
            number = decimal.Decimal(f"{number:.{digits - 1}e}").normalize()
            return format(number, layout + ("E" if kind == "G" else "e"))

    def __str__(self) -> str:
        return format(self, "")

    def __repr__(self) -> str:
        if self.exact is None:
            return f"Probability({self}, method='faithful', k={self.k}, faithful={self.faithful})"
        sizes = self.exact.numerator.num_digits(), self.exact.denominator.num_digits()
        shown = self.exact if sum(sizes) <= 30 else "<about {} digits over {}>".format(*sizes)
        return f"Probability({self}, method='exact', exact={shown})"

    def _scaled(self) -> tuple[Any, int]:
        """The result as a rational times a power of two that may be too large to form."""
        return (mpq(self.mantissa), self.exponent) if self.exact is None else (self.exact, 0)

    def _rational(self) -> Any:
        fraction, shift = self._scaled()
        return fraction * mpq(2) ** shift

    @ieee
    def _compare(self, other: object, test: Callable[[float], bool]) -> bool:
        """Apply `test` to a float with the sign of self - other."""
        if isinstance(other, Probability):
            theirs, shift = other._scaled()
        elif isinstance(other, numbers.Real | decimal.Decimal):
            theirs, shift = exact_number("other", other + 0 if isinstance(other, int) else other), 0
            if isinstance(theirs, float) and not math.isfinite(theirs):
                return test(-theirs)
            theirs = mpq(theirs)
        else:
            return NotImplemented
        ours, own_shift = self._scaled()
        # A shift longer than all the digits decides the matter as well as any longer one.
        most = sum(x.numerator.bit_length() + x.denominator.bit_length() for x in (ours, theirs))
        return test(gmpy2.sign(ours * mpq(2) ** max(min(own_shift - shift, most), -most) - theirs))

    def __eq__(self, other: object) -> bool:
        return self._compare(other, lambda sign: sign == 0)

    def __lt__(self, other: object) -> bool:
        return self._compare(other, lambda sign: sign < 0)

    def __le__(self, other: object) -> bool:
        return self._compare(other, lambda sign: sign <= 0)

    def __gt__(self, other: object) -> bool:
        return self._compare(other, lambda sign: sign > 0)

    def __ge__(self, other: object) -> bool:
        return self._compare(other, lambda sign: sign >= 0)

    def __hash__(self) -> int:
        fraction, shift = self._scaled()  # Python hashes equal numbers to their value mod a prime
        return hash(fraction) * pow(2, shift, sys.hash_info.modulus) % sys.hash_info.modulus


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
) -> Probability:
    """Round a Wide's row that has |ln(computed / true)| <= error, and prove what can be proven."""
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
        interval=_enclosure(exact),
        exact=exact,
        method="exact",
        algorithm=algorithm,
        k=None,
        faithful=True,
        correctly_rounded=True,
        _degree=degree,
        _crossing=crossing,
    )


def covering(result: Probability, others: Sequence[Probability], *, own: bool) -> Probability:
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


def blurred(result: Probability, doubt: float) -> Probability:
    """Allow for an absolute error of `doubt`, which nothing else in the result knows of."""
    if doubt == 0:
        return result
    low = max(math.nextafter(result.interval[0] - doubt, -1), 0.0)
    high = min(math.nextafter(result.interval[1] + doubt, 2), 1.0)
    # Within half a unit of a correctly rounded number, the truth is still next to it.
    faithful = result.correctly_rounded and doubt < result.value * 2.0**-55
    return dataclasses.replace(
        result, interval=(low, high), faithful=faithful, correctly_rounded=False
    )


def warn_uncertified(wobbles: bool) -> None:
    """Say why `faithful` is False."""
    reason = (
        "a cdf decreases by a few ulps between close bounds, and the possible repairs differ"
        if wobbles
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


def _enclosure(exact: Any) -> tuple[float, float]:
    """The floats on either side of a rational in [0, 1]."""
    near = to_float(exact)
    low = near if mpq(near) <= exact else math.nextafter(near, 0)
    return low, near if mpq(near) >= exact else math.nextafter(near, 1)


def _power(base: Any, exponent: int, direction: int) -> Any:
    """A rational just below or above base**exponent, held between 2**-1200 (or 0) and 2**1200."""
    rounding = gmpy2.RoundUp if direction > 0 else gmpy2.RoundDown
    with gmpy2.context(precision=128, round=rounding):
        power = min(gmpy2.mpfr(base) ** exponent, gmpy2.mpfr(2) ** 1200)
        return mpq(power) if power > gmpy2.mpfr(2) ** -1200 else mpq(0)
