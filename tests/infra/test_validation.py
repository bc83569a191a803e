"""Every argument that takes a sequence, in the forms that people hold it."""

import array
import copy

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib.figure import Figure
from scipy import stats

from ordstat_cy import crossing_probability, gof, joint_cdf, joint_cdf_table, plot, recursions
from ordstat_cy.multitest import reject, rejection_law, sample_size, z_test

SHARES, COUNTS = [0.125, 0.25, 0.5], [1, 2, 3]


def law():
    return rejection_law(SHARES, np.sqrt, m0=2)


ARGUMENTS = {
    "upper": (SHARES, joint_cdf),
    "lower": (SHARES, lambda x: crossing_probability(lower=x)),
    "cdf": (SHARES, lambda x: joint_cdf(COUNTS, cdf=x)),
    "groups": (SHARES, lambda x: joint_cdf_table(SHARES, groups=[(1, None), (2, x)])[1, 2]),
    "ranks": (COUNTS, lambda x: joint_cdf(SHARES, ranks=x, n=4)),
    "critical": (SHARES, lambda x: rejection_law(x, np.sqrt, m0=1).fdr()),
    "alternative": (SHARES, lambda x: rejection_law(SHARES, x, m0=1).average_power()),
    "pvalues": (SHARES, lambda x: reject(x, [0.2] * 3).tolist()),
    "sample_size": (SHARES, lambda x: sample_size(lambda n: z_test(1, n), x, 0.8, m0=1)),
    "v": (COUNTS, lambda x: law().pmf(x, 3).tolist()),
    "r": (COUNTS, lambda x: law().pmf(1, x).tolist()),
    "t": (SHARES, lambda x: z_test(1, 3)(x).tolist()),
    "ks_test": (SHARES, gof.ks_test),
    "discrete": (COUNTS, lambda x: gof.ks_test(x, stats.poisson(2))),
    "berk_jones_test": (SHARES, gof.berk_jones_test),
    "gof ranks": (COUNTS, lambda x: gof.higher_criticism_test(SHARES, ranks=x)),
    "contains": (SHARES, lambda x: gof.confidence_band(3, 0.1).contains(x)),
    "qq": (SHARES, lambda x: plot.qq(x, ax=Figure().subplots()).lines[1].get_ydata().tolist()),
    "first": (SHARES, lambda x: recursions.noe(x, None, 3, 0)),
}

HOLDERS = [
    list,
    tuple,
    np.float32,
    np.longdouble,
    np.ma.array,
    pd.Index,
    lambda x: np.repeat(x, 2)[::2],
    lambda x: np.broadcast_to(x, 3),  # read-only
    lambda x: np.array(x, ">f8"),
    lambda x: np.array(x, object),
    lambda x: array.array("d", x),
    lambda x: pd.Series(x, index=[7, 0, "a"]),
    lambda x: pd.Series(x, dtype="Float64"),
]

GAPS = [
    lambda x: np.ma.array(x, mask=[0, 1, 0]),
    lambda x: list(np.ma.array(x, mask=[0, 1, 0])),
    lambda x: pd.Series([x[0], None, x[2]], dtype="Float64"),
    lambda x: [x[0], None, x[2]],
    lambda x: [x[0], np.nan, x[2]],
]


@pytest.mark.parametrize("name", ARGUMENTS)
def test_every_form_gives_the_same_and_is_left_unchanged(name):
    values, function = ARGUMENTS[name]
    clean = function(np.array(values))
    assert function(value for value in values) == clean
    for hold in HOLDERS:
        held = hold(values)
        before = copy.deepcopy(held)
        assert function(held) == clean
        assert list(held) == list(before)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_masked_or_missing_value_is_named(name):
    values, function = ARGUMENTS[name]
    for gap in GAPS:
        with pytest.raises(ValueError, match=r"\[1\] is (masked|missing|NaN)"):
            function(gap(values))


def test_nested_lists_broadcast_as_arrays_do():
    v, r = np.ogrid[:3, :4]
    np.testing.assert_array_equal(law().pmf(v.tolist(), r.tolist()), law().pmf(v, r))
    with pytest.raises(ValueError, match="masked"):
        law().pmf(np.ma.array(v, mask=v == 1), r)


T = 17 * 10**17  # a time in nanoseconds
COLUMNS = {
    "nullable": lambda items: pd.Series(items, dtype="Int64"),
    "a nullable array": lambda items: pd.array(items, dtype="UInt64"),
    "a nullable index": lambda items: pd.Index(items, dtype="Int64"),
    "a nullable frame": lambda items: pd.DataFrame({"t": pd.array(items, dtype="Int64")}),
    "categorical": lambda items: pd.Series(items, dtype="Int64").astype("category"),
    "backed by Arrow": lambda items: pd.Series(items, dtype="int64[pyarrow]"),
    "Arrow": pa.array,
    "Arrow in chunks": lambda items: pa.chunked_array([items[:2], items[2:]]),
    "an Arrow table": lambda items: pa.table({"t": items}),
    "polars": pl.Series,
    "a polars frame": lambda items: pl.DataFrame({"t": items}),
}


@pytest.mark.parametrize("kind", COLUMNS)
def test_large_integers_beside_a_missing_value_are_not_rounded(kind):
    x, y = (COLUMNS[kind]([*range(T + first, T + first + 4), None]) for first in (1, 5))
    assert gof.ks_2samp(x, y, nan_policy="omit").pvalue == 1 / 35


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_large_integers_beside_a_column_of_floats_are_not_rounded(frame):
    x, y = (frame({"t": [T + k + 1, T + k + 2], "u": [0.5 + k, 1.5 + k]}) for k in (0, 2))
    assert gof.ks_2samp(x, y, axis=0).pvalue.tolist() == [1 / 3, 1 / 3]


def test_a_band_for_the_cdf_of_large_integers():
    small = gof.ecdf_band(range(1, 21), support=(0, 21))
    large = gof.ecdf_band(np.arange(T + 1, T + 21), support=(T, T + 21))
    for name in ("lower", "upper"):
        found = getattr(large, name)(np.arange(T - 1, T + 23))
        assert found.tolist() == getattr(small, name)(np.arange(-1, 23)).tolist()
    assert large.quantile(0.99) == (T + 18, T + 21)
    assert large.mean() == (T, T)
    assert gof.ecdf_band([float(T)] * 20).lower(T - 1) == 0
    assert plot.ecdf_band([T + 1, T + 10**9], ax=Figure().subplots()).lines
