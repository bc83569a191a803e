from .pair cimport Pair

cdef enum:
    INVERSE_FACTORIALS = 128


cdef const Pair* inverse_factorial_table() noexcept nogil
