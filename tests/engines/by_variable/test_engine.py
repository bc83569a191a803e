"""Many groups with few ranks, against brute force, Noe's recursion and closed forms."""

import math
from fractions import Fraction

import cases
import numpy as np
import pytest
from gmpy2 import mpq
from scipy import stats
from truth import assert_certified, brute_force, close
from twins import fast_and_slow

from ordstat_cy import ProblemTooLarge, crossing_probability, joint_cdf, rump_k
from ordstat_cy._engines.by_variable.chain import build_chain, choose_counters
from ordstat_cy._engines.by_variable.engine import ByVariable, ExactByVariable
from ordstat_cy._infra.progress import CallContext
from ordstat_cy._problem.parse import parse_arguments


def exponentials(n):
    return [(1, lambda t, rate=rate: -np.expm1(-rate * t)) for rate in range(1, n + 1)]


def test_reference_values():
    groups = [(1, [Fraction(i, 25)]) for i in range(1, 25)]
    exact = joint_cdf([0], ranks=[15], groups=groups)
    assert (exact.method, exact.algorithm) == ("exact", "poisson-binomial")
    assert exact.value == 0.10853534862557822
    assert_certified(joint_cdf([0], ranks=[15], groups=groups, method="faithful"), exact.exact)
    assert joint_cdf(0.002, ranks=10, groups=exponentials(100)).value == close(
        0.476216593275939, 1e-13
    )
    both = joint_cdf([0.002, 0.016], ranks=[10, 50], groups=exponentials(100))
    assert both.value == close(0.324983767446965, 1e-13)


@cases.may_look_swapped
@pytest.mark.parametrize("seed", range(25))
def test_both_number_types_against_brute_force(backend, seed):
    rng = np.random.default_rng(seed)
    groups = [(1 + (g == 0), cases.CDFS[rng.integers(6)]) for g in range(3)]
    ranks = rng.integers(1, 5, size=rng.integers(1, 4)).tolist()
    upper = cases.nasty_bounds(rng, 4)[np.array(ranks) - 1]
    lower = upper * rng.choice([0.5, 1e-200])
    for bounds in ((upper, None), (None, lower), (upper, lower)):
        truth = brute_force(*bounds, groups, ranks)
        assert_certified(joint_cdf(*bounds, groups=groups, ranks=ranks), truth)
        assert_certified(crossing_probability(*bounds, groups=groups, ranks=ranks), 1 - truth)
        if truth:
            parsed = parse_arguments(*bounds, None, groups, ranks, None)
            route = ExactByVariable(parsed.bounds.grid(parsed.sizes, parsed.ranks))
            assert route.probability(CallContext()) == truth


@pytest.mark.parametrize("ranks", [[1], [12], [-1, -2, -3], [2, -2], [3, 11, 20]])
@pytest.mark.parametrize("function", [joint_cdf, crossing_probability])
def test_noes_recursion_agrees(backend, function, ranks):
    groups = [(7, None), (5, cases.root), (6, cases.square), (6, cases.late)]
    middle = np.array(ranks) % 25 / 25

    def results():
        sides = (middle + 0.03, None), (None, middle - 0.03), (middle + 0.1, middle / 2)
        return [function(*bounds, groups=groups, ranks=ranks) for bounds in sides]

    fast, slow = fast_and_slow("by variable", results)
    assert [(p.value, p.faithful) for p in fast] == [(p.value, True) for p in slow]
    assert [p.log for p in fast] == close([p.log for p in slow], 1e-15)
    assert {p.algorithm for p in slow} == {"noe"}
    assert all(0 < p.k <= rump_k(7, 5, 6, 6) for p in fast)


def test_the_unrounded_sums_are_within_their_bound(backend):
    rng = np.random.default_rng(0)
    groups = [(1, np.sort(rng.random(2) ** 9)) for _ in range(40)]
    parsed = parse_arguments([1, 2], None, None, groups, [9, 20], None)
    grid = parsed.bounds.grid(parsed.sizes, parsed.ranks)
    truth = ExactByVariable(grid).probability(CallContext())
    sums = ByVariable(grid).inside_and_outside(CallContext())
    for found, exact in zip(sums, (truth, 1 - truth), strict=True):
        hi, lo, ex = found.value.rows[0].tolist()
        assert (
            abs((mpq(hi) + mpq(lo)) * mpq(2) ** int(ex) / exact - 1) <= found.value.error < 2.0**-85
        )


def test_any_number_of_groups_in_any_tail():
    chances = 2.0 ** -np.arange(1, 201)
    groups = [(1, [p]) for p in chances]
    assert_certified(joint_cdf([0], ranks=[-1], groups=groups), mpq(1, 2 ** (100 * 201)))
    all_fail = math.prod(1 - mpq(p) for p in chances)
    assert_certified(crossing_probability([0], ranks=[1], groups=groups), all_fail)
    assert_certified(joint_cdf(lower=[0], ranks=[1], groups=groups), all_fail)
    assert joint_cdf([0], ranks=[1], groups=[(50, [1 - 2.0**-10])] * 40).log10 == 0


def test_the_top_three_of_many_are_those_of_one_large_group():
    upper, ranks = np.array([0.9999, 0.9998, 0.9996]), [-1, -2, -3]
    many = joint_cdf(upper, ranks=ranks, groups=[(1, upper)] * 10_000)
    assert (many, many.algorithm) == (joint_cdf(upper, ranks=ranks, n=10_000), "poisson-binomial")


@pytest.mark.skipif(not hasattr(stats, "poisson_binom"), reason="new in SciPy 1.15")
def test_one_rank_is_a_poisson_binomial_tail():
    chances = np.random.default_rng(1).random(300)
    found = joint_cdf(0, ranks=140, groups=[(1, p) for p in chances])
    assert found.value == close(stats.poisson_binom.sf(139, chances), 1e-12)


def test_values_read_at_once_are_those_read_one_by_one():
    rng = np.random.default_rng(2)
    groups = [(g % 3, np.sort(rng.random(3))[[2, 0, 1, 1]]) for g in range(40)]
    fast, slow = fast_and_slow(
        "tabulated groups", lambda: joint_cdf([3, 1, 2, 2], ranks=[30, 5, 14, 15], groups=groups)
    )
    assert fast.__getstate__() == slow.__getstate__()
    for bad, message in (
        ([0.5, 0.4], "must not decrease"),
        ([0.5, 2.0], "outside"),
        ([0.5], "1 val"),
    ):
        with pytest.raises(ValueError, match=rf"groups\[1\] cdf.*{message}"):
            joint_cdf([1, 2], ranks=[1, 2], groups=[(1, [0.1, 0.2]), (1, bad)])


@pytest.mark.parametrize(("upper", "cdf"), [([0.1, 0.2], 0.3), ([0.1, 0.2], [0.3, True])])
def test_what_is_no_cdf_is_refused_however_it_is_read(upper, cdf):
    with pytest.raises(TypeError, match=r"groups\[0\] cdf"):
        joint_cdf(upper, groups=[(1, cdf), (1, 0.5 if cdf == 0.3 else [0.5, 0.6])])


def test_the_estimate_counts_the_states():
    counters = choose_counters(30, np.array([0, 2, 2, 5, 26, 30]), np.array([0, 7, 9, 30, 30, 30]))
    assert counters.state_count() == len(build_chain(counters, 5).succeeds)


def test_large_groups_keep_to_noe_and_too_many_ranks_are_refused():
    upper = np.arange(1, 8) / 8
    large = joint_cdf(upper, ranks=400 * upper, groups=[(200, None), (200, cases.root)])
    assert large.algorithm == "noe"
    for method in ("faithful", "exact"):
        with pytest.raises(ProblemTooLarge, match=r"Fewer ranks|exact method"):
            joint_cdf(upper, ranks=4000 * upper, groups=[(100, None)] * 40, method=method)


@pytest.mark.parametrize(("method", "n"), [("faithful", 30_000), ("exact", 300)])
def test_progress_can_stop_the_work(quick_polls, method, n):
    def stop(fraction):
        if 0 < fraction < 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        joint_cdf(0.5, ranks=n // 2, groups=[(1, 0.5)] * n, method=method, progress=stop)
