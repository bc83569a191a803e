# optimisation: -O3
"""The one-sample Kolmogorov-Smirnov statistic and its law, without the GIL.

One side has a closed form. Two sides are twice that in the far tail, and else go to the quick
route. Each function says whether it is sure of every bit; if not, _ks.py takes the general engine.
docs/proofs/kolmogorov-smirnov.md proves the bounds.
"""

from libc.math cimport INFINITY, exp, fabs, floor, log
from libc.stdlib cimport free, malloc

from ..._arithmetic.backend cimport chosen_backend
from ..._arithmetic.pair cimport (
    Wide,
    fast_two_sum,
    pair_div,
    power_of_two,
    two_product,
    two_sum,
    wide_add,
    wide_div,
    wide_from,
    wide_mul,
    wide_one,
    wide_power,
    wide_to_double,
    wide_zero,
)
from ..._arithmetic.rounding cimport BIRNBAUM_TINGEY, round_probability
from ..._infra.self_check cimport check_build
from ..._results.records cimport record_pointer, to_probability
from ..._infra.batches cimport run_batch
from ..._infra.fast_paths cimport FastPath
from ..quick.sweep cimport Event, QuickSum, quick_sum, round_if_sure, side_of_pairs
from ..._numerics.beta cimport LANES, WideLanes, fill_powers, get_lane, set_lane
from ...gof._statistics.kernels cimport BOTH, GREATER, LESS, QUICK_POINTS
from ..._arithmetic.points cimport accurate_sum, is_less, log_of, wide_difference, wide_of, wide_times

from ..._arithmetic import pair

cdef FastPath CLOSED_FORM = FastPath("Birnbaum-Tingey sum")

cdef double OPERATION_ERROR = pair.OPERATION_ERROR
cdef double TINY = 2.0 ** -900  # for correctness: n times a larger number is an exact pair

# For tuning.
cdef double COMPLEMENT_ERROR = 2.0 ** -60  # the logarithm of a result near 1 needs its complement
cdef double RARE_OVERLAP = -43  # the log of a share of p that hardly ever changes its rounding
cdef int64_t LONG_SUM = 10 ** 6  # terms; a longer sum needs a monitor, to hear Ctrl-C
cdef int64_t SHORT_SUM = 300  # terms; a shorter sum is not worth handing over the GIL


cdef inline bint is_below(Pair x, double y) noexcept nogil:
    return x.hi < y or (x.hi == y and x.lo < 0)


cdef inline Steps steps_of(int64_t whole, double n, double x) noexcept nogil:
    """whole + n x exactly, for an x that is 0 or between TINY and 1 in size."""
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


cdef bint ks_extreme(
    int64_t n, const double* below, const double* above, int sides, Extreme* found, Steps* steps
) noexcept nogil:
    """D exactly and correctly rounded, from the sorted positions' distances to 0 and to 1.

    Of equal deviations it reports the one that SciPy does: the first, and on the side LESS.
    """
    cdef int64_t i, count, whole, best_whole = 0
    cdef int sign
    cdef double rough, x, best_x = 0, to_beat = -INFINITY
    cdef Steps candidate
    steps[0] = Steps(-1, Pair(0.0, 0.0))
    for sign in range(-1, 2, 2):
        for i in range(n if sides & (GREATER if sign > 0 else LESS) else 0):
            count = i + (sign > 0)
            rough = sign * (count - n * below[i])  # within 3 n u
            if rough < to_beat:
                continue
            whole, x = sign * count, -sign * below[i]
            if above[i] < below[i]:
                whole, x = sign * (count - n), sign * above[i]
            if 0 < fabs(x) < TINY:
                if rough > 0.5:
                    return False
                x = 0  # D is at least this, and is checked below to be far more
            candidate = steps_of(whole, n, x)
            if is_fewer(steps[0], candidate):
                steps[0], best_whole, best_x = candidate, whole, x
                found.index, found.sign, to_beat = i, sign, rough - n * power_of_two(-50)
    cdef Pair d = pair_div(shifted(steps[0], 0), Pair(n, 0.0))
    d = fast_two_sum(d.hi, d.lo)
    if not d.hi > power_of_two(-800):
        return False
    cdef double radius = 4 * OPERATION_ERROR * d.hi, share = <double>best_whole / n
    if d.hi + (d.lo - radius) != d.hi + (d.lo + radius):  # a tie, if the share is a double
        d = two_product(share, n)
        if d.hi != best_whole or d.lo:
            return False
        d.hi = share + best_x
    found.statistic, found.log_statistic = d.hi, log(d.hi)
    return True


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
    cdef double d = (steps.whole + steps.part.hi) / n
    cdef bint overlaps = sides == BOTH and is_below(shifted(steps, 0), n / 2.0)
    if not CLOSED_FORM.enabled or (n > LONG_SUM and monitor is None):
        return False
    if overlaps and log_overlap(n, d) + 2 * n * d * d > RARE_OVERLAP:  # p is about exp(-2 n d**2)
        return False
    cdef int64_t operations = 7 * n + 5
    cdef double error = operations * OPERATION_ERROR
    cdef Wide outside = birnbaum_tingey(backend, n, steps, monitor)
    outside.ex += sides == BOTH
    if overlaps:
        error += exp(log_overlap(n, d) - log_of(outside))
    if not is_less(outside, wide_one()):
        return False
    cdef Wide inside = wide_difference(wide_one(), outside)
    cdef double chance = wide_to_double(outside), complement = wide_to_double(inside)
    cdef double inside_error = error * chance / complement + OPERATION_ERROR
    cdef Rounded rounded = (
        round_probability(outside, error, complement, operations, n, True) if exceeds
        else round_probability(inside, inside_error, chance, operations, n, False)
    )
    rounded.algorithm = BIRNBAUM_TINGEY
    if not (rounded.correctly_rounded and max(error, inside_error) <= COMPLEMENT_ERROR):
        return False
    out[0] = rounded
    CLOSED_FORM.ran()
    return True


cdef bint by_quick_route(
    int backend, int64_t n, Steps steps, int sides, bint exceeds, Rounded* out
) noexcept nogil:
    cdef Pair* bounds = <Pair*>malloc(2 * n * sizeof(Pair)) if n <= QUICK_POINTS else NULL
    cdef Pair upper
    cdef int64_t i
    cdef QuickSum found
    if bounds == NULL:
        return False
    for i in range(n):
        upper = pair_div(shifted(steps, i), Pair(n, 0.0))
        bounds[i] = upper = fast_two_sum(upper.hi, upper.lo)
        bounds[2 * n - 1 - i] = accurate_sum(Pair(1.0, 0.0), Pair(-upper.hi, -upper.lo))
    cdef Event event = Event(
        n, n, side_of_pairs(bounds), side_of_pairs(bounds + n if sides == BOTH else NULL), NULL
    )
    cdef double abs_error = 2.0 * n * n * 4 * OPERATION_ERROR  # Lemma K3
    cdef bint sure = quick_sum(backend, &event, &found) and round_if_sure(
        &found, exceeds, abs_error, out
    )
    free(bounds)
    return sure


cdef bint ks_probability(
    int backend, int64_t n, Steps steps, int sides, bint exceeds, InterruptMonitor monitor,
    Rounded* out,
) noexcept nogil:
    """P(D >= d) if `exceeds`, and else its complement. `out` is written only on success."""
    cdef Steps least = Steps(1, Pair(-0.5, 0.0)) if sides == BOTH else Steps(0, Pair(0.0, 0.0))
    cdef bint possible = is_fewer(steps, Steps(n, Pair(0.0, 0.0)))
    if not (possible and is_fewer(least, steps)):
        out[0] = round_probability(
            wide_one() if exceeds == possible else wide_zero(), 0, -1, 0, 0, exceeds
        )
        return True
    return by_closed_form(backend, n, steps, sides, exceeds, monitor, out) or by_quick_route(
        backend, n, steps, sides, exceeds, out
    )


cdef inline bint from_float(double d, int64_t n, Steps* steps) noexcept nogil:
    """False for a NaN, or a d that is too small to be held exactly."""
    if not (d <= 0 or d >= TINY):
        return False
    steps[0] = steps_of(0, n, min(max(d, 0.0), 1.0))
    return True


cdef object solve(int64_t n, Steps steps, int sides, bint exceeds, report):
    cdef int backend = chosen_backend()
    cdef InterruptMonitor monitor = None
    cdef Rounded rounded
    cdef bint sure
    if n < SHORT_SUM:
        sure = ks_probability(backend, n, steps, sides, exceeds, None, &rounded)
    else:
        monitor = InterruptMonitor(report, 1)
        with nogil:
            sure = ks_probability(backend, n, steps, sides, exceeds, monitor, &rounded)
        monitor.check()
    return to_probability(&rounded) if sure else None


def try_float(double d, int64_t n, int sides, bint exceeds, report):
    """The `Probability` of D >= d or of its complement; None if it is not sure."""
    cdef Steps steps
    return solve(n, steps, sides, exceeds, report) if from_float(d, n, &steps) else None


def try_steps(int64_t whole, double hi, double lo, int64_t n, int sides, bint exceeds, report):
    """The same for n d = whole + part, where hi + lo is within one operation of the part."""
    if 0 < fabs(hi) < TINY:
        return None
    return solve(n, Steps(whole, Pair(hi, lo)), sides, exceeds, report)


cdef struct Batch:
    int backend
    const double* d
    const int64_t* n
    int sides
    bint exceeds
    Rounded* records


cdef void solve_one(void* context, Py_ssize_t index, int _thread) noexcept nogil:
    cdef const Batch* batch = <Batch*>context
    cdef int64_t n = batch.n[index]
    cdef Steps steps
    if n and from_float(batch.d[index], n, &steps):
        ks_probability(
            batch.backend, n, steps, batch.sides, batch.exceeds, None, batch.records + index
        )


def try_each_float(
    const double[::1] d, const int64_t[::1] n, int sides, bint exceeds, records, call
):
    """`try_float` for each entry whose n is not 0. Records that are not sure stay as they are."""
    cdef Batch batch
    if d.shape[0]:
        batch = Batch(chosen_backend(), &d[0], &n[0], sides, exceeds, record_pointer(records))
        run_batch(solve_one, &batch, d.shape[0], call.threads, call.report)


check_build(__name__, NULL)
