# optimisation: -O2
"""Berk-Jones and higher criticism on `Point`s: statistics, boundaries, and the cells between them.

docs/proofs/rank-statistics.md proves the bounds.
"""

from libc.math cimport INFINITY, NAN, fabs, floor, ldexp, log, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc

from ..._arithmetic.backend cimport chosen_backend
from ..._arithmetic.pair cimport (
    Pair,
    Wide,
    normalise,
    power_of_two,
    rows,
    two_product,
    wide_add,
    wide_div,
    wide_mul,
    wide_to_double,
    wide_zero,
)
from ..._infra.self_check cimport check_build
from ..._infra.signals cimport check_signals
from ..._engines.quick.sweep cimport Event, quick_sum, side_of_pairs
from ..._numerics.beta cimport fill_beta_quantiles
from ..._arithmetic.points cimport (
    log_of,
    point_at,
    point_between,
    point_of,
    point_rows,
    position,
    position_pair,
    precedes,
    reflected,
    scaled,
    wide_difference,
    wide_of,
)

import numpy as np

from ..._arithmetic import pair

SIDES = {"greater": GREATER, "less": LESS, "two-sided": BOTH}

cdef double OPERATION_ERROR = pair.OPERATION_ERROR


cdef Extreme berk_jones_extreme(Ranks chosen, const Point* cdfs, int sides) noexcept nogil:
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


cdef inline Wide wide_root(Wide x) noexcept nogil:
    """The square root of x > 0, by a Newton step from a double's: one operation."""
    cdef double half = floor(x.ex / 2)
    cdef Pair square = scaled(x, 2 * half)
    cdef double root = sqrt(square.hi)
    cdef Pair back = two_product(root, root)
    return normalise(Pair(root, (((square.hi - back.hi) - back.lo) + square.lo) / (2 * root)), half)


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


cdef inline double criticism_error(double n) noexcept nogil:
    """The share by which the error of one boundary can move the p-value (Lemma R4)."""
    return 2 * n * 8 * OPERATION_ERROR


cdef bint enclose_between(
    int backend, Ranks chosen, int sides, const Threshold* threshold, QuickSum* out
) noexcept nogil:
    """The chance of staying between the boundaries by the quick route, with their error counted."""
    cdef Py_ssize_t k, count = chosen.count
    if chosen.n > QUICK_POINTS:
        return False
    cdef Point* points = <Point*>malloc(count * (sizeof(Point) + 2 * sizeof(Pair)))
    if points == NULL:
        return False
    cdef Pair* bounds = <Pair*>(points + count)  # the lower ones, and then the upper
    cdef double side_error = 0, abs_error = 0
    cdef bint mirror, is_reflection
    for mirror in range(2):
        if not sides & (LESS if mirror else GREATER):
            continue
        is_reflection = mirror and sides == BOTH and count == chosen.n
        if chosen.constants != NULL and not is_reflection:  # Lemma R3
            side_error = wide_to_double(threshold.level.gap) * fill_beta_quantiles(
                backend, chosen, mirror, threshold.level, threshold.tolerance, points
            )
        elif not is_reflection:  # Lemma R4, with p <= 1
            fill_criticism_boundary(chosen, mirror, threshold.score, points)
            side_error = criticism_error(chosen.n)
        for k in range(count):
            bounds[mirror * count + k] = position_pair(
                reflected(points[count - 1 - k]) if is_reflection else points[k]
            )
        abs_error += side_error + count * chosen.n * power_of_two(-105)  # Lemma R5
    cdef Event event = Event(
        chosen.n,
        count,
        side_of_pairs(bounds + count if sides & LESS else NULL),
        side_of_pairs(bounds if sides & GREATER else NULL),
        chosen.ranks,
    )
    cdef bint finished = quick_sum(backend, &event, out)
    free(points)
    if finished:
        out.abs_error += abs_error
    return finished


def quick_log_odds(
    int64_t n, const int64_t[::1] ranks, const double[:, ::1] constants, int sides, at,
    double tolerance,
):
    """The logit of the chance of crossing, to about `tolerance`; None if the quick route is not.

    `at` is Berk-Jones's level, or with no `constants` higher criticism's score.
    """
    cdef int backend = chosen_backend()
    cdef Ranks chosen = Ranks(n, ranks.shape[0], &ranks[0], NULL)
    cdef Threshold threshold
    cdef QuickSum found
    cdef bint finished
    if constants is None:
        threshold.score = at
    else:
        chosen.constants, threshold.level = rows(constants), point_of(at)
        threshold.tolerance = tolerance / chosen.count
    with nogil:
        finished = enclose_between(backend, chosen, sides, &threshold, &found)
    if not finished:
        return None
    cdef double inside = found.inside.hi, crossing = (1 - inside) - found.inside.lo
    return log(crossing / inside) if found.abs_error < tolerance * min(inside, crossing) else None


cdef tuple as_tuple(Extreme found):
    return found.statistic, found.log_statistic, found.index, found.sign


def berk_jones_statistic(
    int64_t n, const int64_t[::1] ranks, const double[:, ::1] cdfs, int sides
):
    """`berk_jones_extreme` for arrays."""
    cdef Ranks chosen = Ranks(n, ranks.shape[0], &ranks[0], NULL)
    return as_tuple(berk_jones_extreme(chosen, point_rows(cdfs), sides))


def criticism_statistic(int64_t n, const int64_t[::1] ranks, const double[:, ::1] at, int sides):
    """`criticism_extreme` for arrays."""
    cdef Ranks chosen = Ranks(n, ranks.shape[0], &ranks[0], NULL)
    return as_tuple(criticism_extreme(chosen, point_rows(at), sides))


def criticism_boundary(int64_t n, const int64_t[::1] ranks, bint mirror, double score):
    """`fill_criticism_boundary` for arrays, and `criticism_error` for that one side."""
    array = np.empty((ranks.shape[0], 4))
    cdef Ranks chosen = Ranks(n, ranks.shape[0], &ranks[0], NULL)
    fill_criticism_boundary(chosen, mirror, score, point_rows(array))
    return array, criticism_error(n)


def points_between(const double[:] below, const double[:] above):
    """Points from their distances to 0 and to 1."""
    array = np.empty((below.shape[0], 4))
    cdef Point* out = point_rows(array)
    cdef Py_ssize_t i
    for i in range(below.shape[0]):
        check_signals(i)
        out[i] = point_between(below[i], above[i])
    return array


def merged(const double[:, ::1] upper, const double[:, ::1] lower):
    """The distinct points among 0, 1 and two rising sequences, and the places of each sequence."""
    cdef Py_ssize_t ups = upper.shape[0], lows = lower.shape[0], i = 0, j = 0, last = 0
    array, upper_array, lower_array = np.empty((ups + lows + 2, 4)), np.empty(ups), np.empty(lows)
    cdef double[::1] upper_places = upper_array, lower_places = lower_array
    cdef Point* out = point_rows(array)
    cdef Point* highs = point_rows(upper)
    cdef Point* floors = point_rows(lower)
    cdef Point point, end = Point(wide_zero(), 1)
    cdef bint is_upper
    out[0] = Point(wide_zero(), 0)
    while i < ups or j < lows:
        check_signals(i + j)
        is_upper = j == lows or (i < ups and precedes(highs[i], floors[j]))
        point = highs[i] if is_upper else floors[j]
        if precedes(out[last], point):
            last += 1
            out[last] = point
        if is_upper:
            upper_places[i] = last
            i += 1
        else:
            lower_places[j] = last
            j += 1
    if precedes(out[last], end):
        last += 1
        out[last] = end
    return array[: last + 1], upper_array, lower_array


def masses_between(const double[:, ::1] points):
    """The distances between increasing points, as rows of Wides, each within two operations."""
    array = np.empty((points.shape[0] - 1, 3))
    cdef Wide* out = rows(array)
    cdef Wide half = Wide(1.0, 0.0, -1.0)
    cdef Point* at = point_rows(points)
    cdef Py_ssize_t i
    for i in range(points.shape[0] - 1):
        check_signals(i)
        if at[i].from_one != at[i + 1].from_one:
            out[i] = wide_add(
                wide_difference(half, at[i].gap), wide_difference(half, at[i + 1].gap)
            )
        elif at[i].from_one:
            out[i] = wide_difference(at[i].gap, at[i + 1].gap)
        else:
            out[i] = wide_difference(at[i + 1].gap, at[i].gap)
    return array


check_build(__name__, NULL)
