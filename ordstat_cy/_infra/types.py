"""The names of the types that the whole package shares."""

import abc
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Indices: TypeAlias = NDArray[np.intp]
Booleans: TypeAlias = NDArray[np.bool_]
# float64 where that holds every value exactly; else objects, each an mpq or an infinite float.
ExactArray: TypeAlias = NDArray[Any]

# What users may pass.
Real: TypeAlias = float | Fraction | Decimal | mpq | np.floating[Any] | np.integer[Any]
Reals: TypeAlias = ArrayLike | Real | Iterable[Real]
Method: TypeAlias = Literal["auto", "faithful", "exact"]
Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
NanPolicy: TypeAlias = Literal["raise", "omit", "propagate"]
ProgressOption: TypeAlias = bool | Callable[[float], object] | None


class ComputedNumber(abc.ABC):
    """A result of this package that may be passed back to it as a number."""

    @abc.abstractmethod
    def _as_input(self) -> float | mpq:
        """Its value, as a float if that holds it."""


class ComputedNumbers(abc.ABC):
    """The same for an array of results."""

    @abc.abstractmethod
    def _as_input(self) -> NDArray[Any]:
        """Its floats if they hold the entries, and else objects."""


class Distribution(Protocol):
    """An object with a `cdf` method, such as a SciPy distribution."""

    def cdf(self, x: Any, /) -> Any: ...


# None is the uniform distribution on [0, 1].
CdfFunction: TypeAlias = Distribution | Callable[[Any], Any] | None
# A cdf may also be given by its values at the points of interest.
Cdf: TypeAlias = CdfFunction | Reals
Groups: TypeAlias = Iterable[tuple[int, Cdf]]
