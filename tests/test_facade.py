"""Every form of input that the core takes, and the errors for those it does not."""

import copy
import math
from decimal import Decimal
from fractions import Fraction

import cases
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from truth import assert_certified, brute_force

import ordstat_cy
from ordstat_cy import crossing_probability, joint_cdf, joint_cdf_table

BOUNDS = [0.0, 0.25, 0.5, 0.875]
UPPER = np.array(BOUNDS) + 0.125


def read_only(values):
    array = np.array(values)
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "hold",
    [
        list,
        tuple,
        iter,
        read_only,
        lambda x: np.array(x, np.float32),
        lambda x: np.array(x, np.longdouble),
        lambda x: np.array(x, ">f8"),
        lambda x: np.array(x, object),
        lambda x: np.repeat(x, 2)[::2],
        lambda x: np.ma.array(x, mask=False),
        lambda x: pd.Series(x, index=[7, 3, "a", 0]),
        lambda x: pd.Series(x, dtype="Float64"),
        lambda x: np.array(x)[:, None],
        lambda x: [list(x)],
        lambda x: [[v] for v in x],
        lambda x: pd.DataFrame({"bound": x}),
        lambda x: [v or -0.0 for v in x],
        lambda x: [np.array(v) for v in x],
    ],
)
def test_inputs_as_people_hold_them(hold):
    clean = joint_cdf(UPPER, np.array(BOUNDS) / 2).__getstate__()
    assert joint_cdf(hold(UPPER), hold(np.array(BOUNDS) / 2)).__getstate__() == clean
    assert joint_cdf(range(4), cdf=hold(UPPER)) == joint_cdf(UPPER)


def test_inputs_are_never_changed():
    def spoiler(t):
        t /= 2
        return t

    upper, values = np.array([0.9, -0.0, 1.5]), [0.5, 0.0, 1.0]
    before = upper.tobytes(), copy.copy(values)
    joint_cdf_table(upper, groups=[(1, None), (1, spoiler), (1, values)])
    assert (upper.tobytes(), values) == before


def test_sizes_and_integers():
    expected = joint_cdf([0.5], ranks=[2], n=3)
    assert joint_cdf([0.5], ranks=np.array([2.0]), n=np.int8(3)) == expected == 0.5
    assert joint_cdf([0.5], ranks=(2,), groups=iter([(1.0, None), [np.uint64(2), None]])) == 0.5
    assert joint_cdf(np.array([1, 2], np.uint8), cdf=lambda t: t / 4) == joint_cdf([0.25, 0.5])
    big = 2**60  # beyond what floats tell apart
    assert joint_cdf([big + 1], [big], cdf=lambda t: Fraction(t - big, 2)) == 0.5


def test_a_single_number_bounds_every_rank():
    assert joint_cdf(0.5) == joint_cdf(np.float32(0.5), 0) == joint_cdf(lower=np.array(0.5)) == 0.5
    assert joint_cdf(0.5, n=3) == joint_cdf(lower=0.5, n=3) == 0.125
    assert joint_cdf(Fraction(1, 2), ranks=2, n=3).exact == Fraction(1, 2)
    assert joint_cdf([0.5, 0.75], 0.25) == joint_cdf([0.5, 0.75], [0.25, 0.25])
    assert joint_cdf(7, ranks=[1, 2], groups=[(1, 0.5), (2, 0.25)]) == 0.25
    assert joint_cdf_table(0.5, groups=[(2, None)]).values.tolist() == [1, 0.5, 0.25]
    with pytest.raises(ordstat_cy.ProblemTooLarge):
        joint_cdf(0.5, n=10**30)


def test_negative_ranks_count_from_the_largest():
    assert joint_cdf([0.5, 0.25], ranks=[-1, -3], n=4) == joint_cdf([0.5, 0.25], ranks=[4, 2], n=4)
    for rank, message in ((0, "ranks start at 1"), (-5, r"ranks\[0\] is -5")):
        with pytest.raises(ValueError, match=message):
            joint_cdf([0.5], ranks=[rank], n=4)


@pytest.mark.parametrize("cdf", [None, stats.norm()])
def test_swapped_sides_give_a_warning_at_the_callers_line(cdf):
    upper, lower = cases.ks_bounds(10, 0.3)
    for function, result in ((joint_cdf, 0), (crossing_probability, 1)):
        with pytest.warns(ordstat_cy.UsageWarning, match="upper bounds come first") as caught:
            assert function(lower, upper, cdf=cdf) == result
        assert [warning.filename for warning in caught] == [__file__]


def test_edges():
    for method in ("faithful", "exact"):
        assert joint_cdf(method=method) == joint_cdf([], [], method=method) == 1
        assert crossing_probability([], method=method) == 0
        assert joint_cdf([0.2, 0.9], [0.3, 0.0], method=method).interval == (0, 0)
        assert (
            joint_cdf([-1, 0.5], method=method) == joint_cdf(None, [math.inf], method=method) == 0
        )
        assert crossing_probability([7, math.inf], [-math.inf, 0], method=method).interval == (0, 0)
        assert joint_cdf_table([], groups=[(0, None), (0, None)], method=method)[0, 0] == 1
    assert joint_cdf([0.9, 0.2]) == joint_cdf([0.2, 0.2])


@cases.may_look_swapped
@pytest.mark.parametrize("seed", range(10))
def test_ranks_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    groups = cases.random_groups(rng, 5, 1 + seed % 2)
    ranks, upper, lower = rng.integers(1, 6, size=3).tolist(), rng.random(3), rng.random(3) / 4
    for bounds in ((upper, None), (None, lower), (upper, lower)):
        truth = brute_force(*bounds, groups, ranks)
        assert_certified(joint_cdf(*bounds, groups=groups, ranks=ranks), truth)
        assert_certified(crossing_probability(*bounds, groups=groups, ranks=ranks), 1 - truth)
        assert joint_cdf(*bounds, groups=groups, ranks=ranks, method="exact").exact == truth


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"upper": [0.1, math.nan]}, ValueError, r"upper\[1\] is NaN"),
        ({"lower": [Decimal("NaN")]}, ValueError, r"lower\[0\] is NaN"),
        ({"upper": [0.1, None]}, ValueError, r"upper\[1\] is missing"),
        ({"upper": pd.Series([0.1, pd.NA], dtype="Float64")}, ValueError, r"upper\[1\] .*missing"),
        ({"upper": np.ma.array([0.1, 0.2], mask=[0, 1])}, ValueError, r"upper\[1\] is masked"),
        ({"upper": [0.1, "0.2"]}, TypeError, r"upper\[1\] .* '0.2'"),
        ({"upper": np.array(["0.1"])}, TypeError, r"upper\[0\]"),
        ({"upper": [1j]}, TypeError, r"upper\[0\]"),
        ({"upper": [True]}, TypeError, r"upper\[0\]"),
        ({"upper": "0.1"}, TypeError, "upper must be"),
        ({"upper": {0.1, 0.2}}, TypeError, "upper must be"),
        ({"upper": [[0.1, 0.2], [0.1, 0.2]]}, ValueError, "one-dimensional"),
        ({"upper": np.zeros((2, 2))}, ValueError, r"shape \(2, 2\)"),
        ({"upper": [0.1], "lower": [0, 0]}, ValueError, "upper has 1 bounds but lower has 2"),
        ({"upper": [0.1], "n": 2}, ValueError, "n is 2"),
        ({"upper": [0.1], "groups": [(1, None), (1, None)]}, ValueError, "add up to 2"),
        ({"upper": [0.1], "groups": [(-1, None), (2, None)]}, ValueError, r"groups\[0\]"),
        ({"upper": [0.1], "groups": [(1.5, None)]}, ValueError, "whole number"),
        ({"upper": [0.1], "groups": [1]}, TypeError, r"groups\[0\]"),
        ({"upper": [0.1], "groups": [(1, None)], "cdf": abs}, ValueError, "not both"),
        ({"upper": [0.1], "ranks": [1]}, ValueError, "sample size"),
        ({"upper": [0.1], "ranks": [4], "n": 3}, ValueError, r"ranks\[0\] is 4"),
        ({"upper": [0.1], "ranks": [1, 2], "n": 3}, ValueError, "ranks has 2"),
        ({"upper": [0.1, 0.2], "cdf": [0.5, 0.4]}, ValueError, r"decrease, but cdf\[1\] is 0.4"),
        ({"upper": [0.1, 0.2], "cdf": [0.5, 0.5 - 1e-13]}, ValueError, "must not decrease"),
        ({"upper": [0.1, 0.1], "cdf": [0.4, 0.5]}, ValueError, "same bound"),
        ({"upper": [0.1, 0.2], "cdf": [0.5, 1.1]}, ValueError, r"cdf\[1\] is 1.1"),
        ({"upper": [0.1, 0.2], "cdf": [0.5]}, ValueError, "1 values for 2"),
        ({"upper": [0.1, 0.2], "cdf": lambda t: 1 - t}, ValueError, "must not decrease"),
        ({"upper": [0.1, 0.2], "cdf": lambda t: 9 * t}, ValueError, "returned 1.8 at 0.2"),
        ({"upper": [0.1], "cdf": stats.norm(0, -1)}, ValueError, "returned NaN at 0.1"),
        ({"upper": [0.1], "cdf": lambda t: "x"}, TypeError, "cdf"),
        ({"upper": [0.1, 0.2], "cdf": stats.norm([0, 0.01])}, ValueError, "one distribution"),
        ({"upper": [0.1], "cdf": "gauss"}, ValueError, "names no distribution"),
        ({"upper": [0.2], "lower": [0.1], "cdf": [0.5]}, ValueError, "upper alone"),
        ({"upper": [0.1], "method": "fast"}, ValueError, "'auto', 'faithful', 'exact'"),
        ({"upper": [0.1], "threads": 0}, ValueError, "threads"),
        ({"upper": [0.1], "progress": "yes"}, TypeError, "progress"),
    ],
)
def test_bad_input_names_its_cause(arguments, error, message):
    for function in (joint_cdf, crossing_probability):
        with pytest.raises(error, match=message):
            function(**arguments)


def test_build_info(backend, monkeypatch):
    info = ordstat_cy.build_info()
    assert (info["version"], info["simd"]) == (ordstat_cy.__version__, backend)
    assert info["threads"] >= 1
    monkeypatch.setenv("ORDSTAT_CY_SIMD", "mmx")
    with pytest.raises(ValueError, match=r"ORDSTAT_CY_SIMD .*portable"):
        joint_cdf([0.5])
