"""Many problems in one call."""

import pickle
import tracemalloc
from fractions import Fraction

import cases
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from truth import close
from twins import fast_and_slow

from ordstat_cy import ProbabilityArray, crossing_probability, joint_cdf

RNG = np.random.default_rng(0)
UPPER = np.sort(RNG.random((4, 5, 6)), axis=-1) ** RNG.choice([0.01, 0.3, 9], (4, 5, 1))
LOWER = np.sort(RNG.random((5, 6)), axis=-1) * 1e-9 ** RNG.random((5, 1)) * UPPER.min(axis=0)


def state(p):
    return p.__getstate__()


@pytest.mark.parametrize("function", [joint_cdf, crossing_probability])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"cdf": stats.norm(0.3, 0.2)},
        {"cdf": "expon"},
        {"cdf": cases.jumping},
        {"ranks": [1, 3, 2, 7, 8, -1], "n": 9},
        {"groups": [(6, cases.root)]},
        {"groups": [(2, None), (4, cases.root)]},
        {"method": "exact"},
    ],
)
def test_each_entry_is_the_single_call(function, options):
    found = function(UPPER, LOWER, axis=-1, **options)
    assert (found.shape, len(found), found.faithful) == ((4, 5), 4, True)
    for i, j in np.ndindex(4, 5):
        single = function(UPPER[i, j], LOWER[j], **options)
        assert state(found[i, j]) == state(found[i][j]) == state(single)
        assert (found.values[i, j], found.logs[i, j]) == (single.value, single.log)
        assert tuple(found.intervals[i, j]) == single.interval


def test_the_bits_depend_on_neither_threads_nor_route(backend):
    def results():
        return joint_cdf(UPPER, LOWER, axis=2, threads=2)

    shared, alone = fast_and_slow("parallel batch", results)
    assert list(map(state, shared[0])) == list(map(state, alone[0]))
    quick, general = fast_and_slow("quick route", results)
    assert (quick.values == general.values).all() and (quick.logs == general.logs).all()


def test_every_way_to_hold_many_problems():
    rows = UPPER[0]
    expected = [joint_cdf(row) for row in rows]
    for given, axis in (
        (rows.T, 0),
        (rows.tolist(), 1),
        (list(rows), -1),
        (iter(rows), -1),
        (pd.DataFrame(rows), 1),
        (pd.Series(list(rows)), -1),
        (rows.astype(">f8"), 1),
    ):
        assert list(joint_cdf(given, axis=axis)) == expected
    assert (
        list(joint_cdf(rows.T, 0, axis=0)) == list(joint_cdf(rows.T, [0] * 6, axis=0)) == expected
    )
    assert list(joint_cdf(range(6), cdf=rows, axis=1)) == expected
    assert joint_cdf(rows[0], axis=0)[()] == expected[0]
    assert joint_cdf(np.empty((0, 3)), axis=1).shape == (0,)
    assert joint_cdf(np.empty((2, 0)), axis=1).values.tolist() == [1, 1]


def test_rows_of_unequal_length_and_of_fractions():
    rows = [[0.5], [0.25, 0.5], [], [0.5] * 3]
    assert joint_cdf(rows, axis=-1).values.tolist() == [0.5, 0.1875, 1, 0.125]
    mixed = joint_cdf([[Fraction(1, 3)], [0.25, 0.5]], axis=-1)
    assert [p.exact for p in mixed] == [Fraction(1, 3), None]
    assert [p.exact for p in pickle.loads(pickle.dumps(mixed))[::-1]] == [None, Fraction(1, 3)]


def test_a_cdf_that_needs_repair_in_one_problem():
    def cdf(x):
        return np.where(x == 0.6, 0.5 - 2.0**-53, x)

    rows = [[0.5, 0.6], [0.25, 0.6], [0.25, 0.75]]
    found = joint_cdf(rows, cdf=cdf, axis=1)
    assert list(map(state, found)) == [state(joint_cdf(row, cdf=cdf)) for row in rows]


def test_the_array_computes_as_its_values_do():
    found = joint_cdf(lower=[[1e-40] * 2, [0.5] * 2, [1 - 2.0**-53] * 30], axis=1)
    assert np.asarray(found).tolist() == (found * 1).tolist() == [1, 0.25, 0]
    assert (1 - found).tolist() == close([2e-40, 0.75, 1], 1e-15)
    assert (found - np.int64(1)).tolist() == close([-2e-40, -0.75, -1], 1e-15)
    assert np.log2(found)[2] == close(-53 * 30, 1e-15)
    assert np.log(found).tolist() == [p.log for p in found]
    assert (found < 0.5).tolist() == [False, True, True]
    assert isinstance(found[found < 0.5], ProbabilityArray)
    assert np.mean(found) == 1.25 / 3
    assert len(repr(joint_cdf(np.full((999, 1), 0.5), axis=1))) < 100
    with pytest.raises(ValueError, match="read-only"):
        found.values[0] = 0


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"upper": [[0.1, 0.2], [0.1, np.nan]]}, ValueError, r"problem 1: upper\[1\] is NaN"),
        ({"lower": [[[0.1], [None]]]}, ValueError, r"problem \(0, 1\): lower\[0\] is NaN"),
        ({"upper": [[0.1], ["a"]]}, TypeError, r"problem 1: upper\[0\]"),
        ({"upper": [[0.1], [0.2]], "cdf": lambda t: 9 * t}, ValueError, "problem 1: cdf returned"),
        ({"upper": [[0.1], [0.1, 0.2]], "n": 1}, ValueError, "problem 1: n is 1"),
        ({"upper": [[0.5]], "lower": [[0, 0]]}, ValueError, "upper has 1 bounds but lower has 2"),
        ({"upper": np.ones((2, 1)), "lower": np.zeros((3, 1))}, ValueError, "must broadcast"),
        ({"upper": [[0.5]], "axis": 2}, ValueError, "axis must be"),
        ({"upper": [[0.5], [0.5, 1]], "axis": 0}, ValueError, "axis must be -1"),
        ({"upper": np.ones((3, 1, 1)), "lower": [[0]], "axis": 0}, ValueError, "has no axis 0"),
        ({"upper": 0.5}, ValueError, "axis needs an array"),
        ({"upper": np.ones((2, 2)), "axis": None}, ValueError, "pass axis"),
    ],
)
def test_a_bad_entry_is_named(arguments, error, message):
    with pytest.raises(error, match=message):
        joint_cdf(**{"axis": -1} | arguments)


def test_progress_and_memory(quick_polls):
    upper, seen = np.tile(cases.ks_bounds(40, 0.2)[0], (20_000, 1)), []
    tracemalloc.start()
    joint_cdf(upper, axis=1, progress=seen.append)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * upper.nbytes
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1) and len(set(seen)) > 2

    def stop(fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        joint_cdf(upper, axis=1, progress=stop)
