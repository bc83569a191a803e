"""Small crossing probabilities as sums of first exits."""

import math

import numpy as np
import pytest
from gmpy2 import mpq
from internals import before_rounding
from rank_truth import true_pvalue
from scipy import special
from truth import assert_certified, birnbaum_tingey
from twins import fast_and_slow

from ordstat_cy import crossing_probability, gof, joint_cdf
from ordstat_cy._core.first_try import unrounded_exits
from ordstat_cy._infra.fast_paths import reduced, switched

SIDES = {"upper": (1, 0), "lower": (0, 1), "both": (1, 1)}


def beta_bounds(n, level, sides="both", ranks=None):
    """With few enough bits that 1 minus each lower bound is a float, unless it is tiny."""
    i = np.arange(1, n + 1)
    lower = special.betaincinv(i, n + 1 - i, level)
    lower = np.where(lower > 2.0**-50, np.round(lower * 2.0**52) / 2.0**52, lower)
    kept = slice(None) if ranks is None else ranks - 1
    both = 1 - lower[::-1], lower
    return [side[kept] if has else None for side, has in zip(both, SIDES[sides], strict=True)]


def exact(n, upper, lower, ranks=None):
    size = {} if ranks is None else {"ranks": ranks, "n": n}
    return crossing_probability(upper, lower, method="exact", **size).exact


def miss_and_bound(truth, *event):
    hi, lo, ex, error, abs_error = unrounded_exits(*event)
    miss = abs((mpq(hi) + mpq(lo)) * mpq(2) ** int(ex) / truth - 1)
    return miss, error + mpq(abs_error) / truth


@pytest.mark.parametrize("sides", SIDES)
@pytest.mark.parametrize(
    ("n", "level"), [(1, 1e-9), (7, 0.01), (48, 1e-12), (49, 1e-7), (90, 1e-3)]
)
def test_the_enclosure_holds_the_exact_rational(backend, sides, n, level):
    bounds = beta_bounds(n, level, sides)
    truth = exact(n, *bounds)
    for is_symmetric in {False, sides == "both"}:
        miss, bound = miss_and_bound(truth, n, *bounds, None, is_symmetric)
        assert miss <= bound < 2.0**-60


@pytest.mark.parametrize("level", [1e-30, 1e-120, 1e-240])
@pytest.mark.parametrize("n", [5, 60])
def test_the_far_tail(backend, n, level):
    i = np.arange(1, n + 1)
    bounds = None, (level / special.comb(n, i)) ** (1 / i)
    miss, bound = miss_and_bound(exact(n, *bounds), n, *bounds, None)
    assert miss <= bound < 2.0**-60


@pytest.mark.parametrize("seed", range(40))
def test_ties_gaps_and_unsorted_bounds(seed):
    rng = np.random.default_rng(seed)
    n, sides = int(rng.integers(2, 110)), list(SIDES)[seed % 3]
    ranks = np.sort(rng.integers(1, n + 1, rng.integers(1, n + 1)))
    upper, lower = beta_bounds(n, 10 ** rng.uniform(-13, -2), sides, ranks)
    grid, noise = 2 ** rng.integers(4, 30), rng.choice([0, 0.2]) * rng.random(len(ranks))
    upper = None if upper is None else np.ceil((upper + noise) * grid) / grid
    lower = None if lower is None else np.floor((lower - noise) * grid) / grid
    truth = exact(n, upper, lower, ranks)
    if truth:
        miss, bound = miss_and_bound(truth, n, upper, lower, ranks)
        assert miss <= bound
    assert_certified(crossing_probability(upper, lower, ranks=ranks, n=n), truth)
    assert_certified(joint_cdf(upper, lower, ranks=ranks, n=n), 1 - truth)


@pytest.mark.parametrize(
    ("accuracy", "sides", "is_symmetric"),
    [
        *(("exit steps", sides, False) for sides in SIDES),
        ("exit steps", "both", True),
        ("exit windows", "upper", False),
        ("exit windows", "both", False),
        ("exit windows", "both", True),
    ],
)
def test_rough_sweeps_are_charged(accuracy, sides, is_symmetric):
    n = 160
    ranks = np.array([1, 2, 80, 81, 159, 160]) if accuracy == "exit windows" else None
    bounds = beta_bounds(n, 1e-4, sides, ranks)
    with reduced(accuracy, 8):
        miss, bound = miss_and_bound(exact(n, *bounds, ranks), n, *bounds, ranks, is_symmetric)
    assert 2.0**-62 < miss <= bound < 2.0**-3


def test_half_a_sweep_is_charged_for_the_exits_of_both_halves():
    with reduced("exit steps", 20):
        assert 2.0**-22 < unrounded_exits(160, *beta_bounds(160, 1e-4), None, True)[3] < 2.0**-19


@pytest.mark.parametrize("sides", ["upper", "lower"])
def test_windows_on_an_open_side_are_charged_as_a_share(sides):
    with reduced("exit windows", 20), switched("dropped bounds", False):
        *_, error, abs_error = unrounded_exits(400, *beta_bounds(400, 1e-9, sides), None)
    assert 2.0**-22 < error < 2.0**-19 and abs_error < 2.0**-45


def test_rounding_is_charged():
    with reduced("exit steps", 100):
        assert unrounded_exits(2, None, np.array([1e-9, 1e-4]), None)[3] >= 3 * 2.0**-87


def criticism_bounds(n, score):
    i = np.arange(1, n + 1)
    return 2 * i * i / (n * (2 * i + score * (score + np.sqrt(score**2 + 4 * i * (n - i) / n))))


@pytest.mark.parametrize("bits", [10, 68])
@pytest.mark.parametrize("mirror", [False, True])
def test_dropped_bounds_are_charged(bits, mirror):
    lower = criticism_bounds(100, 30 if bits == 68 else 12)
    bounds = (1 - lower[::-1], None) if mirror else (None, lower)
    truth = exact(100, *bounds)
    with reduced("exit windows", bits):
        fast, slow = fast_and_slow(
            "dropped bounds", lambda: miss_and_bound(truth, 100, *bounds, None)
        )
    assert slow[0] <= slow[1] and fast[0] <= fast[1]
    assert bits == 68 or fast[0] > 2.0**-55


def test_a_long_sweep_against_birnbaum_and_tingey(backend):
    n, d = 1024, 1 / 8
    upper = np.arange(n) / n + d
    miss, bound = miss_and_bound(birnbaum_tingey(d, n), n, upper, None, None)
    assert miss <= bound < 2.0**-60


def bits(p):
    return p.mantissa, p.exponent, p.log, p.correctly_rounded


@pytest.mark.parametrize("n", [10, 300, 3000])
@pytest.mark.parametrize("function", [crossing_probability, joint_cdf])
def test_the_same_bits_as_the_general_engine(backend, n, function):
    bounds = beta_bounds(n, 1e-9)
    fast, slow = fast_and_slow("first exits", lambda: function(*bounds))
    assert bits(fast) == bits(slow)


@pytest.mark.parametrize("test", [gof.berk_jones_test, gof.higher_criticism_test])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("shift", [3, 9, 25])
def test_the_tests_are_certified_in_either_tail(test, alternative, shift):
    x = np.random.default_rng(0).normal(size=9)
    x[0] = shift if alternative == "less" else -shift
    with switched("first exits", True) as path:
        found = before_rounding(test, x, "norm", alternative=alternative)
    found.assert_holds(true_pvalue(test, found.result, alternative, None))
    assert path.count or shift == 3


@pytest.mark.parametrize("n", [8, 9, 100, 1501])
@pytest.mark.parametrize("test", [gof.ks_test, gof.berk_jones_test, gof.higher_criticism_test])
def test_half_a_sweep_has_the_bits_of_a_whole(backend, test, n, no_contour):
    x = (np.arange(n) + 0.5) / n * max(1 - 2.4 / math.sqrt(n), 0.52)
    x[0] = 1e-7 / n
    if test is gof.ks_test and n < 10:
        x /= 9
    with switched("Birnbaum-Tingey sum", False):
        fast, slow = fast_and_slow("half sweep", lambda: test(x).probability)
    assert bits(fast) == bits(slow)


@pytest.mark.parametrize("alternative", ["less", "greater"])
@pytest.mark.parametrize("ranks", [None, (2, -2)])
def test_higher_criticism_needs_only_its_outer_ranks(alternative, ranks):
    x = (np.arange(2000) + 0.5) / 2000
    x[:2] = 2.0**-27, 2.0**-26
    x = 1 - x if alternative == "less" else x
    options = {"alternative": alternative, "ranks": ranks}
    fast, slow = fast_and_slow("outer ranks", lambda: gof.higher_criticism_test(x, **options))
    assert bits(fast.probability) == bits(slow.probability)


def test_the_inner_ranks_are_charged():
    x = (np.arange(2000) + 0.5) / 2000
    x[0] = 2.0**-27
    with reduced("outer ranks", 62):
        found = before_rounding(gof.higher_criticism_test, x, alternative="greater")
    assert found.abs_error >= 2.0**-62 / found.result.statistic**2  # Lemma R7


def test_the_error_of_a_boundary_reaches_the_exits():
    n, x = 40, (np.arange(40) + 0.5) / 40
    x[0] = 1e-10
    with reduced("exit steps", 90):
        assert before_rounding(gof.berk_jones_test, x, alternative="greater").error > 2.0**-81
        found = before_rounding(gof.higher_criticism_test, x, ranks=(1, -2))
    assert found.abs_error >= 39 * n * 2.0**-105  # Lemma R5


@pytest.mark.parametrize("test", [gof.ks_test, gof.berk_jones_test, gof.higher_criticism_test])
def test_a_batch_of_small_pvalues_stays_in_compiled_code(test):
    x = np.random.default_rng(0).random((30, 40)) ** 5
    with switched("small test", True) as path:
        batch = test(x, axis=1)
    assert path.count == 30 and np.median(batch.pvalue) < 1e-5
    with switched("quick route", False):
        assert test(x, axis=1).pvalue.tolist() == batch.pvalue.tolist()


@pytest.mark.parametrize("kind", ["ell", "higher-criticism"])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_a_search_for_a_small_level(kind, alternative):
    with switched("remembered critical scores", False):
        fast, slow = fast_and_slow(
            "first exits",
            lambda: gof.confidence_band(70, 1e-12, kind=kind, alternative=alternative),
        )
    assert fast.critical_value == slow.critical_value
