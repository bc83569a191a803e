# A state holds q(i) for the vectors i in a region: how it is laid out, allocated and trimmed.
#
# i_g is the number of points of group g, and their sum is the total. Entries are addressed by
# (total, i_0, ..., i_(G-2)); the last group's points are implied. A row is all entries of one
# total. A line is contiguous in memory: it runs along i_(G-2), or along the total when there is one
# group. Every line has TILE zeros at each end, for the backend.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc


cdef extern from "_engines/faithful/simd/tiles.h" nogil:
    enum: TILE
    const int64_t UNLIMITED

    ctypedef struct WideColumns:
        double* hi
        double* lo
        double* ex

cdef enum:
    MAX_GROUPS = 32  # no more could fit: a state has at least 2**(G-1) entries


# The vectors i within these limits, ends included. It is tight if every limit is attained.
cdef struct Region:
    int groups
    int64_t min_total
    int64_t max_total
    int64_t min_points[MAX_GROUPS]
    int64_t max_points[MAX_GROUPS]


cdef struct Buffer:
    WideColumns at
    int64_t capacity


# What lies behind some entries, for their certificate.
cdef struct History:
    int64_t depth  # the most convolutions, the D of Lemma E4
    double anchored_error  # a bound on what their anchored sums rounded, by Lemma E5


cdef struct State:
    Region region
    Buffer buffer
    int64_t origin
    int64_t row_stride
    int64_t stride[MAX_GROUPS]  # 0 for the last group
    History history


# The i of a line's first entry, and its length (not positive if it has none).
cdef struct Line:
    int64_t total
    int64_t length
    int64_t points[MAX_GROUPS]


cdef inline History longer(History a, History b) noexcept nogil:
    return History(max(a.depth, b.depth), max(a.anchored_error, b.anchored_error))


cdef inline bint is_empty(const Region* tight) noexcept nogil:
    return tight.min_total > tight.max_total


cdef inline int64_t height(const Region* r) noexcept nogil:
    return r.max_total - r.min_total + 1


cdef inline int64_t width(const Region* r, int group) noexcept nogil:
    return r.max_points[group] - r.min_points[group] + 1


cdef inline void copy_region(Region* copy, const Region* r) noexcept nogil:
    cdef int g
    copy.groups, copy.min_total, copy.max_total = r.groups, r.min_total, r.max_total
    for g in range(r.groups):
        copy.min_points[g], copy.max_points[g] = r.min_points[g], r.max_points[g]


cdef inline bint tighten(Region* r) noexcept nogil:
    """Describe the same set by limits that are all attained. False if it is empty."""
    cdef int g
    cdef int64_t sum_of_min = 0, sum_of_max = 0, others_min, others_max
    cdef bint some = True
    for g in range(r.groups):
        sum_of_min += r.min_points[g]
        sum_of_max += r.max_points[g]
        some &= r.min_points[g] <= r.max_points[g]
    r.min_total, r.max_total = max(r.min_total, sum_of_min), min(r.max_total, sum_of_max)
    if not some or is_empty(r):
        r.max_total = r.min_total - 1
        return False
    for g in range(r.groups):
        others_min, others_max = sum_of_min - r.min_points[g], sum_of_max - r.max_points[g]
        r.min_points[g] = max(r.min_points[g], r.min_total - others_max)
        r.max_points[g] = min(r.max_points[g], r.max_total - others_min)
    return True


cdef inline bint keep_rows(Region* r, int64_t min_total, int64_t max_total) noexcept nogil:
    """Drop the other rows, and tighten. False if nothing is left."""
    r.min_total, r.max_total = max(r.min_total, min_total), min(r.max_total, max_total)
    return tighten(r)


cdef inline int64_t line_count(const Region* r) noexcept nogil:
    """Of a tight region that is not empty."""
    cdef int g
    cdef int64_t lines = 1 if r.groups == 1 else height(r)
    for g in range(r.groups - 2):
        lines *= width(r, g)
    return lines


cdef inline int64_t longest_line(const Region* r) noexcept nogil:
    return width(r, max(r.groups - 2, 0))


cdef inline void find_line(const Region* r, int64_t index, Line* line) noexcept nogil:
    """Lines are numbered from the highest row down."""
    cdef int g, last = r.groups - 1
    cdef int64_t rest = 0  # the points of the last two groups
    if last == 0:
        line.total = line.points[0] = r.min_total
        line.length = height(r)
        return
    for g in range(last - 1):
        line.points[g] = r.min_points[g] + index % width(r, g)
        rest -= line.points[g]
        index //= width(r, g)
    line.total = r.max_total - index
    rest += line.total
    line.points[last - 1] = max(r.min_points[last - 1], rest - r.max_points[last])
    line.points[last] = rest - line.points[last - 1]
    line.length = min(r.max_points[last - 1], rest - r.min_points[last]) - line.points[last - 1] + 1


cdef inline int slope(int groups, int group) noexcept nogil:
    """How a group's points change along a line. One gains, and the last of several loses."""
    if group == max(groups - 2, 0):
        return 1
    return -1 if group == groups - 1 else 0


cdef inline int64_t address(const State* state, const Line* line) noexcept nogil:
    cdef int g
    cdef int64_t at = state.origin + line.total * state.row_stride
    for g in range(state.region.groups - 1):
        at += line.points[g] * state.stride[g]
    return at


cdef inline bint reserve(Buffer* buffer, double wanted) noexcept nogil:
    """Room for `wanted` numbers; the contents are not kept. False if memory ran out."""
    if wanted <= buffer.capacity:
        return True
    release(buffer)
    if wanted > 1e17 or wanted * 32 > <size_t>-1:  # the size in bytes would overflow
        return False
    # An eighth to grow into. Whole pages plus 21 cache lines put each array in other cache sets.
    cdef int64_t capacity = (<int64_t>(wanted * 1.125) // 512 + 1) * 512 + 21 * TILE
    buffer.at.hi = <double*>malloc(3 * capacity * sizeof(double))
    if buffer.at.hi == NULL:
        return False
    buffer.at.lo, buffer.at.ex = buffer.at.hi + capacity, buffer.at.hi + 2 * capacity
    buffer.capacity = capacity
    return True


cdef inline void release(Buffer* buffer) noexcept nogil:
    free(buffer.at.hi)
    buffer.at.hi, buffer.capacity = NULL, 0


cdef inline void write_zeros(const State* state, int64_t at) noexcept nogil:
    """A tile of them. Each array has a loop of its own, which the compiler can vectorise."""
    cdef int p
    cdef WideColumns numbers = state.buffer.at
    for p in range(TILE):
        (numbers.hi + at)[p] = 0
    for p in range(TILE):
        (numbers.lo + at)[p] = 0
    for p in range(TILE):
        (numbers.ex + at)[p] = -INFINITY


cdef inline void pad(
    const State* state, const Region* tight, int64_t start, int64_t stop
) noexcept nogil:
    """Write the zeros around the lines in range(start, stop)."""
    cdef int64_t index, at
    cdef Line line
    for index in range(start, stop):
        find_line(tight, index, &line)
        if line.length > 0:
            at = address(state, &line)
            write_zeros(state, at - TILE)
            write_zeros(state, at + line.length)


cdef inline int64_t line_stride(const Region* tight) noexcept nogil:
    """Room for the longest line and its padding. It is an odd number of tiles, so that the rows of
    a column fall into different cache sets.
    """
    cdef int64_t tiles = (longest_line(tight) + TILE - 1) // TILE + 2
    return (tiles | 1) * TILE


cdef inline double storage(const Region* tight) noexcept nogil:
    """How many numbers `allocate` sets aside."""
    cdef int g
    cdef double size = line_stride(tight)
    if tight.groups > 1:
        size *= height(tight)
    for g in range(tight.groups - 2):
        size *= width(tight, g)
    return size


cdef inline bint allocate(State* state, const Region* tight) noexcept nogil:
    """Lay out a tight region that is not empty, with no padding yet. False if memory ran out."""
    cdef int g, last = tight.groups - 1
    cdef int64_t stride = line_stride(tight)
    if not reserve(&state.buffer, storage(tight)):
        return False
    state.stride[last] = 0
    state.row_stride = 1
    if last:
        state.stride[last - 1] = 1
        for g in range(last - 1):
            state.stride[g] = stride
            stride *= width(tight, g)
        state.row_stride = stride
    state.origin = TILE - tight.min_total * state.row_stride
    for g in range(last):
        state.origin -= tight.min_points[g] * state.stride[g]
    state.history = History(0, 0)
    return True


cdef inline void trim(State* state, int64_t min_total, int64_t max_total) noexcept nogil:
    """Keep only these rows. With several groups, no entry or padding is written."""
    cdef Region* r = &state.region
    if min_total <= r.min_total and max_total >= r.max_total:
        return
    if keep_rows(r, min_total, max_total) and r.groups == 1:
        pad(state, r, 0, 1)
