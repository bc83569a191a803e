cimport cython
from libc.stdint cimport int64_t

from .crew cimport Crew, Offer


ctypedef void (*PieceTask)(void* data, int64_t piece, int thread) noexcept nogil


# One thread's pieces, and what it did. The padding gives each cache lines of its own.
cdef struct Allotment:
    long long next_piece
    int64_t stop
    int64_t done
    double seconds
    Offer offer
    char padding[128]


@cython.final
cdef class Pieces:
    cdef Crew crew
    cdef Allotment* allotments
    cdef PieceTask task
    cdef void* data
    cdef int threads  # that the pieces are allotted to
    cdef int invited  # and that have been offered theirs, with the owner
    cdef unsigned done_alone

    cdef void do_all(
        self, PieceTask task, void* data, int64_t count, int64_t outputs, int64_t terms
    ) noexcept nogil
    cdef void share(self, int64_t count) noexcept nogil
    cdef void invite(self) noexcept nogil
    cdef void do_allotment(self, int thread) noexcept nogil
