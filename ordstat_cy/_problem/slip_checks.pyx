"""Looking through sorted samples for the slips that slips.py warns of."""

from libc.math cimport M_SQRT1_2, erfc, fabs, sqrt
from libc.stdint cimport int64_t


# The likely slips in a call, as bits. `slips_of` finds the first three.
cpdef enum Slip:
    TIES = 1
    OUTSIDE_UNIT = 2
    FITTED = 4
    ON_EDGE = 8
    SECOND_SAMPLE = 16

# For tuning. Single precision leaves a fit this close, and chance next to never does.
cdef double FIT_TOLERANCE = 1e-6
cdef int64_t FEWEST_FITTED = 4  # points; (-1, 0, 1) is standardised, but surely by chance


cdef inline bint is_normal_cdf(double u, double x, double mean, double deviation) noexcept nogil:
    return fabs(u - erfc((mean - x) / deviation * M_SQRT1_2) / 2) <= FIT_TOLERANCE


cdef bint is_fitted(
    int64_t n, const double* x, const double* u, double location, double scale
) noexcept nogil:
    """Whether the null has the sample's mean and deviation: as its location and scale, or as a
    normal law, which its values at three points show.
    """
    cdef int64_t i, lost
    cdef double mean = 0, squares = 0, deviation
    for i in range(n):
        mean += x[i]
    mean /= n
    for i in range(n):
        squares += (x[i] - mean) * (x[i] - mean)
    for lost in range(2):  # degrees of freedom
        deviation = sqrt(squares / (n - lost))
        if max(fabs(mean - location), fabs(deviation - scale)) <= FIT_TOLERANCE * scale:
            return True
        if (
            is_normal_cdf(u[n // 2], x[n // 2], mean, deviation)
            and is_normal_cdf(u[n // 5], x[n // 5], mean, deviation)
            and is_normal_cdf(u[n - 1 - n // 5], x[n - 1 - n // 5], mean, deviation)
        ):
            return True
    return False


cdef int find_slips(
    int64_t n, const double* x, const double* u, double location, double scale
) noexcept nogil:
    cdef int64_t i
    cdef int found = 0
    for i in range(1, n):
        found |= TIES * (x[i] == x[i - 1])
    if n and u == NULL and (x[0] < 0 or x[n - 1] > 1):
        found |= OUTSIDE_UNIT
    if n >= FEWEST_FITTED and u != NULL and is_fitted(n, x, u, location, scale):
        found |= FITTED
    return found


def slips_of(const double[::1] x, const double[::1] u, double location, double scale):
    """The `Slip`s of a sorted sample, at which the null's cdf is u; None if none was given."""
    if u is None:
        return find_slips(x.shape[0], &x[0], NULL, location, scale)
    return find_slips(x.shape[0], &x[0], &u[0], location, scale)


def slips_of_each(
    const double[::1] x, const double[::1] u, const int64_t[::1] starts, const int64_t[::1] sizes,
    double location, double scale,
):
    """The `Slip`s of any of the sorted samples x[start : start + size]."""
    cdef Py_ssize_t i
    cdef int found = 0
    cdef const double* own_u = NULL
    for i in range(starts.shape[0]):
        if u is not None:
            own_u = &u[0] + starts[i]
        found |= find_slips(sizes[i], &x[0] + starts[i], own_u, location, scale)
    return found
