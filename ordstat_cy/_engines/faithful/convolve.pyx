# optimisation: -O3
"""Noe's step: convolve a state with the weights d**j / j!, along each group's axis in turn."""

from libc.stdlib cimport free, malloc

from ..._arithmetic.pair cimport power_of_two, rows, wide_div, wide_one
from ..._infra.fast_paths cimport FastPath
from ..._infra.self_check cimport check_build
from ..._infra.signals cimport check_signals
from .backends cimport loops_of
from .crew cimport Crew
from .state cimport (
    TILE,
    History,
    Line,
    allocate,
    copy_region,
    find_line,
    height,
    keep_rows,
    line_count,
    longer,
    longest_line,
    pad,
    release,
    reserve,
    slope,
    tighten,
    width,
)
from .tiles cimport ANCHOR_BOUND, BLOCK_TILES, MOST_TILTED_TERMS, SCRATCH, TileBlock

import numpy as np

# With either of these off, no tile is tried as an anchored sum.
cdef FastPath ANCHORED_TILES = FastPath("anchored tiles")
cdef FastPath DECLINED_TILES = FastPath("declined tiles")

# For tuning.
cdef enum:
    LINES_AT_ONCE = 1024  # are padded, as one piece
    FEWEST_TILTED_TERMS = 10  # a shorter sum is quicker in pairs
    ONE_GROUP_PIECE = 64 * TILE  # outputs, in at most BLOCK_TILES tiles
    # A piece hands its range of terms on from column to column, which saves searching for it.
    COLUMNS_PER_PIECE = 8
    FEWEST_PIECES = 6  # but not at the price of leaving fewer than these to share

# For correctness.
cdef double U = 2.0 ** -53
cdef int FEWEST_BITS = 58  # Lemma E7 needs r <= 2**-58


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


cdef inline int64_t ceil_div(int64_t a, int64_t b) noexcept nogil:
    return (a + b - 1) // b


cdef inline int bit_length(int64_t number) noexcept nogil:
    cdef int bits = 0
    while number >> bits:
        bits += 1
    return bits


cdef inline int lane_group(const Job* job) noexcept nogil:
    """Along either of the last two axes, the lanes of a tile differ in the other of these."""
    cdef int last = job.outputs.groups - 1
    return last if job.axis == last - 1 else last - 1


cdef int64_t cut_into_pieces(Job* job) noexcept nogil:
    """Returns how many there are. A piece is a few of the backend's blocks, side by side."""
    cdef const Region* outputs = &job.outputs
    cdef Region* others = &job.others
    cdef int g, axis = job.axis, last = outputs.groups - 1
    cdef int64_t lines = 1, lanes
    if last == 0:
        job.columns = job.columns_per_piece = 1
        return ceil_div(height(outputs), ONE_GROUP_PIECE)
    copy_region(others, outputs)
    others.min_total -= others.max_points[axis]
    others.max_total -= others.min_points[axis]
    others.min_points[axis] = others.max_points[axis] = 0
    tighten(others)
    if axis < last - 1:
        lines, lanes = line_count(others), longest_line(others)
    else:
        lanes = width(others, lane_group(job))
        for g in range(last - 1):
            lines *= width(others, g)
    job.columns = ceil_div(lanes, TILE)
    job.layers = ceil_div(min(height(outputs), width(outputs, axis) + TILE - 1), BLOCK_TILES)
    job.columns_per_piece = lines * job.columns * job.layers // FEWEST_PIECES
    job.columns_per_piece = min(max(job.columns_per_piece, 1), COLUMNS_PER_PIECE)
    return lines * ceil_div(job.columns, job.columns_per_piece) * job.layers


cdef void find_block_of_one_group(const Job* job, int64_t layer, TileBlock* block) noexcept nogil:
    block.source, block.target = job.source.origin, job.target.origin
    block.others, block.lanes = 0, TILE
    block.max_points = job.outputs.max_total - layer * ONE_GROUP_PIECE
    block.min_points = max(block.max_points - ONE_GROUP_PIECE + 1, job.outputs.min_total)
    block.max_total = block.max_points - (TILE - 1)
    block.min_total = block.max_total - (block.max_points - block.min_points) // TILE * TILE


cdef bint find_block(
    const Job* job, int64_t index, int64_t column, int64_t layer, TileBlock* block
) noexcept nogil:
    """Describe a block of the index-th line of `others`. False if it has no outputs."""
    cdef const Region* others = &job.others
    cdef Line line
    cdef int g, axis = job.axis, last = others.groups - 1
    cdef int64_t spread, skipped = column * TILE
    if axis < last - 1:
        find_line(others, index, &line)
    else:
        line.total = 0
        for g in range(last - 1):
            line.points[g] = others.min_points[g] + index % width(others, g)
            line.total += line.points[g]
            index //= width(others, g)
        g = lane_group(job)
        line.length = width(others, g)
        line.points[last - 1] = others.min_points[last - 1]
        line.total += others.min_points[g] if axis == last else others.max_points[g]
    if line.length <= skipped:
        return False
    block.lanes = min(line.length - skipped, TILE)
    block.others = line.total - job.args.slope * skipped
    line.points[last - 1] += skipped
    line.points[axis] = -block.others  # as it would be at a total of 0
    block.source, block.target = job.source.origin, job.target.origin
    for g in range(last):
        block.source += line.points[g] * job.source.stride[g]
        block.target += line.points[g] * job.target.stride[g]

    block.min_points, block.max_points = job.outputs.min_points[axis], job.outputs.max_points[axis]
    spread = -job.args.slope * (block.lanes - 1)
    block.max_total = min(job.outputs.max_total, block.max_points + block.others + max(spread, 0))
    block.max_total -= layer * BLOCK_TILES
    block.min_total = max(job.outputs.min_total, block.min_points + block.others + min(spread, 0))
    block.min_total = max(block.min_total, block.max_total - BLOCK_TILES + 1)
    return block.min_total <= block.max_total


cdef inline void note_paths(const Job* job, const TileBlock* block) noexcept nogil:
    if block.anchored:
        ANCHORED_TILES.ran()
    if block.in_pairs and job.args.may_anchor:
        DECLINED_TILES.ran()


cdef void piece_task(void* stepper, int64_t piece, int thread) noexcept nogil:
    (<Stepper>stepper).do_piece(piece, thread)


cdef class Stepper:
    """Takes steps. Along each axis, it drops less than 2**-bits of any output (Lemma E7), and
    rounds less than 2**-bits for each cell of the step in plain doubles (Lemma E5).
    """

    def __init__(self, int backend, double[:, ::1] inverses, int bits, int groups, Crew crew):
        cdef int size
        self.backend = loops_of(backend)
        self.inverse_factorial_owner = inverses.base
        self.inverse_factorials = WideColumns(&inverses[0, 0], &inverses[1, 0], &inverses[2, 0])
        self.set_bits(bits)
        self.monitor, self.pieces = crew.monitor, Pieces(crew)
        self.job.args.one_group = groups == 1
        self.may_anchor = ANCHORED_TILES.enabled and DECLINED_TILES.enabled
        for size in range(32):
            self.guesses[size].max = -1
        self.scratch_each = SCRATCH(inverses.shape[1], groups == 1)
        self.scratch = <double*>malloc(crew.size * self.scratch_each * sizeof(double))
        if self.scratch == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.scratch)
        self.release_buffers()

    cdef void release_buffers(self) noexcept nogil:
        release(&self.weights)
        release(&self.stages[0].buffer)
        release(&self.stages[1].buffer)

    cdef void set_bits(self, int bits) noexcept nogil:
        self.bits = max(bits, FEWEST_BITS)

    cdef int end_bits(self, int64_t terms) noexcept nogil:
        """Lemma E7: with r = 2**-end_bits, the dropped terms are below r terms / 32 <= 2**-bits."""
        return self.bits + bit_length(terms // 32)

    cdef double plain_budget(self, int64_t cells) noexcept nogil:
        """Lemma E5: the error allowed to the terms in plain doubles, over u."""
        return cells * power_of_two(-self.bits) / U

    cdef double anchored_error(self, int64_t terms) noexcept nogil:
        """Lemma E5, for a convolution of at most so many terms."""
        cdef double core = min(terms, MOST_TILTED_TERMS)
        return ANCHOR_BOUND * U * U * (core + 3) * (core + 3)

    cdef bint prepare(self, State* state, const Region* tight) noexcept nogil:
        """Allocate a tight region that is not empty. False if memory ran out.

        One group's single line is padded here. The lines of several are padded as they are filled.
        """
        if not allocate(state, tight):
            self.monitor.out_of_memory()
            return False
        if tight.groups == 1:
            pad(state, tight, 0, 1)
        return True

    cdef void step(
        self, const State* source, State* target, const Wide* mass, int64_t cells,
        int64_t min_total, int64_t max_total,
    ) noexcept nogil:
        """Fill these rows of the target."""
        cdef Job* job = &self.job
        cdef Region wanted
        cdef Region* box
        cdef State* stage
        cdef const Region* sources = &source.region
        cdef int g, h, last = sources.groups - 1
        cdef bint reachable = sources.min_total <= min(sources.max_total, max_total)

        copy_region(&wanted, &target.region)
        if not keep_rows(&wanted, min_total, max_total):
            return
        for g in range(last + 1):
            reachable &= sources.min_points[g] <= wanted.max_points[g]

        job.source, job.anchored_error = source, source.history.anchored_error
        job.guess = &self.guesses[bit_length(cells)]
        job.args.plain_budget = self.plain_budget(cells)
        for g in range(last if reachable else 0):
            # Axes up to g have moved on. The box stays as it is here, not tightened, so that it
            # holds the next stage's box on every axis but the one that is convolved.
            stage = &self.stages[g % 2]
            box = &stage.region
            copy_region(box, &wanted)
            for h in range(g + 1, last + 1):
                box.min_points[h] = sources.min_points[h]
                box.max_points[h] = min(sources.max_points[h], wanted.max_points[h])
                box.min_total -= wanted.max_points[h] - sources.min_points[h]
            box.min_total = max(box.min_total, sources.min_total)
            copy_region(&job.outputs, box)
            job.target, job.axis = stage, g
            if tighten(&job.outputs):
                if not self.prepare(stage, &job.outputs):
                    return
                self.convolve(mass[g], True)
            if self.monitor.has_stopped():
                return
            job.source = stage

        copy_region(&job.outputs, &wanted)
        job.target, job.axis = target, last
        self.convolve(mass[last], reachable)
        target.history = longer(
            target.history, History(source.history.depth + last + 1, job.anchored_error)
        )

    cdef void convolve(self, Wide mass, bint reachable) noexcept nogil:
        """The job's axis. Outputs that no source can reach are set to zero."""
        cdef Job* job = &self.job
        cdef ConvolutionArgs* args = &job.args
        cdef const Region* sources = &job.source.region
        cdef const Region* outputs = &job.outputs
        cdef int axis = job.axis, groups = sources.groups
        cdef int64_t terms

        args.min_points, args.max_points = sources.min_points[axis], sources.max_points[axis]
        args.min_total, args.max_total = sources.min_total, sources.max_total
        args.min_term = max(
            0, outputs.min_points[axis] - args.max_points, outputs.min_total - args.max_total
        )
        args.max_term = min(
            outputs.max_points[axis] - args.min_points, outputs.max_total - args.min_total
        )
        if not reachable or mass.hi == 0:  # no term, or only the one with j = 0
            args.max_term = min(args.max_term, 0 if reachable else -1)
            mass = wide_one()
        terms = max(args.max_term - args.min_term + 1, 0)
        if not reserve(&self.weights, terms + 2 * TILE):
            self.monitor.out_of_memory()
            return
        self.backend.poisson_weights(
            &mass.hi, &self.inverse_factorials,
            args.min_term, args.min_term + terms - 1, &self.weights.at,
        )

        args.cutoff = self.end_bits(terms) + 2
        args.end_ratio = power_of_two(-self.end_bits(terms))
        job.anchored_error += self.anchored_error(terms)

        args.source, args.target = job.source.buffer.at, job.target.buffer.at
        args.weights = self.weights.at
        args.source_stride = job.source.row_stride + job.source.stride[axis]
        args.target_stride = job.target.row_stride + job.target.stride[axis]
        args.slope = slope(groups, axis)
        args.may_anchor = self.may_anchor and terms >= FEWEST_TILTED_TERMS

        job.padding_pieces = 0 if groups == 1 else ceil_div(line_count(outputs), LINES_AT_ONCE)
        self.pieces.do_all(
            piece_task, <void*>self, job.padding_pieces + cut_into_pieces(job),
            line_count(outputs) * longest_line(outputs), terms,
        )

    cdef void do_piece(self, int64_t piece, int thread) noexcept nogil:
        cdef Job* job = &self.job
        cdef double* scratch = self.scratch + thread * self.scratch_each
        cdef TileBlock block
        cdef TermRange guess = TermRange(0, 0, 0, -1, 1)
        cdef int64_t column, start, stop, pieces_per_line
        if job.args.one_group:
            find_block_of_one_group(job, piece, &block)
            self.backend.convolve(&job.args, &block, &guess if piece else job.guess, scratch)
            note_paths(job, &block)
            return

        if piece < job.padding_pieces:
            start = piece * LINES_AT_ONCE
            stop = min(start + LINES_AT_ONCE, line_count(&job.outputs))
            pad(job.target, &job.outputs, start, stop)
            return
        piece -= job.padding_pieces
        pieces_per_line = ceil_div(job.columns, job.columns_per_piece)
        start = piece // job.layers % pieces_per_line * job.columns_per_piece
        for column in range(start, min(start + job.columns_per_piece, job.columns)):
            if find_block(
                job, piece // job.layers // pieces_per_line, column, piece % job.layers, &block
            ):
                self.backend.convolve(&job.args, &block, &guess, scratch)
                note_paths(job, &block)


check_build(__name__, NULL)
