from libc.stdint cimport int64_t

from ..._arithmetic.points cimport Point
from ..._arithmetic.rounding cimport Rounded
from ..._numerics.beta cimport Ranks


# A sorted sample, by its positions' distances to 0 and to 1.
cdef struct Sample:
    int64_t n
    const double* below
    const double* above


# A statistic, and where the sample attains it.
cdef struct Extreme:
    double statistic
    double log_statistic
    Py_ssize_t index  # in the sorted sample
    int sign  # 1 on the side GREATER, and -1 on the side LESS


# What defines a boundary: a score, or a level for each rank with the residual to aim for.
cdef struct Threshold:
    double score
    Point level
    double tolerance
    double left_out  # at least the chance of crossing at the ranks that `observe` has dropped


# The error of a boundary moves the p-value by this share, plus `abs_error`.
cdef struct Slack:
    double error
    double abs_error


cdef class Kernel:
    cdef bint test(
        self, int backend, Sample sample, Ranks chosen, int sides, Extreme* found, Rounded* out
    ) noexcept nogil


cdef class RankKernel(Kernel):
    cdef bint observe(
        self, int backend, Ranks* chosen, Point* at, int sides, Point* room, Extreme* found,
        Threshold* threshold,
    ) noexcept nogil
    cdef Slack fill_boundary(
        self, int backend, Ranks chosen, bint mirror, const Threshold* threshold, Point* out
    ) noexcept nogil
    cdef bint takes_large_samples(self, int sides) noexcept nogil
    cdef int read_threshold(self, at, Ranks* chosen, Threshold* threshold) except -1


cdef inline tuple as_tuple(Extreme found):
    return found.statistic, found.log_statistic, found.index, found.sign
