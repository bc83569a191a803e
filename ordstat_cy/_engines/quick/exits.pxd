from ..._arithmetic.rounding cimport Enclosure
from .event cimport Event


cdef bint crossing_by_exits(
    int backend, const Event* event, double most_cost, Enclosure* out
) noexcept nogil
