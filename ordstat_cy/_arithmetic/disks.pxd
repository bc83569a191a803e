from libc.math cimport fabs

from .pair cimport Pair


cdef extern from "_arithmetic/disks.h" nogil:
    enum: MOST_DISKS

    ctypedef struct Disks:
        double real_hi[MOST_DISKS]
        double real_lo[MOST_DISKS]
        double imag_hi[MOST_DISKS]
        double imag_lo[MOST_DISKS]
        double radius[MOST_DISKS]


# What the operations on some arrays share. Any output may be an input too.
cdef struct Lanes:
    int backend
    int count  # whole tiles
    Disks zero
    Disks one
    Disks minus_one


cdef inline double size_at(const Disks* x, int i) noexcept nogil:
    """To first order, at least the modulus of every number in the disk."""
    return fabs(x.real_hi[i]) + fabs(x.imag_hi[i]) + x.radius[i]


cdef inline void set_disk(Disks* x, int i, Pair real, Pair imag, double radius) noexcept nogil:
    x.real_hi[i], x.real_lo[i], x.imag_hi[i], x.imag_lo[i] = real.hi, real.lo, imag.hi, imag.lo
    x.radius[i] = radius


cdef void open_lanes(Lanes* lanes, int backend, int count) noexcept nogil
cdef void fill(const Lanes* lanes, Pair value, double radius, Disks* out) noexcept nogil
cdef void multiply_add(
    const Lanes* lanes, const Disks* a, const Disks* b, const Disks* c, Disks* out
) noexcept nogil
cdef void reciprocal(const Lanes* lanes, const Disks* x, Disks* out) noexcept nogil
cdef void exponential_series(
    const Lanes* lanes, const Disks* x, int skipped, Disks* out
) noexcept nogil
cdef void exponential(const Lanes* lanes, const Disks* x, Disks* out) noexcept nogil
