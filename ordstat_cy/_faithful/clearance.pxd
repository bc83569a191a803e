# How far a stretch can carry points of several groups, read off the state before it: Lemma E10.
#
# The inflow of a row is the largest sum over g of mass[g] q(i - e_g) / q(i) among its entries. It
# bounds how much more a row's lower neighbour can contribute to any output than the row itself.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from .._arithmetic.pair cimport Wide, power_of_two
from .state cimport (
    MAX_GROUPS,
    UNLIMITED,
    Buffer,
    Line,
    Region,
    State,
    WideColumns,
    address,
    find_line,
    height,
    line_count,
)


cdef struct Clearance:
    const State* source
    const Wide* mass
    double negligible  # 2**-bits
    int64_t beyond_box  # the most points that an output can have beyond the source's box
    int64_t box_total  # the total of that box's highest corner
    int64_t max_scanned  # the inflows are known up to this row
    # One number for each row of the source, from the lowest up.
    double* inflows
    double* bounds


cdef inline void start_clearance(
    Clearance* clearance, const State* source, const Region* outputs, const Wide* mass, int bits,
    const Buffer* room,
) noexcept nogil:
    """`outputs` holds the largest points of each group, and `room` a number for each row."""
    cdef const Region* box = &source.region
    cdef int g
    cdef int64_t excess, least_excess = UNLIMITED, spare_points = box.max_total
    clearance.source, clearance.mass, clearance.negligible = source, mass, power_of_two(-bits)
    clearance.beyond_box = clearance.box_total = 0
    for g in range(box.groups):
        spare_points -= box.min_points[g]
    for g in range(box.groups):
        if box.max_points[g] == box.min_points[g] + spare_points:
            # The limit on the total implies this one, so the box may be taken to have no such side.
            excess = 0
            clearance.box_total += max(outputs.max_points[g], box.max_points[g])
        else:
            excess = max(outputs.max_points[g] - box.max_points[g], 0)
            clearance.box_total += box.max_points[g]
        clearance.beyond_box += excess
        least_excess = min(least_excess, excess)
    clearance.beyond_box -= least_excess  # an output beyond it in every group meets the corner
    clearance.max_scanned = box.min_total
    clearance.inflows, clearance.bounds = room.at.hi, room.at.lo


cdef inline double line_inflow(const State* source, const Wide* mass, Line* line) noexcept nogil:
    cdef WideColumns q = source.buffer.at
    cdef int g, last = source.region.groups - 1
    cdef int64_t lane, below, at = address(source, line)
    cdef int64_t start[MAX_GROUPS]
    cdef int64_t stop[MAX_GROUPS]
    cdef double total, exponent, inflow = 0
    # The lanes in which a group has a point to spare.
    for g in range(last + 1):
        start[g], stop[g] = 0, line.length
        if g == last:
            stop[g] = line.points[g] - source.region.min_points[g]
        elif line.points[g] == source.region.min_points[g]:
            start[g] = 1 if g == last - 1 else line.length
    for lane in range(line.length):
        total = 0
        for g in range(last + 1):
            below = at + lane - source.row_stride - source.stride[g]
            if start[g] <= lane < stop[g] and mass[g].hi * q.hi[below] != 0:
                exponent = mass[g].ex + q.ex[below] - q.ex[at + lane]
                if exponent > 100:  # no stretch could be long enough; or else q(i) is 0
                    return INFINITY
                total += mass[g].hi * q.hi[below] * power_of_two(<int64_t>max(exponent, -100))
        if total > inflow * q.hi[at + lane]:
            inflow = total / q.hi[at + lane]
    return inflow


cdef inline void scan_rows(Clearance* clearance, int64_t max_total) noexcept nogil:
    cdef const Region* region = &clearance.source.region
    cdef int64_t index, total, lines = line_count(region) // height(region)
    cdef double inflow
    cdef Line line
    for total in range(clearance.max_scanned + 1, max_total + 1):
        inflow = 0
        for index in range(lines):
            find_line(region, (region.max_total - total) * lines + index, &line)
            if line.length > 0:
                inflow = max(inflow, line_inflow(clearance.source, clearance.mass, &line))
        clearance.inflows[total - region.min_total] = inflow
        clearance.max_scanned = total


cdef inline int64_t floor_for(Clearance* clearance, int64_t total) noexcept nogil:
    """The sources below the total that is returned give less than 2**-bits of any output with the
    given total or more, at any time within the stretch.
    """
    cdef int64_t lowest = clearance.source.region.min_total
    cdef int64_t within_box = min(total - clearance.beyond_box, clearance.box_total)
    cdef int64_t row, highest = min(clearance.source.region.max_total, within_box)
    cdef double bound = 1, dropped = 0
    scan_rows(clearance, highest)
    for row in range(highest, lowest, -1):
        bound *= clearance.inflows[row - lowest] / (within_box - row + 1)
        bound = min(max(bound, 1e-200), 1)  # raised, so that it never underflows
        clearance.bounds[row - 1 - lowest] = bound
    for row in range(lowest, highest):
        dropped += clearance.bounds[row - lowest]
        if dropped > clearance.negligible:
            return row
    return max(lowest, highest)
