"""Seeded identities across the public interface."""

import itertools
import math
import warnings

import cases
import numpy as np
import pytest
from scipy import stats
from truth import close

from ordstat_cy import (
    CertificateWarning,
    ProbabilityArray,
    calibrate,
    crossing_probability,
    gof,
    joint_cdf,
    joint_cdf_grad,
    joint_cdf_table,
    multitest,
    rump_k,
)


def assert_same(p, q):
    """Two faithful results for one number are equal or neighbours."""
    assert p.faithful
    assert q.faithful
    assert abs(math.ldexp(p.mantissa, min(p.exponent - q.exponent, 9)) - q.mantissa) <= 2**-53


@cases.may_look_swapped
@pytest.mark.parametrize("seed", range(24))
def test_core(seed):
    rng = np.random.default_rng(seed)
    count = 1 + seed % 3
    n = int(rng.integers(2, [5000, 260, 50][count - 1]))
    upper, lower = cases.band(rng, n, 30)
    groups = [(n, None)] if count == 1 else cases.random_groups(rng, n, count, cases.CDFS[:4])
    inside, outside = (f(upper, lower, groups=groups) for f in (joint_cdf, crossing_probability))
    assert abs(inside.value + outside.value - 1) <= 2**-52
    assert inside.k <= rump_k(*(size for size, _ in groups))
    assert_same(inside, joint_cdf(upper, lower, groups=groups[::-1]))
    one_sided = joint_cdf(upper, groups=groups)
    assert inside.interval[0] <= one_sided.interval[1]
    assert_same(one_sided, joint_cdf_table(upper, groups=groups)[(-1,) * count])
    assert_same(joint_cdf(upper, lower), joint_cdf(1 - lower[::-1], 1 - upper[::-1]))
    ranks = rng.permutation(n)[: n // 2]
    sparse = np.ones(n)
    sparse[ranks] = upper[ranks]
    assert_same(joint_cdf(upper[ranks], ranks=ranks + 1, n=n), joint_cdf(sparse))


@pytest.mark.parametrize("seed", range(12))
def test_multiple_tests(seed):
    rng = np.random.default_rng(seed)
    m = int(rng.integers(1, 200))
    critical = np.sort(rng.random(m) ** rng.choice([1, 3, 20]))
    model = {"m0": int(rng.integers(m + 1))} if seed % 2 else {"pi0": rng.random()}
    alternative = multitest.z_test(rng.normal(), 4, sides=1 + seed % 2)
    orders = (1, int(rng.integers(1, m + 1)), m)
    laws = [multitest.rejection_law(critical, alternative, order=k, **model) for k in orders]
    for law in laws:
        values, chances = law.fdp_pmf()
        assert abs(law.rejections_pmf().sum() - 1) <= 1e-14
        assert values @ chances == close(law.fdr().value, 1e-13)
        assert_same(law.fdx(0), law.fwer())
    for fewer, more in itertools.pairwise(law.average_power() for law in laws):
        assert fewer.interval[0] <= more.interval[1]


@pytest.mark.parametrize("seed", range(12))
def test_goodness_of_fit(seed):
    rng = np.random.default_rng(seed)
    x = (
        np.unique(np.ceil(rng.random(rng.integers(1, 400)) ** rng.choice([1, 1.3, 5]) * 2**40))
        / 2**40
    )
    for test in (gof.ks_test, gof.berk_jones_test, gof.higher_criticism_test):
        left, right = test(x, alternative="greater"), test(1 - x, alternative="less")
        assert abs(left.probability.log - right.probability.log) <= max(
            1e-9 * abs(right.probability.log), 1e-12
        )
        assert test(x).probability.faithful
        assert 0 < left.probability <= 1


def tied(rng, n):
    """A sample with heavy ties: coarse, rare events censored at the top, or nearly constant."""
    x, kind = rng.random(n), rng.integers(4)
    if kind == 0:
        return np.ceil(x * rng.integers(1, 12)) / 12
    if kind == 1:
        return np.where(x < rng.integers(1, 9) / n, x, 0.99)
    if kind == 2:
        return np.where(x > 1 - rng.integers(1, 9) / n, x, 0.01)
    return np.round(x ** rng.choice([0.9, 1, 3]), 2)


def calls_of_every_function(rng):
    m, n = rng.integers(1000, 4000), rng.choice([3, 40, 2000])
    x, y, side = (
        tied(rng, m),
        tied(rng, n),
        {"alternative": rng.choice(["two-sided", "less", "greater"]).item()},
    )
    both = tied(rng, 2 * m).reshape(2, -1)
    upper, lower = (np.ceil(edge * 16) / 16 for edge in cases.band(rng, m))
    d, few = rng.choice([rng.random() / 20, rng.random(), 1 / m]), rng.integers(1, m, 2)
    groups = [(m - 5, cases.jumping), (5, cases.root)]
    yield lambda: joint_cdf(upper, lower - 1 / 8)
    yield lambda: crossing_probability(upper, groups=groups)
    yield lambda: crossing_probability(lower=np.sort(both), axis=1)
    yield lambda: joint_cdf(x[:2], ranks=few % 9 + 1, groups=groups)
    yield lambda: joint_cdf_table(np.sort(x))[few[0]]
    yield lambda: joint_cdf_grad(upper).probability
    yield lambda: calibrate(lambda t: (None, lower * t), 0.05, (0, 1)).probability
    yield lambda: gof.ks_2samp(x, y, **side).probability
    yield lambda: gof.ks_2samp(*both, **side).probability
    yield lambda: gof.ks_2samp(both, y, axis=1, **side).probability
    yield lambda: gof.ks_2samp_sf(d, m, n, **side)
    yield lambda: gof.ks_sf([d, d / 2], m, **side)
    yield lambda: gof.ks_cdf(d, m, **side)
    yield lambda: gof.ks_test(np.round(4 * x), stats.randint(0, 5), **side).probability
    for test in (gof.ks_test, gof.berk_jones_test, gof.higher_criticism_test):
        yield lambda test=test: test(x, **side).probability
        yield lambda test=test: test(both, axis=1, **side).probability
    yield lambda: gof.confidence_band(m, 0.05, cdf=stats.poisson(0.01), **side).attained
    yield lambda: gof.confidence_band(m, 0.05, grid=x[:9], **side).power(cases.jumping)
    model = {"m0": m - rng.integers(40)} if rng.random() < 0.5 else {"pi0": 0.99}
    law = multitest.rejection_law(np.sort(x) / 100, cases.root, order=rng.choice([1, m]), **model)
    yield from (
        law.fdr,
        law.fwer,
        law.average_power,
        lambda: law.fdx(0.1),
        lambda: law.lambda_power(0.5),
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_probability_is_in_range_and_is_faithful_or_has_warned(seed):
    for call in calls_of_every_function(np.random.default_rng(seed)):
        with warnings.catch_warnings(record=True) as record:
            warnings.simplefilter("always")
            found = call()
        warned = any(each.category is CertificateWarning for each in record)
        for p in found if isinstance(found, ProbabilityArray) else [found]:
            assert 0 <= p.interval[0] <= p.value <= p.interval[1] <= 1
            assert p.log <= 0
            assert p.faithful or warned
