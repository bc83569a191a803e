"""The summaries of a law, against enumeration and closed forms."""

import itertools
import math
import pickle
from fractions import Fraction as F

import numpy as np
import pytest
from gmpy2 import mpq
from scipy import stats
from stepwise import enumerated, rejections
from truth import assert_certified, close, rational
from twins import fast_and_slow

from ordstat_cy import CertificateWarning
from ordstat_cy._infra.fast_paths import switched
from ordstat_cy.multitest import critical_values, rejection_law, z_test
from ordstat_cy.multitest._laws import certified as _certified
from ordstat_cy.multitest._outcomes.model import Model, support

CRITICAL = [
    [F(1, 20)],
    [F(1, 10), F(1, 5), F(1, 2)],
    [F(1, 10), F(1, 3), F(1, 3), F(2, 3)],
    [F(0), F(1, 7), F(1)],
    [F(1, 10**20), F(3, 10**20), F(1, 10**19)],
    [F(1, 5)] * 3,
]


def concave(t):
    return 1 - (1 - t) ** 3


@pytest.mark.parametrize("critical", CRITICAL)
@pytest.mark.parametrize("cdf", [concave, lambda t: min(4 * t, 1)])
def test_every_summary_against_enumeration(critical, cdf):
    m = len(critical)
    models = [{"m0": m0} for m0 in range(m + 1)] + [{"pi0": F(k, 3)} for k in (0, 1, 3)]
    for model, order in itertools.product(models, range(1, m + 1)):
        truth = enumerated(critical, cdf, order, **model)
        law = rejection_law(critical, cdf, order=order, **model)

        def mean(function, truth=truth):
            return sum(chance * function(*key) for key, chance in truth.items())

        def fdp(v, r, _):
            return F(v, max(r, 1))

        assert_certified(law.fdr(), mean(fdp))
        assert_certified(law.average_power(), mean(lambda v, r, m1: F(r - v, max(m1, 1))))
        if some := mean(lambda v, r, _: r > 0):
            assert_certified(law.pfdr(), mean(fdp) / some)
        for share in (F(0), F(1, 3), F(1, 2), F(1)):
            assert_certified(law.fdx(float(share)), mean(lambda *key, s=share: fdp(*key) > s))
            enough = mean(lambda v, r, m1, s=share: F(r - v, max(m1, 1)) >= s)
            assert_certified(law.lambda_power(float(share)), enough)
        grid = [
            [mean(lambda *key, k=(v, r): key[:2] == k) for r in range(m + 1)] for v in range(m + 1)
        ]
        for v in range(m + 1):
            assert_certified(law.fwer(v + 1), sum(map(sum, grid[v + 1 :])))
            assert_certified(law.pmf(v, m - 1), grid[v][m - 1])
        floats = np.array(grid, float)
        np.testing.assert_allclose(law.pmf(*np.ogrid[: m + 1, : m + 1]), floats, rtol=3e-16)
        np.testing.assert_allclose(law.rejections_pmf(), floats.sum(axis=0), rtol=1e-15)

        values = sorted({fdp(*key) for key in truth})
        chances = [mean(lambda *key, x=x: fdp(*key) == x) for x in values]
        np.testing.assert_allclose(law.fdp_pmf(), np.array([values, chances], float), rtol=3e-16)
        for q in (F(0), F(1, 2), F(9, 10), F(1), chances[0]):
            least = next(x for x, c in zip(values, np.cumsum(chances), strict=True) if c >= q)
            assert law.fdp_quantile(q) == float(least)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_support_is_exactly_what_can_happen(order):
    critical = [F(1, 4), F(1, 2), F(3, 4)]
    curves = list(itertools.combinations_with_replacement([0.0, 0.5, 1.0], 3))
    cells = list(itertools.product(range(4), repeat=3))  # each p-value's cell
    stops = [rejections([(cell + 1) / 4 for cell in where], critical, order) for where in cells]
    for null, false, m0 in itertools.product(curves, curves, [0, 1, 2, 3, None]):
        masses = np.diff([[0, *null, 1], [0, *false, 1]]).tolist()
        truth = {
            (sum(cell < r for cell in where[:nulls]), r)
            for nulls in (range(4) if m0 is None else [m0])
            for where, r in zip(cells, stops, strict=True)
            if all(masses[i >= nulls][cell] for i, cell in enumerate(where))
        }
        pi0 = mpq(1, 2) if m0 is None else None
        found = support(Model.of(np.array(null), np.array(false), m0, pi0, order))
        listed = {
            (v, r) for r, least, most in zip(*found, strict=True) for v in range(least, most + 1)
        }
        assert listed == truth


def test_a_true_zero_costs_nothing(monkeypatch):
    """All 19,000 false hypotheses are rejected, so the FDP is at most 1/20."""
    monkeypatch.setenv("ORDSTAT_CY_MAX_WORK", "1")
    law = rejection_law(critical_values("bh", 20_000, 0.05), np.ones(20_000), m0=1000)
    for zero in (law.fdx(0.1), law.fdx(0.05), law.pmf(10, 15_000)):
        assert_certified(zero, 0)
    assert (law.fdp_quantile(0), law.fdp_quantile(1)) == (0, 0.05)
    hopeless = rejection_law(critical_values("bh", 20_000, 0.05), np.zeros(20_000), pi0=0.5)
    assert_certified(hopeless.average_power(), 0)


def test_float_critical_values_of_1e_20_keep_their_digits():
    critical = [1e-20, 2e-20, 5e-20]
    truth = enumerated([F(t) for t in critical], math.sqrt, 3, m0=2)
    law = rejection_law(critical, np.sqrt, m0=2)
    assert_certified(law.fwer(2), sum(chance for (v, _, _), chance in truth.items() if v == 2))


@pytest.mark.parametrize("m", [1, 7, 300, 10_000])
def test_benjamini_hochberg_has_its_known_fdr(m):
    critical, m0 = [mpq(i, 20 * m) for i in range(1, m + 1)], math.ceil(0.9 * m)
    assert_certified(rejection_law(critical, z_test(1, 9), m0=m0).fdr(), mpq(m0, 20 * m))
    assert_certified(rejection_law(critical, z_test(1, 9), pi0=0.75).fdr(), mpq(3, 80))
    rounded = rejection_law(critical_values("bh", m, 0.05), z_test(1, 9), m0=m0)
    assert rounded.fdr().value == close(0.05 * m0 / m, 1e-15)


@pytest.mark.parametrize("order", ["up", "down", 40])
def test_pruned_laws_against_binomials(order):
    """With equal critical values, V and R - V are independent binomials."""
    m, m0, t = 300, 200, mpq(1, 16)
    law = rejection_law([t] * m, lambda x: 4 * x, m0=m0, order=order)
    for k in (10, 80, 200):
        tail = sum(math.comb(m0, v) * t**v * (1 - t) ** (m0 - v) for v in range(k, m0 + 1))
        assert_certified(law.fwer(k), tail)
    assert_certified(law.average_power(), 4 * t)
    random = rejection_law([t] * m, lambda x: 4 * x, pi0=0.5, order=order)
    assert_certified(random.average_power(), 4 * t * (1 - mpq(1, 2) ** m))
    assert_certified(random.fwer(), 1 - (1 - t / 2) ** m)


@pytest.mark.parametrize("model", [{"m0": 540}, {"pi0": 0.9}])
@pytest.mark.parametrize("order", ["up", "down", 20, 500])
def test_capping_the_critical_values_changes_no_result(model, order):
    def summaries():
        law = rejection_law(critical_values("bh", 600, 0.05), z_test(1, 6), order=order, **model)
        with switched("strip of a multiple test", False):
            return law.fdr(), law.fwer(25), law.lambda_power(0.3)

    fast, slow = fast_and_slow("cap on the critical values", summaries)
    assert fast == slow


def test_a_result_near_one_keeps_the_digits_of_its_complement():
    miss = 2.0**-40
    law = rejection_law([0.5] * 30, np.full(30, 1 - miss), m0=20)
    assert law.average_power().log == close(math.log1p(-miss), 3e-16)
    assert law.lambda_power(1).log == close(10 * math.log1p(-miss), 3e-16)
    assert law.fwer().log == close(math.log1p(-(2.0**-20)), 3e-16)


def test_a_float_share_is_the_fraction_meant():
    law = rejection_law([0.5] * 10, lambda t: t, m0=0)
    assert law.lambda_power(0.9) == law.lambda_power(np.float32(0.9)) == F(11, 1024)
    assert law.lambda_power(rational(0.9)) == F(1, 1024)


def test_the_law_of_the_fdp_checks_what_was_pruned(monkeypatch):
    """With no true null rejected, the FDP is 0: a chance of 2**-900 here."""
    monkeypatch.setattr(_certified, "SIDE_BITS", -800)
    law = rejection_law([0.5] * 1500, np.ones(1500), m0=900)
    values, chances = law.fdp_pmf()
    assert (values[0], chances[0]) == (0, 2.0**-900)
    assert law.fdp_quantile(F(1, 2**900)) == 0 < law.fdp_quantile(F(2**50 + 1, 2**950))


@pytest.mark.parametrize("model", [{"m0": 240}, {"pi0": 0.8}])
@pytest.mark.parametrize("tolerance", [1, 1e-6, 1e-22])
def test_a_tolerance_bounds_all_that_is_lost(model, tolerance):
    law = rejection_law(critical_values("bh", 300, 0.05), z_test(1, 9), **model)
    rough, counts = law.fdp_pmf(tolerance=tolerance), law.rejections_pmf(tolerance=tolerance)
    values, chances = law.fdp_pmf()
    assert len(rough[0]) < len(values) / 2
    placed = np.zeros(len(values))
    placed[values.searchsorted(rough[0])] = rough[1]
    for found, truth in ((placed, chances), (counts, law.rejections_pmf())):
        assert np.maximum(np.abs(found - truth) - np.spacing(truth), 0).sum() <= tolerance


def test_a_failed_certificate_of_an_array_is_flagged(monkeypatch):
    monkeypatch.setattr(_certified, "REPAIR_SHARE", 2.0**-50)
    law = rejection_law([0.25, 0.5], np.sqrt, m0=1)
    for summary in (law.rejections_pmf, law.fdp_pmf):
        with pytest.warns(CertificateWarning, match="rounding and truncation"):
            summary()


def test_a_wobbling_alternative_is_counted():
    law = rejection_law([0.1, 0.2], [0.5, 0.5 - 2.0**-53], m0=1)
    with pytest.warns(CertificateWarning):
        low, high = law.average_power().interval
    assert low < rejection_law([0.1, 0.2], [0.5 - 2.0**-53] * 2, m0=1).average_power() < high


def test_a_repair_can_move_the_pfdr_however_small_it_is():
    critical = [1e-322, 2e-322]
    with pytest.warns(CertificateWarning):
        result = rejection_law(critical, critical[::-1], m0=1).pfdr()
    assert not result.faithful
    repairs = [rejection_law(critical, [value] * 2, m0=1).pfdr().value for value in critical]
    assert repairs == [0.5, close(1 / 3, 1e-15)]
    assert all(result.interval[0] <= value <= result.interval[1] for value in repairs)


def test_a_widened_pfdr_allows_for_both_of_its_parts():
    low, high = rejection_law([0.1], [0.5], pi0=0.001).pfdr().widened(0.1).interval
    largest = rejection_law([0.1099], [0.4501], pi0=0.001).pfdr()
    assert f"{largest:.4e}" == "2.4435e-04"
    assert low < rejection_law([0.0901], [0.5499], pi0=0.001).pfdr() < largest < high < 2.45e-4


@pytest.mark.parametrize("cdf", [lambda t: t**0.3, stats.beta(0.3, 2), z_test([1, 2], 4)])
def test_a_stored_law_does_not_need_its_cdf(cdf):
    law = rejection_law(critical_values("holm", 5, 0.2), cdf, m0=2, progress=lambda _: None)
    power, data = law.average_power(), pickle.dumps(law)
    assert (pickle.loads(data).average_power(), pickle.loads(data).order) == (power, 1)
    assert b"scipy" not in data
    assert b"ordstat_cy._" not in data and b"multitest._" not in data


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: rejection_law([0.2, 0.1], None, m0=1), ValueError, r"critical\[1\] is 0.1"),
        (lambda: rejection_law([], None, m0=0), ValueError, "empty"),
        (lambda: rejection_law([0.1], None), ValueError, "exactly one"),
        (lambda: rejection_law([0.1], None, m0=2), ValueError, "m0"),
        (lambda: rejection_law([0.1], None, pi0=1.5), ValueError, "pi0"),
        (lambda: rejection_law([0.1], None, m0=1, order="sideways"), ValueError, "order"),
        (lambda: rejection_law([0.1], None, m0=1, order=2), ValueError, "order"),
        (lambda: rejection_law([0.0], None, m0=1).pfdr(), ValueError, "never rejects"),
        (lambda: rejection_law([0.1], None, m0=1).fdx(2), ValueError, "gamma"),
        (lambda: rejection_law([0.1], None, m0=1).pmf(0.5, 1), ValueError, "whole"),
        (lambda: rejection_law([0.1], None, m0=1).pmf([0, 1], [0] * 3), ValueError, "broadcast"),
        (lambda: rejection_law([0.1], None, m0=1).pmf([[0], []], 1), ValueError, "lengths"),
        (lambda: rejection_law("bh", None, m0=1), TypeError, "critical_values"),
        (lambda: rejection_law([0.1], None, m0=1).fdp_pmf(tolerance=-1), ValueError, "tolerance"),
    ],
)
def test_bad_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
