# The arguments of the vector loops. simd/tiles.h says what each field means.

from libc.stdint cimport int64_t

from .state cimport TILE, WideColumns


cdef extern from "_engines/faithful/simd/tiles.h" nogil:
    enum: ANCHOR_BOUND, BLOCK_TILES, MOST_TILTED_TERMS
    enum: DEDUCTION_ROWS, EXIT_PADDING, OVERRUN
    enum: WALK_PADDING, WALK_ROWS, WALK_TERMS
    const double SMALLEST_SUM, LARGEST_SUM
    int64_t SCRATCH(int64_t terms, bint one_group)

    ctypedef struct TermRange:
        int64_t min
        int64_t core_min
        int64_t core_max
        int64_t max
        int64_t max_spacing

    ctypedef struct ConvolutionArgs:
        WideColumns source
        WideColumns target
        WideColumns weights
        int64_t source_stride
        int64_t target_stride
        int64_t min_term
        int64_t max_term
        int64_t min_points
        int64_t max_points
        int64_t min_total
        int64_t max_total
        int64_t slope
        bint one_group
        bint may_anchor
        double cutoff
        double end_ratio
        double plain_budget

    ctypedef struct TileBlock:
        int64_t source
        int64_t target
        int64_t others
        int64_t lanes
        int64_t min_points
        int64_t max_points
        int64_t min_total
        int64_t max_total
        bint anchored
        bint in_pairs

    ctypedef struct WalkWeights:
        double hi[WALK_TERMS][TILE]
        double lo[WALK_TERMS][TILE]

    ctypedef struct WalkStep:
        const double* source_hi
        const double* source_lo
        const double* weight_hi
        const double* weight_lo
        double* target_hi
        double* target_lo
        int64_t sources
        int64_t rise
        int64_t outputs
        int64_t anchor_terms
        int64_t core_terms
        int64_t terms
        double end_ratio
        double plain_budget

    ctypedef struct ExitRow:
        WideColumns entries
        int64_t total
        int64_t min_column
        int64_t max_column
        WideColumns weights[2]
        int64_t max_term[2]
        double falling[DEDUCTION_ROWS + TILE]

    ctypedef struct DeductionArgs:
        WideColumns target
        int64_t origin
        int64_t stride
        int64_t min_total
        int64_t max_total
        int64_t min_points[2]
        int64_t max_points[2]
        const ExitRow* exits
        int64_t exit_count
        double drop_exponent
        double core_exponent

    ctypedef struct Panel:
        int64_t column
        int64_t min_total
        int64_t max_total
        double tilt
        double shift[TILE]
        double* anchor
        double* sum
        double* low
        double* tails
        double* stage_hi
        double* stage_lo

    ctypedef struct Neighbour:
        int64_t distance
        double mass_hi
        double mass_ex

    ctypedef struct SimdBackend:
        void (*convolve)(const ConvolutionArgs*, TileBlock*, TermRange*, double*) noexcept nogil
        void (*poisson_weights)(
            const double*, const WideColumns*, int64_t, int64_t, const WideColumns*
        ) noexcept nogil
        double (*largest_inflow)(
            const WideColumns*, int64_t, int64_t, const Neighbour*, int
        ) noexcept nogil
        void (*start_walk)(
            const WideColumns*, int64_t, int64_t, double, double, double*, double*
        ) noexcept nogil
        void (*walk_weights)(
            const double*, const double*, const WideColumns*, int64_t, WalkWeights*
        ) noexcept nogil
        bint (*walk_step)(const WalkStep*) noexcept nogil
        void (*end_walk)(
            const WideColumns*, int64_t, int64_t, double, double, const double*, const double*
        ) noexcept nogil
        void (*find_remainders)(const DeductionArgs*, Panel*) noexcept nogil
        void (*put_remainders)(const DeductionArgs*, const Panel*) noexcept nogil
