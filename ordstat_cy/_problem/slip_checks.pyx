# optimisation: -O1
"""Looking through sorted samples for the slips that slips.py warns of."""

from libc.math cimport INFINITY, M_SQRT1_2, erfc, fabs, rint, sqrt
from libc.stdint cimport int64_t

from .._infra.self_check cimport check_build


# The likely slips in a call, as bits. `slips_of` finds the first three.
cpdef enum Slip:
    TIES = 1
    OUTSIDE_UNIT = 2
    FITTED = 4
    AT_ZERO = 8
    AT_ONE = 16
    SECOND_SAMPLE = 32

# For tuning. Single precision leaves a fit this close, and chance next to never does.
cdef double FIT_TOLERANCE = 1e-6
cdef int64_t FEWEST_FITTED = 4  # points; (-1, 0, 1) is standardised, but surely by chance
cdef int64_t MOST_COEFFICIENTS = 200  # of a regression whose residuals are recognised

# For tuning. Two values are one but for rounding if they are this close, as a share of their size
# or of the sample's, and their neighbours are so many times farther.
cdef double PARTED_RTOL = 2.0**-40
cdef double ISOLATION = 1000


cdef inline bint is_normal_cdf(double u, double x, double mean, double deviation) noexcept nogil:
    return fabs(u - erfc((mean - x) / deviation * M_SQRT1_2) / 2) <= FIT_TOLERANCE


cdef bint is_fitted(
    int64_t n, const double* x, const double* u, double location, double scale
) noexcept nogil:
    """Whether the null has the sample's mean and deviation: as its location and scale, or as a
    normal law, which its values at three points show. The deviation may allow for the coefficients
    of a regression, as that of standardised residuals does.
    """
    cdef int64_t i, lost
    cdef double mean = 0, squares = 0, deviation
    for i in range(n):
        mean += x[i]
    mean /= n
    for i in range(n):
        squares += (x[i] - mean) * (x[i] - mean)
    cdef double freedom = rint(squares / (scale * scale))
    if max(n / 2.0, n - MOST_COEFFICIENTS) <= freedom <= n:
        deviation = sqrt(squares / freedom)
        if max(fabs(mean - location), fabs(deviation - scale)) <= FIT_TOLERANCE * scale:
            return True
    for lost in range(2):  # degrees of freedom
        deviation = sqrt(squares / (n - lost))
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


# Of two sorted samples: the nearest value on one side of a place, and how many points have it.
cdef struct Neighbour:
    double value
    int64_t count


cdef int64_t count_up_to(const double* x, int64_t n, double limit) noexcept nogil:
    cdef int64_t low = 0, middle
    while low < n:
        middle = (low + n) // 2
        if x[middle] <= limit:
            low = middle + 1
        else:
            n = middle
    return low


cdef Neighbour walk(
    const double** samples, const int64_t* sizes, int64_t* places, int step
) noexcept nogil:
    """Pass the next value to the right (1) or to the left (-1) of these places."""
    cdef Neighbour found = Neighbour(step * INFINITY, 0)
    cdef int s, back = step < 0
    for s in range(2):
        if 0 <= places[s] - back < sizes[s]:
            found.value = step * min(step * found.value, step * samples[s][places[s] - back])
    for s in range(2):
        while 0 <= places[s] - back < sizes[s] and samples[s][places[s] - back] == found.value:
            places[s] += step
            found.count += 1
    return found


cdef bint is_parted_at(
    const double* x, int64_t m, const double* y, int64_t n, double location
) noexcept nogil:
    """Whether a repeated value and the next one differ by rounding alone."""
    cdef const double* samples[2]
    cdef int64_t sizes[2]
    cdef int64_t left[2]
    cdef int64_t right[2]
    samples[0], samples[1], sizes[0], sizes[1] = x, y, m, n
    left[0], left[1] = count_up_to(x, m, location), count_up_to(y, n, location)
    right[0], right[1] = left[0], left[1]
    cdef Neighbour a = walk(samples, sizes, left, -1), b = walk(samples, sizes, right, 1)
    cdef double gap = b.value - a.value, size = max(fabs(a.value), fabs(b.value))
    if a.count + b.count < 3 or not gap < INFINITY:
        return False
    if a.value == rint(a.value) and b.value == rint(b.value):
        return False
    cdef double before = walk(samples, sizes, left, -1).value
    cdef double after = walk(samples, sizes, right, 1).value
    cdef double room = min(a.value - before, after - b.value)
    return room > ISOLATION * gap and (
        gap <= PARTED_RTOL * size
        or <float>a.value == b.value or <float>b.value == a.value
        or size <= PARTED_RTOL * room < INFINITY  # what is left of a difference that should be 0
    )


def parts_a_tie(const double[::1] x, const double[::1] y, double location):
    """Whether rounding alone makes two sorted samples differ at this value."""
    return is_parted_at(&x[0], x.shape[0], &y[0], y.shape[0], location)


def parts_any_tie(
    const double[::1] x, const double[::1] y, const int64_t[:, ::1] spans, const double[:] locations
):
    """The same for any row of `spans`: the start and size of a sample in x, and of one in y."""
    cdef Py_ssize_t i
    for i in range(spans.shape[0]):
        if spans[i, 1] and spans[i, 3] and is_parted_at(
            &x[spans[i, 0]], spans[i, 1], &y[spans[i, 2]], spans[i, 3], locations[i]
        ):
            return True
    return False


check_build(__name__, NULL)
