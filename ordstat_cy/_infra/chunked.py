"""Long array work, cut into pieces: Python hears Ctrl-C only between two NumPy calls."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .progress import refresh_progress

# For tuning: so many elements take a few tenths of a second at most.
CHUNK = 2**12  # through a special function, at up to 50 microseconds each
SORTED_CHUNK = 2**16  # in a sort, of rationals too
BUCKETS = 256


def in_chunks(function: Callable[..., Any], *arrays: NDArray[Any]) -> NDArray[Any]:
    """function(*arrays), for an elementwise function of one-dimensional arrays."""
    if len(arrays[0]) <= CHUNK:
        return function(*arrays)
    parts = []
    for start in range(0, len(arrays[0]), CHUNK):
        parts.append(function(*(array[start : start + CHUNK] for array in arrays)))
        refresh_progress()
    return np.concatenate(parts)


def sort_order(keys: NDArray[Any]) -> NDArray[np.intp]:
    """A stable argsort. Many keys are first dealt into buckets between a sample of them."""
    if len(keys) <= SORTED_CHUNK:
        return keys.argsort(kind="stable")
    if in_chunks(np.less_equal, keys[:-1], keys[1:]).all():
        return np.arange(len(keys))
    sample = np.sort(np.random.default_rng(0).choice(keys, 16 * BUCKETS))
    pivots = sample[16::16]
    buckets = in_chunks(lambda part: pivots.searchsorted(part).astype(np.uint8), keys)
    order = buckets.argsort(kind="stable")  # a single pass, at this width
    for bucket in np.split(order, np.bincount(buckets).cumsum()):
        bucket[:] = bucket[keys[bucket].argsort(kind="stable")]
    return order


def distinct(keys: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The distinct keys in increasing order, and each key's place among them."""
    order = sort_order(keys)
    ordered = in_chunks(keys.take, order)
    fresh = np.ones(len(keys), bool)
    fresh[1:] = in_chunks(np.not_equal, ordered[1:], ordered[:-1])
    places = np.empty(len(keys), np.intp)
    ranks = fresh.cumsum() - 1
    for start in range(0, len(keys), SORTED_CHUNK):
        places[order[start : start + SORTED_CHUNK]] = ranks[start : start + SORTED_CHUNK]
    return ordered[fresh], places
