# An event on the order statistics of one uniform sample, and the cuts that its bounds make.

from libc.stdint cimport int64_t

from ..._arithmetic.pair cimport Pair

cdef enum:
    NO_WINDOW = 48  # for tuning: with no more points, every count is held


# The bounds of one side: bound i is hi[i * stride] + lo[i * stride], and hi is that sum rounded.
# A side that is not given has a NULL `hi`, and plain doubles have a NULL `lo`.
cdef struct Side:
    const double* hi
    const double* lo
    Py_ssize_t stride


# The event lower[i] < U_(ranks[i]) <= upper[i] for i < count, in a sample of n uniform points.
# Bounds may be unsorted or outside [0, 1]. Ranks must not decrease, and NULL stands for 1 to n.
cdef struct Event:
    int64_t n
    Py_ssize_t count
    Side upper
    Side lower
    const int64_t* ranks
    # The error of the bounds moves the chance of crossing by this share, plus `abs_error`. Holding
    # upper bounds near 1 as pairs adds `near_one_error`, which a route can avoid in two cases:
    double error
    double abs_error
    double near_one_error
    bint is_symmetric  # the bounds above 1/2 stand for the mirror images of those below
    const Event* mirrored  # or NULL: the same event, reflected so that it has lower bounds alone


cdef struct Counts:
    int64_t bottom
    int64_t top


# A pass over the cells from `right` to `end`, which merges the two sides as _problem/cuts.pyx does.
cdef struct Cuts:
    const Event* event
    const Pair* ceilings  # each upper bound, made as tight as any later one
    Pair end
    Pair left
    Pair right
    Counts limits  # at `right`
    Py_ssize_t uppers
    Py_ssize_t lowers
    Py_ssize_t met  # the upper bounds up to `right`
    Py_ssize_t passed  # the lower bounds up to `left`
    bint at_lower  # whether `right` is the next of them


cdef inline Event plain_event(
    int64_t n, Py_ssize_t count, Side upper, Side lower, const int64_t* ranks
) noexcept nogil:
    """With bounds that are exact."""
    return Event(n, count, upper, lower, ranks, 0, 0, 0, False, NULL)


cdef inline int64_t rank_at(const Event* event, Py_ssize_t i) noexcept nogil:
    return i + 1 if event.ranks == NULL else event.ranks[i]


cdef inline Side side_of_pairs(const Pair* bounds) noexcept nogil:
    return Side(&bounds.hi, &bounds.lo, 2) if bounds != NULL else Side(NULL, NULL, 0)


cdef inline bint precedes(Pair x, Pair y) noexcept nogil:
    return x.hi < y.hi or (x.hi == y.hi and x.lo < y.lo)


cdef inline Pair bound_at(const Side* side, Py_ssize_t i) noexcept nogil:
    return Pair(side.hi[i * side.stride], side.lo[i * side.stride] if side.lo != NULL else 0)


cdef inline bint open_cuts(
    Cuts* cuts, const Event* event, double start, double end, Pair* ceilings
) noexcept nogil:
    """Given room for count + 1 pairs. False if an upper bound is NaN, or cannot be met."""
    cdef Py_ssize_t i
    cdef Pair bound
    cuts.event, cuts.ceilings, cuts.right, cuts.end = event, ceilings, Pair(start, 0), Pair(end, 0)
    cuts.uppers = event.count if event.upper.hi != NULL else 0
    cuts.lowers = event.count if event.lower.hi != NULL else 0
    cuts.met = cuts.passed = 0
    ceilings[cuts.uppers] = cuts.end
    for i in range(cuts.uppers - 1, -1, -1):
        bound = bound_at(&event.upper, i)
        if not precedes(cuts.right, bound):
            return False
        ceilings[i] = bound if precedes(bound, ceilings[i + 1]) else ceilings[i + 1]
    return True


cdef inline bint next_cut(Cuts* cuts) noexcept nogil:
    """Move on by one cell, from before the end. False if a lower bound is NaN."""
    cdef const Event* event = cuts.event
    cdef Pair bound
    cuts.left, cuts.right, cuts.at_lower = cuts.right, cuts.ceilings[cuts.met], False
    while cuts.passed < cuts.lowers:
        bound = bound_at(&event.lower, cuts.passed)
        if precedes(cuts.left, bound):
            if not precedes(cuts.right, bound):
                cuts.right, cuts.at_lower = bound, True
            break
        if bound.hi != bound.hi:
            return False
        cuts.passed += 1
    while cuts.met < cuts.uppers and not precedes(cuts.right, cuts.ceilings[cuts.met]):
        cuts.met += 1
    cuts.limits.bottom = rank_at(event, cuts.met - 1) if cuts.met else 0
    cuts.limits.top = rank_at(event, cuts.passed) - 1 if cuts.passed < cuts.lowers else event.n
    return True
