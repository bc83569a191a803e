import warnings
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import special, stats
from truth import close

from ordstat_cy import UsageWarning, gof, plot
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
    assert warned(lambda: test([x, x], axis=1))[1] == text
    assert "greater" not in warned(lambda: test(x, alternative="less"))[1]
    for alternative in ("greater", "two-sided"):
        text = warned(lambda side=alternative: test([0.0, *x], alternative=side))[1]
        assert "exactly 0" in text and "greater" not in text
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


def residuals(n, coefficients):
    rng = np.random.default_rng(n)
    design, y = (
        np.column_stack([np.ones(n), rng.normal(size=(n, coefficients - 1))]),
        rng.normal(size=n),
    )
    left = y - design @ np.linalg.lstsq(design, y, rcond=None)[0]
    return left, np.sqrt(left @ left / (n - coefficients))


def drawn(draw, *args, **options):
    return draw(*args, ax=Figure().subplots(), **options)


@pytest.mark.parametrize(("n", "coefficients"), [(12, 2), (100, 4), (3000, 40)])
def test_standardised_residuals_are_a_fitted_null(n, coefficients):
    left, deviation = residuals(n, coefficients)
    for call in (
        lambda: gof.ks_test(left / deviation, "norm"),
        lambda: gof.berk_jones_test(left, "norm", args=(0, deviation)),
        lambda: drawn(plot.qq, left / deviation, "norm"),
        lambda: drawn(plot.qq, left, stats.norm(0, left.std()), log10=True),
        lambda: drawn(plot.ecdf, left, lambda t: special.ndtr(t / left.std())),
        lambda: drawn(plot.ecdf, left / deviation, "norm", grid=[-1, 0, 1]),
    ):
        assert "goodness_of_fit" in warned(call)[1]
    assert drawn(plot.qq, left / deviation, "norm", band=False).lines


def test_ties_are_merely_conservative_on_one_side():
    for alternative in ALTERNATIVES:
        with pytest.warns(gof.TiesWarning) as record:
            gof.ks_test([0.5, 0.5, 1], alternative=alternative)
        assert ("merely conservative" in str(record[0].message)) == (alternative == "greater")


def test_ranks_against_a_continuous_band():
    ranks = np.arange(1000) % 100
    band = gof.confidence_band(1000, 0.05)
    with pytest.warns(gof.TiesWarning, match="grid"):
        assert not band.contains(ranks / 99)
    for draw in (plot.qq, plot.ecdf):
        with pytest.warns(gof.TiesWarning, match="grid"):
            drawn(draw, ranks / 99)
        drawn(draw, ranks, stats.randint(0, 100))
    assert gof.confidence_band(1000, 0.05, grid=np.arange(1, 10) / 10).contains(ranks / 99)
    assert gof.confidence_band(5, 0.05).contains([0.1, 0.3, 0.3, 0.6, 0.9])
    censored = gof.confidence_band(4, 0.05, cdf=lambda t: np.where(t < 0.3, t.clip(0), 1))
    assert censored.contains([0.1, 0.3, 0.3, 0.3])


def test_ranks_that_say_nothing_of_a_quantile():
    band = gof.ecdf_band(range(141), ranks=[71])
    assert warned(lambda: band.quantile(0.5))[0] == (-np.inf, np.inf)
    assert band.quantile(0.25) == (-np.inf, 70)
    assert gof.ecdf_band([1, 2, 3]).quantile(0.5) == (-np.inf, np.inf)


def test_an_observation_that_a_discrete_null_cannot_produce():
    tenths = stats.rv_discrete(values=([0.1, 0.2, 0.3, 0.4], [0.25, 0.5, 0.25, 0]))
    x = np.repeat([0.1, 0.2, 0.2, 0.3], 50)
    assert gof.ks_test(x, tenths).pvalue == 1
    as_callable = {"cdf": lambda t: tenths.cdf(t), "atoms": [0.1, 0.2, 0.3]}
    for null in ({"cdf": tenths}, as_callable):
        assert "Rounding" in warned(lambda o=null: gof.ks_test(x.astype(np.float32), **o))[1]
        for stray in (0.25, 0.4, -7):
            assert "none of its atoms" in warned(lambda o=null, t=stray: gof.ks_test([t], **o))[1]
    for stray in (-1, 2.5, np.inf):
        assert "none of its" in warned(lambda t=stray: gof.ks_test([1, t], stats.poisson(2)))[1]
    assert "Rounding" in warned(lambda: gof.ks_test([3 + 1e-9], stats.poisson(2)))[1]


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ([0.2 - 0.1] * 5, [0.3 - 0.2] * 5),
        (np.float32([0.1, 0.2, 0.2, 0.2, 0.3]), [0.1, 0.2, 0.2, 0.2, 0.3]),
        ([0.1 + 0.2 - 0.3] * 4 + [1], [0] * 4 + [1]),
        ([Fraction(1, 10)] * 5, [0.1] * 5),
        ([3] * 5, [0.1 * 3 * 10] * 5),
    ],
)
def test_ties_that_rounding_has_parted(x, y):
    assert "equal but for rounding" in warned(lambda: ks_2samp(x, y))[1]
    assert "equal but for rounding" in warned(lambda: ks_2samp([y], [x], axis=1))[1]


def test_samples_that_truly_differ_a_little_are_quiet():
    assert ks_2samp([1e-20] * 5, [2e-20] * 5).statistic == 1
    assert ks_2samp([2.0**52] * 5, [2.0**52 + 1] * 5).statistic == 1
    x = 1e9 + np.random.default_rng(0).integers(20, size=(2, 50, 30)) * 2.0**-22
    assert ks_2samp(*x, axis=1).pvalue.min() > 0


def test_an_axis_that_scipy_reads_otherwise():
    rng = np.random.default_rng(0)
    x, y = rng.random((4, 6, 6)), rng.random((6, 6))
    result, text = warned(lambda: ks_2samp(x, y, axis=1))
    assert "SciPy" in text
    assert result.pvalue[2, 3] == ks_2samp(x[2, :, 3], y[3]).pvalue
    assert ks_2samp(x, y, axis=-2).pvalue == close(stats.ks_2samp(x, y, axis=1).pvalue, 1e-12)
    assert ks_2samp(x, y[:, :5], axis=1).pvalue.shape == (4, 6)
