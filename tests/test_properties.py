"""Seeded identities across the public interface."""

import itertools
import math

import cases
import numpy as np
import pytest
from truth import close

from ordstat_cy import crossing_probability, gof, joint_cdf, joint_cdf_table, multitest, rump_k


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
