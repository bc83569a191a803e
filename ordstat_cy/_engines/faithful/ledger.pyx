# optimisation: -O2
"""What a sweep hands out: its exits, or its last state, as a sum, a list or a table."""

cimport cython
from libc.stdlib cimport free, realloc

from ..._arithmetic.pair cimport rows, wide_add, wide_mul, wide_sum, wide_zero
from ..._infra.self_check cimport check_build
from ..._infra.signals cimport check_signals
from .state cimport (
    TILE,
    UNLIMITED,
    WideColumns,
    address,
    find_line,
    keep_rows,
    line_count,
    longer,
    release,
    slope,
)

import numpy as np


@cython.final
cdef class Ledger:
    """Without `places`, the entries are carried to the last cut and summed. Otherwise an entry has
    the place that is the sum of i_g places[g], and is listed. Or, given a table and the factorials,
    it is multiplied by those of its points, and written to that row of the table.
    """

    def __init__(self, Plan plan, Stepper stepper, places, tuple table_and_factorials):
        self.plan, self.stepper = plan, stepper
        self.summing, self.exit_sum = places is None, wide_zero()
        if not self.summing:
            for g in range(plan.groups):
                self.places[g] = places[g]
        if table_and_factorials is not None:
            self.table_and_factorials = table_and_factorials
            self.table = rows(table_and_factorials[0])
            self.factorials = rows(table_and_factorials[1])

    def __dealloc__(self):
        free(self.listed)
        release(&self.end.buffer)

    @property
    def depth(self):
        return self.history.depth

    @property
    def anchored_error(self):
        return self.history.anchored_error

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
        self.listed, self.listed_count, self.listed_room = NULL, 0, 0
        return labels[0], labels[1], values

    def total(self):
        """The sum of the exits, as an array of one Wide."""
        return as_array(self.exit_sum)

    def joined(self, Ledger mirrored):
        """The sum of the entries at the last cut, each times the entry of the sweep from the other
        end that has the remaining points. That takes one product and one balanced sum.
        """
        cdef int64_t i, count = 0, other = 0 if mirrored is None else mirrored.listed_count - 1
        cdef Wide* terms = <Wide*>self.listed  # each overwrites entries that have been read
        cdef Entry entry
        for i in range(self.listed_count):
            entry = self.listed[i]
            if mirrored is not None:
                while other >= 0 and entry.place + mirrored.listed[other].place > self.plan.n:
                    other -= 1
                if other < 0 or entry.place + mirrored.listed[other].place < self.plan.n:
                    continue
                entry.value = wide_mul(entry.value, mirrored.listed[other].value)
            terms[count] = entry.value
            count += 1
        self.listed_count = 0
        return as_array(wide_sum(terms, count))

    cdef void collect(
        self, Py_ssize_t cut, const State* state, int64_t min_total, int64_t max_total
    ) noexcept nogil:
        """Enter these rows of a state."""
        if max(min_total, state.region.min_total) > min(max_total, state.region.max_total):
            return
        if self.stepper.monitor.has_stopped():
            return
        cdef State part = state[0]  # the same entries
        keep_rows(&part.region, min_total, max_total)
        self.history = longer(self.history, state.history)
        if self.summing:
            self.carry_to_the_end(cut, &part)
        else:
            self.list_entries(cut, &part)

    cdef Wide read_out(self, const State* state, int64_t at) noexcept nogil:
        cdef WideColumns numbers = state.buffer.at
        self.largest_low = max(self.largest_low, numbers.lo[at])
        return Wide(numbers.hi[at], numbers.lo[at], numbers.ex[at])

    cdef void carry_to_the_end(self, Py_ssize_t cut, const State* exits) noexcept nogil:
        """Add the weight of all the ways in which the remaining points can fall later."""
        cdef State* end = &self.end
        cdef Wide later[MAX_GROUPS]
        cdef int g
        end.region.groups = self.plan.groups
        end.region.min_total = end.region.max_total = self.plan.n
        for g in range(self.plan.groups):
            end.region.min_points[g] = end.region.max_points[g] = self.plan.sizes[g]
            later[g] = self.plan.masses_after(g)[cut]
        if not self.stepper.prepare(end, &end.region):
            return
        self.stepper.set_bits(self.plan.bits)
        self.stepper.step(exits, end, later, 1, 0, UNLIMITED)
        if not self.stepper.monitor.has_stopped():
            self.history = longer(self.history, end.history)
            self.exit_sum = wide_add(self.exit_sum, self.read_out(end, TILE))

    cdef bint make_room_to_list(self, int64_t count) noexcept nogil:
        cdef void* larger
        if self.listed_count + count > self.listed_room:
            self.listed_room = (self.listed_count + count) * 3 // 2
            larger = realloc(self.listed, self.listed_room * sizeof(Entry))
            if larger == NULL:
                self.stepper.monitor.out_of_memory()
                return False
            self.listed = <Entry*>larger
        return True

    cdef void list_entries(self, Py_ssize_t cut, const State* state) noexcept nogil:
        cdef int g, last = self.plan.groups - 1
        cdef int64_t index, lane, at, place, move
        cdef Line line
        cdef Wide value
        for index in range(line_count(&state.region)):
            if index % 256 == 255 and self.stepper.monitor.stopped():
                return
            find_line(&state.region, index, &line)
            if self.table == NULL and not self.make_room_to_list(line.length):
                return
            at, place, move = address(state, &line), 0, 0
            for g in range(last + 1):
                place += line.points[g] * self.places[g]
                move += slope(last + 1, g) * self.places[g]
            for lane in range(line.length):
                if lane % 65536 == 65535 and self.stepper.monitor.stopped():
                    return
                if state.buffer.at.hi[at + lane] == 0:
                    continue
                value = self.read_out(state, at + lane)
                if self.table != NULL:
                    self.table[place + lane * move] = self.times_factorials(value, &line, lane)
                else:
                    self.listed[self.listed_count] = Entry(place + lane * move, cut, value)
                    self.listed_count += 1

    cdef Wide times_factorials(self, Wide value, const Line* line, int64_t lane) noexcept nogil:
        cdef int g
        for g in range(self.plan.groups):
            value = wide_mul(
                value, self.factorials[line.points[g] + lane * slope(self.plan.groups, g)]
            )
        return value


cdef as_array(Wide number):
    array = np.empty((1, 3))
    rows(array)[0] = number
    return array


check_build(__name__, NULL)
