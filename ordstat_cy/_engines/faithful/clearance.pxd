cimport cython
from libc.stdint cimport int64_t

from ..._arithmetic.pair cimport Wide
from .plan cimport Plan
from .state cimport MAX_GROUPS, Buffer, Line, Region, State
from .tiles cimport SimdBackend


# A line that all but 2**-bits of the paths to an output stay above. It starts at `total`, and
# gains `rise` in step with the stretch's mass.
cdef struct Floor:
    int64_t total  # -UNLIMITED if no floor is known
    double rise


@cython.final
cdef class Clearance:
    cdef Plan plan
    cdef const SimdBackend* backend
    cdef const State* source
    cdef const Wide* mass
    cdef Py_ssize_t left
    cdef Py_ssize_t right
    cdef int bits
    cdef int64_t beyond_box  # the most points that an output can have beyond the source's box
    cdef int64_t box_total  # the total of that box's highest corner
    cdef Buffer inflows  # for each row of the source, from the lowest up
    cdef int64_t max_scanned  # they are known up to this row

    cdef bint start(
        self, const State* source, const Region* window, const Wide* mass, Py_ssize_t left,
        Py_ssize_t right, int bits,
    ) noexcept nogil
    cdef void scan_on(self) noexcept nogil
    cdef double row_inflow(self, int64_t total) noexcept nogil
    cdef double line_inflow(self, const Line* line) noexcept nogil
    cdef Floor floor_for(self, int64_t total) noexcept nogil
    cdef double shortfall(self, Floor floor) noexcept nogil
    cdef int64_t lowest_clear_total(self, int64_t min_safe, int64_t limit) noexcept nogil
