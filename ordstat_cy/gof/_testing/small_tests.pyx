# optimisation: -O2
"""A whole one-sample test without the GIL, from a sorted sample to its p-value: one, or a batch.

It gives a result only where it is sure of every bit. _one_sample_routes.py takes the general
engine for the others: small p-values, large samples, and whatever is wrong with the input.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from ..._arithmetic.backend cimport chosen_backend
from ..._arithmetic.pair cimport Wide
from ..._arithmetic.rounding cimport Rounded
from ..._infra.self_check cimport check_build
from ..._results.records cimport record_pointer, to_probability
from ..._infra.batches cimport run_batch
from ..._infra.fast_paths cimport FastPath
from ..._engines.quick.sweep cimport QuickSum, round_if_sure
from ..._numerics.beta cimport Ranks, fill_beta_cdfs, fill_constants
from .._statistics.kernels cimport (
    BOTH,
    QUICK_POINTS,
    Extreme,
    Threshold,
    berk_jones_extreme,
    criticism_extreme,
    enclose_between,
)
from ..._engines.smirnov.sums cimport Steps, ks_extreme, ks_probability
from ..._arithmetic.points cimport Point, point_at, point_between, wide_of

from ..._numerics import beta as _binomial

cdef FastPath SMALL_TEST = FastPath("small test")


cpdef enum Statistic:
    KS, BERK_JONES, CRITICISM


# For tuning.
cdef double TOTAL_RESIDUAL = _binomial.TOTAL_RESIDUAL
cdef double RARE_LEVEL = 2.0 ** -26  # below this Berk-Jones statistic, the quick route is not sure
cdef int64_t LONG_SAMPLE = 100  # with fewer points, the GIL is not worth handing over


cdef struct Test:
    int backend
    int statistic
    int sides
    const int64_t* ranks  # as they were given, so perhaps negative; NULL for all
    Py_ssize_t rank_count
    bint is_range  # the two ranks are the first and the last


# A sorted sample, by its positions' distances to 0 and to 1. Without `above`, the positions are
# plain doubles, and may lie outside [0, 1].
cdef struct Sample:
    int64_t n
    const double* below
    const double* above


cdef Py_ssize_t choose_ranks(const Test* test, int64_t n, int64_t* ranks) noexcept nogil:
    """Write the increasing ranks and return their number, or 0 if one does not exist."""
    cdef Py_ssize_t i, count = 0
    cdef int64_t rank, first = 1, last = n
    cdef bint listed = test.ranks != NULL and not test.is_range
    if listed:
        memset(ranks, 0, n * sizeof(int64_t))
    for i in range(test.rank_count):
        rank = test.ranks[i] + (n + 1 if test.ranks[i] < 0 else 0)
        if not 1 <= rank <= n:
            return 0
        if listed:
            ranks[rank - 1] = True
        elif i == 0:
            first = rank
        else:
            last = rank
    for rank in range(first, last + 1):
        if not listed or ranks[rank - 1]:
            ranks[count] = rank
            count += 1
    return count


cdef size_t BYTES_PER_RANK = 2 * sizeof(Point) + sizeof(Wide) + sizeof(int64_t)


cdef bint test_by_ranks(
    const Test* test, Sample sample, char* memory, Extreme* found, Rounded* out
) noexcept nogil:
    """Berk-Jones or higher criticism. `memory` has BYTES_PER_RANK for each point."""
    cdef int64_t n = sample.n
    cdef Point* points = <Point*>memory
    cdef Point* cdfs = points + n
    cdef Wide* constants = <Wide*>(cdfs + n)
    cdef int64_t* ranks = <int64_t*>(constants + n)
    cdef Py_ssize_t k, count = choose_ranks(test, n, ranks)
    cdef Ranks chosen = Ranks(n, count, ranks, constants)
    cdef Threshold threshold
    if count == 0:
        return False
    for k in range(count):
        points[k] = point_between(sample.below[ranks[k] - 1], sample.above[ranks[k] - 1])
    if test.statistic == BERK_JONES:
        fill_constants(n, count, ranks, constants)
        fill_beta_cdfs(test.backend, chosen, points, cdfs)
        found[0] = berk_jones_extreme(chosen, cdfs, test.sides)
        if not RARE_LEVEL < found.statistic < 1:
            return False
        threshold.level = point_at(wide_of(found.statistic / (1 + (test.sides == BOTH))), False)
        threshold.tolerance = TOTAL_RESIDUAL / count
    else:
        found[0] = criticism_extreme(chosen, points, test.sides)
        if not fabs(found.statistic) < INFINITY:
            return False
        chosen.constants, threshold.score = NULL, found.statistic
    cdef QuickSum inside
    return enclose_between(test.backend, chosen, test.sides, &threshold, &inside) and (
        round_if_sure(&inside, True, 0, out)
    )


cdef bint run_test(const Test* test, Sample sample, Extreme* found, Rounded* out) noexcept nogil:
    """`out` is written only on success."""
    cdef int64_t i, n = sample.n
    cdef bint ranked = test.statistic != KS, sure
    cdef Steps steps
    if not SMALL_TEST.enabled or n == 0 or (ranked and n > QUICK_POINTS):
        return False
    cdef double* room = <double*>malloc(n * (2 * sizeof(double) + ranked * BYTES_PER_RANK))
    if room == NULL:
        return False
    if sample.above == NULL:
        for i in range(n):
            room[i] = min(max(sample.below[i], 0.0), 1.0)
            room[n + i] = 1 - room[i]
        sample = Sample(n, room, room + n)
    if ranked:
        sure = test_by_ranks(test, sample, <char*>(room + 2 * n), found, out)
    else:
        sure = ks_extreme(n, sample.below, sample.above, test.sides, found, &steps)
        sure = sure and ks_probability(test.backend, n, steps, test.sides, True, None, out)
    free(room)
    if sure:
        SMALL_TEST.ran()
    return sure


cdef Test test_of(int statistic, int sides, const int64_t[::1] ranks, bint is_range) except *:
    cdef Test test = Test(chosen_backend(), statistic, sides, NULL, 0, is_range)
    if ranks is not None:
        test.ranks, test.rank_count = &ranks[0], ranks.shape[0]
    return test


cdef inline const double* start_of(const double[::1] array) noexcept:
    if array is None:
        return NULL
    return &array[0]


def try_one(
    int statistic, int sides, ranks, bint is_range, const double[::1] below, const double[::1] above
):
    """The fields of an `Extreme` and the `Probability`, or None if they are not sure."""
    cdef Test test = test_of(statistic, sides, ranks, is_range)
    cdef Sample sample = Sample(below.shape[0], &below[0], start_of(above))
    cdef Extreme found
    cdef Rounded rounded
    cdef bint sure
    if sample.n < LONG_SAMPLE:
        sure = run_test(&test, sample, &found, &rounded)
    else:
        with nogil:
            sure = run_test(&test, sample, &found, &rounded)
    if not sure:
        return None
    return found.statistic, found.log_statistic, found.index, found.sign, to_probability(&rounded)


cdef struct Batch:
    Test test
    const double* x
    const double* below
    const double* above
    const int64_t* starts
    const int64_t* sizes
    double* fields
    Rounded* records


cdef void solve_one(void* context, Py_ssize_t index, int _thread) noexcept nogil:
    cdef const Batch* batch = <Batch*>context
    cdef int64_t i, start = batch.starts[index]
    cdef Sample sample = Sample(batch.sizes[index], batch.below + start, NULL)
    cdef double* fields = batch.fields + 4 * index
    cdef Extreme found
    if batch.above != NULL:
        sample.above = batch.above + start
        for i in range(1, sample.n):  # a cdf that wobbles is repaired elsewhere
            if sample.below[i] < sample.below[i - 1] or sample.above[i] > sample.above[i - 1]:
                return
    if run_test(&batch.test, sample, &found, batch.records + index):
        fields[0], fields[1] = found.statistic, found.log_statistic
        fields[2], fields[3] = batch.x[start + found.index], found.sign


def try_each(
    int statistic, int sides, ranks, bint is_range,
    const double[::1] x, const double[::1] below, const double[::1] above,
    const int64_t[::1] starts, const int64_t[::1] sizes, double[:, ::1] fields, records, call,
):
    """`try_one` for each sorted sample x[start : start + size].

    A row of `fields` gets the statistic, its logarithm, its location and its sign. The records of
    those that are not sure stay as they are.
    """
    cdef Batch batch = Batch(
        test_of(statistic, sides, ranks, is_range),
        &x[0], &below[0], start_of(above),
        &starts[0], &sizes[0], &fields[0, 0], record_pointer(records),
    )
    run_batch(solve_one, &batch, starts.shape[0], call.threads, call.report)


check_build(__name__, NULL)
