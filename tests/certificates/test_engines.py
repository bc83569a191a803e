"""The bounds of the general engine, of the quick route and of the recursion by variable."""

import math

import cases
import numpy as np
import pytest
from gmpy2 import mpq
from internals import before_rounding, cells_of
from truth import birnbaum_tingey, close, paper_cdf
from twins import fast_and_slow

from ordstat_cy import crossing_probability, joint_cdf, joint_cdf_table
from ordstat_cy._arithmetic import OPERATION_ERROR, WideArray
from ordstat_cy._arithmetic.pair import SUM_DEPTH
from ordstat_cy._core.first_try import unrounded_sum
from ordstat_cy._engines.faithful import engine
from ordstat_cy._engines.faithful.error_bound import certified
from ordstat_cy._infra import CallContext
from ordstat_cy._infra.fast_paths import reduced, switched
from ordstat_cy._problem import grid

U = 2.0**-53
UPPER = np.arange(3, 11) / 11
GROUPS = [(5, None), (3, cases.square)]
CALLS = {
    "inside": lambda **how: joint_cdf(UPPER, groups=GROUPS, **how),
    "outside": lambda **how: crossing_probability(UPPER, groups=GROUPS, **how),
    "a rare crossing": lambda **how: crossing_probability(lower=UPPER / 2**40, **how),
    "a table": lambda **how: joint_cdf_table(UPPER, groups=GROUPS, **how)[5, 2],
    "by variable": lambda **how: joint_cdf([0.3], ranks=[2], groups=GROUPS, **how),
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("error", [0, 2.0**-60])
def test_the_error_of_the_masses_reaches_every_result(name, error, monkeypatch, general_engine):
    def too_large(positions, increments=grid.increments):
        masses = increments(positions)
        return masses * WideArray.of_pair(1.0, error, error) if error else masses

    truth = CALLS[name](method="exact").exact
    monkeypatch.setattr(grid, "increments", too_large)
    before_rounding(CALLS[name]).assert_holds(truth)


def test_each_term_of_a_sweeps_bound():
    cells, one = cells_of([0.5]), WideArray.of_floats([1.0])
    least = {"n": 0, "bits": 500, "depth": 0, "anchored_error": 0, "pruned_events": 0}

    def bound(value=one, **more):
        return certified(value, cells, **least | more, prune_bits=70)

    assert bound(WideArray(one.rows, U)).value.error >= U
    assert bound(depth=1000).value.error >= (4000 * U) ** 2  # Lemmas E1 and E4
    assert bound(anchored_error=U).value.error >= U
    assert bound(bits=60).value.error >= 9 * 2.0**-60  # Lemma E11
    assert bound(n=3).value.error >= 3 * (SUM_DEPTH + 4) * OPERATION_ERROR  # Lemma E12
    assert bound(pruned_events=4).log2_abs_error >= -68  # Lemma E13


@pytest.mark.parametrize(
    ("name", "operations"), [("inside", SUM_DEPTH), ("a rare crossing", 16), ("a table", 8)]
)
def test_the_last_sums_and_products_are_charged(name, operations, monkeypatch, general_engine):
    errors = []
    monkeypatch.setattr(engine.Engine, "times_factorials", lambda _, q: q)
    monkeypatch.setattr(
        engine, "certified", lambda q, *rest: errors.append(q.error) or certified(q, *rest)
    )
    CALLS[name]()
    assert errors[0] >= operations * OPERATION_ERROR


def anchored_error(*problem):
    ledgers, _ = engine.Engine(cells_of(*problem)).sweep_inside(math.inf, CallContext())
    return sum(ledger.anchored_error for ledger in ledgers)


def test_anchored_sums_and_deductions_are_charged():
    """Lemma E5 charges at least 4 (1 + 3)**2 u**2 for a convolution, and Lemma E17 far more."""
    walked, stepped = fast_and_slow("walks", lambda: anchored_error(*cases.ks_bounds(150, 0.1)))
    assert walked >= 150 * 64 * U * U
    assert stepped >= 150 * 64 * U * U
    problem = np.arange(1, 301) / 6000, None, [(150, None), (150, paper_cdf)]
    with switched("deductions", True) as path:
        error = anchored_error(*problem)
    assert path.count and error >= 64 * 300 * SUM_DEPTH * OPERATION_ERROR


def quick_bound(n, steps):
    """Lemmas Q1 to Q3, for steps (rate, mean before, mean after) whose weights have no rests."""

    def unit(mean):
        mantissa, exponent = math.frexp(max(2 * math.pi * (mean - 1), 1))
        bits, peak = mean * math.log2(math.e), (exponent + 2 * mantissa - 2) / 2
        power = int(bits - peak + 1.01) - bits if mean else 0
        return 2 ** math.floor(power) * (1 + power % 1)

    total = 0
    for rate, before, after in steps:
        of_weights = U * 2**-26 * (rate + 4) + 11 * U * 2**-29 + 2**-80 + 2**-84
        total += unit(before) * of_weights + unit(after) * U * 2**-26
    return total * math.sqrt(2 * math.pi * n) * (1 + 0.087 / n) + (2 * n + 2) * OPERATION_ERROR


def test_the_quick_routes_bound_is_that_of_its_lemmas():
    found = unrounded_sum(1, np.array([0.5]), None, None)[2]
    assert found == close(quick_bound(1, [(0.5, 0, 0.5), (0.5, 0.5, 1)]), 1e-12)
    found = unrounded_sum(2, None, np.array([0.125, 0.25]), None)[2]
    steps = [(0.25, 0, 0.25), (0.25, 0.25, 0.5), (1.5, 0.5, 2)]
    assert found == close(quick_bound(2, steps), 1e-12)


def test_the_rests_of_the_quick_routes_weights_are_charged():
    steps = [(0.3, 0, 0.3), (0.7, 0.3, 1)]
    assert unrounded_sum(1, np.array([0.3]), None, None)[2] > 1.01 * quick_bound(1, steps)


def test_a_quick_jump_is_charged_its_tail():
    upper = cases.ks_bounds(4000, 0.03)[0]
    jumping, stepping = fast_and_slow("quick jump", lambda: unrounded_sum(4000, upper, None, None))
    assert jumping[2] > stepping[2]


def test_narrow_windows_of_the_quick_route():
    n, d = 1024, 1 / 32
    with reduced("quick windows", 20):
        hi, lo, abs_error = unrounded_sum(n, cases.ks_bounds(n, d)[0], None, None)
    assert 2.0**-50 < abs(mpq(hi) + mpq(lo) - 1 + birnbaum_tingey(d, n)) <= abs_error


@pytest.mark.parametrize("function", [joint_cdf, crossing_probability])
def test_the_quick_routes_bound_reaches_its_result(function):
    found = before_rounding(function, UPPER)
    found.assert_holds(function(UPPER, method="exact").exact)
    assert found.abs_error == close(unrounded_sum(8, UPPER, None, None)[2], 1e-8)


def test_the_additions_by_variable_are_charged():
    found = before_rounding(joint_cdf, [0.3], ranks=[2], groups=[(300, None), (300, cases.square)])
    assert found.result.algorithm == "poisson-binomial"
    assert found.error >= 600 * 2 * OPERATION_ERROR + SUM_DEPTH * OPERATION_ERROR * 1.01  # Lemma V2
