"""The Markov chain of the counts at the cuts, as variables are added one at a time."""

import math
from typing import NamedTuple

import numpy as np

from ..._infra.types import Booleans, Floats, Integers

TOO_MANY_STATES = 1e10  # counting stops here: no machine holds the chain


class Counter(NamedTuple):
    """Counts the points on one side of a cut, as far as that matters.

    The sample fails if the count passes `cap` while `is_limit`. Otherwise the count stays at `cap`.
    The sample also fails if the count ends below `needed`.
    """

    cut: int
    needed: int
    cap: int
    is_limit: bool


class Counters(NamedTuple):
    """Those that count to the left of their cut, and to the right. Along each list, the counted
    sets of cells grow.
    """

    left: list[Counter]
    right: list[Counter]

    def state_count(self) -> float:
        return _count_states(self.left) * _count_states(self.right) + 1


class Chain(NamedTuple):
    """State 0 is the start, and the last state is failure.

    A row of `moves` is (source, target, length, cell): a point in that cell takes each of `length`
    states from `source` on to the one as far from `target`.
    """

    moves: Integers
    succeeds: Booleans  # for each state: a sample that ends there meets every limit
    most_moves_in: int  # into any one state


def choose_counters(n: int, min_count: Integers, max_count: Integers) -> Counters:
    """A counter for each cut at which a limit binds, on the side that has fewer values."""
    counters = Counters([], [])
    rises = min_count[1:-1] > min_count[:-2]  # else an earlier cut implies this one's limit
    falls = max_count[1:-1] < max_count[2:]
    for cut in (1 + np.flatnonzero(rises | falls)).tolist():
        fewest = int(min_count[cut]) if rises[cut - 1] else 0
        most = int(max_count[cut]) if falls[cut - 1] else n
        left = Counter(cut, fewest, most if most < n else fewest, most < n)
        right = Counter(cut, n - most, n - fewest if fewest else n - most, fewest > 0)
        if left.cap <= right.cap:
            counters.left.append(left)
        else:
            counters.right.append(right)
    counters.right.reverse()
    return counters


def _count_states(counters: list[Counter]) -> float:
    """The number of rows of `_list_states`, without making them."""
    ending_in: Floats = np.ones(1)  # each value of the latest counter
    for counter in counters:
        if max(counter.cap, ending_in.sum()) > TOO_MANY_STATES / 100:
            return math.inf if len(counters) > 1 else counter.cap + 1.0
        at_most = ending_in.cumsum()
        ending_in = at_most[np.minimum(np.arange(counter.cap + 1), len(at_most) - 1)]
        ending_in[-1] = at_most[-1]
    return float(ending_in.sum())


def _list_states(counters: list[Counter]) -> Integers:
    """In increasing order, the rows of counts in which each is at its cap, or at least the last."""
    states = np.zeros((1, 1), np.int64)
    for counter in counters:
        first = np.minimum(states[:, -1], counter.cap)
        lengths = counter.cap + 1 - first
        counts = np.arange(lengths.sum()) - (lengths.cumsum() - lengths - first).repeat(lengths)
        states = np.column_stack([states.repeat(lengths, axis=0), counts])
    return states[:, 1:]


def _successors(counters: list[Counter], states: Integers, first: int) -> Integers:
    """The state after a point that the counters from `first` on count, or -1 for failure."""
    if first == len(counters):
        return np.arange(len(states))
    moved = states.copy()
    moved[:, first:] += 1
    caps = np.array([counter.cap for counter in counters], np.int64)
    fails = ((moved > caps) & np.array([counter.is_limit for counter in counters], bool)).any(
        axis=1
    )
    # The rows are in order, so each is found by narrowing its run one column at a time.
    index = np.zeros(len(states), np.int64)
    starts = np.zeros(len(states), np.int64)  # of the run of rows that agree so far
    for column, counts, cap in zip(states.T, np.minimum(moved, caps).T, caps, strict=True):
        keys = starts * (cap + 1) + column
        index, starts = keys.searchsorted(index * (cap + 1) + counts), keys.searchsorted(keys)
    return np.where(fails, -1, index)


def build_chain(counters: Counters, cells: int) -> Chain:
    left, right = map(_list_states, counters)
    size = len(left) * len(right)
    # The side with more states varies fastest, which makes long runs for the vector loop.
    order = "C" if len(right) > len(left) else "F"
    left_stride, right_stride = (len(right), 1) if order == "C" else (1, len(left))
    moves, moves_in = [], np.zeros(size + 1, np.int64)
    for cell in range(cells):
        to_left = _successors(counters.left, left, sum(c.cut <= cell for c in counters.left))
        to_right = _successors(counters.right, right, sum(c.cut > cell for c in counters.right))
        targets = np.add.outer(to_left * left_stride, to_right * right_stride)
        targets[np.logical_or.outer(to_left < 0, to_right < 0)] = size
        targets = np.append(targets.ravel(order), size)  # type: ignore[arg-type]
        starts = np.flatnonzero(np.diff(targets, prepend=-2) != 1)
        lengths = np.diff(starts, append=size + 1)
        moves.append(
            np.column_stack([starts, targets[starts], lengths, np.full(len(starts), cell)])
        )
        moves_in += np.bincount(targets, minlength=size + 1)
    left_met, right_met = (
        (states >= [counter.needed for counter in side]).all(axis=1)
        for states, side in zip((left, right), counters, strict=True)
    )
    succeeds = np.logical_and.outer(left_met, right_met).ravel(order)  # type: ignore[arg-type]
    return Chain(np.concatenate(moves), np.append(succeeds, False), int(moves_in.max()))
