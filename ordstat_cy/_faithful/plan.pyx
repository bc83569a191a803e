"""What is settled before a sweep starts: which states may be pruned, where, and at what cost."""

from libc.math cimport INFINITY, ceil, floor, log, sqrt
from libc.stdint cimport int64_t

from .._arithmetic.pair cimport Pair, pair_add, rows, running_sums, wide_div, wide_to_double
from .._infra.signals cimport check_signals
from .state cimport UNLIMITED, copy_region, storage, tighten

import numpy as np

MOST_GROUPS = MAX_GROUPS

cdef enum:
    LONG_PLAN = 10000  # for tuning: with fewer cuts, the GIL is not worth handing over

# For correctness.
cdef double LN2 = 0.6932  # rounded up
cdef double SHARE_ERROR = 2.0 ** -48


cpdef double bernstein_radius(double variance, double bits) noexcept nogil:
    """Bernstein: a sum of independent 0-1 variables exceeds its mean by this, or falls short of
    it by this, each with probability at most 2**-bits.

    The two added 1s cover the rounding of the mean and of the variance, which are good to 2**-40
    of n < 2**27.
    """
    cdef double log_inverse_p = bits * LN2
    cdef double square = log_inverse_p * log_inverse_p / 9 + 2 * log_inverse_p * (variance + 1)
    return log_inverse_p / 3 + sqrt(square) + 1


cdef double volume(const Region* tight) noexcept nogil:
    """At least the number of entries: one of the total and the counts is implied by the others."""
    cdef int g
    cdef double box = tight.top - tight.bottom + 1, longest = box
    for g in range(tight.groups):
        box *= tight.high[g] - tight.low[g] + 1
        longest = max(longest, tight.high[g] - tight.low[g] + 1)
    return box / longest


cdef int find_shares(const Wide* mass, Py_ssize_t cells, double* out) except -1 nogil:
    """The share of a group's mass that lies before each cut, within SHARE_ERROR / 2."""
    cdef Py_ssize_t c
    cdef double largest = -1e300
    cdef Pair total = Pair(0, 0)
    for c in range(cells):
        largest = max(largest, mass[c].ex)
    out[0] = 0
    for c in range(cells):
        check_signals(c)
        total = pair_add(total, Pair(wide_to_double(Wide(mass[c].hi, 0, mass[c].ex - largest)), 0))
        out[c + 1] = total.hi + total.lo
    if out[cells]:
        for c in range(1, cells + 1):
            out[c] = min(out[c] / out[cells], 1)
    return 0


def shares_before(const double[:, ::1] masses, Py_ssize_t groups):
    """For each group and cut, the chance that a point lies before the cut, as a double."""
    cdef Py_ssize_t g, cells = masses.shape[0] // groups
    array = np.empty((groups, cells + 1))
    cdef double[:, ::1] out = array
    for g in range(groups):
        find_shares(rows(masses) + g * cells, cells, &out[g, 0])
    return array


cdef double chernoff_exponent(double count, double mean, double n) noexcept nogil:
    """Chernoff's exponent for a binomial count."""
    cdef double total = 0
    if count > 0:
        total += count * log(count / max(mean, 1e-320))
    if count < n:
        total += (n - count) * log((n - count) / max(n - mean, n * 1e-17))
    return min(total, 750 * n)


def mean_counts(list sizes, const double[:, ::1] shares):
    """The expected number of points before each cut."""
    cdef Py_ssize_t c, g
    cdef double size
    array = np.zeros(shares.shape[1])
    cdef double[::1] means = array
    for g, size in enumerate(sizes):
        for c in range(shares.shape[1]):
            check_signals(c)
            means[c] += size * shares[g, c]
    return array


def guess_bits(const double[::1] means, const int64_t[::1] min_count, const int64_t[::1] max_count):
    """Rough values of -log2 P(inside) and -log2 P(crossing), from one cut at a time.

    They steer the choice of route and of pruning, and no certificate rests on them.
    """
    cdef Py_ssize_t c, cells = min_count.shape[0] - 1
    cdef double broken, n = max_count[cells], inside = 0, crossing = INFINITY
    for c in range(1, cells):
        check_signals(c)
        if min_count[c] > min_count[c - 1]:
            if means[c] < min_count[c]:
                inside = max(inside, chernoff_exponent(min_count[c], means[c], n))
            broken = min(min_count[c] - 1, means[c])
            crossing = min(crossing, chernoff_exponent(broken, means[c], n))
        if max_count[c] < max_count[c + 1]:
            if means[c] > max_count[c]:
                inside = max(inside, chernoff_exponent(max_count[c], means[c], n))
            broken = max(max_count[c] + 1, means[c])
            crossing = min(crossing, chernoff_exponent(broken, means[c], n))
    return inside / LN2, crossing / LN2


def without_remote_limits(const double[::1] means, min_array, max_array, double prune_bits):
    """The limits without those that free points break with probability below 2**-prune_bits, and
    how many those were. The added bit covers the rounding of Chernoff's exponent.
    """
    min_array, max_array = min_array.copy(), max_array.copy()
    cdef int64_t[::1] min_count = min_array, max_count = max_array
    cdef Py_ssize_t c, dropped = 0, cells = min_count.shape[0] - 1
    cdef double mean, n = max_count[cells], needed = (prune_bits + 1) * LN2
    for c in range(1, cells):
        check_signals(c)
        mean = means[c] - n * SHARE_ERROR
        if min_count[c - 1] < min_count[c] <= mean and (
            chernoff_exponent(min_count[c] - 1, mean, n) > needed
        ):
            min_count[c] = min_count[c - 1]
            dropped += 1
    for c in range(cells - 1, 0, -1):
        check_signals(c)
        mean = means[c] + n * SHARE_ERROR
        if mean <= max_count[c] < max_count[c + 1] and (
            chernoff_exponent(max_count[c] + 1, mean, n) > needed
        ):
            max_count[c] = max_count[c + 1]
            dropped += 1
    return min_array, max_array, dropped


cdef class Plan:
    """A sweep over cuts 0 to `stop`, in blocks that end at checkpoints.

    At a checkpoint each group's count is held to a window. Each side of a window that binds is
    left, by points that obey no bound, with probability at most 2**-prune_bits; `pruned` counts
    them. prune_bits = inf prunes nothing.
    """

    def __init__(
        self, sizes, masses, min_count, max_count, shares, Py_ssize_t stop,
        double prune_bits, bint exits, int bits,
    ):
        cdef int g
        self.groups = len(sizes)
        for g in range(self.groups):
            self.sizes[g] = sizes[g]
        self.masses, self.shares = masses, shares
        self.min_count, self.max_count = min_count, max_count
        self.cells = self.min_count.shape[0] - 1
        self.n = self.max_count[self.cells]
        self.stop, self.exits, self.prune_bits = stop, exits, prune_bits
        self.bits, self.rising = bits, prune_bits == INFINITY and self.max_count[1] == self.n
        self.reach = max_count.copy()
        if exits:
            self.rests = np.zeros((self.groups * (self.cells + 1), 3))
            self.find_reach()
        self.checkpoints = np.zeros(stop + 1, np.int64)
        self.work_before = np.zeros(stop + 1)
        if stop < LONG_PLAN:
            self.choose_checkpoints()
        else:
            with nogil:
                self.choose_checkpoints()

    cdef const Wide* mass(self, int group) noexcept nogil:
        return rows(self.masses) + group * self.cells

    cdef double share_done(self, Py_ssize_t block, Py_ssize_t cut) noexcept nogil:
        """The estimated share of the work that lies before a cut of the given block."""
        cdef double before = self.work_before[block], left = self.checkpoints[block]
        cdef double within = (cut - left) / (self.checkpoints[block + 1] - left)
        return (before + within * (self.work_before[block + 1] - before)) / self.work

    cdef bint enforces_max(self, Py_ssize_t cut) noexcept nogil:
        """Counts only grow, so of equal limits on the most the last implies the others."""
        return cut == self.cells or self.max_count[cut] < self.max_count[cut + 1]

    cdef int find_reach(self) except -1 nogil:
        """Find the mass beyond each cut, and how far exits above `max_count` must be followed."""
        cdef Py_ssize_t c, before = 0
        cdef int g
        cdef Wide* rest
        cdef double mean, chance
        cdef int64_t reach = 0
        for g in range(self.groups):
            rest = rows(self.rests) + g * (self.cells + 1)
            for c in range(self.cells):
                check_signals(c)
                rest[c] = self.mass(g)[c]
            running_sums(rest + self.cells - 1, self.cells, -1)
            rest[self.cells] = Wide(0, 0, -INFINITY)
        for c in range(self.cells + 1):
            check_signals(c)
            if not self.enforces_max(c):
                continue
            # Fewer than n - most[c] points come after the one that exits. The chance that those
            # that fall before cut c carry the count past the reach is below 2**-bits.
            chance = 0
            for g in range(self.groups):
                rest = rows(self.rests) + g * (self.cells + 1)
                if rest[before].hi:
                    chance = max(chance, 1 - wide_to_double(wide_div(rest[c], rest[before])))
            mean = (self.n - self.max_count[c]) * chance
            mean += bernstein_radius(mean, self.bits)
            reach = max(reach, self.max_count[c] + 1 + <int64_t>ceil(mean))
            while before < c:
                before += 1
                self.reach[before] = min(reach, self.n)
        if self.max_count[1] == self.n == self.min_count[self.cells]:
            # Higher totals can never exit.
            self.reach[1:] = self.min_count[self.cells - 1] - 1
        return 0

    cdef int window(self, Py_ssize_t cut, Region* region) noexcept nogil:
        """The counts that are kept at a checkpoint. Returns how many sides bind."""
        cdef int g, sides = 0
        cdef double share, mean, spread
        region.groups, region.top = self.groups, self.reach[cut]
        region.bottom = self.min_count[max(cut - 1, 0) if self.exits else cut]
        for g in range(self.groups):
            region.low[g], region.high[g] = 0, self.sizes[g]
            if self.prune_bits == INFINITY:
                continue
            share = self.shares[g, cut]
            mean = self.sizes[g] * share
            spread = bernstein_radius(mean * (1 - share), self.prune_bits)
            if mean - spread >= 1:
                region.low[g] = <int64_t>floor(mean - spread)
                sides += self.groups > 1 or region.low[g] > region.bottom
            if mean + spread <= self.sizes[g] - 1:
                region.high[g] = <int64_t>ceil(mean + spread)
                sides += self.groups > 1 or region.high[g] < region.top
        return sides

    cdef int64_t first_unaffected_total(
        self, Py_ssize_t left, Py_ssize_t right, int64_t safe
    ) noexcept nogil:
        """From this total at the right cut up, all but 2**-bits of an entry comes from totals of at
        least `safe` at the left one. UNLIMITED if no total is known.

        By Harris's inequality, rising limits only push points left, so Chernoff's bound for free
        points holds. The added bit covers the rounding of its logarithms.
        """
        cdef int g
        cdef double before, after, early = 1
        cdef int64_t low = safe, high = self.n, middle
        cdef double needed = (self.bits + 1) * LN2
        if not self.rising:
            return UNLIMITED
        for g in range(self.groups):
            before, after = self.shares[g, left] - SHARE_ERROR, self.shares[g, right] + SHARE_ERROR
            early = min(early, before / after)
        if early * high <= safe or chernoff_exponent(safe - 1, early * high, high) < needed:
            return UNLIMITED
        while low < high:
            middle = min((low + high) // 2, low + 4 * (low - safe) + 64)
            if early * middle > safe and (
                chernoff_exponent(safe - 1, early * middle, middle) >= needed
            ):
                high = middle
            else:
                low = middle + 1
        return high

    cdef bint is_short(self, Py_ssize_t left, Py_ssize_t right, const Region* start) noexcept nogil:
        """For tuning: no bound is near, or the block moves by a fraction of the window."""
        cdef Region end
        self.window(right, &end)
        tighten(&end)
        cdef int64_t below = self.min_count[right - 1] - start.bottom
        cdef int64_t above = end.top - self.max_count[left + 1]
        cdef int64_t room = (start.top - start.bottom) // 4 + 16
        return max(below, above) <= 0 or max(below, end.top - start.top) <= room

    cdef int choose_checkpoints(self) except -1 nogil:
        cdef Py_ssize_t left = 0, good, bad, middle
        cdef Region start
        while left < self.stop:
            good, bad = left + 1, self.stop + 1
            if self.prune_bits == INFINITY:
                # Nothing can jump from the first cuts, so a single block would hold a whole state
                # at every level of its recursion.
                good = self.stop if self.groups == 1 else min(max(2 * left, 1), self.stop)
                bad = good + 1
            self.window(left, &start)
            tighten(&start)
            while bad - good > 1:
                middle = min((good + bad) // 2, good + 4 * (good - left) + 64)
                if self.is_short(left, middle, &start):
                    good = middle
                else:
                    bad = middle
            self.add_cost(left, good)
            self.blocks += 1
            self.checkpoints[self.blocks] = left = good
            self.work_before[self.blocks] = self.work
        return 0

    cdef int add_cost(self, Py_ssize_t left, Py_ssize_t right) except -1 nogil:
        """Count a block's pruned sides, and estimate its multiply-adds and bytes."""
        cdef Region start, end, here
        cdef Py_ssize_t c, lower_cuts = 0, upper_cuts = 0
        cdef int g
        cdef bint lower, upper
        cdef double size = 1, rows_at_most = 1, section, terms
        self.window(left, &start)
        tighten(&start)
        self.pruned += self.window(right, &end)
        here = end
        tighten(&here)
        cdef int64_t top = here.top
        for c in range(left + 1, right + 1):
            check_signals(c)
            lower = c < right and self.min_count[c] > max(self.min_count[c - 1], start.bottom)
            upper = c < right and self.enforces_max(c) and self.max_count[c] < top
            lower_cuts += lower
            upper_cuts += upper
            if not (lower or upper or c == right):
                continue
            copy_region(&here, &end)
            if c < right:
                here.bottom, here.top = max(self.min_count[c - 1], start.bottom), self.reach[c]
                for g in range(self.groups):
                    here.low[g] = start.low[g]
            if tighten(&here):
                size = max(size, storage(&here))
                rows_at_most = max(rows_at_most, here.top - here.bottom + 1)
                here.top = min(here.top, self.min_count[c] - 1)
                if self.exits and tighten(&here):
                    self.listing += volume(&here)
        section = size / rows_at_most
        terms = min(20 * sqrt(rows_at_most) + 20, rows_at_most)
        if left == 0 and right == 1 or right == self.cells == left + 1:
            terms = 1
        self.work += self.groups * size * terms
        # Beside each bound lies a strip, and the jumps above it cost about sqrt(rows) times more.
        if self.groups > 1 and upper_cuts:
            self.work += self.groups * (lower_cuts + upper_cuts) * size * 20
        else:
            self.work += self.groups * (lower_cuts + upper_cuts) * section * min(
                rows_at_most * 20, 1000 + 80 * sqrt(rows_at_most)
            )
        self.memory = max(self.memory, 24 * size * 6)
        return 0
