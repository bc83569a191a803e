# optimisation: -O2
"""The bases of the kernels. A kernel does a whole small test without the GIL, alone or in a batch.

It is optional, and gives a result only where it is sure of every bit. Its statistic takes all the
rest: the far tail, large samples, and whatever is wrong with the input.
"""

from libc.math cimport M_LN2, exp2, log, log2
from libc.stdlib cimport free, malloc

from ..._arithmetic.backend cimport chosen_backend
from ..._arithmetic.pair cimport Pair, Wide, power_of_two
from ..._arithmetic.points cimport point_between, position_pair, reflected
from ..._arithmetic.rounding cimport Enclosure, complement_of, relative_error
from ..._core.route cimport enclose_crossing, enclose_quickly, may_go_quickly, solve_quickly
from ..._engines.quick.event cimport Event, Side, plain_event, side_of_pairs
from ..._infra.batches cimport run_batch
from ..._infra.fast_paths cimport FastPath
from ..._infra.self_check cimport check_build
from ..._problem.sides cimport BOTH, GREATER, LESS
from ..._results.records cimport record_pointer, to_probability

cdef FastPath SMALL_TEST = FastPath("small test")

cdef int64_t LONG_SAMPLE = 100  # for tuning: with fewer points, the GIL is not worth handing over


cdef inline const double* start_of(const double[::1] array) noexcept:
    if array is None:
        return NULL
    return &array[0]


cdef bint run_test(
    Kernel kernel, int backend, Sample sample, Ranks chosen, int sides, Extreme* found, Rounded* out
) noexcept nogil:
    """Without `above`, the sample's positions are plain doubles, and may lie outside [0, 1]."""
    cdef int64_t i, n = sample.n
    cdef double* room = NULL
    if not SMALL_TEST.enabled or n == 0:
        return False
    if sample.above == NULL:
        room = <double*>malloc(2 * n * sizeof(double))
        if room == NULL:
            return False
        for i in range(n):
            room[i] = min(max(sample.below[i], 0.0), 1.0)
            room[n + i] = 1 - room[i]
        sample = Sample(n, room, room + n)
    cdef bint sure = kernel.test(backend, sample, chosen, sides, found, out)
    free(room)
    if sure:
        SMALL_TEST.ran()
    return sure


cdef struct Batch:
    void* kernel
    int backend
    int sides
    const double* x
    Sample pooled
    const int64_t* spans
    const int64_t* ranks
    double* fields
    Rounded* records


cdef void solve_one(void* context, Py_ssize_t index, int _thread) noexcept nogil:
    cdef const Batch* batch = <Batch*>context
    cdef const int64_t* span = batch.spans + 4 * index
    cdef Sample sample = Sample(span[1], batch.pooled.below + span[0], NULL)
    cdef Ranks chosen = Ranks(sample.n, sample.n, NULL, NULL)
    cdef double* fields = batch.fields + 4 * index
    cdef Extreme found
    cdef int64_t i
    if batch.ranks != NULL:
        chosen.ranks, chosen.count = batch.ranks + span[2], span[3]
    if batch.pooled.above != NULL:
        sample.above = batch.pooled.above + span[0]
        for i in range(1, sample.n):  # a cdf that wobbles is repaired elsewhere
            if sample.below[i] < sample.below[i - 1] or sample.above[i] > sample.above[i - 1]:
                return
    if chosen.count and run_test(
        <Kernel>batch.kernel, batch.backend, sample, chosen, batch.sides, &found,
        batch.records + index,
    ):
        fields[0], fields[1] = found.statistic, found.log_statistic
        fields[2], fields[3] = batch.x[span[0] + found.index], found.sign


cdef class Kernel:
    cdef bint test(
        self, int backend, Sample sample, Ranks chosen, int sides, Extreme* found, Rounded* out
    ) noexcept nogil:
        """`chosen.ranks` is NULL for all. `out` is written only on success."""
        return False

    def try_one(
        self, int sides, const int64_t[::1] ranks, const double[::1] below, const double[::1] above
    ):
        """The fields of an `Extreme`, and the `Probability`; or None if they are not sure."""
        cdef Sample sample = Sample(below.shape[0], &below[0], start_of(above))
        cdef Ranks chosen = Ranks(sample.n, sample.n, NULL, NULL)
        cdef int backend = chosen_backend()
        cdef Extreme found
        cdef Rounded rounded
        cdef bint sure
        if ranks is not None:
            chosen.ranks, chosen.count = &ranks[0], ranks.shape[0]
        if sample.n < LONG_SAMPLE:
            sure = run_test(self, backend, sample, chosen, sides, &found, &rounded)
        else:
            with nogil:
                sure = run_test(self, backend, sample, chosen, sides, &found, &rounded)
        return (as_tuple(found), to_probability(&rounded)) if sure else None

    def try_each(
        self, int sides, const int64_t[::1] ranks, const double[::1] x, const double[::1] below,
        const double[::1] above, const int64_t[:, ::1] spans, double[:, ::1] fields, records, call,
    ):
        """`try_one` for each row of `spans`: the start and the size of a sorted sample in x, and
        those of its ranks in `ranks`.

        A row of `fields` gets the statistic, its logarithm, its location and its sign. The records
        of those that are not sure stay as they are.
        """
        cdef Batch batch = Batch(
            <void*>self, chosen_backend(), sides, &x[0], Sample(0, &below[0], start_of(above)),
            &spans[0, 0], NULL, &fields[0, 0], record_pointer(records),
        )
        if ranks is not None:
            batch.ranks = &ranks[0]
        run_batch(solve_one, &batch, spans.shape[0], call.threads, call.report)


cdef void fill_event(
    RankKernel kernel, int backend, Ranks chosen, int sides, const Threshold* threshold,
    Point* room, Event* event,
) noexcept nogil:
    """The event of staying between the boundaries, in room for two points at each rank.

    The side LESS by itself gets its mirror image in event[1].
    """
    cdef Py_ssize_t k, count = chosen.count
    cdef Pair* lower = <Pair*>(room + count)
    cdef Pair* upper = lower + count
    cdef int64_t* mirrored_ranks = <int64_t*>room
    cdef Slack slack = Slack(0, 0)
    cdef bint mirror, is_reflection
    event[0] = plain_event(
        chosen.n, count, side_of_pairs(upper if sides & LESS else NULL),
        side_of_pairs(lower if sides & GREATER else NULL), chosen.ranks,
    )
    event.is_symmetric = sides == BOTH and count == chosen.n
    for mirror in range(2):
        if not sides & (LESS if mirror else GREATER):
            continue
        is_reflection = mirror and event.is_symmetric
        if not is_reflection:
            slack = kernel.fill_boundary(backend, chosen, mirror, threshold, room)
        for k in range(count):
            lower[mirror * count + k] = position_pair(
                reflected(room[count - 1 - k]) if is_reflection else room[k]
            )
        # Lemmas R4 and R5: a pair holds a position to 2**-104 of itself, from 2**-900 on.
        event.error += slack.error + chosen.n * power_of_two(-103)
        event.abs_error += slack.abs_error + count * chosen.n * power_of_two(-900)
        event.near_one_error += mirror * count * chosen.n * power_of_two(-105)
    if sides == LESS:
        for k in range(count):
            lower[k] = position_pair(reflected(room[count - 1 - k]))
        for k in range(count):
            mirrored_ranks[k] = chosen.n + 1 - chosen.ranks[count - 1 - k]
        event[1] = plain_event(
            chosen.n, count, Side(NULL, NULL, 0), side_of_pairs(lower), mirrored_ranks
        )
        event.mirrored = event + 1


cdef bint find_log_odds(
    int backend, const Event* event, double tolerance, double* out
) noexcept nogil:
    cdef Enclosure found
    cdef double inside, crossing
    if enclose_quickly(backend, event, &found) and found.value.ex < 0:
        inside = found.value.hi * exp2(found.value.ex)
        crossing = (1 - inside) - found.value.lo * exp2(found.value.ex)
        out[0] = log(crossing / inside)
        if found.abs_error < tolerance * min(inside, crossing):
            return True
        if inside < crossing:
            return False
    if not (enclose_crossing(backend, event, &found) and found.value.ex < -1):
        return False
    cdef Wide outside = found.value, other = complement_of(found).value
    out[0] = M_LN2 * ((log2(outside.hi) + outside.ex) - (log2(other.hi) + other.ex))
    return relative_error(found) < 4 * tolerance


cdef class RankKernel(Kernel):
    """For a statistic that judges each rank by itself. It supplies the first three methods."""

    cdef bint observe(
        self, int backend, Ranks* chosen, Point* at, int sides, Point* room, Extreme* found,
        Threshold* threshold,
    ) noexcept nogil:
        """The statistic, from the observations at the ranks, and the threshold of its boundary.

        False if it is not worth going on. `room` holds a point for each rank, which it may keep.
        `at` has as much room again after its end. It may narrow the ranks to those that matter.
        """
        return False

    cdef Slack fill_boundary(
        self, int backend, Ranks chosen, bint mirror, const Threshold* threshold, Point* out
    ) noexcept nogil:
        """The lower bounds, or with `mirror` the upper."""
        return Slack(1, 1)

    cdef bint takes_large_samples(self, int sides) noexcept nogil:
        """Whether `observe` is cheap enough to be asked about more points than a sweep may have."""
        return False

    cdef int read_threshold(self, at, Ranks* chosen, Threshold* threshold) except -1:
        """From what the statistic passes to `log_odds`. By default that is a score."""
        threshold.score = at
        return 0

    cdef bint test(
        self, int backend, Sample sample, Ranks chosen, int sides, Extreme* found, Rounded* out
    ) noexcept nogil:
        cdef Py_ssize_t k, i, count = chosen.count
        cdef Threshold threshold
        cdef Event event[2]
        if not may_go_quickly(chosen.n) and not self.takes_large_samples(sides):
            return False
        cdef Point* points = <Point*>malloc(count * (3 * sizeof(Point) + sizeof(int64_t)))
        if points == NULL:
            return False
        cdef int64_t* ranks = <int64_t*>(points + 3 * count)
        for k in range(count):
            i = k if chosen.ranks == NULL else chosen.ranks[k] - 1
            ranks[k], points[k] = i + 1, point_between(sample.below[i], sample.above[i])
        chosen.ranks, threshold.left_out = ranks, 0
        cdef bint sure = self.observe(
            backend, &chosen, points, sides, points + 2 * count, found, &threshold
        )
        if sure:
            fill_event(self, backend, chosen, sides, &threshold, points, event)
            event.abs_error += threshold.left_out
            sure = solve_quickly(backend, event, True, out)
        free(points)
        return sure

    def log_odds(self, int64_t n, const int64_t[::1] ranks, int sides, at, double tolerance):
        """The logit of the chance of crossing a boundary, to about `tolerance`; or None."""
        cdef Ranks chosen = Ranks(n, ranks.shape[0], &ranks[0], NULL)
        cdef Threshold threshold
        cdef Event event[2]
        cdef bint finished
        cdef int backend = chosen_backend()
        cdef double odds
        if not may_go_quickly(n):
            return None
        self.read_threshold(at, &chosen, &threshold)
        threshold.tolerance = tolerance / chosen.count
        cdef Point* room = <Point*>malloc(2 * chosen.count * sizeof(Point))
        if room == NULL:
            return None
        with nogil:
            fill_event(self, backend, chosen, sides, &threshold, room, event)
            finished = find_log_odds(backend, event, tolerance, &odds)
        free(room)
        return odds if finished else None


check_build(__name__, NULL)
