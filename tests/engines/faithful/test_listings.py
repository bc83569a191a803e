"""The entries that the engine lists beside the limits, against a plain recursion in rationals."""

import math

import cases
import numpy as np
import pytest
from gmpy2 import fac, mpq
from internals import unrounded
from twins import fast_and_slow

from ordstat_cy._engines.faithful.engine import Engine, factorials_to
from ordstat_cy._engines.faithful.routes import boundary_entries
from ordstat_cy._infra.progress import CallContext
from ordstat_cy._problem.grid import one_group_grid


def states_before_the_limits(cells):
    """q at each cut after the first, for every count."""
    n = cells.sizes[0]
    state = [mpq(1)] + [mpq(0)] * n
    for cut, mass in enumerate(unrounded(cells.masses[0]), 1):
        weights = [mass**j / fac(j) for j in range(n + 1)]
        state = [sum(state[i - j] * weights[j] for j in range(i + 1)) for i in range(n + 1)]
        yield cut, state
        kept = range(cells.min_count[cut], cells.max_count[cut] + 1)
        state = [q if i in kept else 0 for i, q in enumerate(state)]


def as_dict(exits):
    keys = list(zip(exits.cuts.tolist(), exits.places.tolist(), strict=True))
    assert len(set(keys)) == len(keys)
    return dict(zip(keys, unrounded(exits.q.value), strict=True))


def assert_close(found, truth, error):
    assert found.keys() == truth.keys()
    assert all(abs(found[key] / truth[key] - 1) <= error < 2.0**-60 for key in truth)


@pytest.mark.parametrize("d", [1 / 128, 3 / 32, 15 / 32])
def test_the_entries_beside_both_bounds(d):
    """With the least d the limits contradict each other."""
    cells = one_group_grid(64, *cases.ks_bounds(64, d)).cells()
    listings = boundary_entries(cells, math.inf, CallContext())
    for side, exits in zip((cells, cells.mirrored()), listings, strict=True):
        truth, after = {(0, 0): 1}, np.append(side.max_count[1:], 65)
        for cut, state in states_before_the_limits(side):
            lowest, highest = int(side.min_count[cut]), int(side.max_count[cut])
            if side.min_count[cut - 1] < lowest <= highest + 1:
                truth[cut, lowest - 1] = state[lowest - 1]
            if lowest <= highest < after[cut]:
                truth[cut, highest] = state[highest]
        found = as_dict(exits)
        found.setdefault((0, 0), 1)
        assert_close(found, {key: q for key, q in truth.items() if q}, exits.q.value.error)


def test_jumps_list_each_entry_once():
    cells = one_group_grid(2048, *cases.ks_bounds(2048, 1 / 16)).cells()
    fast, slow = fast_and_slow("jumps", lambda: boundary_entries(cells, math.inf, CallContext()))
    for jumped, stepped in zip(fast, slow, strict=True):
        assert_close(
            as_dict(jumped), as_dict(stepped), jumped.q.value.error + stepped.q.value.error
        )


def test_the_exits_on_both_sides_add_up_to_the_crossing_probability():
    n = 2048
    cells = one_group_grid(n, *cases.ks_bounds(n, 1 / 32)).cells()
    engine = Engine(cells)
    exits = engine.exits([1], math.inf, CallContext())
    assert len(exits.places) < 50 * n
    assert (exits.places > cells.max_count[exits.cuts]).any()
    unmet, factorials = n - exits.places, factorials_to(n)
    later = cells.masses[0].remaining()[exits.cuts] ** unmet / factorials[unmet]
    total = (exits.q.value * later).total() * factorials[n]
    crossing = engine.crossing(math.inf, CallContext()).value
    ratio = unrounded(total)[0] / unrounded(crossing)[0]
    assert abs(ratio - 1) <= total.error + crossing.error < 2.0**-60
