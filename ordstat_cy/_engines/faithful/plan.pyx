# optimisation: -O2
"""What is settled before a sweep starts: which totals it follows, where it prunes, and its cost."""

cimport cython
from libc.math cimport INFINITY, ceil, floor, log2, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from ..._infra.self_check cimport check_build
from ..._numerics cimport tail_bounds
from ..._arithmetic.pair cimport (
    Pair,
    normalise,
    pair_add,
    power_of_two,
    rows,
    running_sums,
    wide_add,
    wide_div,
    wide_to_double,
    wide_zero,
)
from ..._infra.signals cimport check_signals
from ..._numerics.tail_bounds cimport chernoff_exponent
from .state cimport UNLIMITED, copy_region, height, keep_rows, storage, tighten, width

import numpy as np

MOST_GROUPS = MAX_GROUPS

cdef enum:
    LONG_PLAN = 10000  # for tuning: with fewer cuts, the GIL is not worth handing over
    SHORT_SUM = 16  # for correctness, by Lemma E12: the most masses that are added in one chain

cdef double GUESS_TOLERANCE = 1.01  # for tuning

# For correctness, by Lemma E13.
cdef double LN2 = 0.6932  # rounded up
cdef double SHARE_ERROR = 2.0 ** -47
cdef double CHERNOFF_ROUNDING = 1  # in bits

# For the estimates of cost, which were fitted to measurements.
cdef double BYTES_PER_NUMBER = 24
cdef double STATES_HELD = 6  # as large as the largest
cdef double TERMS_OF_A_CELL = 20  # a step over K cells has about sqrt(K) times as many


cdef void* allocated(size_t size) except NULL:
    cdef void* memory = malloc(size)
    if memory == NULL:
        raise MemoryError
    return memory


cdef Wide total_mass(const Wide* masses, Py_ssize_t count) noexcept nogil:
    """Lemma E12: short chains of pairs under one exponent, joined in a balanced tree."""
    cdef Py_ssize_t c, half = count // 2
    cdef double scale, largest = -INFINITY
    cdef Pair total = Pair(0, 0)
    if count == 1:
        return masses[0]
    if count > SHORT_SUM:
        return wide_add(total_mass(masses, half), total_mass(masses + half, count - half))
    for c in range(count):
        largest = max(largest, masses[c].ex)
    for c in range(count):
        if masses[c].ex - largest >= -200:  # as in wide_add
            scale = power_of_two(<int64_t>(masses[c].ex - largest))
            total = pair_add(total, Pair(masses[c].hi * scale, masses[c].lo * scale))
    return normalise(total, largest)


cdef double volume(const Region* tight) noexcept nogil:
    """At least the number of entries: of the total and the groups' points, one is implied."""
    cdef int g
    cdef double box = height(tight), longest = box
    for g in range(tight.groups):
        box *= width(tight, g)
        longest = max(longest, width(tight, g))
    return box / longest


cdef double find_shares(const Wide* mass, Py_ssize_t cells, double* out) except? 1 nogil:
    """The share of a group's mass that lies before each cut, and log2 of the whole.

    Each of the two sums loses u with the low parts, u / 2 in pairs and u in rounding, and their
    quotient u more: 6 u in all.
    """
    cdef Py_ssize_t c
    cdef double scale, largest = -INFINITY
    cdef Pair total = Pair(0, 0)
    for c in range(cells):
        largest = max(largest, mass[c].ex)
    out[0] = 0
    for c in range(cells):
        check_signals(c)
        if mass[c].ex - largest >= -1000:
            scale = power_of_two(<int64_t>(mass[c].ex - largest))
            total = pair_add(total, Pair(mass[c].hi * scale, 0))
        out[c + 1] = total.hi + total.lo
    if total.hi == 0:
        return -INFINITY
    cdef double whole = out[cells]
    for c in range(1, cells + 1):
        out[c] = min(out[c] / whole, 1)
    return log2(whole) + largest


def shares_before(const double[:, ::1] masses, Py_ssize_t groups):
    """For each group and cut, the chance that a point lies before the cut, given that it lies in
    some cell. And for each group, log2 of the chance of that.
    """
    cdef Py_ssize_t g, cells = masses.shape[0] // groups
    array = np.empty((groups, cells + 1))
    cdef double[:, ::1] out = array
    return array, [find_shares(rows(masses) + g * cells, cells, &out[g, 0]) for g in range(groups)]


cdef inline double mean_count(
    const double[::1] sizes, const double[:, ::1] shares, Py_ssize_t cut
) noexcept nogil:
    """The expected number of points before a cut."""
    cdef Py_ssize_t g
    cdef double mean = 0
    for g in range(sizes.shape[0]):
        mean += sizes[g] * shares[g, cut]
    return mean


cdef inline double likelier(double exponent, double count, double mean, double n) noexcept nogil:
    """The lesser of an exponent and Chernoff's for this count, to within GUESS_TOLERANCE."""
    # Chernoff's is at least the normal law's, with the largest variance between count and mean.
    cdef double widest = min(max(n / 2, min(count, mean)), max(count, mean))
    cdef double squared = (count - mean) * (count - mean) * n
    if squared * GUESS_TOLERANCE > 2 * exponent * widest * (n - widest):
        return exponent
    return min(exponent, chernoff_exponent(count, mean, n))


def guess_bits(
    const double[::1] sizes, const double[:, ::1] shares, const int64_t[::1] min_count,
    const int64_t[::1] max_count,
):
    """Rough values of -log2 P(inside) and -log2 P(crossing), from one cut at a time.

    They steer the choice of route and of pruning, and no certificate rests on them.
    """
    cdef Py_ssize_t c, cells = min_count.shape[0] - 1
    cdef double mean, n = max_count[cells], inside = 0, crossing = INFINITY
    for c in range(1, cells):
        check_signals(c)
        mean = mean_count(sizes, shares, c)
        if min_count[c] > min_count[c - 1]:
            if mean < min_count[c]:
                inside = max(inside, chernoff_exponent(min_count[c], mean, n))
            crossing = likelier(crossing, min(min_count[c] - 1, mean), mean, n)
        if max_count[c] < max_count[c + 1]:
            if mean > max_count[c]:
                inside = max(inside, chernoff_exponent(max_count[c], mean, n))
            crossing = likelier(crossing, max(max_count[c] + 1, mean), mean, n)
    return inside / LN2, crossing / LN2


def without_remote_limits(
    const double[::1] sizes, const double[:, ::1] shares, min_array, max_array, double prune_bits
):
    """The limits without those that free points break with probability below 2**-prune_bits, and
    how many those were. This is Lemma E13.
    """
    min_array, max_array = min_array.copy(), max_array.copy()
    cdef int64_t[::1] min_count = min_array, max_count = max_array
    cdef Py_ssize_t c, dropped = 0, cells = min_count.shape[0] - 1
    cdef double mean, n = max_count[cells]
    cdef double needed = (prune_bits + CHERNOFF_ROUNDING) * LN2
    for c in range(1, cells):
        check_signals(c)
        mean = mean_count(sizes, shares, c) - n * SHARE_ERROR
        if min_count[c - 1] < min_count[c] <= mean and (
            chernoff_exponent(min_count[c] - 1, mean, n) > needed
        ):
            min_count[c] = min_count[c - 1]
            dropped += 1
    for c in range(cells - 1, 0, -1):
        check_signals(c)
        mean = mean_count(sizes, shares, c) + n * SHARE_ERROR
        if mean <= max_count[c] < max_count[c + 1] and (
            chernoff_exponent(max_count[c] + 1, mean, n) > needed
        ):
            max_count[c] = max_count[c + 1]
            dropped += 1
    return min_array, max_array, dropped


@cython.final
cdef class Plan:
    """A sweep over cuts 0 to `stop`, in blocks that end at checkpoints.

    At a checkpoint each group's points are held to a window. Each side of a window that binds is
    left, by points that obey no limit, with probability at most 2**-prune_bits; `pruned_sides`
    counts them (Lemma E13). prune_bits = inf prunes nothing.

    With `exits`, the totals that break a limit are computed too. With `boundary` as well, only
    those below `min_count` are. With `complete`, an entry matters only if the points that it lacks
    can still fall in later cells.
    """

    def __init__(
        self, sizes, masses, min_count, max_count, shares, Py_ssize_t stop,
        double prune_bits, bint exits, bint boundary, bint complete, int bits,
    ):
        cdef int g
        self.groups = len(sizes)
        for g in range(self.groups):
            self.sizes[g] = sizes[g]
        self.masses, self.shares = masses, shares
        self.min_count, self.max_count = min_count, max_count
        self.cells = self.min_count.shape[0] - 1
        self.n = self.max_count[self.cells]
        self.stop, self.exits, self.boundary, self.complete = stop, exits, boundary, complete
        self.prune_bits, self.bits = prune_bits, bits
        self.find_supports()
        self.max_followed = &self.max_count[0]
        if exits and not boundary:
            self.max_exit = <int64_t*>allocated((self.cells + 1) * sizeof(int64_t))
            self.max_followed = self.max_exit
            memcpy(self.max_exit, &self.max_count[0], (self.cells + 1) * sizeof(int64_t))
            self.later_masses = <Wide*>allocated(self.groups * (self.cells + 1) * sizeof(Wide))
            self.find_later_masses()
            self.follow_exits()
        self.checkpoints = <int64_t*>allocated((stop + 1) * sizeof(int64_t))
        self.work_before = <double*>allocated((stop + 1) * sizeof(double))
        if stop < LONG_PLAN:
            self.choose_checkpoints()
        else:
            with nogil:
                self.choose_checkpoints()

    def __dealloc__(self):
        free(self.max_exit)
        free(self.later_masses)
        free(self.checkpoints)
        free(self.work_before)

    cdef const Wide* mass(self, int group) noexcept nogil:
        return <const Wide*>&self.masses[0, 0] + group * self.cells

    cdef void add_masses(self, Py_ssize_t left, Py_ssize_t right, Wide* out) noexcept nogil:
        """Each group's mass between two cuts."""
        cdef int g
        for g in range(self.groups):
            out[g] = total_mass(self.mass(g) + left, right - left)

    cdef double fraction_done(self, Py_ssize_t block, Py_ssize_t cut) noexcept nogil:
        """The estimated fraction of the work that lies before a cut of the given block."""
        cdef double before = self.work_before[block], left = self.checkpoints[block]
        cdef double within = (cut - left) / (self.checkpoints[block + 1] - left)
        return (before + within * (self.work_before[block + 1] - before)) / self.work

    cdef void find_supports(self) noexcept nogil:
        cdef int g
        cdef Py_ssize_t first, last
        for g in range(self.groups):
            first, last = 0, self.cells
            while first < last and self.mass(g)[first].hi == 0:
                first += 1
            while first < last and self.mass(g)[last - 1].hi == 0:
                last -= 1
            self.first_cuts[g], self.last_cuts[g] = first, last

    cdef int find_later_masses(self) except -1 nogil:
        cdef Py_ssize_t c
        cdef int g
        cdef Wide* later
        for g in range(self.groups):
            later = self.masses_after(g)
            for c in range(self.cells):
                check_signals(c)
                later[c] = self.mass(g)[c]
            running_sums(later + self.cells - 1, self.cells, -1)
            later[self.cells] = wide_zero()
        return 0

    cdef int follow_exits(self) except -1 nogil:
        """Lemma E11: find how far the exits above `max_count` must be followed."""
        cdef Py_ssize_t c, before = 0  # the last cut with an upper limit
        cdef int g
        cdef const Wide* later
        cdef double mean, chance
        cdef int64_t followed = 0
        if self.max_count[1] == self.n == self.min_count[self.cells]:
            # There is no upper limit, and higher totals can never exit.
            for c in range(1, self.cells + 1):
                self.max_exit[c] = self.min_count[self.cells - 1] - 1
            return 0
        for c in range(self.cells + 1):
            check_signals(c)
            if not self.enforces_max(c):
                continue
            # Fewer than n - max_count[c] points come after the one that exits, and each falls
            # before cut c with at most this chance.
            chance = 0
            for g in range(self.groups):
                later = self.masses_after(g)
                if later[before].hi:
                    chance = max(chance, 1 - wide_to_double(wide_div(later[c], later[before])))
            mean = (self.n - self.max_count[c]) * chance
            mean += tail_bounds.bernstein_radius(mean, self.bits)
            followed = max(followed, self.max_count[c] + 1 + <int64_t>ceil(mean))
            while before < c:
                before += 1
                self.max_exit[before] = min(followed, self.n)
        return 0

    cdef int find_window(self, Py_ssize_t cut, Region* window) noexcept nogil:
        """The entries that are kept at a checkpoint. Returns how many of its sides prune."""
        cdef int g, sides = 0
        cdef double share, mean, radius
        window.groups = self.groups
        window.min_total, window.max_total = self.min_followed(cut), self.max_followed[cut]
        for g in range(self.groups):
            window.min_points[g], window.max_points[g] = 0, self.sizes[g]
            if cut <= self.first_cuts[g]:
                window.max_points[g] = 0
            elif cut >= self.last_cuts[g] and self.complete:
                window.min_points[g] = self.sizes[g]
            elif self.prune_bits < INFINITY:  # Lemma E13
                share = self.shares[g, cut]
                mean = self.sizes[g] * share
                radius = tail_bounds.bernstein_radius(mean * (1 - share), self.prune_bits)
                if mean - radius >= 1:
                    window.min_points[g] = <int64_t>floor(mean - radius)
                    sides += self.groups > 1 or window.min_points[g] > window.min_total
                if mean + radius <= self.sizes[g] - 1:
                    window.max_points[g] = <int64_t>ceil(mean + radius)
                    sides += self.groups > 1 or window.max_points[g] < window.max_total
        return sides

    cdef double share_passed(
        self, Py_ssize_t left, Py_ssize_t cut, Py_ssize_t right
    ) noexcept nogil:
        """Of its mass between `left` and `right`, every group has this share before the cut."""
        cdef int g
        cdef double before, whole, share = 1
        for g in range(self.groups):
            if left < self.last_cuts[g] and right > self.first_cuts[g]:
                before = self.shares[g, cut] - self.shares[g, left] - SHARE_ERROR
                whole = self.shares[g, right] - self.shares[g, left] + SHARE_ERROR
                share = min(share, before / whole)
        return max(share, 0)

    cdef bint is_short(self, Py_ssize_t left, Py_ssize_t right, const Region* start) noexcept nogil:
        """For tuning: no limit is near, or the block moves by at most a quarter of the window."""
        cdef Region end
        self.find_window(right, &end)
        tighten(&end)
        cdef int64_t lower_overlap = self.min_count[right - 1] - start.min_total
        cdef int64_t upper_overlap = end.max_total - self.max_count[left + 1]
        cdef int64_t move = max(lower_overlap, end.max_total - start.max_total)
        return max(lower_overlap, upper_overlap) <= 0 or move <= height(start) // 4 + 16

    cdef int choose_checkpoints(self) except -1 nogil:
        """Make each block as long as `is_short` allows."""
        cdef Py_ssize_t left = 0, right, too_far, middle
        cdef Region start
        self.checkpoints[0], self.work_before[0] = 0, 0
        while left < self.stop:
            if self.prune_bits < INFINITY:
                self.find_window(left, &start)
                tighten(&start)
                right, too_far = left + 1, self.stop + 1
                while too_far - right > 1:
                    middle = next_probe(left, right, too_far)
                    if self.is_short(left, middle, &start):
                        right = middle
                    else:
                        too_far = middle
            elif self.groups == 1:
                right = self.stop
            else:
                # Nothing can jump from the first cuts, so a single block would hold a whole state
                # at every level of its recursion. Blocks that double in length hold few.
                right = min(max(2 * left, 1), self.stop)
            self.add_cost(left, right)
            self.blocks += 1
            self.checkpoints[self.blocks] = left = right
            self.work_before[self.blocks] = self.work
        return 0

    cdef int add_cost(self, Py_ssize_t left, Py_ssize_t right) except -1 nogil:
        """Count a block's pruned sides, and estimate its multiply-adds and bytes."""
        cdef Region start, end, here, exiting
        cdef Py_ssize_t c, binding = 0
        cdef int g
        cdef bint lower, upper
        cdef double size = 1, most_rows = 1, terms, strip_terms
        self.find_window(left, &start)
        tighten(&start)
        self.pruned_sides += self.find_window(right, &end)
        for g in range(self.groups):
            self.max_term = max(self.max_term, end.max_points[g] - start.min_points[g])
        copy_region(&here, &end)
        tighten(&here)
        cdef int64_t highest = here.max_total
        for c in range(left + 1, right + 1):
            check_signals(c)
            lower = c < right and self.min_count[c] > max(self.min_count[c - 1], start.min_total)
            upper = c < right and self.enforces_max(c) and self.max_count[c] < highest
            binding += lower + upper
            if not (lower or upper or c == right):
                continue
            if self.groups == 1 and not self.exits and c < right and most_rows > (
                min(self.max_followed[c], end.max_points[0])
                - max(self.min_count[c - 1], start.min_total)
            ):
                continue  # a state that is no larger than one before
            copy_region(&here, &end)
            if c < right:
                here.min_total = max(self.min_count[c - 1], start.min_total)
                here.max_total = self.max_followed[c]
                for g in range(self.groups):
                    here.min_points[g] = start.min_points[g]
                    if c <= self.first_cuts[g]:
                        here.max_points[g] = 0
            if not tighten(&here):
                continue
            size, most_rows = max(size, storage(&here)), max(most_rows, height(&here))
            if self.exits:
                copy_region(&exiting, &here)
                if keep_rows(&exiting, 0, self.min_count[c] - 1):
                    self.listing += volume(&exiting)
                if self.enforces_max(c) and keep_rows(
                    &here, self.max_count[c] + (0 if self.boundary else 1), UNLIMITED
                ):
                    self.listing += volume(&here)
        terms = min(TERMS_OF_A_CELL * (sqrt(most_rows) + 1), most_rows)
        if left == 0 and right == 1 or right == self.cells == left + 1:  # one source, or one output
            terms = 1
        # For each cut and column: a step for every row, or else a strip and the jumps above it.
        strip_terms = TERMS_OF_A_CELL * min(most_rows, 50 + 4 * sqrt(most_rows))
        self.work += self.groups * size * (terms + binding * strip_terms / most_rows)
        self.memory = max(self.memory, BYTES_PER_NUMBER * STATES_HELD * size)
        return 0


cdef inline int64_t next_probe(int64_t start, int64_t low, int64_t high) noexcept nogil:
    """For a bisection whose answer is probably near its start, and so first tries there."""
    return min((low + high) // 2, low + 4 * (low - start) + 64)


check_build(__name__, NULL)
