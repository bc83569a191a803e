# optimisation: -O2
"""The compiled part of the two-sample test in ks.py, whose boundary is straight."""

from libc.math cimport log
from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport calloc, free

from ..._arithmetic.backend cimport chosen_backend
from ..._arithmetic.rounding cimport Rounded
from ..._engines.lattice.paths cimport Lattice, round_exits, solve, straight
from ..._infra.batches cimport run_batch
from ..._infra.self_check cimport check_build
from ..._problem.sides cimport BOTH, LESS
from ..._results.records cimport record_pointer


# The greatest height on one side, and the pooled value at which the path has it.
cdef struct Peak:
    int64_t height
    double location
    bint at_x


cdef inline void climb(Peak* peak, Peak here) noexcept nogil:
    """Of equal heights keep the one that SciPy does: the first at an x, or else the first."""
    if here.height > peak.height or (here.height == peak.height and here.at_x > peak.at_x):
        peak[0] = here


cdef Lattice lattice_of(
    int backend, const double* x, int64_t m, const double* y, int64_t n, int sides,
    uint8_t* checkpoints, double* fields,
) noexcept nogil:
    """For sorted samples, given m + n + 1 zeros for the checkpoints.

    `fields` gets the statistic, its logarithm, its location and its sign.
    """
    cdef int64_t i = 0, j = 0, runs = 0
    cdef double value
    cdef bint at_x
    cdef Peak highest = Peak(-1, 0, False), lowest = highest
    while i < m or j < n:
        at_x = j == n or (i < m and x[i] <= y[j])
        value = x[i] if at_x else y[j]
        while i < m and x[i] == value:
            i += 1
        while j < n and y[j] == value:
            j += 1
        checkpoints[i + j] = True
        runs += 1
        climb(&highest, Peak(i * n - j * m, value, at_x))
        climb(&lowest, Peak(j * m - i * n, value, at_x))
    cdef bint less = sides == LESS or (sides == BOTH and lowest.height > highest.height)
    cdef Peak peak = lowest if less else highest
    fields[0] = <double>peak.height / (m * n)
    fields[1], fields[2], fields[3] = log(fields[0]), peak.location, -1 if less else 1
    return straight(backend, m, n, peak.height, sides, checkpoints if runs < m + n else NULL)


def exceedance(int64_t threshold, int64_t m, int64_t n, int sides, report):
    """The `Probability` that m n D reaches the threshold, with no ties."""
    return solve(straight(chosen_backend(), m, n, threshold, sides, NULL), report)


def test_one(const double[::1] x, const double[::1] y, int sides, report):
    """The statistic of two sorted samples, its logarithm, location and sign, and its p-value."""
    cdef bytearray checkpoints = bytearray(x.shape[0] + y.shape[0] + 1)
    cdef double fields[4]
    cdef Lattice lattice = lattice_of(
        chosen_backend(), &x[0], x.shape[0], &y[0], y.shape[0], sides, checkpoints, fields
    )
    return fields[0], fields[1], fields[2], int(fields[3]), solve(lattice, report)


cdef struct Batch:
    int backend
    const double* x
    const double* y
    const int64_t* spans
    int sides
    double* fields
    Rounded* records


cdef void solve_one(void* context, Py_ssize_t index, int _thread) noexcept nogil:
    cdef const Batch* batch = <Batch*>context
    cdef const int64_t* span = batch.spans + 4 * index
    cdef uint8_t* checkpoints = <uint8_t*>calloc(span[1] + span[3] + 1, 1)
    cdef Lattice lattice
    if span[1] and span[3] and checkpoints != NULL:
        lattice = lattice_of(
            batch.backend, batch.x + span[0], span[1], batch.y + span[2], span[3], batch.sides,
            checkpoints, batch.fields + 4 * index,
        )
        round_exits(lattice, None, batch.records + index)
    free(checkpoints)


def test_each(
    const double[::1] x, const double[::1] y, const int64_t[:, ::1] spans, int sides,
    double[:, ::1] fields, records, call,
):
    """`test_one` for each row of `spans`: the start and size in x, and in y. A size of 0 leaves
    the record as it is.
    """
    cdef Batch batch = Batch(
        chosen_backend(), &x[0], &y[0], &spans[0, 0], sides, &fields[0, 0], record_pointer(records)
    )
    run_batch(solve_one, &batch, spans.shape[0], call.threads, call.report)


check_build(__name__, NULL)
