"""Positions: the values of a cdf, held so that both tails keep their digits.

An array of positions has one of three types, and all three sort alike:

- `Floats`.
- mpq objects.
- `Pairs` of floats, each of which stands for the exact sum of its two parts. That is how 1 - sf(x)
  keeps all of sf(x)'s digits.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._infra.chunked import in_chunks
from .._infra.rationals import to_floats, to_rationals
from .._infra.types import Floats

# A pair is a rounded sum and its remainder, in that order. NumPy compares and sorts complex numbers
# by their first part and then by their second, which is the order of the sums, and it does so many
# times faster than for a record of two floats. So that is their dtype. They are never multiplied.
Pair: TypeAlias = np.complex128
Pairs: TypeAlias = NDArray[Pair]
Positions: TypeAlias = NDArray[Any]


def pairs(rounded: Floats, remainder: Floats | float = 0.0) -> Pairs:
    """The exact sums rounded + remainder, where `rounded` is the float nearest to each."""
    result = rounded.astype(Pair)
    result.imag = remainder
    return result


def parts(positions: Floats | Pairs) -> tuple[Floats, Floats]:
    """The rounded sums and the remainders, which are zero for floats."""
    return positions.real, positions.imag


def upper_tail(tail: Floats) -> Pairs:
    """The positions 1 - tail, exactly."""
    rounded = 1 - tail
    return pairs(rounded, (1 - rounded) - tail)


def tails(positions: Positions) -> tuple[Floats, Floats]:
    """The positions and their distances from 1, each to a float's relative accuracy."""
    if positions.dtype == object:
        return to_floats(positions), in_chunks(lambda part: to_floats(1 - part), positions)
    rounded, remainder = parts(positions)
    return rounded, (1 - rounded) - remainder


def of_one_type(*arrays: Positions) -> list[Positions]:
    """The same positions, in the simplest type that holds them all."""
    kinds = {array.dtype for array in arrays}
    if len(kinds) == 1:
        return list(arrays)
    if np.dtype(object) in kinds:
        return [to_rationals(array) for array in arrays]
    return [array.astype(Pair) for array in arrays]


def rise(start: Positions, end: Positions) -> Floats:
    """end - start, with the digits that the positions hold in either tail."""
    start, end = of_one_type(start, end)
    if start.dtype == object:
        return to_floats(end - start)
    rounded, remainder = parts(end - start)  # part by part
    return rounded + remainder
