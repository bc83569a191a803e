from libc.math cimport floor
from libc.stdint cimport int64_t

from ..._arithmetic.pair cimport Pair, two_product, two_sum
from ..._arithmetic.points cimport accurate_sum
from ..._arithmetic.rounding cimport Rounded
from ..._infra.runtime cimport InterruptMonitor


# A statistic d in steps of the empirical cdf: n d = whole + part, with -1/2 <= part < 1/2.
cdef struct Steps:
    int64_t whole
    Pair part


cdef inline bint is_below(Pair x, double y) noexcept nogil:
    return x.hi < y or (x.hi == y and x.lo < 0)


cdef inline Steps steps_of(int64_t whole, double n, double x) noexcept nogil:
    """whole + n x exactly, for an x that is 0 or between 2**-900 and 1 in size."""
    cdef Pair part = two_product(n, x)
    cdef double nearest = floor(part.hi + 0.5)
    part = two_sum(part.hi - nearest, part.lo)
    cdef double carry = -1 if is_below(part, -0.5) else 0 if is_below(part, 0.5) else 1
    return Steps(whole + <int64_t>(nearest + carry), two_sum(part.hi - carry, part.lo))


cdef inline bint is_fewer(Steps x, Steps y) noexcept nogil:
    if x.whole != y.whole:
        return x.whole < y.whole
    return x.part.hi < y.part.hi or (x.part.hi == y.part.hi and x.part.lo < y.part.lo)


cdef inline Pair shifted(Steps steps, int64_t whole) noexcept nogil:
    """whole + n d, within two operations: one here, and one if `part` was rounded."""
    return accurate_sum(Pair(whole + steps.whole, 0.0), steps.part)


cdef bint by_closed_form(
    int backend, int64_t n, Steps steps, int sides, bint exceeds, InterruptMonitor monitor,
    Rounded* out,
) noexcept nogil
