# optimisation: -O0
"""How fast a backend's innermost loop runs, for the benchmark."""

from libc.stdint cimport int64_t

from ..._infra.runtime cimport os_seconds
from .backends cimport backend_named
from .state cimport TILE, WideColumns
from .tiles cimport BLOCK_TILES, SCRATCH, ConvolutionArgs, SimdBackend, TermRange, TileBlock

import numpy as np


def backend_rates(str name, int terms=256, int rounds=500):
    """(pair multiply-adds, plain multiply-adds) per second on one core, for the benchmark.

    Every term of this convolution is as large as the others, so all are in the core.
    """
    cdef const SimdBackend* backend = backend_named(name)
    cdef int64_t outputs = TILE * BLOCK_TILES
    cdef double[:, ::1] source = np.repeat([[1.5], [1e-17], [0]], outputs + terms + 4 * TILE, 1)
    cdef double[:, ::1] target = np.empty((3, outputs))
    cdef double[::1] scratch = np.empty(SCRATCH(terms, True))
    cdef WideColumns flat = WideColumns(&source[0, 0], &source[1, 0], &source[2, 0])
    cdef ConvolutionArgs args
    args.source = args.weights = flat
    args.target = WideColumns(&target[0, 0], &target[1, 0], &target[2, 0])
    args.source_stride = args.target_stride = args.slope = 1
    args.min_term, args.max_term = 0, terms - 1
    args.min_points = args.min_total = -terms
    args.max_points = args.max_total = outputs
    args.one_group = args.may_anchor = True
    args.cutoff, args.end_ratio, args.plain_budget = 80, 2.0 ** -78, 2.0 ** -25
    cdef TileBlock block
    block.source, block.target, block.others, block.lanes = terms + TILE, 0, 0, TILE
    block.min_points, block.max_points = 0, outputs - 1
    block.min_total, block.max_total = 0, outputs - TILE
    cdef TermRange guess = TermRange(0, 0, 0, -1, 1)
    cdef double start = os_seconds()
    for _ in range(rounds):
        backend.convolve(&args, &block, &guess, &scratch[0])
    cdef double middle = os_seconds()
    cdef double plain = backend.multiply_add(<int64_t>rounds * 20000)
    return <double>rounds * outputs * terms / (middle - start), plain / (os_seconds() - middle)
