# optimisation: -O2
"""Merging bounds into cuts, with the limits on the count of points at each."""

from libc.stdint cimport int64_t

from .._infra.self_check cimport check_build
from .._infra.signals cimport check_signals

import numpy as np


def merge_float_bounds(
    int64_t n, double start, double end,
    const double[:] upper, const double[:] lower, const int64_t[:] ranks,
):
    """The distinct bounds from start to end, and the least and most points up to each.

    X_(i) <= b says that at least i points lie up to b, and a < X_(i) that under i lie up to a. A
    missing side is None, and so are ranks that run from 1 to n. Given ranks must be sorted.
    """
    cdef Py_ssize_t ups = 0 if upper is None else upper.shape[0]
    cdef Py_ssize_t lows = 0 if lower is None else lower.shape[0]
    cdef Py_ssize_t i, met = 0, passed = 0, count = 0, room = ups + lows + 2
    cdef double cut = end, floor = start
    cut_array, limit_array = np.empty(room), np.empty((2, room), np.int64)
    cdef double[::1] cuts = cut_array
    cdef int64_t[:, ::1] limits = limit_array

    # A bound is as tight as any later upper one. These wait at the end of `cuts`, ahead of the
    # merge; the lower bounds are tightened as it meets them.
    cdef double* ceilings = &cuts[0] + (room - ups)
    for i in range(ups - 1, -1, -1):
        ceilings[i] = cut = max(min(cut, upper[i]), start)

    cut = start
    while True:
        check_signals(count)
        while met < ups and ceilings[met] <= cut:
            met += 1
        cuts[count] = cut
        limits[0, count] = met if ranks is None or met == 0 else ranks[met - 1]
        limits[1, count] = n if passed == lows else passed if ranks is None else ranks[passed] - 1
        count += 1
        if cut == end:
            break
        while passed < lows and lower[passed] <= cut:
            passed += 1
        floor = min(lower[passed], end) if passed < lows else end
        cut = min(ceilings[met], floor) if met < ups else floor
    limits[0, count - 1], limits[1, 0] = n, 0

    if ranks is not None:  # of several bounds on one rank, only the tightest needs a cut
        room, count = count, 1
        for i in range(1, room):
            if i == room - 1 or (
                limits[0, i] > limits[0, count - 1] or limits[1, i] < limits[1, i + 1]
            ):
                cuts[count] = cuts[i]
                limits[0, count], limits[1, count] = limits[0, i], limits[1, i]
                count += 1
    return cut_array[:count], limit_array[0, :count], limit_array[1, :count]


def count_changes(const int64_t[:] limits):
    """At how many cuts a limit moves."""
    cdef Py_ssize_t i, count = 0
    for i in range(1, limits.shape[0]):
        count += limits[i] != limits[i - 1]
    return count


def limits_contradict(const int64_t[:] min_count, const int64_t[:] max_count):
    """Whether some cut allows no count at all."""
    cdef Py_ssize_t i
    for i in range(min_count.shape[0]):
        if min_count[i] > max_count[i]:
            return True
    return False


check_build(__name__, NULL)
