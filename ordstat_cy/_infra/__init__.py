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
