# optimisation: -O3
"""The law of one uniform order statistic: its cdf, and quantiles with a proven residual.

U_(a) of n points has the law Beta(a, n + 1 - a), and P(U_(a) <= x) = P(Binomial(n, x) >= a) is a
sum of positive terms. docs/proofs/rank-statistics.md proves the bounds.
"""

from libc.math cimport INFINITY, erfc, exp, fabs, floor, log, sqrt

from .._arithmetic.backend cimport chosen_backend
from .._arithmetic.pair cimport (
    Pair,
    fast_two_sum,
    normalise,
    rows,
    wide_div,
    wide_one,
    wide_to_double,
    wide_zero,
)
from .._infra.batches cimport run_batch
from .._arithmetic.points cimport (
    is_less,
    log_of,
    point_at,
    point_of,
    point_rows,
    position,
    reflected,
    scaled,
    wide_of,
    wide_times,
)
from .._infra.self_check cimport check_build

import numpy as np

from .._arithmetic import pair
from .._infra.progress import refresh_progress


cdef extern from "_numerics/beta_backends.h" nogil:
    bint loops_are_sound()
    const VectorLoops* usable_loops(int index)

cdef double U = 2.0 ** -53
cdef double OPERATION_ERROR = pair.OPERATION_ERROR
cdef double LOG_2 = 0.6931471805599453

# For correctness: the reach of the Taylor step of Lemma R2.
cdef double TAYLOR_REACH = 2.0 ** -12

# For tuning, as each residual is bounded afterwards.
TOTAL_RESIDUAL = 2.0 ** -66  # of a boundary's quantiles: p is then nearly always correctly rounded
cdef double CDF_TOLERANCE = 2.0 ** -66
cdef double ROUGH_TOLERANCE = 2.0 ** -30  # of the tails, until the quantiles are near
cdef double NEAR = 2.0 ** -8  # a residual that one more step makes small enough for the last
cdef int MOST_ROUNDS = 100
cdef Py_ssize_t RANKS_PER_TASK = 1024


cdef void fill_powers(
    int backend, const WideLanes* x, const double* a, const WideLanes* y, const double* b,
    WideLanes* out,
) noexcept nogil:
    """x**a y**b in each lane, for positive bases and whole exponents, in a + b operations."""
    usable_loops(backend).powers(x, a, y, b, out)


cdef void fill_constants(
    int64_t n, Py_ssize_t count, const int64_t* ranks, Wide* constants
) noexcept nogil:
    """n (n - 1) ... (n + 1 - i) / (i - 1)! for each rank i, in 2 i operations."""
    cdef Wide top = wide_of(n), bottom = wide_one()
    cdef int64_t i = 1
    cdef Py_ssize_t at
    for at in range(count):
        while i < ranks[at]:
            top, bottom = wide_times(top, n - i), wide_times(bottom, i)
            i += 1
        constants[at] = wide_div(top, bottom)


cdef inline void place(BinomialTails* tails, int lane, Point x) noexcept nogil:
    set_lane(&tails.x, lane, position(x))
    set_lane(&tails.y, lane, position(reflected(x)))


cdef inline void set_tolerance(BinomialTails* tails, double tolerance) noexcept nogil:
    """Aim for a relative error of about `tolerance`, with some 4 sqrt(n) terms in doubles."""
    tails.limit = tolerance / (4 * tails.n)
    tails.pair_limit = tolerance / (24 * U * (sqrt(tails.n) + 2))


cdef inline double tail_error(const BinomialTails* tails, int lane) noexcept nogil:
    """Lemma R1."""
    cdef double operations = 4 * tails.n + 6 * tails.pair_terms + 6
    cdef double in_doubles = (5 * tails.double_terms + 1) * U * tails.rest[lane]
    cdef double dropped = tails.n * tails.last[lane]
    return operations * OPERATION_ERROR + (in_doubles + dropped) / tails.series[lane]


cdef void fill_beta_cdfs(
    int backend, Ranks chosen, const Point* at, Point* out
) noexcept nogil:
    """P(U_(i) <= at[k]) for the k-th rank i, and its complement, to about 64 bits."""
    cdef BinomialTails tails
    cdef bint mirror[LANES]
    cdef Py_ssize_t block, start, k
    cdef int lane
    cdef int64_t rank
    cdef Point x
    tails.n = chosen.n
    set_tolerance(&tails, CDF_TOLERANCE)
    for block in range((chosen.count + LANES - 1) // LANES):
        start = block * LANES
        for lane in range(LANES):
            k = min(start + lane, chosen.count - 1)
            rank, x = chosen.ranks[k], at[k]
            # The terms fall on the side of the mean that x lies on.
            mirror[lane] = wide_to_double(position(x)) * (chosen.n + 1) > rank
            tails.a[lane] = chosen.n + 1 - rank if mirror[lane] else rank
            set_lane(&tails.constant, lane, chosen.constants[k])
            if x.gap.hi == 0:
                x.gap = Wide(1.0, 0.0, -200.0)  # any small number; the result is not used
            place(&tails, lane, reflected(x) if mirror[lane] else x)
        usable_loops(backend).binomial_tails(&tails)
        for lane in range(min(<Py_ssize_t>LANES, chosen.count - start)):
            x = at[start + lane]
            out[start + lane] = (
                point_at(get_lane(&tails.tail, lane), mirror[lane]) if x.gap.hi else x
            )


cdef double normal_deviate(Wide level) noexcept nogil:
    """The z with P(Z > z) = level <= 1/2: Abramowitz and Stegun's 26.2.23, and a Newton step."""
    cdef double t = sqrt(-2 * log_of(level))
    cdef double z = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (
        1 + t * (1.432788 + t * (0.189269 + t * 0.001308))
    )
    if z < 30:
        z += (erfc(z / sqrt(2)) / 2 - wide_to_double(level)) * 2.5066282746310002 * exp(z * z / 2)
    return z


cdef inline Point moved_odds(Wide odds, double step, double a, double n) noexcept nogil:
    """The point whose odds x / (1 - x) are exp(step) times these, in doubles.

    It is held to a / n, which is above the median and keeps the terms of the tail falling.
    """
    cdef double whole = floor(step / LOG_2), small
    odds = normalise(Pair(odds.hi * exp(step - whole * LOG_2), 0.0), odds.ex + whole)
    cdef Wide most = wide_of(a / max(n - a, 0.5))
    if is_less(most, odds):
        odds = most
    small = wide_to_double(odds)
    if odds.ex >= 0:
        return Point(wide_of(1 / (1 + small)), 1)
    return point_at(normalise(Pair(odds.hi / (1 + small), 0.0), odds.ex), False)


cdef inline Point first_guess(double a, double n, double z, double correction) noexcept nogil:
    """Abramowitz and Stegun's 26.5.22, with a correction to the log of its odds."""
    cdef double b = n + 1 - a, of_a = 1 / (2 * a - 1), of_b = 1 / (2 * b - 1)
    cdef double inverse_h = (of_a + of_b) / 2, shape = (z * z - 3) / 6
    cdef double w = z * sqrt(inverse_h * (1 + shape * inverse_h)) - (of_b - of_a) * (
        shape + 5.0 / 6 - 2 * inverse_h / 3
    )
    return moved_odds(wide_of(a / b), correction - 2 * w, a, n)


cdef inline double log_odds_ratio(Point x, Point y) noexcept nogil:
    """For points that are near each other, to first order. 0 for others."""
    if x.from_one != y.from_one or fabs(x.gap.ex - y.gap.ex) > 1:
        return 0
    cdef double change = (scaled(x.gap, y.gap.ex).hi / y.gap.hi - 1) / (1 - scaled(y.gap, 0).hi)
    return -change if x.from_one else change


cdef struct Step:
    double before  # about the relative residual before the step
    double after  # a bound on the residual after it, but for the error of the tail


cdef inline Step improve(
    const BinomialTails* tails, int lane, Wide level, Point* point
) noexcept nogil:
    """Move a point toward the quantile, given the tail at it."""
    cdef Wide tail = get_lane(&tails.tail, lane)
    cdef Wide wide_x = get_lane(&tails.x, lane), wide_y = get_lane(&tails.y, lane)
    cdef double x = scaled(wide_x, 0).hi, y = scaled(wide_y, 0).hi
    cdef double n = tails.n, a = tails.a[lane], b = n + 1 - a
    cdef double slope = a * y / tails.series[lane]  # of log(tail) in log(odds)
    cdef double residual, h, skew, spread, change, bend
    cdef Pair wanted, gap
    if fabs(level.ex - tail.ex) <= 1 and x * (n - a) <= y * (a + 0.5):
        # Lemma R2: a Taylor step of the second order, from x to x + h x y.
        wanted = scaled(level, tail.ex)
        residual = ((wanted.hi - tail.hi) + (wanted.lo - tail.lo)) / tail.hi
        h = residual / slope
        skew = (a - 1) * y - (b - 1) * x
        spread = (skew * skew + (a - 1) * y * y + (b - 1) * x * x) * h * h
        if max(spread, h * h) <= TAYLOR_REACH * TAYLOR_REACH and fabs(residual) <= TAYLOR_REACH:
            change = h * (1 - skew * h / 2) * (-x if point.from_one else y) * point.gap.hi
            gap = fast_two_sum(point.gap.hi, point.gap.lo + change)
            point[0] = point_at(normalise(gap, point.gap.ex), point.from_one != 0)
            return Step(
                fabs(residual),
                fabs(residual) * (spread + U * (16 + 2 * n * fabs(h))) + 2 * U * U * (slope + 2),
            )
    # Halley's step on log(tail), which is concave in log(odds); from afar, Newton's.
    residual = log(level.hi / tail.hi) + (level.ex - tail.ex) * LOG_2
    h = residual / slope
    bend = h * (a * y - b * x - slope)
    if fabs(bend) < 1:
        h /= 1 + bend / 2
    point[0] = moved_odds(Wide(wide_x.hi / wide_y.hi, 0.0, wide_x.ex - wide_y.ex), h, a, n)
    return Step(fabs(residual), INFINITY)


cdef double refine(
    int backend, BinomialTails* tails, int used, Wide level, double tolerance,
    bint rough, Point* points, bint* guessed_well,
) noexcept nogil:
    """Take a block of guesses to their quantiles, and return a bound on the sum of the residuals.

    `rough` asks for cheap tails until the points are near. `guessed_well` is set if one step was
    enough for each.
    """
    cdef bint finished[LANES]
    cdef int lane, rounds, left = used
    cdef double before, after, residuals = 0
    cdef Step step
    for lane in range(LANES):
        finished[lane] = lane >= used
        place(tails, lane, points[min(lane, used - 1)])
    for rounds in range(MOST_ROUNDS):
        set_tolerance(tails, ROUGH_TOLERANCE if rough else tolerance)
        usable_loops(backend).binomial_tails(tails)
        before = after = 0
        for lane in range(used):
            if finished[lane]:
                continue
            step = improve(tails, lane, level, &points[lane])
            before, after = max(before, step.before), max(after, step.after)
            if step.after <= tolerance + tails.n * OPERATION_ERROR and not rough:
                finished[lane], left = True, left - 1
                residuals += step.after + tail_error(tails, lane)
            else:
                place(tails, lane, points[lane])
        if rounds == 0:
            guessed_well[0] = after <= tolerance
        if left == 0:
            return residuals
        rough = rough and before > NEAR
    return INFINITY


cdef double fill_beta_quantiles(
    int backend, Ranks chosen, bint mirror, Point level, double tolerance, Point* out
) noexcept nogil:
    """The b with P(U_(i) <= b) = level for each rank i; with `mirror`, P(U_(i) >= b) = level.

    Returns a bound on the sum of the residuals, as a share of `level.gap`. It is about `tolerance`
    for each rank, or infinite if a search failed.
    """
    cdef BinomialTails tails
    cdef Point points[LANES]
    cdef Py_ssize_t block, start, k
    cdef int lane, used
    cdef double z, total = 0
    cdef bint rough, guessed_well = False, follows
    # What the guesses missed by in the last block, at its ends: the next block extrapolates that.
    cdef Point first_guessed, last_guessed
    cdef double first_miss = 0, last_miss = 0, drift, correction
    mirror ^= level.from_one != 0  # so that the tail to solve for is at most 1/2
    if level.gap.hi == 0:
        for k in range(chosen.count):
            out[k] = Point(wide_zero(), mirror)
        return 0
    z = normal_deviate(level.gap)
    tails.n = chosen.n
    for block in range((chosen.count + LANES - 1) // LANES):
        start = block * LANES
        used = min(<Py_ssize_t>LANES, chosen.count - start)
        follows = start and chosen.ranks[start + used - 1] - chosen.ranks[start - LANES] < 2 * LANES
        drift = (last_miss - first_miss) / (LANES - 1) if follows else 0
        correction = last_miss if follows else 0
        for lane in range(LANES):
            k = min(start + lane, chosen.count - 1)
            tails.a[lane] = chosen.n + 1 - chosen.ranks[k] if mirror else chosen.ranks[k]
            set_lane(&tails.constant, lane, chosen.constants[k])
            if lane < used:
                points[lane] = first_guess(
                    tails.a[lane], tails.n, z, correction + drift * (lane + 1)
                )
        first_guessed, last_guessed = points[0], points[used - 1]
        rough = tolerance < ROUGH_TOLERANCE * ROUGH_TOLERANCE and not (follows and guessed_well)
        total += refine(backend, &tails, used, level.gap, tolerance, rough, points, &guessed_well)
        first_miss = correction + drift + log_odds_ratio(points[0], first_guessed)
        last_miss = correction + drift * used + log_odds_ratio(points[used - 1], last_guessed)
        for lane in range(used):
            out[start + lane] = reflected(points[lane]) if mirror else points[lane]
    return total


def density_constants(int64_t n, const int64_t[::1] ranks):
    """1 / B(i, n + 1 - i) for increasing ranks i, as rows of Wides."""
    array = np.empty((ranks.shape[0], 3))
    cdef Wide* out = rows(array)
    with nogil:
        fill_constants(n, ranks.shape[0], &ranks[0], out)
    return array


def beta_cdfs(
    int64_t n, const int64_t[::1] ranks, const double[:, ::1] constants, const double[:, ::1] at
):
    """`fill_beta_cdfs` for arrays."""
    array = np.empty((ranks.shape[0], 4))
    cdef Ranks chosen = Ranks(n, ranks.shape[0], &ranks[0], rows(constants))
    fill_beta_cdfs(chosen_backend(), chosen, point_rows(at), point_rows(array))
    return array


cdef struct QuantileTasks:
    int backend
    Ranks chosen
    bint mirror
    Point level
    double tolerance
    Point* out
    double* residuals  # of each task, to be summed in a fixed order


cdef void solve_some(void* context, Py_ssize_t index, int _thread) noexcept nogil:
    cdef const QuantileTasks* tasks = <QuantileTasks*>context
    cdef Py_ssize_t start = index * RANKS_PER_TASK
    cdef Ranks some = tasks.chosen
    some.count = min(some.count - start, RANKS_PER_TASK)
    some.ranks, some.constants = some.ranks + start, some.constants + start
    tasks.residuals[index] = fill_beta_quantiles(
        tasks.backend, some, tasks.mirror, tasks.level, tasks.tolerance, tasks.out + start
    )


def beta_quantile_points(
    int64_t n, const int64_t[::1] ranks, const double[:, ::1] constants,
    bint mirror, tuple level, double tolerance, int threads=1,
):
    """`fill_beta_quantiles` for arrays: the points, and the bound on their residuals."""
    array = np.empty((ranks.shape[0], 4))
    cdef double[::1] residuals = np.empty((ranks.shape[0] - 1) // RANKS_PER_TASK + 1)
    cdef QuantileTasks tasks = QuantileTasks(
        chosen_backend(), Ranks(n, ranks.shape[0], &ranks[0], rows(constants)),
        mirror, point_of(level), tolerance, point_rows(array), &residuals[0],
    )
    run_batch(solve_some, &tasks, residuals.shape[0], threads, lambda _: refresh_progress())
    return array, sum(residuals)


check_build(__name__, loops_are_sound)
