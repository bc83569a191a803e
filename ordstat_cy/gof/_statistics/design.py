"""The sample size, the alternative and the ranks, which the functions here share."""

import numpy as np

from ..._infra import Alternative, Integers, check_cost, distinct, option, read_ranks, whole_number
from . import ks as _ks

ALTERNATIVES: tuple[Alternative, ...] = ("two-sided", "less", "greater")
BYTES_PER_RANK = 64  # for the estimate of memory


def read_design(n: object, alternative: object) -> tuple[int, Alternative]:
    size = whole_number("n", n, minimum=1)
    return size, option("alternative", alternative, ALTERNATIVES)


def bounded_design(n: object, alternative: object) -> tuple[int, Alternative]:
    design = read_design(n, alternative)
    _ks.check_sample_size(*design)
    return design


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
