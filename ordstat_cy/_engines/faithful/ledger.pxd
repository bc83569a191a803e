cimport cython
from libc.stdint cimport int64_t

from ..._arithmetic.pair cimport Wide
from .convolve cimport Stepper
from .plan cimport Plan
from .state cimport MAX_GROUPS, History, Line, State


cdef struct Entry:
    int64_t place
    int64_t cut
    Wide value


@cython.final
cdef class Ledger:
    cdef Plan plan
    cdef Stepper stepper
    cdef History history  # of the entries that were collected
    cdef readonly double largest_low  # with the counting backend, the largest k among them

    cdef bint summing
    cdef Wide exit_sum
    cdef State end  # the entry at the last cut that has all the points

    cdef int64_t places[MAX_GROUPS]
    cdef Entry* listed
    cdef int64_t listed_count
    cdef int64_t listed_room

    cdef tuple table_and_factorials  # which own the next two
    cdef Wide* table  # or NULL
    cdef const Wide* factorials

    cdef void collect(
        self, Py_ssize_t cut, const State* state, int64_t min_total, int64_t max_total
    ) noexcept nogil
    cdef Wide read_out(self, const State* state, int64_t at) noexcept nogil
    cdef void carry_to_the_end(self, Py_ssize_t cut, const State* exits) noexcept nogil
    cdef bint make_room_to_list(self, int64_t count) noexcept nogil
    cdef void list_entries(self, Py_ssize_t cut, const State* state) noexcept nogil
    cdef Wide times_factorials(self, Wide value, const Line* line, int64_t lane) noexcept nogil
