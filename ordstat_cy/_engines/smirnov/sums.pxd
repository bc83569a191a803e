from libc.stdint cimport int64_t

from ..._arithmetic.pair cimport Pair
from ..._arithmetic.rounding cimport Rounded
from ..._infra.runtime cimport InterruptMonitor
from ...gof._statistics.kernels cimport Extreme


# A statistic d in steps of the empirical cdf: n d = whole + part, with -1/2 <= part < 1/2.
cdef struct Steps:
    int64_t whole
    Pair part


cdef bint ks_extreme(
    int64_t n, const double* below, const double* above, int sides, Extreme* found, Steps* steps
) noexcept nogil
cdef bint ks_probability(
    int backend, int64_t n, Steps steps, int sides, bint exceeds, InterruptMonitor monitor,
    Rounded* out,
) noexcept nogil
