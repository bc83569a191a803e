"""The quick route: Noe's recursion for one group, a cell at a time, under an absolute error bound.

docs/proofs/quick-route.md describes the method, and proves the lemmas that are cited here.
"""

from libc.math cimport M_LOG2E, M_PI, exp, sqrt
from libc.stdlib cimport free, getenv, malloc
from libc.string cimport memset

from .._arithmetic.pair cimport (
    Wide,
    fast_two_sum,
    normalise,
    pair_add,
    pair_div,
    pair_mul,
    power_of_two,
    two_sum,
    wide_div,
    wide_mul,
    wide_one,
    wide_power,
)
from .._arithmetic.rounding cimport round_probability, with_second_order
from .._arithmetic.tail_bounds cimport bernstein_radius
from .._infra.fast_paths cimport FastPath
from .loops cimport (
    HEAD,
    MAX_TERMS,
    REST,
    TILE,
    WHOLE,
    Buffers,
    QuickBackend,
    Step,
    StepBatch,
    bits_of,
    double_of,
    usable_quick_backend,
)

from .._faithful.backends import chosen_backend, usable_backends

cdef FastPath QUICK_ROUTE = FastPath("quick route"), QUICK_JUMP = FastPath("quick jump")
cdef FastPath JOINED_STEPS = FastPath("joined steps")

cdef enum:
    # For correctness: Lemma Q2 needs n <= 2**15, and MAX_TERMS allows these rates for a step.
    MAX_POINTS = 20000
    MAX_RATE = 8
    MAX_JUMP_RATE = 12
    # A step's weights are split until their tail is below 2**-SPLIT_BITS of their sum, and are
    # dropped once it is below 2**-KEPT_BITS. Each side of a window loses 2**-WINDOW_BITS.
    SPLIT_BITS = 29
    KEPT_BITS = 80
    WINDOW_BITS = 76
    # The table of terms has four rows for each doubling of the rate, from 2**-LEAST_RATE_BITS on.
    LEAST_RATE_BITS = 44
    TABLE_ROWS = 4 * (LEAST_RATE_BITS + 4)

    # For tuning. Beyond FEW_POINTS, the general engine is quicker where cells hold many points.
    FEW_POINTS = 1500
    ALWAYS_TRIED = 48  # points
    JUMP_COUNTS = 16  # a jump is taken for no fewer
    JOINED_COUNTS = 160  # with fewer held, steps are joined and no jump is tried
    LONG_SWEEP = 4096  # steps; see `round_if_sure`
    HOPELESS_EXPONENT = 13  # a probability below exp(-this) has too few digits here

cdef double U = 2.0 ** -53
cdef double inverse_factorials[MAX_TERMS][2]
cdef unsigned char split_terms_at[TABLE_ROWS]
cdef unsigned char terms_at[TABLE_ROWS]
cdef const QuickBackend* backends[8]
cdef bint tables_are_filled = False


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
    """Done within a call, since the rounding mode on import may be another library's."""
    global tables_are_filled
    cdef int j, row
    cdef double rate
    cdef Pair inverse = Pair(1, 0)
    for j in range(MAX_TERMS):
        inverse = pair_div(inverse, Pair(max(j, 1), 0))
        inverse = fast_two_sum(inverse.hi, inverse.lo)
        inverse_factorials[j][0], inverse_factorials[j][1] = inverse.hi, inverse.lo
    for row in range(TABLE_ROWS):
        rate = power_of_two(row // 4 - LEAST_RATE_BITS) * (1.25 + row % 4 / 4.0)  # the row's end
        rate = min(rate, MAX_JUMP_RATE)
        split_terms_at[row] = terms_needed(rate, SPLIT_BITS)
        terms_at[row] = terms_needed(rate, KEPT_BITS)
    for j in range(len(usable_backends())):
        backends[j] = usable_quick_backend(j)
    tables_are_filled = True


cdef inline int table_row(double rate) noexcept nogil:
    if rate < power_of_two(-LEAST_RATE_BITS):
        return 0
    return <int>(bits_of(rate) >> 50) - 4 * (1023 - LEAST_RATE_BITS)


cdef int quick_backend() except -2:
    """The backend to pass to `quick_sum`, or -1 while the route is switched off."""
    if not tables_are_filled:
        fill_tables()
    if not QUICK_ROUTE.enabled:
        return -1
    return 0 if getenv("ORDSTAT_CY_SIMD") == NULL else usable_backends().index(chosen_backend())


cdef inline double log2_below(double x) noexcept nogil:
    """At most log2(x) for x >= 1: its chords between the powers of two."""
    return <int64_t>bits_of(x) * power_of_two(-52) - 1023


cdef inline double exp2_above(double x) noexcept nogil:
    """At least 2**x for |x| < 1000: its chords between the whole numbers."""
    return double_of(<int64_t>((x + 1023) * power_of_two(52)))


cdef inline int64_t round_up(int64_t count) noexcept nogil:
    """To whole tiles."""
    return (count + TILE - 1) & -TILE


cdef inline bint precedes(Pair x, Pair y) noexcept nogil:
    return x.hi < y.hi or (x.hi == y.hi and x.lo < y.lo)


cdef inline Pair bound_at(const Side* side, Py_ssize_t i) noexcept nogil:
    return Pair(side.hi[i * side.stride], side.lo[i * side.stride] if side.lo != NULL else 0)


cdef inline int64_t rank_at(const Event* event, Py_ssize_t i) noexcept nogil:
    return i + 1 if event.ranks == NULL else event.ranks[i]


cdef inline bint is_remote(double gap, double mean, double n) noexcept nogil:
    """Whether a binomial count very seldom passes its mean by `gap`, by Bernstein's inequality."""
    return gap > 0 and gap * gap > 2 * HOPELESS_EXPONENT * (mean * (1 - mean / n) + gap / 3)


cdef bint is_promising(const Event* event) noexcept nogil:
    """For tuning: False if some bound is nearly always broken, or if none ever is."""
    cdef Py_ssize_t i
    cdef double mean, rank, n = event.n
    cdef bint some_bound_is_near = False
    if event.n <= ALWAYS_TRIED:
        return True
    if event.n > MAX_POINTS or (event.n > FEW_POINTS and event.count * MAX_RATE < event.n):
        return False
    i = 0
    while i < event.count:
        rank = rank_at(event, i)
        if event.upper.hi != NULL and event.upper.hi[i * event.upper.stride] < 1:
            mean = n * event.upper.hi[i * event.upper.stride]
            if is_remote(rank - mean, mean, n):
                return False
            some_bound_is_near |= not is_remote(mean - (rank - 1), mean, n)
        if event.lower.hi != NULL and event.lower.hi[i * event.lower.stride] > 0:
            mean = n * event.lower.hi[i * event.lower.stride]
            if is_remote(mean - (rank - 1), mean, n):
                return False
            some_bound_is_near |= not is_remote(rank - mean, mean, n)
        i += 1 + event.count // 16
    return some_bound_is_near


cdef struct Counts:
    int64_t bottom
    int64_t top


# A sweep under way. The true entries are those in the buffer, times 2**exponent.
cdef struct Sweep:
    const QuickBackend* backend
    StepBatch* batch  # and after it, room for the one step of a jump
    Buffers buffers
    int64_t n
    double largest_mass  # of a step
    Counts held
    int64_t exponent
    int64_t steps
    double unit  # at least 2**exponent / exp(mean): what an entry of 1 is as a Poisson chance
    double rounded  # what the sums have rounded and dropped, in Poisson chances
    int64_t window_sides
    # The steps of the batch: the mean count at the end of each, and the limits on the count there.
    double means[TILE]
    Counts limits[TILE]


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
        steps[s].outputs, steps[s].is_excess = min(held[s].top, ceiling) - bottom + 1, False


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
    sweep.backend.split_weights(whole, inverse_factorials)
    choose_steps(steps, count, sweep.held.bottom, held, 0, first - 1)
    sweep.backend.take_steps(batch, steps, buffers)
    buffers.target = target + (first - end.bottom)
    choose_steps(steps, 1, sweep.held.bottom, &end, first, stop - 1)
    sweep.backend.take_steps(whole, steps, buffers)
    if stop <= end.top:
        buffers.target = target + (stop - end.bottom)
        choose_steps(steps, count, sweep.held.bottom, held, stop - reach, end.top)
        steps[count - 1] = Step(steps[count - 1].rise + reach, end.top - stop + 1, False)
        sweep.backend.take_steps(batch, steps, buffers)
    buffers.target = target
    QUICK_JUMP.ran()
    return True


cdef inline bint join_steps(Sweep* sweep, int s, Counts now, int64_t ceiling) noexcept nogil:
    """Lemma Q6: let step s + 1 cross both cells, if the cut between them only holds the count one
    below its next limit. Step s then finds the excess: the paths that reach that limit too soon.
    """
    cdef StepBatch* batch = sweep.batch
    cdef Pair mass
    if not (
        sweep.limits[s].bottom <= now.bottom
        and sweep.limits[s].top + 1 == sweep.limits[s + 1].top <= min(ceiling, now.top + 2)
        and 1.0 / 64 < rate_of(batch, s) + rate_of(batch, s + 1) <= MAX_RATE  # so it is reached
        and JOINED_STEPS.enabled
    ):
        return False
    mass = two_sum(batch.mass_hi[s], batch.mass_hi[s + 1])
    batch.mass_hi[s + 1] = mass.hi
    batch.mass_lo[s + 1] += mass.lo + batch.mass_lo[s]
    JOINED_STEPS.ran()
    return True


cdef bint take_batch(Sweep* sweep) noexcept nogil:
    """Plan the steps of the batch, take them, and charge them. False if no count is left."""
    cdef StepBatch* batch = sweep.batch
    cdef Buffers* buffers = &sweep.buffers
    cdef int s, last, count = batch.count
    cdef int64_t top, floor = 0, ceiling = sweep.n
    cdef double mean, log2_largest, error = 0
    cdef double units[TILE]
    cdef double units_before[TILE]
    cdef int64_t exponents[TILE]
    cdef Counts held[TILE]
    cdef Counts now = sweep.held
    cdef Step steps[TILE]
    # For tuning: beside a rising upper limit, a jump needs a second strip.
    cdef bint may_join = now.top - now.bottom < (
        JOINED_COUNTS if sweep.limits[0].top < sweep.limits[count - 1].top else 3 * JUMP_COUNTS
    )
    if sweep.n > ALWAYS_TRIED:  # Lemma Q4: counts only grow, so one window serves the whole batch
        mean = sweep.means[0]
        floor = <int64_t>(mean - bernstein_radius(mean * (1 - mean / sweep.n), WINDOW_BITS))
        mean = sweep.means[count - 1]
        ceiling = <int64_t>(mean + bernstein_radius(mean * (1 - mean / sweep.n), WINDOW_BITS))
        sweep.window_sides += (floor > now.bottom) + (ceiling < sweep.limits[count - 1].top)

    for s in range(count):  # Lemma Q1: this scale keeps every entry below 2**-0.01
        mean = sweep.means[s]
        log2_largest = mean * M_LOG2E - log2_below(max(2 * M_PI * (mean - 1), 1.0)) / 2
        exponents[s] = <int64_t>(log2_largest + 1.01)
        units[s] = exp2_above(exponents[s] - mean * M_LOG2E)
    for s in range(count, TILE):
        batch.mass_hi[s] = batch.mass_lo[s] = batch.scale[s] = 0

    s = 0
    while s < count:
        last = s + (may_join and s + 1 < count and join_steps(sweep, s, now, ceiling))
        top = min(sweep.limits[last].top, ceiling)
        choose_terms(batch, last, top - now.bottom)
        batch.scale[s] = batch.scale[last] = power_of_two(sweep.exponent - exponents[last])
        units_before[s] = units_before[last] = sweep.unit
        sweep.exponent, sweep.unit, units[s] = exponents[last], units[last], units[last]
        if last > s:
            choose_terms(batch, s, top - now.bottom)
            steps[s] = Step(top - now.bottom, 1, True)
            error += 3 * U * power_of_two(-26) * sweep.unit  # see `subtract_entry`
        steps[last].rise = max(sweep.limits[last].bottom - now.bottom, floor - now.bottom, 0)
        now = Counts(now.bottom + steps[last].rise, min(now.top + batch.terms[last] - 1, top))
        if now.bottom > now.top:
            return False
        steps[last].outputs, steps[last].is_excess = now.top - now.bottom + 1, False
        held[last], s = now, last + 1

    sweep.backend.split_weights(batch, inverse_factorials)
    for s in range(count):
        error += step_error(batch, s, units_before[s], units[s])
    if not may_join and count == TILE and jump(sweep, held):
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


cdef inline bint add_step(
    Sweep* sweep, Pair mass, double mean, int64_t min_count, int64_t max_count
) noexcept nogil:
    cdef int s = sweep.batch.count
    sweep.batch.mass_hi[s], sweep.batch.mass_lo[s], sweep.batch.count = mass.hi, mass.lo, s + 1
    sweep.means[s], sweep.limits[s] = mean, Counts(min_count, max_count)
    return s + 1 < TILE or take_batch(sweep)


cdef inline bint cross_cell(
    Sweep* sweep, Pair left, Pair right, int64_t min_count, int64_t max_count
) noexcept nogil:
    """Add the steps from one cut to the next, and the limits at the second."""
    cdef double n = sweep.n, mean = n * left.hi
    cdef Pair part, mass = two_sum(right.hi, -left.hi)
    mass.lo += right.lo - left.lo
    while mass.hi > sweep.largest_mass:
        mean += n * sweep.largest_mass
        if not add_step(sweep, Pair(sweep.largest_mass, 0), mean, 0, max_count):
            return False
        part = two_sum(mass.hi, -sweep.largest_mass)
        mass = two_sum(part.hi, part.lo + mass.lo)
    return add_step(sweep, mass, n * right.hi, min_count, max_count)


cdef bint cross_all_cells(Sweep* sweep, const Event* event, Pair* ceilings) noexcept nogil:
    """Merge the two sides into cuts, as _problem/cuts.pyx does. False for a NaN, too."""
    cdef Py_ssize_t uppers = event.count if event.upper.hi != NULL else 0
    cdef Py_ssize_t lowers = event.count if event.lower.hi != NULL else 0
    cdef Py_ssize_t i, met = 0, passed = 0
    cdef Pair bound, right, left = Pair(0, 0), end = Pair(1, 0)
    ceilings[uppers] = end
    for i in range(uppers - 1, -1, -1):  # a bound is as tight as any later upper one
        bound = bound_at(&event.upper, i)
        if not bound.hi > 0:
            return False
        ceilings[i] = bound if precedes(bound, ceilings[i + 1]) else ceilings[i + 1]

    while precedes(left, end):
        right = ceilings[met]
        while passed < lowers:
            bound = bound_at(&event.lower, passed)
            if precedes(left, bound):
                right = bound if precedes(bound, right) else right
                break
            if bound.hi != bound.hi:
                return False
            passed += 1
        while met < uppers and not precedes(right, ceilings[met]):
            met += 1
        if not cross_cell(
            sweep, left, right,
            event.n if not precedes(right, end) else rank_at(event, met - 1) if met else 0,
            rank_at(event, passed) - 1 if passed < lowers else event.n,
        ):
            return False
        left = right
    return sweep.batch.count == 0 or take_batch(sweep)


cdef Wide factorial_over_power(int64_t n) noexcept nogil:
    """n! / n**n, in at most 2 n operations on Wides. Three factors make an exact double."""
    cdef int64_t i = n
    cdef Wide product = wide_one()
    cdef double factor
    while i > 1:
        factor = <double>i * (i - 1) * max(i - 2, 1)
        product = normalise(pair_mul(Pair(product.hi, product.lo), Pair(factor, 0)), product.ex)
        i -= 3
    return wide_div(product, wide_power(normalise(Pair(n, 0), 0), n))


cdef inline double* on_cache_line(void* address) noexcept nogil:
    return <double*>((<size_t>address + 63) & ~<size_t>63)


cdef bint quick_sum(int backend, const Event* event, QuickSum* out) noexcept nogil:
    """Enclose the event's probability. False if the route does not apply, or if memory ran out.

    The calling thread must have the default floating-point state.
    """
    if backend < 0 or event.n < 1 or not is_promising(event):
        return False
    cdef int part
    cdef Sweep sweep
    cdef Wide value
    # Four buffers of three arrays. An odd number of tiles keeps them in different cache sets.
    cdef int64_t zeros = round_up(min(MAX_TERMS, event.n))
    cdef int64_t stride = (zeros + round_up(event.n + 1) + TILE) | TILE
    cdef void* memory = malloc(
        64 + 12 * stride * sizeof(double) + 2 * sizeof(StepBatch) + (event.count + 1) * sizeof(Pair)
    )
    if memory == NULL:
        return False
    cdef double* arrays = on_cache_line(memory)
    for part in range(12):
        memset(arrays + part * stride, 0, (zeros + TILE) * sizeof(double))
    cdef Buffers* buffers = &sweep.buffers
    buffers.source, buffers.target = arrays + zeros, arrays + zeros + 3 * stride
    buffers.between[0] = arrays + zeros + 6 * stride
    buffers.between[1] = arrays + zeros + 9 * stride
    buffers.stride, buffers.written = stride, TILE
    buffers.source[HEAD * stride] = buffers.source[WHOLE * stride] = 1
    sweep.backend, sweep.batch = backends[backend], <StepBatch*>(arrays + 12 * stride)
    sweep.n, sweep.held, sweep.unit, sweep.rounded = event.n, Counts(0, 0), 1, 0
    sweep.batch.n, sweep.largest_mass = event.n, <double>MAX_RATE / event.n
    sweep.exponent = sweep.steps = sweep.window_sides = sweep.batch.count = 0

    cdef bint finished = cross_all_cells(&sweep, event, <Pair*>(sweep.batch + 2))
    cdef Pair last = two_sum(buffers.source[HEAD * stride], buffers.source[REST * stride])
    free(memory)
    if not (finished and last.hi > power_of_two(-60)):
        return False
    value = wide_mul(normalise(last, sweep.exponent), factorial_over_power(event.n))
    cdef double scale = power_of_two(<int64_t>value.ex)
    out.inside = Pair(value.hi * scale, value.lo * scale)
    out.n, out.steps, out.k = event.n, sweep.steps, 2 * (event.n + sweep.steps)
    out.abs_error = (
        sweep.rounded * sqrt(2 * M_PI * event.n) * (1 + 0.087 / event.n)  # Lemma Q3
        + sweep.window_sides * power_of_two(-WINDOW_BITS)  # Lemma Q4
        + (2 * event.n + 2) * power_of_two(-101)  # Lemma E2, for the last factor and for 1 - P
    )
    return True


cdef bint round_if_sure(
    const QuickSum* found, bint crossing, double abs_error, Rounded* out
) noexcept nogil:
    """Round the probability, or with `crossing` its complement, if only one double can result.

    `abs_error` is the caller's own, such as that of its bounds. `out` is written only on success.
    """
    cdef Pair asked = found.inside, other = two_sum(1, -found.inside.hi)
    other = two_sum(other.hi, other.lo - found.inside.lo)
    if crossing:
        asked, other = other, asked
    abs_error += found.abs_error
    if not min(asked.hi, other.hi) > abs_error * power_of_two(40):
        return False
    cdef double radius = other.hi * with_second_order(abs_error / other.hi)
    # From 1/2 on the logarithm comes from the complement's double, so that must be sure too. A long
    # sweep would then fail too often: 54 bits serve it, where the general engine asks for 50.
    if asked.hi >= 0.5 and not (
        radius <= other.hi * power_of_two(-54) if found.steps > LONG_SWEEP
        else other.hi + (other.lo - radius) == other.hi + (other.lo + radius)
    ):
        return False
    cdef Rounded rounded = round_probability(
        normalise(asked, 0), abs_error / asked.hi, other.hi, found.k, found.n, crossing
    )
    if rounded.correctly_rounded:
        out[0] = rounded
        QUICK_ROUTE.ran()
    return rounded.correctly_rounded
