# optimisation: -O2
"""The compiled part of berk_jones.py."""

cimport cython
from libc.math cimport log
from libc.stdint cimport int64_t

from ..._arithmetic.pair cimport Wide, rows, wide_to_double, wide_zero
from ..._arithmetic.points cimport (
    Point,
    log_of,
    point_at,
    point_of,
    point_rows,
    position,
    precedes,
    reflected,
    wide_of,
)
from ..._infra.self_check cimport check_build
from ..._numerics.beta cimport Ranks, fill_beta_cdfs, fill_beta_quantiles, fill_constants
from ..._problem.sides cimport BOTH, GREATER, LESS
from .kernel cimport Extreme, RankKernel, Slack, Threshold, as_tuple

from ..._numerics import beta

# For tuning.
cdef double TOTAL_RESIDUAL = beta.TOTAL_RESIDUAL
cdef double RARE_LEVEL = 2.0 ** -800  # below this statistic, the quick route would underflow


cdef Extreme least_level(Ranks chosen, const Point* cdfs, int sides) noexcept nogil:
    """From each rank's beta cdf at its observation."""
    cdef Extreme found = Extreme(0.0, 0.0, chosen.ranks[0] - 1, 1 if sides & GREATER else -1)
    cdef Point least = Point(wide_zero(), 1)
    cdef Py_ssize_t k
    for k in range(chosen.count):
        if sides & GREATER and precedes(cdfs[k], least):
            least, found.index, found.sign = cdfs[k], chosen.ranks[k] - 1, 1
        if sides & LESS and precedes(reflected(cdfs[k]), least):
            least, found.index, found.sign = reflected(cdfs[k]), chosen.ranks[k] - 1, -1
    cdef Wide value = position(least)
    value.ex += sides == BOTH
    found.statistic = wide_to_double(value)
    found.log_statistic = log_of(value) if value.ex < -1022 else log(found.statistic)
    return found


def extreme(int64_t n, const int64_t[::1] ranks, const double[:, ::1] cdfs, int sides):
    """`least_level` for arrays."""
    return as_tuple(least_level(Ranks(n, ranks.shape[0], &ranks[0], NULL), point_rows(cdfs), sides))


@cython.final
cdef class BerkJonesKernel(RankKernel):
    cdef bint observe(
        self, int backend, Ranks* chosen, Point* at, int sides, Point* room, Extreme* found,
        Threshold* threshold,
    ) noexcept nogil:
        fill_constants(chosen.n, chosen.count, chosen.ranks, <Wide*>room)
        chosen.constants = <Wide*>room
        fill_beta_cdfs(backend, chosen[0], at, at + chosen.count)
        found[0] = least_level(chosen[0], at + chosen.count, sides)
        threshold.level = point_at(wide_of(found.statistic / (1 + (sides == BOTH))), False)
        threshold.tolerance = TOTAL_RESIDUAL / chosen.count
        return RARE_LEVEL < found.statistic < 1

    cdef Slack fill_boundary(
        self, int backend, Ranks chosen, bint mirror, const Threshold* threshold, Point* out
    ) noexcept nogil:
        cdef double missed = fill_beta_quantiles(
            backend, chosen, mirror, threshold.level, threshold.tolerance, out
        )
        return Slack(0, wide_to_double(threshold.level.gap) * missed)  # Lemma R3

    cdef int read_threshold(self, at, Ranks* chosen, Threshold* threshold) except -1:
        """From the constants of the beta laws, which the caller keeps alive, and a level."""
        chosen.constants, threshold.level = rows(at[0]), point_of(at[1])
        return 0


check_build(__name__, NULL)
