cimport cython
from libc.stdint cimport int64_t

from ..._arithmetic.pair cimport Wide
from .state cimport MAX_GROUPS, Region


@cython.final
cdef class Plan:
    cdef int groups
    cdef Py_ssize_t cells
    cdef Py_ssize_t stop
    cdef readonly double work
    cdef readonly double memory
    cdef readonly double listing  # the entries that may exit
    cdef readonly int64_t pruned_sides
    cdef readonly int64_t max_term  # the largest j of any weight that a sweep can need
    cdef bint exits
    cdef bint boundary
    cdef bint complete
    cdef int bits
    cdef double prune_bits
    cdef int64_t n
    cdef int64_t sizes[MAX_GROUPS]
    # A group has no mass before its first cut, nor after its last.
    cdef Py_ssize_t first_cuts[MAX_GROUPS]
    cdef Py_ssize_t last_cuts[MAX_GROUPS]
    cdef const double[:, ::1] masses
    cdef const double[:, ::1] shares
    cdef const int64_t[::1] min_count
    cdef const int64_t[::1] max_count
    cdef const int64_t* max_followed  # at each cut, the highest total that is computed
    cdef int64_t* max_exit  # which is this, if the plan follows the exits above the limits
    cdef Wide* later_masses
    cdef int64_t* checkpoints
    cdef double* work_before  # each checkpoint
    cdef Py_ssize_t blocks

    cdef inline int64_t min_followed(self, Py_ssize_t cut) noexcept nogil:
        """The lowest total that is computed at a cut."""
        return self.min_count[max(cut - 1, 0) if self.exits else cut]

    cdef inline bint enforces_max(self, Py_ssize_t cut) noexcept nogil:
        """Counts only grow, so of equal upper limits the last implies the others."""
        return cut == self.cells or self.max_count[cut] < self.max_count[cut + 1]

    cdef inline Wide* masses_after(self, int group) noexcept nogil:
        """For each cut. Only a plan that follows exits has them."""
        return self.later_masses + group * (self.cells + 1)

    cdef const Wide* mass(self, int group) noexcept nogil
    cdef void add_masses(self, Py_ssize_t left, Py_ssize_t right, Wide* out) noexcept nogil
    cdef double fraction_done(self, Py_ssize_t block, Py_ssize_t cut) noexcept nogil
    cdef void find_supports(self) noexcept nogil
    cdef int find_window(self, Py_ssize_t cut, Region* region) noexcept nogil
    cdef double share_passed(self, Py_ssize_t left, Py_ssize_t cut, Py_ssize_t right) noexcept nogil
    cdef int find_later_masses(self) except -1 nogil
    cdef int follow_exits(self) except -1 nogil
    cdef bint is_short(self, Py_ssize_t left, Py_ssize_t right, const Region* start) noexcept nogil
    cdef int choose_checkpoints(self) except -1 nogil
    cdef int add_cost(self, Py_ssize_t left, Py_ssize_t right) except -1 nogil
