"""The equicorrelated model, against simulation, closed forms and the independent law."""

import itertools
import math
import pickle

import mpmath
import numpy as np
import pytest
from scipy import special
from stepwise import simulated
from truth import close
from twins import fast_and_slow

from ordstat_cy import ProblemTooLarge
from ordstat_cy.multitest import correlated_law, critical_values, rejection_law, t_test, z_test


def test_benjamini_hochberg_on_100_tests():
    law = correlated_law(critical_values("bh", 100, 0.05), z_test(3, 1, sides=1), 0.5, m0=80)
    found = [round(x, 8) for x in (law.fdr(), law.average_power(), law.fdx(0.1))]
    assert found == [0.03503221, 0.67847486, 0.09366591]


@pytest.mark.parametrize(
    ("sides", "order", "model"),
    [(1, 12, {"m0": 8}), (2, 1, {"m0": 5}), (2, 12, {"pi0": 0.7}), (1, 4, {"pi0": 0.5})],
)
def test_against_a_simulation(sides, order, model):
    critical, shifts = critical_values("bh", 12, 0.2), [-1, 2, 3]
    law = correlated_law(critical, z_test(shifts, 1, sides=sides), 0.3, order=order, **model)
    v, r, m1 = simulated(critical, shifts, sides, 0.3, order, **model)
    fdp, share = v / np.maximum(r, 1), (r - v) / np.maximum(m1, 1)
    values, chances = law.fdp_pmf()
    for found, sample in [
        (law.pfdr(), fdp[r > 0]),
        (law.fwer(2), v >= 2),
        (law.average_power(), share),
        (law.lambda_power(0.5), share >= 0.5),
        (law.pmf([1], 3)[0], (v == 1) & (r == 3)),
        (law.rejections_pmf()[2], r == 2),
        (values @ chances, fdp),
    ]:
        assert abs(found - sample.mean()) < 4 * sample.std() / math.sqrt(len(sample))
    assert chances[values > 0.25].sum() == close(law.fdx(0.25), 1e-8)
    for q in (0.3, 0.9):
        quantile = law.fdp_quantile(q)
        assert np.mean(fdp < quantile) - 0.01 < q < np.mean(fdp <= quantile) + 0.01


@pytest.mark.parametrize("model", [{"m0": 30}, {"pi0": 0.75}, {"m0": 40}, {"pi0": 0}])
@pytest.mark.parametrize("order", ["up", "down", 7])
def test_without_correlation_it_is_the_independent_law(model, order):
    arguments = critical_values("bh", 40, 0.1), z_test([0.5, 1], 9)
    law = correlated_law(*arguments, 0, order=order, **model)
    truth = rejection_law(*arguments, order=order, **model)
    summaries = {"fdr": (), "pfdr": (), "fwer": (12,), "fdx": (0.2,), "pmf": (2, 7)}
    summaries |= {"average_power": (), "lambda_power": (0.9,), "fdp_quantile": (0.95,)}
    for name, given in summaries.items():
        assert getattr(law, name)(*given) == close(float(getattr(truth, name)(*given)), 1e-8)
    np.testing.assert_allclose(law.rejections_pmf(), truth.rejections_pmf(), rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize(("rho", "t", "k"), [(0.2, 1e-3, 1), (0.1, 1e-9, 10), (0.999, 0.01, 15)])
def test_a_single_step_test_has_8_digits_in_any_tail(rho, t, k):
    """Given the factor, V is binomial."""
    z = -special.ndtri(t)

    def integrand(w):
        p = mpmath.ncdf((math.sqrt(rho) * w - z) / math.sqrt(1 - rho))
        return mpmath.npdf(w) * mpmath.betainc(k, 21 - k, 0, p, regularized=True)

    points = sorted([*np.arange(-8, 24, 0.5), *(z + np.arange(-8, 9) / 50)])
    nodes, weights = np.polynomial.legendre.leggauss(8)
    truth = sum(
        weight * (b - a) / 2 * integrand((a + b) / 2 + node * (b - a) / 2)
        for a, b in itertools.pairwise(points)
        for node, weight in zip(nodes, weights, strict=True)
    )
    law = correlated_law([t] * 25, z_test(1, 4, sides=1), rho, m0=20)
    assert law.fwer(k) == close(float(truth), 1e-8)
    assert law.average_power() == close(z_test(1, 4, sides=1)(t), 1e-8)


def test_the_adaptive_rule_agrees_with_the_proven_step():
    def summaries():
        law = correlated_law(critical_values("bh", 40, 0.1), z_test(1, 7), 0.85, m0=30)
        return [law.fdr(), law.average_power(), law.fdx(0.3)]

    fast, slow = fast_and_slow("adaptive integral over a common factor", summaries)
    assert fast == close(slow, 5e-9)


def test_what_cannot_happen_has_the_chance_zero():
    law = correlated_law([0, 0.1, 1], z_test(1, 4), 0.5, m0=1)
    assert (law.fwer(2), law.fdx(0.5), law.pmf(0, 2), law.pmf([0, -1, 9], 1).tolist()) == (
        0,
        0,
        0,
        [0] * 3,
    )
    assert (law.fdp_quantile(0), law.average_power()) == (1 / 3, close(1, 1e-8))


def test_it_reports_progress_and_pickles():
    seen = []
    law = correlated_law([0.02, 0.05], z_test([1, 2], 4), 0.25, m0=1, progress=seen.append)
    fdr = law.fdr()
    assert (seen == sorted(seen), seen[-1], len(set(seen)) > 10) == (True, 1, True)
    data = pickle.dumps(law)
    assert (pickle.loads(data).fdr(), b"multitest._" in data) == (fdr, False)
    assert repr(law) == "CorrelatedLaw(m=2, m0=1, pi0=None, order=2, rho=0.25)"


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: correlated_law([0.1], t_test(1, 9), 0.5, m0=1), TypeError, "z_test"),
        (lambda: correlated_law([0.1], z_test(1, 9), 1, m0=1), ValueError, "rho"),
        (lambda: correlated_law([0.1], z_test(1, 9), -0.1, m0=1), ValueError, "rho"),
        (lambda: correlated_law([0.1], z_test(1, 9), 0.5), ValueError, "exactly one"),
        (lambda: correlated_law([0], z_test(1, 9), 0.5, m0=1).pfdr(), ValueError, "never rejects"),
        (
            lambda: correlated_law([0.1], z_test(1, 9), 1 - 1e-15, m0=1).fdp_pmf(),
            ProblemTooLarge,
            "common factor",
        ),
    ],
)
def test_bad_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
