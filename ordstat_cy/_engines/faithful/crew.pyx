# optimisation: -O2
"""The threads of one run of the engine. This module owns the engine's `prange`.

The calling thread leads, and the others wait at their mailboxes. Any member may offer a task to an
idle one, do other work, and then recall the offer. If nobody has begun the task by then, it is the
offerer's again. So work can be shared at every depth of a recursion, and nobody waits for a thread
that the system has not yet given a processor. Who does a task never changes its result.
"""

from cython.parallel cimport prange
from libc.stdint cimport intptr_t
from libc.stdlib cimport calloc, free

from ..._infra.fast_paths cimport FastPath
from ..._infra.runtime cimport (
    os_acquire,
    os_fp_default,
    os_fp_restore,
    os_fp_save,
    os_fp_state,
    os_nap,
    os_pause,
    os_release,
    os_replace,
    os_seconds,
    os_yield,
    parallel_is_worthwhile,
    record_region,
    start_workers,
)
from ..._infra.self_check cimport check_build

cdef FastPath PARALLEL_REGIONS = FastPath("parallel regions")

cdef enum:
    IDLE = 0
    BUSY = 1
    # For tuning: a waiting thread first spins, then yields its processor, and at last sleeps.
    SPINS = 400
    YIELDS = 2000


cdef class Crew:
    """A `brief` run does without other threads while they are losing time. A longer one starts them
    anyway, as that may change.
    """

    def __init__(self, int threads, bint brief, InterruptMonitor monitor):
        self.size = 1
        if threads > 1 and PARALLEL_REGIONS.enabled and (not brief or parallel_is_worthwhile()):
            self.size = threads
        self.monitor = monitor
        self.mailboxes = <Mailbox*>calloc(self.size, sizeof(Mailbox))
        if self.mailboxes == NULL:
            raise MemoryError
        self.mailboxes[0].content = BUSY

    def __dealloc__(self):
        free(self.mailboxes)

    cdef void lead(self, Task task, void* data) noexcept nogil:
        """Do a task on the calling thread, which alone hears Ctrl-C, with the others at hand."""
        cdef int member
        if self.size > 1:
            self.size = start_workers(self.size)
        if self.size == 1:
            with_default_rounding(task, data, 0)
            return
        PARALLEL_REGIONS.ran()
        cdef double began = os_seconds()
        cdef double seconds[1]  # an array, or else each thread would get its own
        for member in prange(self.size, num_threads=self.size, schedule="static"):
            if member == 0:
                seconds[0] = -os_seconds()
                with_default_rounding(task, data, 0)
                seconds[0] += os_seconds()
                os_release(&self.finished, 1)
            else:
                self.serve_until(member, &self.finished)
        record_region(os_seconds() - began, seconds[0])  # for waking them, and waiting at the end

    cdef bint offer(self, Offer* offer, Task task, void* data, int index) noexcept nogil:
        """False if nobody is idle. The member numbered `index` is asked first, so that like tasks
        find their data in the same cache.
        """
        cdef int turn
        offer.task, offer.data, offer.index, offer.done = task, data, index, 0
        for turn in range(self.size):
            offer.member = (index + turn) % self.size
            if os_acquire(&self.mailboxes[offer.member].content) == IDLE and (
                os_replace(&self.mailboxes[offer.member].content, IDLE, <intptr_t>offer)
            ):
                return True
        offer.member = -1
        return False

    cdef bint recall(self, Offer* offer) noexcept nogil:
        """True once another member has done the task, or False at once if none has begun it."""
        cdef long long turn = 0
        if self.withdraw(offer):
            return False
        while not os_acquire(&offer.done):
            self.wait(turn)
            turn += 1
        return True

    cdef bint recall_or_serve(self, Offer* offer) noexcept nogil:
        """As `recall`, for the leader, who takes on tasks while it waits. Its other tasks must
        be done, so that offers can come only from the one that it waits for.
        """
        if self.withdraw(offer):
            return False
        os_release(&self.mailboxes[0].content, IDLE)
        self.serve_until(0, &offer.done)
        os_release(&self.mailboxes[0].content, BUSY)
        return True

    cdef bint withdraw(self, Offer* offer) noexcept nogil:
        """False if it is too late."""
        return offer.member < 0 or (
            os_replace(&self.mailboxes[offer.member].content, <intptr_t>offer, IDLE)
        )

    cdef void serve_until(self, int member, long long* done) noexcept nogil:
        """Do what is offered to this member."""
        cdef long long* mailbox = &self.mailboxes[member].content
        cdef long long content, turn = 0
        cdef Offer* offer
        while not os_acquire(done):
            content = os_acquire(mailbox)
            if content == IDLE or not os_replace(mailbox, content, BUSY):
                self.wait(turn)
                turn += 1
                continue
            offer, turn = <Offer*><intptr_t>content, 0
            with_default_rounding(offer.task, offer.data, offer.index)
            os_release(mailbox, IDLE)
            os_release(&offer.done, 1)

    cdef void wait(self, long long turn) noexcept nogil:
        if turn < SPINS:
            os_pause()
            return
        self.monitor.stopped()  # the calling thread must go on hearing Ctrl-C
        if turn < SPINS + YIELDS:
            os_yield()
        else:
            os_nap()


cdef void with_default_rounding(Task task, void* data, int index) noexcept nogil:
    """A worker has the floating-point state of whoever started or last used it."""
    cdef os_fp_state saved
    os_fp_save(&saved)
    os_fp_default()
    task(data, index)
    os_fp_restore(&saved)


check_build(__name__, NULL)
