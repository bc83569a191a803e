# optimisation: -O3
"""The chance that a step-up test, having reached a critical value, finds no later one.

Read from left to right, the counts of two groups of p-values below t_k are a Markov chain with
binomial steps. Let H_k(d, v) be the chance that the total stays below j at every later t_j, given
that at t_k it is k - d, of which v are of the first group. The deficit d is a *row*, and v is a
*lane*. H rises to 1 with d, so only a *strip* of rows beside the boundary is computed.

Every number lies in [0, 1], and every error is absolute. docs/proofs/multiple-tests.md has the
proofs.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t

from ..._arithmetic.backend cimport chosen_backend
from ..._arithmetic.pair cimport (
    Pair,
    Wide,
    fast_two_sum,
    power_of_two,
    rows,
    wide_div,
    wide_from,
    wide_mul,
    wide_one,
    wide_power,
    wide_to_double,
    wide_zero,
)
from ..._infra.self_check cimport check_build
from ..._numerics.counts cimport Group

import numpy as np

from ..._arithmetic.pair import OPERATION_ERROR


cdef extern from "_engines/strip/backends.h" nogil:
    enum: TILE

    ctypedef struct Terms:
        double* at
        int64_t move
        int64_t plane

    ctypedef struct StripBackend:
        void (*binomials)(Terms, int, int64_t, const double*, const double*) noexcept nogil
        void (*average)(Terms, Terms, int, int, int64_t, double*) noexcept nogil
        void (*plain_average)(Terms, Terms, int, int64_t, double*) noexcept nogil

    bint loops_are_sound()
    const StripBackend* usable_strip_backend(int index)

cdef enum:
    # For tuning: past these, the general engine's jumps are cheaper.
    MOST_ROWS = 256
    MOST_TERMS = 128
    TERMS_PER_OUTCOME = 10000
    # For tuning.
    SPARE_ROWS = 4  # by which the strip is expected to deepen in one step, at most
    TERMS_BETWEEN_REPORTS = 50000000
    PLAIN_ACCURACY = 36  # up to so many bits, plain doubles are enough
    SPARE_BITS = 9  # the errors of about 2**SPARE_BITS steps add up

# For correctness.
cdef double U = 2.0 ** -53
cdef double LARGEST_FINE = 2.0 ** -27
cdef double LEAST_EXPONENT = -400  # of the chance of no arrival, from which the others are made
cdef double OPERATION = OPERATION_ERROR


cdef inline Pair as_pair(Wide x) noexcept nogil:
    """Of a number below 2**1000. What is too small to matter becomes 0."""
    if x.ex < LEAST_EXPONENT:
        return Pair(0, 0)
    cdef double scale = power_of_two(<int64_t>x.ex)
    return Pair(x.hi * scale, x.lo * scale)


@cython.final
@cython.internal
cdef class Arrivals:
    """The binomial law of the points of one group that fall into one cell, as a table.

    Entry [j, column] is the chance of j arrivals among the column's number of points.
    """

    cdef Group group
    cdef const StripBackend* backend
    cdef bint plain
    cdef double[:, :, ::1] table
    cdef double[::1] trials
    cdef int terms
    cdef int coarse  # the terms that may have a coarse part

    def __init__(self, Group group, Py_ssize_t terms, Py_ssize_t columns, bint plain):
        self.group, self.plain = group, plain
        self.backend = usable_strip_backend(chosen_backend())
        self.table, self.trials = np.zeros((3, terms, columns)), np.zeros(columns)

    cdef inline Terms column(self, Py_ssize_t column) noexcept nogil:
        cdef int64_t move = self.table.shape[2]
        return Terms(&self.table[0, 0, column], move, move * self.table.shape[1])

    cdef double tabulate(
        self, Py_ssize_t cut, int64_t fewest, Py_ssize_t columns, bint rising, double allowed
    ) noexcept nogil:
        """For the cell after a cut, and numbers of points that rise or fall by 1 with the column.

        A negative number stands for 0. Returns the error that one pass over the cell adds
        (Lemma M3), which is 1 if the cell is too heavy.
        """
        cdef Wide left = rows(self.group.after_rows)[cut], p = wide_zero(), q = wide_one()
        if left.hi:
            p = wide_div(rows(self.group.cell_rows)[cut], left)
            q = wide_div(rows(self.group.after_rows)[cut + 1], left)
        cdef int64_t n, most = max(fewest + columns - 1, 0)
        cdef double error = self.choose_terms(most * wide_to_double(p), min(cut, most), allowed)
        cdef Wide none = wide_power(q, fewest)  # the chance of no arrival
        cdef Py_ssize_t i, at
        cdef Pair entry
        for i in range(columns):
            n, at = fewest + i, i if rising else columns - 1 - i
            if none.ex < LEAST_EXPONENT:
                return 1
            entry = as_pair(none)
            self.table[0, 0, at], self.table[1, 0, at] = entry.hi, entry.lo
            self.trials[at] = max(n, 0)
            if n >= 0:
                none = wide_mul(none, q)
        for i in range(columns, columns + TILE):  # so that idle lanes stay finite
            self.table[0, 0, i] = self.table[1, 0, i] = 0
        cdef Pair odds[MOST_TERMS]
        cdef Wide ratio = wide_div(p, q) if most else wide_zero()
        for i in range(self.terms):
            odds[i] = as_pair(wide_div(ratio, wide_from(Pair(i + 1, 0))))
        self.backend.binomials(self.column(0), self.terms, columns, &self.trials[0], <double*>odds)
        return error + most * 2 * (self.group.error + OPERATION) + (3 * self.terms + 1) * OPERATION

    cdef double choose_terms(self, double mean, int64_t most, double allowed) noexcept nogil:
        """Returns what dropping the others, and rounding, add to the error.

        More than `most` arrivals cross the boundary, or do not exist.
        """
        cdef double tail = 1  # mean**j / j!, which is at least the chance of j or more arrivals
        cdef double rounding = LARGEST_FINE
        self.terms = 0
        while tail > allowed:
            if self.terms == self.table.shape[1]:
                return 1
            rounding += (self.terms + 4) * (min(tail, LARGEST_FINE) + LARGEST_FINE * min(tail, 1.0))
            self.terms += 1
            if tail > LARGEST_FINE / 2:  # the half covers the errors of the tail and the weight
                self.coarse = self.terms
            tail = tail * mean / self.terms if self.terms <= most else 0
        return tail + U * (self.terms + 1 if self.plain else rounding)

    cdef double average(
        self, Py_ssize_t column, Terms source, int terms, int64_t lanes, double* target
    ) noexcept nogil:
        """Weight so many terms of the source by the chances from a column on. Returns the work."""
        terms = min(terms, self.terms)
        if self.plain:
            self.backend.plain_average(self.column(column), source, terms, lanes, target)
        else:
            self.backend.average(self.column(column), source, terms, self.coarse, lanes, target)
        return terms * (lanes + TILE)


@cython.final
@cython.internal
cdef class Strip:
    """H at one cut, which `step_back` takes to the cut before."""

    cdef Arrivals first, second
    cdef double[:, :, :, ::1] buffers  # H at two cuts, and halfway between; coarse and fine parts
    cdef int64_t origin  # the lane in column 0
    cdef int64_t low, high  # the window of lanes. Outside it, H is taken to be 1
    cdef int depth  # the rows that are held. Below them, H is taken to be 1
    cdef double allowed  # for what one step leaves out
    cdef double error
    cdef double work

    def __init__(self, Group first, Group second, window, int64_t last, int accuracy):
        # Neither arrivals nor a deficit that matters can exceed the number of the cut.
        cdef Py_ssize_t terms = min(MOST_TERMS, last + 1), depth = min(MOST_ROWS, last + 2)
        cdef Py_ssize_t margin = terms + TILE + 1, widest = (window[1] - window[0]).max()
        cdef bint plain = accuracy <= PLAIN_ACCURACY
        self.first = Arrivals(first, terms, widest + TILE + 1, plain)
        self.second = Arrivals(second, terms, widest + margin + depth, plain)
        self.origin = window[0, 0]
        self.buffers = np.zeros((3, 2, depth + 1, window[1].max() - self.origin + margin))
        self.allowed = 2.0 ** -(accuracy + SPARE_BITS)

    cdef inline double* entry(self, int buffer, int row, int64_t lane) noexcept nogil:
        return &self.buffers[buffer, 0, row, lane - self.origin]

    cdef inline Py_ssize_t plane(self) noexcept nogil:
        return self.buffers.shape[2] * self.buffers.shape[3]

    cdef void fill_with_ones(self, int buffer, int row, int64_t low, int64_t high) noexcept nogil:
        cdef double* coarse = self.entry(buffer, row, low)
        cdef double* fine = coarse + self.plane()
        cdef Py_ssize_t i
        for i in range(high - low + 1):
            coarse[i], fine[i] = 1, 0

    cdef double shortfall(self, const double* coarse, Py_ssize_t lanes) noexcept nogil:
        """The most by which a row falls short of 1, or anything above what is allowed."""
        cdef const double* fine = coarse + self.plane()
        cdef double most = 0
        cdef Py_ssize_t i
        for i in range(lanes - 1, -1, -1):
            most = max(most, (1 - coarse[i]) - fine[i])
            if most > self.allowed:
                break
        return most

    cdef bint step_back(self, int64_t cut, int64_t low, int64_t high) noexcept nogil:
        """From H at cut + 1, find it at the cut, in these lanes. False if that would be slow."""
        cdef int deepest = self.buffers.shape[2] - 1
        cdef int depth = min(self.depth + SPARE_ROWS, deepest)
        while not self.try_step(cut, low, high, depth):
            if depth == deepest:
                return False
            depth = min(2 * depth, deepest)
        return True

    cdef bint try_step(self, int64_t cut, int64_t low, int64_t high, int depth) noexcept nogil:
        """The same, with so many rows at most."""
        cdef int later = (cut + 1) % 2, now = cut % 2, halfway = 2, row
        cdef int64_t lanes, width = self.buffers.shape[3]
        cdef double shortfall, dropped = self.allowed / 32  # for tuning: lets rows come near 1
        cdef double error = self.first.tabulate(
            cut, self.first.group.size - high, high - low + 1, False, dropped
        )
        cdef int64_t top = min(high + self.first.terms - 1, cut)
        # The second group has cut + 1 - row - lane points up to cut + 1, and never fewer than 0.
        cdef int64_t columns = max(min(top + depth, cut + 1) - low, 1)
        error += self.second.tabulate(
            cut, self.second.group.size - (cut - low), columns, True, dropped
        )
        if error >= 1:
            return False
        for row in range(1, depth + 1):  # at cut + 1, where row 0 has crossed
            if row < self.depth:
                self.fill_with_ones(later, row, low, min(self.low - 1, top))
                self.fill_with_ones(later, row, max(min(self.high, top) + 1, low), top)
            else:
                self.fill_with_ones(later, row, low, top)
            # An arrival takes 1 from the deficit. One of the first group also adds 1 to the lane.
            lanes = min(top, cut + 1 - row) - low + 1
            self.work += self.second.average(
                row - 1, Terms(self.entry(later, row, low), -width, self.plane()), row, lanes,
                self.entry(halfway, row, low),
            )
            lanes = min(lanes, high - low + 1)
            self.work += self.first.average(
                0, Terms(self.entry(halfway, row, low), 1 - width, self.plane()), row, lanes,
                self.entry(now, row - 1, low),
            )
            shortfall = self.shortfall(self.entry(now, row - 1, low), lanes)
            if shortfall <= self.allowed:  # Lemma M2: no deeper row falls short by more
                self.error += error + shortfall
                self.low, self.high, self.depth = low, high, row
                return True
        return False


def chances_of_stopping(
    Group first, Group second, int64_t fewest, window, listed, int accuracy, report
):
    """H_k(0, v) at the cuts from `fewest` on, and its absolute error. None if that would be slow.

    At cut fewest + i, the lanes window[0, i] to window[1, i] are computed, and listed[1, i] of them
    are listed, from listed[0, i] up. Nothing is taken to cross after the last cut.
    """
    cdef Strip strip = Strip(first, second, window, fewest + window.shape[1] - 1, accuracy)
    cdef const int64_t[:, ::1] lanes = window, run = listed
    cdef Py_ssize_t i = lanes.shape[1] - 1, lane, total = listed[1].sum(), at = total - run[1, i]
    cdef double budget = TERMS_PER_OUTCOME * (total + TILE * (i + 1.0)), pause
    cdef const double* coarse
    array = np.empty((total, 3))
    cdef Wide* out = rows(array)
    for lane in range(at, total):
        out[lane] = wide_one()
    while i > 0:
        pause = strip.work + TERMS_BETWEEN_REPORTS
        with nogil:
            while i > 0 and strip.work < pause:
                i -= 1
                if not strip.step_back(fewest + i, lanes[0, i], lanes[1, i]) or strip.work > budget:
                    with gil:
                        return None
                at -= run[1, i]
                coarse = strip.entry((fewest + i) % 2, 0, run[0, i])
                for lane in range(run[1, i]):
                    out[at + lane] = joined(coarse[lane], coarse[strip.plane() + lane])
        PyErr_CheckSignals()
        report(1 - <double>at / total)
    return array, strip.error


cdef inline Wide joined(double coarse, double fine) noexcept nogil:
    """Their sum, exactly, or 0 if rounding has made it negative."""
    cdef Pair total = fast_two_sum(coarse, fine)
    return wide_from(total) if total.hi > 0 else wide_zero()


check_build(__name__, loops_are_sound)
