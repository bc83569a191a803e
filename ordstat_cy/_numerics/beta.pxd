from libc.stdint cimport int64_t

from .._arithmetic.pair cimport Wide
from .._arithmetic.points cimport Point


cdef extern from "_numerics/lanes.h" nogil:
    enum:
        LANES

    ctypedef struct WideLanes:
        double hi[LANES]
        double lo[LANES]
        double ex[LANES]

    ctypedef struct BinomialTails:
        double n
        double a[LANES]
        WideLanes x, y, constant, tail
        double pair_limit, limit
        double series[LANES]
        double rest[LANES]
        double last[LANES]
        double pair_terms, double_terms

    ctypedef struct VectorLoops:
        void (*powers)(
            const WideLanes*, const double*, const WideLanes*, const double*, WideLanes*
        ) noexcept nogil
        void (*binomial_tails)(BinomialTails*) noexcept nogil


# Some increasing ranks of a sample of n, each with the constant 1 / B(i, n + 1 - i) of its density.
cdef struct Ranks:
    int64_t n
    Py_ssize_t count
    const int64_t* ranks
    const Wide* constants


cdef inline void set_lane(WideLanes* lanes, int lane, Wide x) noexcept nogil:
    lanes.hi[lane], lanes.lo[lane], lanes.ex[lane] = x.hi, x.lo, x.ex


cdef inline Wide get_lane(const WideLanes* lanes, int lane) noexcept nogil:
    return Wide(lanes.hi[lane], lanes.lo[lane], lanes.ex[lane])


cdef void fill_powers(
    int backend, const WideLanes* x, const double* a, const WideLanes* y, const double* b,
    WideLanes* out,
) noexcept nogil
cdef void fill_constants(
    int64_t n, Py_ssize_t count, const int64_t* ranks, Wide* constants
) noexcept nogil
cdef void fill_beta_cdfs(
    int backend, Ranks chosen, const Point* at, Point* out
) noexcept nogil
cdef double fill_beta_quantiles(
    int backend, Ranks chosen, bint mirror, Point level, double tolerance, Point* out
) noexcept nogil
