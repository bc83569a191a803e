import warnings
from fractions import Fraction

import numpy as np
import pytest
from scipy import special, stats

from ordstat_cy import UsageWarning, gof
from ordstat_cy.gof import ks_2samp

ALTERNATIVES = ["two-sided", "less", "greater"]
TESTS = [gof.ks_test, gof.berk_jones_test, gof.higher_criticism_test]


def warned(call):
    """The result, and the text of the one warning, which points at this file."""
    with pytest.warns(UsageWarning) as record:
        result = call()
    (only,) = (each for each in record if each.category is UsageWarning)
    assert only.filename == __file__
    return result, str(only.message)


@pytest.mark.parametrize("test", TESTS)
def test_data_outside_the_unit_interval(test):
    result, text = warned(lambda: test([-0.3, 0.2, 1.7]))
    assert "outside [0, 1]" in text
    assert warned(lambda: test([[0.5, 0.6], [0.1, 3.0]], axis=1))[1] == text
    assert warned(lambda: test([Fraction(1, 3), 2]))[1] == text
    assert result.pvalue == (0 if test is not gof.ks_test else gof.ks_test([0, 0.2, 1]).pvalue)


def test_a_second_sample_in_place_of_the_cdf():
    x, y = [0.01, 0.02, 0.03, 0.04], [0.125, 0.375, 0.625, 0.875]
    result, text = warned(lambda: gof.ks_test(x, y))
    assert result.pvalue == 1
    assert "ks_2samp" in text
    assert ks_2samp(x, y).pvalue == 2 / 70
    for other in (y[:3], [5, 6, 7, 8], y[::-1]):
        with pytest.raises(ValueError, match="ks_2samp"):
            gof.ks_test(x, other)
    with pytest.raises(TypeError, match="ks_2samp"):
        gof.ks_test([x, x], y, axis=1)
    with pytest.raises(TypeError, match="ks_2samp"):
        gof.ks_test(x, stats.ecdf(y))
    from statsmodels.distributions import ECDF

    for empirical in (ECDF(y), stats.ecdf(y).cdf.evaluate):
        assert warned(lambda cdf=empirical: gof.ks_test([0.2, 0.4, 0.7], cdf))[1] == text


@pytest.mark.parametrize("test", TESTS)
def test_a_null_that_was_fitted_to_the_sample(test):
    x = np.random.default_rng(0).normal(3, 2, 100)
    mean, deviation = x.mean(), x.std(ddof=1)
    for call in (
        lambda: test(x, stats.norm(*stats.norm.fit(x))),
        lambda: test(x, "norm", args=(mean, deviation)),
        lambda: test(x, stats.logistic(loc=mean, scale=deviation)),
        lambda: test(x, stats.t(5, mean, deviation).cdf),
        lambda: test(x, lambda t: special.ndtr((t - mean) / deviation)),
        lambda: test(stats.zscore(x.astype(np.float32)), "norm"),
        lambda: test(stats.zscore(x.reshape(4, 25), axis=1), "norm", axis=1),
    ):
        assert "scipy.stats.goodness_of_fit" in warned(call)[1]


@pytest.mark.parametrize("test", TESTS[1:])
def test_a_value_on_the_edge_of_the_support(test):
    x = [0.1, 0.2, 0.5, 0.7, 1.0]
    result, text = warned(lambda: test(x))
    assert result.probability == 0
    assert "alternative='greater'" in text
    assert warned(lambda: test([x, x, [0.0, *x[1:]]], axis=1))[1] == text
    assert 0 < test(x, alternative="greater").pvalue < 1
    assert test([1.0], alternative="greater").pvalue == 1


@pytest.mark.parametrize("test", TESTS)
def test_ties_have_one_text(test):
    with pytest.warns(gof.TiesWarning) as record:
        test([0.2, 0.2, 0.5])
        test([0.7, 1.3, 1.3], "expon")
        test([[0.3, 0.3], [0.4, 0.4], [0.1, 0.2]], axis=1)
    assert len(record) == 3
    assert len({str(each.message) for each in record}) == 1


@pytest.mark.parametrize("test", TESTS)
def test_ordinary_calls_are_quiet(test):
    rng = np.random.default_rng(1)
    with warnings.catch_warnings(record=True) as record:
        warnings.simplefilter("always")
        test(rng.normal(size=(300, 8)), "norm", axis=1)
        test(rng.random((300, 8)), axis=1)
        test([-1, 0, 1], "norm")
        test([Fraction(1, 3), Fraction(1, 3) + Fraction(1, 10**30)])
    assert not record
