"""The search for a sample size."""

import numpy as np
import pytest

from ordstat_cy.multitest import (
    correlated_law,
    critical_values,
    rejection_law,
    sample_size,
    t_test,
    z_test,
)
from ordstat_cy.multitest._laws import sample_size as _sample_size


@pytest.fixture
def probes(monkeypatch):
    """The alternatives whose exact power was asked for."""
    seen, compare = [], _sample_size._compare_power

    def noting(study, cdf, *others):
        seen.append(cdf)
        return compare(study, cdf, *others)

    monkeypatch.setattr(_sample_size, "_compare_power", noting)
    return seen


@pytest.mark.parametrize("effect", [0.7, 0.01])
@pytest.mark.parametrize(
    "options", [{"m0": 15}, {"pi0": 0.6, "lam": 0.9}, {"m0": 5, "order": "down"}]
)
def test_sample_size_is_the_least_that_suffices(options, effect, probes):
    critical = critical_values("bh", 20, 0.05)
    n = sample_size(lambda n: t_test(effect, n), critical, 0.8, **options)
    options = dict(options)
    lam = options.pop("lam", None)
    laws = [rejection_law(critical, t_test(effect, k), **options) for k in (n - 1, n)]
    short, enough = (law.lambda_power(lam) if lam else law.average_power() for law in laws)
    assert short < 0.8 <= enough
    assert len(probes) <= 12


def test_sample_size_at_its_ends():
    assert sample_size(lambda n: z_test(9, n), [0.05], 0.8, m0=0) == 1
    assert sample_size(lambda n: t_test(90, n), [0.05], 0.8, m0=0) == 2
    with pytest.raises(ValueError, match="out of reach"):
        sample_size(lambda n: t_test(1, n), [0.05], 0.8, pi0=0.5)


def test_a_study_of_54675_genes_takes_two_probes(probes, monkeypatch):
    monkeypatch.setenv("ORDSTAT_CY_MAX_MEMORY", "1e9")
    m = 54_675
    critical = critical_values("bh", m, 0.15)
    n = sample_size(lambda n: t_test(0.79, n), critical, 0.82, pi0=1 - 2000 / m, lam=0.8)
    assert (n, probes) == (46, [t_test(0.79, 46), t_test(0.79, 45)])


def test_a_target_that_only_the_last_bit_decides():
    critical = critical_values("bh", 30, 0.05)
    power = rejection_law(critical, z_test(1, 12), m0=20).average_power().value
    for target, n in ((power, 12), (np.nextafter(power, 1), 13)):
        assert sample_size(lambda n: z_test(1, n), critical, target, m0=20) == n


@pytest.mark.parametrize("guess", [0.0, 1.0])
def test_a_useless_guide_costs_only_time(guess, probes, monkeypatch):
    monkeypatch.setattr(_sample_size, "asymptotic_power", lambda *_: guess)
    assert sample_size(lambda n: z_test(0.01, n), [0.05], 0.8, m0=0) == 78_489
    assert len(probes) < 70


def test_an_alternative_given_by_its_values():
    critical = critical_values("bh", 200, 0.05)
    n = sample_size(lambda n: z_test(0.5, n), critical, 0.8, m0=150)
    assert sample_size(lambda n: z_test(0.5, n)(critical), critical, 0.8, m0=150) == n


def test_correlation_costs_observations():
    critical, options = critical_values("bh", 30, 0.05), {"m0": 20, "lam": 0.8}
    n = sample_size(lambda n: z_test(0.5, n), critical, 0.9, rho=0.4, **options)
    short, enough = (correlated_law(critical, z_test(0.5, k), 0.4, m0=20) for k in (n - 1, n))
    assert short.lambda_power(0.8) < 0.9 <= enough.lambda_power(0.8)
    assert n > sample_size(lambda n: z_test(0.5, n), critical, 0.9, **options)
    with pytest.raises(TypeError, match="z_test"):
        sample_size(lambda n: t_test(0.5, n), critical, 0.9, rho=0.4, m0=20)
