import collections
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq
from scipy import stats
from statsmodels.stats.multitest import multipletests
from truth import assert_certified, close, rational, samples, uniform

from ordstat_cy import CertificateWarning, ProblemTooLarge
from ordstat_cy._faithful import engine as _engine
from ordstat_cy.multitest import (
    _random_power,
    _rejection_law,
    aorc_beta,
    critical_values,
    reject,
    rejection_law,
    sample_size,
    t_test,
    z_test,
)


def concave(t):
    return 1 - (1 - t) ** 3


def rejections(p, critical, order):
    """The step-up-down rule, as it is defined."""
    passes = [x <= t for x, t in zip(sorted(p), critical, strict=True)]
    if passes[order - 1]:
        return max(k for k in range(order, len(p) + 1) if all(passes[order - 1 : k]))
    return max((k for k in range(1, order) if passes[k - 1]), default=0)


def enumerated(critical, cdf, order, m0=None, pi0=None):
    """The law of (V, R, M1)."""
    m, law = len(critical), collections.defaultdict(Fraction)
    for nulls in range(m + 1) if m0 is None else [m0]:
        weight = math.comb(m, nulls) * pi0**nulls * (1 - pi0) ** (m - nulls) if m0 is None else 1
        for p, chance in samples(critical, [uniform] * nulls + [cdf] * (m - nulls)):
            r = rejections(p, critical, order)
            v = sum(r > 0 and x <= critical[r - 1] for x in p[:nulls])
            law[v, r, m - nulls] += weight * chance
    return {key: chance for key, chance in law.items() if chance}


F = Fraction
CRITICAL = [
    [F(1, 20)],
    [F(1, 10), F(1, 5), F(1, 2)],
    [F(1, 10), F(1, 3), F(1, 3), F(2, 3)],
    [F(0), F(1, 7), F(1)],
    [F(1, 10**20), F(3, 10**20), F(1, 10**19)],
    [F(1, 5)] * 3,
]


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
    m, m0, t = 600, 400, mpq(1, 16)
    law = rejection_law([t] * m, lambda x: 4 * x, m0=m0, order=order)
    for k in (20, 150, 400):
        tail = sum(math.comb(m0, v) * t**v * (1 - t) ** (m0 - v) for v in range(k, m0 + 1))
        assert_certified(law.fwer(k), tail)
    assert_certified(law.average_power(), 4 * t)
    random = rejection_law([t] * m, lambda x: 4 * x, pi0=0.5, order=order)
    assert_certified(random.average_power(), 4 * t * (1 - mpq(1, 2) ** m))
    assert_certified(random.fwer(), 1 - (1 - t / 2) ** m)


@pytest.mark.parametrize("order", ["up", "down", 9])
def test_the_random_model_is_a_mixture_of_fixed_ones(order):
    m, critical = 130, critical_values("bh", 130, 0.2)
    weights = stats.binom.pmf(np.arange(m + 1), m, 0.7)
    laws = [rejection_law(critical, z_test(1, 6), m0=m0, order=order) for m0 in range(m + 1)]
    mixed = rejection_law(critical, z_test(1, 6), pi0=0.7, order=order)
    for name, arguments in (("average_power", ()), ("lambda_power", (0.8,)), ("fdx", (0.3,))):
        expected = weights @ [getattr(law, name)(*arguments).value for law in laws]
        assert getattr(mixed, name)(*arguments).value == close(expected, 1e-13)


def test_both_routes_to_the_random_average_power_agree(monkeypatch):
    law = rejection_law(critical_values("bh", 2500, 0.01), z_test(1, 2), pi0=0.5)
    assert _random_power._by_quadrature(law._model(), 112, law._call()) is not None
    quick = law.average_power()
    monkeypatch.setattr(_random_power, "MOST_NODES", 0)
    slow = law.average_power()
    assert quick.faithful
    assert max(quick.interval[0], slow.interval[0]) <= min(quick.interval[1], slow.interval[1])
    single_step = rejection_law([0.125] * 50_000, lambda t: 3 * t, pi0=0.875)
    monkeypatch.undo()
    assert_certified(single_step.average_power(), mpq(3, 8) * (1 - mpq(7, 8) ** 50_000))


def test_published_average_power(published):
    rows = published("average_power.csv")
    assert len(rows) == 284
    for row in rows:
        critical = critical_values("bh", int(row["m"]), 0.05)
        power = rejection_law(critical, z_test(1, 5), m0=int(row["m0"])).average_power()
        assert f"{power:.5f}" == row["published"].ljust(7, "0")


def test_published_lambda_power(published):
    rows, critical = published("lambda_power.csv"), critical_values("bh", 200, 0.15)
    assert len(rows) == 28
    for row in rows:
        theta, n, pi0 = (
            float(row["theta"]),
            int(row["n"]),
            1 - int(row["expected_alternatives"]) / 200,
        )
        power = rejection_law(critical, t_test(theta, n), pi0=pi0).lambda_power(0.9)
        assert abs(power.value - float(row["as_defined"])) <= max(
            2e-6 * abs(float(row["as_defined"])), 1e-8
        )
        upper, lower = (t_test(sign * theta, n, sides=1)(critical / 2) for sign in (1, -1))
        printed = rejection_law(critical, upper - lower, pi0=pi0).lambda_power(0.9).value + pi0**200
        assert abs(printed - float(row["published"])) <= 5.1e-6


def test_a_float_share_is_the_fraction_meant():
    law = rejection_law([0.5] * 10, lambda t: t, m0=0)
    assert law.lambda_power(0.9) == law.lambda_power(np.float32(0.9)) == F(11, 1024)
    assert law.lambda_power(rational(0.9)) == F(1, 1024)


def test_the_law_of_the_fdp_checks_what_was_pruned(monkeypatch):
    """With no true null rejected, the FDP is 0: a chance of 2**-900 here."""
    monkeypatch.setattr(_rejection_law, "SIDE_BITS", -800)
    law = rejection_law([0.5] * 3000, np.ones(3000), m0=900)
    values, chances = law.fdp_pmf()
    assert (values[0], chances[0]) == (0, 2.0**-900)
    assert law.fdp_quantile(F(1, 2**900)) == 0 < law.fdp_quantile(F(2**50 + 1, 2**950))


def test_a_failed_certificate_of_an_array_is_flagged(monkeypatch):
    monkeypatch.setattr(_engine, "SUM_DEPTH", 2**60)
    law = rejection_law([0.25, 0.5], np.sqrt, m0=1)
    for summary in (law.rejections_pmf, law.fdp_pmf):
        with pytest.warns(CertificateWarning, match="rounding and truncation"):
            summary()


def test_a_wobbling_alternative_is_counted():
    law = rejection_law([0.1, 0.2], [0.5, 0.5 - 2.0**-53], m0=1)
    with pytest.warns(CertificateWarning):
        low, high = law.average_power().interval
    assert low < rejection_law([0.1, 0.2], [0.5 - 2.0**-53] * 2, m0=1).average_power() < high


@pytest.mark.parametrize(
    ("procedure", "order", "name"),
    [
        ("bh", "up", "fdr_bh"),
        ("by", "up", "fdr_by"),
        ("bonferroni", "up", "bonferroni"),
        ("holm", "down", "holm"),
        ("hochberg", "up", "simes-hochberg"),
    ],
)
def test_reject_matches_statsmodels_and_scipy(procedure, order, name):
    rng = np.random.default_rng(3)
    for _ in range(8):
        p = rng.random(30) ** rng.choice([1, 4, 12])
        ours = reject(p, critical_values(procedure, 30, 0.1), order=order)
        np.testing.assert_array_equal(ours, multipletests(p, 0.1, name)[0])
        if procedure in ("bh", "by"):
            np.testing.assert_array_equal(
                ours, stats.false_discovery_control(p, method=procedure) <= 0.1
            )


def test_reject_follows_the_rule_at_every_order():
    rng = np.random.default_rng(4)
    for order in list(range(1, 7)) * 20:
        p, critical = rng.integers(9, size=6) / 8, np.sort(rng.integers(9, size=6)) / 8
        chosen = reject(p, critical, order=order)
        assert sorted(p[chosen]) == sorted(p)[: rejections(p, critical, order)]
    assert reject([], []).shape == (0,)


@pytest.mark.parametrize(
    ("m", "order", "beta"),
    [(10, "up", 1.220149), (100, "up", 1.754746), (10, 1, 1.159234), (1, 1, 0.95)],
)
def test_aorc_beta(m, order, beta):
    assert abs(aorc_beta(m, 0.05, order=order) - beta) <= 2e-6


def test_the_adjusted_aorc_just_controls_the_fdr():
    def worst(critical, order="up"):
        return max(rejection_law(critical, np.ones(50), m0=k, order=order).fdr() for k in range(51))

    assert 0.05 - 1e-10 < worst(critical_values("aorc", 50, 0.05)) <= 0.05
    assert worst(critical_values("aorc", 50, 0.05, beta=aorc_beta(50, 0.05, order=25)), 25) <= 0.05


@pytest.mark.parametrize(
    "options", [{"m0": 15}, {"pi0": 0.6, "lam": 0.9}, {"m0": 5, "order": "down"}]
)
def test_sample_size_is_the_least_that_suffices(options):
    critical = critical_values("bh", 20, 0.05)
    n = sample_size(lambda n: t_test(0.7, n), critical, 0.8, **options)
    lam = options.pop("lam", None)
    laws = [rejection_law(critical, t_test(0.7, k), **options) for k in (n - 1, n)]
    short, enough = (law.lambda_power(lam) if lam else law.average_power() for law in laws)
    assert short < 0.8 <= enough


def test_sample_size_at_its_ends():
    assert sample_size(lambda n: z_test(9, n), [0.05], 0.8, m0=0) == 1
    assert sample_size(lambda n: t_test(90, n), [0.05], 0.8, m0=0) == 2
    with pytest.raises(ValueError, match="out of reach"):
        sample_size(lambda n: t_test(1, n), [0.05], 0.8, pi0=0.5)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: reject([0.1, np.nan], [0.1, 0.2]), ValueError, r"pvalues\[1\] is NaN"),
        (lambda: reject([1.5], [0.1]), ValueError, r"pvalues\[0\] is 1.5"),
        (lambda: reject([0.1], [0.1, 0.2]), ValueError, "1 pvalues but 2"),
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
        (lambda: critical_values("sidak", 3, 0.1), ValueError, "'bh'"),
        (lambda: critical_values("bh", 3, 0.1, beta=1), TypeError, "beta"),
        (lambda: critical_values("bh", 3, 0), ValueError, "alpha"),
        (lambda: critical_values("bh", 10**13, 0.1), ProblemTooLarge, "memory"),
        (lambda: aorc_beta(10**6, 0.1), ProblemTooLarge, "operations"),
        (lambda: t_test(1, 1), ValueError, "at least 2"),
        (lambda: z_test(np.nan, 1), ValueError, "effect"),
        (lambda: z_test(1, 1, sides=3), ValueError, "sides"),
    ],
)
def test_bad_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
