"""A user's own methods are called, whatever SciPy class they were built on."""

import math
import pickle

import numpy as np
import pytest
from scipy import special, stats
from truth import close

from ordstat_cy import UsageWarning, crossing_probability, gof, joint_cdf, joint_cdf_grad

Normal, Frozen, FrozenCounts = type(stats.norm), type(stats.norm()), type(stats.poisson(1))


class LargerOfTwo(Frozen):
    def cdf(self, x):
        return super().cdf(x) ** 2


class LargerOfTwoCounts(FrozenCounts):
    def cdf(self, x):
        return super().cdf(x) ** 2


class Squared(Normal):
    def _cdf(self, x):
        return special.ndtr(x) ** 2


class Unchanged(Normal):
    def _cdf(self, x):
        return special.ndtr(x)


def patched():
    law = stats.norm()
    law.cdf = lambda x: special.ndtr(x) ** 2
    return law


@pytest.mark.parametrize("law", [LargerOfTwo(stats.norm), Squared(), Squared()(0, 1), patched()])
def test_a_new_cdf_is_called_and_an_inherited_tail_is_not(law):
    for x in (0.0, 1.0, 3.0):
        assert joint_cdf([x], cdf=law) == special.ndtr(x) ** 2
    assert crossing_probability([7.5], cdf=law) == 1 - special.ndtr(7.5) ** 2
    assert gof.ks_test([1.0], law).statistic == special.ndtr(1) ** 2
    band = gof.confidence_band(1, 0.1, cdf=law)
    assert special.ndtr([band.lower[0], band.upper[0]]) ** 2 == close([0.05, 0.95], 1e-9)
    assert not isinstance(pickle.loads(pickle.dumps(band)).cdf, Frozen)
    with pytest.raises(TypeError, match="override the pdf too"):
        joint_cdf_grad([0.5], cdf=law)


@pytest.mark.parametrize("loc", [0, 0.1, -7.3])
def test_a_frozen_discrete_law_with_a_new_cdf(loc):
    law = LargerOfTwoCounts(stats.poisson, 3, loc=loc)
    for k in range(9):
        assert joint_cdf([k + loc], cdf=law) == stats.poisson.cdf(k, 3) ** 2


def test_an_inherited_tail_that_belongs_to_the_cdf_keeps_its_digits():
    assert crossing_probability([20.0], cdf=Unchanged()) == special.ndtr(-20)
    assert joint_cdf_grad([0.5], cdf=Unchanged()).upper == close([stats.norm.pdf(0.5)], 1e-14)


def test_two_tails_that_contradict_each_other():
    class Law:
        cdf = sf = staticmethod(special.ndtr)

    with pytest.warns(UsageWarning, match="do not add up to 1"):
        assert joint_cdf([1.0], cdf=Law()) == special.ndtr(1)


def test_a_standard_law_that_is_cut_short_has_no_closed_form():
    law = Normal(a=0, name="norm")
    assert joint_cdf([-1.0], cdf=law) == 0


def test_args_keep_the_state_of_the_distribution(monkeypatch):
    class Power(stats.rv_continuous):
        power = 1

        def _cdf(self, x):
            return x**self.power

    law = Power(a=0, b=1)
    for law.power in (2, 3):
        assert gof.ks_test([1.0], law, args=(0, 2)).statistic == 1 - 0.5**law.power
    for name in ("S0", "S1"):
        monkeypatch.setattr(stats.levy_stable, "parameterization", name)
        u = stats.levy_stable.cdf(-1, 1.5, 0.7)
        assert gof.ks_test([-1], "levy_stable", args=(1.5, 0.7)).statistic == close(1 - u, 1e-15)


def test_a_stored_band_keeps_the_settings_of_its_null():
    law = stats.levy_stable(1.5, 0.7)
    law.parameterization = "S0"
    stored = pickle.loads(pickle.dumps(gof.confidence_band(2, 0.1, cdf=law, grid=[0])))
    assert stored.cdf.cdf(0) == law.cdf(0) != stats.levy_stable.cdf(0, 1.5, 0.7)
    assert stats.levy_stable.parameterization == "S1"


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
def test_a_made_distribution_may_have_an_atom():
    class Censored:
        __make_distribution_version__ = "1.16.0"
        parameters, support = {"top": (-9, 9)}, (-math.inf, math.inf)

        def pdf(self, x, top):
            return stats.norm.pdf(x) * (x < top)

        def cdf(self, x, top):
            return np.where(x < top, special.ndtr(x), 1.0)

    law, x = stats.make_distribution(Censored())(top=0.0), [-1.0, -0.3, 0.0, 0.0]
    expected = gof.ks_test(x, lambda t: Censored().cdf(t, 0), atoms=[0])
    for null in (law, law + 0.0):
        with pytest.warns(UsageWarning, match="not among `atoms`"):
            assert gof.ks_test(x, null) == expected


def test_arrays_of_parameters_are_refused_in_every_form():
    law = stats.norm([0, 0.1, 0.2])
    for cdf in (law, law.cdf):
        with pytest.raises(ValueError, match="must be one distribution"):
            joint_cdf([0.1, 0.2, 0.3], cdf=cdf)
    with pytest.raises(ValueError, match="must be one distribution"):
        gof.ks_test([0.1, 0.2, 0.3], "norm", args=([0, 0.1, 0.2],))
