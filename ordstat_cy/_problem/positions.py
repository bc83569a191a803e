"""Positions: the values of a cdf, held so that both tails keep their digits.

An array of positions has one of three types, and all three sort alike:

- float64.
- mpq objects.
- Pairs of floats, each of which stands for the exact sum of its two parts. That is how 1 - sf(x)
  keeps all of sf(x)'s digits. They are stored as complex128, because NumPy orders complex numbers
  by the real part first. No complex arithmetic is meant.
"""

from typing import Any

from numpy.typing import NDArray

from .._infra.chunked import in_chunks
from .._infra.rationals import to_floats
from .._infra.types import Floats

Positions = NDArray[Any]


def upper_tail(tail: Floats) -> Positions:
    """The positions 1 - tail, exactly."""
    high = 1 - tail
    return high + 1j * ((1 - high) - tail)


def tails(positions: Positions) -> tuple[Floats, Floats]:
    """The positions and their distances from 1, each to a float's relative accuracy."""
    if positions.dtype == object:
        return to_floats(positions), in_chunks(lambda part: to_floats(1 - part), positions)
    return positions.real, (1 - positions.real) - positions.imag
