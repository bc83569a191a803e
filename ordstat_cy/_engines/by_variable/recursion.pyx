# optimisation: -O3
"""Adding one variable after another to the chain of counts, in pairs with an exponent each."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memset

from ..._arithmetic.backend cimport chosen_backend
from ..._infra.runtime cimport InterruptMonitor
from ..._infra.self_check cimport check_build

import numpy as np


cdef extern from "_engines/by_variable/backends.h" nogil:
    ctypedef struct ChainBackend:
        int64_t (*add_scaled)(
            double*, const double*, int64_t, int64_t, const double*, bint
        ) noexcept nogil

    bint loops_are_sound()
    const ChainBackend* usable_chain_backend(int index)
    int64_t add_scaled_portable(double*, const double*, int64_t, int64_t, const double*, bint)

cdef enum:
    LINE = 8  # the doubles in a cache line
    SHORTEST_VECTOR_RUN = 4  # for tuning
    MOVES_BETWEEN_LOOKS = 4096  # at the monitor


cdef inline int64_t padded(int64_t states) noexcept nogil:
    """For speed: whole cache lines, such that the six arrays start far apart within a page."""
    return states + ((11 * LINE - states) & (64 * LINE - 1))


cdef int64_t add_variable(
    const ChainBackend* backend, const int64_t[:, ::1] moves, const double* masses,
    const double* source, double* target, int64_t states, int64_t reached,
    InterruptMonitor monitor,
) noexcept nogil:
    """Apart from failure, only the first `reached` sources have a chance. Returns the same for the
    targets.
    """
    cdef Py_ssize_t i
    cdef int64_t done, length, failure = states - 1, reach = 0, stride = padded(states)
    cdef bint is_zero
    cdef const double* mass
    cdef const double* sources
    cdef double* targets
    memset(target, 0, states * sizeof(double))
    memset(target + stride, 0, states * sizeof(double))
    for i in range(states):
        (target + 2 * stride)[i] = -INFINITY
    for i in range(moves.shape[0]):
        if i % MOVES_BETWEEN_LOOKS == MOVES_BETWEEN_LOOKS - 1 and monitor.stopped():
            break
        sources, targets, length = source + moves[i, 0], target + moves[i, 1], moves[i, 2]
        mass, done = masses + 3 * moves[i, 3], 0
        if moves[i, 1] + length <= failure:
            length = min(length, reached - moves[i, 0])
        if mass[0] == 0 or length <= 0:
            continue
        is_zero = reach <= moves[i, 1] and moves[i, 1] + length <= failure
        if moves[i, 1] < failure:
            reach = max(reach, moves[i, 1] + length)
        if length >= SHORTEST_VECTOR_RUN:
            done = backend.add_scaled(targets, sources, stride, length, mass, is_zero)
        add_scaled_portable(targets + done, sources + done, stride, length - done, mass, is_zero)
    return reach


def run_chain(
    const int64_t[:, ::1] moves, int64_t states, const double[:, :, ::1] masses,
    const int64_t[::1] sizes, report,
):
    """The chance of each state once every variable is added, as rows (hi, lo, ex).

    masses[g, c] is group g's chance of cell c, as such a row.
    """
    cdef const ChainBackend* backend = usable_chain_backend(chosen_backend())
    cdef InterruptMonitor monitor = InterruptMonitor(report, 1)
    cdef Py_ssize_t group
    cdef int64_t added = 0, end = 0, reached = 1
    cdef double n = np.sum(sizes)
    room = np.zeros(6 * padded(states) + LINE)
    start = -(room.ctypes.data // room.itemsize) % LINE
    both = room[start:start + 6 * padded(states)].reshape(2, 3, -1)
    both[0, 0, 0], both[0, 2, 1:] = 1, -INFINITY
    cdef double[:, :, ::1] chances = both
    with nogil:
        for group in range(sizes.shape[0]):
            end += sizes[group]
            while added < end and not monitor.stopped():
                reached = add_variable(
                    backend, moves, &masses[group, 0, 0],
                    &chances[added % 2, 0, 0], &chances[1 - added % 2, 0, 0],
                    states, reached, monitor,
                )
                added += 1
                monitor.note(0, added / n)
    monitor.check()
    return both[added % 2, :, :states].T


check_build(__name__, loops_are_sound)
