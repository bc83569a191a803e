"""Every form of cdf that the core takes, and the repair of one that decreases."""

import math
import statistics
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq
from scipy import special, stats
from truth import assert_certified, brute_force, close
from twins import fast_and_slow

from ordstat_cy import CertificateWarning, crossing_probability, joint_cdf, joint_cdf_table
from ordstat_cy._infra import ExactValues
from ordstat_cy._problem.cdf import evaluate_cdf, resolve_cdf

NEW_FAMILY = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")


def test_every_form_of_cdf():
    upper = [-1.0, -0.5, -0.25]
    expected = joint_cdf(stats.norm.cdf(upper)).value
    forms = ["norm", stats.norm, stats.norm(), stats.norm.cdf, stats.norm.cdf(upper)]
    forms += [statistics.NormalDist(), lambda x: math.erfc(-x / math.sqrt(2)) / 2]
    forms += [stats.Normal()] if hasattr(stats, "Normal") else []
    for cdf in forms:
        assert joint_cdf(upper, cdf=cdf).value == close(expected, 1e-14)
    assert joint_cdf([0.25], cdf=math.sqrt) == 0.5
    assert joint_cdf([0.25, math.inf], [-math.inf, 0.0], cdf=lambda t: t if t > 0 else 0) == 0.4375


def test_discrete_distributions():
    def cdf(x):
        return Fraction(sum(math.comb(3, k) for k in range(4) if k <= x), 8)

    upper, lower = [1, 1.5, 2], [-1, 0, 0.5]
    forms = [stats.binom(3, 0.5)] + (
        [stats.Binomial(n=3, p=0.5)] if hasattr(stats, "Binomial") else []
    )
    for form in forms:
        truth = float(brute_force(upper, lower, [(3, cdf)]))
        assert joint_cdf(upper, lower, cdf=form).value == close(truth, 1e-14)
    assert joint_cdf([1 - Fraction(1, 10**30)], cdf=stats.bernoulli(0.25)) == 0.75


def test_bounds_far_to_the_right_keep_their_digits():
    tail = mpq(float(stats.norm.sf(30)))
    assert_certified(joint_cdf(None, [30, 30], cdf=stats.norm()), tail**2)
    assert_certified(crossing_probability([30, 30], cdf=stats.norm()), 1 - (1 - tail) ** 2)
    assert joint_cdf([30, 30], cdf=stats.norm()).log == close(-2 * float(tail), 1e-15)


WOBBLY = np.array([0.3, 0.5, 0.5 - 2.0**-53, 0.5 + 2.0**-52, 0.9])
REPAIRS = [np.maximum.accumulate(WOBBLY), np.minimum.accumulate(WOBBLY[::-1])[::-1]]


@pytest.mark.parametrize("function", [joint_cdf, crossing_probability])
def test_one_wobbling_cdf_is_ordinary_input(function):
    result = function(range(5), cdf=WOBBLY)
    assert result.faithful
    assert result == function(WOBBLY)
    for values in REPAIRS:
        assert result.interval[0] <= function(values, method="exact") <= result.interval[1]


def test_the_repair_of_one_of_several_cdfs_is_counted():
    upper = np.arange(1, 6) / 6

    def curve(values):
        return lambda t: np.interp(t, [0, *upper], [0, *values])

    for lower in (None, [0, 0, 0, 1 / 6, 2 / 6]):
        with pytest.warns(CertificateWarning, match="few ulps"):
            result = joint_cdf(upper, lower, groups=[(1, None), (4, curve(WOBBLY))])
        assert not result.faithful
        assert result.interval[1] - result.interval[0] < 1e-14
        for values in REPAIRS:
            truth = joint_cdf(upper, lower, groups=[(1, None), (4, curve(values))], method="exact")
            assert result.interval[0] <= truth <= result.interval[1]
    with pytest.warns(CertificateWarning):
        table = joint_cdf_table(upper, groups=[(1, None), (4, WOBBLY)])
    for values in REPAIRS:
        truth = joint_cdf_table(upper, groups=[(1, None), (4, values)], method="exact")
        for index in np.ndindex(table.shape):
            assert table[index].interval[0] <= truth[index] <= table[index].interval[1]


@pytest.mark.parametrize("null", [stats.norm(), stats.t(3), stats.gamma(2.5), stats.beta(2, 3)])
@pytest.mark.parametrize("level", [1e-100, 0.01, 0.5, 0.99])
def test_scipys_own_wobbles_are_taken(null, level):
    centre = null.ppf(level)
    assert joint_cdf(centre + np.spacing(abs(centre)) * np.arange(-100, 100), cdf=null).faithful


@NEW_FAMILY
def test_a_bound_method_keeps_its_discrete_law():
    truth = sum(math.comb(10, k) * 0.3**k * 0.7 ** (10 - k) for k in range(3))
    assert joint_cdf([2.5], cdf=stats.Binomial(n=10, p=0.3).cdf).value == close(truth, 1e-14)


@pytest.mark.parametrize("law", [stats.norm(), stats.poisson(3)])
def test_a_bound_method_is_asked_for_no_survival_function(law):
    assert joint_cdf(None, [7], cdf=law.cdf) == 1 - law.cdf(7)
    assert joint_cdf(None, [7], cdf=law) == law.sf(7)


def test_atoms_are_found_whatever_loc_rounds_to():
    for loc in (0.1, -5.3, 1e-3, 1234.567):
        law, numbers = stats.randint(0, 8, loc=loc), np.arange(8)
        for x in (numbers + loc, np.round(numbers + loc, 3), numbers + loc + 0.5):
            curve = evaluate_cdf("cdf", law, ExactValues(x, False))
            np.testing.assert_array_equal(curve.given, (numbers + 1) / 8)


def test_names_and_args():
    for cdf in ("norm", stats.norm, stats.norm.cdf):
        assert resolve_cdf("cdf", cdf, (1, 2)).cdf(3) == stats.norm.cdf(1)
    assert resolve_cdf("cdf", stats.poisson.cdf, [3]).cdf(2) == stats.poisson.cdf(2, 3)
    assert resolve_cdf("cdf", lambda t, power: t**power, (2,))(0.5) == 0.25
    for cdf, args, error, message in [
        ("gauss", (), ValueError, "'gauss', which names no distribution"),
        ("kstest", (), ValueError, "names no distribution"),
        ("gamma", (), TypeError, r"gamma without its parameters \(a\)"),
        (stats.poisson, (), TypeError, "poisson without its parameters"),
        ("norm", (1, 2, 3), TypeError, r"takes \[loc, scale\]"),
        ("norm", 1, TypeError, "args must be a tuple"),
        (stats.norm(), (1,), ValueError, "not frozen"),
        (None, (1,), ValueError, "args needs a cdf"),
    ]:
        with pytest.raises(error, match=message):
            joint_cdf([0.5], cdf=resolve_cdf("cdf", cdf, args))


def test_a_value_just_past_0_or_1_is_a_wobble():
    for cdf in ([0.5, 1 + 2.0**-52], lambda t: np.where(t < 2, 0.5, 1 + 2.0**-52)):
        assert_certified(joint_cdf([1, 2], cdf=cdf), Fraction(3, 4))
    noisy = joint_cdf(None, [1, 2, 3], cdf=lambda t: np.array([2.0**-53, -(2.0**-52), 0.5]))
    assert noisy.interval[0] <= 7 / 8 <= noisy.interval[1]
    for cdf in ([1 + 1e-12], lambda t: t - 1 - 1e-12, [1 + Fraction(1, 10**20)]):
        with pytest.raises(ValueError, match=r"\[0, 1\]"):
            joint_cdf([1], cdf=cdf)


@NEW_FAMILY
def test_a_mixture_whose_weights_round_past_1():
    mixture = stats.Mixture([stats.Normal()] * 9)
    assert joint_cdf([0, 40], cdf=mixture.cdf).value == close(0.75, 1e-15)
    assert joint_cdf(None, [-40, 0], cdf=mixture).value == close(0.75, 1e-15)


def test_a_functions_own_error_comes_through():
    def for_arrays(x):
        raise ValueError(f"own, for {x.shape}")

    def for_floats(x):
        if x > 0:
            raise ValueError("own, about an array")

    for cdf in (for_arrays, for_floats):
        with pytest.raises(ValueError, match="own"):
            joint_cdf([0.25, 0.5], cdf=cdf)


@pytest.mark.parametrize("law", [stats.norm(), stats.gamma(2), stats.poisson(2), special.ndtr])
def test_the_callers_error_states_do_not_matter(law):
    expected = joint_cdf([2, 1e3], [-1e3, 1], cdf=law)
    with special.errstate(all="raise"), np.errstate(all="raise"):
        assert joint_cdf([2, 1e3], [-1e3, 1], cdf=law) == expected


@pytest.mark.parametrize("family", [stats.norm, stats.uniform, stats.expon])
def test_closed_forms_have_scipys_bits(family):
    rng = np.random.default_rng(0)
    x = np.unique([*rng.standard_cauchy(5000), -1e308, -3, 0, 1, 1e308])
    for law in (family, family(), family(-3, 0.7), family(scale=1e-3, loc=np.float64(0.1))):
        fast, slow = fast_and_slow(
            "closed forms of SciPy's laws",
            lambda law=law: evaluate_cdf("cdf", law, ExactValues(x, False)),
        )
        np.testing.assert_array_equal(fast.given, slow.given)
