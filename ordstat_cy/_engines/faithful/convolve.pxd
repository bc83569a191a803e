from libc.stdint cimport int64_t

from ..._arithmetic.pair cimport Wide
from ..._infra.runtime cimport InterruptMonitor
from .pieces cimport Pieces
from .state cimport Buffer, Region, State, WideColumns
from .tiles cimport ConvolutionArgs, SimdBackend, TermRange


# One convolution along one axis, cut into pieces that do not depend on the number of threads.
cdef struct Job:
    ConvolutionArgs args
    const State* source
    const State* target
    Region outputs
    Region others  # the points in the other groups, with 0 in this one
    int axis
    int64_t padding_pieces  # these come first
    int64_t columns  # of blocks, across the lanes of one line
    int64_t columns_per_piece
    int64_t layers  # of blocks, one above the other
    TermRange* guess  # for the first piece
    double anchored_error


cdef class Stepper:
    cdef const SimdBackend* backend
    cdef Pieces pieces
    cdef InterruptMonitor monitor
    cdef int bits
    cdef bint may_anchor
    cdef object inverse_factorial_owner
    cdef WideColumns inverse_factorials
    cdef Buffer weights
    cdef State stages[2]
    cdef Job job
    cdef double* scratch
    cdef int64_t scratch_each
    cdef TermRange guesses[32]  # from the last step over as many cells, within a factor of two

    cdef void release_buffers(self) noexcept nogil
    cdef void set_bits(self, int bits) noexcept nogil
    cdef int end_bits(self, int64_t terms) noexcept nogil
    cdef double plain_budget(self, int64_t cells) noexcept nogil
    cdef double anchored_error(self, int64_t terms) noexcept nogil
    cdef bint prepare(self, State* state, const Region* tight) noexcept nogil
    cdef void step(
        self, const State* source, State* target, const Wide* mass, int64_t cells,
        int64_t min_total, int64_t max_total,
    ) noexcept nogil
    cdef void convolve(self, Wide mass, bint reachable) noexcept nogil
    cdef void do_piece(self, int64_t piece, int thread) noexcept nogil
