# optimisation: -O2
"""Noe's recursion over a grid of cuts: jump where no limit is near, and recurse beside the limits.

With q(i) the probability, over i_0! i_1! ..., that i_g points of each group g all lie before a cut
and obey every limit so far, a sweep carries q from cut to cut. docs/algorithm.md describes it, and
docs/proofs/engine.md has the lemmas.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from ..._arithmetic.pair cimport Wide
from ..._infra.fast_paths cimport FastPath
from ..._infra.runtime cimport InterruptMonitor, os_seconds, record_region
from ..._infra.self_check cimport check_build
from .clearance cimport Clearance, Floor
from .convolve cimport Stepper
from .crew cimport Crew, Offer
from .deduction cimport EXTRA_BITS, MOST_EXITS, Deduction
from .ledger cimport Ledger
from .plan cimport Plan
from .state cimport (
    MAX_GROUPS,
    TILE,
    UNLIMITED,
    History,
    Region,
    State,
    copy_region,
    height,
    is_empty,
    longer,
    pad,
    release,
    tighten,
    trim,
)
from .tiles cimport DEDUCTION_ROWS
from .walk cimport WALK_STEPS, Walk

cdef FastPath JUMPS = FastPath("jumps")
cdef FastPath FLOORS = FastPath("floors")
cdef FastPath WALKS = FastPath("walks")
cdef FastPath DEDUCTIONS = FastPath("deductions")
cdef FastPath DECLINED_DEDUCTIONS = FastPath("declined deductions")  # off, none is tried
cdef FastPath DECLINED_WALKS = FastPath("declined walks")  # likewise

# For tuning.
cdef enum:
    # A strip is cut into this many parts, and a jump is tried only over as many. One group has
    # short strips, and so gains less from each level.
    ONE_GROUP_BRANCHES = 4
    BRANCHES = 3
    TALL_STRIP = 100  # of several groups: with more rows it is halved, to hold one state less
    SPARED_ROWS = 8  # a jump must save its strips this many
    LOWEST_STRIP = 16  # and no strip has fewer rows
    FEWEST_DEDUCTED = 3  # binding cuts

cdef Floor NO_FLOOR = Floor(-UNLIMITED, 0)

cdef enum:
    STATES_PER_LEVEL = 3  # of the recursion: two that take turns, and a spare
    SPARE = 2


# A task: to fill the target's rows from min_total to max_total, and deal with the exits on the way.
cdef struct Stretch:
    Py_ssize_t left  # the source's cut
    Py_ssize_t right  # the target's
    const Wide* mass  # between them, for each group
    State* source
    State* target
    int64_t min_total
    int64_t max_total
    int level  # of the recursion
    int bits  # a truncation may lose 2**-bits
    Floor floor  # the rows up to it are left out at the cuts between the parts


# The cuts strictly inside a stretch at which a limit can bind.
cdef struct BindingCuts:
    Py_ssize_t count
    int64_t min_safe  # sources from this row up meet every lower limit
    int64_t ceiling  # outputs up to this row meet every upper limit


# How a jump divides the work: one step gives the outputs from min_clear to the ceiling, and the
# strip above those needs only the paths above the floor.
cdef struct Jump:
    int64_t min_clear
    Floor floor


@cython.final
cdef class Sweep:
    """One pass from cut 0 to the plan's last.

    If the plan follows exits, the entries that break a limit go to the ledger. Otherwise they are
    dropped, and it gets the entries at the last cut. A plan for the boundary gives it the row just
    below each lower limit and the row at each upper one.
    """

    cdef Plan plan
    cdef readonly Ledger ledger
    cdef Stepper stepper
    cdef Clearance clearance
    cdef Walk walk  # for one group
    cdef Deduction deduction  # for two
    cdef int open_deductions  # for which the exits are being recorded
    cdef bint repeating  # a stretch whose exits have been dealt with
    cdef Crew crew
    cdef InterruptMonitor monitor
    cdef int slot  # of the monitor's, for progress
    cdef Py_ssize_t block
    cdef Region window  # at the end of the current block
    cdef State* states
    cdef int state_count
    cdef double seconds
    cdef Sweep mirrored  # the sweep from the other end

    def __init__(self, Plan plan, int backend, inverses, Crew crew, places, table_and_factorials):
        self.plan, self.crew, self.monitor = plan, crew, crew.monitor
        self.stepper = Stepper(backend, inverses, plan.bits, plan.groups, crew)
        self.clearance = Clearance(plan, backend)
        if plan.groups == 1 and WALKS.enabled and DECLINED_WALKS.enabled:
            self.walk = Walk(self.stepper)
        if plan.groups == 2 and DEDUCTIONS.enabled and DECLINED_DEDUCTIONS.enabled:
            self.deduction = Deduction(plan, self.stepper, crew.size)
        self.ledger = Ledger(plan, self.stepper, places, table_and_factorials)
        # Each level at least halves the number of cuts.
        levels = int(plan.cells).bit_length() + 2
        self.states = <State*>calloc(STATES_PER_LEVEL * levels, sizeof(State))
        if self.states == NULL:
            raise MemoryError
        self.state_count = STATES_PER_LEVEL * levels

    def __dealloc__(self):
        self.release_states(0)
        free(self.states)

    cdef void release_states(self, int start) noexcept nogil:
        cdef int i
        for i in range(start, self.state_count):
            release(&self.states[i].buffer)

    cdef void run(self) noexcept nogil:
        cdef State* state = &self.states[0]
        cdef Wide mass[MAX_GROUPS]
        cdef Stretch stretch
        cdef Py_ssize_t block
        self.seconds = -os_seconds()
        state.region.groups = self.plan.groups  # and, from calloc, no points yet
        if self.make_room(state):
            state.buffer.at.hi[TILE], state.buffer.at.lo[TILE], state.buffer.at.ex[TILE] = 1, 0, 0
            pad(state, &state.region, 0, 1)
            self.enforce(0, state)
        for block in range(self.plan.blocks):
            if is_empty(&state.region) or self.monitor.has_stopped():
                break
            self.block = block
            stretch = Stretch(
                left=self.plan.checkpoints[block], right=self.plan.checkpoints[block + 1],
                mass=&mass[0], source=state, target=&self.states[(block + 1) % 2],
                min_total=0, max_total=UNLIMITED, level=1, bits=self.plan.bits, floor=NO_FLOOR,
            )
            self.plan.find_window(stretch.right, &self.window)
            self.plan.add_masses(stretch.left, stretch.right, mass)
            self.frame(&stretch, self.window.min_points)
            self.advance(stretch)
            self.enforce(stretch.right, stretch.target)
            state = stretch.target
            if self.plan.prune_bits == INFINITY:  # the first blocks have the tallest strips
                self.release_states(SPARE)
        if not self.plan.exits:
            self.ledger.collect(self.plan.stop, state, 0, UNLIMITED)
        self.release_states(0)
        self.stepper.release_buffers()
        self.seconds += os_seconds()

    cdef bint make_room(self, State* state) noexcept nogil:
        """Allocate the state's region. False, with the region empty, if the work ends here."""
        if tighten(&state.region) and not self.stepper.prepare(state, &state.region):
            state.region.max_total = state.region.min_total - 1
        return not is_empty(&state.region)

    cdef void frame(self, Stretch* stretch, const int64_t* min_points) noexcept nogil:
        """Allocate the target for all that the source can reach, and lower max_total to that."""
        cdef const Region* sources = &stretch.source.region
        cdef Region* region = &stretch.target.region
        cdef int g
        cdef int64_t corner = 0
        region.groups = self.plan.groups
        region.min_total = max(sources.min_total, stretch.min_total)
        if self.open_deductions:  # they need the exits, whether or not the plan does
            region.min_total = max(region.min_total, self.plan.min_count[stretch.right - 1])
        else:
            region.min_total = max(region.min_total, self.plan.min_followed(stretch.right))
        for g in range(region.groups):
            region.min_points[g] = max(sources.min_points[g], min_points[g])
            region.max_points[g] = self.window.max_points[g]
            if stretch.mass[g].hi == 0:
                region.max_points[g] = min(region.max_points[g], sources.max_points[g])
            corner += region.max_points[g]
        stretch.max_total = min(stretch.max_total, self.plan.max_followed[stretch.right], corner)
        region.max_total = stretch.max_total
        self.make_room(stretch.target)

    cdef inline bint binds(self, Py_ssize_t cut, int64_t lowest, int64_t highest) noexcept nogil:
        """Whether a limit at this cut can remove a total between these."""
        return self.plan.min_count[cut] > max(self.plan.min_count[cut - 1], lowest) or (
            self.plan.max_count[cut] < min(self.plan.max_count[cut + 1], highest)
        )

    cdef BindingCuts find_binding_cuts(self, const Stretch* stretch) noexcept nogil:
        cdef Py_ssize_t cut
        cdef int64_t lowest = stretch.source.region.min_total, highest = stretch.max_total
        cdef BindingCuts found = BindingCuts(0, -UNLIMITED, UNLIMITED)
        for cut in range(stretch.right - 1, stretch.left, -1):
            found.count += self.binds(cut, lowest, highest)
            if self.plan.max_count[cut] < min(self.plan.max_count[cut + 1], highest):
                found.ceiling = self.plan.max_count[cut]
        if self.plan.min_count[stretch.right - 1] > lowest:
            found.min_safe = self.plan.min_count[stretch.right - 1]
        return found

    cdef inline int branches(self, const Stretch* stretch) noexcept nogil:
        if self.plan.groups == 1:
            return ONE_GROUP_BRANCHES
        return 2 if stretch.max_total - stretch.source.region.min_total > TALL_STRIP else BRANCHES

    cdef void advance(self, Stretch stretch) noexcept nogil:
        """Do a stretch by one step, by a jump with its strips, or in parts."""
        cdef BindingCuts ahead = self.find_binding_cuts(&stretch)
        if ahead.count == 0 or is_empty(&stretch.source.region):
            self.step(&stretch)
            self.note_progress(stretch.right)
        elif self.jump_and_deduct(stretch, ahead):
            self.note_progress(stretch.right)
        elif ahead.count + 1 < self.branches(&stretch) or not self.jump(stretch, ahead):
            self.advance_by_substeps(stretch, ahead.count)

    cdef inline void note_progress(self, Py_ssize_t cut) noexcept nogil:
        self.monitor.note(self.slot, self.plan.fraction_done(self.block, cut))

    cdef inline void step(self, const Stretch* stretch) noexcept nogil:
        self.stepper.set_bits(stretch.bits)
        self.stepper.step(
            stretch.source, stretch.target, stretch.mass, stretch.right - stretch.left,
            stretch.min_total, stretch.max_total,
        )

    cdef bint jump(self, Stretch stretch, BindingCuts ahead) noexcept nogil:
        """One step for the rows that no limit is near, and the strips beside them. False if there
        are too few such rows.
        """
        cdef Stretch clear = stretch
        cdef Jump jump
        if not JUMPS.enabled or stretch.source.region.max_total <= ahead.min_safe:
            return False
        if ahead.ceiling < stretch.max_total and not FLOORS.enabled:
            return False
        clear.min_total = max(stretch.min_total, stretch.target.region.min_total, ahead.min_safe)
        clear.max_total = min(stretch.max_total, stretch.target.region.max_total, ahead.ceiling)
        if not self.plan_jump(&stretch, ahead, clear.min_total, clear.max_total, &jump):
            return False
        JUMPS.ran()
        clear.min_total = max(clear.min_total, jump.min_clear)
        self.step_and_strips(stretch, clear, ahead, jump)
        return True

    cdef bint jump_and_deduct(self, Stretch stretch, BindingCuts ahead) noexcept nogil:
        """Lemma E17: one step for all the rows, less the paths through the exits. The strip then
        needs only the rows that can exit. False, having done nothing, if that does not apply.
        """
        if self.deduction is None or self.repeating or ahead.ceiling != UNLIMITED:
            return False
        cdef const Region* sources = &stretch.source.region
        cdef int64_t exits = ahead.min_safe - sources.min_total
        cdef int64_t highest = min(stretch.max_total, stretch.target.region.max_total)
        if ahead.count < FEWEST_DEDUCTED or exits > MOST_EXITS or highest < ahead.min_safe:
            return False
        if not self.clearance.start(
            stretch.source, &self.window, stretch.mass, stretch.left, stretch.right, stretch.bits
        ):
            return False
        highest = min(highest, self.clearance.lowest_clear_total(ahead.min_safe, highest) - 1)
        if highest - sources.min_total >= DEDUCTION_ROWS:
            return False
        if not self.open_deductions and not self.deduction.start(sources, &self.window):
            return False

        cdef int first_exit = self.deduction.count
        cdef State target = stretch.target[0]  # the same entries, with a history of its own
        cdef Stretch finer = stretch
        target.history = History(0, 0)
        finer.target, finer.bits = &target, stretch.bits + EXTRA_BITS
        self.open_deductions += 1
        self.step_and_strips(finer, finer, ahead, Jump(ahead.min_safe, NO_FLOOR))
        self.open_deductions -= 1
        if self.monitor.has_stopped():
            return True
        self.stepper.set_bits(finer.bits)
        if self.deduction.deduct(
            first_exit, stretch.source, &target, stretch.left, stretch.right, stretch.min_total,
            highest,
        ):
            DEDUCTIONS.ran()
        else:
            DECLINED_DEDUCTIONS.ran()
            self.repeating = True
            self.advance_strips(stretch, ahead, Jump(highest + 1, NO_FLOOR))
            self.repeating = False
        stretch.target.history = longer(stretch.target.history, target.history)
        return True

    cdef void step_and_strips(
        self, Stretch stretch, Stretch clear, BindingCuts ahead, Jump jump
    ) noexcept nogil:
        """A jump's step and its strips only read the source, and write different rows."""
        cdef State target = stretch.target[0]  # the same entries, with a history of its own
        clear.target = &target
        self.step(&clear)
        self.advance_strips(stretch, ahead, jump)
        stretch.target.history = longer(stretch.target.history, target.history)

    cdef bint plan_jump(
        self, const Stretch* stretch, BindingCuts ahead, int64_t lowest, int64_t highest, Jump* jump
    ) noexcept nogil:
        """Given the rows that a jump could fill. False if it would not pay."""
        cdef const Region* sources = &stretch.source.region
        cdef int64_t min_safe = max(ahead.min_safe, sources.min_total)
        cdef bint capped = ahead.ceiling < stretch.max_total
        if min(ahead.ceiling, stretch.max_total) - min_safe < LOWEST_STRIP + SPARED_ROWS:
            return False
        if not capped and highest - lowest < SPARED_ROWS:
            return False
        if not self.clearance.start(
            stretch.source, &self.window, stretch.mass, stretch.left, stretch.right, stretch.bits
        ):
            self.monitor.out_of_memory()
            return False
        if capped:  # Lemma E10
            jump.floor = self.clearance.floor_for(ahead.ceiling)
            if jump.floor.total < min_safe + SPARED_ROWS:
                return False
        jump.min_clear = min_safe
        if min_safe > sources.min_total:  # Lemma E9
            jump.min_clear = self.clearance.lowest_clear_total(
                min_safe, ahead.ceiling if capped else highest - SPARED_ROWS
            )
        if capped:  # the ceiling is clear, as its floor lies above every lower limit
            jump.min_clear = min(jump.min_clear, ahead.ceiling)
        return jump.min_clear != UNLIMITED

    cdef void advance_strips(self, Stretch stretch, BindingCuts ahead, Jump jump) noexcept nogil:
        """The rows that a jump left out, beside the lower limits and above the ceiling."""
        cdef Stretch lower = stretch, upper = stretch
        cdef bint has_lower = ahead.min_safe > 0, has_upper = ahead.ceiling < stretch.max_total
        lower.max_total = jump.min_clear - 1
        upper.min_total, upper.floor = ahead.ceiling + 1, jump.floor
        if has_lower:
            self.advance_by_substeps(lower, self.find_binding_cuts(&lower).count)
        if has_upper:
            self.advance_above_floor(upper)

    cdef void advance_above_floor(self, Stretch stretch) noexcept nogil:
        """As `advance_by_substeps`, without the sources up to the floor (Lemma E10)."""
        cdef State floored
        cdef State* copy = &self.states[STATES_PER_LEVEL * stretch.level + SPARE]
        FLOORS.ran()
        if self.plan.groups == 1:  # its padding would overwrite the source's lower rows
            self.copy_rows(stretch.source, stretch.floor.total + 1, copy)
            stretch.source = copy
        else:
            floored = stretch.source[0]
            trim(&floored, stretch.floor.total + 1, UNLIMITED)
            stretch.source = &floored
        self.advance_by_substeps(stretch, self.find_binding_cuts(&stretch).count)

    cdef void copy_rows(self, const State* source, int64_t min_total, State* copy) noexcept nogil:
        """Those of one group from a total up."""
        copy_region(&copy.region, &source.region)
        copy.region.min_total = min_total
        if not self.make_room(copy):
            return
        cdef size_t size = height(&copy.region) * sizeof(double)
        cdef int64_t at = source.origin + min_total
        memcpy(copy.buffer.at.hi + TILE, source.buffer.at.hi + at, size)
        memcpy(copy.buffer.at.lo + TILE, source.buffer.at.lo + at, size)
        memcpy(copy.buffer.at.ex + TILE, source.buffer.at.ex + at, size)
        copy.history = source.history

    cdef void advance_by_substeps(self, Stretch stretch, Py_ssize_t binding) noexcept nogil:
        """Do a stretch by way of states at a few of its `binding` cuts, evenly spaced."""
        cdef int64_t lowest = stretch.source.region.min_total
        cdef Py_ssize_t cut, parts = self.branches(&stretch)
        cdef int turn = 0
        cdef Wide mass[MAX_GROUPS]
        cdef Stretch part = stretch
        part.mass, part.level, part.floor = &mass[0], stretch.level + 1, NO_FLOOR
        if self.deduction is not None and binding > MOST_EXITS:
            parts = min(parts, binding // (MOST_EXITS + 1) + 1)
        elif self.walk is not None and binding >= WALK_STEPS:
            parts = min(parts, binding // WALK_STEPS + 1)
        elif self.walk is not None and self.advance_by_walk(&stretch, &part):
            return
        cdef Py_ssize_t gap = binding // parts + 1, until_next = gap
        for cut in range(part.left + 1, stretch.right):
            until_next -= self.binds(cut, lowest, stretch.max_total)
            if until_next:
                continue
            if is_empty(&part.source.region) or self.monitor.has_stopped():
                break
            part.right, part.max_total = cut, stretch.max_total
            part.min_total = self.lowest_above_floor(&stretch, cut)
            part.target = &self.states[STATES_PER_LEVEL * stretch.level + turn]
            self.plan.add_masses(part.left, cut, mass)
            self.frame(&part, part.source.region.min_points)
            self.advance(part)
            self.enforce(cut, part.target)
            part.left, part.source, turn, until_next = cut, part.target, 1 - turn, gap
        if not self.monitor.has_stopped():
            part.right, part.target = stretch.right, stretch.target
            part.min_total, part.max_total = stretch.min_total, stretch.max_total
            self.plan.add_masses(part.left, part.right, mass)
            self.advance(part)

    cdef bint advance_by_walk(self, const Stretch* stretch, Stretch* rest) noexcept nogil:
        """Step to each binding cut in turn. If the walk declines a step, this returns False, and
        `rest` starts where it got to.
        """
        cdef Py_ssize_t cuts[WALK_STEPS + 1]
        cdef Py_ssize_t cut
        cdef State* state = &self.states[STATES_PER_LEVEL * stretch.level + 1]
        cdef int64_t min_total, max_total, lowest = stretch.source.region.min_total
        cdef int index, steps = 0
        cdef Wide mass
        if not self.walk.start(stretch.source, stretch.max_total):
            return False
        cuts[0] = stretch.left
        for cut in range(stretch.left + 1, stretch.right + 1):
            if cut == stretch.right or self.binds(cut, lowest, stretch.max_total):
                self.plan.add_masses(cuts[steps], cut, &mass)
                self.walk.add_step(mass, cut - cuts[steps])
                steps += 1
                cuts[steps] = cut

        for index in range(steps):
            cut = cuts[index + 1]
            if cut == stretch.right:
                min_total = max(stretch.min_total, stretch.target.region.min_total)
                max_total = stretch.target.region.max_total
            else:
                min_total = max(self.lowest_above_floor(stretch, cut), self.plan.min_followed(cut))
                min_total = max(min_total, self.walk.min_total)
                max_total = min(self.plan.max_followed[cut], self.window.max_points[0])
            if not self.walk.take_step(index, min_total, min(max_total, stretch.max_total)):
                DECLINED_WALKS.ran()
                if index:
                    self.store_walk(state)
                    rest.left, rest.source = cuts[index], state
                return False
            if self.plan.exits and cut < stretch.right:
                self.store_walk(state)
                self.enforce(cut, state)
                if is_empty(&state.region):
                    rest.left, rest.source = cut, state
                    return False
                self.walk.keep_rows(state.region.min_total, state.region.max_total)
        WALKS.ran()
        self.walk.store(stretch.target)
        self.note_progress(stretch.right)
        self.monitor.stopped()  # to hear Ctrl-C where there is nothing but walks
        return True

    cdef void store_walk(self, State* state) noexcept nogil:
        state.region.groups = 1
        state.region.min_total = state.region.min_points[0] = self.walk.min_total
        state.region.max_total = state.region.max_points[0] = self.walk.max_total
        if self.make_room(state):
            self.walk.store(state)

    cdef inline int64_t lowest_above_floor(
        self, const Stretch* stretch, Py_ssize_t cut
    ) noexcept nogil:
        if stretch.floor.total == -UNLIMITED:
            return 0
        cdef double share = self.plan.share_passed(stretch.left, cut, stretch.right)
        return stretch.floor.total + 1 + <int64_t>(stretch.floor.rise * share)

    cdef void enforce(self, Py_ssize_t cut, State* state) noexcept nogil:
        """Apply the limits at a cut."""
        cdef int64_t min_count = self.plan.min_count[cut]
        cdef int64_t max_count = UNLIMITED
        if self.plan.enforces_max(cut):
            max_count = self.plan.max_count[cut]
        if self.repeating:
            trim(state, min_count, max_count)
            return
        if self.open_deductions:
            self.deduction.record(cut, state, min_count - 1)
        if self.plan.boundary:
            self.ledger.collect(cut, state, min_count - 1, min_count - 1)
            self.ledger.collect(cut, state, max(max_count, min_count), max_count)
        elif self.plan.exits:
            self.ledger.collect(cut, state, 0, min_count - 1)
            self.ledger.collect(cut, state, max(max_count + 1, min_count), UNLIMITED)
        trim(state, min_count, max_count)

    cdef void run_with_mirrored(self) noexcept nogil:
        cdef Offer offer
        cdef double began = os_seconds()
        cdef bint offered = self.crew.offer(&offer, sweep_task, <void*>self.mirrored, 1)
        self.run()
        if not self.crew.recall_or_serve(&offer):
            self.mirrored.run()
        if offered:
            record_region(os_seconds() - began, 2 * min(self.seconds, self.mirrored.seconds))


cdef void sweep_task(void* sweep, int _index) noexcept nogil:
    (<Sweep>sweep).run()


cdef void both_ends_task(void* sweep, int _index) noexcept nogil:
    (<Sweep>sweep).run_with_mirrored()


def run_sweeps(Sweep first, Sweep second=None):
    """Run a sweep, or one from each end, on the threads of the first one's crew."""
    first.mirrored = second
    if second is not None:
        second.slot = 1
    with nogil:
        first.crew.lead(sweep_task if second is None else both_ends_task, <void*>first)
    first.monitor.check()


check_build(__name__, NULL)
