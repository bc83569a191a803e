# Rounding a number with an error bound to a double, with all that the bound proves.

from libc.math cimport INFINITY, fabs, ldexp, log, log1p, nextafter
from libc.stdint cimport int8_t, int64_t

from .pair cimport Wide, power_of_two


cdef enum:  # the values of `algorithm`, whose names are in _core/records.pyx
    NOE, POISSON_BINOMIAL, BIRNBAUM_TINGEY, LATTICE_PATHS


# The fields of a `Probability` from the faithful method. _core/records.pyx has it as a NumPy dtype.
cdef struct Rounded:
    double value
    double mantissa
    double log
    double low
    double high
    int64_t exponent
    int64_t k
    int64_t degree
    int8_t faithful
    int8_t correctly_rounded
    int8_t crossing
    int8_t algorithm


cdef inline double with_second_order(double error) noexcept nogil:
    """Lemma E3: bounds are stated to first order, and are themselves summed in floats. While they
    are below 2**-12, this factor covers both effects.
    """
    return error * (1 + 1.0 / 1024) if error <= 1.0 / 4096 else INFINITY


cdef inline bint proves_faithful(double error) noexcept nogil:
    """Whether a number with |ln(computed / true)| <= error rounds to a neighbour of the truth."""
    return with_second_order(error) <= power_of_two(-54)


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


cdef inline double logarithm(double mantissa, int64_t exponent, double complement) noexcept nogil:
    """Of a probability. From 1/2 on, its complement has the digits that matter."""
    if mantissa == 0:
        return -INFINITY
    if exponent >= 0:
        return log1p(-max(complement, 0.0)) + 0.0
    return log(mantissa) + exponent * log(2.0)


cdef inline Rounded round_probability(
    Wide x, double error, double complement, int64_t k, int64_t degree, bint crossing
) noexcept nogil:
    """x has |ln(computed / true)| <= error. `complement` is 1 - x, or negative if it is not known
    better than x gives it.
    """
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
    out.k, out.degree, out.crossing, out.algorithm = k, degree, crossing, NOE
    return out
