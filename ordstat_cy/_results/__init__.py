from .gate import (
    add_absolute_error,
    from_pair,
    is_faithful,
    warn_uncertified,
    warned_if_uncertified,
)
from .probability import Probability, as_rational
from .probability_array import ProbabilityArray, array_from_records, entry_name
from .records import unsolved_records

__all__ = [
    "Probability",
    "ProbabilityArray",
    "add_absolute_error",
    "array_from_records",
    "as_rational",
    "entry_name",
    "from_pair",
    "is_faithful",
    "unsolved_records",
    "warn_uncertified",
    "warned_if_uncertified",
]
