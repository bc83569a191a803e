# optimisation: -O2
"""The quick route for one event: merge its bounds into cells, sweep them, and round the sum.

docs/proofs/quick-route.md describes the method, and proves the lemmas that are cited here.
"""

from libc.math cimport M_PI, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free, malloc

from ..._arithmetic.pair cimport (
    Pair,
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
from ..._arithmetic.rounding cimport NOE, complement_of, round_enclosure, with_second_order
from ..._arithmetic.points cimport scaled
from ..._infra.fast_paths cimport FastPath
from ..._infra.self_check cimport check_build
from . cimport steps
from .event cimport Cuts, Side, bound_at, next_cut, open_cuts, precedes, rank_at, side_of_pairs
from .steps cimport MAX_POINTS, Edges, Sweep

from ..._infra.runtime import DefaultRounding

cdef FastPath QUICK_GRADIENT = FastPath("quick gradient")

cdef enum:
    # For tuning.
    KEPT_FACTORS = 128  # values of n! / n**n

cdef Wide kept_factors[KEPT_FACTORS]


cdef bint cross_all_cells(
    Sweep* sweep, const Event* event, Pair* ceilings, Edges edges
) noexcept nogil:
    """False for a NaN, too.

    Unless they are NULL, `edges` are arrays with a place for each upper and each lower bound.
    """
    cdef Py_ssize_t met
    cdef Cuts cuts
    cdef Edges wanted
    if not open_cuts(&cuts, event, 0, 1, ceilings):
        return False
    while precedes(cuts.right, cuts.end):
        met, wanted = cuts.met, Edges(NULL, NULL)
        if not next_cut(&cuts):
            return False
        if edges.top != NULL and cuts.at_lower:
            wanted.top = edges.top + cuts.passed
        if not precedes(cuts.right, cuts.end):
            cuts.limits.bottom = event.n
        elif edges.below != NULL and cuts.met > met:
            cuts.limits.bottom, wanted.below = cuts.limits.bottom - 1, edges.below + cuts.met - 1
        if not steps.cross_cell(sweep, cuts.left, cuts.right, cuts.limits, wanted):
            return False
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


cdef bint sweep_event(
    int backend, const Event* event, Edges edges, Enclosure* out, double* pruned
) noexcept nogil:
    """`pruned` gets the part of the error that the windows take."""
    cdef Sweep sweep
    if not 1 <= event.n <= MAX_POINTS:  # for correctness, by Lemma Q2
        return False
    cdef Pair* ceilings = <Pair*>malloc((event.count + 1) * sizeof(Pair))
    if ceilings == NULL or not steps.open_sweep(&sweep, backend, event.n, edges.top != NULL):
        free(ceilings)
        return False
    cdef bint finished = cross_all_cells(&sweep, event, ceilings, edges)
    cdef Wide value = wide_mul(steps.close_sweep(&sweep), last_factor(event.n))
    free(ceilings)
    pruned[0] = sweep.window_sides * power_of_two(-sweep.window_bits)  # Lemma Q4
    cdef double abs_error = (
        sweep.rounded * sqrt(2 * M_PI * event.n) * (1 + 0.087 / event.n)  # Lemma Q3
        + pruned[0]
        + (2 * event.n + 2) * power_of_two(-101)  # Lemma E2, for the last factor
        + event.error + event.abs_error + event.near_one_error  # as the result is at most 1
    )
    out[0] = Enclosure(value, 0, abs_error, 0, 2 * (event.n + sweep.steps), event.n, NOE)
    return finished and value.hi != 0


cdef bint quick_sum(int backend, const Event* event, Enclosure* out) noexcept nogil:
    """Enclose the event's probability, with an absolute error. False if that cannot be done.

    The calling thread must have the default floating-point state.
    """
    cdef double pruned
    return sweep_event(backend, event, Edges(NULL, NULL), out, &pruned)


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
    int backend, const Event* event, Enclosure* out, double* by_upper, double* by_lower
) noexcept nogil:
    """As `quick_sum`, with the derivative in each bound, by Lemma G1. The ranks must differ.

    False unless every derivative has 14 sure digits.
    """
    cdef Py_ssize_t i, count = event.count
    cdef Enclosure mirrored_sum
    cdef Event mirrored = event[0]
    cdef double pruned, mirrored_pruned
    if not QUICK_GRADIENT.enabled:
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

    cdef bint sure = sweep_event(backend, event, forward, out, &pruned) and (
        sweep_event(backend, &mirrored, backward, &mirrored_sum, &mirrored_pruned)
    )
    # The entries carry a factor n for each of their n - 1 points.
    cdef Wide factor = wide_mul(last_factor(event.n), normalise(Pair(event.n, 0), 0))
    cdef double least = 0
    if sure:
        # Lemma G2: the windows take at most this much, times 2**-52, from a derivative.
        least = 2 * event.n * (pruned + mirrored_pruned) * power_of_two(52)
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


cdef bint round_if_sure(Enclosure inside, bint crossing, Rounded* out) noexcept nogil:
    """Round a sweep's probability, or with `crossing` its complement, if only one double can
    result. `out` is written only on success.
    """
    if inside.value.ex >= 0:
        return False
    cdef Enclosure outside = complement_of(inside), asked = outside if crossing else inside
    cdef Pair other = scaled(inside.value if crossing else outside.value, 0)
    if not min(wide_to_double(asked.value), other.hi) > inside.abs_error * power_of_two(40):
        return False
    cdef double radius = other.hi * with_second_order(inside.abs_error / other.hi)
    # From 1/2 on the logarithm comes from the complement's double, so that must be sure too. A long
    # sweep would then fail too often: 54 bits serve it, where the general engine asks for 50.
    cdef bint is_long = inside.k // 2 - inside.degree > LONG_SWEEP  # that many steps
    if asked.value.ex >= -1 and not (
        radius <= other.hi * power_of_two(-54) if is_long
        else other.hi + (other.lo - radius) == other.hi + (other.lo + radius)
    ):
        return False
    cdef Rounded rounded = round_enclosure(asked, other.hi, crossing)
    if rounded.correctly_rounded:
        out[0] = rounded
    return rounded.correctly_rounded


check_build(__name__, NULL)
