from libc.stdint cimport int64_t

from ..._arithmetic.pair cimport Pair, Wide
from ..._numerics.beta cimport LANES, WideLanes
from .event cimport Counts


cdef extern from "_engines/quick/exit_data.h" nogil:
    enum: TILE, MOST_TERMS, MOST_EXITS

    ctypedef struct Weights:
        double mass_hi[TILE]
        double mass_lo[TILE]
        double scale[TILE]
        int core_terms[TILE]
        int terms[TILE]

    ctypedef struct ExitLanes:
        double hi[MOST_EXITS][LANES]
        double lo[MOST_EXITS][LANES]
        double left[LANES]
        double rest_hi[LANES]
        double rest_lo[LANES]
        double factor_hi[LANES]
        double factor_lo[LANES]
        double sum_hi[LANES]
        double sum_lo[LANES]

cdef enum:
    LARGEST_RATE = 4  # for correctness: of a step, so that MOST_EXITS serve
    TERM_ROWS = 256


# The exits on one side that wait to be weighed.
cdef struct Waiting:
    ExitLanes lanes
    WideLanes after  # the mass after each one's cut
    int64_t exponents[LANES]
    int terms[LANES]
    int count


# A step that waits for its weights: the mean count and the mass left at its end, and its limits.
cdef struct Step:
    double mean
    Pair after
    Counts limits


# The windows on one side lose 2**-bits each, and `count` of them have done so.
cdef struct Windows:
    double bits
    int64_t count


# A sweep under way. Entry i of `source` is that of the count first + i, times 2**-exponent.
cdef struct ExitSweep:
    Weights weights
    Waiting below
    Waiting above
    Step steps[TILE]
    int count  # of those steps
    int backend
    int64_t n
    double* source
    double* target
    int64_t stride
    int64_t first
    Counts held
    int64_t exponent
    int64_t taken  # steps
    Wide* falling  # n! / (n - i)!, as far as `known`
    int64_t known
    WideLanes inverse_n
    unsigned char core_terms_at[TERM_ROWS]
    unsigned char terms_at[TERM_ROWS]
    unsigned char exits_at[TERM_ROWS]
    double overshoot_error  # what the exits that a step leaves out may be of p, by Lemma S2
    double step_error  # what a step may lose of an entry's free value, by Lemma S1
    double exit_error  # what that has cost the exits, as a share of p, by Lemma S2
    Windows floors
    Windows ceilings


cdef ExitSweep* open_exit_sweep(int backend, int64_t n, double error, double steps) noexcept nogil
cdef bint add_cell(
    ExitSweep* sweep, Pair mass, double mean, Pair after, Counts limits
) noexcept nogil
cdef bint sum_of_exits(ExitSweep* sweep, Wide* out) noexcept nogil
cdef Wide falling_factorial(ExitSweep* sweep, int64_t count) noexcept nogil
cdef Wide entry_at(const ExitSweep* sweep, int64_t count) noexcept nogil
