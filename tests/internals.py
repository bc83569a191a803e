"""For tests that look inside: at the general engine, or at a result before it is rounded."""

import math
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ordstat_cy._arithmetic import pair
from ordstat_cy._arithmetic.rounding import watched
from ordstat_cy._engines.faithful.engine import Engine
from ordstat_cy._engines.faithful.routes import with_all_exiting
from ordstat_cy._problem.grid import table_places
from ordstat_cy._problem.parse import parse_arguments


def cells_of(upper, lower=None, groups=None):
    parsed = parse_arguments(upper, lower, None, groups, None, None)
    return parsed.bounds.grid(parsed.sizes, None).cells()


def unrounded(array):
    """The exact values of the rows of a WideArray."""
    rows = array.rows.tolist()
    return [(mpq(hi) + mpq(lo)) * mpq(2) ** int(ex) if hi else mpq(0) for hi, lo, ex in rows]


def inside_crossing_or_table(kind, cells, prune_bits, call):
    """The engine's enclosure of one of these. A table is never pruned."""
    if kind != "table":
        return getattr(Engine(cells), kind)(prune_bits, call)
    engine = Engine(with_all_exiting(cells, sum(cells.sizes)))
    exits = engine.exits(table_places(cells.sizes), math.inf, call)
    return exits.q._replace(value=exits.q.value[exits.places.argsort()])


def assert_agree(first, second):
    """Before rounding, each enclosure must lie within the two error bounds of the other."""
    assert len(first.value) == len(second.value)
    errors = [e.relative_error() if len(e.value) == 1 else e.value.error for e in (first, second)]
    assert max(errors) < 2.0**-60
    allowed = sum(errors) + pair.OPERATION_ERROR  # of the quotient
    hi, lo, ex = (first.value / second.value).rows.T
    assert np.all(abs(hi * 2**ex - 1 + lo * 2**ex) <= allowed)


class Unrounded(NamedTuple):
    """A result with the number and the bound that it was rounded from."""

    result: object
    value: mpq
    error: float

    @property
    def abs_error(self):
        return float(self.value * mpq(self.error))

    def assert_holds(self, truth):
        """The bound is to first order, and Lemma E3 gives the rest."""
        assert abs(self.value - truth) <= truth * mpq(self.error) * (1 + mpq(1, 1024))
        low, high = getattr(self.result, "probability", self.result).interval
        assert mpq(low) <= truth <= mpq(high)


def before_rounding(function, *args, **options):
    with watched() as seen:
        result = function(*args, **options)
    hi, lo, ex, error = seen
    return Unrounded(result, (mpq(hi) + mpq(lo)) * mpq(2) ** int(ex) if hi else mpq(0), error)
