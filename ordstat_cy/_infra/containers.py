"""Getting the items out of whatever holds them, unchanged in value and not yet checked."""

import itertools
import math
import numbers
from collections.abc import Iterable, Mapping, Set, Sized
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .limits import check_cost
from .types import ComputedNumbers, ExactArray

# For the estimate of memory: what reading an item takes, if it exists and if it must be made.
BYTES_PER_ITEM = 24
BYTES_PER_NEW_ITEM = 100
FEW_ITEMS = 2**16  # for tuning: the limits are not asked about so few


class SeveralRows(ValueError):
    """A table where a sequence was wanted. Callers that take an `axis` add that advice."""


class UnequalRows(ValueError):
    """Nested sequences that do not form an array."""


def check_items(name: str, count: int, bytes_each: int = BYTES_PER_ITEM) -> None:
    """A range or a broadcast array can stand for far more items than would fit."""
    if count > FEW_ITEMS:
        check_cost(f"{name}, with {count} items,", 0, bytes_each * float(min(count, 2**1000)))


def listed(name: str, given: Iterable[Any]) -> list[Any]:
    """list(given), or ProblemTooLarge before that fills the memory."""
    if isinstance(given, list | tuple):
        return list(given)
    if isinstance(given, Sized):
        count = (given.stop - given.start) // given.step if isinstance(given, range) else len(given)
        check_items(name, count, BYTES_PER_NEW_ITEM)
        return list(given)
    items: list[Any] = []
    rest = iter(given)
    while more := list(itertools.islice(rest, FEW_ITEMS)):
        items += more
        check_items(name, len(items), BYTES_PER_NEW_ITEM)
    return items


def _array_of(name: str, given: Any) -> NDArray[Any]:
    """Of an object that has `__array__`."""
    if isinstance(given, ComputedNumbers):
        return given._as_input()
    array = given if np.ma.isMaskedArray(given) else np.asarray(given)
    check_items(name, array.size)
    if array.dtype.kind == "f" and not isinstance(getattr(given, "dtype", None), np.dtype):
        return _with_exact_integers(given, array)
    return array


def _with_exact_integers(given: Any, floats: NDArray[Any]) -> NDArray[Any]:
    """Integers become floats beside a missing value or a column of floats, and large ones round."""
    sizes = np.abs(floats)
    large = (sizes >= 2.0 ** (np.finfo(floats.dtype).nmant + 1)) & (sizes < math.inf)
    items = _objects_of(given) if large.any() else None
    if items is None or items.shape != floats.shape:
        return floats
    pairs = zip(items[large], floats[large].tolist(), strict=True)
    return (
        items if any(isinstance(x, numbers.Integral) and int(x) != y for x, y in pairs) else floats
    )


def _objects_of(given: Any) -> NDArray[np.object_] | None:
    """The Python objects in a column or a frame of pandas, Arrow or polars."""
    if hasattr(given, "iloc") or hasattr(given, "isna"):
        return np.asarray(given.astype(object))
    if hasattr(given, "columns"):
        columns = given.get_columns() if hasattr(given, "get_columns") else given.columns
        return np.array([_objects_of(column) for column in columns], object).T
    to_list = getattr(given, "to_pylist", None) or getattr(given, "to_list", None)
    return None if to_list is None else np.array(to_list(), object)


def is_missing(value: object) -> bool:
    return value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType")


def as_array(name: str, given: object, *, allow_nan: bool = False) -> ExactArray:
    """A one-dimensional array of the items, each unchanged in value.

    A single row or column counts as its items. With `allow_nan`, a masked or missing item is NaN.
    """
    wrong = f"{name} must be a one-dimensional sequence of numbers"
    if isinstance(given, str | bytes | bytearray | Mapping | Set) or not np.iterable(given):
        raise TypeError(f"{wrong}; got {type(given).__name__} {given!r:.60}")
    if hasattr(given, "__array__"):
        array = _array_of(name, given)
    else:
        items = listed(name, given)
        if set(map(type, items)) <= {float, np.float64}:
            return np.array(items, np.float64)
        array = np.fromiter(items, object, len(items))
        if any(map(_is_nested, items)):
            shape, array = flattened(name, items, allow_nan=allow_nan)
            array = array.reshape(shape)
    if array.ndim != 1 and not (array.ndim == 2 and 1 in array.shape):
        raise SeveralRows(f"{wrong}; got shape {array.shape}")
    array = array.reshape(-1)
    if np.ma.is_masked(array):
        if not allow_nan:
            raise ValueError(f"{name}[{np.argmax(np.ma.getmaskarray(array))}] is masked")
        array = np.ma.filled(array if array.dtype.kind == "f" else array.astype(object), math.nan)
    array = np.asarray(array)
    if allow_nan and array.dtype == object:
        items = [math.nan if is_missing(item) else item for item in array]
        return np.fromiter(items, object, len(items))
    return array


def _is_nested(item: object) -> bool:
    return isinstance(item, list | tuple) or getattr(item, "ndim", 0) > 0


def flattened(
    name: str, given: object, *, allow_nan: bool = False
) -> tuple[tuple[int, ...], ExactArray]:
    """The shape of a number or of an array of any dimension, and its items in a row."""
    if hasattr(given, "__array__"):
        array = _array_of(name, given)
        return array.shape, as_array(name, np.ravel(array), allow_nan=allow_nan)
    if isinstance(given, str | bytes) or not np.iterable(given):
        return (), as_array(name, [given], allow_nan=allow_nan)
    items = given if isinstance(given, Mapping | Set) else listed(name, given)
    if not any(map(_is_nested, items)):
        return (len(items),), as_array(name, items, allow_nan=allow_nan)
    rows = [
        flattened(f"{name}[{index}]", item, allow_nan=allow_nan) for index, item in enumerate(items)
    ]
    if len({shape for shape, _ in rows}) > 1:
        raise UnequalRows(f"{name} has rows of different lengths")
    parts = [row for _, row in rows]
    if len({part.dtype for part in parts}) > 1:  # NumPy would round large integers to floats
        parts = [part.astype(object) for part in parts]
    return (len(rows), *rows[0][0]), np.concatenate(parts)
