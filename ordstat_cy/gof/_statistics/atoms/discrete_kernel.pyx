# optimisation: -O2
"""The compiled part of discrete.py: its statistic and its bounds, with levels as pairs.

A pair holds a level to 2**-101. What that cannot decide is left to the rationals of levels.py.
"""

from libc.math cimport fabs, floor, log
from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport free, malloc

from ...._arithmetic.backend cimport chosen_backend
from ...._arithmetic.pair cimport Pair, fast_two_sum, pair_div
from ...._arithmetic.points cimport accurate_sum
from ...._arithmetic.rounding cimport Rounded, round_certain
from ...._core.route cimport solve_quickly
from ...._engines.quick.event cimport Event, plain_event, precedes, side_of_pairs
from ...._infra.batches cimport run_batch
from ...._infra.runtime cimport os_write
from ...._infra.self_check cimport check_build
from ...._problem.sides cimport GREATER, LESS
from ...._results.records cimport record_pointer

import numpy as np

from . import levels as rules

cdef double LARGEST_DENOMINATOR = rules.SIMPLE_DENOMINATOR, TOLERANCE = rules.TIE_ATOL
# From this tail on, every tie has that one tolerance.
cdef double LEAST_TAIL = 2 * rules.TIE_ATOL / rules.TIE_RTOL

# For correctness. Numbers that are computed here are within half the doubt. Two gaps that close are
# equal, if n is at most 2**20 and each level is simple or lies this far from the ends.
cdef double DOUBT = 2.0 ** -96
cdef double COARSE_TAIL = 2.0 ** -8


# What a level is, with its pair.
cdef struct Level:
    Pair value
    double is_simple  # 1 or 0


cdef inline Pair ratio(double top, double bottom) noexcept nogil:
    cdef Pair quotient = pair_div(Pair(top, 0), Pair(bottom, 0))
    return fast_two_sum(quotient.hi, quotient.lo)


cdef inline Pair minus(Pair x, Pair y) noexcept nogil:
    return accurate_sum(x, Pair(-y.hi, -y.lo))


cdef Level level_of(Pair position) noexcept nogil:
    """A simple fraction within rounding of a number is a convergent of its continued fraction."""
    cdef double rest = position.hi, whole, above = (1 - position.hi) - position.lo
    cdef double top = 1, bottom = 0, last_top = 0, last_bottom = 1
    if position.hi == 0 or above == 0:
        return Level(position, 1)
    while True:
        whole = floor(rest + 1e-6)  # rounding may leave the last quotient a little short
        top, last_top = whole * top + last_top, top
        bottom, last_bottom = whole * bottom + last_bottom, bottom
        if not bottom <= LARGEST_DENOMINATOR:
            return Level(position, 0)
        if 0 < top < bottom and (top / bottom == position.hi or (bottom - top) / bottom == above):
            return Level(ratio(top, bottom), 1)
        if not rest - whole > 1e-6:
            return Level(position, 0)
        rest = 1 / (rest - whole)


def level_pairs(const double[:, ::1] positions):
    """For rows (hi, lo), rows with the level's pair and whether it is a simple fraction."""
    array = np.empty((positions.shape[0], 3))
    cdef double[:, ::1] rows = array
    cdef Py_ssize_t i
    for i in range(positions.shape[0]):
        (<Level*>&rows[0, 0])[i] = level_of(Pair(positions[i, 0], positions[i, 1]))
    return array


cdef struct Batch:
    int backend
    int sides
    Py_ssize_t atoms
    const double* numbers
    const Pair* positions
    const Level* levels
    const double* x
    const int64_t* places  # for each value, the atom before it and the one at it
    const int64_t* spans  # of each sample: its start, its size, and its record
    double* fields
    Rounded* records
    int64_t* bounds  # or NULL; the atoms of one sample's upper bounds, and then of its lower ones
    long long* wanted  # 0, or how far beyond each atom a target may lie, if before the next
    uint8_t* waiting  # whether each sample needs such atoms


cdef struct Gap:
    Pair size
    Level level
    int64_t index  # in the sample
    int sign


cdef inline double tail_of(Level level) noexcept nogil:
    return min(level.value.hi, 1 - level.value.hi)


cdef bint largest_gap(const Batch* batch, int64_t start, int64_t n, Gap* best) noexcept nogil:
    """As in levels.py. False if a tie is in doubt."""
    cdef const double* x = batch.x + start
    cdef int64_t i
    cdef int sign
    cdef Gap gap
    cdef double lead
    best.size, best.level = Pair(-2, 0), batch.levels[0]
    for sign in range(-1, 2, 2):
        for i in range(n if batch.sides & (GREATER if sign > 0 else LESS) else 0):
            if 0 <= i + sign < n and x[i + sign] == x[i]:  # only an end of a run of ties counts
                continue
            gap.level = batch.levels[batch.places[2 * (start + i) + (sign > 0)]]
            gap.size = minus(ratio(i + (sign > 0), n), gap.level.value)
            gap.size, gap.index, gap.sign = Pair(sign * gap.size.hi, sign * gap.size.lo), i, sign
            lead = minus(gap.size, best.size).hi
            if lead > DOUBT:
                best[0] = gap
            elif lead >= -DOUBT and not (is_coarse(gap.level) and is_coarse(best.level)):
                return False
    return True


cdef inline bint is_coarse(Level level) noexcept nogil:
    return level.is_simple or tail_of(level) >= COARSE_TAIL


cdef Py_ssize_t first_above(const Batch* batch, Pair target, uint8_t* waiting) noexcept nogil:
    """The first atom whose level is above a target in (0, 1), or -1 if that is in doubt."""
    cdef Py_ssize_t middle, low = 0, high = batch.atoms - 1
    while high - low > 1:
        middle = (low + high) // 2
        if precedes(target, batch.levels[middle].value):
            high = middle
        else:
            low = middle
    cdef Pair below = batch.levels[low].value, above = batch.levels[high].value
    if not min(minus(above, target).hi, minus(target, below).hi) > DOUBT:
        return -1
    cdef double width = batch.numbers[high] - batch.numbers[low], guess
    if width > 1:  # as if the atoms between had equal masses
        guess = width * minus(target, below).hi / minus(above, below).hi
        os_write(batch.wanted + low, 1 + <long long>guess if guess < 1e15 else 1)
        waiting[0] = True
    return high


cdef bint find_bounds(
    const Batch* batch, int64_t n, Pair reach, Pair* bounds, uint8_t* waiting
) noexcept nogil:
    """For the ceilings (i - 1) / n + reach and the floors i / n - reach. False if in doubt."""
    cdef int64_t i
    cdef Py_ssize_t atom
    cdef bint is_lower
    cdef Pair target
    for is_lower in range(2):
        for i in range(n if batch.sides & (GREATER if is_lower else LESS) else 0):
            target = minus(ratio(i + 1, n), reach) if is_lower else accurate_sum(ratio(i, n), reach)
            if target.hi < -DOUBT or minus(target, Pair(1, 0)).hi > DOUBT:
                atom = 0 if is_lower else batch.atoms - 1
            else:
                atom = first_above(batch, target, waiting) - is_lower
            if atom < 0:
                return False
            bounds[is_lower * n + i] = batch.positions[atom]
            if batch.bounds != NULL:
                batch.bounds[is_lower * n + i] = atom
    return True


cdef void test_one(void* context, Py_ssize_t index, int _thread) noexcept nogil:
    cdef const Batch* batch = <Batch*>context
    cdef int64_t start = batch.spans[3 * index], n = batch.spans[3 * index + 1]
    cdef Rounded* record = batch.records + batch.spans[3 * index + 2]
    cdef double* fields = batch.fields + 4 * batch.spans[3 * index + 2]
    cdef uint8_t* waiting = batch.waiting + index
    cdef Gap gap
    cdef Event event
    if not largest_gap(batch, start, n, &gap):
        return
    cdef bint is_zero = fabs(gap.size.hi) < DOUBT and gap.level.is_simple
    if not is_zero and not (
        tail_of(gap.level) > LEAST_TAIL
        and gap.size.hi > 2 * TOLERANCE
        and gap.size.hi + (gap.size.lo - DOUBT) == gap.size.hi + (gap.size.lo + DOUBT)
    ):
        return
    cdef Pair* bounds = <Pair*>malloc(2 * n * sizeof(Pair))
    if bounds == NULL:
        return
    if is_zero:
        record[0] = round_certain(True, True)
    elif not find_bounds(batch, n, minus(gap.size, Pair(TOLERANCE, 0)), bounds, waiting):
        free(bounds)
        return
    elif not waiting[0]:
        event = plain_event(
            n, n, side_of_pairs(bounds if batch.sides & LESS else NULL),
            side_of_pairs(bounds + n if batch.sides & GREATER else NULL), NULL,
        )
        solve_quickly(batch.backend, &event, True, record)
    free(bounds)
    if not waiting[0]:
        fields[0] = 0 if is_zero else gap.size.hi
        fields[1], fields[2], fields[3] = log(fields[0]), batch.x[start + gap.index], gap.sign


def test_each(
    const double[::1] numbers, const double[:, ::1] positions, const double[:, ::1] levels,
    const double[::1] x, const int64_t[:, ::1] places, const int64_t[:, ::1] spans, int sides,
    double[:, ::1] fields, records, int64_t[::1] bounds, call,
):
    """Test the sorted samples in x against a table of atoms, which runs from the level 0 to 1.

    A sample gets its fields once its bounds are sure, and its record if the quick route is too.
    Returns `wanted`, which says what gaps must be split, and the samples that wait for that.
    """
    cdef long long[::1] wanted = np.zeros(numbers.shape[0], np.longlong)
    cdef uint8_t[::1] waiting = np.zeros(spans.shape[0], np.uint8)
    cdef Batch batch = Batch(
        chosen_backend(), sides, numbers.shape[0], &numbers[0], <Pair*>&positions[0, 0],
        <Level*>&levels[0, 0], &x[0], &places[0, 0], &spans[0, 0], &fields[0, 0],
        record_pointer(records), NULL, &wanted[0], &waiting[0],
    )
    if bounds is not None:
        batch.bounds = &bounds[0]
    run_batch(test_one, &batch, spans.shape[0], call.threads, call.report)
    return np.asarray(wanted, np.int64), np.asarray(waiting, bool)


check_build(__name__, NULL)
