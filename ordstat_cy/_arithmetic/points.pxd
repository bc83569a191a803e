# Points of [0, 1] that keep about 100 bits of their distance from the nearer end, however small.
# In Python, an array of them has the shape (n, 4).

from libc.math cimport floor, log, sqrt
from libc.stdint cimport int64_t

from .pair cimport (
    Pair,
    Wide,
    fast_two_sum,
    normalise,
    pair_mul,
    power_of_two,
    two_product,
    two_sum,
    wide_from,
    wide_one,
)


cdef struct Point:
    Wide gap  # at most 1/2
    double from_one  # 1 for the point 1 - gap, and 0 for the point gap


cdef inline Point* point_rows(const double[:, ::1] array) noexcept nogil:
    return <Point*>&array[0, 0] if array.shape[0] else NULL


cdef inline Wide wide_of(double x) noexcept nogil:
    return wide_from(Pair(x, 0.0))


cdef inline Wide wide_times(Wide x, double factor) noexcept nogil:
    """One operation, for a factor from 1 to 2**53."""
    return normalise(pair_mul(Pair(x.hi, x.lo), Pair(factor, 0.0)), x.ex)


cdef inline double log_of(Wide x) noexcept nogil:
    return log(x.hi) + x.ex * 0.6931471805599453


cdef inline bint is_less(Wide x, Wide y) noexcept nogil:
    return x.ex < y.ex or (x.ex == y.ex and (x.hi < y.hi or (x.hi == y.hi and x.lo < y.lo)))


cdef inline Pair scaled(Wide x, double ex) noexcept nogil:
    """x / 2**ex, which must be below 2**1000. It is exact, or 0 if it is below 2**-900."""
    if not x.ex - ex >= -900:
        return Pair(0.0, 0.0)
    cdef double scale = power_of_two(<int64_t>(x.ex - ex))
    return Pair(x.hi * scale, x.lo * scale)


cdef inline Wide wide_root(Wide x) noexcept nogil:
    """The square root of x > 0, by a Newton step from a double's: one operation."""
    cdef double half = floor(x.ex / 2)
    cdef Pair square = scaled(x, 2 * half)
    cdef double root = sqrt(square.hi)
    cdef Pair back = two_product(root, root)
    return normalise(Pair(root, (((square.hi - back.hi) - back.lo) + square.lo) / (2 * root)), half)


cdef inline Pair accurate_sum(Pair x, Pair y) noexcept nogil:
    """x + y in one operation, however much cancels (Joldes, Muller and Popescu, 2017)."""
    cdef Pair high = two_sum(x.hi, y.hi), low = two_sum(x.lo, y.lo)
    high = fast_two_sum(high.hi, high.lo + low.hi)
    return fast_two_sum(high.hi, high.lo + low.lo)


cdef inline Wide wide_difference(Wide x, Wide y) noexcept nogil:
    """x - y in one operation, given x >= y."""
    cdef Pair smaller = scaled(y, x.ex)
    cdef Wide result = wide_from(accurate_sum(Pair(x.hi, x.lo), Pair(-smaller.hi, -smaller.lo)))
    result.ex += x.ex
    return result


cdef inline Pair one_minus(Wide gap) noexcept nogil:
    """1 - gap in one operation, given gap <= 3/4."""
    cdef Pair small = scaled(gap, 0)
    cdef Pair rest = fast_two_sum(1.0, -small.hi)
    return fast_two_sum(rest.hi, rest.lo - small.lo)


cdef inline Point point_at(Wide gap, bint from_one) noexcept nogil:
    """The point at a distance of at most 1 from one end, exactly."""
    cdef Pair far
    if is_less(Wide(1.0, 0.0, -1.0), gap):
        far = scaled(gap, 0)
        return Point(wide_from(two_sum(1 - far.hi, -far.lo)), not from_one)
    return Point(gap, from_one)


cdef inline Point point_of(tuple row):
    """From (hi, lo, ex, from_one), for the distance (hi + lo) 2**ex <= 1."""
    cdef Wide gap = wide_from(Pair(row[0], row[1]))
    gap.ex += <double>row[2]
    return point_at(gap, row[3])


cdef inline Point point_between(double below, double above) noexcept nogil:
    """From its distances to 0 and to 1, of which the smaller is exact."""
    return point_at(wide_of(above), True) if above < below else point_at(wide_of(below), False)


cdef inline Point reflected(Point point) noexcept nogil:
    return Point(point.gap, 1 - point.from_one)


cdef inline Wide position(Point point) noexcept nogil:
    """The distance from 0, in one operation."""
    if not point.from_one:
        return point.gap
    return normalise(one_minus(point.gap), 0) if point.gap.hi else wide_one()


cdef inline Pair position_pair(Point point) noexcept nogil:
    """The distance from 0, with an absolute error of at most 2**-105."""
    return one_minus(point.gap) if point.from_one else scaled(point.gap, 0)


cdef inline bint precedes(Point x, Point y) noexcept nogil:
    if x.from_one == y.from_one:
        return is_less(y.gap, x.gap) if x.from_one else is_less(x.gap, y.gap)
    cdef Wide half = Wide(1.0, 0.0, -1.0)
    return y.from_one != 0 and (is_less(x.gap, half) or is_less(y.gap, half))
