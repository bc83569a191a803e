"""The sample size and the alternative, which every function here takes."""

from .._infra import option, whole_number
from . import _ks

ALTERNATIVES = ("two-sided", "less", "greater")


def read_design(n: object, alternative: object) -> tuple[int, str]:
    size = whole_number("n", n, minimum=1)
    return size, option("alternative", alternative, ALTERNATIVES)


def bounded_design(n: object, alternative: object) -> tuple[int, str]:
    design = read_design(n, alternative)
    _ks.check_sample_size(*design)
    return design
