from libc.stdint cimport int64_t

from .._arithmetic.pair cimport Wide
from .state cimport MAX_GROUPS, Region


cdef class Plan:
    cdef int groups
    cdef Py_ssize_t cells
    cdef Py_ssize_t stop
    cdef readonly double work
    cdef readonly double memory
    cdef readonly double listing  # entries that may fall below `min_count`
    cdef readonly int64_t pruned
    cdef bint exits
    cdef bint rising  # nothing is pruned, and moving a point left never breaks a limit
    cdef int bits
    cdef double prune_bits
    cdef int64_t n
    cdef int64_t sizes[MAX_GROUPS]
    cdef const double[:, ::1] masses
    cdef const int64_t[::1] min_count
    cdef const int64_t[::1] max_count
    cdef int64_t[::1] reach
    cdef double[:, ::1] shares
    cdef double[:, ::1] rests
    cdef int64_t[::1] checkpoints
    cdef double[::1] work_before  # each checkpoint
    cdef Py_ssize_t blocks

    cdef const Wide* mass(self, int group) noexcept nogil
    cdef double share_done(self, Py_ssize_t block, Py_ssize_t cut) noexcept nogil
    cdef bint enforces_max(self, Py_ssize_t cut) noexcept nogil
    cdef int window(self, Py_ssize_t cut, Region* region) noexcept nogil
    cdef int64_t first_unaffected_total(
        self, Py_ssize_t left, Py_ssize_t right, int64_t safe
    ) noexcept nogil
    cdef int find_reach(self) except -1 nogil
    cdef bint is_short(self, Py_ssize_t left, Py_ssize_t right, const Region* start) noexcept nogil
    cdef int choose_checkpoints(self) except -1 nogil
    cdef int add_cost(self, Py_ssize_t left, Py_ssize_t right) except -1 nogil
