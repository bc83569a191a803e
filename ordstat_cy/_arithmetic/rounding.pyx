# optimisation: -O2
"""Rounding a number with an error bound to a double, with all that the bound proves."""

from libc.math cimport fabs, ldexp, log, log1p, nextafter

from .._infra.self_check cimport check_build
from .pair cimport wide_zero

import contextlib

# For tuning: the logarithm of a result near 1 needs its complement.
cdef double COMPLEMENT_ERROR = 2.0 ** -60

# What `round_enclosure` was last given, while the tests watch it.
cdef bint is_watched = False
cdef Wide last_number
cdef double last_error


cdef inline double scaled(double x, int64_t exponent) noexcept nogil:
    """x * 2**exponent, rounded once."""
    if -1000 < exponent < 1000:
        return x * power_of_two(exponent)
    return ldexp(x, <int>max(min(exponent, 1100), -1100))  # a mantissa has vanished by then


cdef inline double interval_end(
    double mantissa, double offset, int64_t exponent, double toward
) noexcept nogil:
    """(mantissa + offset) * 2**exponent for a small offset, rounded toward 0 or toward 2."""
    cdef double sign = 1 if toward else -1
    cdef double end = mantissa + offset
    if sign * (end - mantissa) < sign * offset:
        end = nextafter(end, toward)
    cdef double result = scaled(end, exponent)
    if sign * scaled(result, -exponent) < sign * end:  # it was rounded to a subnormal
        result = nextafter(result, toward)
    return result


cdef double logarithm(double mantissa, int64_t exponent, double complement) noexcept nogil:
    """Of a probability. From 1/2 on, its complement has the digits that matter."""
    if mantissa == 0:
        return -INFINITY
    if exponent >= 0:
        return log1p(-max(complement, 0.0)) + 0.0
    return log(mantissa) + exponent * log(2.0)


cdef Rounded round_enclosure(Enclosure found, double complement, bint crossing) noexcept nogil:
    """`complement` is 1 minus the number, or negative if it is not known better than that gives."""
    global last_number, last_error
    cdef Wide x = found.value
    cdef double error = relative_error(found)
    if is_watched:
        last_number, last_error = x, error
    if x.ex > 0 or (x.ex == 0 and x.hi > 1):  # the truth is at most 1, so this only comes nearer
        x = wide_one()
    cdef Rounded out
    cdef double residual = x.lo / 2, radius
    out.mantissa, out.exponent = x.hi / 2, <int64_t>x.ex + 1 if x.hi else 0
    out.low, out.high, out.correctly_rounded = 0, 1, False
    if with_second_order(error) < INFINITY:
        # Forming residual -+ radius rounds by u |residual| beside the second order, so the last
        # term, 4 u |residual|, keeps both ends outside the true ones.
        radius = out.mantissa * with_second_order(error) + fabs(residual) * power_of_two(-51)
        out.correctly_rounded = (
            out.mantissa + (residual - radius) == out.mantissa == out.mantissa + (residual + radius)
        )
        out.low = interval_end(out.mantissa, residual - radius, out.exponent, 0)
        out.high = min(interval_end(out.mantissa, residual + radius, out.exponent, 2), 1.0)
    out.value = scaled(out.mantissa, out.exponent)
    if complement < 0:
        complement = (1 - out.value) - scaled(residual, out.exponent)
    out.log = logarithm(out.mantissa, out.exponent, complement)
    out.faithful = out.correctly_rounded or proves_faithful(error)
    out.k, out.degree = found.k, found.degree
    out.crossing, out.algorithm = crossing, found.algorithm
    return out


cdef bint round_either(Enclosure outside, bint crossing, Rounded* out) noexcept nogil:
    """Round a crossing probability, or else its complement, if only one double can result.

    `out` is written only on success.
    """
    if outside.value.ex >= 0:
        return False
    cdef Enclosure inside = complement_of(outside)
    cdef Enclosure asked = outside if crossing else inside, other = inside if crossing else outside
    if asked.value.ex >= -1 and not relative_error(other) <= COMPLEMENT_ERROR:
        return False
    cdef Rounded rounded = round_enclosure(asked, wide_to_double(other.value), crossing)
    if rounded.correctly_rounded:
        out[0] = rounded
    return rounded.correctly_rounded


cdef Rounded round_certain(bint happens, bint crossing) noexcept nogil:
    cdef Wide value = wide_one() if happens else wide_zero()
    return round_enclosure(enclosure(value, 0, 0, 0, NOE), -1, crossing)


@contextlib.contextmanager
def watched():
    """For the tests: a list that gets the last (hi, lo, ex, error) that was rounded within."""
    global is_watched, last_error
    seen, is_watched, last_error = [], True, -1
    try:
        yield seen
    finally:
        is_watched = False
    if last_error >= 0:
        seen += last_number.hi, last_number.lo, last_number.ex, last_error


check_build(__name__, NULL)
