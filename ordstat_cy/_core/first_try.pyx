"""The quick route as Python calls it: for one problem, or for a batch of them."""

from cpython.buffer cimport PyBUF_STRIDED_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t

from .._arithmetic.rounding cimport Rounded
from .._infra.batches cimport run_batch
from .._quick.sweep cimport Event, QuickSum, Side, quick_backend, quick_sum, round_if_sure
from .records cimport record_pointer, to_probability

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
    cdef Event event
    cdef const int64_t[::1] view
    event.n, event.count, event.ranks = n, 0, NULL
    event.upper, event.lower = side_of(upper, &event.count), side_of(lower, &event.count)
    if ranks is not None:
        view = ranks
        event.ranks = &view[0]
    return event


cdef inline bint solve(int backend, const Event* event, bint crossing, Rounded* out) noexcept nogil:
    cdef QuickSum found
    return quick_sum(backend, event, &found) and round_if_sure(&found, crossing, 0, out)


def try_quickly(int64_t n, upper, lower, ranks, bint crossing):
    """The `Probability` of lower < U_(ranks) <= upper, or of its failing; None if it is not sure.

    The bounds are positions that are floats or pairs, and the ranks are sorted.
    """
    cdef Event event = event_of(n, upper, lower, ranks)
    cdef Rounded rounded
    cdef bint sure
    cdef int backend = quick_backend()
    if n < LONG_EVENT:
        sure = solve(backend, &event, crossing, &rounded)
    else:
        with nogil:
            sure = solve(backend, &event, crossing, &rounded)
    return to_probability(&rounded) if sure else None


def enclose_quickly(int64_t n, upper, lower, ranks):
    """The unrounded (hi, lo, abs_error) of the same event, or None if the route does not apply.

    That is enough for a root search, which needs no last bit.
    """
    cdef Event event = event_of(n, upper, lower, ranks)
    cdef QuickSum found
    cdef bint finished
    cdef int backend = quick_backend()
    with nogil:
        finished = quick_sum(backend, &event, &found)
    return (found.inside.hi, found.inside.lo, found.abs_error) if finished else None


cdef struct Batch:
    int backend
    bint crossing
    Event all_bounds  # n is 0 if each problem has as many points as bounds
    const int64_t* spans  # of each problem: where its upper and lower bounds start, and their count
    Rounded* records


cdef inline void skip(Side* side, Py_ssize_t count) noexcept nogil:
    if side.hi != NULL:
        side.hi += count * side.stride
    if side.lo != NULL:
        side.lo += count * side.stride


cdef void solve_one(void* context, Py_ssize_t index, int _thread) noexcept nogil:
    cdef const Batch* batch = <Batch*>context
    cdef const int64_t* span = batch.spans + 3 * index
    cdef Event event = batch.all_bounds
    event.count, event.n = span[2], event.n or span[2]
    skip(&event.upper, span[0])
    skip(&event.lower, span[1])
    if event.count:
        solve(batch.backend, &event, batch.crossing, batch.records + index)


def try_each_quickly(
    int64_t n, upper, lower, ranks, const int64_t[:, ::1] spans, bint crossing, records, call
):
    """`try_quickly` for each row of `spans`. The records of those that are not sure stay as is."""
    cdef Batch batch
    if spans.shape[0] == 0:
        return
    batch.backend, batch.crossing, batch.spans = quick_backend(), crossing, &spans[0, 0]
    batch.all_bounds = event_of(n, upper, lower, ranks)
    batch.records = record_pointer(records)
    run_batch(solve_one, &batch, spans.shape[0], call.threads, call.report)
