"""Living in the caller's process: its threads, signals, limits, arguments and pickles.

Nothing here knows about order statistics.

==================  ==============================================================================
types.py            The names of shared types, and of what users may pass
containers.py       The items of lists, arrays, columns and frames
validation.py       Users' numbers, checked and taken at their exact values
float_arrays.pyx    The same in one pass, for plain floats
rows.py             The input of a batch, a row for each problem
rationals.py        Between floats and gmpy2's rationals
guards.py           The floating-point state of a call, and where its warnings point
progress.py         `CallContext`: one call's threads and progress bar
limits.py           Refusing what could not finish or fit; cgroups.py reads a container's limits
runtime.pyx         OpenMP's workers, forks, and `InterruptMonitor`; platform.h has the C for it
signals.pxd         Ctrl-C in a compiled loop; chunked.py does the same for NumPy and SciPy
batches.pyx         Many small problems under one `prange`
fast_paths.pyx      A switch and a counter for each fast path, for the tests
pickling.py         The stored form of results, under a format version
docstrings.py       The text of the parameters that public functions share
self_check.pxd      The check that each compiled module runs on import
==================  ==============================================================================

A public function sets the floating-point state, checks its arguments, and opens a `CallContext`.
That goes down through every layer, each of which calls `check_cost` before it starts long work.
"""

# What `gof` and `multitest` use.
from .chunked import CHUNK, distinct, in_chunks, sort_order
from .containers import SeveralRows, UnequalRows, as_array, flattened, listed
from .docstrings import documented
from .fast_paths import FastPath
from .guards import UsageWarning, default_fp_state, warn
from .limits import ProblemTooLarge, check_cost, check_rationals
from .pickling import Stored, portable
from .progress import CallContext, refresh_progress
from .rationals import simple_fraction, to_float, to_floats, to_rationals
from .rows import Rows, read_items, read_rows
from .types import (
    Alternative,
    Booleans,
    Cdf,
    CdfFunction,
    ExactArray,
    Floats,
    Groups,
    Indices,
    Integers,
    NanPolicy,
    ProgressOption,
    Real,
    Reals,
)
from .validation import (
    LARGEST_RANK,
    ExactValues,
    as_intended_fraction,
    as_numbers,
    check_unit_range,
    option,
    read_ranks,
    real_number,
    unit_number,
    whole_number,
    whole_numbers,
)

__all__ = [
    "CHUNK",
    "LARGEST_RANK",
    "Alternative",
    "Booleans",
    "CallContext",
    "Cdf",
    "CdfFunction",
    "ExactArray",
    "ExactValues",
    "FastPath",
    "Floats",
    "Groups",
    "Indices",
    "Integers",
    "NanPolicy",
    "ProblemTooLarge",
    "ProgressOption",
    "Real",
    "Reals",
    "Rows",
    "SeveralRows",
    "Stored",
    "UnequalRows",
    "UsageWarning",
    "as_array",
    "as_intended_fraction",
    "as_numbers",
    "check_cost",
    "check_rationals",
    "check_unit_range",
    "default_fp_state",
    "distinct",
    "documented",
    "flattened",
    "in_chunks",
    "listed",
    "option",
    "portable",
    "read_items",
    "read_ranks",
    "read_rows",
    "real_number",
    "refresh_progress",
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
