# A state holds q(i) for the count vectors i in a region: how it is laid out, allocated and trimmed.
#
# Entries are addressed by (total, i_0, ..., i_(G-2)); the last group's count is implied. A row is
# all entries of one total. A line is a run that is contiguous in memory: along i_(G-2), or along
# the total when there is one group. Every line has TILE zeros at each end, for the backend.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc


cdef extern from "_faithful/simd/tiles.h" nogil:
    enum: TILE
    const int64_t UNLIMITED

    ctypedef struct WideColumns:
        double* hi
        double* lo
        double* ex

    ctypedef struct Range:
        int64_t start "from"
        int64_t end "to"

cdef enum:
    MAX_GROUPS = 32  # no more could fit: a state has at least 2**(G-1) entries


# The count vectors with low <= i <= high and bottom <= total <= top.
cdef struct Region:
    int groups
    int64_t bottom
    int64_t top
    int64_t low[MAX_GROUPS]
    int64_t high[MAX_GROUPS]


cdef struct Buffer:
    WideColumns at
    int64_t capacity


cdef struct State:
    Region region
    Buffer buffer
    int64_t origin
    int64_t row_stride
    int64_t stride[MAX_GROUPS]  # 0 for the last group
    int64_t depth  # the most convolutions that lie behind an entry
    double anchored  # a bound on what their anchored sums rounded
    Range terms  # those of the last step into this state, a first guess for the next


# One line: the counts of its first entry, and its length (not positive if it has none).
cdef struct Span:
    int64_t total
    int64_t length
    int64_t count[MAX_GROUPS]


cdef inline void copy_region(Region* to, const Region* source) noexcept nogil:
    cdef int g
    to.groups, to.bottom, to.top = source.groups, source.bottom, source.top
    for g in range(source.groups):
        to.low[g], to.high[g] = source.low[g], source.high[g]


cdef inline bint tighten(Region* r) noexcept nogil:
    """Describe the same set by limits that are all attained. False if it is empty."""
    cdef int g
    cdef int64_t lows = 0, highs = 0, low
    cdef bint some = True
    for g in range(r.groups):
        lows += r.low[g]
        highs += r.high[g]
        some &= r.low[g] <= r.high[g]
    r.bottom, r.top = max(r.bottom, lows), min(r.top, highs)
    if not some or r.bottom > r.top:
        r.top = r.bottom - 1
        return False
    for g in range(r.groups):
        low = r.low[g]
        r.low[g] = max(low, r.bottom - (highs - r.high[g]))
        r.high[g] = min(r.high[g], r.top - (lows - low))
    return True


cdef inline int64_t line_count(const Region* r) noexcept nogil:
    """Of a tight region that is not empty."""
    cdef int g
    cdef int64_t lines = 1 if r.groups == 1 else r.top - r.bottom + 1
    for g in range(r.groups - 2):
        lines *= r.high[g] - r.low[g] + 1
    return lines


cdef inline int64_t longest_line(const Region* r) noexcept nogil:
    cdef int g = max(r.groups - 2, 0)
    return r.high[g] - r.low[g] + 1


cdef inline void find_line(const Region* r, int64_t index, Span* span) noexcept nogil:
    """Lines are numbered from the top row down."""
    cdef int g, last = r.groups - 1
    cdef int64_t width, rest = 0
    if last == 0:
        span.total = span.count[0] = r.bottom
        span.length = r.top - r.bottom + 1
        return
    for g in range(last - 1):
        width = r.high[g] - r.low[g] + 1
        span.count[g] = r.low[g] + index % width
        rest -= span.count[g]
        index //= width
    span.total = r.top - index
    rest += span.total
    span.count[last - 1] = max(r.low[last - 1], rest - r.high[last])
    span.count[last] = rest - span.count[last - 1]
    span.length = min(r.high[last - 1], rest - r.low[last]) - span.count[last - 1] + 1


cdef inline int64_t address(const State* state, const Span* span) noexcept nogil:
    cdef int g
    cdef int64_t at = state.origin + span.total * state.row_stride
    for g in range(state.region.groups - 1):
        at += span.count[g] * state.stride[g]
    return at


cdef inline bint reserve(Buffer* buffer, double wanted) noexcept nogil:
    """Room for `wanted` numbers; the contents are not kept. False if memory ran out."""
    if wanted <= buffer.capacity:
        return True
    free(buffer.at.hi)
    buffer.at.hi, buffer.capacity = NULL, 0
    if wanted > 1e17 or wanted * 32 > <size_t>-1:
        return False
    # The odd 168 keeps the three arrays in different cache sets.
    cdef int64_t capacity = (<int64_t>(wanted * 1.125) | 511) + 1 + 168
    buffer.at.hi = <double*>malloc(3 * capacity * sizeof(double))
    if buffer.at.hi == NULL:
        return False
    buffer.at.lo, buffer.at.ex = buffer.at.hi + capacity, buffer.at.hi + 2 * capacity
    buffer.capacity = capacity
    return True


cdef inline void write_zeros(State* state, int64_t at) noexcept nogil:
    """A tile of them. Each array has a loop of its own, which the compiler can vectorise."""
    cdef int p
    cdef WideColumns to = state.buffer.at
    for p in range(TILE):
        (to.hi + at)[p] = 0
    for p in range(TILE):
        (to.lo + at)[p] = 0
    for p in range(TILE):
        (to.ex + at)[p] = -INFINITY


cdef inline void pad(State* state, const Region* tight, int64_t start, int64_t end) noexcept nogil:
    """Write the zeros around the lines from start up to end."""
    cdef int64_t index, at
    cdef Span span
    for index in range(start, end):
        find_line(tight, index, &span)
        if span.length > 0:
            at = address(state, &span)
            write_zeros(state, at - TILE)
            write_zeros(state, at + span.length)


cdef inline double storage(const Region* tight) noexcept nogil:
    """How many numbers `allocate` sets aside."""
    cdef int g
    cdef double size = (longest_line(tight) + 3 * TILE - 1) // TILE * TILE | TILE
    if tight.groups > 1:
        size *= tight.top - tight.bottom + 1
    for g in range(tight.groups - 2):
        size *= tight.high[g] - tight.low[g] + 1
    return size


cdef inline bint allocate(State* state, const Region* tight) noexcept nogil:
    """Lay out a tight region that is not empty, with no padding yet. False if memory ran out."""
    cdef int g, last = tight.groups - 1
    # An odd number of tiles, so that the rows of a column fall into different cache sets.
    cdef int64_t stride = (longest_line(tight) + 3 * TILE - 1) // TILE * TILE | TILE
    if not reserve(&state.buffer, storage(tight)):
        return False
    state.stride[last] = 0
    state.row_stride = 1
    if last:
        state.stride[last - 1] = 1
        for g in range(last - 1):
            state.stride[g] = stride
            stride *= tight.high[g] - tight.low[g] + 1
        state.row_stride = stride
    state.origin = TILE - tight.bottom * state.row_stride
    for g in range(last):
        state.origin -= tight.low[g] * state.stride[g]
    state.depth, state.anchored = 0, 0
    return True


cdef inline void trim(State* state, int64_t bottom, int64_t top) noexcept nogil:
    """Keep the rows from bottom to top."""
    cdef Region* r = &state.region
    if bottom <= r.bottom and top >= r.top:
        return
    r.bottom, r.top = max(r.bottom, bottom), min(r.top, top)
    if tighten(r) and r.groups == 1:
        pad(state, r, 0, 1)
