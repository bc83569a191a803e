"""For tests that call the general engine directly."""

from gmpy2 import mpq

from ordstat_cy._problem.parse import parse_arguments


def cells_of(upper, lower=None, groups=None):
    parsed = parse_arguments(upper, lower, None, groups, None, None)
    return parsed.bounds.grid(parsed.sizes, None).cells()


def unrounded(array):
    """The exact values of the rows of a WideArray."""
    return [(mpq(hi) + mpq(lo)) * mpq(2) ** int(ex) for hi, lo, ex in array.rows.tolist()]
