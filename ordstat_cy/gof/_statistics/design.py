"""What a statistic is applied to: a sample size, an alternative and some ranks."""

import functools

import numpy as np

from ..._engines.faithful import check_size
from ..._infra import Alternative, Integers, check_cost, distinct, option, read_ranks, whole_number
from ..._numerics import BetaLaws

ALTERNATIVES: tuple[Alternative, ...] = ("two-sided", "less", "greater")
SIDES = {"greater": 1, "less": 2, "two-sided": 3}  # as bits, for _problem/sides.pxd

# For the estimates of memory.
BYTES_PER_RANK = 64
BYTES_PER_BOUND = 250
UNCHECKED_POINTS = 300  # for tuning: checking the limits would take longer than such a test


class Design:
    """The `chosen` ranks are 1-based, distinct and increasing, or None for all."""

    def __init__(self, n: int, alternative: Alternative, chosen: Integers | None = None) -> None:
        self.n, self.alternative, self.chosen = n, alternative, chosen
        self.sides = SIDES[alternative]
        self.side_count = 2 if alternative == "two-sided" else 1

    @classmethod
    def read(cls, n: object, alternative: object, ranks: object = None) -> "Design":
        size = whole_number("n", n, minimum=1)
        side = option("alternative", alternative, ALTERNATIVES)
        return cls(size, side, None if ranks is None else chosen_ranks(ranks, size))

    @functools.cached_property
    def ranks(self) -> Integers:
        if self.chosen is None:
            return np.arange(1, self.n + 1)
        return np.ascontiguousarray(self.chosen, np.int64)

    @functools.cached_property
    def laws(self) -> BetaLaws:
        """Of the uniform order statistics at the ranks."""
        return BetaLaws(self.n, self.ranks)

    @property
    def has_every_rank(self) -> bool:
        return self.chosen is None or len(self.chosen) == self.n

    @functools.cached_property
    def is_symmetric(self) -> bool:
        return self.has_every_rank or np.array_equal(self.n + 1 - self.ranks[::-1], self.ranks)


def check_sample_size(n: int, alternative: Alternative) -> None:
    """Refuse a sample that is too large to have a bound on every rank."""
    if n > UNCHECKED_POINTS:
        bounds = 2 * n if alternative == "two-sided" else n
        check_size(n, 1, bounds + 1)
        check_cost("this test", 1000.0 * bounds, BYTES_PER_BOUND * bounds)


def is_range(ranks: object) -> bool:
    """A tuple of two stands for the ranks from the first to the last."""
    return isinstance(ranks, tuple) and len(ranks) == 2


def chosen_ranks(ranks: object, n: int) -> Integers:
    """The distinct ranks that the argument `ranks` selects, from 1 to n and increasing."""
    given = read_ranks(ranks, n)
    if is_range(ranks):
        check_cost("these ranks", 0, BYTES_PER_RANK * float(given[1] - given[0]))
    chosen = np.arange(given[0], given[1] + 1) if is_range(ranks) else distinct(given)[0]
    if not len(chosen):
        raise ValueError(f"ranks selects no rank; got {ranks!r}")
    return chosen
