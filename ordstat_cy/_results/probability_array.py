"""The result type for many probabilities from one call."""

import dataclasses
import sys
from collections.abc import Iterator
from typing import Any, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._infra.pickling import Stored
from .._infra.types import ComputedNumbers, Floats
from .operators import (
    LOG_OF_BASE,
    Parts,
    as_plain_array,
    differences,
    needs_exponents,
    with_exponents,
    with_plain_mask,
    writes_to_a_result,
)
from .records import load_record


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class ProbabilityArray(Stored, ComputedNumbers, np.lib.mixins.NDArrayOperatorsMixin):
    """Many probabilities, each with what is proven about it.

    A call with `axis` returns one. A full index gives the `Probability` that the single call gives,
    and any other NumPy index gives a smaller `ProbabilityArray`. ``numpy.asarray`` gives `values`,
    and so do arithmetic and comparisons, which return plain arrays.

    Attributes
    ----------
    values : ndarray
        The results as floats; 0.0 below the range of doubles.
    logs : ndarray
        Their logarithms, which are accurate near 1 and below that range as well.
    intervals : ndarray of shape ``shape + (2,)``
        Each pair is proven to enclose its true value.
    faithful : bool
        Proven for every entry: it is one of the two 53-bit neighbours of its true value.
    shape : tuple of int
        The shape of the batch.

    See Also
    --------
    Probability : One entry.

    Notes
    -----
    The arrays are read-only. An entry for which a test propagated a NaN has NaN in all three, and
    a full index gives None for it. Products, ratios and this package's own functions use the full
    exponents. An array of one entry is false if that is 0, and any other if it is empty.

    Examples
    --------
    Two problems of two points each, one to a row:

    >>> from ordstat_cy import joint_cdf
    >>> both = joint_cdf([[0.25, 0.5], [0.5, 0.5]], axis=1)
    >>> both.values.tolist(), both[0].faithful
    ([0.1875, 0.25], True)
    """

    __module__ = "ordstat_cy"

    _records: NDArray[np.void]
    # The exact entries, which a record cannot hold, as objects; None if there are no such.
    _objects: NDArray[np.object_] | None = None

    def __post_init__(self) -> None:
        self._records.flags.writeable = False

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch."""
        return self._records.shape

    @property
    def values(self) -> Floats:
        """The results as floats."""
        return self._records["value"]

    @property
    def logs(self) -> Floats:
        """The natural logarithms of the results."""
        return self._records["log"]

    @property
    def intervals(self) -> Floats:
        """The ends of each enclosure, along one more axis."""
        ends = np.stack([self._records["low"], self._records["high"]], axis=-1)
        ends.flags.writeable = False
        return ends

    @property
    def faithful(self) -> bool:
        """Whether every entry that is not NaN is proven faithful."""
        return bool(((self._records["faithful"] != 0) | np.isnan(self.values)).all())

    @overload
    def __getitem__(self, index: slice | NDArray[Any] | list[Any]) -> "ProbabilityArray": ...
    @overload
    def __getitem__(self, index: int | tuple[Any, ...]) -> Any: ...
    def __getitem__(self, index: Any) -> Any:
        records = self._records[index]
        objects = None if self._objects is None else self._objects[index]
        if isinstance(records, np.ndarray):
            return ProbabilityArray(records, objects)
        if objects is not None or np.isnan(records["value"]):
            return objects
        return load_record(np.array([records]), 0)

    def __len__(self) -> int:
        return len(self._records)

    def __iter__(self) -> Iterator[Any]:
        return (self[i] for i in range(len(self)))

    def __bool__(self) -> bool:
        return bool(self._records["mantissa"].item() if self._records.size == 1 else len(self))

    def __float__(self) -> float:
        return float(self.values)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return as_plain_array(self.values, dtype, copy)

    def _parts(self) -> Parts:
        return self._records["mantissa"], self._records["exponent"]

    def _as_input(self) -> NDArray[Any]:
        if self._objects is None and (self._records["exponent"] >= sys.float_info.min_exp).all():
            return self.values
        entries = (self[index] for index in np.ndindex(self.shape))
        items = np.fromiter((np.nan if entry is None else entry for entry in entries), object)
        return items.reshape(self.shape)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if writes_to_a_result(options):
            return NotImplemented
        if method == "__call__" and not options:
            if ufunc in LOG_OF_BASE:
                return self.logs / LOG_OF_BASE[ufunc]
            if ufunc is np.subtract and sum(isinstance(x, ProbabilityArray) for x in inputs) == 1:
                rounded = 1 - self.values
                with np.errstate(divide="ignore"):
                    is_right = (self.values < 0.5) | (np.log1p(-rounded) == self.logs)
                complements = np.where(is_right, rounded, 0 - np.expm1(self.logs))
                return differences(self, self.values, complements, *inputs)
        if method == "__call__" and needs_exponents(ufunc, inputs):
            return with_exponents(ufunc, inputs, options)
        arrays = (x.values if isinstance(x, ProbabilityArray) else x for x in inputs)
        return getattr(ufunc, method)(*arrays, **with_plain_mask(options))

    def __repr__(self) -> str:
        values = np.array2string(self.values, separator=", ", threshold=8, prefix=" " * 17)
        return f"ProbabilityArray({values}, faithful={self.faithful})"
