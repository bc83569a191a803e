# optimisation: -O3
"""The steps of a sweep that sums first exits, and the weighing of those exits.

Each entry is a pair of doubles, whose own exponent is its scale. docs/proofs/small-probabilities.md
describes the method, and proves the lemmas that are cited here.
"""

from libc.math cimport M_LOG2E
from libc.stdlib cimport malloc
from libc.string cimport memset

from ..._arithmetic.factorials cimport inverse_factorial_table
from ..._arithmetic.pair cimport (
    fast_two_sum, pair_add, pair_div, power_of_two, two_product, wide_div, wide_from, wide_one,
    wide_zero,
)
from ..._arithmetic.points cimport accurate_sum, wide_of, wide_times
from ..._infra.self_check cimport check_build
from ..._numerics.beta cimport fill_powers, set_lane
from ..._numerics.tail_bounds cimport bernstein_radius
from .event cimport NO_WINDOW


cdef extern from "_engines/quick/exit_backends.h" nogil:
    ctypedef struct ExitBackend:
        void (*make_weights)(Weights*, double, const double*) noexcept nogil
        void (*take_step)(
            const Weights*, int, double*, double*, int64_t, int64_t, int64_t, int64_t
        ) noexcept nogil
        void (*weigh_exits)(ExitLanes*, int, const WideLanes*) noexcept nogil

    int64_t bits_of(double x)
    double double_of(int64_t bits)
    bint loops_are_sound()
    const ExitBackend* usable_exit_backend(int index)

cdef enum:
    HEADROOM = 300  # for correctness, by Lemma S4: the entries add up to about 2**this
    # The table of terms has four rows for each doubling of the rate, from 2**-LEAST_RATE_BITS on.
    LEAST_RATE_BITS = 40

cdef const Pair* inverse_factorials = inverse_factorial_table()


cdef ExitSweep* open_exit_sweep(int backend, int64_t n, double error, double steps) noexcept nogil:
    """Start with no points before the first cut, and aim at a relative error after so many steps.

    The caller sets the bits of the windows, and frees the sweep.
    """
    cdef int part
    cdef int64_t zeros = (min(<int64_t>MOST_TERMS, n) + TILE - 1) & -TILE
    cdef int64_t stride = ((zeros + n + 4 * TILE) & -TILE) | TILE
    cdef ExitSweep* sweep = <ExitSweep*>malloc(
        sizeof(ExitSweep) + 64 + 4 * stride * sizeof(double) + (n + 1) * sizeof(Wide)
    )
    if sweep == NULL:
        return NULL
    cdef double* arrays = <double*>((<size_t>(sweep + 1) + 63) & ~<size_t>63)  # on a cache line
    for part in range(4):
        memset(arrays + part * stride, 0, (zeros + 1) * sizeof(double))
    sweep.source, sweep.target, sweep.stride = arrays + zeros, arrays + zeros + 2 * stride, stride
    sweep.source[0], sweep.exponent = power_of_two(HEADROOM), -HEADROOM
    sweep.backend, sweep.n, sweep.held = backend, n, Counts(0, 0)
    sweep.step_error, sweep.overshoot_error = error / (steps * steps), error / (4 * steps)
    sweep.count = sweep.first = sweep.taken = sweep.known = sweep.exit_error = 0
    sweep.below.count = sweep.above.count = sweep.floors.count = sweep.ceilings.count = 0
    sweep.falling = <Wide*>(arrays + 4 * stride)
    sweep.falling[0] = wide_one()
    cdef Wide inverse_n = wide_div(wide_one(), wide_of(n))
    for part in range(LANES):
        set_lane(&sweep.inverse_n, part, inverse_n)
        sweep.below.lanes.sum_hi[part] = sweep.below.lanes.sum_lo[part] = 0
        sweep.above.lanes.sum_hi[part] = sweep.above.lanes.sum_lo[part] = 0
    memset(sweep.terms_at, 0, TERM_ROWS)
    return sweep


cdef Wide falling_factorial(ExitSweep* sweep, int64_t count) noexcept nogil:
    """n! / (n - count)!, in so many operations."""
    cdef Wide last
    while sweep.known < count:
        last = wide_times(sweep.falling[sweep.known], sweep.n - sweep.known)
        sweep.known += 1
        sweep.falling[sweep.known] = last
    return sweep.falling[count]


cdef Wide entry_at(const ExitSweep* sweep, int64_t count) noexcept nogil:
    if not sweep.held.bottom <= count <= sweep.held.top:
        return wide_zero()
    cdef const double* entry = sweep.source + (count - sweep.first)
    cdef Wide value = wide_from(Pair(entry[0], entry[sweep.stride]))
    value.ex += sweep.exponent
    return value


cdef inline int table_row(ExitSweep* sweep, double rate) noexcept nogil:
    """Lemma S1: the row with the terms for this rate, which is worked out on first use.

    MOST_TERMS + 1 stands for too many.
    """
    cdef int64_t lowest = 4 * (1023 - LEAST_RATE_BITS)
    cdef int j = 1, core = 0, exits = 0
    cdef int row = min(max((bits_of(rate) >> 50) - lowest, 0), TERM_ROWS - 1)
    if sweep.terms_at[row]:
        return row
    cdef double term, allowed = sweep.step_error / 2.01  # for each part, with this loop's rounding
    term = rate = double_of((row + lowest + 1) << 50)  # the row's end
    while j <= MOST_TERMS and (j + 1 < 2 * rate or 2 * term > allowed):
        if not core and j + 1 >= 2 * rate and 12 * power_of_two(-53) * term <= allowed:
            core = j
        if not exits and j + 1 >= 2 * rate and 2.01 * term / (j + 1) <= sweep.overshoot_error:
            exits = j
        j += 1
        term *= rate / j
    sweep.core_terms_at[row], sweep.exits_at[row], sweep.terms_at[row] = core or j, exits or j, j
    return row


cdef void weigh(ExitSweep* sweep, Waiting* waiting) noexcept nogil:
    """An exit with the count i weighs n! / (n - i)! after**(n - i) / n**i."""
    cdef ExitLanes* lanes = &waiting.lanes
    cdef WideLanes powers
    cdef double counts[LANES]
    cdef Wide factor
    cdef double scale
    cdef int lane, m, terms = 1
    for lane in range(waiting.count):
        terms = max(terms, waiting.terms[lane])
    for lane in range(waiting.count, LANES):
        set_lane(&waiting.after, lane, wide_one())
        lanes.left[lane], lanes.rest_hi[lane], lanes.rest_lo[lane] = sweep.n, sweep.n, 0
        waiting.terms[lane] = waiting.exponents[lane] = 0
    for lane in range(LANES):
        counts[lane] = sweep.n - lanes.left[lane]
        for m in range(waiting.terms[lane], terms):
            lanes.hi[m][lane] = lanes.lo[m][lane] = 0
    fill_powers(sweep.backend, &waiting.after, lanes.left, &sweep.inverse_n, counts, &powers)
    for lane in range(LANES):
        factor = falling_factorial(sweep, <int64_t>counts[lane])
        scale = factor.ex + powers.ex[lane] + waiting.exponents[lane] + HEADROOM
        scale = power_of_two(<int64_t>scale) if scale > -1022 else 0
        lanes.factor_hi[lane], lanes.factor_lo[lane] = factor.hi * scale, factor.lo * scale
    usable_exit_backend(sweep.backend).weigh_exits(lanes, terms, &powers)
    waiting.count = 0


cdef inline void keep_exits(
    ExitSweep* sweep, Waiting* waiting, const Step* step, int64_t count, int terms
) noexcept nogil:
    """So many entries of the source, from this count up."""
    cdef int m, lane = waiting.count
    cdef const double* entries = sweep.source + (count - sweep.first)
    cdef Pair rest = Pair(1, 0)
    for m in range(terms):
        waiting.lanes.hi[m][lane], waiting.lanes.lo[m][lane] = entries[m], entries[sweep.stride + m]
    if terms > 1:
        rest = two_product(step.after.hi, sweep.n)
        rest = fast_two_sum(rest.hi, rest.lo + step.after.lo * sweep.n)
    waiting.lanes.rest_hi[lane], waiting.lanes.rest_lo[lane] = rest.hi, rest.lo
    waiting.lanes.left[lane], waiting.terms[lane] = sweep.n - count, terms
    waiting.exponents[lane], waiting.count = sweep.exponent, lane + 1
    set_lane(&waiting.after, lane, wide_from(step.after))
    if waiting.count == LANES:
        weigh(sweep, waiting)


cdef inline Counts window_of(ExitSweep* sweep, const Step* step, Counts now) noexcept nogil:
    """The counts that a step keeps. Each end that leaves some out is charged, by Lemma S3."""
    cdef Counts window = Counts(now.bottom, sweep.n)
    if sweep.n <= NO_WINDOW:
        return window
    cdef double variance = step.mean * step.after.hi
    cdef int64_t floor = <int64_t>(step.mean - bernstein_radius(variance, sweep.floors.bits))
    cdef int64_t ceiling = <int64_t>(step.mean + bernstein_radius(variance, sweep.ceilings.bits))
    if floor > now.bottom:
        window.bottom, sweep.floors.count = floor, sweep.floors.count + 1
    if ceiling < step.limits.top:
        window.top, sweep.ceilings.count = ceiling, sweep.ceilings.count + 1
    return window


cdef bint take_steps(ExitSweep* sweep) noexcept nogil:
    """Plan the steps that wait, take them, and keep their exits. False if it gives up."""
    cdef const ExitBackend* loops = usable_exit_backend(sweep.backend)
    cdef Weights* weights = &sweep.weights
    cdef Counts window, now = sweep.held
    cdef Counts outputs[TILE]
    cdef int64_t exponents[TILE]
    cdef int64_t i, exponent = sweep.exponent
    cdef const Step* step
    cdef double rate
    cdef int s, row, exits, sides
    for s in range(sweep.count):
        step, rate = &sweep.steps[s], sweep.n * weights.mass_hi[s]
        window = window_of(sweep, step, now)
        outputs[s] = Counts(window.bottom, min(window.top, step.limits.top))
        if step.limits.top <= window.top and step.limits.top < sweep.n:  # Lemma S2
            row = table_row(sweep, rate)
            exits = min(sweep.exits_at[row], sweep.n - step.limits.top)
            if exits > MOST_EXITS or sweep.n - step.limits.top - 1 > sweep.n * step.after.hi:
                return False
            outputs[s].top += exits
        row = table_row(sweep, outputs[s].top * (rate / step.mean))
        weights.terms[s] = min(sweep.terms_at[row], outputs[s].top - now.bottom + 1)
        weights.core_terms[s] = min(sweep.core_terms_at[row], weights.terms[s])
        exponents[s] = <int64_t>(step.mean * M_LOG2E) - HEADROOM
        weights.scale[s], exponent = power_of_two(exponent - exponents[s]), exponents[s]
        now = Counts(max(outputs[s].bottom, step.limits.bottom), min(window.top, step.limits.top))
        if now.bottom > now.top or weights.terms[s] > MOST_TERMS:
            return False
    for s in range(sweep.count, TILE):
        weights.mass_hi[s] = weights.mass_lo[s] = weights.scale[s] = weights.terms[s] = 0
    loops.make_weights(weights, sweep.n, &inverse_factorials.hi)

    for s in range(sweep.count):
        step = &sweep.steps[s]
        loops.take_step(
            weights, s, sweep.source, sweep.target, sweep.stride, sweep.held.top - sweep.first + 1,
            outputs[s].bottom - sweep.first, outputs[s].top - outputs[s].bottom + 1,
        )
        sweep.source, sweep.target = sweep.target, sweep.source
        sweep.first, sweep.exponent, sweep.taken = outputs[s].bottom, exponents[s], sweep.taken + 1
        sweep.held.bottom = max(outputs[s].bottom, step.limits.bottom)
        sweep.held.top = min(outputs[s].top, step.limits.top)
        for i in range(sweep.held.bottom - sweep.first):
            keep_exits(sweep, &sweep.below, step, sweep.first + i, 1)
            sweep.source[i] = sweep.source[sweep.stride + i] = 0
        exits = outputs[s].top - sweep.held.top
        if exits:
            keep_exits(sweep, &sweep.above, step, sweep.held.top + 1, exits)
        # Lemma S2: the exits on each side, and those above that were left out.
        sides = (sweep.held.bottom > sweep.first) + (exits > 0)
        sweep.exit_error += sides * sweep.taken * sweep.step_error
        sweep.exit_error += (exits > 0) * max(sweep.overshoot_error, sweep.step_error)
    sweep.count = 0
    return True


cdef inline bint add_step(ExitSweep* sweep, Pair mass, Step step) noexcept nogil:
    cdef int s = sweep.count
    sweep.weights.mass_hi[s], sweep.weights.mass_lo[s] = mass.hi, mass.lo
    sweep.steps[s], sweep.count = step, s + 1
    return s + 1 < TILE or take_steps(sweep)


cdef bint add_cell(
    ExitSweep* sweep, Pair mass, double mean, Pair after, Counts limits
) noexcept nogil:
    """Given the mean count at its end, the mass after it, and the limits there."""
    cdef int64_t later, parts = <int64_t>(mass.hi * sweep.n * (1.0 / LARGEST_RATE)) + 1
    cdef Pair rest
    if parts > 1:
        mass = pair_div(mass, Pair(parts, 0))
        mass = fast_two_sum(mass.hi, mass.lo)
    for later in range(parts - 1, 0, -1):
        rest = two_product(mass.hi, later)
        rest = accurate_sum(after, fast_two_sum(rest.hi, rest.lo + mass.lo * later))
        if not add_step(
            sweep, mass, Step(mean - sweep.n * mass.hi * later, rest, Counts(0, limits.top))
        ):
            return False
    return add_step(sweep, mass, Step(mean, after, limits))


cdef bint sum_of_exits(ExitSweep* sweep, Wide* out) noexcept nogil:
    """Take the last steps. False if it gives up, or if the sum is too small to have digits."""
    cdef Pair total = Pair(0, 0)
    cdef Waiting* waiting
    cdef int side, lane
    if sweep.count and not take_steps(sweep):
        return False
    for side in range(2):
        waiting = &sweep.above if side else &sweep.below
        if waiting.count:
            weigh(sweep, waiting)
        for lane in range(LANES):
            total = pair_add(total, Pair(waiting.lanes.sum_hi[lane], waiting.lanes.sum_lo[lane]))
    if not power_of_two(HEADROOM - 950) < total.hi < power_of_two(HEADROOM):
        return False
    out[0] = wide_from(fast_two_sum(total.hi, total.lo))
    out.ex -= HEADROOM
    return True


check_build(__name__, loops_are_sound)
