# Hearing Ctrl-C in a long loop on the calling thread. Sweeps use an `InterruptMonitor`.

from cpython.exc cimport PyErr_CheckSignals


cdef inline int check_signals(Py_ssize_t turn) except -1 nogil:
    """Run the signal handlers once in 2**17 turns, which is some tens of milliseconds."""
    if turn & 0x1FFFF == 0x1FFFF:
        with gil:
            PyErr_CheckSignals()
    return 0
