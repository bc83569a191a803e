# optimisation: -O1
"""The quick route as Python calls it: for one problem, or for a batch of them."""

from cpython.buffer cimport PyBUF_STRIDED_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t
from libc.stdlib cimport getenv

from .._arithmetic.backend cimport chosen_backend
from .._arithmetic.rounding cimport Enclosure, Rounded
from .._infra.batches cimport run_batch
from .._infra.runtime cimport os_fp_default, os_fp_restore, os_fp_save, os_fp_state
from .._engines.quick.event cimport Event, Side, plain_event
from .._engines.quick.exits cimport crossing_by_exits
from .._engines.quick.sweep cimport quick_gradient, quick_sum, round_if_sure
from .._infra.self_check cimport check_build
from .route cimport ESTIMATE, goes_quickly, solve_quickly
from .._results.records cimport record_pointer, to_probability

import numpy as np

from .._infra.float_arrays import checked_floats
from .._infra.limits import ProblemTooLarge, check_cost

cdef object ndarray = np.ndarray, float64 = np.dtype(np.float64)

cdef enum:
    LONG_EVENT = 300  # for tuning: with fewer points, the GIL is not worth handing over


cdef Side side_of(positions, Py_ssize_t* length) except *:
    """None, or floats or pairs of floats in an array that the caller keeps alive.

    A memoryview would take ten times as long.
    """
    cdef Py_buffer view
    cdef Side side = Side(NULL, NULL, 0)
    if positions is not None:
        PyObject_GetBuffer(positions, &view, PyBUF_STRIDED_RO)
        side.hi, side.stride = <double*>view.buf, view.strides[0] // <int>sizeof(double)
        side.lo = side.hi + 1 if view.itemsize == 2 * sizeof(double) else NULL
        length[0] = view.shape[0]
        PyBuffer_Release(&view)
    return side


cdef Event event_of(int64_t n, upper, lower, ranks) except *:
    cdef Event event = plain_event(n, 0, Side(NULL, NULL, 0), Side(NULL, NULL, 0), NULL)
    cdef const int64_t[::1] view
    event.upper, event.lower = side_of(upper, &event.count), side_of(lower, &event.count)
    if ranks is not None:
        view = ranks
        event.ranks = &view[0]
    return event


def is_within_limits(double n):
    """Whether the user's limit on work allows the quick route for n points."""
    try:
        check_cost("the quick route", 20 * n * n ** 0.5, 0)
    except ProblemTooLarge:
        return False
    return True


cpdef try_quickly(int64_t n, upper, lower, ranks, bint crossing):
    """The `Probability` of lower < U_(ranks) <= upper, or of its failing; None if it is not sure.

    The bounds are positions that are floats or pairs, and the ranks are sorted.
    """
    cdef Event event = event_of(n, upper, lower, ranks)
    cdef Rounded rounded
    cdef bint sure
    cdef int backend = chosen_backend()
    if n < LONG_EVENT:
        sure = solve_quickly(backend, &event, crossing, &rounded)
    else:
        with nogil:
            sure = solve_quickly(backend, &event, crossing, &rounded)
    return to_probability(&rounded) if sure else None


def unrounded_sum(int64_t n, upper, lower, ranks):
    """For the tests: the route's (hi, lo, abs_error) for the same event, whether it pays or not."""
    cdef Event event = event_of(n, upper, lower, ranks)
    cdef Enclosure found
    if not quick_sum(chosen_backend(), &event, &found):
        return None
    scale = 2.0 ** found.value.ex
    return found.value.hi * scale, found.value.lo * scale, found.abs_error


def unrounded_exits(int64_t n, upper, lower, ranks, bint is_symmetric=False):
    """For the tests: (hi, lo, ex, error, abs_error) of its complement, as the sum of exits."""
    cdef Event event = event_of(n, upper, lower, ranks)
    cdef Enclosure found
    event.is_symmetric = is_symmetric
    if not crossing_by_exits(chosen_backend(), &event, 1e9, &found):
        return None
    return found.value.hi, found.value.lo, found.value.ex, found.error, found.abs_error


def try_gradient_quickly(int64_t n, upper, lower, ranks):
    """The `Probability` of the same event, or None, and its derivatives in two rows, for the upper
    and the lower bounds. None in place of both if the derivatives are not sure.
    """
    cdef Event event = event_of(n, upper, lower, ranks)
    cdef Enclosure found
    cdef Rounded rounded
    cdef Py_ssize_t i
    cdef bint sure
    cdef int backend = chosen_backend()
    if not goes_quickly(&event, ESTIMATE):
        return None
    if event.ranks != NULL:
        for i in range(1, event.count):
            if event.ranks[i] == event.ranks[i - 1]:
                return None
    derivatives = np.empty((2, event.count))
    cdef double[:, ::1] rows = derivatives
    with nogil:
        sure = quick_gradient(backend, &event, &found, &rows[0, 0], &rows[1, 0])
    if not sure:
        return None
    sure = round_if_sure(found, False, &rounded)
    return to_probability(&rounded) if sure else None, derivatives


cdef object plain_side(given):
    """An array that `side_of` can read, or None."""
    if type(given) is ndarray and given.dtype is float64 and given.ndim == 1:
        return given if given.flags.aligned else None
    return None if given is None else checked_floats(given)


def try_plain_bounds(upper, lower, bint crossing, method, threads, progress):
    """`try_quickly` on a user's own arguments, if all are plainly valid. Else None.

    The sweep itself declines a NaN.
    """
    cdef os_fp_state saved
    if not (
        type(method) is str and (method == "auto" or method == "faithful")
        and (threads is None or type(threads) is int and threads > 0)
        and (progress is None or progress is False)
        and getenv("ORDSTAT_CY_MAX_WORK") == NULL == getenv("ORDSTAT_CY_MAX_MEMORY")
    ):
        return None
    os_fp_save(&saved)
    os_fp_default()
    try:
        ups, lows = plain_side(upper), plain_side(lower)
        if (ups is None) != (upper is None) or (lows is None) != (lower is None):
            return None
        n = len(ups) if ups is not None else len(lows) if lows is not None else 0
        if lows is not None and len(lows) != n:
            return None
        return try_quickly(n, ups, lows, None, crossing)
    finally:
        os_fp_restore(&saved)


cdef struct Batch:
    int backend
    bint crossing
    Event all_bounds  # n is 0 if each problem has as many points as bounds
    const int64_t* edges  # problem i has the bounds from edges[i] up to edges[i + 1]
    Rounded* records


cdef inline void skip(Side* side, Py_ssize_t count) noexcept nogil:
    if side.hi != NULL:
        side.hi += count * side.stride
    if side.lo != NULL:
        side.lo += count * side.stride


cdef void solve_one(void* context, Py_ssize_t index, int _thread) noexcept nogil:
    cdef const Batch* batch = <Batch*>context
    cdef Event event = batch.all_bounds
    event.count = batch.edges[index + 1] - batch.edges[index]
    event.n = event.n or event.count
    skip(&event.upper, batch.edges[index])
    skip(&event.lower, batch.edges[index])
    if event.count:
        solve_quickly(batch.backend, &event, batch.crossing, batch.records + index)


def try_each_quickly(
    int64_t n, upper, lower, ranks, const int64_t[::1] edges, bint crossing, records, call
):
    """`try_quickly` between each two edges. The record of one that is not sure is left alone."""
    cdef Batch batch
    batch.backend, batch.crossing, batch.edges = chosen_backend(), crossing, &edges[0]
    batch.all_bounds = event_of(n, upper, lower, ranks)
    batch.records = record_pointer(records)
    run_batch(solve_one, &batch, edges.shape[0] - 1, call.threads, call.report)


check_build(__name__, NULL)
