cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Group:
    cdef readonly int64_t size
    cdef readonly object before, after
    cdef const double[:, ::1] cell_rows, after_rows
    cdef double error
