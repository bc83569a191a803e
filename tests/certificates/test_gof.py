"""The last steps of the tests' certificates."""

import math

import cases
import numpy as np
import pytest
from gmpy2 import mpq
from internals import before_rounding, unrounded
from path_truth import exact_pvalue, share_of_exits
from rank_truth import true_pvalue
from truth import birnbaum_tingey

from ordstat_cy import crossing_probability, gof
from ordstat_cy._arithmetic import OPERATION_ERROR, WideArray
from ordstat_cy._core.first_try import unrounded_sum
from ordstat_cy._infra import CallContext
from ordstat_cy._infra.fast_paths import reduced, switched
from ordstat_cy._numerics import beta
from ordstat_cy._problem import point_cuts
from ordstat_cy._problem.point_arrays import cells_between
from ordstat_cy.gof._statistics import BerkJones, HigherCriticism, higher_criticism_kernel
from ordstat_cy.gof._statistics.design import Design

pytestmark = pytest.mark.filterwarnings("ignore::ordstat_cy.CertificateWarning")

RANK_TESTS = {gof.berk_jones_test: BerkJones, gof.higher_criticism_test: HigherCriticism}
ALTERNATIVES = ["two-sided", "less", "greater"]


@pytest.mark.parametrize("d", [0.3, 0.55, 0.9])
def test_the_one_sided_sum(d):
    found = before_rounding(gof.ks_sf, d, 30, alternative="less")
    found.assert_holds(birnbaum_tingey(d, 30))
    assert found.error >= 7 * 30 * OPERATION_ERROR  # Lemma K1


def test_the_complement_of_the_one_sided_sum():
    found = before_rounding(gof.ks_cdf, 1e-6, 30, alternative="less")
    found.assert_holds(1 - birnbaum_tingey(1e-6, 30))
    assert found.result.algorithm == "birnbaum-tingey"


def test_the_overlap_of_two_sides(no_contour):
    n, d = 128, 23 / 64
    found = before_rounding(gof.ks_sf, d, n)
    assert found.result.algorithm == "birnbaum-tingey"
    found.assert_holds(crossing_probability(*cases.ks_bounds(n, d), method="exact").exact)
    n, d = 1024, 3 / 32
    found = before_rounding(gof.ks_sf, d, n)
    assert found.abs_error >= 0.99 * 2 * n * math.exp(-2 * (n - 1) * (2 * d - 1 / n) ** 2)  # K2


def test_ks_bounds_as_pairs(no_contour):
    n, d = 1024, 1 / 32  # floats hold these bounds, so the two sweeps are the same
    extra = (
        before_rounding(gof.ks_cdf, d, n).abs_error
        - unrounded_sum(n, *cases.ks_bounds(n, d), None)[2]
    )
    assert extra >= 0.99 * 3 * n * n * OPERATION_ERROR  # Lemma K3


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("bits", [4, 20, 66])
def test_two_samples_at_any_accuracy(alternative, bits):
    rng = np.random.default_rng(bits)
    for shift, digits in ((0, 9), (0.6, 9), (0.6, 0), (-1.5, 1)):
        x, y = rng.normal(size=300).round(digits), rng.normal(shift, size=220).round(digits)
        with reduced("lattice", bits + 12):
            found = before_rounding(gof.ks_2samp, x, y, alternative=alternative)
        found.assert_holds(exact_pvalue(x, y, alternative))


@switched("two samples of one size", False)
def test_the_rounding_of_the_lattice():
    with switched("two-sample pruning", False):
        found = before_rounding(gof.ks_2samp_sf, 0.1, 300, 300)
    found.assert_holds(share_of_exits(9000, 300, 300, "two-sided"))
    assert found.error >= 6 * 600 * OPERATION_ERROR + 600 * 60 * 2.0**-106  # Lemma K4


@switched("two samples of one size", False)
def test_two_sides_of_the_lattice_that_are_summed_apart():
    with switched("two-sample pruning", False), reduced("lattice", 8):
        found = before_rounding(gof.ks_2samp_sf, 0.3, 100, 100)
    truth = share_of_exits(3000, 100, 100, "two-sided")
    found.assert_holds(truth)
    assert found.value > truth * (1 + mpq(1, 2**60))


@pytest.mark.parametrize("test", RANK_TESTS)
@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("shift", [0.5, 4, -30])
def test_rank_statistics(test, alternative, shift):
    x = np.random.default_rng(1).normal(shift, size=9)
    if test(x, "norm", alternative=alternative).statistic != 1:
        found = before_rounding(test, x, "norm", alternative=alternative)
        found.assert_holds(true_pvalue(test, found.result, alternative, None))


X = np.linspace(0.001, 0.8, 9)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_rough_beta_quantiles(alternative, monkeypatch, general_engine):
    monkeypatch.setattr(beta, "TOTAL_RESIDUAL", 2.0**-20)
    found = before_rounding(
        gof.berk_jones_test, 1 - X if alternative == "less" else X, alternative=alternative
    )
    truth = true_pvalue(gof.berk_jones_test, found.result, alternative, None)
    found.assert_holds(truth)
    assert abs(found.value / truth - 1) > 2.0**-58


def test_rough_roots_of_higher_criticism(monkeypatch, general_engine):
    def too_large(*arguments, boundary=higher_criticism_kernel.boundary):
        points = boundary(*arguments)
        points[:, 0] *= np.where(points[:, 3], 1, 1 + 2.0**-40)
        return points

    assert higher_criticism_kernel.criticism_error(9) >= 16 * 9 * OPERATION_ERROR  # Lemma R4
    monkeypatch.setattr(higher_criticism_kernel, "boundary", too_large)
    monkeypatch.setattr(higher_criticism_kernel, "criticism_error", lambda n: 2 * n * 2.0**-40)
    found = before_rounding(gof.higher_criticism_test, X)
    found.assert_holds(true_pvalue(gof.higher_criticism_test, found.result, "two-sided", None))


@pytest.mark.parametrize("test", RANK_TESTS)
def test_the_engines_error_reaches_a_rank_statistic(test, monkeypatch, general_engine):
    def too_large(points, masses=point_cuts.masses_between):
        return (WideArray(masses(points), 0.0) * WideArray.of_pair(1.0, 2.0**-58, 0.0)).rows

    monkeypatch.setattr(point_cuts, "masses_between", too_large)
    monkeypatch.setattr("ordstat_cy._problem.point_arrays.OPERATION_ERROR", 2.0**-59)
    found = before_rounding(test, X)
    found.assert_holds(true_pvalue(test, found.result, "two-sided", None))


def test_the_masses_between_points():
    points = higher_criticism_kernel.boundary(9, False, 0.7, np.arange(1, 10))
    gaps = unrounded(WideArray(points[:, :3], 0.0))
    exact = np.diff(
        [0, *(1 - x if far else x for x, far in zip(gaps, points[:, 3], strict=True)), 1]
    )
    [masses] = cells_between(9, None, points, np.arange(1, 10)).masses
    assert 0 < max(abs(unrounded(masses) / exact - 1)) <= masses.error


@pytest.mark.parametrize("test", RANK_TESTS)
def test_a_boundarys_error_reaches_the_quick_route(test):
    """The same sweep is run on the same pairs, and the rest of the bound is the boundary's."""
    n, ranks = 40, np.arange(1, 11)
    x = np.linspace(0.003, 0.9, n)
    found = before_rounding(test, x, alternative="greater", ranks=ranks)
    statistic, design = RANK_TESTS[test](), Design(n, "greater", ranks)
    score = statistic.score_of(design, found.result.statistic)
    side = statistic.boundary(design, score, False, False, CallContext())
    if test is gof.berk_jones_test:  # its level is the statistic itself, not exp(-score)
        level = found.result.statistic, 0.0, 0, False
        points, log2_missed = design.laws.quantiles(level, False, 1)
        side = side._replace(points=points, log2_abs_error=log2_missed)
    own = side.error + 2.0**side.log2_abs_error
    hi, lo, ex, _ = side.points.T
    extra = found.abs_error - unrounded_sum(n, None, (hi + 1j * lo) * 2**ex, ranks)[2]
    assert extra >= (own + n * 2.0**-103) * (1 - 1e-6)  # Lemmas R3 to R5
