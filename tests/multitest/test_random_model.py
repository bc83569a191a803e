"""The random model, in which each hypothesis is true with the chance pi0."""

import numpy as np
import pytest
from gmpy2 import mpq
from scipy import stats
from truth import assert_certified, close
from twins import fast_and_slow

from ordstat_cy.multitest import critical_values, rejection_law, z_test


@pytest.mark.parametrize("order", ["up", "down", 9])
def test_the_random_model_is_a_mixture_of_fixed_ones(order):
    m, critical = 60, critical_values("bh", 60, 0.2)
    weights = stats.binom.pmf(np.arange(m + 1), m, 0.7)
    laws = [rejection_law(critical, z_test(1, 6), m0=m0, order=order) for m0 in range(m + 1)]
    mixed = rejection_law(critical, z_test(1, 6), pi0=0.7, order=order)
    for name, arguments in (("average_power", ()), ("lambda_power", (0.8,)), ("fdx", (0.3,))):
        expected = weights @ [getattr(law, name)(*arguments).value for law in laws]
        assert getattr(mixed, name)(*arguments).value == close(expected, 1e-13)


@pytest.mark.parametrize(("m", "pi0", "effect"), [(600, 0.5, 1), (300, 0.8, 1), (500, 0.5, -4)])
def test_both_routes_to_the_average_power_agree(m, pi0, effect):
    """The last power is so small that it needs a finer rule."""
    law = rejection_law(critical_values("bh", m, 0.05), z_test(effect, 4, sides=1), pi0=pi0)
    quick, slow = fast_and_slow("average power by quadrature", law.average_power)
    assert quick.faithful
    assert quick == slow


def test_the_average_power_of_a_large_single_step_test():
    law = rejection_law([0.125] * 50_000, lambda t: 3 * t, pi0=0.875)
    assert_certified(law.average_power(), mpq(3, 8) * (1 - mpq(7, 8) ** 50_000))
