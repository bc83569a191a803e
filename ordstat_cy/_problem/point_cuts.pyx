# optimisation: -O2
"""The loops of point_arrays.py: making points, merging them into cuts, and the masses between."""

from .._arithmetic.pair cimport Wide, rows, wide_add, wide_zero
from .._arithmetic.points cimport Point, point_between, point_rows, precedes, wide_difference
from .._infra.self_check cimport check_build
from .._infra.signals cimport check_signals

import numpy as np


def points_between(const double[:] below, const double[:] above):
    """Points from their distances to 0 and to 1."""
    array = np.empty((below.shape[0], 4))
    cdef Point* out = point_rows(array)
    cdef Py_ssize_t i
    for i in range(below.shape[0]):
        check_signals(i)
        out[i] = point_between(below[i], above[i])
    return array


def merged(const double[:, ::1] upper, const double[:, ::1] lower):
    """The distinct points among 0, 1 and two rising sequences, and the places of each sequence."""
    cdef Py_ssize_t ups = upper.shape[0], lows = lower.shape[0], i = 0, j = 0, last = 0
    array, upper_array, lower_array = np.empty((ups + lows + 2, 4)), np.empty(ups), np.empty(lows)
    cdef double[::1] upper_places = upper_array, lower_places = lower_array
    cdef Point* out = point_rows(array)
    cdef Point* highs = point_rows(upper)
    cdef Point* floors = point_rows(lower)
    cdef Point point, end = Point(wide_zero(), 1)
    cdef bint is_upper
    out[0] = Point(wide_zero(), 0)
    while i < ups or j < lows:
        check_signals(i + j)
        is_upper = j == lows or (i < ups and precedes(highs[i], floors[j]))
        point = highs[i] if is_upper else floors[j]
        if precedes(out[last], point):
            last += 1
            out[last] = point
        if is_upper:
            upper_places[i] = last
            i += 1
        else:
            lower_places[j] = last
            j += 1
    if precedes(out[last], end):
        last += 1
        out[last] = end
    return array[: last + 1], upper_array, lower_array


def masses_between(const double[:, ::1] points):
    """The distances between increasing points, as rows of Wides, each within two operations."""
    array = np.empty((points.shape[0] - 1, 3))
    cdef Wide* out = rows(array)
    cdef Wide half = Wide(1.0, 0.0, -1.0)
    cdef Point* at = point_rows(points)
    cdef Py_ssize_t i
    for i in range(points.shape[0] - 1):
        check_signals(i)
        if at[i].from_one != at[i + 1].from_one:
            out[i] = wide_add(
                wide_difference(half, at[i].gap), wide_difference(half, at[i + 1].gap)
            )
        elif at[i].from_one:
            out[i] = wide_difference(at[i].gap, at[i + 1].gap)
        else:
            out[i] = wide_difference(at[i + 1].gap, at[i].gap)
    return array


check_build(__name__, NULL)
