# optimisation: -O2
"""Doing the independent pieces of one step, with the help of whichever threads are idle."""

cimport cython
from libc.stdlib cimport free, malloc

from ..._infra.fast_paths cimport FastPath
from ..._infra.runtime cimport os_seconds, os_take_ticket, parallel_is_worthwhile, record_region
from ..._infra.self_check cimport check_build

cdef FastPath SHARED_CONVOLUTIONS = FastPath("shared convolutions")

# For tuning.
cdef enum:
    PARALLEL_OUTPUTS = 700  # a step with fewer stays on one thread
    PIECES_AT_ONCE = 8  # between two looks at the InterruptMonitor
    MANY_TERMS = 1000  # with more, a single piece takes long enough


cdef void allotment_task(void* pieces, int thread) noexcept nogil:
    (<Pieces>pieces).do_allotment(thread)


@cython.final
cdef class Pieces:
    def __init__(self, Crew crew):
        self.crew = crew
        self.allotments = <Allotment*>malloc(crew.size * sizeof(Allotment))
        if self.allotments == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.allotments)

    cdef void do_all(
        self, PieceTask task, void* data, int64_t count, int64_t outputs, int64_t terms
    ) noexcept nogil:
        """Run the task on each piece, unless the work is stopped. Pieces that run at once get
        different thread numbers. The outputs, and the terms of each, say how much there is to do.
        """
        cdef int64_t piece
        self.threads = min(self.crew.size, count)
        if self.threads > 1 and SHARED_CONVOLUTIONS.enabled and (
            outputs >= PARALLEL_OUTPUTS and parallel_is_worthwhile()
        ):
            self.task, self.data = task, data
            self.share(count)
            return
        for piece in range(count):
            self.done_alone += 1
            if (self.done_alone % PIECES_AT_ONCE == 0 or terms > MANY_TERMS) and (
                self.crew.monitor.stopped()
            ):
                break
            task(data, piece, 0)

    cdef void share(self, int64_t count) noexcept nogil:
        """Each thread starts on pieces of its own, whose sources it mostly wrote itself."""
        cdef Allotment* allotment
        cdef int i
        cdef double began = os_seconds(), serial = 1e300
        for i in range(self.threads):
            allotment = &self.allotments[i]
            allotment.next_piece = i * count // self.threads
            allotment.stop = (i + 1) * count // self.threads
        self.invited = 1
        self.do_allotment(0)
        for i in range(self.invited):
            allotment = &self.allotments[i]
            if i and not self.crew.recall(&allotment.offer):
                continue
            if allotment.done:  # the quickest thread is the one that had a core to itself
                serial = min(serial, allotment.seconds / allotment.done * count)
                if i:
                    SHARED_CONVOLUTIONS.ran()
        if self.invited > 1:
            record_region(os_seconds() - began, serial)

    cdef void invite(self) noexcept nogil:
        """Offer the allotments that nobody has yet to the members that are idle by now."""
        while self.invited < self.threads and self.crew.offer(
            &self.allotments[self.invited].offer, allotment_task, <void*>self, self.invited
        ):
            self.invited += 1

    cdef void do_allotment(self, int thread) noexcept nogil:
        """Do one's own pieces, and then help with the others'."""
        cdef Allotment* allotment
        cdef double began = os_seconds()
        cdef int64_t piece, done = 0
        cdef int i
        for i in range(self.threads):
            allotment = &self.allotments[(thread + i) % self.threads]
            while not self.crew.monitor.stopped():
                piece = os_take_ticket(&allotment.next_piece)
                if piece >= allotment.stop:
                    break
                if thread == 0:
                    self.invite()
                self.task(self.data, piece, thread)
                done += 1
        allotment = &self.allotments[thread]
        allotment.done, allotment.seconds = done, os_seconds() - began


check_build(__name__, NULL)
