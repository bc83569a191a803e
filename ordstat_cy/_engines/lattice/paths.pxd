from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t

from ..._arithmetic.pair cimport Wide
from ..._arithmetic.rounding cimport Rounded
from ..._infra.runtime cimport InterruptMonitor


# The range of a diagonal k is from lowest[k] to highest[k]. If those are NULL, the boundary is
# straight: the range holds the cells whose height is below the threshold, on the given sides.
cdef struct Lattice:
    int backend
    int64_t m
    int64_t n
    int64_t threshold
    int sides
    const uint8_t* checkpoints  # whether each k from 0 to m + n is one; NULL if all are
    const int64_t* lowest
    const int64_t* highest
    # The sweep sets the rest.
    const Wide* factorials  # up to m + n; j! is within j operations
    double negligible  # log2 of a number of paths that may be pruned with each cell
    bint exits_only  # whether pruning may ignore the paths that never exit


cdef inline Lattice straight(
    int backend, int64_t m, int64_t n, int64_t threshold, int sides, const uint8_t* checkpoints
) noexcept nogil:
    return Lattice(backend, m, n, threshold, sides, checkpoints, NULL, NULL, NULL, -INFINITY, False)


cdef bint round_exits(Lattice lattice, InterruptMonitor monitor, Rounded* out) noexcept nogil
cdef object solve(Lattice lattice, report)
