# optimisation: -O2
"""How low the paths to an output can run within a stretch, read off the state before it.

The inflow of an entry is the sum over g of mass[g] q(i - e_g) / q(i). It bounds how much more the
row below can give to any output than the entry's own row. Lemma E8 turns the inflows into a floor.
"""

cimport cython
from libc.math cimport INFINITY, log, sqrt

from ..._arithmetic.pair cimport power_of_two
from ..._infra.self_check cimport check_build
from .backends cimport loops_of
from .state cimport (
    TILE,
    UNLIMITED,
    address,
    find_line,
    height,
    line_count,
    release,
    reserve,
)
from .tiles cimport Neighbour

# For tuning.
cdef double LEAST_INFLOW = 2.0 ** -30  # a smaller one is raised to this
cdef enum:
    SEGMENTS = 32  # of a stretch, in which a floor is held against the lower limits
    ROWS_BELOW = 200  # a floor is sought so far below the source, and as far again as that is tall

# For correctness, by Lemma E8.
cdef double STIRLING_FACTOR = 3  # e, and room for the rounding of a product of inflows
cdef double RISE_ROUNDING = 1 - 2.0 ** -20


@cython.final
cdef class Clearance:
    """The floors of one stretch at a time."""

    def __init__(self, Plan plan, int backend):
        self.plan, self.backend = plan, loops_of(backend)

    def __dealloc__(self):
        release(&self.inflows)

    cdef bint start(
        self, const State* source, const Region* window, const Wide* mass, Py_ssize_t left,
        Py_ssize_t right, int bits,
    ) noexcept nogil:
        """`window` holds the outputs' largest points in each group. False if memory ran out."""
        cdef const Region* box = &source.region
        cdef int g
        cdef int64_t excess, least_excess = UNLIMITED, spare_points = box.max_total
        self.source, self.mass, self.left, self.right = source, mass, left, right
        self.bits, self.beyond_box, self.box_total = bits, 0, 0
        for g in range(box.groups):
            spare_points -= box.min_points[g]
        for g in range(box.groups):
            if box.max_points[g] == box.min_points[g] + spare_points:
                # The limit on the total implies this one, so the box need not have this side.
                excess = 0
                self.box_total += max(window.max_points[g], box.max_points[g])
            else:
                excess = max(window.max_points[g] - box.max_points[g], 0)
                self.box_total += box.max_points[g]
            self.beyond_box += excess
            least_excess = min(least_excess, excess)
        self.beyond_box -= least_excess  # an output beyond it in every group meets the corner
        if not reserve(&self.inflows, height(box)):
            return False
        self.max_scanned, self.inflows.at.hi[0] = box.min_total, LEAST_INFLOW
        return True

    cdef void scan_on(self) noexcept nogil:
        """Find the inflow of the next row. With one group, a tile of rows share their largest."""
        cdef const Region* region = &self.source.region
        cdef double* inflows = self.inflows.at.hi
        cdef int64_t i, rows = 1, done = self.max_scanned - region.min_total
        cdef Neighbour below
        cdef double inflow
        if region.groups == 1:
            rows = min(region.max_total - self.max_scanned, TILE)
            below = Neighbour(1, self.mass.hi, self.mass.ex)
            inflow = self.backend.largest_inflow(
                &self.source.buffer.at, self.source.origin + self.max_scanned + 1, rows, &below, 1
            )
        else:
            inflow = self.row_inflow(self.max_scanned + 1)
        inflow = max(inflow, inflows[done])
        for i in range(rows):
            inflows[done + 1 + i] = inflow
        inflows[0] = inflows[1]  # it stands for all the rows below the source too
        self.max_scanned += rows

    cdef double row_inflow(self, int64_t total) noexcept nogil:
        """The largest in a row of several groups, above the lowest."""
        cdef const Region* region = &self.source.region
        cdef int64_t index, lines
        cdef double inflow = 0
        cdef Line line
        lines = line_count(region) // height(region)
        for index in range(lines):
            find_line(region, (region.max_total - total) * lines + index, &line)
            if line.length > 0:
                inflow = max(inflow, self.line_inflow(&line))
        return inflow

    cdef double line_inflow(self, const Line* line) noexcept nogil:
        """Where a line's neighbour in the row below is the shorter, its padding stands in."""
        cdef const State* source = self.source
        cdef const int64_t* fewest = &source.region.min_points[0]
        cdef int g, count = 0, last = source.region.groups - 1
        cdef int64_t spare_points
        cdef Neighbour neighbours[MAX_GROUPS]
        for g in range(last + 1):
            spare_points = line.points[g] - fewest[g]
            if g >= last - 1:  # these two share their neighbouring line
                spare_points = line.points[last - 1] + line.points[last]
                spare_points -= fewest[last - 1] + fewest[last]
            if spare_points > 0:
                neighbours[count] = Neighbour(
                    source.row_stride + source.stride[g], self.mass[g].hi, self.mass[g].ex
                )
                count += 1
        return self.backend.largest_inflow(
            &source.buffer.at, address(source, line), line.length, neighbours, count
        )

    cdef Floor floor_for(self, int64_t total) noexcept nogil:
        """Lemma E8: a floor for every output with this total or more."""
        cdef const Region* sources = &self.source.region
        cdef int64_t lowest = sources.min_total
        cdef int64_t deepest = lowest - ROWS_BELOW - height(sources)
        cdef int64_t within_box = min(total - self.beyond_box, self.box_total)
        cdef int64_t row, highest = min(sources.max_total, within_box)
        cdef double* inflows = self.inflows.at.hi
        cdef double inflow, points, rise, term = 1
        cdef double negligible = (power_of_two(-self.bits) / STIRLING_FACTOR) ** 2
        if highest < lowest:
            return Floor(-UNLIMITED, 0)
        # The rows above the largest term are not needed.
        while self.max_scanned < highest and (
            inflows[self.max_scanned - lowest] <= within_box - self.max_scanned
        ):
            self.scan_on()
        for row in range(min(self.max_scanned, highest), deepest, -1):
            inflow, points = inflows[max(row - lowest, 0)], within_box - row + 1
            if inflow < points:
                term *= inflow / points  # now that of row - 1, over the largest
                if term * term * points <= negligible:
                    rise = (points - inflow) / log(points / inflow) if points > inflow + 1 else 0
                    return Floor(row - 1, rise * RISE_ROUNDING)
        return Floor(-UNLIMITED, 0)

    cdef double shortfall(self, Floor floor) noexcept nogil:
        """How much higher a floor must lie for every path above it to meet the lower limits."""
        cdef Py_ssize_t first = self.left + 1, last
        cdef Py_ssize_t cuts = (self.right - self.left) // SEGMENTS + 1
        cdef double lowest_above, lack = -INFINITY
        while first < self.right:
            last = min(first + cuts, self.right) - 1
            if self.plan.min_count[last] > self.source.region.min_total:
                lowest_above = floor.total + 1 + <int64_t>(
                    floor.rise * self.plan.share_passed(self.left, first, self.right)
                )
                lack = max(lack, self.plan.min_count[last] - lowest_above)
            first = last + 1
        return lack

    cdef int64_t lowest_clear_total(self, int64_t min_safe, int64_t limit) noexcept nogil:
        """Lemma E9: a total from which the lower limits hardly touch an output, or UNLIMITED if
        none is found up to `limit`.
        """
        cdef int64_t total = min_safe
        cdef double lack
        cdef Floor floor
        # For tuning: the first try is a little short of what a smooth limit needs.
        while self.max_scanned < min(min_safe, self.source.region.max_total):
            self.scan_on()
        cdef double points = self.inflows.at.hi[self.max_scanned - self.source.region.min_total]
        points = min(points, min_safe - self.source.region.min_total)
        total += <int64_t>sqrt(points * self.bits * 1.4)
        while total <= limit:
            floor = self.floor_for(total)
            if floor.total == -UNLIMITED:
                total += 2 + (total - min_safe) // 4
                continue
            lack = self.shortfall(floor)
            if lack <= 0:
                return total
            total += <int64_t>lack
        return UNLIMITED


check_build(__name__, NULL)
