from libc.stdint cimport int64_t

from ..._arithmetic.rounding cimport Rounded


cdef bint by_reflection(int64_t n, int64_t steps, bint two_sided, Rounded* out) noexcept nogil
