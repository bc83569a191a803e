from libc.stdint cimport int64_t

from ..._arithmetic.rounding cimport Rounded
from ..._engines.smirnov.sums cimport Steps


cdef bint ks_probability(
    int backend, int64_t n, Steps steps, int sides, bint exceeds, Rounded* out
) noexcept nogil
