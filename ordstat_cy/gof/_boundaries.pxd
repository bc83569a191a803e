from ._binomial cimport Ranks
from ._points cimport Point


# The sides that a test looks at. GREATER looks for small observations, and has lower bounds.
cdef enum:
    GREATER = 1
    LESS = 2
    BOTH = 3


# A statistic, and where the sample attains it.
cdef struct Extreme:
    double statistic
    double log_statistic
    Py_ssize_t index  # in the sorted sample
    int sign  # 1 on the side GREATER, and -1 on the side LESS


cdef Extreme berk_jones_extreme(Ranks chosen, const Point* cdfs, int sides) noexcept nogil
cdef Extreme criticism_extreme(Ranks chosen, const Point* at, int sides) noexcept nogil
cdef void fill_criticism_boundary(
    Ranks chosen, bint mirror, double score, Point* out
) noexcept nogil
cdef double criticism_error(double n) noexcept nogil
cdef double pair_error(double n, double count) noexcept nogil
