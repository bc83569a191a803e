from libc.math cimport INFINITY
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


cdef double logarithm(double mantissa, int64_t exponent, double complement) noexcept nogil
cdef Rounded round_probability(
    Wide x, double error, double complement, int64_t k, int64_t degree, bint crossing
) noexcept nogil
