"""The pickled form of results: plain data under a format version."""

import dataclasses
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

FORMAT = 3  # which adds to a band its kind's parameters, and a null from scipy.special by name

S = TypeVar("S", bound="Stored")


class Stored:
    """Pickles a frozen dataclass as ``{"format": FORMAT, "fields": {...}}``.

    Fields hold only builtins, NumPy arrays, gmpy2 numbers and other `Stored` objects, so private
    classes can change freely. Changing a field means raising FORMAT and migrating in
    `_migrated`. Fields that are not arguments of the constructor are caches, and are left out.
    """

    def __getstate__(self) -> dict[str, Any]:
        names = [f.name for f in dataclasses.fields(self) if f.init]  # type: ignore[arg-type]
        return {"format": FORMAT, "fields": {name: portable(getattr(self, name)) for name in names}}

    def __copy__(self: S) -> S:
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > FORMAT:
            raise ValueError(
                f"this {type(self).__name__} was stored in format {state['format']}, and this "
                f"release of ordstat_cy reads formats up to {FORMAT}: upgrade ordstat_cy"
            )
        type(self).__init__(self, **self._migrated(dict(state["fields"]), state["format"]))

    @classmethod
    def _migrated(cls, fields: dict[str, Any], stored_format: int) -> dict[str, Any]:
        """The constructor's arguments, from fields that were stored in this or an older format."""
        return fields


def portable(value: object) -> Any:
    """The value, with each array of numbers in a form that every release of NumPy can unpickle."""
    if type(value) is tuple:
        return tuple(map(portable, value))
    is_plain_array = type(value) is np.ndarray and not value.dtype.hasobject
    return _PortableArray(value) if is_plain_array else value  # type: ignore[arg-type]


class _PortableArray:
    """Unpickles as an array, by NumPy's public constructor.

    NumPy's own pickles name private modules and flags, which changed with its version 2.
    """

    def __init__(self, array: NDArray[Any]) -> None:
        self.array = array

    def __reduce__(self) -> tuple[Any, ...]:
        dtype = self.array.dtype
        layout: object = dtype.str
        if dtype.names is not None:
            layout = {
                "names": list(dtype.names),
                "formats": [dtype[name].str for name in dtype.names],
                "aligned": dtype.isalignedstruct,
            }
        return np.ndarray, (self.array.shape, layout, bytearray(self.array.tobytes()))
