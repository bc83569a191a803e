"""Critical values, and the rule that applies them."""

import copy
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from stepwise import rejections
from truth import close

from ordstat_cy import ProblemTooLarge
from ordstat_cy.multitest import (
    aorc_beta,
    correlated_law,
    critical_values,
    reject,
    rejection_law,
    sample_size,
    z_test,
)


@pytest.mark.parametrize(
    ("name", "others"),
    [
        ("fdr_bh", ["bh", "BH", "fdr"]),
        ("fdr_by", ["by", "BY"]),
        ("bonferroni", ["Bonferroni", "bonf"]),
        ("sidak", ["Sidak", "s"]),
        ("holm", ["Holm", "h"]),
        ("holm-sidak", ["Holm-Sidak", "hs"]),
        ("simes-hochberg", ["hochberg", "sh"]),
    ],
)
def test_reject_matches_statsmodels_and_scipy(name, others):
    rng = np.random.default_rng(3)
    for scale in (0.12, 0.12, 0.12, 0.12, 0.03, 1):
        p = scale * rng.random(6) ** 2
        theirs = multipletests(p, 0.1, name)[0].tolist()
        assert reject(p, name, alpha=0.1).tolist() == theirs
        for other in others:
            assert reject(p, critical_values(other, 6, 0.1)).tolist() == theirs
        if name.startswith("fdr"):
            assert (stats.false_discovery_control(p, method=others[0]) <= 0.1).tolist() == theirs


def test_sidaks_values_keep_their_digits():
    assert critical_values("sidak", 2, 0.19).tolist() == [close(0.1, 3e-16)] * 2
    assert critical_values("holm-sidak", 3, 3e-30).tolist() == close([1e-30, 1.5e-30, 3e-30], 3e-16)
    assert critical_values("sidak", 400, 1 - Fraction(1, 10**400))[0] == close(0.9, 1e-15)


def test_reject_follows_the_rule_at_every_order():
    rng = np.random.default_rng(4)
    for order in list(range(1, 7)) * 20:
        p, critical = rng.integers(9, size=6) / 8, np.sort(rng.integers(9, size=6)) / 8
        chosen = reject(p, critical, order=order)
        assert sorted(p[chosen]) == sorted(p)[: rejections(p, critical, order)]
    assert reject([], []).shape == (0,)


def test_holms_values_step_down_unless_told_otherwise():
    p, holm = [0.03, 0.04], critical_values("holm", 2, 0.05)
    assert reject(p, holm).tolist() == reject(p, "holm").tolist() == [False, False]
    assert reject(p, holm, order="up").tolist() == reject(p, "hochberg").tolist() == [True, True]
    assert rejection_law(holm, None, m0=1).order == 1
    assert correlated_law(holm, z_test(1, 1), 0.5, m0=1).order == 1
    holm = critical_values("holm", 3, 0.05)
    sizes = [
        sample_size(lambda n: z_test(0.1, n), holm, 0.8, m0=0, order=order)
        for order in (None, "down", "up")
    ]
    assert sizes[0] == sizes[1] > sizes[2]


def order_of(values):
    return "down" if rejection_law(values, None, m0=1).order == 1 else "up"


def test_the_order_stays_with_the_very_values():
    holm = critical_values("holm", 4, 0.05)
    same = [holm.copy(), copy.copy(holm), copy.deepcopy(holm), holm[:], holm.reshape(-1, 1)]
    changed = holm.copy()
    changed[0] = 0
    other = [changed, holm[:2], holm * 2, np.sqrt(holm), holm[[0, 0, 1, 1]], np.zeros_like(holm)]
    for order, arrays in (("down", same), ("up", [*other, np.asarray(holm), holm.tolist()])):
        for values in arrays:
            data = pickle.dumps(values)
            assert order_of(values) == order_of(pickle.loads(data)) == order
            np.testing.assert_array_equal(pickle.loads(data), values)
            assert b"multitest._" not in data


def test_holms_values_work_as_a_plain_array():
    holm, plain = critical_values("holm", 4, 0.05), critical_values("hochberg", 4, 0.05)
    assert (repr(holm), str(holm), repr(holm[1:])) == (repr(plain), str(plain), repr(plain[1:]))
    for use in (np.sum, np.max, np.mean, np.cumsum, np.asarray, np.diff, lambda x: x @ x):
        assert type(use(holm)) is type(use(plain))
        np.testing.assert_array_equal(use(holm), use(plain))
    assert type(holm + 1) is type(holm > 0) is np.ndarray
    assert pd.Series(holm).tolist() == holm.tolist() == plain.tolist()
    holm *= 2
    assert holm.tolist() == (2 * plain).tolist()


@pytest.mark.parametrize("exact", [Fraction, Decimal])
def test_an_exact_p_value_meets_the_critical_value_that_was_meant(exact):
    for p, count in ((exact("0.03"), 3), (exact("0.03") + exact("1e-25"), 0)):
        for critical in ("bh", critical_values("bh", 5, 0.05), [0.01, 0.02, 0.03, 0.04, 0.05]):
            assert reject([p, 1, p, 1, p], critical).sum() == count
    assert reject([0.05], [exact("0.05")]).all()
    assert reject([exact("0.012345678901")], [0.012345678901]).all()


def test_each_fraction_on_the_line_is_rejected():
    assert reject([Fraction(i, 140) for i in range(1, 8)], "bh", order="down").all()


@pytest.mark.parametrize(
    "p",
    [
        [0.02, np.nan, 0.05],
        [Fraction(1, 50), None, Fraction(1, 20)],
        np.ma.array([0.02, 7, 0.05], mask=[0, 1, 0]),
        pd.Series([0.02, pd.NA, 0.05], dtype="Float64"),
        pd.DataFrame({"p": [0.02, np.nan, 0.05]}),
    ],
)
def test_a_missing_p_value_is_not_counted(p):
    for critical in ("bh", [0.025, 0.05]):
        assert reject(p, critical, nan_policy="omit").tolist() == [True, False, True]
    with pytest.raises(ValueError, match=r"pvalues\[1\]"):
        reject(p, "bh")


def test_nothing_to_test():
    assert reject([], "holm").tolist() == []
    assert reject([np.nan], "bh", nan_policy="omit").tolist() == [False]


@pytest.mark.parametrize(
    ("m", "order", "beta"),
    [(10, "up", 1.220149), (100, "up", 1.754746), (10, 1, 1.159234), (1, 1, 0.95)],
)
def test_aorc_beta(m, order, beta):
    assert aorc_beta(m, 0.05, order=order) == close(beta, 1e-6)


def test_the_adjusted_aorc_just_controls_the_fdr():
    def worst(critical, order="up"):
        return max(rejection_law(critical, np.ones(50), m0=k, order=order).fdr() for k in range(51))

    assert 0.05 - 1e-10 < worst(critical_values("aorc", 50, 0.05)) <= 0.05
    assert worst(critical_values("aorc", 50, 0.05, beta=aorc_beta(50, 0.05, order=25)), 25) <= 0.05


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: reject([0.1, np.nan], [0.1, 0.2]), ValueError, r"pvalues\[1\] is NaN"),
        (lambda: reject([1.5], [0.1]), ValueError, r"pvalues\[0\] is 1.5"),
        (lambda: reject([0.1], [0.1, 0.2]), ValueError, "1 pvalues but 2"),
        (lambda: critical_values("hommel", 3, 0.1), ValueError, "'bh'"),
        (lambda: critical_values("bh", 3, 0.1, beta=1), TypeError, "beta"),
        (lambda: critical_values("bh", 3, 0), ValueError, "alpha"),
        (lambda: critical_values("bh", 10**13, 0.1), ProblemTooLarge, "memory"),
        (lambda: aorc_beta(10**6, 0.1), ProblemTooLarge, "operations"),
        (lambda: reject([0.1], [0.1], alpha=0.1), TypeError, "alpha is only"),
        (lambda: reject([0.1], "bh", nan_policy="propagate"), ValueError, "nan_policy"),
        (lambda: reject([0.1, None], [0.1] * 2, nan_policy="omit"), ValueError, "not missing"),
    ],
)
def test_bad_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
