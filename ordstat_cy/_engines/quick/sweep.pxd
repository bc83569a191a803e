from libc.stdint cimport int64_t

from ..._arithmetic.pair cimport Pair
from ..._arithmetic.rounding cimport Enclosure, Rounded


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


cdef enum:
    LONG_SWEEP = 4096  # for tuning: steps; see `round_if_sure`


cdef inline int64_t rank_at(const Event* event, Py_ssize_t i) noexcept nogil:
    return i + 1 if event.ranks == NULL else event.ranks[i]


cdef inline Side side_of_pairs(const Pair* bounds) noexcept nogil:
    return Side(&bounds.hi, &bounds.lo, 2) if bounds != NULL else Side(NULL, NULL, 0)


cdef bint quick_sum(int backend, const Event* event, Enclosure* out) noexcept nogil
cdef bint quick_gradient(
    int backend, const Event* event, Enclosure* out, double* by_upper, double* by_lower
) noexcept nogil
cdef bint round_if_sure(Enclosure inside, bint crossing, Rounded* out) noexcept nogil
