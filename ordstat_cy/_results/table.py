"""The result type for a whole table of probabilities."""

import dataclasses
import functools
import math
import operator
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._arithmetic.wide_array import WideArray
from .._infra.guards import default_fp_state
from .._infra.pickling import Stored
from .._infra.types import ComputedNumbers, ExactArray, Floats
from .gate import from_rational, interval_hull, is_faithful
from .operators import as_plain_array
from .probability import Probability
from .records import from_pair


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class ProbabilityTable(Stored, ComputedNumbers):
    """The joint probability for every part of a sample, with one axis for each group.

    ``table[i1, i2]`` is the `Probability` that i1 and i2 points of the two groups obey the first
    i1 + i2 bounds. ``numpy.asarray(table)`` gives `values`.

    Attributes
    ----------
    values : ndarray
        The entries as read-only floats; 0.0 below the range of doubles.
    logs : ndarray
        Their natural logarithms, likewise read-only.
    shape : tuple of int
        Each group's size plus 1.
    faithful : bool
        Proven for every entry: it is one of the two 53-bit neighbours of its true value.
    method : {"faithful", "exact"}
        Whether it was computed in floating point or in rationals.
    algorithm : {"noe", "bolshev"}
        The recursion that ran.
    k : int or None
        The largest `Probability.k` of any entry.

    See Also
    --------
    joint_cdf_table : Makes one.

    Examples
    --------
    No point, one point and two points obey the first so many of these bounds:

    >>> from ordstat_cy import joint_cdf_table
    >>> joint_cdf_table([0.25, 0.5]).values.tolist()
    [1.0, 0.25, 0.1875]
    """

    __module__ = "ordstat_cy"

    method: str
    algorithm: str
    k: int | None
    _entries: ExactArray  # mpq objects, or WideArray rows along one more axis
    _error: float
    _repairs: "tuple[ProbabilityTable, ...]" = ()  # the same table for a wobbling cdf's envelopes
    _own: bool = True  # see `interval_hull`

    @property
    def shape(self) -> tuple[int, ...]:
        """Each group's size plus 1."""
        return self._entries.shape if self.method == "exact" else self._entries.shape[:-1]

    @functools.cached_property
    def faithful(self) -> bool:
        """Whether every entry is proven faithful."""
        if not self._own:
            return all(self[index].faithful for index in np.ndindex(self.shape))
        return is_faithful(self._error)

    @functools.cached_property
    @default_fp_state
    def values(self) -> Floats:
        """The entries as floats."""
        if self.method == "exact":
            return self._frozen([self[index].value for index in np.ndindex(self.shape)])
        return self._frozen(WideArray(self._entries.reshape(-1, 3), 0.0).floats())

    @functools.cached_property
    @default_fp_state
    def logs(self) -> Floats:
        """The natural logarithms of the entries."""
        if self.method == "exact":
            return self._frozen([self[index].log for index in np.ndindex(self.shape)])
        hi, lo, ex = self._entries.reshape(-1, 3).T
        with np.errstate(divide="ignore"):
            logs = np.log(hi / 2) + (ex + 1) * math.log(2)
        large = ex >= -1
        scale = 2 ** ex[large]
        logs[large] = np.log1p(np.minimum((hi[large] * scale - 1) + lo[large] * scale, 0))
        return self._frozen(logs)

    def _frozen(self, flat: ArrayLike) -> Floats:
        array = np.asarray(flat, np.float64).reshape(self.shape)
        array.flags.writeable = False
        return array

    @default_fp_state
    def __getitem__(self, index: int | tuple[int, ...]) -> Probability:
        given = index if isinstance(index, tuple) else (index,)
        if len(given) != len(self.shape):
            raise IndexError(f"this table takes {len(self.shape)} indices; got {len(given)}")
        try:
            counts = tuple(map(operator.index, given))
        except TypeError:
            raise TypeError(f"indices must be integers (slice `values`); got {index!r}") from None
        entry = self._entries[counts]
        degree = sum(i % length for i, length in zip(counts, self.shape, strict=True))
        if self.k is None:
            result = from_rational(entry, self.algorithm, degree)
        else:
            result = from_pair(entry.tolist(), self._error, self.k, degree)
        if self._repairs:
            result = interval_hull(
                result, [table[counts] for table in self._repairs], own=self._own
            )
        return result

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Probability]:
        if len(self.shape) > 1:
            raise TypeError("a table of several groups is not iterable; iterate over its `values`")
        return (self[i] for i in range(len(self)))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return as_plain_array(self.values, dtype, copy)

    def _as_input(self) -> NDArray[Any]:
        tiny = (self.values < sys.float_info.min) & (self.logs > -math.inf)
        if self.method != "exact" and not tiny.any():
            return self.values
        entries = (self[index] for index in np.ndindex(self.shape))
        return np.fromiter(entries, object).reshape(self.shape)

    def __repr__(self) -> str:
        return (
            f"ProbabilityTable(shape={self.shape}, method={self.method!r}, k={self.k}, "
            f"faithful={self.faithful})"
        )
