from libc.stdint cimport int64_t

from ..._arithmetic.pair cimport Pair, Wide, two_sum
from .event cimport Counts
from .loops cimport TILE, Buffers, QuickBackend, StepBatch

cdef enum:
    # For correctness: Lemma Q2 needs n <= 2**15, and MAX_TERMS allows this rate for a step.
    MAX_POINTS = 20000
    MAX_RATE = 8


# Where to keep the entry just below the counts that a cut allows, and the highest one. Or NULL.
cdef struct Edges:
    Wide* below
    Wide* top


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
    int window_bits  # each side of a window loses 2**-window_bits
    int64_t window_sides
    void* memory
    bint keeps_edges
    # The steps of the batch: the mean count at the end of each, and the limits on the count there.
    double means[TILE]
    Counts limits[TILE]
    Edges edges[TILE]


cdef bint open_sweep(Sweep* sweep, int backend, int64_t n, bint keeps_edges) noexcept nogil
cdef bint take_batch(Sweep* sweep) noexcept nogil
cdef Wide close_sweep(Sweep* sweep) noexcept nogil


cdef inline bint add_step(
    Sweep* sweep, Pair mass, double mean, Counts limits, Edges edges
) noexcept nogil:
    cdef int s = sweep.batch.count
    sweep.batch.mass_hi[s], sweep.batch.mass_lo[s], sweep.batch.count = mass.hi, mass.lo, s + 1
    sweep.means[s], sweep.limits[s] = mean, limits
    sweep.edges[s] = edges
    return s + 1 < TILE or take_batch(sweep)


cdef inline bint cross_cell(
    Sweep* sweep, Pair left, Pair right, Counts limits, Edges edges
) noexcept nogil:
    """Add the steps from one cut to the next, and the limits at the second."""
    cdef double n = sweep.n, mean = n * left.hi
    cdef Pair part, mass = two_sum(right.hi, -left.hi)
    mass.lo += right.lo - left.lo
    if mass.hi > sweep.largest_mass:  # Lemma Q2: no part that is taken off may exceed the whole
        mass = two_sum(mass.hi, mass.lo)
    while mass.hi > sweep.largest_mass:
        mean += n * sweep.largest_mass
        part = Pair(sweep.largest_mass, 0)
        if not add_step(sweep, part, mean, Counts(0, limits.top), Edges(NULL, NULL)):
            return False
        part = two_sum(mass.hi, -sweep.largest_mass)
        mass = two_sum(part.hi, part.lo + mass.lo)
    return add_step(sweep, mass, n * right.hi, limits, edges)
