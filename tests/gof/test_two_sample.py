import collections
import itertools
import math
from decimal import Decimal
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpq
from path_truth import exact_pvalue, highest, share_of_exits
from scipy import stats
from truth import assert_certified, close
from twins import fast_and_slow

from ordstat_cy import CertificateWarning, ProblemTooLarge, UsageWarning
from ordstat_cy._infra.fast_paths import reduced, switched
from ordstat_cy.gof import ks_2samp, ks_2samp_sf, ks_sf

ALTERNATIVES = ["two-sided", "less", "greater"]


def heights(labels, m, n):
    """m n (F_m - G_n) after each point of the pooled sample, whose label is 1 for an x."""
    return np.cumsum(np.where(labels, n, -m))


def test_known_values():
    assert_certified(ks_2samp([1, 2, 3], [5, 6, 7, 8]).probability, mpq(2, 35))
    assert ks_2samp_sf(0.25, 300, 400).value == close(6.9840746743790646e-10, 1e-15)
    assert ks_2samp_sf(0.1, 120, 150).value == close(0.48763706023135245, 1e-15)
    x, y = np.repeat(range(4), (42, 32, 16, 30)), np.repeat(range(4), (38, 38, 24, 50))
    assert ks_2samp(x, y).pvalue == close(0.156, 2e-3)
    x, y = np.repeat(range(4), (36, 24, 20, 40)), np.repeat(range(4), (44, 46, 20, 40))
    assert tuple(ks_2samp(x, y)) == close((0.1, 0.174950982798319), 1e-14)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_against_every_split_of_the_pooled_sample(alternative):
    rng = np.random.default_rng(0)
    for m, n, values in itertools.product((1, 2, 5), (1, 3, 6), (1, 2, 4, 1000)):
        x, y = rng.integers(values, size=m), rng.integers(values, size=n)
        pooled = np.concatenate([x, y])
        order = pooled.argsort()
        ends = np.append(np.diff(pooled[order]) > 0, True)

        def statistic(labels, ends=ends, m=m, n=n):
            return highest(heights(labels, m, n), alternative)[ends].max()

        observed = statistic(order < m)
        splits = [np.isin(range(m + n), xs) for xs in itertools.combinations(range(m + n), m)]
        truth = mpq(sum(int(statistic(labels) >= observed) for labels in splits), len(splits))
        result = ks_2samp(x, y, alternative=alternative)
        assert_certified(result.probability, truth)
        assert (result.statistic, result.n) == (observed / (m * n), (m, n))
        assert exact_pvalue(x, y, alternative) == truth


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize(("m", "n"), [(3, 700), (400, 37), (300, 420)])
@pytest.mark.parametrize("shift", [0, 1, -3, 30])
def test_against_integer_counts(alternative, m, n, shift):
    rng = np.random.default_rng(m)
    x, y = rng.normal(size=m), rng.normal(shift, size=n)
    for digits in (0, 1, 15):
        a, b = x.round(digits), y.round(digits)
        p, truth = (
            ks_2samp(a, b, alternative=alternative).probability,
            exact_pvalue(a, b, alternative),
        )
        assert_certified(p, truth)
        if truth > 0.5:
            assert p.log == close(math.log1p(-float(1 - truth)), 1e-14)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_the_statistic_is_scipys(alternative):
    rng = np.random.default_rng(1)
    for m, n, values in itertools.product((4, 30), (6, 45), (3, 12, 10**9)):
        x, y = rng.integers(values, size=m), rng.integers(values, size=n)
        ours, theirs = (f(x, y, alternative=alternative) for f in (ks_2samp, stats.ks_2samp))
        assert ours.statistic == theirs.statistic
        if values > 12:
            assert ours.pvalue == close(theirs.pvalue, 1e-10)
        # SciPy compares rounded heights, so of equal ones it may pick any.
        t = ours.statistic_location
        height = n * np.sum(x <= t) - m * np.sum(y <= t)
        assert ours.statistic_sign * height / (m * n) == ours.statistic
    x, y = rng.normal(size=31), rng.normal(size=47)
    ours, theirs = (f(x, y, alternative=alternative) for f in (ks_2samp, stats.ks_2samp))
    assert ours.statistic_location == theirs.statistic_location
    assert ours.statistic_sign == theirs.statistic_sign


@pytest.mark.parametrize("steps", [2, 150, 1000, 3000, 19_990])
def test_equal_sizes_by_reflection(steps, backend):
    """Gnedenko and Korolyuk's closed forms, in both tails."""
    n = 20_000
    every = gmpy2.comb(2 * n, n)
    one_side = ks_2samp_sf(steps / n, n, n, alternative="less")
    assert_certified(one_side, mpq(gmpy2.comb(2 * n, n - steps), every))
    if steps == 2:  # within one step of the diagonal, each pair of steps has two orders
        inside = mpq(2**n, every)
    else:
        terms = (gmpy2.comb(2 * n, n - k * steps) * (-1) ** k for k in range(1, n // steps + 1))
        inside = 1 + mpq(2 * sum(terms), every)
    assert_certified(ks_2samp_sf(steps / n, n, n), 1 - inside)


@pytest.mark.parametrize(
    ("path", "shift"),
    [("two-sample pruning", 0.05), ("two-sample pruning", 1), ("two-sample far tail", 1)],
)
@pytest.mark.parametrize("digits", [1, 15])
def test_shortcuts_change_no_bit(path, shift, digits):
    rng = np.random.default_rng(2)
    x, y = rng.normal(size=2000).round(digits), rng.normal(shift, size=7001).round(digits)

    def compute():
        found = [ks_2samp(x, y, alternative=a).probability for a in ("two-sided", "greater")]
        return [(p.mantissa, p.exponent, p.correctly_rounded) for p in found]

    fast, slow = fast_and_slow(path, compute)
    assert fast == slow


@pytest.mark.parametrize("shift", [0, 0.05, 2])
@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_long_runs_of_ties_are_jumped(shift, alternative):
    rng = np.random.default_rng(3)
    x = rng.normal(size=6000)
    y = rng.normal(-shift if alternative == "less" else shift, size=9000)
    x, y = (np.where(abs(z) < 2, (z / 2).round(), z) for z in (x, y))

    def compute():
        p = ks_2samp(x, y, alternative=alternative).probability
        return p.mantissa, p.exponent, p.correctly_rounded

    fast, slow = fast_and_slow("two-sample jump", compute)
    assert fast == slow


def test_rare_events_that_are_censored_at_the_top():
    x, y = [1, 2, 5, 7] + [99] * 1996, [3, 4, 6, 8] + [99] * 1996
    assert ks_2samp(x, y).pvalue == 0.9374374139294716
    assert ks_2samp([x, y], [y, x], axis=1).pvalue.tolist() == [0.9374374139294716] * 2


def share_of_exits_by_runs(threshold, m, n, runs, alternative):
    """As `share_of_exits`, a run of ties at a time. The last run is left out."""
    staying, k = {0: 1}, 0
    for run in runs:
        following, k = collections.Counter(), k + run
        for (i, count), more in itertools.product(staying.items(), range(run + 1)):
            following[i + more] += count * gmpy2.comb(run, more)
        staying = {
            i: count
            for i, count in following.items()
            if highest(i * n - (k - i) * m, alternative) < threshold
        }
    ways = sum(count * gmpy2.comb(m + n - k, m - i) for i, count in staying.items())
    return 1 - mpq(ways, gmpy2.comb(m + n, m))


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_a_far_tail_that_was_guessed_wrongly_is_swept_again(alternative):
    """The first run only just reaches the threshold, and the probes pass over the second."""
    n, runs = 70_000, [150, 500]
    x, y = np.repeat([0, 1, 2], [75, 325, n - 400]), np.repeat([0, 1, 2], [75, 175, n - 250])
    x, y = (y, x) if alternative == "less" else (x, y)
    with switched("two-sample far tail", True) as far_tail:
        p = ks_2samp(x, y, alternative=alternative).probability
    assert far_tail.count == 0
    assert_certified(p, share_of_exits_by_runs(150 * n, n, n, runs, alternative))


def test_a_few_points_against_very_many():
    """All six lie among the first 6 + 3600 of the pooled sample, or among the last."""
    n = 1_200_000
    truth = mpq(2 * gmpy2.comb(3606, 6), gmpy2.comb(n + 6, 6))
    assert_certified(ks_2samp_sf(0.997, 6, n), truth)


def test_a_float_counts_as_the_value_that_rounding_moved_it_from():
    assert mpq(0.1) > mpq(1, 10)
    at, beyond = (share_of_exits(height, 20, 30, "two-sided") for height in (60, 61))
    assert at > beyond
    for d in (0.1, np.float32(0.1), Decimal("0.1"), 0.095, math.nextafter(0.1, 1), 0.4 - 0.3):
        assert_certified(ks_2samp_sf(d, 20, 30), at)
    for d in (Fraction(0.1), 0.1 + 1e-13 + 1e-17):
        assert_certified(ks_2samp_sf(d, 20, 30), beyond)
    for d, expected in ((-np.inf, 1), (0, 1), (1e-300, 1), (1.5, 0), (np.inf, 0)):
        assert ks_2samp_sf(d, 20, 30).interval == (expected, expected)


def test_statistics_as_other_programs_report_them():
    assert_certified(ks_2samp_sf(0.6000000000000001, 10, 10), mpq(15, 286))
    assert_certified(ks_2samp_sf(1 + 2**-52, 3, 4), mpq(2, 35))
    rng = np.random.default_rng(0)
    for m, n in rng.integers(3, 200, (50, 2)):
        x, y = rng.random(m), rng.random(n)
        summed = np.where(np.append(x, y).argsort() < m, 1 / m, -1 / n).cumsum()  # as R does
        for d in (stats.ks_2samp(x, y, method="asymp").statistic, np.abs(summed).max()):
            assert ks_2samp_sf(d, m, n) == ks_2samp(x, y).probability


def test_a_printed_statistic_that_skips_a_step():
    for d in (0.66667, 0.667, Decimal("0.6667")):
        with pytest.warns(UsageWarning, match="rounded up for print"):
            assert_certified(ks_2samp_sf(d, 9, 5), share_of_exits(31, 9, 5, "two-sided"))
    for d in (0.67, 0.668, 0.66666):
        assert ks_2samp_sf(d, 9, 5).faithful


def test_values_count_exactly():
    big = 2**60
    assert ks_2samp([big, big + 1], [big + 2, big + 3]).pvalue == 1 / 3
    assert ks_2samp([Fraction(1, 10), -np.inf], [0.1, np.inf]).pvalue == 1 / 3
    assert ks_2samp([0.0, 0.0], [-0.0, -0.0]).statistic == 0
    assert ks_2samp([1, None, 2], [3, np.nan], nan_policy="omit") == ks_2samp([1, 2], [3])
    assert ks_2samp([1, 2], [3, np.nan], nan_policy="propagate").probability is None


def test_progress_and_interrupts(quick_polls):
    def interrupt(fraction):
        seen.append(fraction)
        if fraction > 0:
            raise KeyboardInterrupt

    seen = []
    with pytest.raises(KeyboardInterrupt):
        ks_2samp_sf(0.005, 10**6, 10**6 + 1, progress=interrupt)
    assert seen[-1] < 0.5


def test_bad_input_names_its_cause():
    for call, error, message in (
        (lambda: ks_2samp([], [1]), ValueError, "x has no observations"),
        (lambda: ks_2samp([1], [2, np.nan]), ValueError, r"y\[1\] is NaN"),
        (lambda: ks_2samp([1], "norm"), TypeError, "y must be"),
        (lambda: ks_2samp(np.eye(2), [1]), ValueError, "axis"),
        (lambda: ks_2samp([1], [2], alternative="both"), ValueError, "alternative"),
        (lambda: ks_2samp_sf(np.nan, 2, 3), ValueError, "d is NaN"),
        (lambda: ks_2samp_sf(0.5, 0, 3), ValueError, "m must be"),
        (lambda: ks_2samp_sf(0.5, 10**9, 3), ProblemTooLarge, "cannot be raised"),
        (lambda: ks_2samp_sf(0.5, 5 * 10**7, 5 * 10**7), ProblemTooLarge, "ORDSTAT_CY_MAX"),
    ):
        with pytest.raises(error, match=message):
            call()


def test_a_result_names_the_sum_that_ran():
    assert ks_2samp([[1, 2]], [[3, 4]], axis=1).probability[0].algorithm == "lattice-paths"
    assert ks_sf(0.3, 10, alternative="less").algorithm == "birnbaum-tingey"


def test_a_sweep_that_cannot_certify_says_so():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 2, 900))
    with reduced("lattice", 10), switched("two samples of one size", False):
        with pytest.warns(CertificateWarning):
            assert not ks_2samp_sf(0.05, 900, 900, alternative="less").faithful
        with pytest.warns(CertificateWarning):
            assert not ks_2samp(x, y, axis=1, alternative="less").probability.faithful
