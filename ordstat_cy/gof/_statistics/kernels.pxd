from ..._engines.quick.sweep cimport QuickSum
from ..._numerics.beta cimport Ranks
from ..._arithmetic.points cimport Point


# The sides that a test looks at. GREATER looks for small observations, and has lower bounds.
cdef enum:
    GREATER = 1
    LESS = 2
    BOTH = 3


cdef enum:
    QUICK_POINTS = 20000  # for tuning: the quick route takes no more, so no bounds are made for it


# What defines a boundary: for Berk-Jones the level of each rank, with the residual to aim for; for
# higher criticism, whose `Ranks` have no constants, the score.
cdef struct Threshold:
    Point level
    double tolerance
    double score


# A statistic, and where the sample attains it.
cdef struct Extreme:
    double statistic
    double log_statistic
    Py_ssize_t index  # in the sorted sample
    int sign  # 1 on the side GREATER, and -1 on the side LESS


cdef Extreme berk_jones_extreme(Ranks chosen, const Point* cdfs, int sides) noexcept nogil
cdef Extreme criticism_extreme(Ranks chosen, const Point* at, int sides) noexcept nogil
cdef bint enclose_between(
    int backend, Ranks chosen, int sides, const Threshold* threshold, QuickSum* out
) noexcept nogil
