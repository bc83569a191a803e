# optimisation: -O2
"""The one entry to the quick route, which is taken only where it is likely to succeed and to pay.

It has two sweeps. The cheaper has an absolute error, and the sum of first exits a relative one.
All here is for tuning. A guess chooses the route, and only the route's own bound says whether its
answer is kept.
"""

from libc.math cimport exp, log, sqrt

from .._arithmetic.rounding cimport round_either
from .._engines.quick.event cimport NO_WINDOW, Side, bound_at, rank_at
from .._engines.quick.exits cimport crossing_by_exits
from .._engines.quick.steps cimport MAX_RATE
from .._engines.quick.sweep cimport LONG_SWEEP, quick_sum, round_if_sure
from .._infra.fast_paths cimport FastPath
from .._infra.self_check cimport check_build
from .._numerics.tail_bounds cimport bernstein_exponent, chernoff_exponent

cdef FastPath QUICK_ROUTE = FastPath("quick route"), FIRST_EXITS = FastPath("first exits")

cdef enum:
    PROBES = 16  # the bounds of each side that a guess looks at
    FEW_POINTS = 1500  # with more, the general engine is quicker where cells hold many points
    MOST_POINTS = 20000  # whose bounds are made for a try
    AS_SLOW = 20000  # it takes sqrt(n / AS_SLOW) of the time of the general engine
    HOPELESS_EXPONENT = 13  # a probability below exp(-this) has too few digits for any goal

# A probability p is too close to a tie to be rounded in about the share n DOUBT / p of the tries.
cdef double DOUBT = 2e-6
cdef double OVERCOUNT = 3  # the probes' Chernoff bounds add up to about so many times p


cdef bint may_go_quickly(int64_t n) noexcept nogil:
    """From the size alone, for a caller that has yet to make its bounds."""
    return QUICK_ROUTE.enabled and n <= MOST_POINTS


# A bound is broken if the count up to it reaches `broken_at`, from the given direction.
cdef struct Probe:
    double mean
    double broken_at
    double direction  # 0 for a bound that cannot be broken


cdef inline Probe probe_of(const Event* event, Py_ssize_t i, bint is_upper) noexcept nogil:
    cdef const Side* side = &event.upper if is_upper else &event.lower
    cdef double position = is_upper if side.hi == NULL else side.hi[i * side.stride]
    if not (position < 1 if is_upper else position > 0):
        return Probe(0, 0, 0)
    return Probe(event.n * position, rank_at(event, i) - is_upper, -1 if is_upper else 1)


cdef bint has_digits(const Event* event, double least_exponent) noexcept nogil:
    """False if some bound holds with a chance below exp(-least_exponent), or all nearly always."""
    cdef Py_ssize_t i = 0
    cdef int is_upper
    cdef bint some_bound_is_near = False
    cdef double gap, variance
    cdef Probe probe
    while i < event.count:
        for is_upper in range(2):
            probe = probe_of(event, i, is_upper)
            if probe.direction:
                gap = probe.direction * (probe.broken_at - probe.mean)
                variance = probe.mean * (1 - probe.mean / event.n)
                if bernstein_exponent(1 - gap, variance) > least_exponent:
                    return False
                some_bound_is_near |= not bernstein_exponent(gap, variance) > HOPELESS_EXPONENT
        i += 1 + event.count // PROBES
    return some_bound_is_near


cdef bint is_often_crossed(const Event* event, double chance) noexcept nogil:
    """Whether the bounds seem to be crossed with at least this chance."""
    cdef Py_ssize_t i, step
    cdef int is_upper
    cdef double total = 0
    cdef Probe probe
    for step in range(min(event.count, PROBES + 1)):  # from the middle on, which mostly settles it
        i = (step + PROBES // 2) % (PROBES + 1) * (event.count - 1) // PROBES
        for is_upper in range(2):
            probe = probe_of(event, i if event.count > PROBES else step, is_upper)
            if probe.direction * (probe.broken_at - probe.mean) > 0:
                total += exp(-chernoff_exponent(probe.broken_at, probe.mean, event.n))
            elif probe.direction:
                return True
        if total >= OVERCOUNT * chance:
            return True
    return False


cdef inline double outer_chance(const Event* event) noexcept nogil:
    """Roughly that of crossing the bounds of the smallest point and of the largest."""
    cdef double gap = 0
    if not 0 < event.count == event.n:
        return 0
    if event.lower.hi != NULL:
        gap += max(bound_at(&event.lower, 0).hi, 0.0)
    if event.upper.hi != NULL:
        gap += max(1 - bound_at(&event.upper, event.count - 1).hi, 0.0)
    return event.n * gap


cdef bint goes_quickly(const Event* event, Goal goal) noexcept nogil:
    """Whether to try the sweep with an absolute error."""
    if not QUICK_ROUTE.enabled or event.n > (MOST_POINTS if goal == ESTIMATE else AS_SLOW - 1):
        return False
    if event.n > FEW_POINTS and event.count * MAX_RATE < event.n:
        return False
    if event.n <= NO_WINDOW:  # a try costs less than a full guess
        return goal == ESTIMATE or not 0 < outer_chance(event) < event.n * DOUBT
    if goal == ESTIMATE:
        return has_digits(event, HOPELESS_EXPONENT)
    # A try pays if its chance of success is above its share of the general engine's time.
    cdef double least = event.n * DOUBT
    if goal == CROSSING or event.n <= LONG_SWEEP:  # else the smaller tail need not be rounded
        least /= 1 - sqrt(<double>event.n / AS_SLOW)
    return least < 0.5 and has_digits(event, -log(least)) and is_often_crossed(event, least)


cdef bint enclose_quickly(int backend, const Event* event, Enclosure* out) noexcept nogil:
    """The event's probability, not rounded. False if the general engine must find it."""
    return goes_quickly(event, ESTIMATE) and quick_sum(backend, event, out)


cdef bint enclose_crossing(int backend, const Event* event, Enclosure* out) noexcept nogil:
    """Its complement, with a relative error. False if the general engine must find it."""
    if not (QUICK_ROUTE.enabled and FIRST_EXITS.enabled):
        return False
    if not crossing_by_exits(backend, event, 1, out):
        return False
    FIRST_EXITS.ran()
    return True


cdef bint solve_quickly(
    int backend, const Event* event, bint crossing, Rounded* out
) noexcept nogil:
    """The event's probability, or with `crossing` its complement, if it is sure of every bit.

    `out` is written only on success.
    """
    cdef Enclosure found
    if goes_quickly(event, CROSSING if crossing else INSIDE):
        QUICK_ROUTE.ran()
        if not quick_sum(backend, event, &found):
            return False
        if round_if_sure(found, crossing, out):
            return True
        if found.value.ex < -4:  # the exits would leave it no more digits
            return False
    return enclose_crossing(backend, event, &found) and round_either(found, crossing, out)


check_build(__name__, NULL)
