# optimisation: -O2
"""A walk: a few short steps of one group in a row, whose entries stay tilted doubles throughout.

Beside a limit, a step has some fifty outputs, and setting it up would cost more than its sums. So a
walk tilts its source once, and takes the number of terms from a table. The backend checks each
output as it does any anchored sum, so a wrong guess costs time and nothing else.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, rint
from libc.stdint cimport uintptr_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from ..._arithmetic.pair cimport power_of_two
from ..._infra.self_check cimport check_build
from .state cimport longer
from .tiles cimport WALK_PADDING, WALK_ROWS, WALK_TERMS

# For tuning.
cdef double RATE_UNIT = 0.125
cdef double CENTRE = 600  # the exponent that the entries are brought near
cdef enum:
    BUFFER = WALK_ROWS + 2 * WALK_PADDING + TILE  # from the high parts to the low ones
    BELOW_THE_TOP = 8  # the rate is read so many rows down, where an upper limit bends it less
    SPARE_WEIGHTS = 4

# For correctness.
cdef double U = 2.0 ** -53


@cython.final
cdef class Walk:
    """Each step drops and rounds no more than one of the `Stepper` does."""

    def __init__(self, Stepper stepper):
        cdef size_t line = TILE * sizeof(double)
        self.stepper = stepper
        self.memory = calloc(1, line + sizeof(WalkWeights) + 4 * BUFFER * sizeof(double))
        if self.memory == NULL:
            raise MemoryError
        self.weights = <WalkWeights*>((<uintptr_t>self.memory + line - 1) // line * line)
        self.buffers[0] = <double*>(self.weights + 1) + WALK_PADDING
        self.buffers[1] = self.buffers[0] + 2 * BUFFER
        self.step.end_ratio = power_of_two(-stepper.bits) * 32 / WALK_ROWS  # Lemma E7

    def __dealloc__(self):
        free(self.memory)

    cdef bint start(self, const State* source, int64_t max_total) noexcept nogil:
        """From the rows up to this total. False if they are none or too many, or end in a zero."""
        self.min_total = source.region.min_total
        self.max_total = min(source.region.max_total, max_total)
        cdef int64_t rows = self.max_total - self.min_total + 1, at = source.origin + self.min_total
        if not 0 < rows <= WALK_ROWS:
            return False
        cdef const double* ex = source.buffer.at.ex + at
        self.tilt = rint((ex[rows - 1] - ex[0]) / max(rows - 1, 1))
        if not fabs(self.tilt) < 1e6:
            return False
        self.shift = ex[rows // 2] - self.tilt * (rows // 2) - CENTRE
        self.history, self.steps, self.weighted_terms = source.history, 0, 0
        self.turn, self.hi = 0, self.buffers[0]
        self.stepper.backend.start_walk(
            &source.buffer.at, at, rows, self.shift, self.tilt, self.hi, self.hi + BUFFER
        )
        clear(self.hi + rows, WALK_PADDING)
        return True

    cdef void add_step(self, Wide mass, int64_t cells) noexcept nogil:
        """Announce the steps first, so that their weights can be made a tile at a time."""
        cdef double scale = 0, exponent = mass.ex - self.tilt
        if exponent >= -1022:  # Lemma E5 allows for an underflow
            scale = power_of_two(<int64_t>exponent) if exponent < 1024 else INFINITY
        self.mass_hi[self.steps], self.mass_lo[self.steps] = mass.hi * scale, mass.lo * scale
        self.cells[self.steps] = cells
        self.steps += 1

    cdef bint take_step(self, int index, int64_t min_total, int64_t max_total) noexcept nogil:
        """Go on to these rows. False, with the entries unchanged, if it declines."""
        cdef WalkStep* step = &self.step
        step.sources = self.max_total - self.min_total + 1
        step.rise, step.outputs = min_total - self.min_total, max_total - min_total + 1
        if not (0 <= step.rise and 0 < step.outputs <= WALK_ROWS):
            return False
        step.source_hi, step.source_lo = self.hi, self.hi + BUFFER
        step.target_hi = self.buffers[1 - self.turn]
        step.target_lo = step.target_hi + BUFFER
        step.plain_budget = self.stepper.plain_budget(self.cells[index])

        # The terms of an output fall about as the Poisson law with this mean does.
        cdef int64_t row = max(step.sources - 1 - BELOW_THE_TOP, min(step.sources - 1, 1))
        cdef double rate = self.mass_hi[index] * self.hi[row - 1] / self.hi[row]
        while rate < RATES * RATE_UNIT:
            if self.try_step(index, self.counts_for(rate)):
                self.turn, self.hi = 1 - self.turn, step.target_hi
                self.shift += self.tilt * step.rise
                self.min_total, self.max_total = min_total, max_total
                return True
            rate = 2 * rate + 0.5
        return False

    cdef bint try_step(self, int index, TermCounts counts) noexcept nogil:
        cdef WalkStep* step = &self.step
        cdef int64_t above = max(step.rise + step.outputs - step.sources, 0)
        cdef int64_t core, terms = counts.all + above
        if terms > WALK_TERMS:
            return False
        if terms > self.weighted_terms or index >= self.first_weighted + TILE:
            self.first_weighted = index
            self.weighted_terms = min(terms + SPARE_WEIGHTS, WALK_TERMS)
            self.stepper.backend.walk_weights(
                self.mass_hi + index, self.mass_lo + index, &self.stepper.inverse_factorials,
                self.weighted_terms, self.weights,
            )
        step.weight_hi = &self.weights.hi[0][index - self.first_weighted]
        step.weight_lo = &self.weights.lo[0][index - self.first_weighted]
        step.anchor_terms, step.core_terms, step.terms = counts.anchor, counts.core, counts.all
        if not self.stepper.backend.walk_step(step):
            return False
        core = counts.core + above
        self.history.depth += 1
        self.history.anchored_error += 4 * U * U * (core + 3) * (core + 3)  # Lemma E5
        return True

    cdef TermCounts counts_for(self, double rate) noexcept nogil:
        """For tuning: enough terms that the checks pass for the Poisson law with this mean."""
        cdef TermCounts* counts = &self.counts[<int>(rate / RATE_UNIT)]
        if counts.all:
            return counts[0]
        rate = (<int>(rate / RATE_UNIT) + 1) * RATE_UNIT
        cdef double chance = exp(-rate), tail = self.stepper.plain_budget(1) / 40
        cdef int j = 0
        while j <= rate or chance > self.step.end_ratio:
            j += 1
            chance *= rate / j
            if j <= rate or chance > tail:
                counts.core = j + 1
        counts.anchor, counts.all = <int>rate + 3, j + 1
        return counts[0]

    cdef void keep_rows(self, int64_t min_total, int64_t max_total) noexcept nogil:
        """Drop the others, which must leave at least one."""
        cdef int64_t dropped = min_total - self.min_total
        clear(self.hi, dropped)
        clear(self.hi + (max_total + 1 - self.min_total), self.max_total - max_total)
        self.hi += dropped
        self.shift += self.tilt * dropped
        self.min_total, self.max_total = min_total, max_total

    cdef void store(self, State* target) noexcept nogil:
        """Write the entries, with exponents, into a state that has room for their rows."""
        self.stepper.backend.end_walk(
            &target.buffer.at, target.origin + self.min_total, self.max_total - self.min_total + 1,
            self.shift, self.tilt, self.hi, self.hi + BUFFER,
        )
        target.history = longer(target.history, self.history)


cdef inline void clear(double* hi, int64_t count) noexcept nogil:
    memset(hi, 0, count * sizeof(double))
    memset(hi + BUFFER, 0, count * sizeof(double))


check_build(__name__, NULL)
