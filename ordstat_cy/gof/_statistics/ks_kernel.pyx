# optimisation: -O2
"""The compiled part of the one-sample test in ks.py: its statistic, and its law where that is sure.

The law comes from a contour integral, a closed form, or else the quick route.
"""

cimport cython
from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc

from ..._arithmetic.backend cimport chosen_backend
from ..._arithmetic.pair cimport Pair, fast_two_sum, pair_div, power_of_two, two_product
from ..._arithmetic.rounding cimport Enclosure, Rounded, round_certain, round_either
from ..._core.route cimport may_go_quickly, solve_quickly
from ..._engines.quick.event cimport Event, plain_event, side_of_pairs
from ..._engines.smirnov.contour cimport contour_integral
from ..._engines.smirnov.sums cimport Steps, by_closed_form, is_fewer, shifted, steps_of
from ..._infra.batches cimport run_batch
from ..._infra.fast_paths cimport FastPath
from ..._infra.runtime cimport InterruptMonitor
from ..._infra.self_check cimport check_build
from ..._numerics.beta cimport Ranks
from ..._problem.sides cimport BOTH, GREATER, LESS
from ..._results.records cimport record_pointer, to_probability
from .kernel cimport Extreme, Kernel, Sample

from ..._arithmetic import pair
from .design import check_sample_size

cdef FastPath CONTOUR = FastPath("contour integral")

cdef double OPERATION_ERROR = pair.OPERATION_ERROR
cdef double TINY = 2.0 ** -900  # for correctness: n times a larger number is an exact pair
cdef int64_t SHORT_SUM = 300  # for tuning: a shorter sum is not worth handing over the GIL
cdef int64_t UNWATCHED_SUM = 2 ** 17  # for tuning: a longer one checks its cost, and hears Ctrl-C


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


cdef bint by_quick_route(
    int backend, int64_t n, Steps steps, int sides, bint exceeds, Rounded* out
) noexcept nogil:
    if not may_go_quickly(n):
        return False
    cdef Pair* bounds = <Pair*>malloc(2 * n * sizeof(Pair))
    cdef Pair bound
    cdef int64_t i
    if bounds == NULL:
        return False
    for i in range(n):
        bound = pair_div(shifted(steps, i), Pair(n, 0.0))
        bounds[i] = fast_two_sum(bound.hi, bound.lo)
    for i in range(n if sides == BOTH else 0):
        bound = pair_div(shifted(steps, -1 - i), Pair(-n, 0.0))
        bounds[n + i] = fast_two_sum(bound.hi, bound.lo)
    cdef Event event = plain_event(
        n, n, side_of_pairs(bounds), side_of_pairs(bounds + n if sides == BOTH else NULL), NULL
    )
    event.error, event.is_symmetric = 12.0 * n * OPERATION_ERROR, sides == BOTH  # Lemma K3
    event.near_one_error = 3.0 * n * n * OPERATION_ERROR
    cdef bint sure = solve_quickly(backend, &event, exceeds, out)
    free(bounds)
    return sure


cdef bint at_once(
    int backend, int64_t n, Steps steps, int sides, bint exceeds, Rounded* out
) noexcept nogil:
    """The routes whose cost does not grow with n."""
    cdef Steps least = Steps(1, Pair(-0.5, 0.0)) if sides == BOTH else Steps(0, Pair(0.0, 0.0))
    cdef bint possible = is_fewer(steps, Steps(n, Pair(0.0, 0.0)))
    cdef Enclosure outside
    if not (possible and is_fewer(least, steps)):
        out[0] = round_certain(exceeds == possible, exceeds)
        return True
    if not (
        CONTOUR.enabled
        and contour_integral(backend, n, shifted(steps, 0), sides == BOTH, &outside)
        and round_either(outside, exceeds, out)
    ):
        return False
    CONTOUR.ran()
    return True


cdef bint by_sums(
    int backend, int64_t n, Steps steps, int sides, bint exceeds, InterruptMonitor monitor,
    Rounded* out,
) noexcept nogil:
    return by_closed_form(backend, n, steps, sides, exceeds, monitor, out) or by_quick_route(
        backend, n, steps, sides, exceeds, out
    )


cdef bint ks_probability(
    int backend, int64_t n, Steps steps, int sides, bint exceeds, Rounded* out
) noexcept nogil:
    """P(D >= d) if `exceeds`, and else its complement. `out` is written only on success."""
    return at_once(backend, n, steps, sides, exceeds, out) or (
        n <= UNWATCHED_SUM and by_sums(backend, n, steps, sides, exceeds, None, out)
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
        sure = ks_probability(backend, n, steps, sides, exceeds, &rounded)
    elif not (sure := at_once(backend, n, steps, sides, exceeds, &rounded)):
        check_sample_size(n, "two-sided" if sides == BOTH else "less")
        monitor = InterruptMonitor(report, 1)
        with nogil:
            sure = by_sums(backend, n, steps, sides, exceeds, monitor, &rounded)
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
        ks_probability(batch.backend, n, steps, batch.sides, batch.exceeds, batch.records + index)


def try_each_float(
    const double[::1] d, const int64_t[::1] n, int sides, bint exceeds, records, call
):
    """`try_float` for each entry whose n is not 0. Records that are not sure stay as they are."""
    cdef Batch batch
    if d.shape[0]:
        batch = Batch(chosen_backend(), &d[0], &n[0], sides, exceeds, record_pointer(records))
        run_batch(solve_one, &batch, d.shape[0], call.threads, call.report)


@cython.final
cdef class KolmogorovSmirnovKernel(Kernel):
    cdef bint test(
        self, int backend, Sample sample, Ranks chosen, int sides, Extreme* found, Rounded* out
    ) noexcept nogil:
        cdef Steps steps
        return (
            chosen.count == sample.n
            and ks_extreme(sample.n, sample.below, sample.above, sides, found, &steps)
            and ks_probability(backend, sample.n, steps, sides, True, out)
        )


check_build(__name__, NULL)
