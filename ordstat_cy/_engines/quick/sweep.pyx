# optimisation: -O2
"""The quick route for one event: merge its bounds into cells, sweep them, and round the sum.

docs/proofs/quick-route.md describes the method, and proves the lemmas that are cited here.
"""

from libc.math cimport M_PI, sqrt
from libc.stdlib cimport calloc, free, malloc

from ..._arithmetic.pair cimport (
    Wide,
    normalise,
    pair_mul,
    power_of_two,
    two_sum,
    wide_div,
    wide_mul,
    wide_one,
    wide_power,
    wide_to_double,
)
from ..._arithmetic.rounding cimport round_probability, with_second_order
from ..._infra.fast_paths cimport FastPath
from ..._infra.self_check cimport check_build
from . cimport steps
from .steps cimport MAX_POINTS, MAX_RATE, NO_WINDOW, Counts, Edges, Sweep

from ..._infra.runtime import DefaultRounding

cdef FastPath QUICK_ROUTE = FastPath("quick route"), QUICK_GRADIENT = FastPath("quick gradient")

cdef enum:
    # For tuning. Beyond FEW_POINTS, the general engine is quicker where cells hold many points.
    FEW_POINTS = 1500
    LONG_SWEEP = 4096  # steps; see `round_if_sure`
    HOPELESS_EXPONENT = 13  # a probability below exp(-this) has too few digits here
    KEPT_FACTORS = 128  # values of n! / n**n

cdef Wide kept_factors[KEPT_FACTORS]


cdef inline bint precedes(Pair x, Pair y) noexcept nogil:
    return x.hi < y.hi or (x.hi == y.hi and x.lo < y.lo)


cdef inline Pair bound_at(const Side* side, Py_ssize_t i) noexcept nogil:
    return Pair(side.hi[i * side.stride], side.lo[i * side.stride] if side.lo != NULL else 0)


cdef inline int64_t rank_at(const Event* event, Py_ssize_t i) noexcept nogil:
    return i + 1 if event.ranks == NULL else event.ranks[i]


cdef inline bint is_remote(double gap, double mean, double n) noexcept nogil:
    """Whether a binomial count very seldom passes its mean by `gap`, by Bernstein's inequality."""
    return gap > 0 and gap * gap > 2 * HOPELESS_EXPONENT * (mean * (1 - mean / n) + gap / 3)


cdef inline bint is_proven(const Event* event) noexcept nogil:
    """For correctness: the sizes for which Lemma Q2 holds."""
    return 1 <= event.n <= MAX_POINTS


cdef bint is_promising(const Event* event) noexcept nogil:
    """For tuning: False if some bound is nearly always broken, or if none ever is."""
    cdef Py_ssize_t i
    cdef double mean, rank, n = event.n
    cdef bint some_bound_is_near = False
    if event.n <= NO_WINDOW:
        return True
    if event.n > FEW_POINTS and event.count * MAX_RATE < event.n:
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


cdef bint cross_all_cells(
    Sweep* sweep, const Event* event, Pair* ceilings, Edges edges
) noexcept nogil:
    """Merge the two sides into cuts, as _problem/cuts.pyx does. False for a NaN, too.

    Unless they are NULL, `edges` are arrays with a place for each upper and each lower bound.
    """
    cdef Py_ssize_t uppers = event.count if event.upper.hi != NULL else 0
    cdef Py_ssize_t lowers = event.count if event.lower.hi != NULL else 0
    cdef Py_ssize_t i, before, met = 0, passed = 0
    cdef Counts limits
    cdef Edges wanted
    cdef Pair bound, right, left = Pair(0, 0), end = Pair(1, 0)
    ceilings[uppers] = end
    for i in range(uppers - 1, -1, -1):  # a bound is as tight as any later upper one
        bound = bound_at(&event.upper, i)
        if not bound.hi > 0:
            return False
        ceilings[i] = bound if precedes(bound, ceilings[i + 1]) else ceilings[i + 1]

    while precedes(left, end):
        right, wanted = ceilings[met], Edges(NULL, NULL)
        while passed < lowers:
            bound = bound_at(&event.lower, passed)
            if precedes(left, bound):
                if not precedes(right, bound):
                    right, wanted.top = bound, edges.top + passed if edges.top != NULL else NULL
                break
            if bound.hi != bound.hi:
                return False
            passed += 1
        before = met
        while met < uppers and not precedes(right, ceilings[met]):
            met += 1
        limits.bottom = rank_at(event, met - 1) if met else 0
        limits.top = rank_at(event, passed) - 1 if passed < lowers else event.n
        if not precedes(right, end):
            limits.bottom = event.n
        elif edges.below != NULL and met > before:
            limits.bottom, wanted.below = limits.bottom - 1, edges.below + met - 1
        if not steps.cross_cell(sweep, left, right, limits, wanted):
            return False
        left = right
    return sweep.batch.count == 0 or steps.take_batch(sweep)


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


with DefaultRounding():
    for size in range(1, KEPT_FACTORS):
        kept_factors[size] = factorial_over_power(size)


cdef inline Wide last_factor(int64_t n) noexcept nogil:
    return kept_factors[n] if n < KEPT_FACTORS else factorial_over_power(n)


cdef bint sweep_event(int backend, const Event* event, Edges edges, QuickSum* out) noexcept nogil:
    cdef Sweep sweep
    cdef Pair* ceilings = <Pair*>malloc((event.count + 1) * sizeof(Pair))
    if ceilings == NULL or not steps.open_sweep(&sweep, backend, event.n, edges.top != NULL):
        free(ceilings)
        return False
    cdef bint finished = cross_all_cells(&sweep, event, ceilings, edges)
    cdef Wide value = wide_mul(steps.close_sweep(&sweep), last_factor(event.n))
    free(ceilings)
    if not (finished and value.hi):
        return False
    cdef double scale = power_of_two(<int64_t>value.ex)
    out.inside = Pair(value.hi * scale, value.lo * scale)
    out.n, out.steps, out.k = event.n, sweep.steps, 2 * (event.n + sweep.steps)
    out.pruned = sweep.window_sides * power_of_two(-sweep.window_bits)  # Lemma Q4
    out.abs_error = (
        sweep.rounded * sqrt(2 * M_PI * event.n) * (1 + 0.087 / event.n)  # Lemma Q3
        + out.pruned
        + (2 * event.n + 2) * power_of_two(-101)  # Lemma E2, for the last factor and for 1 - P
    )
    return True


cdef bint quick_sum(int backend, const Event* event, QuickSum* out) noexcept nogil:
    """Enclose the event's probability. False if the route does not apply, or if memory ran out.

    The calling thread must have the default floating-point state.
    """
    return QUICK_ROUTE.enabled and is_proven(event) and is_promising(event) and (
        sweep_event(backend, event, Edges(NULL, NULL), out)
    )


cdef Side mirror_side(const Side* side, Py_ssize_t count, Pair* room) noexcept nogil:
    """1 minus each bound, exactly, from the last to the first."""
    cdef Py_ssize_t i
    cdef Pair bound, rest
    if side.hi == NULL:
        return side[0]
    for i in range(count):
        bound = bound_at(side, count - 1 - i)
        rest = two_sum(1, -max(min(bound.hi, 2.0), -1.0))
        room[i] = two_sum(rest.hi, rest.lo - bound.lo)  # one of the two low parts is 0
    return side_of_pairs(room)


cdef bint quick_gradient(
    int backend, const Event* event, QuickSum* out, double* by_upper, double* by_lower
) noexcept nogil:
    """As `quick_sum`, with the derivative in each bound, by Lemma G1. The ranks must differ.

    False unless every derivative has 14 sure digits.
    """
    cdef Py_ssize_t i, count = event.count
    cdef QuickSum mirrored_sum
    cdef Event mirrored = event[0]
    if not (QUICK_ROUTE.enabled and QUICK_GRADIENT.enabled and is_proven(event)):
        return False
    if not is_promising(event):
        return False
    # A bound that does not bind keeps its entries at 0.
    cdef Wide* entries = <Wide*>calloc(count, 4 * sizeof(Wide) + 2 * sizeof(Pair) + sizeof(int64_t))
    if entries == NULL:
        return False
    cdef Edges forward = Edges(entries, entries + count)
    cdef Edges backward = Edges(entries + 2 * count, entries + 3 * count)
    cdef Pair* bounds = <Pair*>(entries + 4 * count)
    cdef int64_t* ranks = <int64_t*>(bounds + 2 * count)
    mirrored.upper = mirror_side(&event.lower, count, bounds)
    mirrored.lower = mirror_side(&event.upper, count, bounds + count)
    mirrored.ranks = ranks
    for i in range(count):
        ranks[i] = event.n + 1 - rank_at(event, count - 1 - i)

    cdef bint sure = sweep_event(backend, event, forward, out) and (
        sweep_event(backend, &mirrored, backward, &mirrored_sum)
    )
    # The entries carry a factor n for each of their n - 1 points.
    cdef Wide factor = wide_mul(last_factor(event.n), normalise(Pair(event.n, 0), 0))
    cdef double least = 0
    if sure:
        # Lemma G2: the windows take at most this much, times 2**-52, from a derivative.
        least = 2 * event.n * (out.pruned + mirrored_sum.pruned) * power_of_two(52)
        for i in range(count):
            by_upper[i] = product(forward.below[i], backward.top[count - 1 - i], factor)
            by_lower[i] = 0 - product(forward.top[i], backward.below[count - 1 - i], factor)
            sure &= not (0 < by_upper[i] < least or 0 < -by_lower[i] < least)
    if sure:
        QUICK_GRADIENT.ran()
    free(entries)
    return sure


cdef inline double product(Wide x, Wide y, Wide z) noexcept nogil:
    return wide_to_double(Wide(x.hi * y.hi * z.hi, 0, x.ex + y.ex + z.ex)) if x.hi * y.hi else 0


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


check_build(__name__, NULL)
