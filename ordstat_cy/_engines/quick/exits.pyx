# optimisation: -O2
"""A small crossing probability with a relative error, as the sum of its first exits.

This chooses the bounds that matter and the direction of the sweep, and adds up the errors. For
symmetric bounds it sweeps half the way. docs/proofs/small-probabilities.md has the lemmas.
"""

from libc.math cimport INFINITY, M_LOG2E, exp, exp2, log, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc

from ..._arithmetic.pair cimport (
    Pair,
    Wide,
    normalise,
    power_of_two,
    wide_add,
    wide_div,
    wide_mul,
    wide_power,
    wide_to_double,
    wide_zero,
)
from ..._arithmetic.points cimport accurate_sum, is_less, wide_difference, wide_of, wide_times
from ..._arithmetic.rounding cimport NOE
from ..._infra.fast_paths cimport Accuracy, FastPath
from ..._infra.self_check cimport check_build
from ..._numerics.tail_bounds cimport chernoff_exponent
from .event cimport (
    NO_WINDOW, Cuts, Side, bound_at, next_cut, open_cuts, plain_event, precedes, rank_at,
    side_of_pairs,
)
from .exit_steps cimport (
    LARGEST_RATE, ExitSweep, add_cell, entry_at, falling_factorial, open_exit_sweep, sum_of_exits,
)

cdef FastPath HALF_SWEEP = FastPath("half sweep"), DROPPED_BOUNDS = FastPath("dropped bounds")

# For tuning. The steps aim at the first share of the result, and windows and dropped bounds at the
# second.
cdef Accuracy STEPS = Accuracy("exit steps", 62), LEFT_OUT = Accuracy("exit windows", 68)
cdef enum:
    PROBES = 16  # the bounds of each side that a guess looks at
    SHORT_SWEEP = 1500  # in points; a longer one pays only if its cuts are dense
cdef double AS_SLOW = 7000  # the n at which a whole sweep of two sides gains nothing
cdef double LIKELY = 0.25  # a bound with a lower exponent leaves the complement few digits
cdef double REMOTE = 600  # with only higher ones, the result is near the end of the doubles

# For correctness, by Lemma S4.
cdef double STEP_ROUNDING = 2.0 ** -87
cdef double UNDERFLOW = 2.0 ** -1000


# The bounds that are kept, as the sweep meets them. It runs from `start` to start + 1.
cdef struct Course:
    Event event
    double start
    double span  # the mass up to the last cut
    int64_t kept
    double dropped  # at least the chance of crossing a bound that is not kept
    double log2_guess  # below that of the result, if all goes well
    bint is_half


cdef inline double exponent_of(const Event* event, Py_ssize_t i, bint is_upper) noexcept nogil:
    """Chernoff's bound on the chance of crossing this one bound is exp(-this)."""
    cdef Pair bound = bound_at(&event.upper if is_upper else &event.lower, i)
    cdef double mean = event.n * ((1 - bound.hi) - bound.lo if is_upper else bound.hi)
    cdef double count = event.n + 1 - rank_at(event, i) if is_upper else rank_at(event, i)
    if mean <= 0:
        return INFINITY
    return chernoff_exponent(count, mean, event.n) if count > mean else 0


cdef inline bint has_side(const Event* event, bint is_upper) noexcept nogil:
    return (event.upper.hi if is_upper else event.lower.hi) != NULL


cdef double choose_threshold(const Event* event, Course* course) noexcept nogil:
    """Guess the result. Returns the exponent beyond which bounds are dropped, or 0 to give up."""
    cdef double exponents[2 * PROBES + 2]
    cdef double least = INFINITY, threshold
    cdef int probe, is_upper, count = 0, remote = 0
    course.log2_guess = 0
    if event.n <= NO_WINDOW:
        return INFINITY
    for probe in range(PROBES + 1):
        for is_upper in range(2):
            if has_side(event, is_upper):
                exponents[count] = exponent_of(event, probe * (event.count - 1) // PROBES, is_upper)
                least, count = min(least, exponents[count]), count + 1
    if not LIKELY < least < REMOTE:
        return 0
    course.log2_guess = -(least + log(8.0 * event.n) / 2) * M_LOG2E
    threshold = (LEFT_OUT.bits - course.log2_guess) / M_LOG2E + log(2.0 * event.count)
    for probe in range(count):
        remote += threshold < exponents[probe] < INFINITY
    return threshold if 4 * remote > count and DROPPED_BOUNDS.enabled else INFINITY


cdef bint set_course(const Event* event, Pair* room, Course* course) noexcept nogil:
    """Given room for three pairs for each rank. False if it gives up.

    A sweep from the far end takes the negatives of the bounds, which keeps all their digits.
    """
    cdef Py_ssize_t i, count = event.count
    cdef double threshold = choose_threshold(event, course), first = 1, last = 0
    cdef int64_t dropped = 0
    cdef int is_upper
    cdef Pair bound, half = Pair(0.5, 0)
    if not threshold:
        return False
    course.is_half, course.kept = event.is_symmetric and HALF_SWEEP.enabled, 0
    for is_upper in range(2):
        for i in range(count if has_side(event, is_upper) else 0):
            bound = bound_at(&event.upper if is_upper else &event.lower, i)
            if bound.hi != bound.hi:
                return False
            if not (precedes(bound, Pair(1, 0)) if is_upper else bound.hi > 0) or (
                course.is_half and precedes(half, bound)
            ):
                bound = Pair(is_upper, 0)
            elif threshold < INFINITY and exponent_of(event, i, is_upper) > threshold:  # Lemma S5
                bound, dropped = Pair(is_upper, 0), dropped + 1
            else:
                first, last = min(first, bound.hi), max(last, bound.hi)
                course.kept += 1
            room[is_upper * count + i] = bound
    if dropped:
        DROPPED_BOUNDS.ran()
    course.dropped = dropped * exp(0.001 - threshold) if dropped else 0
    course.start, course.span = 0, 0.5 if course.is_half else last
    course.event = plain_event(
        event.n, count, side_of_pairs(room + count if has_side(event, True) else NULL),
        side_of_pairs(room if has_side(event, False) else NULL), event.ranks,
    )
    # An upper bound has one exit, and a lower bound many.
    cdef double lean = 0.75 if has_side(event, False) else 1.33
    if has_side(event, True) != has_side(event, False) and (1 - first) * lean < last:
        turn_round(course, room + count * has_side(event, True), <int64_t*>(room + 2 * count))
        course.span = 1 - first
    return course.kept > 0 and 0 < first and last <= 1


cdef void turn_round(Course* course, Pair* bounds, int64_t* ranks) noexcept nogil:
    """Of an event with one side."""
    cdef Event* event = &course.event
    cdef Py_ssize_t i, last = event.count - 1
    cdef Pair early, late
    cdef Side side = event.upper
    for i in range(last // 2 + 1):
        early, late = bounds[i], bounds[last - i]
        bounds[i], bounds[last - i] = Pair(-late.hi, -late.lo), Pair(-early.hi, -early.lo)
    for i in range(last + 1):
        ranks[i] = event.n + 1 - rank_at(event, last - i)
    event.upper, event.lower, event.ranks, course.start = event.lower, side, ranks, -1


cdef bint sweep_cells(ExitSweep* sweep, const Course* course, Pair* ceilings) noexcept nogil:
    """Up to the last bound, or to 1/2."""
    cdef Cuts cuts
    cdef Pair end = Pair(course.start + 1, 0), mass, after
    cdef double mean
    if not open_cuts(&cuts, &course.event, course.start, end.hi, ceilings):
        return False
    while not (course.is_half and cuts.right.hi == 0.5 and cuts.right.lo == 0):
        if not next_cut(&cuts):
            return False
        if not precedes(cuts.right, end):
            if cuts.limits.top < sweep.n or not course.is_half:
                return cuts.limits.top == sweep.n
            cuts.right, cuts.limits.bottom = Pair(0.5, 0), 0
        mass = accurate_sum(cuts.right, Pair(-cuts.left.hi, -cuts.left.lo))
        after = accurate_sum(end, Pair(-cuts.right.hi, -cuts.right.lo))
        mean = sweep.n * ((cuts.right.hi - course.start) + cuts.right.lo)
        if not add_cell(sweep, mass, mean, after, cuts.limits):
            return False
    return True


cdef inline Wide crossed(
    const ExitSweep* sweep, int64_t count, Wide free_value, Wide doubt
) noexcept nogil:
    """What the limits took from an entry. It is 0 unless that is clearly more than its error."""
    cdef Wide entry = entry_at(sweep, count)
    if not is_less(entry, free_value):
        return wide_zero()
    entry = wide_difference(free_value, entry)
    doubt = Wide(free_value.hi * doubt.hi, 0, free_value.ex + doubt.ex + 2)  # four times the error
    return entry if is_less(normalise(Pair(doubt.hi, 0), doubt.ex), entry) else wide_zero()


cdef void join_halves(ExitSweep* sweep, Enclosure* found) noexcept nogil:
    """Lemma S6: twice the chance of crossing in the first half, less that of crossing in both."""
    cdef int64_t n = sweep.n, i = n // 2
    cdef double doubt = sweep.taken * sweep.step_error + found.error
    cdef Wide mean = wide_of(n / 2.0), share = wide_of(doubt), term, both = wide_zero()
    cdef Wide factorial = falling_factorial(sweep, n)
    cdef Wide factor = wide_div(factorial, wide_power(wide_of(n), n))
    cdef Wide low = wide_div(falling_factorial(sweep, n - i), factorial)
    low = wide_mul(low, wide_power(mean, i))
    cdef Wide high = low if 2 * i == n else wide_div(wide_mul(low, mean), wide_of(i + 1))
    cdef double negligible = found.value.ex - factor.ex - LEFT_OUT.bits - 24
    cdef double exits = wide_to_double(found.value)
    while True:  # `low` and `high` are the free values of the counts i and n - i
        term = wide_mul(crossed(sweep, i, low, share), crossed(sweep, n - i, high, share))
        term.ex += 2 * i != n
        both = wide_add(both, term)
        if i == 0 or low.ex + high.ex < negligible:
            break
        low = wide_div(wide_times(low, i), mean)
        high = wide_div(wide_mul(high, mean), wide_of(n - i + 1))
        i -= 1
    found.value.ex += 1
    found.value = wide_difference(found.value, wide_mul(both, factor))
    # The exits are at most p, and so is the chance of crossing in both halves.
    found.error = 3 * found.error + 2 * sweep.exit_error + 40 * doubt
    found.abs_error = 4 * found.abs_error + exits * i * exp2(-LEFT_OUT.bits - 20)
    HALF_SWEEP.ran()


cdef bint sweep_course(
    int backend, const Course* course, Pair* ceilings, Enclosure* out
) noexcept nogil:
    cdef int64_t n = course.event.n
    cdef double steps = course.kept + course.span * n / LARGEST_RATE + 1
    cdef double error = exp2(-STEPS.bits) / (2 + 40 / steps if course.is_half else 1)
    cdef ExitSweep* sweep = open_exit_sweep(backend, n, error, steps)
    if sweep == NULL:
        return False
    # Lemma S3: a window on an open side loses a share of the result, and any other a plain chance.
    cdef bint open_below = not has_side(&course.event, True)
    cdef bint open_above = not has_side(&course.event, False)
    cdef double bits = LEFT_OUT.bits + wide_of(steps).ex
    sweep.floors.bits = bits - (0 if open_below else course.log2_guess)
    sweep.ceilings.bits = bits - (0 if open_above else course.log2_guess)
    cdef bint finished = sweep_cells(sweep, course, ceilings) and sum_of_exits(sweep, &out.value)
    cdef double below, above
    if finished:
        below = sweep.floors.count * exp2(-sweep.floors.bits) if sweep.floors.count else 0
        above = sweep.ceilings.count * exp2(-sweep.ceilings.bits) if sweep.ceilings.count else 0
        out.error = (sweep.taken + 1) * STEP_ROUNDING + (n + 8) * power_of_two(-96)  # Lemma S4
        out.error += below * open_below + above * open_above
        out.abs_error = below * (not open_below) + above * (not open_above)
        out.abs_error += course.dropped + UNDERFLOW
        out.log2_unit, out.k, out.degree, out.algorithm = 0, 2 * (n + sweep.taken), n, NOE
        if course.is_half:
            join_halves(sweep, out)
        else:
            out.error += sweep.exit_error
    free(sweep)
    return finished


cdef inline double cost_of(const Course* course) noexcept nogil:
    """Roughly, as a share of the general engine's time. That engine jumps, and more so on one side
    and across long cells.
    """
    cdef double points = course.span * course.event.n
    cdef bint two_sided = has_side(&course.event, True) and has_side(&course.event, False)
    cdef double cost = course.span * sqrt(course.event.n / (AS_SLOW if two_sided else AS_SLOW / 5))
    return cost * points / course.kept if points > max(<int64_t>SHORT_SWEEP, course.kept) else cost


cdef bint crossing_by_exits(
    int backend, const Event* event, double most_cost, Enclosure* out
) noexcept nogil:
    """The chance that the event fails, with the error of its bounds. False if it gives up.

    It does so at once if the sweep would take over `most_cost` times the general engine's time.
    """
    cdef const Event* swept = event if event.mirrored == NULL else event.mirrored
    cdef Course course
    cdef Pair* room = <Pair*>malloc((4 * event.count + 1) * sizeof(Pair))
    if room == NULL or not 1 <= event.n < 2 ** 24:  # for correctness, by Lemma S4
        free(room)
        return False
    cdef bint finished = (
        set_course(swept, room, &course)
        and cost_of(&course) <= most_cost
        and sweep_course(backend, &course, room + 3 * event.count, out)
    )
    free(room)
    if finished:
        out.error += event.error
        out.abs_error += event.abs_error
        if has_side(swept, True) and not course.is_half:
            out.abs_error += event.near_one_error
    return finished


check_build(__name__, NULL)
