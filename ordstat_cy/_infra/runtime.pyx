# optimisation: -O1
"""Living in another program's process: threads, forks, Ctrl-C and the floating-point state."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdlib cimport getenv

from .self_check cimport check_build

import functools
import math
import os
import re

from . import cgroups


cdef extern from "pythread.h" nogil:
    unsigned long PyThread_get_thread_ident()

OPENMP = OS_OPENMP

# For tuning, in seconds.
POLL_INTERVAL = 0.05  # the tests shorten it
cdef double MOST_CREDIT = 0.004  # what parallel regions may bank against a later stall
cdef double MOST_DEBT = 0.0005
cdef double LONGEST_REST = 0.5

cdef double TICKS = 1024  # of progress; few, because both threads read the line that holds them

cdef enum:
    RUNNING = 0
    RAISED
    NO_MEMORY

cdef bint workers_released = False
cdef bint forked_with_workers = False
cdef double credit = 0
cdef double serial_until = 0


def environment(str name):
    """As `os.environ.get`, in a tenth of the time: settings are read on every call."""
    cdef const char* value = getenv(name.encode())
    return None if value == NULL else value.decode(errors="replace")


def thread_count(requested):
    """The threads a call may use. OpenMP's limit is read every time, so threadpoolctl works."""
    wanted = os_max_threads() if requested is None else requested
    if wanted == 1 or forked_with_workers or not OS_OPENMP:
        return 1
    # More threads than can run at once gain nothing.
    return min(wanted, os_processors(), _threads_within_quota())


@functools.cache
def _threads_within_quota():
    quota = cgroups.cpu_quota()
    return quota if quota == math.inf else math.ceil(quota)


def worker_stack_size():
    """The most bytes that the environment asks OpenMP to give a worker's stack; 0 for none."""
    sizes = [0]
    for name in ("OMP_STACKSIZE", "OMP_STACKSIZE_ALL", "GOMP_STACKSIZE", "KMP_STACKSIZE"):
        size = re.fullmatch(r"\s*\+?([0-9]+)\s*([bkmgt]?)b?\s*", os.environ.get(name, "").lower())
        if size:
            sizes.append(int(size[1]) * 1024 ** "bkmgt".index(size[2] or "k"))
    return min(max(sizes), <size_t>-1 // 2)


cdef size_t WORKER_STACK = worker_stack_size()  # OpenMP too reads it only once, when it is loaded


def _before_fork():
    global workers_released
    workers_released = os_release_workers()
    os_workers()[0] = 0


def _in_child():
    # A child inherits its parent's record of idle workers but not the workers, and would hang.
    global forked_with_workers
    forked_with_workers = forked_with_workers or not workers_released


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)


cdef int start_workers(int team) noexcept nogil:
    """The size of the next parallel region: `team`, or less under a cap on memory or on threads.

    OpenMP ends the process if it cannot start a worker, so new ones are tried out first.
    """
    global serial_until
    cdef int* workers = os_workers()
    if team - 1 <= workers[0]:
        workers[0] = team - 1
        return team
    workers[0] += os_startable(team - 1 - workers[0], WORKER_STACK)
    if workers[0] == 0:
        serial_until = os_seconds() + LONGEST_REST
    return workers[0] + 1


cdef bint parallel_is_worthwhile() noexcept nogil:
    """False for a while after parallel regions lost time, as they do beside a busy process."""
    return os_seconds() >= serial_until


cdef void record_region(double wall, double serial) noexcept nogil:
    """Account for a region that took `wall` where one thread would have taken `serial`.

    Calls from several Python threads race on these figures, which steer nothing but speed.
    """
    global credit, serial_until
    credit = min(credit + serial - wall, MOST_CREDIT)
    if credit < -MOST_DEBT:
        serial_until = os_seconds() + min(-8 * credit, LONGEST_REST)
        credit = 0


@cython.final
@cython.freelist(4)
cdef class DefaultRounding:
    """A context with IEEE defaults, which puts the caller's floating-point state back."""

    cdef os_fp_state saved

    def __enter__(self):
        os_fp_save(&self.saved)
        os_fp_default()

    def __exit__(self, _kind, _error, _traceback):
        os_fp_restore(&self.saved)


cdef class InterruptMonitor:
    """Lets code without the GIL hear of Ctrl-C, report progress, and stop on every thread.

    One or two sweeps note the fraction of their work that is done; `report` gets the mean.
    """

    def __init__(self, report, int sweeps):
        self.report = report
        self.sweeps = sweeps
        self.owner = PyThread_get_thread_ident()
        self.next_poll = os_seconds() + <double>POLL_INTERVAL

    cdef void note(self, int slot, double fraction) noexcept nogil:
        if <long long>(fraction * TICKS) > self.done[slot]:
            os_write(&self.done[slot], <long long>(fraction * TICKS))

    cdef bint is_owner(self) noexcept nogil:
        return PyThread_get_thread_ident() == self.owner

    cdef bint stopped(self) noexcept nogil:
        if os_read(&self.stop) == RUNNING and self.is_owner() and os_seconds() > self.next_poll:
            with gil:
                self.poll()
        return os_read(&self.stop) != RUNNING

    cdef void poll(self) noexcept:
        try:
            with DefaultRounding():  # a handler may change the state under the engine
                PyErr_CheckSignals()
                self.report((os_read(&self.done[0]) + os_read(&self.done[1])) / TICKS / self.sweeps)
        except BaseException as error:
            self.error = error
            os_write(&self.stop, RAISED)
        self.next_poll = os_seconds() + <double>POLL_INTERVAL

    cdef void out_of_memory(self) noexcept nogil:
        os_write(&self.stop, NO_MEMORY)

    def check(self):
        """Raise whatever stopped the work."""
        if self.error is not None:
            try:
                raise self.error
            finally:
                self.error = None  # its traceback holds this object
        if self.stop == NO_MEMORY:
            raise MemoryError("the faithful engine could not allocate its working memory")


check_build(__name__, NULL)
