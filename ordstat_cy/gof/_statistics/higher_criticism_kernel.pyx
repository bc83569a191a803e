# optimisation: -O2
"""The compiled part of higher_criticism.py. docs/proofs/rank-statistics.md proves its bounds."""

cimport cython
from libc.math cimport INFINITY, M_LN2, NAN, exp, fabs, floor, ldexp, log, sqrt
from libc.stdint cimport int64_t

from ..._arithmetic.pair cimport Wide, wide_add, wide_div, wide_mul, wide_to_double, wide_zero
from ..._arithmetic.points cimport (
    Point,
    point_at,
    point_rows,
    position,
    reflected,
    wide_of,
    wide_root,
)
from ..._core.route cimport may_go_quickly
from ..._infra.fast_paths cimport Accuracy, FastPath
from ..._infra.self_check cimport check_build
from ..._numerics.beta cimport Ranks
from ..._problem.sides cimport BOTH, GREATER, LESS
from .kernel cimport Extreme, RankKernel, Slack, Threshold, as_tuple

import numpy as np

from ..._arithmetic import pair

cdef double OPERATION_ERROR = pair.OPERATION_ERROR

cdef FastPath OUTER_RANKS = FastPath("outer ranks")
cdef Accuracy LEFT_OUT = Accuracy("outer ranks", 72)  # for tuning: the share of p that it aims at


cdef inline double rough_root(Wide x) noexcept nogil:
    """The square root of the high part, as a double."""
    if x.ex >= -1022:
        return sqrt(wide_to_double(x))
    if x.ex < -2200:
        return 0
    cdef double half = floor(x.ex / 2)
    return ldexp(sqrt(x.hi * (1 + x.ex - 2 * half)), <int>half)


cdef inline double criticism_score(double n, double rank, Wide below, Wide above) noexcept nogil:
    cdef double u = wide_to_double(below)
    cdef double excess = wide_to_double(above) - (n - rank) / n if u > 0.5 else rank / n - u
    return sqrt(n) * excess / (rough_root(below) * rough_root(above)) if excess else 0


cdef Extreme criticism_extreme(Ranks chosen, const Point* at, int sides) noexcept nogil:
    """From the observations at the ranks."""
    cdef Extreme found = Extreme(-INFINITY, NAN, chosen.ranks[0] - 1, 1 if sides & GREATER else -1)
    cdef Py_ssize_t k
    cdef int64_t rank
    cdef double score
    cdef Wide below, above
    for k in range(chosen.count):
        rank, below, above = chosen.ranks[k], position(at[k]), position(reflected(at[k]))
        if sides & GREATER:
            score = criticism_score(chosen.n, rank, below, above)
            if score > found.statistic:
                found.statistic, found.index, found.sign = score, rank - 1, 1
        if sides & LESS:
            score = criticism_score(chosen.n, chosen.n + 1 - rank, above, below)
            if score > found.statistic:
                found.statistic, found.index, found.sign = score, rank - 1, -1
    found.log_statistic = log(found.statistic)
    return found


cdef inline Point lower_root(double n, double i, Wide score) noexcept nogil:
    """The lesser u with n (i / n - u)**2 = score**2 u (1 - u), within 8 operations (Lemma R4).

    With s = score (score + sqrt(score**2 + 4 i (n - i) / n)), nothing cancels in
    u = 2 i**2 / (n (2 i + s)), or in 1 - u = (2 (n - i) + s) / (2 (n + score**2)).
    """
    if i == 0:
        return Point(wide_zero(), 0)
    cdef Wide size = wide_of(n), square = wide_mul(score, score), s = wide_zero(), u
    if score.hi:
        s = wide_add(square, wide_div(wide_of(4 * i * (n - i)), size))
        s = wide_mul(score, wide_add(score, wide_root(s)))
    u = wide_div(wide_of(2 * i * i), wide_mul(size, wide_add(wide_of(2 * i), s)))
    if u.ex < -1:
        return Point(u, 0)
    u = wide_div(wide_add(wide_of(2 * (n - i)), s), wide_add(size, square))
    u.ex -= 1
    return point_at(u, True)


cdef void fill_criticism_boundary(
    Ranks chosen, bint mirror, double score, Point* out
) noexcept nogil:
    """Where each rank has this finite score: on the side GREATER, or with `mirror` on LESS."""
    cdef Wide size = wide_of(fabs(score))
    cdef Py_ssize_t k
    cdef double n = chosen.n, i
    for k in range(chosen.count):
        i = n + 1 - chosen.ranks[k] if mirror else chosen.ranks[k]
        out[k] = lower_root(n, i if score >= 0 else n - i, size)
        if mirror != (score < 0):
            out[k] = reflected(out[k])


cpdef double criticism_error(double n) noexcept nogil:
    """The share by which the error of one boundary can move the p-value (Lemma R4)."""
    return 2 * n * 8 * OPERATION_ERROR


cdef double keep_outer_ranks(Ranks* chosen, bint mirror, double score) noexcept nogil:
    """Under a high score, only the ranks nearest to their end matter. Returns a bound on the chance
    of crossing at any that it leaves out (Lemma R7).
    """
    cdef int64_t n = chosen.n, kept = 0, last = chosen.count - 1
    cdef double outermost = n + 1 - chosen.ranks[last] if mirror else chosen.ranks[0]
    cdef double depth = (LEFT_OUT.bits * M_LN2 + log(n) + 2 * outermost * log(score)) / 0.3
    if not (score > 1 and depth <= score * score):
        return 0
    while kept <= last and depth > (
        n + 1 - chosen.ranks[last - kept] if mirror else chosen.ranks[kept]
    ):
        kept += 1
    if not 0 < kept <= last:
        return 0
    if mirror:
        chosen.ranks += chosen.count - kept
    chosen.count = kept
    OUTER_RANKS.ran()
    return n * exp(-0.3 * depth) + 1e-300


def extreme(int64_t n, const int64_t[::1] ranks, const double[:, ::1] at, int sides):
    """`criticism_extreme` for arrays."""
    cdef Ranks chosen = Ranks(n, ranks.shape[0], &ranks[0], NULL)
    return as_tuple(criticism_extreme(chosen, point_rows(at), sides))


def boundary(int64_t n, bint mirror, double score, const int64_t[::1] ranks):
    """`fill_criticism_boundary` for arrays."""
    array = np.empty((ranks.shape[0], 4))
    cdef Ranks chosen = Ranks(n, ranks.shape[0], &ranks[0], NULL)
    fill_criticism_boundary(chosen, mirror, score, point_rows(array))
    return array


@cython.final
cdef class HigherCriticismKernel(RankKernel):
    cdef bint observe(
        self, int backend, Ranks* chosen, Point* at, int sides, Point* room, Extreme* found,
        Threshold* threshold,
    ) noexcept nogil:
        found[0] = criticism_extreme(chosen[0], at, sides)
        threshold.score = found.statistic
        if not fabs(found.statistic) < INFINITY:
            return False
        if sides != BOTH and OUTER_RANKS.enabled:
            threshold.left_out = keep_outer_ranks(chosen, sides == LESS, found.statistic)
        return may_go_quickly(chosen.count)

    cdef Slack fill_boundary(
        self, int backend, Ranks chosen, bint mirror, const Threshold* threshold, Point* out
    ) noexcept nogil:
        fill_criticism_boundary(chosen, mirror, threshold.score, out)
        return Slack(criticism_error(chosen.n), 0)

    cdef bint takes_large_samples(self, int sides) noexcept nogil:
        return sides != BOTH and may_go_quickly(0)


check_build(__name__, NULL)
