"""The certificates of a multiple test's summaries."""

import math
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq
from internals import before_rounding, unrounded
from stepwise import enumerated

from ordstat_cy._arithmetic import OPERATION_ERROR, WideArray
from ordstat_cy._infra import CallContext
from ordstat_cy._infra.fast_paths import switched
from ordstat_cy._numerics.binomial import Binomials
from ordstat_cy._problem import grid
from ordstat_cy.multitest import rejection_law
from ordstat_cy.multitest._outcomes import summaries
from ordstat_cy.multitest._outcomes.model import Model, Precision

CRITICAL = [0.1, 0.2, 0.3, 0.45]


def alternative(t):
    return np.minimum(1.7 * np.asarray(t, float), 1)


SUMMARIES = {
    "fdr": (lambda law: law.fdr(), lambda v, r, m1: Fraction(v, max(r, 1))),
    "fwer": (lambda law: law.fwer(), lambda v, r, m1: v > 0),
    "fdx": (lambda law: law.fdx(0.4), lambda v, r, m1: 5 * v > 2 * r),
    "power": (lambda law: law.average_power(), lambda v, r, m1: Fraction(r - v, max(m1, 1))),
    "lambda power": (lambda law: law.lambda_power(0.5), lambda v, r, m1: 2 * (r - v) >= m1 > 0),
    "pfdr": (lambda law: law.pfdr(), lambda v, r, m1: Fraction(v, max(r, 1))),
}


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("model", [{"m0": 2}, {"pi0": Fraction(2, 3)}])
@pytest.mark.parametrize("error", [0, 2.0**-59])
def test_every_summary_before_it_is_rounded(order, model, error, monkeypatch):
    def too_large(positions, increments=grid.increments):
        masses = increments(positions)
        factors = WideArray.of_pairs(*np.outer([1, error, 0], np.ones(len(masses))), error)
        factors.rows[::2, 1] = 0  # so that the errors do not cancel in a ratio
        return masses * factors if error else masses

    outcomes = enumerated(CRITICAL, lambda t: float(alternative(t)), order, **model)
    monkeypatch.setattr(grid, "increments", too_large)
    monkeypatch.setattr("ordstat_cy.multitest._outcomes.outcomes.increments", too_large)
    for name, (summary, function) in SUMMARIES.items():
        truth = sum(chance * function(*outcome) for outcome, chance in outcomes.items())
        if name == "pfdr":
            truth /= sum(chance for (_, r, _), chance in outcomes.items() if r)
        law = rejection_law(CRITICAL, alternative, order=order, **model)
        before_rounding(summary, law).assert_holds(mpq(truth))


def model_of(m, m0, pi0, order):
    critical = np.arange(1, m + 1) / (5 * m)
    return Model(critical, critical**0.4, m0, pi0, order)


def estimate(summary, model, precision):
    return summary.estimate(summaries.Listings(model), precision, CallContext())


@pytest.mark.parametrize("precision", [Precision(6, 8), Precision(20, 12), Precision(60, 8, True)])
@pytest.mark.parametrize(("m0", "pi0"), [(40, None), (0, mpq(1, 4))])
@pytest.mark.parametrize("order", [1, 20, 60])
def test_summaries_at_a_low_precision(precision, m0, pi0, order):
    model = model_of(60, m0, pi0, order)
    powers = summaries.power(model, None), summaries.power(model, mpq(1, 2))
    for summary in (summaries.fdr(model), summaries.fwer(2), summaries.any_rejection(), *powers):
        found = estimate(summary, model, precision)
        with switched("average power by quadrature", False):
            [truth] = unrounded(estimate(summary, model, Precision(math.inf)).value)
        allowed = truth * mpq(found.value.error + 2.0**-60) + mpq(2.0**found.log2_abs_error)
        assert abs(unrounded(found.value)[0] - truth) <= allowed


def test_the_rule_for_a_random_number_of_false_hypotheses():
    model = model_of(200, 0, mpq(1, 4), 200)
    truth = estimate(summaries.power(model, None), model, Precision(112))
    with switched("average power by quadrature", True) as path:
        found = estimate(summaries.power(model, None), model, Precision(90, -60))
    miss = abs(unrounded(found.value)[0] - unrounded(truth.value)[0])
    assert path.count and 2.0**-50 < miss <= 2.0**found.log2_abs_error


def test_the_slack_of_the_strip_reaches_every_summary():
    model, precision = model_of(60, 40, None, 60), Precision(112, 10, True)
    listings = summaries.Listings(model)
    found = listings.outcomes(precision, CallContext())
    pmf = summaries.rejections_pmf(listings, precision, CallContext())
    assert 2.0**pmf.log2_abs_error >= 0.99 * found.chance.slack.sum() > 2.0**-40


def test_the_rows_that_the_strip_leaves_out_are_charged():
    """Lemma M2. A step may charge 2**-19 for them, and at most 2**-23 for its dropped terms."""
    found = summaries.Listings(model_of(60, 40, None, 60)).outcomes(
        Precision(112, 10, True), CallContext()
    )
    last = found.r == found.r.max()  # where the chance of stopping is 1
    abs_error = found.chance.slack[last].sum() / found.chance.value[last].total().to_float()
    assert abs_error > np.ptp(found.r) * 2.0**-23


def test_a_mean_is_charged_its_own_sum():
    model, precision = model_of(60, 40, None, 60), Precision(math.inf)
    listings = summaries.Listings(model)
    chances = listings.outcomes(precision, CallContext()).chance.value
    found = summaries.fdr(model).estimate(listings, precision, CallContext())
    assert found.value.error >= chances.error + len(chances) * OPERATION_ERROR


@pytest.mark.parametrize("error", [0, 2.0**-60])
def test_binomials(error):
    p, q = (WideArray.of_pair(x, x * error, error) for x in (0.375, 0.625))
    found = Binomials(90).runs(np.array([90]), np.array([0]), np.array([91]), p, q)
    for j, value in enumerate(unrounded(found)):
        truth = math.comb(90, j) * mpq(3, 8) ** j * mpq(5, 8) ** (90 - j)
        assert abs(value / truth - 1) <= found.error * 1.001


def test_the_cap_and_the_windows_are_charged():
    """Lemma M4, where they are far too tight and the engine itself prunes nothing."""
    with switched("pruning", False):
        for model in (model_of(60, 40, None, 60), model_of(60, 0, mpq(1, 2), 60)):
            for cap in (True, False)[: 1 + (model.pi0 is not None)]:
                with switched("cap on the critical values", cap):
                    found = summaries.Listings(model).outcomes(Precision(8), CallContext()).chance
                assert 2.0**-50 < 1 - sum(unrounded(found.value)) <= 2.0**found.log2_abs_error


@pytest.mark.filterwarnings("ignore::ordstat_cy.CertificateWarning")
def test_a_repair_reaches_every_summary():
    critical, falls = [1e-30, 1e-30 + 1e-44, 1], [0.5, 0.5 - 2.0**-48, 0.5 + 2.0**-10]
    for summary in (lambda law: law.average_power(), lambda law: law.pfdr()):
        low, high = summary(rejection_law(critical, falls, m0=1, order=1)).interval
        for repair in ([falls[0]] * 2, [falls[1]] * 2, falls[1::-1]):
            assert (
                low <= summary(rejection_law(critical, [*repair, falls[2]], m0=1, order=1)) <= high
            )
