"""The derivatives of the joint probability, against exact differences and closed forms."""

import contextlib
import math
import pickle
import statistics

import cases
import numpy as np
import pytest
from gmpy2 import mpq
from scipy import stats
from truth import close
from twins import fast_and_slow

from ordstat_cy import joint_cdf, joint_cdf_grad
from ordstat_cy._infra.fast_paths import switched

STEP = mpq(1, 2**1500)  # far below every gap between floats


def exact_differences(upper, lower, **options):
    """Each bound is loosened by STEP, which leaves an error of that order."""
    sides = [None if side is None else [mpq(x) for x in side] for side in (upper, lower)]
    base, found = joint_cdf(*sides, method="exact", **options).exact, []
    for side, step in zip(sides, (STEP, -STEP), strict=True):
        found.append(None if side is None else [])
        for i in range(len(side or ())):
            side[i] += step
            found[-1].append((joint_cdf(*sides, method="exact", **options).exact - base) / step)
            side[i] -= step
    return base, found


@pytest.fixture(params=["quick first", "general"])
def route(request):
    with (
        switched("quick gradient", False)
        if request.param == "general"
        else contextlib.nullcontext()
    ):
        yield


def test_reference_value(route):
    probability, upper, lower = joint_cdf_grad(lower=[0.1, 0.3, 0.5])
    assert (probability.value, upper) == (121 / 200, None)
    assert lower.tolist() == close([-1.35, -0.6, -0.36], 1e-15)


@cases.may_look_swapped
@pytest.mark.parametrize("seed", range(30))
def test_ties_unsorted_bounds_and_ranks_against_exact_differences(route, seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 7))
    options = {"ranks": rng.permutation(n + 2)[:n] + 1, "n": n + 2} if seed % 3 == 0 else {}
    upper, lower = rng.integers(3, 10, n) / 8, rng.integers(-1, 4, n) / 8
    if seed % 5 == 1:
        upper, lower = np.sort(rng.random(n)) * 1e-30, np.sort(rng.random(n)) * 1e-90
    for bounds in ((upper, None), (None, lower), (upper, lower)):
        truth, derivatives = exact_differences(*bounds, **options)
        for log in (False, True)[: 1 + bool(truth)]:
            found = joint_cdf_grad(*bounds, log=log, **options)
            assert found.probability.value == float(truth)
            for ours, exact in zip(found[1:], derivatives, strict=True):
                expected = [float(x / truth**log) if truth else 0 for x in exact or ()]
                assert ours is exact is None or ours.tolist() == close(expected, 1e-14)


@pytest.mark.parametrize(("n", "slope"), [(3000, 2.0**-1000), (20_000, 2.0**-15)])
def test_a_line_far_below_the_range_of_floats(n, slope):
    """P = c**n (n + 1)**(n - 1) for the bounds c i, and each derivative is Abel's term."""
    found = joint_cdf_grad(slope * np.arange(1, n + 1), log=True)
    assert found.probability.value == 0
    for k in (1, 2, n // 2, n):
        before, after = mpq(k) ** (k - 2), mpq(n - k + 1) ** (n - k - 1)
        exact = n * math.comb(n - 1, k - 1) * before * after / mpq(n + 1) ** (n - 1) / mpq(slope)
        assert found.upper[k - 1] == close(float(exact), 1e-14)


def test_derivatives_far_smaller_than_the_probability():
    """The first upper bound binds only if all the other points lie beyond it and obey theirs."""
    n = 2**14
    upper = np.minimum(np.arange(n) / n + 2.0**-5, 1)
    rest = [(mpq(b) - mpq(upper[0])) / (1 - mpq(upper[0])) for b in upper[1:]]
    log = joint_cdf(rest, method="faithful").log + (n - 1) * math.log1p(-upper[0]) + math.log(n)
    assert -600 < log < -500
    assert math.log(joint_cdf_grad(upper).upper[0]) == close(log, 1e-15)


@pytest.mark.parametrize("n", [60, 700])
def test_the_quick_route_agrees_with_the_general_engine(backend, n):
    i = np.arange(1, n + 1)
    bounds = stats.beta.isf(1e-3, i, n + 1 - i), stats.beta.ppf(1e-3, i, n + 1 - i)
    for sides in (bounds, (bounds[0], None), (None, bounds[1])):
        fast, slow = fast_and_slow("quick gradient", lambda sides=sides: joint_cdf_grad(*sides))
        assert fast.probability == slow.probability == joint_cdf(*sides)
        for ours, theirs in zip(fast[1:], slow[1:], strict=True):
            assert ours is theirs is None or ours.tolist() == close(theirs.tolist(), 2e-15)


def test_a_distribution_multiplies_by_its_density(route):
    upper, lower = np.array([0.5, 1, np.inf]), np.array([-np.inf, -1, 0.25])
    uniform = joint_cdf_grad(stats.norm.cdf(upper), stats.norm.cdf(lower))
    for cdf in (stats.norm(), "norm", stats.norm.cdf, statistics.NormalDist()):
        found = joint_cdf_grad(upper, lower, cdf=cdf)
        assert found.upper.tolist() == close(
            (uniform.upper * stats.norm.pdf(upper)).tolist(), 1e-14
        )
        assert found.lower.tolist() == close(
            (uniform.lower * stats.norm.pdf(lower)).tolist(), 1e-14
        )
    assert joint_cdf_grad([10], cdf=stats.norm().cdf).upper[0] == close(stats.norm.pdf(10), 1e-14)
    far = joint_cdf_grad(lower=30, n=5, cdf=stats.norm(), log=True)
    assert float(far.lower) == close(-5 * stats.norm.pdf(30) / stats.norm.sf(30), 1e-14)


def test_equal_bounds_on_one_rank_share_one_derivative():
    assert joint_cdf_grad([0.5, 0.5], ranks=[-1, 2], n=2).upper.sum() == 1


def test_the_result_is_stored_and_fixed():
    found = pickle.loads(pickle.dumps(joint_cdf_grad([0.25, 0.5])))
    assert (found.upper.tolist(), found.upper.flags.writeable) == ([0.5, 0.5], False)
    assert tuple(joint_cdf_grad()) == (1, None, None)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"cdf": np.sqrt}, TypeError, "with a pdf"),
        ({"cdf": stats.poisson(1)}, TypeError, "with a pdf"),
        ({"upper": [0.0], "log": True}, ValueError, "probability is 0"),
        ({"log": "yes"}, TypeError, "log must be"),
    ],
)
def test_bad_input_names_its_cause(arguments, error, message):
    with pytest.raises(error, match=message):
        joint_cdf_grad(**{"upper": [0.5]} | arguments)
