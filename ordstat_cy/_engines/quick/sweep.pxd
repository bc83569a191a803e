from ..._arithmetic.rounding cimport Enclosure, Rounded
from .event cimport Event

cdef enum:
    LONG_SWEEP = 4096  # for tuning: steps; see `round_if_sure`


cdef bint quick_sum(int backend, const Event* event, Enclosure* out) noexcept nogil
cdef bint quick_gradient(
    int backend, const Event* event, Enclosure* out, double* by_upper, double* by_lower
) noexcept nogil
cdef bint round_if_sure(Enclosure inside, bint crossing, Rounded* out) noexcept nogil
