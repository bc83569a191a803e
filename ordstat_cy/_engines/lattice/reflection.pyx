# optimisation: -O2
"""The KS law of two samples of one size without ties, in Gnedenko and Korolyuk's closed form."""

from ..._arithmetic.pair cimport Wide, wide_add, wide_div, wide_one, wide_zero
from ..._arithmetic.points cimport is_less, wide_difference, wide_times
from ..._arithmetic.rounding cimport LATTICE_PATHS, Enclosure, round_either
from ..._infra.fast_paths cimport Accuracy, FastPath
from ..._infra.self_check cimport check_build

from ..._arithmetic import pair

cdef FastPath REFLECTION = FastPath("two samples of one size")
cdef Accuracy ACCURACY = Accuracy("reflection", 100)  # for tuning: where the terms are cut off

cdef double OPERATION_ERROR = pair.OPERATION_ERROR


cdef bint by_reflection(int64_t n, int64_t steps, bint two_sided, Rounded* out) noexcept nogil:
    """P(D >= steps / n) for 1 <= steps <= n, by Lemma K14. False unless every bit is sure."""
    cdef Wide top = wide_one(), bottom = wide_one()  # of C(2 n, n - i) / C(2 n, n)
    cdef Wide sums[2]  # of the terms that are taken off, and of those that are added
    cdef int64_t i = 0, terms = 0
    cdef double rest = 0
    if not REFLECTION.enabled:
        return False
    sums[0] = sums[1] = wide_zero()
    while i < n and (two_sided or not terms):
        top, bottom, i = wide_times(top, n - i), wide_times(bottom, n + i + 1), i + 1
        if i == (terms + 1) * steps:
            terms += 1
            sums[terms % 2] = wide_add(sums[terms % 2], wide_div(top, bottom))
        elif top.ex - bottom.ex + 1 < sums[1].ex - ACCURACY.bits:
            rest = 2.0 ** -ACCURACY.bits
            break
    if not is_less(sums[0], sums[1]):
        return False
    # Each sum is below twice the power of two of the larger one.
    cdef double abs_error = 4 * (2 * i + terms + 1) * OPERATION_ERROR + rest
    cdef Enclosure outside = Enclosure(
        wide_difference(sums[1], sums[0]), OPERATION_ERROR, abs_error, sums[1].ex + two_sided,
        terms + 2, 0, LATTICE_PATHS,
    )
    outside.value.ex += two_sided
    if not round_either(outside, True, out):
        return False
    REFLECTION.ran()
    return True


check_build(__name__, NULL)
