from .chunked import PIECE, distinct, in_pieces, sort_order
from .guards import ieee, warn
from .limits import ProblemTooLarge, check_cost
from .pickling import Stored
from .progress import Call
from .rationals import simple_fraction, to_float, to_floats, to_rationals
from .types import Floats, Integers, ProgressOption
from .validation import (
    Numbers,
    as_array,
    as_numbers,
    check_unit_range,
    flattened,
    meant_fraction,
    option,
    real_number,
    unit_number,
    whole_number,
    whole_numbers,
)

__all__ = [
    "PIECE",
    "Call",
    "Floats",
    "Integers",
    "Numbers",
    "ProblemTooLarge",
    "ProgressOption",
    "Stored",
    "as_array",
    "as_numbers",
    "check_cost",
    "check_unit_range",
    "distinct",
    "flattened",
    "ieee",
    "in_pieces",
    "meant_fraction",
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
