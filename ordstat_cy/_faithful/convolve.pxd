from libc.stdint cimport int64_t

from .._arithmetic.pair cimport Wide
from .._infra.runtime cimport InterruptMonitor
from .state cimport Buffer, Range, Region, State, WideColumns
from .tiles cimport ConvolutionArgs, SimdBackend


# What a step could do. Rows above `unsafe` were computed from usable sources alone.
cdef struct StepReport:
    int64_t unsafe
    int64_t top_reach  # one group: the largest j kept for the top row


# One convolution along one axis, cut into pieces that do not depend on the number of threads.
cdef struct Job:
    ConvolutionArgs shared
    const State* source
    State* target
    Region rows
    Region others  # the counts on the other axes, with 0 on this one
    int axis
    int64_t blocks  # across the lanes of one line
    int64_t chunks  # of rows
    Range* guess  # one group: the terms of the last step into this target
    double anchored
    long long unsafe  # a hint that lets pieces be skipped; `StepReport.unsafe` is the record


# One thread's pieces of a job, and what it did. The padding gives each a cache line of its own.
cdef struct ThreadWork:
    long long next
    int64_t end
    int64_t done
    double took
    StepReport report
    char padding[128]


cdef class Stepper:
    cdef const SimdBackend* backend
    cdef InterruptMonitor monitor
    cdef int threads
    cdef int team  # it never shrinks: gcc's OpenMP would end the idle workers, and start them again
    cdef int bits
    cdef object inverse_factorial_owner
    cdef WideColumns inverse_factorials
    cdef Buffer weights
    cdef ThreadWork* thread_work
    cdef double* scratch
    cdef int64_t scratch_each
    cdef State stages[2]

    cdef bint prepare(self, State* state, const Region* tight) noexcept nogil
    cdef StepReport step(
        self, const State* source, State* target, const Wide* mass, int64_t cells,
        int64_t bottom, int64_t top, int64_t safe,
    ) noexcept nogil
    cdef StepReport convolve(self, Job* job, Wide mass, bint reachable) noexcept nogil
    cdef StepReport in_parallel(self, Job* job, int64_t pieces) noexcept nogil
    cdef void do_thread_work(self, Job* job, int own) noexcept nogil
