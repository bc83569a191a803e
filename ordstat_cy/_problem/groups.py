"""Reading `groups`: the size and the cdf of each, however many there are."""

from typing import NamedTuple

import numpy as np

from .._infra.fast_paths import FastPath
from .._infra.types import Cdf, Floats, Groups, Indices
from .._infra.validation import whole_number

TABULATED_GROUPS = FastPath("tabulated groups")
PLAIN_ROWS = {list, tuple, np.ndarray, float, np.float64}


class Members(NamedTuple):
    """The groups of a call. With `cdf` in place of `groups`, there is one."""

    sizes: tuple[int, ...]
    cdfs: list[Cdf]
    from_groups: bool = True

    def name(self, index: int) -> str:
        """How an error names this group's cdf."""
        return f"groups[{index}] cdf" if self.from_groups else "cdf"


def read_members(groups: Groups) -> Members:
    if isinstance(groups, str | dict) or not np.iterable(groups):
        raise TypeError(f"groups must be a list of (size, cdf) pairs; got {groups!r:.60}")
    pairs = list(groups)
    # Thousands of groups are checked a type at a time, and one by one only to name a fault.
    if not (set(map(type, pairs)) <= {tuple, list} and set(map(len, pairs)) <= {2}):
        for index, group in enumerate(pairs):
            if not isinstance(group, tuple | list) or len(group) != 2:
                raise TypeError(f"groups[{index}] must be a (size, cdf) pair; got {group!r:.60}")
    sizes, cdfs = zip(*pairs, strict=True) if pairs else ((), ())
    if set(map(type, sizes)) != {int} or min(sizes) < 0:
        sizes = tuple(whole_number(f"the size in groups[{g}]", x) for g, x in enumerate(sizes))
    return Members(sizes, list(cdfs))


def read_groups(groups: Groups) -> list[tuple[str, int, Cdf]]:
    """The name for errors, the size and the cdf of each group."""
    members = read_members(groups)
    return [(members.name(g), members.sizes[g], cdf) for g, cdf in enumerate(members.cdfs)]


def tabulated_at_once(cdfs: list[Cdf], index: Indices) -> Floats | None:
    """A row of values for each group, at the distinct bounds; bound i is the index[i]-th of those.

    This takes thousands of groups in a few NumPy calls, if all are given as floats that need no
    repair. Otherwise it gives None, and each is read by itself, which names any fault.
    """
    if not (TABULATED_GROUPS.enabled and set(map(type, cdfs)) <= PLAIN_ROWS):
        return None
    try:
        given = np.array(cdfs)
    except ValueError:  # the rows differ in length
        return None
    one_value_each = given.ndim == 1 and index.max() == 0
    if given.dtype != np.float64 or not (one_value_each or given.shape[1:] == index.shape):
        return None
    for group in np.flatnonzero(((given == 0) | (given == 1)).reshape(len(cdfs), -1).any(axis=1)):
        if any(isinstance(x, bool | np.bool_) for x in np.array(cdfs[group], object, ndmin=1)):
            return None  # NumPy has taken a truth value for a number
    given = np.broadcast_to(given.reshape(len(cdfs), -1), (len(cdfs), len(index)))
    table = np.empty((len(cdfs), index.max() + 1))
    table[:, index] = given + 0.0
    with np.errstate(invalid="ignore"):
        rises = np.diff(table, prepend=0, append=1) >= 0
    if not (rises.all() and (table[:, index] == given).all()):
        return None
    TABULATED_GROUPS.note()
    return table
