from .._arithmetic.rounding cimport Rounded


cdef object to_probability(const Rounded* rounded)
cdef Rounded* record_pointer(records) except? NULL
