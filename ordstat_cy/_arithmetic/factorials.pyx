# optimisation: -O1
"""1 / j! as the nearest pair, for the short series of compiled code."""

from .._infra.self_check cimport check_build

from fractions import Fraction
from math import factorial

from .._infra.runtime import DefaultRounding

cdef Pair table[INVERSE_FACTORIALS]

with DefaultRounding():
    for j in range(INVERSE_FACTORIALS):
        inverse = Fraction(1, factorial(j))
        table[j] = Pair(inverse, inverse - Fraction(float(inverse)))


cdef const Pair* inverse_factorial_table() noexcept nogil:
    return table


check_build(__name__, NULL)
