# optimisation: -O3
"""The steps of the quick route: their terms, their scales, and the bound on what they round.

A sweep gathers eight steps into a batch, so that their weights can be made in one vector.
docs/proofs/quick-route.md describes the method, and proves the lemmas that are cited here.
"""

from libc.math cimport M_LOG2E, M_PI, exp
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from ..._arithmetic.factorials cimport inverse_factorial_table
from ..._arithmetic.pair cimport normalise, pair_add, power_of_two, wide_zero
from ..._infra.self_check cimport check_build
from ..._numerics.tail_bounds cimport bernstein_radius
from ..._infra.fast_paths cimport Accuracy, FastPath
from .event cimport NO_WINDOW
from .loops cimport (
    HEAD,
    MAX_TERMS,
    REST,
    WHOLE,
    EdgeEntries,
    Step,
    bits_of,
    double_of,
    loops_are_sound,
    usable_quick_backend,
)

from ..._infra.runtime import DefaultRounding

cdef FastPath QUICK_JUMP = FastPath("quick jump")
cdef Accuracy WINDOWS = Accuracy("quick windows", 76)  # for tuning

cdef enum:
    MAX_JUMP_RATE = 12  # for correctness: MAX_TERMS allows no more
    # A step's weights are split until their tail is below 2**-SPLIT_BITS of their sum, and are
    # dropped once it is below 2**-KEPT_BITS.
    SPLIT_BITS = 29
    KEPT_BITS = 80
    # The table of terms has four rows for each doubling of the rate, from 2**-LEAST_RATE_BITS on.
    LEAST_RATE_BITS = 44
    TABLE_ROWS = 4 * (LEAST_RATE_BITS + 4)

    # For tuning. The bits of a window for derivatives, and how many of an edge entry must be sure.
    EDGE_WINDOW_BITS = 110
    EDGE_BITS = 49
    JUMP_COUNTS = 16  # a jump is taken for no fewer

cdef double U = 2.0 ** -53
cdef const Pair* inverse_factorials = inverse_factorial_table()
cdef unsigned char split_terms_at[TABLE_ROWS]
cdef unsigned char terms_at[TABLE_ROWS]


cdef int terms_needed(double rate, int bits) noexcept:
    """A j from which the Poisson chances halve at least, and sum to less than 2**-bits."""
    cdef int j = 1
    cdef double chance = rate * exp(-rate)
    # The tail is below a geometric series. The factor of 1.01 covers this loop's own rounding.
    while j + 1 < 2 * rate or 1.01 * chance / (1 - rate / (j + 1)) > power_of_two(-bits):
        j += 1
        chance *= rate / j
    return j


cdef void fill_tables() noexcept:
    cdef int row
    cdef double rate
    for row in range(TABLE_ROWS):
        rate = power_of_two(row // 4 - LEAST_RATE_BITS) * (1.25 + row % 4 / 4.0)  # the row's end
        rate = min(rate, MAX_JUMP_RATE)
        split_terms_at[row] = terms_needed(rate, SPLIT_BITS)
        terms_at[row] = terms_needed(rate, KEPT_BITS)


cdef inline int table_row(double rate) noexcept nogil:
    if rate < power_of_two(-LEAST_RATE_BITS):
        return 0
    return <int>(bits_of(rate) >> 50) - 4 * (1023 - LEAST_RATE_BITS)


with DefaultRounding():
    fill_tables()


cdef inline double log2_below(double x) noexcept nogil:
    """At most log2(x) for x >= 1: its chords between the powers of two."""
    return <int64_t>bits_of(x) * power_of_two(-52) - 1023


cdef inline double exp2_above(double x) noexcept nogil:
    """At least 2**x for |x| < 1000: its chords between the whole numbers."""
    return double_of(<int64_t>((x + 1023) * power_of_two(52)))


cdef inline int64_t round_up(int64_t count) noexcept nogil:
    """To whole tiles."""
    return (count + TILE - 1) & -TILE


cdef bint open_sweep(Sweep* sweep, int backend, int64_t n, bint keeps_edges) noexcept nogil:
    """Start with no points before the first cut. False if memory ran out."""
    cdef int part
    # Four buffers of three arrays. An odd number of tiles keeps them in different cache sets.
    cdef int64_t zeros = round_up(min(MAX_TERMS, n))
    cdef int64_t stride = (zeros + round_up(n + 1) + TILE) | TILE
    sweep.memory = malloc(64 + 12 * stride * sizeof(double) + 2 * sizeof(StepBatch))
    if sweep.memory == NULL:
        return False
    cdef double* arrays = <double*>((<size_t>sweep.memory + 63) & ~<size_t>63)  # on a cache line
    for part in range(12):
        memset(arrays + part * stride, 0, (zeros + TILE) * sizeof(double))
    cdef Buffers* buffers = &sweep.buffers
    buffers.source, buffers.target = arrays + zeros, arrays + zeros + 3 * stride
    buffers.between[0] = arrays + zeros + 6 * stride
    buffers.between[1] = arrays + zeros + 9 * stride
    buffers.stride, buffers.written = stride, TILE
    buffers.source[HEAD * stride] = buffers.source[WHOLE * stride] = 1
    sweep.backend, sweep.batch = usable_quick_backend(backend), <StepBatch*>(arrays + 12 * stride)
    sweep.n, sweep.held, sweep.unit, sweep.rounded = n, Counts(0, 0), 1, 0
    sweep.batch.n, sweep.largest_mass = n, <double>MAX_RATE / n
    sweep.exponent = sweep.steps = sweep.window_sides = sweep.batch.count = 0
    sweep.keeps_edges, buffers.edges = keeps_edges, NULL
    sweep.window_bits = EDGE_WINDOW_BITS if keeps_edges else <int>WINDOWS.bits
    return True


cdef Wide close_sweep(Sweep* sweep) noexcept nogil:
    """Free the sweep. Returns the entry of its lowest count, or 0 if that has no digits left."""
    cdef const double* entries = sweep.buffers.source
    cdef int64_t stride = sweep.buffers.stride
    cdef Pair last = two_sum(entries[HEAD * stride], entries[REST * stride])
    free(sweep.memory)
    return normalise(last, sweep.exponent) if last.hi > power_of_two(-60) else wide_zero()


cdef inline double rate_of(const StepBatch* batch, int s) noexcept nogil:
    return batch.n * (batch.mass_hi[s] + batch.mass_lo[s])


cdef inline void choose_terms(StepBatch* batch, int s, int64_t widest_move) noexcept nogil:
    cdef int row = table_row(rate_of(batch, s))
    batch.terms[s] = min(terms_at[row], widest_move + 1)
    batch.split_terms[s] = min(split_terms_at[row], batch.terms[s])


cdef inline double step_error(
    const StepBatch* batch, int s, double unit_before, double unit_after
) noexcept nogil:
    """Lemma Q2, in Poisson chances. The step's weights sum to unit_before / unit_after."""
    return unit_after * U * (batch.rest_charge[s] + power_of_two(-26)) + unit_before * (
        U * power_of_two(-26) * (rate_of(batch, s) + 4)  # the rests of the entries
        + 11 * U * power_of_two(-SPLIT_BITS)  # the tail, in plain doubles
        + power_of_two(-KEPT_BITS)  # the dropped terms
        + power_of_two(-84)  # the rate and the weights, in pairs
    )


cdef inline void choose_steps(
    Step* steps, int count, int64_t bottom, const Counts* held, int64_t floor, int64_t ceiling
) noexcept nogil:
    """From a state whose lowest count is `bottom`, for the held counts from floor to ceiling."""
    cdef int s
    for s in range(count):
        steps[s].rise = max(held[s].bottom, floor) - bottom
        bottom += steps[s].rise
        steps[s].outputs = min(held[s].top, ceiling) - bottom + 1


cdef bint jump(Sweep* sweep, const Counts* held) noexcept nogil:
    """Lemma Q5: take the whole batch as one step for the counts that no limit is near, and step by
    step for a strip at each end. False if that would gain nothing.
    """
    cdef StepBatch* batch = sweep.batch
    cdef StepBatch* whole = sweep.batch + 1
    cdef Buffers* buffers = &sweep.buffers
    cdef Step steps[TILE]
    cdef int s, count = batch.count
    cdef Pair mass = Pair(0, 0)
    cdef Counts end = held[count - 1]
    for s in range(TILE):
        whole.mass_hi[s] = whole.mass_lo[s] = whole.scale[s] = 0
    whole.count, whole.scale[0] = 1, 1
    for s in range(count):
        mass = pair_add(mass, Pair(batch.mass_hi[s], batch.mass_lo[s]))
        whole.scale[0] *= batch.scale[s]
    whole.n, whole.mass_hi[0], whole.mass_lo[0] = batch.n, mass.hi, mass.lo
    if not QUICK_JUMP.enabled or rate_of(whole, 0) > MAX_JUMP_RATE:
        return False
    choose_terms(whole, 0, sweep.n)

    # The counts from `first` up to `stop` jump. Both lie on the edge of a tile.
    cdef int64_t reach = whole.terms[0] - 1, first = end.bottom + round_up(reach)
    cdef int64_t stop = end.top + 1
    if held[0].top < end.top:
        stop = end.bottom + round_up(held[0].top + 1 - end.bottom - (TILE - 1))
    if stop - first < JUMP_COUNTS + (reach if stop <= end.top else 0):
        return False
    cdef double* target = buffers.target
    sweep.backend.split_weights(whole, &inverse_factorials.hi)
    choose_steps(steps, count, sweep.held.bottom, held, 0, first - 1)
    sweep.backend.take_steps(batch, steps, buffers)
    buffers.target = target + (first - end.bottom)
    choose_steps(steps, 1, sweep.held.bottom, &end, first, stop - 1)
    sweep.backend.take_steps(whole, steps, buffers)
    if stop <= end.top:
        buffers.target = target + (stop - end.bottom)
        choose_steps(steps, count, sweep.held.bottom, held, stop - reach, end.top)
        steps[count - 1] = Step(steps[count - 1].rise + reach, end.top - stop + 1)
        sweep.backend.take_steps(batch, steps, buffers)
    buffers.target = target
    QUICK_JUMP.ran()
    return True


cdef bint keep_edges(
    Sweep* sweep, const Step* steps, const Counts* held, const int64_t* exponents,
    const double* units, double error,
) noexcept nogil:
    """Take the batch's steps, and keep the entries that they ask for. False if one is not sure.

    A step that asks for the entry below its limit has held one count more, which it then drops.
    """
    cdef int s
    cdef double least
    cdef EdgeEntries found[TILE]
    for s in range(sweep.batch.count):
        found[s].drops_lowest = sweep.edges[s].below != NULL
    sweep.buffers.edges = found
    sweep.backend.take_steps(sweep.batch, steps, &sweep.buffers)
    sweep.buffers.edges = NULL
    for s in range(sweep.batch.count):
        least = error * power_of_two(EDGE_BITS) / units[s]
        if sweep.edges[s].below != NULL:
            if held[s].bottom != sweep.limits[s].bottom or not found[s].lowest > least:
                return False
            sweep.edges[s].below[0] = normalise(Pair(found[s].lowest, 0), exponents[s])
        if sweep.edges[s].top != NULL:
            if held[s].top != sweep.limits[s].top or not found[s].highest > least:
                return False
            sweep.edges[s].top[0] = normalise(Pair(found[s].highest, 0), exponents[s])
    return True


cdef bint take_batch(Sweep* sweep) noexcept nogil:
    """Plan the steps of the batch, take them, and charge them. False if no count is left."""
    cdef StepBatch* batch = sweep.batch
    cdef Buffers* buffers = &sweep.buffers
    cdef int s, count = batch.count, bits = sweep.window_bits
    cdef int64_t top, floor = 0, ceiling = sweep.n
    cdef double mean, log2_largest, error = 0
    cdef double units[TILE]
    cdef double units_before[TILE]
    cdef int64_t exponents[TILE]
    cdef Counts held[TILE]
    cdef Counts now = sweep.held
    cdef Step steps[TILE]
    if sweep.n > NO_WINDOW:  # Lemma Q4: counts only grow, so one window serves the whole batch
        mean = sweep.means[0]
        floor = <int64_t>(mean - bernstein_radius(mean * (1 - mean / sweep.n), bits))
        mean = sweep.means[count - 1]
        ceiling = <int64_t>(mean + bernstein_radius(mean * (1 - mean / sweep.n), bits))
        sweep.window_sides += (floor > now.bottom) + (ceiling < sweep.limits[count - 1].top)

    for s in range(count):  # Lemma Q1: this scale keeps every entry below 2**-0.01
        mean = sweep.means[s]
        log2_largest = mean * M_LOG2E - log2_below(max(2 * M_PI * (mean - 1), 1.0)) / 2
        exponents[s] = <int64_t>(log2_largest + 1.01)
        units[s] = exp2_above(exponents[s] - mean * M_LOG2E)
    for s in range(count, TILE):
        batch.mass_hi[s] = batch.mass_lo[s] = batch.scale[s] = 0

    for s in range(count):
        top = min(sweep.limits[s].top, ceiling)
        choose_terms(batch, s, top - now.bottom)
        batch.scale[s], units_before[s] = power_of_two(sweep.exponent - exponents[s]), sweep.unit
        sweep.exponent, sweep.unit = exponents[s], units[s]
        steps[s].rise = max(sweep.limits[s].bottom - now.bottom, floor - now.bottom, 0)
        now = Counts(now.bottom + steps[s].rise, min(now.top + batch.terms[s] - 1, top))
        if now.bottom > now.top:
            return False
        steps[s].outputs, held[s] = now.top - now.bottom + 1, now

    sweep.backend.split_weights(batch, &inverse_factorials.hi)
    for s in range(count):
        error += step_error(batch, s, units_before[s], units[s])
    if sweep.keeps_edges:
        if not keep_edges(sweep, steps, held, exponents, units, sweep.rounded + error):
            return False
    elif count == TILE and now.top - now.bottom >= 3 * JUMP_COUNTS and jump(sweep, held):
        # Each count took one route or the other. The upper strip leaves out a tail as well.
        error += units_before[0] * power_of_two(-KEPT_BITS)
        error = max(error, step_error(sweep.batch + 1, 0, units_before[0], sweep.unit))
    else:
        sweep.backend.take_steps(batch, steps, buffers)
    buffers.source, buffers.target = buffers.target, buffers.source
    buffers.written, sweep.held = round_up(now.top - now.bottom + 1), now
    sweep.rounded += error
    sweep.steps, batch.count = sweep.steps + count, 0
    return True


check_build(__name__, loops_are_sound)
