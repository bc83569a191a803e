from ..._infra.runtime cimport InterruptMonitor


ctypedef void (*Task)(void* data, int index) noexcept nogil


# A task that a member has put to the others. It must stay where it is until it is recalled.
cdef struct Offer:
    Task task
    void* data
    int index
    int member  # whom it was put to, or -1 if nobody was idle
    long long done


# IDLE, BUSY or the address of an Offer. The padding gives each a cache line of its own.
cdef struct Mailbox:
    long long content
    char padding[120]


cdef class Crew:
    cdef readonly int size
    cdef InterruptMonitor monitor
    cdef Mailbox* mailboxes
    cdef long long finished

    cdef void lead(self, Task task, void* data) noexcept nogil
    cdef bint offer(self, Offer* offer, Task task, void* data, int index) noexcept nogil
    cdef bint recall(self, Offer* offer) noexcept nogil
    cdef bint recall_or_serve(self, Offer* offer) noexcept nogil
    cdef bint withdraw(self, Offer* offer) noexcept nogil
    cdef void serve_until(self, int member, long long* done) noexcept nogil
    cdef void wait(self, long long turn) noexcept nogil
