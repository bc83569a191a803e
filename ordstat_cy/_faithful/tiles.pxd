# The arguments of the vector loops. simd/tiles.h says what each field means.

from libc.stdint cimport int64_t

from .state cimport Range, WideColumns


cdef extern from "_faithful/simd/tiles.h" nogil:
    enum: ROWS, WINDOW
    int64_t SCRATCH(int64_t terms)

    ctypedef struct ConvolutionArgs:
        WideColumns source
        WideColumns target
        WideColumns weights
        int64_t source_stride
        int64_t target_stride
        int64_t first_term
        int64_t last_term
        int64_t low
        int64_t high
        int64_t bottom
        int64_t top
        int64_t safe
        int64_t slope
        bint single
        bint last
        bint parallel
        double cutoff
        double edge_share
        double plain_budget

    ctypedef struct TileBlock:
        int64_t source
        int64_t target
        int64_t others
        int64_t lanes
        int64_t low
        int64_t high
        int64_t bottom
        int64_t top
        int64_t top_reach
        int64_t unsafe

    ctypedef struct SimdBackend:
        const char* name
        void (*convolve)(const ConvolutionArgs*, TileBlock*, Range*, double*) noexcept nogil
        void (*poisson_weights)(
            const double*, const WideColumns*, int64_t, int64_t, const WideColumns*
        ) noexcept nogil
        double (*peak)(int64_t) noexcept nogil
        bint (*is_sound)() noexcept nogil
