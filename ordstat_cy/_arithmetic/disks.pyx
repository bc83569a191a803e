# optimisation: -O3
"""Arithmetic on arrays of disks, which is also called ball arithmetic.

A *disk* is a complex number in pairs, with a radius within which the true number lies. Each result
holds the operation's value for all numbers in its operands. Lemma K8 of
docs/proofs/contour.md proves that. A radius that is infinite or NaN says nothing.
"""

from libc.math cimport INFINITY

from .._infra.self_check cimport check_build
from .factorials cimport inverse_factorial_table
from .pair cimport power_of_two


cdef extern from "_arithmetic/disk_backends.h" nogil:
    enum: TILE

    ctypedef struct DiskBackend:
        void (*multiply_add)(int, const Disks*, const Disks*, const Disks*, Disks*) noexcept nogil
        void (*horner_step)(int, const Disks*, double, double, Disks*) noexcept nogil

    bint loops_are_sound()
    const DiskBackend* usable_disk_backend(int index)

# For tuning.
cdef enum:
    MOST_TERMS = 48
    MOST_SQUARINGS = 14
cdef double LAST_TERM = 2.0 ** -102
cdef double REDUCED_SIZE = 0.25  # of the argument of an exponential, before it is squared back

cdef const Pair* inverse_factorials = inverse_factorial_table()


cdef void open_lanes(Lanes* lanes, int backend, int count) noexcept nogil:
    """For arrays of at least this many disks. The caller must fill all `lanes.count` of them."""
    lanes.backend, lanes.count = backend, (count + TILE - 1) // TILE * TILE
    fill(lanes, Pair(0, 0), 0, &lanes.zero)
    fill(lanes, Pair(1, 0), 0, &lanes.one)
    fill(lanes, Pair(-1, 0), 0, &lanes.minus_one)


cdef void fill(const Lanes* lanes, Pair value, double radius, Disks* out) noexcept nogil:
    cdef int i
    for i in range(lanes.count):
        set_disk(out, i, value, Pair(0, 0), radius)


cdef void multiply_add(
    const Lanes* lanes, const Disks* a, const Disks* b, const Disks* c, Disks* out
) noexcept nogil:
    """a b + c."""
    usable_disk_backend(lanes.backend).multiply_add(lanes.count, a, b, c, out)


cdef void reciprocal(const Lanes* lanes, const Disks* x, Disks* out) noexcept nogil:
    """For any guess q, and e = 1 - q x, it is q (1 + e + e**2 / (1 - e))."""
    cdef Disks guess, miss
    cdef double norm, size
    cdef int i
    for i in range(lanes.count):
        norm = 1 / (x.real_hi[i] * x.real_hi[i] + x.imag_hi[i] * x.imag_hi[i])
        set_disk(&guess, i, Pair(x.real_hi[i] * norm, 0), Pair(-x.imag_hi[i] * norm, 0), 0)
    multiply_add(lanes, x, &lanes.minus_one, &lanes.zero, &miss)
    multiply_add(lanes, &miss, &guess, &lanes.one, &miss)
    multiply_add(lanes, &miss, &guess, &guess, out)
    for i in range(lanes.count):
        size = size_at(&miss, i)
        out.radius[i] += 2 * size * size * size_at(&guess, i) if size < 0.5 else INFINITY


cdef double largest_size(const Lanes* lanes, const Disks* x) noexcept nogil:
    """It passes over a NaN, which stays in its own lane."""
    cdef double most = 0
    cdef int i
    for i in range(lanes.count):
        if size_at(x, i) > most:
            most = size_at(x, i)
    return most


cdef void exponential_series(
    const Lanes* lanes, const Disks* x, int skipped, Disks* out
) noexcept nogil:
    """The sum of x**j / (j + skipped)! over all j, for a modest x."""
    cdef const DiskBackend* loops = usable_disk_backend(lanes.backend)
    cdef double size = largest_size(lanes, x), power = size
    cdef int j, end = skipped + 1
    cdef Disks total
    cdef Pair coefficient
    while end < MOST_TERMS - 1 and (
        power * inverse_factorials[end].hi > LAST_TERM or end < 2 * size
    ):
        end, power = end + 1, power * size
    # The terms from `end` on fall by half at least, so they are x**(end - skipped) times this disk.
    fill(lanes, Pair(0, 0), 2 * inverse_factorials[end].hi if end >= 2 * size else INFINITY, &total)
    for j in range(end - 1, skipped - 1, -1):
        coefficient = inverse_factorials[j]
        loops.horner_step(lanes.count, x, coefficient.hi, coefficient.lo, &total)
    out[0] = total


cdef void exponential(const Lanes* lanes, const Disks* x, Disks* out) noexcept nogil:
    cdef double size = largest_size(lanes, x)
    cdef int squarings = 0
    cdef Disks reduced
    while squarings < MOST_SQUARINGS and size * power_of_two(-squarings) > REDUCED_SIZE:
        squarings += 1
    fill(lanes, Pair(power_of_two(-squarings), 0), 0, &reduced)
    multiply_add(lanes, x, &reduced, &lanes.zero, &reduced)
    exponential_series(lanes, &reduced, 0, out)
    for _ in range(squarings):
        multiply_add(lanes, out, out, &lanes.zero, out)


def apply(str operation, int backend, const double[:, ::1] given):
    """For the tests: one operation on rows of the five numbers of a disk."""
    cdef Lanes lanes
    cdef Disks x
    cdef int i, count = min(given.shape[0], MOST_DISKS)
    open_lanes(&lanes, backend, count)
    for i in range(lanes.count):
        row = given[min(i, count - 1)]
        set_disk(&x, i, Pair(row[0], row[1]), Pair(row[2], row[3]), row[4])
    if operation == "x x - 1":
        multiply_add(&lanes, &x, &x, &lanes.minus_one, &x)
    elif operation == "reciprocal":
        reciprocal(&lanes, &x, &x)
    elif operation == "series":
        exponential_series(&lanes, &x, 2, &x)
    else:
        exponential(&lanes, &x, &x)
    return [
        (x.real_hi[i], x.real_lo[i], x.imag_hi[i], x.imag_lo[i], x.radius[i]) for i in range(count)
    ]


check_build(__name__, loops_are_sound)
