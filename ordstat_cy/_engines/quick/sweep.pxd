from libc.stdint cimport int64_t

from ..._arithmetic.pair cimport Pair
from ..._arithmetic.rounding cimport Rounded


# The bounds of one side: bound i is hi[i * stride] + lo[i * stride], and hi is that sum rounded.
# A side that is not given has a NULL `hi`, and plain doubles have a NULL `lo`.
cdef struct Side:
    const double* hi
    const double* lo
    Py_ssize_t stride


# The event lower[i] < U_(ranks[i]) <= upper[i] for i < count, in a sample of n uniform points.
# Bounds may be unsorted or outside [0, 1]. Ranks must not decrease, and NULL stands for 1 to n.
cdef struct Event:
    int64_t n
    Py_ssize_t count
    Side upper
    Side lower
    const int64_t* ranks


# The probability of an event lies within `abs_error` of `inside`.
cdef struct QuickSum:
    Pair inside
    double abs_error
    double pruned  # the part of that which the windows take
    int64_t k
    int64_t n
    int64_t steps


cdef inline Side side_of_pairs(const Pair* bounds) noexcept nogil:
    return Side(&bounds.hi, &bounds.lo, 2) if bounds != NULL else Side(NULL, NULL, 0)


cdef bint quick_sum(int backend, const Event* event, QuickSum* out) noexcept nogil
cdef bint quick_gradient(
    int backend, const Event* event, QuickSum* out, double* by_upper, double* by_lower
) noexcept nogil
cdef bint round_if_sure(
    const QuickSum* found, bint crossing, double abs_error, Rounded* out
) noexcept nogil
