"""The results that users get, and the one gate that makes them.

======================  ==========================================================================
probability.py          `Probability`; operators.py has its arithmetic
probability_array.py    `ProbabilityArray`
table.py                `ProbabilityTable`
gate.py                 From an `Enclosure` or a rational to a `Probability`, and its warning
records.pyx             Between a `Probability` and its form in compiled code and in arrays
======================  ==========================================================================

::

    Enclosure -> gate.rounded -> _arithmetic.rounding -> record -> Probability -> gate.warned

Compiled routes call `_arithmetic.rounding` themselves, without the GIL, and leave a record.
"""

# What `gof` and `multitest` use.
from .gate import add_absolute_error, certain, is_faithful, rounded, warn_uncertified, warned
from .probability import Probability, as_rational
from .probability_array import ProbabilityArray
from .records import UNSOLVED, load_record, unsolved_records

__all__ = [
    "UNSOLVED",
    "Probability",
    "ProbabilityArray",
    "add_absolute_error",
    "as_rational",
    "certain",
    "is_faithful",
    "load_record",
    "rounded",
    "unsolved_records",
    "warn_uncertified",
    "warned",
]
