# optimisation: -O2
"""The bases of the kernels. A kernel does a whole small test without the GIL, alone or in a batch.

It is optional, and gives a result only where it is sure of every bit. Its statistic takes all the
rest: small p-values, large samples, and whatever is wrong with the input.
"""

from libc.math cimport exp2, log
from libc.stdlib cimport free, malloc

from ..._arithmetic.backend cimport chosen_backend
from ..._arithmetic.pair cimport Pair, power_of_two
from ..._arithmetic.points cimport point_between, position_pair, reflected
from ..._arithmetic.rounding cimport Enclosure
from ..._core.route cimport CROSSING, ESTIMATE, enclose_quickly, may_go_quickly, solve_quickly
from ..._engines.quick.sweep cimport Event, side_of_pairs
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


cdef double fill_event(
    RankKernel kernel, int backend, Ranks chosen, int sides, const Threshold* threshold,
    Point* room, Event* event,
) noexcept nogil:
    """The event of staying between the boundaries, in room for two points at each rank.

    Returns the most by which their errors can move its probability.
    """
    cdef Py_ssize_t k, count = chosen.count
    cdef Pair* bounds = <Pair*>(room + count)  # the lower ones, and then the upper
    cdef double side_error = 0, abs_error = 0
    cdef bint mirror, is_reflection
    for mirror in range(2):
        if not sides & (LESS if mirror else GREATER):
            continue
        is_reflection = mirror and sides == BOTH and count == chosen.n
        if not is_reflection:
            side_error = kernel.fill_boundary(backend, chosen, mirror, threshold, room)
        for k in range(count):
            bounds[mirror * count + k] = position_pair(
                reflected(room[count - 1 - k]) if is_reflection else room[k]
            )
        abs_error += side_error + count * chosen.n * power_of_two(-105)  # Lemma R5
    event[0] = Event(
        chosen.n,
        count,
        side_of_pairs(bounds + count if sides & LESS else NULL),
        side_of_pairs(bounds if sides & GREATER else NULL),
        chosen.ranks,
    )
    return abs_error


cdef class RankKernel(Kernel):
    """For a statistic that judges each rank by itself. It supplies the first three methods."""

    cdef bint observe(
        self, int backend, Ranks* chosen, Point* at, int sides, Point* room, Extreme* found,
        Threshold* threshold,
    ) noexcept nogil:
        """The statistic, from the observations at the ranks, and the threshold of its boundary.

        False if it is not worth going on. `room` holds a point for each rank, which it may keep.
        `at` has as much room again after its end.
        """
        return False

    cdef double fill_boundary(
        self, int backend, Ranks chosen, bint mirror, const Threshold* threshold, Point* out
    ) noexcept nogil:
        """The lower bounds, or with `mirror` the upper. Returns the most by which their error can
        move a probability.
        """
        return 1

    cdef int read_threshold(self, at, Ranks* chosen, Threshold* threshold) except -1:
        """From what the statistic passes to `log_odds`. By default that is a score."""
        threshold.score = at
        return 0

    cdef bint test(
        self, int backend, Sample sample, Ranks chosen, int sides, Extreme* found, Rounded* out
    ) noexcept nogil:
        cdef Py_ssize_t k, i, count = chosen.count
        cdef Threshold threshold
        cdef Event event
        cdef double abs_error
        if not may_go_quickly(chosen.n, count, CROSSING):
            return False
        cdef Point* points = <Point*>malloc(count * (3 * sizeof(Point) + sizeof(int64_t)))
        if points == NULL:
            return False
        cdef int64_t* ranks = <int64_t*>(points + 3 * count)
        for k in range(count):
            i = k if chosen.ranks == NULL else chosen.ranks[k] - 1
            ranks[k], points[k] = i + 1, point_between(sample.below[i], sample.above[i])
        chosen.ranks = ranks
        cdef bint sure = self.observe(
            backend, &chosen, points, sides, points + 2 * count, found, &threshold
        )
        if sure:
            abs_error = fill_event(self, backend, chosen, sides, &threshold, points, &event)
            sure = solve_quickly(backend, &event, True, abs_error, out)
        free(points)
        return sure

    def log_odds(self, int64_t n, const int64_t[::1] ranks, int sides, at, double tolerance):
        """The logit of the chance of crossing a boundary, to about `tolerance`; or None."""
        cdef Ranks chosen = Ranks(n, ranks.shape[0], &ranks[0], NULL)
        cdef Threshold threshold
        cdef Event event
        cdef Enclosure found
        cdef bint finished
        cdef int backend = chosen_backend()
        cdef double abs_error
        if not may_go_quickly(n, chosen.count, ESTIMATE):
            return None
        self.read_threshold(at, &chosen, &threshold)
        threshold.tolerance = tolerance / chosen.count
        cdef Point* room = <Point*>malloc(2 * chosen.count * sizeof(Point))
        if room == NULL:
            return None
        with nogil:
            abs_error = fill_event(self, backend, chosen, sides, &threshold, room, &event)
            finished = enclose_quickly(backend, &event, &found)
        free(room)
        if not finished or found.value.ex >= 0:
            return None
        cdef double inside = found.value.hi * exp2(found.value.ex)
        cdef double crossing = (1 - inside) - found.value.lo * exp2(found.value.ex)
        is_close = abs_error + found.abs_error < tolerance * min(inside, crossing)
        return log(crossing / inside) if is_close else None


check_build(__name__, NULL)
