"""The sample size and the alternative, which every function here takes."""

from .._infra import option, whole_number
from .._infra.types import Alternative
from . import _ks

ALTERNATIVES: tuple[Alternative, ...] = ("two-sided", "less", "greater")


def read_design(n: object, alternative: object) -> tuple[int, Alternative]:
    size = whole_number("n", n, minimum=1)
    return size, option("alternative", alternative, ALTERNATIVES)


def bounded_design(n: object, alternative: object) -> tuple[int, Alternative]:
    design = read_design(n, alternative)
    _ks.check_sample_size(*design)
    return design
