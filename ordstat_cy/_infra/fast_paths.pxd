cimport cython

from .runtime cimport os_take_ticket


@cython.final
cdef class FastPath:
    cdef readonly str name
    cdef readonly bint enabled
    cdef bint counting
    cdef readonly long long count

    cdef inline void ran(self) noexcept nogil:
        """Note one use. Any thread may call this, and it costs nothing outside a test."""
        if self.counting:
            os_take_ticket(&self.count)


@cython.final
cdef class Accuracy:
    cdef readonly double bits
