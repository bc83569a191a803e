"""How fast a backend's innermost loop runs, for the benchmark."""

from libc.stdint cimport int64_t

from .._infra.runtime cimport os_seconds
from .backends cimport backend_named
from .state cimport TILE, UNLIMITED, Range, WideColumns
from .tiles cimport ROWS, SCRATCH, ConvolutionArgs, SimdBackend, TileBlock

import numpy as np


def backend_rates(str name, int terms=256, int rounds=500):
    """(pair multiply-adds, plain multiply-adds) per second on one core, for the benchmark.

    Every term of this convolution is as large as the others, so all are summed in pairs.
    """
    cdef const SimdBackend* backend = backend_named(name)
    cdef int64_t outputs = TILE * ROWS
    cdef double[:, ::1] source = np.repeat([[1.5], [1e-17], [0]], outputs + terms + 4 * TILE, 1)
    cdef double[:, ::1] target = np.empty((3, outputs))
    cdef double[::1] scratch = np.empty(SCRATCH(terms))
    cdef WideColumns flat = WideColumns(&source[0, 0], &source[1, 0], &source[2, 0])
    cdef ConvolutionArgs shared
    shared.source = shared.weights = flat
    shared.target = WideColumns(&target[0, 0], &target[1, 0], &target[2, 0])
    shared.source_stride = shared.target_stride = shared.slope = 1
    shared.first_term, shared.last_term = 0, terms - 1
    shared.low = shared.bottom = -terms
    shared.high = shared.top = outputs
    shared.safe, shared.single, shared.last, shared.parallel = -UNLIMITED, True, True, False
    shared.cutoff, shared.edge_share, shared.plain_budget = 80, 2.0 ** -78, 2.0 ** -25
    cdef TileBlock block
    block.source, block.target, block.others, block.lanes = terms + TILE, 0, 0, TILE
    block.low, block.high, block.bottom, block.top = 0, outputs - 1, 0, outputs - TILE
    cdef Range guess
    guess.start, guess.end = 0, -1
    cdef double start = os_seconds()
    for _ in range(rounds):
        backend.convolve(&shared, &block, &guess, &scratch[0])
    cdef double middle = os_seconds()
    cdef double plain = backend.peak(<int64_t>rounds * 20000)
    return <double>rounds * outputs * terms / (middle - start), plain / (os_seconds() - middle)
