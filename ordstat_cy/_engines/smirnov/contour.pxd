from libc.stdint cimport int64_t

from ..._arithmetic.pair cimport Pair
from ..._arithmetic.rounding cimport Enclosure


cdef bint contour_integral(
    int backend, int64_t n, Pair t, bint two_sided, Enclosure* out
) noexcept nogil
