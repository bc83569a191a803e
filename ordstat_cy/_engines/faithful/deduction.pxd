cimport cython
from libc.stdint cimport int64_t

from .convolve cimport Stepper
from .plan cimport Plan
from .state cimport Buffer, History, Region, State
from .tiles cimport DeductionArgs, ExitRow


cdef enum:
    MOST_EXITS = 24  # for tuning: the rows that one deduction may take off
    EXTRA_BITS = 7  # for correctness, by Lemma E17: for each truncation within a deduction


@cython.final
cdef class Deduction:
    cdef Plan plan
    cdef Stepper stepper
    cdef DeductionArgs args
    cdef double tail_ratio
    cdef double* scratch
    cdef long long declined

    # The exits that have been recorded.
    cdef int count
    cdef ExitRow exits[MOST_EXITS]
    cdef Py_ssize_t cuts[MOST_EXITS]
    cdef History histories[MOST_EXITS]
    cdef Buffer entries
    cdef int64_t row_room
    cdef Buffer weights

    cdef bint start(self, const Region* sources, const Region* window) noexcept nogil
    cdef void record(self, Py_ssize_t cut, const State* state, int64_t max_total) noexcept nogil
    cdef bint deduct(
        self, int first, const State* source, State* target, Py_ssize_t left, Py_ssize_t right,
        int64_t min_total, int64_t max_total,
    ) noexcept nogil
    cdef void weigh(self, int index, Py_ssize_t right, int64_t max_total) noexcept nogil
    cdef History history_after(
        self, int first, History source, History step, int64_t rows
    ) noexcept nogil
