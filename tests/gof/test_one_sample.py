import itertools
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from gmpy2 import fac, mpq
from scipy import stats
from truth import assert_certified, birnbaum_tingey, close

from ordstat_cy import ProblemTooLarge, gof, joint_cdf

ALTERNATIVES = ["two-sided", "less", "greater"]
TESTS = [gof.ks_test, gof.berk_jones_test, gof.higher_criticism_test]


def test_cases_that_broke_other_software(published):
    for row in published("reported_cases.csv"):
        name, _, side = row["function"].partition(" ")
        arguments = float(row["argument"]), int(row["n"])
        arguments = arguments[::-1] if name == "local_level" else arguments
        value = getattr(gof, name)(*arguments, alternative="less" if side else "two-sided")
        assert float(value) == close(float(row["expected"]), float(row["rtol"]))
    assert tuple(gof.ks_test([-np.inf, 0, 1, np.inf], stats.cauchy())) == (0.25, 0.90625)
    assert gof.ks_test(np.repeat([1, 2, 3, 4, 5], [16, 8, 4, 2, 1]), stats.geom(0.5)).pvalue > 0.9


@pytest.mark.parametrize("n", [1, 2, 10, 141, 1000])
@pytest.mark.parametrize("d", [1e-30, 0.003, 0.1, Fraction(1, 10), 0.5, 0.9, 1 - 2**-53])
def test_one_sided_ks_is_the_birnbaum_tingey_sum(n, d):
    truth = birnbaum_tingey(d, n)
    for alternative in ("less", "greater"):
        assert_certified(gof.ks_sf(d, n, alternative=alternative), truth)
        assert_certified(gof.ks_cdf(d, n, alternative=alternative), 1 - truth)
    if d >= 0.5:
        assert_certified(gof.ks_sf(d, n), 2 * truth)


@pytest.mark.parametrize("n", [1, 3, 20, 60])
@pytest.mark.parametrize("d", [0.03, 0.1, Fraction(1, 10), Fraction(1, 8), 0.274, 0.45])
def test_two_sided_ks_is_faithful_for_the_d_given(n, d):
    lower = [Fraction(i + 1, n) - Fraction(d) for i in range(n)]
    truth = joint_cdf([1 - b for b in lower[::-1]], lower, method="exact").exact
    assert_certified(gof.ks_cdf(d, n), truth)
    assert_certified(gof.ks_sf(d, n), 1 - truth)


def test_ks_at_its_ends():
    n, d = 5000, 1.5e-4
    assert_certified(gof.ks_cdf(d, n), fac(n) * (2 * mpq(d) - mpq(1, n)) ** n)
    for alternative, size in itertools.product(ALTERNATIVES, (1, 2**30)):
        for d, expected in ((-np.inf, 1), (-1, 1), (0, 1), (1, 0), (7, 0), (np.inf, 0)):
            assert gof.ks_sf(d, size, alternative=alternative).interval == (expected, expected)
            assert gof.ks_cdf(d, size, alternative=alternative) == 1 - expected
    for function in (gof.ks_sf, gof.ks_cdf, gof.ks_isf):
        with pytest.raises(ProblemTooLarge, match="K_MAX"):
            function(0.001, 2**30)
    assert [gof.ks_isf(p, 4) for p in (0, 1)] == [1, 0.125]


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
@pytest.mark.parametrize("n", [1, 10, 400])
@pytest.mark.parametrize("p", [1e-6, 0.05, 0.5, 0.9912, 1 - 1e-9])
def test_quantiles_round_trip(alternative, n, p):
    d = gof.ks_isf(p, n, alternative=alternative)
    near = [gof.ks_sf(d * factor, n, alternative=alternative) for factor in (1 + 1e-14, 1 - 1e-14)]
    assert near[0] <= p <= near[1]


def test_quantiles_below_the_range_of_floats():
    assert gof.ks_isf(gof.ks_sf(0.75, 1000), 1000) == close(0.75, 1e-14)
    assert gof.ks_isf(1e-300, 1) == 1


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_ks_test_matches_scipy(alternative):
    rng = np.random.default_rng(1)
    for n, shift in itertools.product((1, 5, 100), (-0.4, 0.4)):
        x = rng.normal(shift, size=n)
        theirs = stats.ks_1samp(x, stats.norm.cdf, alternative=alternative, method="exact")
        ours = gof.ks_test(x, stats.norm(), alternative=alternative)
        assert tuple(ours) == close((theirs.statistic, theirs.pvalue), 1e-9)
        assert (ours.n, ours.pvalue) == (n, ours.probability.value)


def test_ks_test_where_the_statistic_rounds_to_one():
    result = gof.ks_test(np.linspace(10, 11, 25), stats.norm())
    assert_certified(result.probability, 2 * mpq(float(stats.norm.sf(10))) ** 25)


@pytest.mark.parametrize("test", TESTS)
def test_nans_ties_and_empty_samples(test):
    with pytest.raises(ValueError, match=r"x\[1\] is NaN"):
        test([0.1, np.nan])
    assert test([0.1, np.nan, 0.7], nan_policy="omit") == test([0.1, 0.7])
    assert np.isnan(tuple(test([0.1, np.nan], nan_policy="propagate"))).all()
    with pytest.warns(gof.TiesWarning, match="0.2"):
        test([0.2, 0.2, 0.5])
    with pytest.raises(ValueError, match="no observations"):
        test([np.nan], nan_policy="omit")
    for name in ("alternative", "nan_policy"):
        with pytest.raises(ValueError, match=name):
            test([0.5], **{name: "other"})


def local_statistics(u, alternative, ranks):
    """Berk-Jones and higher criticism for each row of sorted uniforms, by their definitions."""
    n, i = u.shape[-1], np.array(ranks)
    u = u[..., i - 1]
    sides = {"greater": [0], "less": [1], "two-sided": [0, 1]}[alternative]
    local = np.array([stats.beta.cdf(u, i, n + 1 - i), stats.beta.sf(u, i, n + 1 - i)])[sides]
    scores = (math.sqrt(n) * np.array([i / n - u, u - (i - 1) / n]) / np.sqrt(u * (1 - u)))[sides]
    return len(sides) * local.min(axis=(0, -1)), scores.max(axis=(0, -1))


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("ranks", [None, (2, 6), [1, 9]])
def test_local_tests_against_simulation(alternative, ranks):
    """A p-value that matches the simulated tail at every statistic has its level."""
    u = np.sort(np.random.default_rng(7).random((20_000, 12)), axis=1)
    chosen = {"None": range(1, 13), "(2, 6)": range(2, 7), "[1, 9]": [1, 9]}[str(ranks)]
    berk_jones, criticism = local_statistics(u, alternative, chosen)
    for test, values, sign in ((TESTS[1], berk_jones, 1), (TESTS[2], criticism, -1)):
        order = np.argsort(sign * values)
        for share in (0.01, 0.05, 0.5, 0.97):
            row = order[int(share * len(u))]
            result = test(u[row], alternative=alternative, ranks=ranks)
            assert result.statistic == close(values[row], 1e-12)
            assert abs(result.pvalue - share) < 4 * math.sqrt(share * (1 - share) / len(u))


@pytest.mark.parametrize("n", [1, 2, 200])
@pytest.mark.parametrize("alpha", [1e-200, 1e-12, 0.05, 0.999])
def test_local_level_at_any_alpha(n, alpha):
    for alternative, sides in (("greater", 1), ("two-sided", 2)):
        level = gof.local_level(n, alpha, alternative=alternative)
        assert alpha / n * (1 - 1e-11) <= level <= alpha * (1 + 1e-11)
        x = np.arange(1, n + 1) / (n + 1)
        x[0] = -math.expm1(math.log1p(-level / sides) / n)  # rank 1 has exactly this level
        result = gof.berk_jones_test(x, alternative=alternative) if x[0] < 1 / n else None
        if result and result.statistic == close(level, 1e-9):
            assert result.pvalue == close(alpha, 1e-10)


def test_local_tests_below_the_range_of_floats():
    x = np.concatenate([np.arange(1, 6) * 1e-101, np.arange(6, 51) / 51])
    with mpmath.workdps(40):
        local = float(mpmath.log10(mpmath.betainc(5, 46, 0, x[4], regularized=True)))
    assert gof.berk_jones_test(x, alternative="greater", ranks=[5]).probability.log10 == close(
        local, 1e-14
    )
    # So far out, the ranks' rejections hardly overlap, and Bonferroni's bound is nearly met.
    assert abs(gof.berk_jones_test(x).probability.log10 - (local + 2)) <= 0.1
    assert (
        abs(gof.berk_jones_test(stats.norm.isf(x), stats.norm()).probability.log10 - (local + 2))
        <= 0.1
    )
    x[0] = 1e-320
    result = gof.higher_criticism_test(x, alternative="greater")
    assert result.probability.log10 == close(math.log10(50) + math.log10(x[0]), 1e-14)
    assert gof.berk_jones_test([0, 0.5]).pvalue == gof.higher_criticism_test([0.5, 1]).pvalue == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gof.ks_sf(np.nan, 5), "d is NaN"),
        (lambda: gof.ks_sf(0.1, 0), "n must be"),
        (lambda: gof.ks_isf(1.5, 5), "p must lie"),
        (lambda: gof.local_level(5, 1), "alpha"),
        (lambda: gof.confidence_band(5, 0.1, kind="dkw"), "'ell'"),
        (lambda: gof.confidence_band(5, 0.1, cdf=lambda t: 0 * t), "only runs"),
        (lambda: gof.confidence_band(5, 0.1).contains([0.5]), "1 values"),
        (lambda: gof.berk_jones_test([0.5], ranks=[2]), r"ranks\[0\]"),
        (lambda: gof.berk_jones_test([0.1, 0.5], ranks=(2, 1)), "no rank"),
        (lambda: gof.berk_jones_test([1], stats.poisson(1)), "discrete"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
