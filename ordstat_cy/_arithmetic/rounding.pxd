from libc.math cimport INFINITY, exp2
from libc.stdint cimport int8_t, int64_t

from .pair cimport Wide, power_of_two, wide_one, wide_to_double
from .points cimport wide_difference


cdef enum:  # the values of `algorithm`, whose names are in _results/records.pyx
    NOE, POISSON_BINOMIAL, BIRNBAUM_TINGEY, LATTICE_PATHS, CONTOUR_INTEGRAL


# A computed probability, which is off by the relative `error` plus abs_error * 2**log2_unit. It is
# a polynomial of this degree in the increments of the cdfs, or 1 minus one.
cdef struct Enclosure:
    Wide value
    double error
    double abs_error
    double log2_unit
    int64_t k
    int64_t degree
    int algorithm


# The fields of a `Probability` from the faithful method. _results/records.pyx has it as a dtype.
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


cdef inline Enclosure enclosure(
    Wide value, double error, int64_t k, int64_t degree, int algorithm
) noexcept nogil:
    """With a relative error alone."""
    return Enclosure(value, error, 0, 0, k, degree, algorithm)


cdef inline double relative_error(Enclosure x) noexcept nogil:
    """With the absolute one included."""
    if x.abs_error == 0:
        return x.error
    return x.error + x.abs_error * exp2(x.log2_unit - x.value.ex) / x.value.hi


cdef inline Enclosure complement_of(Enclosure x) noexcept nogil:
    """1 minus a number below 1, in one operation. Its absolute error carries over (Lemma E14)."""
    x.abs_error = x.abs_error * exp2(x.log2_unit) + wide_to_double(x.value) * x.error
    x.value, x.error, x.log2_unit = wide_difference(wide_one(), x.value), power_of_two(-101), 0
    return x


cdef double logarithm(double mantissa, int64_t exponent, double complement) noexcept nogil
cdef Rounded round_enclosure(Enclosure found, double complement, bint crossing) noexcept nogil
cdef bint round_either(Enclosure outside, bint crossing, Rounded* out) noexcept nogil
cdef Rounded round_certain(bint happens, bint crossing) noexcept nogil
