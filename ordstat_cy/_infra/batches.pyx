# optimisation: -O1
"""Many small problems under one `prange`, with progress and Ctrl-C."""

from cython.parallel cimport prange

from .fast_paths cimport FastPath
from .runtime cimport (
    InterruptMonitor,
    os_fp_default,
    os_fp_restore,
    os_fp_save,
    os_fp_state,
    os_take_ticket,
    start_workers,
)
from .self_check cimport check_build

cdef FastPath PARALLEL_BATCH = FastPath("parallel batch")


cdef void take_tasks(
    Task task, void* context, Py_ssize_t count, long long* next_index, int thread,
    InterruptMonitor monitor,
) noexcept nogil:
    cdef Py_ssize_t index
    cdef os_fp_state saved  # a worker has the state of whoever started or last used it
    os_fp_save(&saved)
    os_fp_default()
    while not monitor.stopped():
        index = os_take_ticket(next_index)
        if index >= count:
            break
        task(context, index, thread)
        if thread == 0:
            monitor.note(0, <double>index / count)
    os_fp_restore(&saved)


cdef int run_batch(Task task, void* context, Py_ssize_t count, int threads, report) except -1:
    """Run the task for each index below `count`. `report` gets the fraction that is done.

    Ctrl-C is heard between two tasks, so each should take well under a second.
    """
    cdef InterruptMonitor monitor = InterruptMonitor(report, 1)
    cdef long long next_index = 0
    cdef int thread, team = 1
    if threads > 1 and count > 1 and PARALLEL_BATCH.enabled:
        team = start_workers(min(threads, count))
        PARALLEL_BATCH.ran()
    for thread in prange(team, nogil=True, num_threads=team, schedule="static"):
        take_tasks(task, context, count, &next_index, thread, monitor)
    monitor.check()
    return 0


check_build(__name__, NULL)
