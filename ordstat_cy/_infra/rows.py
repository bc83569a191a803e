"""The input of a batch: one row of numbers for each problem, and rows may differ in length."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .containers import UnequalRows, as_array, check_items, flattened, listed
from .types import ExactArray, Integers
from .validation import as_numbers, whole_number

BYTES_PER_PROBLEM = 200  # for the estimate of memory: a result, and the arrays that lead to it


class Rows(NamedTuple):
    """The row of problem i is ``values[starts[i] : starts[i] + lengths[i]]``.

    `starts` and `lengths` have the shape of the batch. `values` may be the caller's own array, and
    is not checked yet: it is float64 if that holds every item exactly, and else has them as given.
    """

    values: ExactArray
    starts: Integers
    lengths: Integers

    @property
    def shape(self) -> tuple[int, ...]:
        return self.starts.shape

    def row(self, flat_index: int) -> ExactArray:
        start = self.starts.flat[flat_index]
        return self.values[start : start + self.lengths.flat[flat_index]]

    def broadcast_to(self, shape: tuple[int, ...]) -> "Rows":
        check_batch(shape)
        starts, lengths = (np.broadcast_to(part, shape) for part in (self.starts, self.lengths))
        return Rows(self.values, starts, lengths)

    def gathered(self, problems: slice) -> ExactArray:
        """The rows of these problems, by flat index, one after another."""
        starts, lengths = self.starts.flat[problems], self.lengths.flat[problems]
        shifts = (starts - (lengths.cumsum() - lengths)).repeat(lengths)
        return self.values[np.arange(len(shifts)) + shifts]

    def runs(self, items: int) -> Iterator[slice]:
        """Runs of problems, by flat index, that hold about so many items each."""
        ends, first = np.maximum(self.lengths, 1).cumsum(), 0
        while first < len(ends):
            stop = int(ends.searchsorted(ends[first] + items, "right"))
            yield slice(first, stop)
            first = stop


def check_batch(shape: tuple[int, ...]) -> None:
    check_items("this batch", math.prod(shape), BYTES_PER_PROBLEM)


def read_rows(name: str, given: object, axis: int) -> Rows:
    """The rows along `axis` of an array, or the items of a sequence of sequences.

    Masked and missing items become NaN. A single number is one row of one item.
    """
    if np.iterable(given) and not hasattr(given, "__len__") and not hasattr(given, "__array__"):
        given = listed(name, given)  # a generator can be read only once
    if isinstance(given, list | tuple) and all(type(row) is np.ndarray for row in given):
        if given and all(row.ndim == 1 for row in given) and axis in (1, -1):
            return _listed_rows(name, given, axis)
    elif getattr(given, "dtype", None) == np.dtype(object) and np.ndim(given) == 1:  # type: ignore[arg-type]
        given = list(given)  # type: ignore[call-overload]  # such as a pandas column of arrays
    try:
        shape, items = flattened(name, given, allow_nan=True)
    except UnequalRows:
        return _listed_rows(name, given, axis)
    dimensions = max(len(shape), 1)
    if shape:
        axis = whole_number("axis", axis, minimum=-dimensions, maximum=dimensions - 1)
    array = np.moveaxis(items.reshape(shape or 1), axis if shape else 0, -1)
    *batch, length = array.shape
    check_batch(tuple(batch))  # rows may be empty
    starts = (length * np.arange(math.prod(batch))).reshape(batch)
    return Rows(_as_floats_if_exact(array.ravel()), starts, np.full(batch, length))


def read_items(name: str, given: object) -> Rows:
    """A row for each item of a number or an array."""
    shape, items = flattened(name, given)
    starts = np.arange(len(items)).reshape(shape)
    return Rows(_as_floats_if_exact(items), starts, np.ones_like(starts))


def _listed_rows(name: str, given: object, axis: int) -> Rows:
    if axis not in (1, -1):
        raise ValueError(f"{name} has rows of different lengths, so axis must be -1")
    assert np.iterable(given)
    rows = [
        _as_floats_if_exact(as_array(f"{name}[{i}]", row, allow_nan=True))
        for i, row in enumerate(given)
    ]
    if any(row.dtype != np.float64 for row in rows):
        rows = [row.astype(object) for row in rows]
    lengths = np.array([len(row) for row in rows], np.int64)
    return Rows(np.concatenate(rows), lengths.cumsum() - lengths, lengths)


def _as_floats_if_exact(items: ExactArray) -> ExactArray:
    if items.dtype == np.float64:
        return np.require(items, requirements="A")
    try:
        values = as_numbers("", items, allow_nan=True).values
    except (TypeError, ValueError):  # the problem that holds the bad item reports it
        return items
    return values if values.dtype == np.float64 else items
