"""The strip, against the general engine and against exact rationals."""

import math

import numpy as np
import pytest
from gmpy2 import mpq
from scipy import stats
from twins import fast_and_slow

from ordstat_cy._arithmetic import WideArray
from ordstat_cy._infra import CallContext
from ordstat_cy._infra.fast_paths import switched
from ordstat_cy._numerics.binomial import Binomials, binomial_windows
from ordstat_cy.multitest import critical_values, rejection_law, z_test
from ordstat_cy.multitest._outcomes.model import Model, Precision
from ordstat_cy.multitest._outcomes.outcomes import list_outcomes

STRIP = "strip of a multiple test"


def exact(numbers):
    rows = numbers.rows.tolist()
    return [(mpq(hi) + mpq(lo)) * mpq(2) ** int(ex) if hi else mpq(0) for hi, lo, ex in rows]


def assert_within_its_bound(model, precision):
    """What exceeds an outcome's own error must fit, in all, into what was pruned."""
    found = list_outcomes(model, precision, CallContext())
    assert found.chance.slack is not None
    truth = list_outcomes(model, Precision(math.inf), CallContext())
    chances = dict(zip(zip(truth.v, truth.r, strict=True), exact(truth.chance.value), strict=True))
    relative, beyond = mpq(found.chance.value.error + truth.chance.value.error), 0
    for v, r, value, slack in zip(
        found.v, found.r, exact(found.chance.value), found.chance.slack, strict=True
    ):
        true = chances.pop((v, r), 0)
        beyond += max(abs(value - true) - relative * true - mpq(slack), 0)
    assert beyond + sum(chances.values()) <= mpq(2.0**found.chance.log2_abs_error)


@pytest.mark.parametrize("seed", range(12))
def test_every_outcome_is_within_its_bound(seed, backend):
    """Rough cdfs with ties and flat stretches, at every order, and at low precisions too."""
    rng = np.random.default_rng(seed)
    m = int(rng.integers(5, 70))
    rises = rng.exponential(size=(2, m)) ** 2 * (rng.random((2, m)) < 0.7) + (np.arange(m) == 0)
    null, false = rises.cumsum(axis=1) / rises.sum(axis=1)[:, None] * rng.uniform(0.02, 0.9, (2, 1))
    model = Model(null, false, int(rng.integers(1, m)), None, [m, 1, m // 2][seed % 3])
    assert_within_its_bound(
        model, Precision(*[(112, 63), (24, 10), (50, 36), (30, 40)][seed % 4], True)
    )


def test_the_absolute_error_against_a_ballot_theorem(backend):
    """For uniform p-values, P(R = r) = C(m, r) (1 - a) (r a / m)**r (1 - r a / m)**(m - r - 1)."""
    m, alpha = 256, mpq(1, 2)
    critical = np.arange(1, m + 1) / (2 * m)
    model = Model(critical, critical, 100, None, m)
    found = list_outcomes(model, Precision(150, strip=True), CallContext())
    values = np.array(exact(found.chance.value))
    assert found.chance.slack.sum() < 2.0**-62
    for r in range(0, 100, 3):
        t = r * alpha / m
        truth = math.comb(m, r) * (1 - alpha) * t**r * (1 - t) ** (m - r - 1)
        allowed = found.chance.slack[found.r == r].sum() + 2.0**found.chance.log2_abs_error
        assert abs(values[found.r == r].sum() - truth) <= allowed + found.chance.value.error * truth


@pytest.mark.parametrize(
    ("procedure", "m", "m0", "n", "order"),
    [
        ("bh", 2000, 1800, 9, "up"),
        ("bh", 500, 100, 4, "up"),  # the false hypotheses vary less, so they are the lanes
        ("by", 400, 390, 1, "up"),
        ("bh", 120, 80, 9, "down"),
        ("bh", 150, 100, 9, 30),
        ("holm", 100, 80, 16, "down"),
    ],
)
def test_summaries_equal_those_of_the_general_engine(procedure, m, m0, n, order):
    def summaries():
        law = rejection_law(critical_values(procedure, m, 0.1), z_test(1, n), m0=m0, order=order)
        found = [law.fdr(), law.pfdr(), law.fwer(2), law.fdx(0.2), law.average_power()]
        assert all(p.faithful for p in found)
        return [*found, law.lambda_power(0.4), law.fdp_quantile(0.95)]

    fast, slow = fast_and_slow(STRIP, summaries)
    assert fast == slow


def test_a_result_that_the_strip_cannot_resolve_goes_to_the_general_engine():
    """No rejection is so unlikely here that the strip's absolute error swamps its chance."""

    def no_rejection():
        return rejection_law(critical_values("bh", 40, 0.5), z_test(1, 16), m0=10).pmf(0, 0)

    fast, slow = fast_and_slow(STRIP, no_rejection)
    assert (fast, fast.faithful) == (slow, True)
    assert 0 < fast < 1e-40


def test_a_heavy_cell_is_declined():
    """Some hundreds of p-values fall between the two critical values."""
    critical = np.repeat([0.2, 0.3], [850, 1150])
    with switched(STRIP, True) as path:
        assert rejection_law(critical, 2 * critical, m0=1000).average_power().faithful
    assert path.count == 0


@pytest.mark.parametrize("p", [0, 1e-300, 1e-3, 0.5, 1 - 2.0**-40, 1])
def test_binomial_windows_and_runs(p):
    trials, shares = np.array([0, 1, 900, 30]), [mpq(p)] * 4
    success, failure = WideArray.of_rationals(shares), WideArray.of_rationals(1 - x for x in shares)
    low, high = binomial_windows(trials, success, failure, 40)
    tails = [stats.binom.cdf(low - 1, trials, p), stats.binom.sf(high, trials, p)]
    assert np.max(tails) <= 2.0**-40
    assert high[2] - low[2] <= 16 * math.sqrt(900 * p * (1 - p)) + 10
    found = Binomials(900).runs(trials, low, high - low + 1, success, failure)
    pairs = [
        (int(n), j) for n, a, b in zip(trials, low, high, strict=True) for j in range(a, b + 1)
    ]
    for (n, j), value in zip(pairs, exact(found), strict=True):
        truth = math.comb(n, j) * mpq(p) ** j * (1 - mpq(p)) ** (n - j)
        assert abs(value - truth) <= mpq(found.error) * truth
