"""Living in the caller's process: its threads, signals, limits, arguments and pickles.

Nothing here knows about order statistics.

==================  ==============================================================================
types.py            The names of shared types, and of what users may pass
validation.py       Users' numbers, checked and taken at their exact values
float_arrays.pyx    The same in one pass, for plain floats
rows.py             The input of a batch, a row for each problem
rationals.py        Between floats and gmpy2's rationals
guards.py           The floating-point state of a call, and where its warnings point
progress.py         `CallContext`: one call's threads and progress bar
limits.py           Refusing what could not finish or fit
runtime.pyx         OpenMP's workers, forks, and `InterruptMonitor`; platform.h has the C for it
signals.pxd         Ctrl-C in a compiled loop; chunked.py does the same for NumPy and SciPy
batches.pyx         Many small problems under one `prange`
fast_paths.pyx      A switch and a counter for each fast path, for the tests
pickling.py         The stored form of results, under a format version
==================  ==============================================================================

A public function sets the floating-point state, checks its arguments, and opens a `CallContext`.
That goes down through every layer, each of which calls `check_cost` before it starts long work.
"""

from .chunked import CHUNK, distinct, in_chunks, sort_order
from .guards import default_fp_state, warn
from .limits import ProblemTooLarge, check_cost
from .pickling import Stored
from .progress import CallContext
from .rationals import simple_fraction, to_float, to_floats, to_rationals
from .types import Floats, Integers, ProgressOption
from .validation import (
    ExactValues,
    as_array,
    as_intended_fraction,
    as_numbers,
    check_unit_range,
    flattened,
    option,
    real_number,
    unit_number,
    whole_number,
    whole_numbers,
)

__all__ = [
    "CHUNK",
    "CallContext",
    "ExactValues",
    "Floats",
    "Integers",
    "ProblemTooLarge",
    "ProgressOption",
    "Stored",
    "as_array",
    "as_intended_fraction",
    "as_numbers",
    "check_cost",
    "check_unit_range",
    "default_fp_state",
    "distinct",
    "flattened",
    "in_chunks",
    "option",
    "real_number",
    "simple_fraction",
    "sort_order",
    "to_float",
    "to_floats",
    "to_rationals",
    "unit_number",
    "warn",
    "whole_number",
    "whole_numbers",
]
