"""Alternatives whose effect varies from one hypothesis to the next."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats
from truth import close
from twins import fast_and_slow

from ordstat_cy.multitest import critical_values, mixture, rejection_law, t_test, z_test

LEVELS = np.array([1e-280, 1e-40, 1e-8, 1e-3, 0.05, 0.5, 0.91, 1 - 1e-6, 1 - 1e-14])


def test_two_equally_likely_shifts():
    both = mixture([(0.5, z_test(2, 1)), (0.5, z_test(4, 1))])
    assert both == z_test([2, 4], 1) == z_test([4, 2, 2, 9], 1, weights=[2, 1, 1, 0])
    law = rejection_law(critical_values("bh", 4, 0.05), both, m0=2)
    assert law.average_power().value == close(0.66630761360217, 1e-13)


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize(("test", "n"), [(z_test, 9), (t_test, 2), (t_test, 30), (t_test, 2000)])
@pytest.mark.parametrize("centre", [0, 12, -12])
def test_many_effects_keep_the_digits_of_both_tails(test, n, sides, centre):
    rng = np.random.default_rng(n)
    effects, weights = rng.normal(centre, 3, 7) / math.sqrt(n), 10 ** rng.uniform(-6, 0, 7)

    def both_tails(law):
        return np.array([law(LEVELS), law.sf(LEVELS)])

    found = fast_and_slow(
        "series for many effects",
        lambda: both_tails(test(effects, n, sides=sides, weights=weights)),
    )
    singles = [both_tails(test(effect, n, sides=sides)) for effect in effects]
    for tails in found:
        truth = np.average(singles, axis=0, weights=weights)
        np.testing.assert_allclose(
            tails, truth, rtol=1e-11, atol=1e-305
        )  # subnormals have no digits


def test_one_effect_for_each_of_15000_genes():
    """With effects at normal quantiles, the statistic is nearly normal with variance 2."""
    m = 15_000
    alternative = z_test(stats.norm.ppf((np.arange(m) + 0.5) / m) / 4, 16, sides=1)
    critical = critical_values("bh", m, 0.05)
    power = stats.norm.sf(stats.norm.isf(critical) / math.sqrt(2))
    np.testing.assert_allclose(alternative(critical), power, rtol=0.02)
    assert rejection_law(critical, alternative, m0=14_000).fdr().value == close(0.7 / 15, 1e-15)
    assert repr(alternative) == "PValueLaw(shift=<15000 from -3.988 to 3.988>, df=inf, sides=1)"


def test_a_mixture_of_any_laws():
    parts = [z_test(1, 400), t_test(1, 900), mixture([(1, z_test(1, 500, sides=1))])]
    law = mixture(zip([2, 1, 1], parts, strict=True))
    for tail in ("cdf", "sf"):
        truth = np.average([getattr(x, tail)(LEVELS) for x in parts], axis=0, weights=[2, 1, 1])
        np.testing.assert_allclose(getattr(law, tail)(LEVELS), truth, rtol=1e-15)
    others = mixture([(1, None), (2, stats.beta(2, 1)), (1, np.ones_like)])
    assert others([[0.5, -1], [0, 2]]).tolist() == [[0.5, 0], [0.25, 1]]


class Forgetful:
    """Comes back from a pickle with its default parameter."""

    def __init__(self, power=1):
        self.cdf = lambda t: t**power

    def __reduce__(self):
        return stats.uniform, ()


def test_a_stored_alternative_is_the_same_law():
    for law in (t_test([1, 2], (5, 9)), mixture([(1, z_test(1, 4)), (3, stats.beta(0.5, 2))])):
        before, data = law(LEVELS).tolist(), pickle.dumps(law)
        assert (pickle.loads(data)(LEVELS).tolist(), b"multitest._" in data) == (before, False)
    with pytest.raises(pickle.PicklingError, match="component 1"):
        pickle.dumps(mixture([(1, None), (1, Forgetful(0.5))]))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: mixture([]), ValueError, "empty"),
        (lambda: mixture([(z_test(1, 1), 0.5)]), TypeError, "in that order"),
        (lambda: mixture([(-1, None)]), ValueError, r"weights\[0\] is -1"),
        (lambda: z_test([], 4), ValueError, "empty"),
        (lambda: z_test([1, np.nan], 4), ValueError, r"effect\[1\] is NaN"),
        (lambda: z_test([1, np.inf], 4), ValueError, r"effect\[1\] is inf"),
        (lambda: z_test([1, 2], 4, weights=[1]), ValueError, "2 effects but 1 weights"),
        (lambda: z_test([1, 2], 4, weights=[0, 0]), ValueError, "positive"),
        (lambda: z_test(1, 4, weights=[1, 2]), ValueError, "array of effects"),
    ],
)
def test_bad_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
