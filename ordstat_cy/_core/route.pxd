from libc.stdint cimport int64_t

from .._arithmetic.rounding cimport Enclosure, Rounded
from .._engines.quick.event cimport Event


# What is wanted of an event.
cdef enum Goal:
    INSIDE  # its probability, to the last bit
    CROSSING  # that of its failing, likewise
    ESTIMATE  # some 40 bits, as for a root search or for derivatives


cdef bint may_go_quickly(int64_t n) noexcept nogil
cdef bint goes_quickly(const Event* event, Goal goal) noexcept nogil
cdef bint enclose_quickly(int backend, const Event* event, Enclosure* out) noexcept nogil
cdef bint enclose_crossing(int backend, const Event* event, Enclosure* out) noexcept nogil
cdef bint solve_quickly(int backend, const Event* event, bint crossing, Rounded* out) noexcept nogil
