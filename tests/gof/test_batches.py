from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from twins import fast_and_slow

from ordstat_cy import gof
from ordstat_cy._infra.fast_paths import switched
from ordstat_cy.gof import ks_2samp

ALTERNATIVES = ["two-sided", "less", "greater"]
TESTS = [gof.ks_test, gof.berk_jones_test, gof.higher_criticism_test]


def assert_each_is_the_single_call(batch, singles):
    """Every field, the certificate included."""
    assert batch.pvalue.size == len(singles)
    columns = batch.to_dict()
    for index, single in zip(np.ndindex(batch.pvalue.shape), singles, strict=True):
        np.testing.assert_equal(
            {key: value[index] for key, value in columns.items()}, single.to_dict()
        )
        p = batch.probability[index]
        assert p is single.probability is None or vars(p) == vars(single.probability)


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("cdf", [None, stats.beta(2, 2), np.sqrt], ids=["none", "law", "callable"])
def test_samples_of_unequal_length(test, alternative, cdf):
    rng = np.random.default_rng(0)
    samples = [rng.random(n) ** power for n in (1, 2, 9, 40, 9, 130) for power in (1, 4)]
    with switched("small test", True) as path:
        batch = test(samples, cdf, alternative=alternative, axis=-1)
    assert path.count > 0
    assert_each_is_the_single_call(batch, [test(x, cdf, alternative=alternative) for x in samples])


@pytest.mark.parametrize("test", TESTS)
def test_any_axis_and_any_number_of_threads(test):
    x = np.random.default_rng(1).random((3, 7, 4))
    fast, slow = fast_and_slow("parallel batch", lambda: test(x, axis=1, threads=2))
    assert fast == slow
    assert fast.pvalue.shape == fast.n.shape == fast.probability.shape == (3, 4)
    assert_each_is_the_single_call(fast, [test(x[i, :, j]) for i, j in np.ndindex(3, 4)])
    assert test(pd.DataFrame(x[0]), axis=0).pvalue.tolist() == fast.pvalue[0].tolist()
    assert test(x[0, :, 0], axis=0).pvalue == fast.pvalue[0, 0]
    assert test(np.empty((0, 5)), axis=1).pvalue.shape == (0,)


@pytest.mark.parametrize("test", TESTS[1:])
@pytest.mark.parametrize("ranks", [(2, -2), [1, -1, 3], range(1, 4), -1])
def test_each_sample_has_its_own_ranks(test, ranks):
    samples = [np.random.default_rng(n).random(n) for n in (3, 20, 8)]
    batch = test(samples, ranks=ranks, axis=-1)
    assert_each_is_the_single_call(batch, [test(x, ranks=ranks) for x in samples])


@pytest.mark.parametrize("nan_policy", ["omit", "propagate"])
@pytest.mark.parametrize("cdf", [None, "norm"])
def test_missing_values(nan_policy, cdf):
    x = np.random.default_rng(2).random((4, 6))
    x[1, 2] = x[3, :5] = np.nan
    singles = [gof.berk_jones_test(row, cdf, nan_policy=nan_policy) for row in x]
    for form in (x, np.ma.masked_invalid(x), [[None if v != v else v for v in row] for row in x]):
        batch = gof.berk_jones_test(form, cdf, nan_policy=nan_policy, axis=1)
        assert_each_is_the_single_call(batch, singles)


def test_what_compiled_code_leaves_to_python():
    counts = [[0, 1, 1, 4], [2, 2, 3]]
    fractions = [[Fraction(1, 3), Fraction(1, 7)], [0.5, 0.25, 0.1]]

    def mixed(t):
        return np.where(t < 0, 0, np.minimum(1 + t, 2) / 2)

    def wobbling(t):
        return np.where(t == 0.5 + 2**-53, 0.5 - 2**-53, t)

    for samples, cdf, options in (
        (counts, stats.poisson(2), {}),
        (fractions, None, {}),
        ([[0, 0, 0.5], [0.25, 0.75]], mixed, {"atoms": [0]}),
        ([[0.5, 0.5 + 2**-53], [0.25, 0.75]], wobbling, {}),
    ):
        batch = gof.ks_test(samples, cdf, axis=-1, **options)
        assert_each_is_the_single_call(batch, [gof.ks_test(x, cdf, **options) for x in samples])


def test_a_batch_of_several_runs(monkeypatch):
    samples = [np.random.default_rng(n).random(n) for n in (30, 5, 6, 7, 40, 41, 3, 9, 9, 9)]
    whole = gof.ks_test(samples, axis=-1), ks_2samp(samples, samples[::-1], axis=-1)
    monkeypatch.setattr("ordstat_cy._core.batch.RUN", 20)
    seen = []
    assert gof.ks_test(samples, axis=-1, progress=seen.append) == whole[0]
    assert ks_2samp(samples, samples[::-1], axis=-1) == whole[1]
    assert seen == sorted(seen)
    assert seen[-1] == 1
    assert any(0 < fraction < 1 for fraction in seen)


def test_an_interrupt_stops_a_batch(quick_polls):
    def interrupt(fraction):
        seen.append(fraction)
        if fraction > 0:
            raise KeyboardInterrupt

    seen, x = [], np.random.default_rng(3).random((20_000, 200))
    with pytest.raises(KeyboardInterrupt):
        gof.berk_jones_test(x, axis=1, progress=interrupt)
    assert seen[-1] < 0.5


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        ([[0.1, 0.2], [0.3, np.nan]], {}, r"problem 1: x\[1\] is NaN"),
        ([[0.1], [], [0.2]], {}, "problem 1: x has no observations"),
        ([[0.1, 0.2, 0.3], [0.2]], {"ranks": (1, 2)}, r"problem 1: ranks\[1\]"),
        ([[0.1], [0.2]], {"ranks": [2]}, r"ranks\[0\]"),
        ([[0.1], [0.2, 7.0]], {"cdf": lambda t: t}, "problem 1: cdf returned 7"),
    ],
)
def test_a_bad_sample_is_named(samples, options, message):
    with pytest.raises(ValueError, match=message):
        gof.berk_jones_test(samples, axis=-1, **options)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_two_samples(alternative):
    rng = np.random.default_rng(4)
    x, y = rng.integers(9, size=(3, 1, 12)).astype(float), rng.normal(4, 2, (2, 7))
    x[1, 0, 3] = np.nan
    for nan_policy in ("omit", "propagate"):
        options = {"alternative": alternative, "nan_policy": nan_policy}
        singles = [ks_2samp(x[i, 0], y[j], **options) for i, j in np.ndindex(3, 2)]
        assert_each_is_the_single_call(ks_2samp(x, y, axis=-1, **options), singles)
    sets = [[1, 5, 2], [7.5], [3, 3, 9, 0]]
    singles = [ks_2samp(each, y[0], alternative=alternative) for each in sets]
    assert_each_is_the_single_call(ks_2samp(sets, y[0], alternative=alternative, axis=1), singles)
    with pytest.raises(ValueError, match=r"problem \(1, 0\): x\[3\] is NaN"):
        ks_2samp(x, y, axis=-1)
    with pytest.raises(ValueError, match="do not broadcast"):
        ks_2samp(x[:, 0], y, axis=1)
