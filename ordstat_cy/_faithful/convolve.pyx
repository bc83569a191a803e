"""Noe's step: convolve a state with d**j / j! along each axis in turn.

This module owns the `prange` that shares a step among threads.
"""

from cython.parallel cimport prange
from libc.stdlib cimport free, malloc

from .._arithmetic.pair cimport power_of_two, rows, wide_div, wide_one
from .._infra.runtime cimport (
    start_workers,
    os_fp_default,
    os_fp_restore,
    os_fp_save,
    os_fp_state,
    os_read,
    os_seconds,
    os_take_ticket,
    os_write,
    record_region,
    parallel_is_worthwhile,
)
from .._infra.signals cimport check_signals
from .backends cimport backend_named
from .state cimport (
    TILE,
    Span,
    allocate,
    copy_region,
    find_line,
    line_count,
    longest_line,
    pad,
    reserve,
    tighten,
)
from .tiles cimport ROWS, SCRATCH, WINDOW, TileBlock

import numpy as np

# For tuning.
cdef enum:
    PARALLEL_OUTPUTS = 1500  # a convolution with fewer stays on one thread
    LINES_AT_ONCE = 1024  # padded between two looks at the InterruptMonitor

cdef double U = 2.0 ** -53


def inverse_factorials(const double[:, ::1] factorials):
    """1 / j! as the backends read it: three rows, with room to read a tile past the end."""
    cdef Py_ssize_t j
    cdef Wide inverse
    cdef Wide* factorial = rows(factorials)
    array = np.empty((3, factorials.shape[0] + TILE))
    cdef double[:, ::1] out = array
    with nogil:
        for j in range(out.shape[1]):
            check_signals(j)
            inverse = wide_div(wide_one(), factorial[j]) if j < factorials.shape[0] else wide_one()
            out[0, j], out[1, j], out[2, j] = inverse.hi, inverse.lo, inverse.ex
    return array


cdef int64_t cut_into_pieces(Job* job) noexcept nogil:
    """Returns how many there are. A piece is one block of the backend's, or nothing."""
    cdef Region* others = &job.others
    cdef int g, axis = job.axis, last = job.rows.groups - 1
    cdef int64_t lines = 1, lanes, height = job.rows.top - job.rows.bottom + 1
    if last == 0:
        return (height - 1) // (TILE * ROWS) + 1
    copy_region(others, &job.rows)
    others.bottom -= others.high[axis]
    others.top -= others.low[axis]
    others.low[axis] = others.high[axis] = 0
    tighten(others)
    if axis < last - 1:
        lines, lanes = line_count(others), longest_line(others)
    else:  # the lanes run along the other one of the last two axes
        g = 2 * last - 1 - axis
        lanes = others.high[g] - others.low[g] + 1
        for g in range(last - 1):
            lines *= others.high[g] - others.low[g] + 1
    job.blocks = (lanes - 1) // TILE + 1
    job.chunks = (min(height, job.rows.high[axis] - job.rows.low[axis] + TILE) - 1) // ROWS + 1
    return lines * job.blocks * job.chunks


cdef bint find_tile_block(const Job* job, int64_t piece, TileBlock* block) noexcept nogil:
    """Describe a piece to the backend. False if it has no outputs."""
    cdef const Region* others = &job.others
    cdef Span span
    cdef int g, axis = job.axis, last = job.rows.groups - 1
    cdef int64_t index, width, skip, spread, slope = job.shared.slope
    block.source, block.target = job.source.origin, job.target.origin
    if last == 0:
        block.others, block.lanes = 0, TILE
        block.high = job.rows.top - piece * TILE * ROWS
        block.low = max(block.high - TILE * ROWS + 1, job.rows.bottom)
        block.top = block.high - (TILE - 1)
        block.bottom = block.top - (block.high - block.low) // TILE * TILE
        return True

    index = piece // job.chunks // job.blocks
    skip = piece // job.chunks % job.blocks * TILE
    if axis < last - 1:
        find_line(others, index, &span)
    else:
        span.total = 0
        for g in range(last - 1):
            width = others.high[g] - others.low[g] + 1
            span.count[g] = others.low[g] + index % width
            span.total += span.count[g]
            index //= width
        g = 2 * last - 1 - axis
        span.length = others.high[g] - others.low[g] + 1
        span.count[last - 1] = others.low[last - 1]
        span.total += others.low[g] if axis == last else others.high[g]
    if span.length <= skip:
        return False
    block.lanes = min(span.length - skip, TILE)
    block.others = span.total - slope * skip
    span.count[last - 1] += skip
    span.count[axis] = -block.others  # as it would be at a total of 0
    for g in range(last):
        block.source += span.count[g] * job.source.stride[g]
        block.target += span.count[g] * job.target.stride[g]

    block.low, block.high = job.rows.low[axis], job.rows.high[axis]
    spread = -slope * (block.lanes - 1)
    block.top = min(job.rows.top, block.high + block.others + max(spread, 0))
    block.top -= piece % job.chunks * ROWS
    block.bottom = max(
        job.rows.bottom, block.low + block.others + min(spread, 0), block.top - ROWS + 1
    )
    return block.bottom <= block.top


cdef StepReport do_piece(
    const SimdBackend* backend, Job* job, int64_t piece, double* scratch
) noexcept nogil:
    cdef TileBlock block
    cdef Range guess
    cdef bint leading = job.shared.single and piece == 0
    if not find_tile_block(job, piece, &block) or (
        (block.high if job.shared.single else block.top) <= os_read(&job.unsafe)
    ):
        return StepReport(-1, -1)
    guess.start, guess.end = 0, -1
    backend.convolve(&job.shared, &block, job.guess if leading else &guess, scratch)
    if not job.shared.last:
        return StepReport(-1, -1)
    if block.unsafe > os_read(&job.unsafe):
        os_write(&job.unsafe, block.unsafe)
    return StepReport(block.unsafe, block.top_reach if leading else -1)


cdef inline StepReport merged(StepReport a, StepReport b) noexcept nogil:
    return StepReport(max(a.unsafe, b.unsafe), max(a.top_reach, b.top_reach))


cdef class Stepper:
    """Takes steps. Along each axis, it drops less than 2**-bits of any output, and rounds less
    than 2**-bits for each cell of the step in plain doubles.
    """

    def __init__(
        self, str backend, double[:, ::1] inverses, int bits, int threads, InterruptMonitor monitor
    ):
        self.backend = backend_named(backend)
        self.inverse_factorial_owner = inverses
        self.inverse_factorials = WideColumns(&inverses[0, 0], &inverses[1, 0], &inverses[2, 0])
        self.bits, self.threads, self.monitor = bits, threads, monitor
        self.scratch_each = SCRATCH(inverses.shape[1])
        self.scratch = <double*>malloc(threads * self.scratch_each * sizeof(double))
        self.thread_work = <ThreadWork*>malloc(threads * sizeof(ThreadWork))
        if self.scratch == NULL or self.thread_work == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.scratch)
        free(self.thread_work)
        free(self.weights.at.hi)
        free(self.stages[0].buffer.at.hi)
        free(self.stages[1].buffer.at.hi)

    cdef bint prepare(self, State* state, const Region* tight) noexcept nogil:
        """Allocate and pad a tight region that is not empty. False if the work must stop."""
        cdef int64_t start = 0, lines = line_count(tight)
        if not allocate(state, tight):
            self.monitor.out_of_memory()
            return False
        while start < lines:
            if start and self.monitor.stopped():
                return False
            pad(state, tight, start, min(start + LINES_AT_ONCE, lines))
            start += LINES_AT_ONCE
        return True

    cdef StepReport step(
        self, const State* source, State* target, const Wide* mass, int64_t cells,
        int64_t bottom, int64_t top, int64_t safe,
    ) noexcept nogil:
        """Fill the target's rows from bottom to top, using no source row below `safe`."""
        cdef Job job
        cdef Region wanted
        cdef State* stage
        cdef int g, h, last = source.region.groups - 1
        cdef StepReport report = StepReport(-1, -1)
        cdef bint reachable = source.region.bottom <= min(source.region.top, top)

        copy_region(&wanted, &target.region)
        wanted.bottom, wanted.top = max(wanted.bottom, bottom), min(wanted.top, top)
        if not tighten(&wanted):
            return report
        for g in range(last + 1):
            reachable &= source.region.low[g] <= wanted.high[g]

        job.source, job.shared.safe, job.anchored = source, safe, source.anchored
        job.shared.plain_budget = cells * power_of_two(53 - self.bits)
        for g in range(last if reachable else 0):
            # Axes up to g have moved on. The box stays as it is here, not tightened, so that it
            # holds the next stage's box on every axis but the one that is convolved.
            stage = &self.stages[g % 2]
            copy_region(&stage.region, &wanted)
            for h in range(g + 1, last + 1):
                stage.region.low[h] = source.region.low[h]
                stage.region.high[h] = min(source.region.high[h], wanted.high[h])
                stage.region.bottom -= wanted.high[h] - source.region.low[h]
            stage.region.bottom = max(stage.region.bottom, source.region.bottom)
            copy_region(&job.rows, &stage.region)
            job.rows.bottom = max(job.rows.bottom, safe)
            job.target, job.axis, job.shared.last = stage, g, False
            if tighten(&job.rows):
                if not self.prepare(stage, &job.rows):
                    return report
                self.convolve(&job, mass[g], True)
            if self.monitor.stopped():
                return report
            job.source = stage

        copy_region(&job.rows, &wanted)
        job.target, job.axis, job.shared.last = target, last, True
        report = self.convolve(&job, mass[last], reachable)
        target.depth = max(target.depth, source.depth + last + 1)
        target.anchored = max(target.anchored, job.anchored)
        return report

    cdef StepReport convolve(self, Job* job, Wide mass, bint reachable) noexcept nogil:
        """One axis. Rows that no source can reach are set to zero."""
        cdef const Region* source = &job.source.region
        cdef ConvolutionArgs* shared = &job.shared
        cdef int axis = job.axis, groups = source.groups, cutoff = self.bits + 3
        cdef int64_t piece, pieces, span
        cdef StepReport report = StepReport(-1, -1)

        shared.low, shared.high = source.low[axis], source.high[axis]
        shared.bottom, shared.top = source.bottom, source.top
        shared.first_term = max(0, job.rows.low[axis] - shared.high, job.rows.bottom - source.top)
        shared.last_term = min(job.rows.high[axis] - shared.low, job.rows.top - source.bottom)
        if not reachable or mass.hi == 0:
            shared.last_term = min(shared.last_term, 0 if reachable else -1)
            mass = wide_one()
        span = max(min(shared.last_term, job.rows.top - shared.safe) - shared.first_term + 1, 0)
        if not reserve(&self.weights, span + 2 * TILE):
            self.monitor.out_of_memory()
            return report
        self.backend.poisson_weights(
            &mass.hi, &self.inverse_factorials,
            shared.first_term, shared.first_term + span - 1, &self.weights.at,
        )

        # For correctness: the two dropped tails are below 2**(3 - cutoff) (span + 33) / 32, and an
        # anchored sum of m terms is good to 4 (m + 3)**2 u**2.
        while (<int64_t>32 << (cutoff - self.bits - 3)) < span + 33:
            cutoff += 1
        shared.cutoff, shared.edge_share = cutoff, power_of_two(2 - cutoff)
        job.anchored += 4 * U * U * (min(span, WINDOW) + 3) * (min(span, WINDOW) + 3)

        shared.source, shared.target = job.source.buffer.at, job.target.buffer.at
        shared.weights = self.weights.at
        shared.source_stride = job.source.row_stride + job.source.stride[axis]
        shared.target_stride = job.target.row_stride + job.target.stride[axis]
        shared.single = groups == 1
        shared.slope = 1 if axis == max(groups - 2, 0) else -1 if axis == groups - 1 else 0
        job.unsafe, job.guess = -1, &job.target.terms
        pieces = cut_into_pieces(job)
        shared.parallel = self.threads > 1 and pieces > 1 and (
            line_count(&job.rows) * longest_line(&job.rows) >= PARALLEL_OUTPUTS
            and parallel_is_worthwhile()
        )
        if shared.parallel:
            return self.in_parallel(job, pieces)
        for piece in range(pieces):
            if piece and self.monitor.stopped():
                break
            report = merged(report, do_piece(self.backend, job, piece, self.scratch))
        return report

    cdef StepReport in_parallel(self, Job* job, int64_t pieces) noexcept nogil:
        """Each thread starts on its own run of pieces, whose sources it mostly wrote itself."""
        cdef StepReport report = StepReport(-1, -1)
        cdef int i, team = max(self.team, min(self.threads, pieces))
        self.team = start_workers(team)
        if self.team < team:
            self.threads = team = self.team
        cdef double start = os_seconds(), serial = 1e300
        for i in range(team):
            self.thread_work[i].next = i * pieces // team
            self.thread_work[i].end = (i + 1) * pieces // team
        for i in prange(team, num_threads=team, schedule="static"):
            self.do_thread_work(job, i)
        for i in range(team):
            report = merged(report, self.thread_work[i].report)
            if self.thread_work[i].done:  # the quickest thread is the one that had a core to itself
                serial = min(serial, self.thread_work[i].took / self.thread_work[i].done * pieces)
        record_region(os_seconds() - start, serial)
        return report

    cdef void do_thread_work(self, Job* job, int own) noexcept nogil:
        """Do one's own pieces, and then help with the others'."""
        cdef ThreadWork* work
        cdef StepReport report = StepReport(-1, -1)
        cdef double* scratch = self.scratch + own * self.scratch_each
        cdef double start = os_seconds()
        cdef int64_t piece, done = 0
        cdef int i
        cdef os_fp_state saved  # a worker has the state of whoever started or last used it
        os_fp_save(&saved)
        os_fp_default()
        for i in range(self.team):
            work = &self.thread_work[(own + i) % self.team]
            while not self.monitor.stopped():
                piece = os_take_ticket(&work.next)
                if piece >= work.end:
                    break
                report = merged(report, do_piece(self.backend, job, piece, scratch))
                done += 1
        os_fp_restore(&saved)
        work = &self.thread_work[own]
        work.report, work.done, work.took = report, done, os_seconds() - start
