# optimisation: -O3
"""The law of a two-sample statistic, by counting lattice paths.

Reading the pooled sample in order traces a path from (0, 0) to (m, n): a step in i for each x, and
a step in j for each y. Under the null all C(m + n, m) paths are equally likely. A *checkpoint* is a
diagonal i + j = k that ends a run of ties. Each has a range for i, and a path *exits* where it
first lies outside that. For a straight boundary, the range is a limit on the *height* i n - j m,
which is m n times the difference of the empirical cdfs.

The paths that have not exited are counted one diagonal i + j = k at a time, by Pascal's rule.
docs/proofs/kolmogorov-smirnov.md proves the bounds.
"""

from libc.math cimport INFINITY, M_LOG2E, exp, expm1, log2
from libc.stdlib cimport calloc, free, malloc

from ..._arithmetic.backend cimport chosen_backend
from ..._arithmetic.pair cimport (
    Pair,
    normalise,
    power_of_two,
    wide_add,
    wide_div,
    wide_mul,
    wide_one,
    wide_to_double,
    wide_zero,
)
from ..._arithmetic.rounding cimport (
    LATTICE_PATHS,
    Enclosure,
    enclosure,
    round_certain,
    round_enclosure,
)
from ..._infra.self_check cimport check_build
from ..._results.records cimport to_probability
from ..._infra.fast_paths cimport Accuracy, FastPath
from ..._problem.sides cimport BOTH, GREATER, LESS
from ..._arithmetic.points cimport wide_times
from .reflection cimport by_reflection

import numpy as np

from ..._arithmetic import pair
from ..._results import warned


cdef extern from "_engines/lattice/backends.h" nogil:
    enum: TILE
    ctypedef void (*PascalStep)(double*, double*, const double*, int64_t, int64_t) noexcept nogil
    bint loops_are_sound()
    const PascalStep* usable_pascal_step(int index)

cdef enum:
    PADDING = 2 * TILE  # for correctness: the zeros at each end of a diagonal
    FEW_CHECKPOINTS = 32  # for tuning: up to so many are looked at one by one

cdef FastPath PRUNING = FastPath("two-sample pruning")
cdef FastPath JUMP = FastPath("two-sample jump")
cdef FastPath FAR_TAIL = FastPath("two-sample far tail")
cdef FastPath FEW_VALUES = FastPath("two samples of few values")

cdef double OPERATION_ERROR = pair.OPERATION_ERROR

# For correctness: counts grow by at most 2**this between two rescalings (Lemma K4).
cdef double GROWTH_BITS = 960

# For tuning.
# Pruning and the overlap of two sides each cost at most 2**-bits of the p-value. One that may be
# below the square of that is summed a side at a time.
cdef Accuracy ACCURACY = Accuracy("lattice", 66)
cdef int PROBES = 256  # cells beyond the threshold at which a lower bound on the p-value is sought
cdef int JUMP_LENGTH = 32  # a run of so many ties for each cell is crossed at once
cdef int CELLS_PER_TILT = 64
cdef int GOLDEN_ROUNDS = 26


# The counts on the diagonal k: (hi[i] + lo[i]) * 2**ex[i] for i from `bottom` to `top`.
cdef struct Diagonal:
    int64_t k
    int64_t bottom
    int64_t top
    double* hi
    double* lo
    double* ex
    double* scale  # 2**(ex[i - 1] - ex[i])
    int64_t pruned  # cells, so far
    int stop_count  # of the checkpoints, if they are few; else 0
    int64_t* stops


# The paths that exit, those that never do, and the number of cells that were pruned.
cdef struct Paths:
    Wide exiting
    Wide staying
    int64_t pruned


cdef inline bint is_checkpoint(const Lattice* lattice, int64_t k) noexcept nogil:
    return lattice.checkpoints == NULL or lattice.checkpoints[k]


cdef inline Wide choose(const Lattice* lattice, int64_t k, int64_t i) noexcept nogil:
    """C(k, i), within 2 k + 2 operations."""
    cdef const Wide* factorials = lattice.factorials
    return wide_div(factorials[k], wide_mul(factorials[i], factorials[k - i]))


cdef inline double log2_choose(const Lattice* lattice, int64_t k, int64_t i) noexcept nogil:
    """Above log2 C(k, i), by at most 3."""
    return lattice.factorials[k].ex + 1 - lattice.factorials[i].ex - lattice.factorials[k - i].ex


cdef inline double log2_onward(const Lattice* lattice, int64_t k, int64_t i) noexcept nogil:
    return log2_choose(lattice, lattice.m + lattice.n - k, lattice.m - i)


cdef inline Wide count_at(const Diagonal* counts, int64_t i) noexcept nogil:
    return normalise(Pair(counts.hi[i], counts.lo[i]), counts.ex[i])


cdef inline void clear(Diagonal* counts, int64_t i) noexcept nogil:
    counts.hi[i] = counts.lo[i] = 0


cdef inline Wide take(const Lattice* lattice, Diagonal* counts, int64_t i) noexcept nogil:
    """Clear a cell, and give the number of whole paths that it stood for."""
    cdef Wide count = count_at(counts, i)
    clear(counts, i)
    return wide_mul(count, choose(lattice, lattice.m + lattice.n - counts.k, lattice.m - i))


cdef inline int64_t first_beyond(const Lattice* lattice, int64_t k, bint upward) noexcept nogil:
    """The i just above the range of a diagonal, or just below it."""
    if lattice.highest != NULL:
        return lattice.highest[k] + 1 if upward else lattice.lowest[k] - 1
    cdef int64_t total = lattice.m + lattice.n, own = lattice.m if upward else lattice.n
    cdef int64_t count = (k * own + lattice.threshold + total - 1) // total
    return count if upward else k - count


cdef double log2_fewest_exits(const Lattice* lattice, bint upward) noexcept nogil:
    """Below log2 of the paths that exit on one side: those through one cell beyond the range.

    With ties it may be far below, as the probes can pass over the checkpoint that matters.
    """
    cdef int64_t i, k = 1, total = lattice.m + lattice.n
    cdef double most = 0
    while k < total:
        if is_checkpoint(lattice, k):
            i = first_beyond(lattice, k, upward)
            i = max(i, max(k - lattice.n, 0)) if upward else min(i, min(k, lattice.m))
            if max(k - lattice.n, 0) <= i <= min(k, lattice.m):
                most = max(most, log2_choose(lattice, k, i) + log2_onward(lattice, k, i) - 6)
                k += total // PROBES
        k += 1
    return most


# Lemma K6: log2 of the ways from (i, j) to the end that reach the threshold is at most
# (m - i) per_x + (n - j) per_y - rate (threshold - height).
cdef struct Tilt:
    double per_x
    double per_y
    double rate


cdef inline Tilt tilt_of(const Lattice* lattice, double log_strength) noexcept nogil:
    cdef double rate = exp(log_strength) / (lattice.m + lattice.n)
    cdef double up = expm1(rate * lattice.n), down = -expm1(-rate * lattice.m)
    return Tilt(log2((up + down) / down), log2((up + down) / up), rate * M_LOG2E)


cdef inline double log2_reaching(
    const Lattice* lattice, Tilt tilt, int64_t k, int64_t i
) noexcept nogil:
    cdef double short = lattice.threshold - (i * lattice.n - (k - i) * lattice.m)
    return (lattice.m - i) * tilt.per_x + (lattice.n - k + i) * tilt.per_y - tilt.rate * short + 1


cdef Tilt best_tilt(const Lattice* lattice, int64_t k, int64_t i) noexcept nogil:
    """By golden section. Every tilt gives a true bound."""
    cdef double far = 4, near = -9  # the ends of the search, in either order
    cdef double best = near + 0.618 * (far - near), probe, value
    cdef double least = log2_reaching(lattice, tilt_of(lattice, best), k, i)
    cdef int _round
    for _round in range(GOLDEN_ROUNDS):
        probe = near + 0.618 * (best - near)
        value = log2_reaching(lattice, tilt_of(lattice, probe), k, i)
        if value < least:
            far, best, least = best, probe, value
        else:
            near, far = far, probe
    return tilt_of(lattice, best)


cdef double log2_through_stops(
    const Lattice* lattice, const Diagonal* counts, int64_t i
) noexcept nogil:
    """Lemma K15: above log2 of the ways from a cell to the end that exit upward at a checkpoint."""
    cdef int64_t steps, needed, k = counts.k, left = lattice.m - i, total = lattice.m + lattice.n
    cdef double ways, most = -INFINITY
    cdef int stop
    for stop in range(counts.stop_count):
        steps = counts.stops[stop] - k
        needed = first_beyond(lattice, counts.stops[stop], True) - i
        if steps < 0 or needed > min(steps, left):
            continue
        if needed * (total - k) <= steps * left + (total - k):  # not beyond the mean
            return INFINITY
        ways = log2_choose(lattice, steps, needed) + log2_onward(lattice, k + steps, i + needed)
        most = max(most, ways)
    return most + log2(counts.stop_count * (total + 1.0))


cdef void prune(const Lattice* lattice, Diagonal* counts) noexcept nogil:
    """Drop the cells at each end that only a negligible number of paths pass (Lemma K5)."""
    cdef int64_t i, k = counts.k
    cdef bint at_top
    cdef double onward
    cdef Tilt tilt = Tilt(0, 0, 0)
    cdef int64_t dropped
    for at_top in range(2):
        dropped = 0
        while counts.bottom <= counts.top:
            i = counts.top if at_top else counts.bottom
            onward = log2_onward(lattice, k, i)
            if counts.stop_count:
                onward = min(onward, log2_through_stops(lattice, counts, i))
            elif lattice.exits_only:
                if dropped % CELLS_PER_TILT == 0:
                    tilt = best_tilt(lattice, k, i)
                onward = min(onward, log2_reaching(lattice, tilt, k, i))
            if log2_choose(lattice, k, i) + onward > lattice.negligible:
                break
            clear(counts, i)
            counts.top -= at_top
            counts.bottom += not at_top
            dropped += 1
        counts.pruned += dropped


cdef void rescale(Diagonal* counts) noexcept nogil:
    """Bring every count into [1, 2), exactly."""
    cdef int64_t i
    cdef Wide count
    for i in range(counts.bottom, counts.top + 1):
        count = count_at(counts, i)
        counts.hi[i], counts.lo[i], counts.ex[i] = count.hi, count.lo, count.ex
        if i > counts.bottom:
            counts.scale[i] = power_of_two(<int64_t>(counts.ex[i - 1] - count.ex))


cdef inline int64_t stretch_of(const Lattice* lattice) noexcept nogil:
    """The steps between two rescalings."""
    return <int64_t>(GROWTH_BITS / max(log2(lattice.m + lattice.n + 1.0), 16.0))


cdef inline void step(const Lattice* lattice, Diagonal* counts) noexcept nogil:
    counts.top += 1
    counts.ex[counts.top], counts.scale[counts.top] = counts.ex[counts.top - 1], 1
    usable_pascal_step(lattice.backend)[0](
        counts.hi, counts.lo, counts.scale, counts.bottom, counts.top
    )
    counts.k += 1
    if counts.top > lattice.m:  # that cell has left the lattice
        clear(counts, counts.top)
        counts.top -= 1
    if counts.k - counts.bottom > lattice.n:
        clear(counts, counts.bottom)
        counts.bottom += 1


cdef bint jump(
    const Lattice* lattice, Diagonal* counts, int64_t length, InterruptMonitor monitor
) noexcept nogil:
    """Cross a run of ties at once, by a convolution with C(length, .). False if it was stopped."""
    cdef int64_t i, j, bottom = counts.bottom, width = counts.top - bottom + 1
    cdef Wide* sources = <Wide*>malloc((width + length + 1) * sizeof(Wide))
    cdef Wide* ways = sources + width
    cdef Wide total
    if sources == NULL:
        return False
    for j in range(width):
        sources[j] = count_at(counts, bottom + j)
        clear(counts, bottom + j)
    counts.k += length
    counts.bottom = max(bottom, counts.k - lattice.n)
    counts.top = min(counts.top + length, lattice.m)
    prune(lattice, counts)
    cdef int64_t nearest = max(counts.bottom - bottom - width + 1, 0)
    for j in range(nearest, min(counts.top - bottom, length) + 1):
        ways[j] = choose(lattice, length, j)
    for i in range(counts.bottom, counts.top + 1):
        if monitor is not None and monitor.stopped():
            free(sources)
            return False
        total = wide_zero()
        for j in range(max(i - bottom - length, 0), min(i - bottom + 1, width)):
            total = wide_add(total, wide_mul(sources[j], ways[i - bottom - j]))
        counts.hi[i], counts.lo[i], counts.ex[i] = total.hi, total.lo, total.ex
    free(sources)
    rescale(counts)
    JUMP.ran()
    return True


cdef inline bint is_beyond(
    const Lattice* lattice, int64_t k, int64_t i, bint upward
) noexcept nogil:
    """As `first_beyond` says, but without a division."""
    if lattice.highest != NULL:
        return i > lattice.highest[k] if upward else i < lattice.lowest[k]
    cdef int64_t height = i * (lattice.m + lattice.n) - k * lattice.m
    return (height if upward else -height) >= lattice.threshold


cdef inline void take_exits(
    const Lattice* lattice, Diagonal* counts, bint both_sides, Wide* exiting
) noexcept nogil:
    while counts.bottom <= counts.top and is_beyond(lattice, counts.k, counts.top, True):
        exiting[0] = wide_add(exiting[0], take(lattice, counts, counts.top))
        counts.top -= 1
    while both_sides and counts.bottom <= counts.top:
        if not is_beyond(lattice, counts.k, counts.bottom, False):
            break
        exiting[0] = wide_add(exiting[0], take(lattice, counts, counts.bottom))
        counts.bottom += 1


cdef int list_checkpoints(const Lattice* lattice, int64_t last, int64_t* stops) noexcept nogil:
    """Their number, if pruning is to look at each. Else 0."""
    cdef int64_t k
    cdef int count = 0
    for k in range(1, last + 1 if lattice.exits_only and FEW_VALUES.enabled else 0):
        if is_checkpoint(lattice, k):
            if count == FEW_CHECKPOINTS:
                return 0
            stops[count], count = k, count + 1
    if count:
        FEW_VALUES.ran()
    return count


cdef bint count_paths(
    const Lattice* lattice, bint both_sides, InterruptMonitor monitor, double done, double share,
    Paths* paths,
) noexcept nogil:
    """Sweep to the last checkpoint before the end, which takes a `share` of the progress.

    False if it was stopped, or out of memory.
    """
    cdef int64_t i, checkpoint = 0, due = 0, stretch = stretch_of(lattice)
    cdef int64_t last = lattice.m + lattice.n - 1
    while not is_checkpoint(lattice, last):
        last -= 1
    # Each array starts on a cache line, and has zeros at both ends for the vector loop.
    cdef int64_t size = (lattice.m // PADDING + 3) * PADDING
    cdef void* room = calloc(4 * size + PADDING, sizeof(double))
    if room == NULL:
        return False
    cdef double* start = <double*>((<size_t>room + 63) & ~<size_t>63) + PADDING
    cdef int64_t stops[FEW_CHECKPOINTS]
    cdef Diagonal counts = Diagonal(
        0, 0, 0, start, start + size, start + 2 * size, start + 3 * size, 0,
        list_checkpoints(lattice, last, stops), &stops[0],
    )
    cdef bint going = True
    counts.hi[0], paths.exiting, paths.staying = 1, wide_zero(), wide_zero()

    while going and counts.k < last and counts.bottom <= counts.top:
        while checkpoint <= counts.k or not is_checkpoint(lattice, checkpoint):
            checkpoint += 1
        if checkpoint - counts.k > JUMP_LENGTH * (counts.top - counts.bottom + 3) and JUMP.enabled:
            going = jump(lattice, &counts, checkpoint - counts.k, monitor)
        else:
            step(lattice, &counts)
        if going and counts.k == checkpoint:
            take_exits(lattice, &counts, both_sides, &paths.exiting)
        if going and counts.k >= due:
            due = counts.k + stretch
            prune(lattice, &counts)
            rescale(&counts)
            if monitor is not None:
                monitor.note(0, done + share * counts.k / last)
                going = not monitor.stopped()

    for i in range(counts.bottom, counts.top + 1 if going else 0):
        paths.staying = wide_add(paths.staying, take(lattice, &counts, i))
    paths.pruned = counts.pruned
    free(room)
    return going


cdef inline Lattice exchanged(Lattice lattice) noexcept nogil:
    """For a straight boundary, an exit downward is one upward with the samples exchanged."""
    lattice.m, lattice.n = lattice.n, lattice.m
    return lattice


cdef bint count_by_sides(
    Lattice up, int sides, InterruptMonitor monitor, Paths* paths
) noexcept nogil:
    """For the far tail: the sum of the exits of each side, as if the other were open."""
    up.exits_only = True
    cdef Lattice down = exchanged(up)
    cdef bint twice = sides == BOTH and up.checkpoints != NULL
    cdef double share = 0.5 if twice else 1
    if not count_paths(&down if sides == LESS else &up, False, monitor, 0, share, paths):
        return False
    cdef Paths other = paths[0]  # without ties, turning a path about maps one side to the other
    if twice and not count_paths(&down, False, monitor, share, share, &other):
        return False
    if sides == BOTH:
        paths.exiting = wide_add(paths.exiting, other.exiting)
        paths.pruned += other.pruned
    return True


cdef bint exit_probability(Lattice up, InterruptMonitor monitor, Rounded* out) noexcept nogil:
    """Given the factorials. A threshold must be positive, and some path must reach it."""
    cdef int sides = up.sides
    cdef Lattice down = exchanged(up)
    cdef int64_t total = up.m + up.n, stretch = stretch_of(&up)
    cdef Wide every = choose(&up, total, up.m)
    cdef double fewest = max(
        log2_fewest_exits(&up, True) if sides & GREATER else 0,
        log2_fewest_exits(&up, False) if sides & LESS else 0,
    )
    if PRUNING.enabled:
        up.negligible = down.negligible = fewest - ACCURACY.bits - log2(total + 1.0)

    # `fewest` only suggests the far tail. The sum itself must show that it is there (Lemma K7).
    cdef Paths paths
    cdef bint far = up.highest == NULL and FAR_TAIL.enabled
    far &= fewest < every.ex - 2 * ACCURACY.bits
    if far:
        if not count_by_sides(up, sides, monitor, &paths):
            return False
        far = paths.exiting.ex < every.ex - ACCURACY.bits
    if not (
        far or count_paths(&down if sides == LESS else &up, sides == BOTH, monitor, 0, 1, &paths)
    ):
        return False

    # Lemma K4: the sums of each stretch, and the operations on Wides.
    cdef Enclosure found = enclosure(
        wide_div(paths.exiting, every),
        (total // stretch + 1) * (stretch + 1) * (stretch + 3) * power_of_two(-106)
        + (6 * total + 8) * OPERATION_ERROR,
        2 * total + 7,
        0,
        LATTICE_PATHS,
    )
    if far:
        FAR_TAIL.ran()
    if far and sides == BOTH:
        found.error += wide_to_double(found.value)  # Lemma K7
    if paths.pruned:  # Lemma K5
        PRUNING.ran()
        found.abs_error, found.log2_unit = paths.pruned / every.hi, up.negligible - every.ex
    elif paths.staying.hi == 0 and not far:
        found.value, found.error = wide_one(), 0
    cdef double complement = -1 if far else wide_to_double(wide_div(paths.staying, every))
    out[0] = round_enclosure(found, complement, True)
    return True


cdef bint round_exits(Lattice lattice, InterruptMonitor monitor, Rounded* out) noexcept nogil:
    """The share of the paths that exit. False if it was stopped, or out of memory."""
    cdef int64_t j, total = lattice.m + lattice.n
    if lattice.highest == NULL and not 0 < lattice.threshold <= lattice.m * lattice.n:
        out[0] = round_certain(lattice.threshold <= 0, True)
        return True
    if lattice.m == lattice.n and lattice.checkpoints == NULL and by_reflection(
        lattice.n, (lattice.threshold - 1) // lattice.n + 1, lattice.sides == BOTH, out
    ):
        return True
    cdef Wide* factorials = <Wide*>malloc((total + 1) * sizeof(Wide))
    if factorials == NULL:
        return False
    factorials[0] = wide_one()
    for j in range(1, total + 1):
        factorials[j] = wide_times(factorials[j - 1], j)
    lattice.factorials = factorials
    cdef bint finished = exit_probability(lattice, monitor, out)
    free(factorials)
    return finished


cdef object solve(Lattice lattice, report):
    """The `Probability` of an exit."""
    cdef InterruptMonitor monitor = InterruptMonitor(report, 1)
    cdef Rounded rounded
    cdef bint finished
    with nogil:
        finished = round_exits(lattice, monitor, &rounded)
    monitor.check()
    if not finished:
        raise MemoryError("the two-sample test could not allocate its working memory")
    return warned(to_probability(&rounded))


def leaving_ranges(
    int64_t m, int64_t n, const int64_t[::1] lowest, const int64_t[::1] highest, report
):
    """The `Probability` that a path has an i outside [lowest[k], highest[k]] on some diagonal k.

    Each array has m + n + 1 entries. The first and the last are not looked at.
    """
    k = np.arange(m + n + 1)
    binds = (np.asarray(lowest) > np.maximum(k - n, 0)) | (np.asarray(highest) < np.minimum(k, m))
    binds[0] = True  # which ends the search for the last checkpoint
    cdef const uint8_t[::1] checkpoints = binds.view(np.uint8)
    cdef Lattice lattice = straight(chosen_backend(), m, n, 0, BOTH, &checkpoints[0])
    lattice.lowest, lattice.highest = &lowest[0], &highest[0]
    return solve(lattice, report)


check_build(__name__, loops_are_sound)
