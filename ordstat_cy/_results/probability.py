"""The result type: one probability, with what is proven about it."""

import dataclasses
import decimal
import math
import numbers
import re
import sys
from collections.abc import Callable
from typing import Any

import gmpy2
from gmpy2 import mpq

from .._infra.guards import default_fp_state
from .._infra.pickling import Stored
from .._infra.rationals import directed_power, neighbouring_floats
from .._infra.types import ComputedNumber
from .._infra.validation import exact_number, unit_number
from .operators import FloatOperators


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Probability(Stored, FloatOperators, ComputedNumber):
    """A probability, and what is proven about it.

    It can stand where a float would. It converts with ``float()``, and formats and compares rightly
    even below 1e-308. Arithmetic and NumPy's ufuncs give plain floats, which carry no certificate.

    Attributes
    ----------
    value : float
        The result; 0.0 below the range of doubles.
    mantissa : float
        The result is ``mantissa * 2**exponent``, as `math.frexp` would split it.
    exponent : int
        It has no limit.
    log : float
        The natural logarithm, accurate near 1 and below the range of doubles.
    interval : (float, float)
        Proven to enclose the true value.
    faithful : bool
        Proven: the mantissa is one of the two 53-bit neighbours of the true value.
    correctly_rounded : bool
        Proven: it is the nearer one.
    exact : mpq or None
        The true value, from the exact method.
    method : {"faithful", "exact"}
        Whether it was computed in floating point or in rationals.
    algorithm : str
        What ran: "noe", "bolshev", "poisson-binomial", "birnbaum-tingey", "contour-integral" or
        "lattice-paths".
    k : int or None
        Lange and Rump's measure [1]_ of how long the evaluation in pairs of floats was, with its
        weights or terms as inputs. Two routes renormalise after every step, and report the k of one
        step: "poisson-binomial" gives 4, and the strip of a multiple test gives 1. The whole error
        is in `interval`, whatever k is. It is None for an exact result.

    See Also
    --------
    ProbabilityArray : Many of them.
    joint_cdf : Makes one.

    Notes
    -----
    The true value is the one for the cdf's values as they were given or returned.

    ``1 - p``, ``numpy.log(p)``, products and ratios use the digits that `p` holds beyond its float.
    NumPy makes an array of objects from a list of them, which keeps their order below 1e-308. A
    function that insists on an array of floats, as ``scipy.stats.norm.isf`` does, needs ``p.value``
    or ``numpy.array(ps, float)``. For the logarithms of a list, take each one's `log`.

    For an entry of a faithful table, and for a few summaries of a multiple test, `log` and ``1 -
    p`` are good to about 1e-19 near 1, and not to 16 digits.

    References
    ----------
    .. [1] M. Lange and S. M. Rump, "Faithfully rounded floating-point computations", ACM
           Transactions on Mathematical Software 46 (2020), article 21.

    Examples
    --------
    Two uniform points both lie below 1e-200 with a chance that no float can hold:

    >>> from ordstat_cy import joint_cdf
    >>> p = joint_cdf([1e-200, 1e-200])
    >>> p.value, f"{p:.3e}", p > 0
    (0.0, '1.000e-400', True)

    Both lie above 1e-40 with a chance that rounds to 1, but whose complement is still known:

    >>> q = joint_cdf(lower=[1e-40, 1e-40])
    >>> q.value, f"{1 - q:.3g}"
    (1.0, '2e-40')
    """

    __module__ = "ordstat_cy"

    value: float
    mantissa: float
    exponent: int
    log: float
    interval: tuple[float, float]
    exact: mpq | None
    method: str
    algorithm: str
    k: int | None
    faithful: bool
    correctly_rounded: bool
    _degree: int  # of the polynomial in the increments
    _crossing: bool  # that polynomial gives 1 - value
    _ratio: bool = False  # the value is a quotient of two such polynomials

    @classmethod
    def _migrated(cls, fields: dict[str, Any], stored_format: int) -> dict[str, Any]:
        """Format 1 stored a quotient of degree m as a polynomial of degree 2m.

        Its k, which is m plus a multiple of 4, gives it away unless 4 divides m. A table's entry
        can look the same, and is then widened a little more than it need be.
        """
        degree, k = fields["_degree"], fields["k"]
        if stored_format == 1 and k and degree % 8 in (2, 4, 6) and (k - degree // 2) % 4 == 0:
            return fields | {"_degree": degree // 2, "_ratio": True}
        return fields

    @property
    @default_fp_state
    def log10(self) -> float:
        """The logarithm to base 10."""
        return self.log / math.log(10)

    @default_fp_state
    def widened(self, eps: float) -> "Probability":
        r"""Give the same result, with an `interval` that allows for inexact input.

        The certificate takes the cdf's values as exact. This adds what their own error could
        change.

        Parameters
        ----------
        eps : float
            Each increment of each cdf, between neighbouring bounds, is within a factor 1 - eps to 1
            + eps of the one given.

        Returns
        -------
        Probability
            It differs only in its `interval`.

        Notes
        -----
        A joint probability of n points is a sum of products of n increments, so it is within a
        factor :math:`(1 \pm \varepsilon)^n` [1]_. A crossing probability moves by as much as its
        complement does. A ratio of two such sums, as the pFDR is, can grow by :math:`((1 +
        \varepsilon) / (1 - \varepsilon))^n`.

        References
        ----------
        .. [1] J. von Schroeder and T. Dickhaus, "Efficient calculation of the joint distribution of
               order statistics", arXiv:1812.09063.

        Examples
        --------
        If a bound of 1/2 on two points may be off by 1%, their chance of 1/4 may be off by 2%:

        >>> from ordstat_cy import joint_cdf
        >>> [round(end, 4) for end in joint_cdf([0.5, 0.5]).widened(0.01).interval]
        [0.245, 0.255]
        """
        change = unit_number("eps", eps)
        if change == 0:
            return self
        low, high = (mpq(end) for end in self.interval)
        shrink, grow = (
            directed_power(1 - change, self._degree, -1),
            directed_power(1 + change, self._degree, 1),
        )
        if self._ratio:
            # The numerator may grow while the denominator shrinks. (1 - eps)**2 is the lesser of
            # the factors that a quotient and a polynomial of twice its degree can fall by.
            high = high * grow / shrink if shrink else mpq(high > 0)
            low *= shrink * shrink
        elif self._crossing:
            low, high = 1 - (1 - low) * grow, 1 - (1 - high) * shrink
        else:
            low, high = low * shrink, high * grow
        interval = (
            neighbouring_floats(max(low, mpq(0)))[0],
            neighbouring_floats(min(high, mpq(1)))[1],
        )
        return dataclasses.replace(self, interval=interval)

    def __bool__(self) -> bool:
        return self.mantissa != 0

    @default_fp_state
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

    def _scaled(self) -> tuple[mpq, int]:
        """The result as a rational times a power of two that may be too large to form."""
        return (mpq(self.mantissa), self.exponent) if self.exact is None else (self.exact, 0)

    def _as_input(self) -> float | mpq:
        is_float = self.exact is None and self.exponent >= sys.float_info.min_exp
        return self.value if is_float else self._rational()

    def _rational(self) -> mpq:
        fraction, shift = self._scaled()
        return mpq(fraction * mpq(2) ** shift)

    @default_fp_state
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
        longest = sum(x.numerator.bit_length() + x.denominator.bit_length() for x in (ours, theirs))
        shift = max(min(own_shift - shift, longest), -longest)
        return test(gmpy2.cmp(mpq(ours * mpq(2) ** shift), theirs))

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


def as_rational(probability: Probability) -> mpq:
    """The exact value if there is one, and else the rounded result with its full exponent."""
    return probability._rational()
