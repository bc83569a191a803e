# optimisation: -O3
"""The law of the one-sample Kolmogorov-Smirnov statistic, by Birnbaum and Tingey's sum.

That is the law of one side. Two sides are twice that in the far tail.
docs/proofs/kolmogorov-smirnov.md proves the bounds.
"""

from libc.math cimport M_LOG2E, log

from ..._arithmetic.pair cimport (
    Wide,
    wide_add,
    wide_div,
    wide_from,
    wide_mul,
    wide_one,
    wide_power,
    wide_zero,
)
from ..._arithmetic.points cimport wide_of, wide_times
from ..._arithmetic.rounding cimport BIRNBAUM_TINGEY, Enclosure, enclosure, round_either
from ..._infra.fast_paths cimport FastPath
from ..._infra.self_check cimport check_build
from ..._numerics.beta cimport LANES, WideLanes, fill_powers, get_lane, set_lane
from ..._problem.sides cimport BOTH

from ..._arithmetic import pair

cdef FastPath CLOSED_FORM = FastPath("Birnbaum-Tingey sum")

cdef double OPERATION_ERROR = pair.OPERATION_ERROR

# For tuning.
cdef double RARE_OVERLAP = -43  # the log of a share of p that hardly ever changes its rounding


cdef Wide birnbaum_tingey(
    int backend, int64_t n, Steps steps, InterruptMonitor monitor
) noexcept nogil:
    """P(D+ >= d) for 0 < d < 1, within 7 n + 5 operations (Lemma K1).

    With t = n d it is t / n**n times the sum of C(n, j) (t + j)**(j - 1) (n - t - j)**(n - j).
    Horner's scheme takes the denominators j! out of the sum.
    """
    cdef WideLanes rising, falling, powers
    cdef double rising_exponents[LANES]
    cdef double falling_exponents[LANES]
    cdef int64_t block, j, last = n - steps.whole - (steps.part.hi >= 0)
    cdef int lane
    cdef Pair base
    cdef Wide t = wide_from(shifted(steps, 0)), total = wide_zero()
    cdef Wide ways = wide_one(), factorial = wide_one()
    for block in range(last // LANES + 1):
        if monitor is not None and block % 1024 == 0:
            monitor.note(0, <double>block * LANES / (last + 1))
            if monitor.stopped():
                break
        for lane in range(LANES):
            j = min(block * LANES + lane, last)
            base = shifted(steps, j - n)
            set_lane(&rising, lane, wide_from(shifted(steps, j)))
            set_lane(&falling, lane, wide_from(Pair(-base.hi, -base.lo)))
            rising_exponents[lane], falling_exponents[lane] = max(j - 1, 0), n - j
        fill_powers(backend, &rising, rising_exponents, &falling, falling_exponents, &powers)
        for lane in range(min(<int64_t>LANES, last + 1 - block * LANES)):
            j = block * LANES + lane
            if j == 0:
                total = wide_div(get_lane(&powers, lane), t)
            else:
                ways, factorial = wide_times(ways, n + 1 - j), wide_times(factorial, j)
                total = wide_add(wide_times(total, j), wide_mul(ways, get_lane(&powers, lane)))
    return wide_div(wide_mul(total, t), wide_mul(factorial, wide_power(wide_of(n), n)))


cdef inline double log_overlap(double n, double d) noexcept nogil:
    """At least the log of the chance that both sides reach d (Lemma K2)."""
    cdef double reach = max(2 * d - 1 / n, 0.0)
    return log(2 * n) - 2 * (n - 1) * reach * reach


cdef bint by_closed_form(
    int backend, int64_t n, Steps steps, int sides, bint exceeds,
    InterruptMonitor monitor, Rounded* out,
) noexcept nogil:
    """P(D >= d) if `exceeds`, and else its complement. False unless every bit is sure."""
    cdef double d = (steps.whole + steps.part.hi) / n
    cdef bint overlaps = sides == BOTH and is_below(shifted(steps, 0), n / 2.0)
    if not CLOSED_FORM.enabled:
        return False
    if overlaps and log_overlap(n, d) + 2 * n * d * d > RARE_OVERLAP:  # p is about exp(-2 n d**2)
        return False
    cdef Enclosure outside = enclosure(
        birnbaum_tingey(backend, n, steps, monitor),
        (7 * n + 5) * OPERATION_ERROR,
        2 * n + 8,  # Lemma K1
        n,
        BIRNBAUM_TINGEY,
    )
    outside.value.ex += sides == BOTH
    if overlaps:
        outside.abs_error, outside.log2_unit = 1, log_overlap(n, d) * M_LOG2E
    if not round_either(outside, exceeds, out):
        return False
    CLOSED_FORM.ran()
    return True


check_build(__name__, NULL)
