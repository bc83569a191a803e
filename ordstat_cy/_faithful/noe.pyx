"""Noe's recursion over a grid of cuts: jump where no bound is near, and recurse beside the bounds.

With q(i) the probability, over i_0! i_1! ..., that i_g points of each group g all lie before a cut
and obey every bound so far, a sweep carries q from cut to cut. docs/proofs/engine.md has the proofs.
"""

from cython.parallel cimport prange
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy

from .._arithmetic.pair cimport Wide, rows, wide_add, wide_sum, wide_zero
from .plan cimport Plan
from .._infra.runtime cimport (
    InterruptMonitor,
    start_workers,
    os_fp_default,
    os_fp_restore,
    os_fp_save,
    os_fp_state,
    os_nap,
    os_read,
    os_seconds,
    os_team_size,
    os_write,
    record_region,
    parallel_is_worthwhile,
)
from .._infra.signals cimport check_signals
from .state cimport (
    MAX_GROUPS,
    TILE,
    UNLIMITED,
    WideColumns,
    Region,
    Span,
    State,
    address,
    copy_region,
    find_line,
    line_count,
    tighten,
    trim,
)
from .convolve cimport StepReport, Stepper

import numpy as np

cdef enum:
    # For tuning. A strip is cut into this many parts, and a jump is tried only over as many. One
    # group has short strips, and so gains less from each level.
    ONE_GROUP_BRANCHES = 4
    BRANCHES = 2
    JUMP_ROWS = 24  # a jump that must test its sources is tried on no fewer rows
    CLEARANCE = 80  # rows of strip, beyond thrice the limit's rise, that are worth sparing the test
    # For correctness: each level at least halves the number of cuts, and holds two states.
    LEVELS = 40


# The cuts strictly inside a stretch at which a bound can bind.
cdef struct BindingCuts:
    Py_ssize_t count
    int64_t safe  # sources from this row up meet every lower limit
    int64_t ceiling  # outputs up to this row meet every upper limit


cdef struct Entry:
    int64_t place
    int64_t cut
    Wide value


cdef class Sweep:
    """One pass from cut 0 to the plan's last.

    If the plan follows exits, the entries that break a bound are either listed (`places` gives
    each group's weight in an entry's place) or carried to the last cut and summed. Otherwise they
    are dropped, and the entries at the last cut are listed.
    """

    cdef Plan plan
    cdef Stepper stepper
    cdef InterruptMonitor monitor
    cdef int slot
    cdef int branches
    cdef bint summing
    cdef int64_t places[MAX_GROUPS]
    cdef Py_ssize_t block
    cdef Region caps  # the window at the end of the current block
    cdef State* states
    cdef Entry* listed
    cdef int64_t listed_count, listed_room
    cdef Wide exit_sum
    cdef readonly int64_t depth  # the most convolutions behind any entry that was read out
    cdef readonly double anchored  # and the most that their anchored sums rounded
    cdef readonly double largest_low  # with the counting backend, the largest k read out

    def __init__(self, Plan plan, Stepper stepper, InterruptMonitor monitor, int slot, places):
        self.plan, self.stepper, self.monitor, self.slot = plan, stepper, monitor, slot
        self.summing = places is None
        self.branches = ONE_GROUP_BRANCHES if plan.groups == 1 else BRANCHES
        if not self.summing:
            for g in range(plan.groups):
                self.places[g] = places[g]
        self.exit_sum = wide_zero()
        self.states = <State*>calloc(2 * LEVELS + 1, sizeof(State))
        if self.states == NULL:
            raise MemoryError

    def __dealloc__(self):
        self.release_states()
        free(self.states)
        free(self.listed)

    cdef void release_states(self) noexcept nogil:
        cdef int i
        if self.states == NULL:
            return
        for i in range(2 * LEVELS + 1):
            free(self.states[i].buffer.at.hi)
            self.states[i].buffer.at.hi = NULL

    def entries(self):
        """Hand over what was listed: the places, the cuts, and the values as Wides."""
        cdef int64_t i
        labels = np.empty((2, self.listed_count), np.int64)
        values = np.empty((self.listed_count, 3))
        cdef int64_t[:, ::1] label = labels
        cdef Wide* value = rows(values)
        for i in range(self.listed_count):
            check_signals(i)
            label[0, i], label[1, i] = self.listed[i].place, self.listed[i].cut
            value[i] = self.listed[i].value
        free(self.listed)
        self.listed, self.listed_count = NULL, 0
        return labels[0], labels[1], values

    def total(self):
        """The sum of the exits, as an array of one Wide."""
        array = np.empty((1, 3))
        rows(array)[0] = self.exit_sum
        return array

    cdef void run(self) noexcept nogil:
        cdef os_fp_state saved
        cdef State* state = &self.states[0]
        cdef State* following
        cdef Wide mass[MAX_GROUPS]
        cdef Py_ssize_t block, left, right
        cdef int64_t top
        os_fp_save(&saved)
        os_fp_default()

        state.region.groups = self.plan.groups  # and, from calloc, no points yet
        if self.make_room(state):
            state.buffer.at.hi[TILE], state.buffer.at.lo[TILE], state.buffer.at.ex[TILE] = 1, 0, 0
            self.enforce(0, state)
        for block in range(self.plan.blocks):
            if state.region.bottom > state.region.top or self.monitor.stopped():
                break
            self.block = block
            left, right = self.plan.checkpoints[block], self.plan.checkpoints[block + 1]
            following = &self.states[(block + 1) % 2]
            self.plan.window(right, &self.caps)
            self.add_masses(left, right, mass)
            top = self.frame(following, state, mass, right, self.caps.top, self.caps.low)
            self.advance(left, right, mass, state, following, 0, top, 1)
            self.enforce(right, following)
            state = following
        if not self.plan.exits:
            self.collect_entries(self.plan.stop, state, 0, UNLIMITED)
        self.release_states()
        os_fp_restore(&saved)

    cdef bint make_room(self, State* state) noexcept nogil:
        if tighten(&state.region) and not self.stepper.prepare(state, &state.region):
            state.region.top = state.region.bottom - 1
        return state.region.bottom <= state.region.top

    cdef void add_masses(self, Py_ssize_t left, Py_ssize_t right, Wide* mass) noexcept nogil:
        cdef int g
        for g in range(self.plan.groups):
            mass[g] = wide_sum(self.plan.mass(g) + left, right - left)

    cdef int64_t frame(
        self, State* state, const State* source, const Wide* mass,
        Py_ssize_t cut, int64_t top, const int64_t* low,
    ) noexcept nogil:
        """Allocate the counts that the source can reach at a cut. Returns the highest total."""
        cdef Region* region = &state.region
        cdef int g
        cdef int64_t highs = 0
        region.groups = self.plan.groups
        region.bottom = max(source.region.bottom, self.plan.min_count[cut - self.plan.exits])
        for g in range(region.groups):
            region.low[g] = max(source.region.low[g], low[g])
            region.high[g] = self.caps.high[g]
            if mass[g].hi == 0:
                region.high[g] = min(region.high[g], source.region.high[g])
            highs += region.high[g]
        region.top = top = min(top, self.plan.reach[cut], highs)
        self.make_room(state)
        return top

    cdef inline bint binds(self, Py_ssize_t cut, int64_t bottom, int64_t top) noexcept nogil:
        return self.plan.min_count[cut] > max(self.plan.min_count[cut - 1], bottom) or (
            self.plan.max_count[cut] < min(self.plan.max_count[cut + 1], top)
        )

    cdef BindingCuts find_binding_cuts(
        self, Py_ssize_t left, Py_ssize_t right, int64_t bottom, int64_t top
    ) noexcept nogil:
        cdef Py_ssize_t cut
        cdef BindingCuts found = BindingCuts(0, -UNLIMITED, UNLIMITED)
        for cut in range(right - 1, left, -1):
            found.count += self.binds(cut, bottom, top)
            if self.plan.max_count[cut] < min(self.plan.max_count[cut + 1], top):
                found.ceiling = self.plan.max_count[cut]
        if self.plan.min_count[right - 1] > bottom:
            found.safe = self.plan.min_count[right - 1]
        return found

    cdef void advance(
        self, Py_ssize_t left, Py_ssize_t right, const Wide* mass,
        State* source, State* target, int64_t bottom, int64_t top, int level,
    ) noexcept nogil:
        """Fill the target's rows from bottom to top, and read out the exits on the way there."""
        cdef BindingCuts ahead = self.find_binding_cuts(left, right, source.region.bottom, top)
        if ahead.count == 0 or source.region.bottom > source.region.top:
            self.stepper.step(source, target, mass, right - left, bottom, top, -UNLIMITED)
            self.monitor.note(self.slot, self.plan.share_done(self.block, right))
        elif ahead.count + 1 < self.branches or not self.jump(
            left, right, mass, ahead, source, target, bottom, top, level
        ):
            self.advance_by_substeps(left, right, source, target, bottom, top, level)

    cdef bint jump(
        self, Py_ssize_t left, Py_ssize_t right, const Wide* mass, BindingCuts ahead,
        State* source, State* target, int64_t bottom, int64_t top, int level,
    ) noexcept nogil:
        """As `advance`: one step for the rows that no bound is near, and a march for the strip on
        each side of them. False if there are too few such rows.
        """
        cdef int64_t clear = ahead.safe, usable = ahead.safe, rows_needed = JUMP_ROWS
        cdef int64_t last = min(top, ahead.ceiling), highest = min(last, target.region.top)
        cdef bint several = self.plan.groups > 1, capped = ahead.ceiling < top
        cdef StepReport report
        if several and capped:  # the floor of an upper strip is proven for one group only
            return False
        if several and ahead.safe > 0:
            # A step's own test of its sources adds up the reach of every axis. The bound that is
            # known beforehand often leaves a lower strip.
            clear = self.plan.first_unaffected_total(left, right, ahead.safe)
            if clear - ahead.safe <= 3 * (ahead.safe - source.region.bottom) + CLEARANCE:
                usable, rows_needed = -UNLIMITED, TILE
            else:
                clear = ahead.safe
        if highest - max(bottom, target.region.bottom, clear) < rows_needed or (
            source.region.top <= ahead.safe
        ):
            return False

        report = self.stepper.step(
            source, target, mass, right - left, max(bottom, clear), last, usable
        )
        if report.unsafe >= highest or self.monitor.stopped():
            return False
        if ahead.safe > 0:
            self.advance_by_substeps(
                left, right, source, target, bottom, max(report.unsafe, clear - 1), level
            )
        if capped:
            self.advance_above_floor(
                left, right, source, target, last - report.top_reach, last + 1, top, level
            )
        return True

    cdef void advance_above_floor(
        self, Py_ssize_t left, Py_ssize_t right, State* source, State* target,
        int64_t floor, int64_t bottom, int64_t top, int level,
    ) noexcept nogil:
        """March with one group's totals below the floor taken as zero."""
        cdef Region* region = &source.region
        cdef int64_t lowest = region.bottom
        cdef double hidden[TILE]
        cdef int i
        region.bottom = region.low[0] = max(lowest, floor)
        cdef double* below = source.buffer.at.ex + (source.origin + region.bottom - TILE)
        for i in range(TILE):
            hidden[i], below[i] = below[i], -INFINITY
        self.advance_by_substeps(left, right, source, target, bottom, top, level)
        memcpy(below, hidden, sizeof(hidden))
        region.bottom = region.low[0] = lowest

    cdef void advance_by_substeps(
        self, Py_ssize_t left, Py_ssize_t right,
        State* source, State* target, int64_t bottom, int64_t top, int level,
    ) noexcept nogil:
        """As `advance`, but by way of states at some of the cuts where a bound can bind."""
        cdef int64_t lowest = source.region.bottom
        cdef Py_ssize_t binding = self.find_binding_cuts(left, right, lowest, top).count
        cdef Py_ssize_t gap = binding // self.branches + 1
        cdef Py_ssize_t cut, seen = 0
        cdef Wide mass[MAX_GROUPS]
        cdef State* middle
        cdef int64_t reach
        for cut in range(left + 1, right):
            if not self.binds(cut, lowest, top):
                continue
            seen += 1
            if seen % gap:
                continue
            if source.region.bottom > source.region.top or self.monitor.stopped():
                break
            middle = &self.states[2 * level + seen // gap % 2]
            self.add_masses(left, cut, mass)
            reach = self.frame(middle, source, mass, cut, top, source.region.low)
            self.advance(left, cut, mass, source, middle, 0, reach, level + 1)
            self.enforce(cut, middle)
            left, source = cut, middle
        if not self.monitor.stopped():
            self.add_masses(left, right, mass)
            self.advance(left, right, mass, source, target, bottom, top, level + 1)

    cdef void enforce(self, Py_ssize_t cut, State* state) noexcept nogil:
        """Apply the bounds at a cut."""
        cdef int64_t min_count = self.plan.min_count[cut]
        cdef int64_t max_count = UNLIMITED
        if self.plan.enforces_max(cut):
            max_count = self.plan.max_count[cut]
        if self.plan.exits:
            self.collect_entries(cut, state, 0, min_count - 1)
            self.collect_entries(cut, state, max(max_count + 1, min_count), UNLIMITED)
        trim(state, min_count, max_count)

    cdef void collect_entries(
        self, Py_ssize_t cut, State* state, int64_t bottom, int64_t top
    ) noexcept nogil:
        cdef Region whole
        if max(bottom, state.region.bottom) > min(top, state.region.top) or self.monitor.stopped():
            return
        copy_region(&whole, &state.region)
        state.region.bottom, state.region.top = max(whole.bottom, bottom), min(whole.top, top)
        tighten(&state.region)
        if self.summing:
            self.carry_to_the_end(cut, state)
        else:
            self.list_entries(cut, state)
        copy_region(&state.region, &whole)

    cdef inline Wide value_at(self, const State* state, int64_t at) noexcept nogil:
        """An entry that leaves the sweep, and so adds its history to the certificate."""
        cdef WideColumns numbers = state.buffer.at
        self.depth, self.anchored = max(self.depth, state.depth), max(self.anchored, state.anchored)
        self.largest_low = max(self.largest_low, numbers.lo[at])
        return Wide(numbers.hi[at], numbers.lo[at], numbers.ex[at])

    cdef void carry_to_the_end(self, Py_ssize_t cut, const State* exits) noexcept nogil:
        """Add the weight of all the ways in which the remaining points can fall later."""
        cdef State* end = &self.states[2 * LEVELS]
        cdef Wide rest[MAX_GROUPS]
        cdef int g
        end.region.groups = self.plan.groups
        end.region.bottom = end.region.top = self.plan.n
        for g in range(self.plan.groups):
            end.region.low[g] = end.region.high[g] = self.plan.sizes[g]
            rest[g] = rows(self.plan.rests)[g * (self.plan.cells + 1) + cut]
        if not self.make_room(end):
            return
        self.stepper.step(exits, end, rest, 1, 0, UNLIMITED, -UNLIMITED)
        if self.monitor.stopped():
            return
        self.exit_sum = wide_add(self.exit_sum, self.value_at(end, TILE))

    cdef void list_entries(self, Py_ssize_t cut, const State* state) noexcept nogil:
        cdef int g, last = self.plan.groups - 1
        cdef int64_t index, lane, at, place
        cdef int64_t move = self.places[last - 1] - self.places[last] if last else self.places[0]
        cdef Span span
        cdef Entry* entry
        cdef void* larger
        for index in range(line_count(&state.region)):
            if index % 256 == 255 and self.monitor.stopped():
                return
            find_line(&state.region, index, &span)
            if self.listed_count + span.length > self.listed_room:
                self.listed_room = (self.listed_count + span.length) * 3 // 2
                larger = realloc(self.listed, self.listed_room * sizeof(Entry))
                if larger == NULL:
                    self.monitor.out_of_memory()
                    return
                self.listed = <Entry*>larger
            at, place = address(state, &span), 0
            for g in range(last + 1):
                place += span.count[g] * self.places[g]
            for lane in range(span.length):
                if lane % 65536 == 65535 and self.monitor.stopped():
                    return
                if state.buffer.at.hi[at + lane] != 0:
                    entry = &self.listed[self.listed_count]
                    entry.place, entry.cut = place + lane * move, cut
                    entry.value = self.value_at(state, at + lane)
                    self.listed_count += 1


def run_sweep(Sweep sweep):
    with nogil:
        sweep.run()
    sweep.monitor.check()


def run_sweeps(Sweep first, Sweep second, int threads):
    """Run two sweeps that share a InterruptMonitor, side by side if there are threads for it."""
    cdef long long finished[2]
    cdef double took[2]
    cdef double start = os_seconds()
    cdef int i, team = start_workers(2) if threads > 1 and parallel_is_worthwhile() else 1
    finished[0] = finished[1] = 0
    for i in prange(2, nogil=True, num_threads=team, schedule="static"):
        took[i] = os_seconds()
        if i == 0:
            first.run()
        else:
            second.run()
        took[i] = os_seconds() - took[i]
        os_write(&finished[i], 1)
        # Only the calling thread hears Ctrl-C, so it must not sit in OpenMP's barrier.
        while os_team_size() > 1 and first.monitor.is_owner() and not os_read(&finished[1 - i]):
            first.monitor.stopped()
            os_nap()
    if team > 1:
        record_region(os_seconds() - start, 2 * min(took[0], took[1]))
    first.monitor.check()
