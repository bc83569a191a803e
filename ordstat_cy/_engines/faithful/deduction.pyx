# optimisation: -O3
"""A deduction: from a step of two groups, take off the paths that broke a lower limit on the way.

Each such path has a first exit, and is free after it. So they add up to the exits times the weights
of the cells after their cuts, as in Bolshev's recursion. Over a short stretch that is a modest
share of each output, and the subtraction loses only a few bits, which Lemma E17 counts.
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor, log2, rint
from libc.stdint cimport uintptr_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from ..._arithmetic.pair cimport Wide, wide_one
from ..._infra.runtime cimport os_read, os_write
from ..._infra.self_check cimport check_build
from .state cimport (
    TILE,
    Line,
    WideColumns,
    address,
    copy_region,
    find_line,
    keep_rows,
    longer,
    release,
    reserve,
    width,
)
from .tiles cimport DEDUCTION_ROWS, EXIT_PADDING, LARGEST_SUM, OVERRUN, SMALLEST_SUM, Panel

from ..._arithmetic import pair

cdef enum:
    WEIGHT_ROOM = DEDUCTION_ROWS + 2 * TILE
    PANEL_ARRAY = TILE * (DEDUCTION_ROWS + TILE)  # the doubles in each of a panel's six arrays
    DEDUCTION_SCRATCH = 6 * PANEL_ARRAY + TILE  # for one thread
    OUTPUT_CENTRE = 600  # for tuning: the exponent that the outputs are brought near

# For correctness, by Lemma E17.
cdef double LEAST_REMAINDER = 1.0 / 30  # the share of an output that its deduction must leave
cdef double U = 2.0 ** -53
cdef double AMPLIFICATION = 32
cdef double LARGEST_TAIL_RATIO = 2.0 ** -10
cdef double WEIGHT_ERROR = (pair.SUM_DEPTH + 4) * pair.OPERATION_ERROR  # for each point


cdef inline WideColumns moved(WideColumns numbers, int64_t distance) noexcept nogil:
    return WideColumns(numbers.hi + distance, numbers.lo + distance, numbers.ex + distance)


cdef inline int64_t lowest_total(const DeductionArgs* args, int64_t column) noexcept nogil:
    return max(args.min_total, column + args.min_points[1])


cdef inline int64_t highest_total(const DeductionArgs* args, int64_t column) noexcept nogil:
    return min(args.max_total, column + args.max_points[1])


cdef inline double exponent_at(
    const DeductionArgs* args, int64_t total, int64_t column
) noexcept nogil:
    return args.target.ex[args.origin + total * args.stride + column]


cdef bint frame_panel(
    const DeductionArgs* args, int64_t column, double* scratch, Panel* panel
) noexcept nogil:
    """Choose the rows and powers of two of the TILE columns from this one on.

    False if an output is 0.
    """
    cdef int64_t lane, total, lanes = min(args.max_points[0] - column + 1, TILE)
    cdef int64_t middle = column + lanes // 2
    cdef int64_t low = lowest_total(args, middle), high = highest_total(args, middle)
    panel.column, panel.min_total = column, lowest_total(args, column)
    panel.max_total = highest_total(args, column + lanes - 1)
    panel.tilt = rint(
        (exponent_at(args, high, middle) - exponent_at(args, low, middle)) / max(high - low, 1)
    )
    if not fabs(panel.tilt) < 1e6:
        return False
    for lane in range(lanes, TILE):
        panel.shift[lane] = INFINITY  # which makes a spare lane 0
    for lane in range(lanes):
        total = (lowest_total(args, column + lane) + highest_total(args, column + lane)) // 2
        panel.shift[lane] = exponent_at(args, total, column + lane) - panel.tilt * total
        panel.shift[lane] -= OUTPUT_CENTRE
        if not fabs(panel.shift[lane]) < 1e15:
            return False
    scratch += -(<uintptr_t>scratch // sizeof(double)) % TILE  # so no tile straddles cache lines
    panel.anchor, panel.sum = scratch, scratch + PANEL_ARRAY
    panel.low, panel.tails = scratch + 2 * PANEL_ARRAY, scratch + 3 * PANEL_ARRAY
    panel.stage_hi = scratch + 4 * PANEL_ARRAY + OVERRUN
    panel.stage_lo = panel.stage_hi + PANEL_ARRAY
    return True


cdef bint is_proven(
    const DeductionArgs* args, const Panel* panel, double tail_ratio
) noexcept nogil:
    """Whether the conditions of Lemma E17 hold for every remainder. A NaN fails one of them."""
    cdef int64_t total, lane, i
    cdef const double* outputs
    cdef double before, failed = 0
    for total in range(panel.min_total, panel.max_total + 1):
        outputs = args.target.hi + args.origin + total * args.stride + panel.column
        for lane in range(TILE):
            i = (total - panel.min_total) * TILE + lane
            before = 0.5 * panel.anchor[i]
            if (outputs[lane] >= 1) & (not (  # a spare lane has the output 0
                (panel.sum[i] > before * LEAST_REMAINDER)
                & (before < LARGEST_SUM)
                & (panel.tails[i] + SMALLEST_SUM < before * tail_ratio)
                & (panel.low[i] < INFINITY)
            )):
                failed = 1
    return not failed


cdef void panel_task(void* deduction, int64_t piece, int thread) noexcept nogil:
    cdef const DeductionArgs* args = &(<Deduction>deduction).args
    cdef long long* declined = &(<Deduction>deduction).declined
    cdef double* scratch = (<Deduction>deduction).scratch + thread * DEDUCTION_SCRATCH
    cdef Panel panel
    if os_read(declined):
        return
    if frame_panel(args, args.min_points[0] + piece * TILE, scratch, &panel):
        (<Deduction>deduction).stepper.backend.find_remainders(args, &panel)
        if is_proven(args, &panel, (<Deduction>deduction).tail_ratio):
            (<Deduction>deduction).stepper.backend.put_remainders(args, &panel)
            return
    os_write(declined, 1)


@cython.final
cdef class Deduction:
    """Records the exits of a stretch. A deduction within another uses the last few of them."""

    def __init__(self, Plan plan, Stepper stepper, int threads):
        self.plan, self.stepper = plan, stepper
        self.scratch = <double*>malloc(threads * DEDUCTION_SCRATCH * sizeof(double))
        if self.scratch == NULL or not reserve(&self.weights, 2 * MOST_EXITS * WEIGHT_ROOM):
            raise MemoryError

    def __dealloc__(self):
        free(self.scratch)
        release(&self.entries)
        release(&self.weights)

    cdef bint start(self, const Region* sources, const Region* window) noexcept nogil:
        """Forget all exits, and make room for those of a stretch. False if memory ran out."""
        self.count = 0
        self.row_room = max(window.max_points[0] - sources.min_points[0], 0) + 1 + 2 * EXIT_PADDING
        return reserve(&self.entries, MOST_EXITS * self.row_room)

    cdef void record(self, Py_ssize_t cut, const State* state, int64_t max_total) noexcept nogil:
        """The state's rows up to this total are exits."""
        cdef int64_t total, i, at
        cdef ExitRow* row
        cdef WideColumns copy
        cdef Line line
        for total in range(state.region.min_total, min(max_total, state.region.max_total) + 1):
            find_line(&state.region, state.region.max_total - total, &line)
            row, at = &self.exits[self.count], address(state, &line)
            row.total, row.min_column = total, line.points[0]
            row.max_column = row.min_column + line.length - 1
            copy = row.entries = moved(self.entries.at, self.count * self.row_room + EXIT_PADDING)
            memcpy(copy.hi, state.buffer.at.hi + at, line.length * sizeof(double))
            memcpy(copy.lo, state.buffer.at.lo + at, line.length * sizeof(double))
            memcpy(copy.ex, state.buffer.at.ex + at, line.length * sizeof(double))
            for i in range(EXIT_PADDING):
                copy.hi[-1 - i], copy.lo[-1 - i], copy.ex[-1 - i] = 0, 0, -INFINITY
                at = line.length + i
                copy.hi[at], copy.lo[at], copy.ex[at] = 0, 0, -INFINITY
            self.cuts[self.count], self.histories[self.count] = cut, state.history
            self.count += 1

    cdef bint deduct(
        self, int first, const State* source, State* target, Py_ssize_t left, Py_ssize_t right,
        int64_t min_total, int64_t max_total,
    ) noexcept nogil:
        """Take the exits from the given one on off these rows of the target, which holds one step
        from the source. False if it declines, and then those rows hold anything.
        """
        cdef DeductionArgs* args = &self.args
        cdef Region wanted
        cdef int g, index
        copy_region(&wanted, &target.region)
        if first == self.count or not keep_rows(&wanted, min_total, max_total):
            return True
        for index in range(first, self.count):
            self.weigh(index, right, wanted.max_total)
        args.target, args.origin, args.stride = target.buffer.at, target.origin, target.row_stride
        args.min_total, args.max_total = wanted.min_total, wanted.max_total
        for g in range(2):
            args.min_points[g], args.max_points[g] = wanted.min_points[g], wanted.max_points[g]
        args.exits, args.exit_count = &self.exits[first], self.count - first

        # Lemma E17: an output has at most `rows` terms for each exit.
        cdef int64_t rows = wanted.max_total - source.region.min_total + 1
        cdef double budget = self.stepper.plain_budget(right - left)
        args.drop_exponent = floor(log2(budget * U / (args.exit_count * rows))) - 1
        self.tail_ratio = min(budget / (rows + args.exit_count + 4), LARGEST_TAIL_RATIO)
        args.core_exponent = floor(log2(self.tail_ratio / args.exit_count)) - 1  # for tuning

        self.declined = 0
        self.stepper.pieces.do_all(
            panel_task, <void*>self, (width(&wanted, 0) - 1) // TILE + 1,
            width(&wanted, 0) * rows, rows * args.exit_count,
        )
        if self.declined:
            return False
        target.history = self.history_after(first, source.history, target.history, rows)
        return True

    cdef void weigh(self, int index, Py_ssize_t right, int64_t max_total) noexcept nogil:
        """Give an exit the weights of the cells from its cut to `right`."""
        cdef ExitRow* row = &self.exits[index]
        cdef Wide mass[2]
        cdef int g
        cdef int64_t j
        self.plan.add_masses(self.cuts[index], right, mass)
        for g in range(2):
            row.weights[g] = moved(self.weights.at, (2 * index + g) * WEIGHT_ROOM)
            row.max_term[g] = max_total - row.total
            if mass[g].hi == 0:
                row.max_term[g], mass[g] = 0, wide_one()
            self.stepper.backend.poisson_weights(
                &mass[g].hi, &self.stepper.inverse_factorials, 0, row.max_term[g], &row.weights[g]
            )
        for j in range(-TILE, row.max_term[0] + 1):
            row.falling[DEDUCTION_ROWS - 1 - j] = -INFINITY if j < 0 else row.weights[0].ex[j]

    cdef History history_after(
        self, int first, History source, History step, int64_t rows
    ) noexcept nogil:
        """Lemma E17: whatever was rounded within the stretch counts AMPLIFICATION times."""
        cdef History exits = source
        cdef int index, count = self.count - first
        for index in range(first, self.count):
            exits = longer(exits, self.histories[index])
        cdef double k = 1 + rows + 4 * (exits.depth + 2 - source.depth)
        cdef double error = exits.anchored_error + step.anchored_error - 2 * source.anchored_error
        error += 2 * (k * (k + 2) * U * U + (rows + 1) * WEIGHT_ERROR)  # Lemmas E1 and E12
        error += 4 * count * (rows + 3) * (rows + count + 4) * U * U
        return History(exits.depth + 2, source.anchored_error + AMPLIFICATION * error)


check_build(__name__, NULL)
