cimport cython
from libc.stdint cimport int64_t

from ..._arithmetic.pair cimport Wide
from .convolve cimport Stepper
from .state cimport TILE, History, State
from .tiles cimport WalkStep, WalkWeights


# For tuning.
cdef enum:
    WALK_STEPS = 24  # the most in one walk
    RATES = 128  # the expected points of a step are rounded up to one of so many values


# How many terms a step needs: see WalkStep.
cdef struct TermCounts:
    int anchor
    int core
    int all


@cython.final
cdef class Walk:
    cdef Stepper stepper
    cdef void* memory
    cdef WalkWeights* weights
    cdef int first_weighted  # the step whose weights are in the first lane
    cdef int64_t weighted_terms
    cdef TermCounts counts[RATES]  # filled on demand
    cdef WalkStep step

    # The entries of the rows from min_total to max_total are (hi + lo) 2**(shift + tilt i).
    cdef double* buffers[2]
    cdef int turn
    cdef double* hi
    cdef int64_t min_total
    cdef int64_t max_total
    cdef double shift
    cdef double tilt
    cdef History history

    # The steps, with their masses over 2**tilt.
    cdef int steps
    cdef double mass_hi[WALK_STEPS + TILE]
    cdef double mass_lo[WALK_STEPS + TILE]
    cdef int64_t cells[WALK_STEPS]

    cdef bint start(self, const State* source, int64_t max_total) noexcept nogil
    cdef void add_step(self, Wide mass, int64_t cells) noexcept nogil
    cdef bint take_step(self, int index, int64_t min_total, int64_t max_total) noexcept nogil
    cdef bint try_step(self, int index, TermCounts counts) noexcept nogil
    cdef TermCounts counts_for(self, double rate) noexcept nogil
    cdef void keep_rows(self, int64_t min_total, int64_t max_total) noexcept nogil
    cdef void store(self, State* target) noexcept nogil
