"""Random problems on which the engine's fast paths start, decline and start again.

Their bounds are tied, clustered or hundreds of orders apart, and their groups have gaps and atoms.
"""

import contextlib
import math

import numpy as np
import pytest
from gmpy2 import mpq
from internals import assert_agree, cells_of, inside_crossing_or_table, unrounded

from ordstat_cy import joint_cdf
from ordstat_cy._engines.faithful.engine import Engine
from ordstat_cy._infra.fast_paths import switched
from ordstat_cy._infra.progress import CallContext

SHORTCUTS = ["anchored tiles", "jumps", "floors", "walks", "deductions"]
DECLINES = ["declined tiles", "declined walks", "declined deductions"]


def rough_cdf(rng):
    power, (start, stop) = math.exp(rng.normal()), np.sort(rng.random(2))
    atoms, tiny = int(rng.integers(2, 40)), 10 ** -rng.uniform(1, 250)
    return [
        None,
        lambda t: t**power,
        lambda t: np.interp(t, [0, start, stop, 1], [0, start, start, 1]),
        lambda t: np.floor(t * atoms) / atoms,
        lambda t: np.where(t < 1, t * tiny, 1),
    ][rng.integers(5)]


def rough_problem(rng, groups, n, two_sided):
    """The upper bounds, the lower ones and the groups."""
    gaps = [
        np.ones(n),
        rng.exponential(size=n),
        np.arange(n) % rng.integers(1, 30) == 0,
        rng.lognormal(0, 4, n),
        np.logspace(-rng.choice([10, 30, 300]), 0, n),
    ][rng.integers(5)]
    centre, distance = gaps.cumsum() / gaps.cumsum()[-1], rng.uniform(0.5, 6) / math.sqrt(n)
    upper, lower = np.minimum(centre + distance, 1), np.maximum(centre - distance, 0)
    if not two_sided:
        upper, lower = [upper, centre, centre * 1e-8][rng.integers(3)], None
    sizes = 1 + rng.multinomial(n - groups, rng.dirichlet(np.ones(groups)))
    return upper, lower, [(size, rough_cdf(rng) if g else None) for g, size in enumerate(sizes)]


def test_the_shortcuts_agree_with_plain_steps_in_pairs(backend):
    rng, call = np.random.default_rng(1), CallContext(threads=1)
    taken = dict.fromkeys(SHORTCUTS + DECLINES, 0)
    for turn in range(90):
        groups, most_points = [(1, 1000), (2, 140), (3, 40)][turn % 3]
        kind = rng.choice(["inside", "crossing", "table"])
        n = int(rng.integers(15, most_points))
        cells = cells_of(*rough_problem(rng, groups, n, kind != "table" and rng.random() < 0.6))
        with contextlib.ExitStack() as stack:
            paths = {name: stack.enter_context(switched(name, True)) for name in taken}
            fast = inside_crossing_or_table(kind, cells, math.inf, call)
            taken = {name: taken[name] + path.count for name, path in paths.items()}
            for name in SHORTCUTS:
                stack.enter_context(switched(name, False))
            slow = inside_crossing_or_table(kind, cells, math.inf, call)
        if slow.value.rows[:, 0].any():
            assert_agree(fast, slow)
        else:  # some of these events are impossible, or certain
            assert np.array_equal(fast.value.rows, slow.value.rows)
    assert all(taken.values()), taken


def test_the_exact_value_is_within_the_stated_error(backend):
    rng = np.random.default_rng(2)
    with switched("walks", True) as walks, switched("deductions", True) as deductions:
        for turn in range(40):
            n, two_sided = int(rng.integers(15, 30)), rng.random() < 0.4
            upper, lower, groups = rough_problem(rng, 1 + turn % 2, n, two_sided)
            truth = joint_cdf(upper, lower, groups=groups, method="exact").exact
            engine = Engine(cells_of(upper, lower, groups))
            for run, exact in ((engine.inside, truth), (engine.crossing, 1 - truth)):
                value = run(math.inf, CallContext()).value
                assert abs(unrounded(value)[0] - exact) <= exact * mpq(value.error)
        assert walks.count > 0
        assert deductions.count > 0


@pytest.mark.parametrize(("n", "last_bound"), [(16, 1e-13), (21, 1e-9), (25, 1e-7)])
def test_a_factor_that_is_too_large_to_split(backend, n, last_bound):
    """Without a fused multiply-add, a tilted source above 2**996 has no exact product."""
    upper = np.arange(1, n + 1) * last_bound / n
    truth = 1 - joint_cdf(upper, method="exact").exact
    value = Engine(cells_of(upper)).crossing(math.inf, CallContext()).value
    assert abs(unrounded(value)[0] - truth) <= truth * mpq(value.error)
