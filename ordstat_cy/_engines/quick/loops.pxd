# The vector loops and their data. backends.h says what each field means.

from libc.stdint cimport int64_t, uint64_t


cdef extern from "_engines/quick/backends.h" nogil:
    enum: TILE, MAX_TERMS, HEAD, REST, WHOLE

    ctypedef struct EdgeEntries:
        bint drops_lowest
        double lowest
        double highest

    ctypedef struct Buffers:
        EdgeEntries* edges
        double* source
        double* target
        double* between[2]
        int64_t stride
        int64_t written

    ctypedef struct Step:
        int64_t rise
        int64_t outputs

    ctypedef struct StepBatch:
        double mass_hi[TILE]
        double mass_lo[TILE]
        double scale[TILE]
        double rest_charge[TILE]
        int split_terms[TILE]
        int terms[TILE]
        double n
        int count

    ctypedef struct QuickBackend:
        void (*split_weights)(StepBatch*, const double*) noexcept nogil
        void (*take_steps)(const StepBatch*, const Step*, const Buffers*) noexcept nogil

    const QuickBackend* usable_quick_backend(int index)
    bint loops_are_sound()
    uint64_t bits_of(double x)
    double double_of(uint64_t bits)
