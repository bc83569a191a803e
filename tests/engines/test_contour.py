"""The KS law by a contour integral."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from gmpy2 import mpq
from internals import before_rounding
from truth import birnbaum_tingey, close
from twins import fast_and_slow

from ordstat_cy import ProblemTooLarge, gof
from ordstat_cy._engines.smirnov.contour import circle_for, unrounded_integral
from ordstat_cy._infra.fast_paths import reduced


def durbin(t, n):
    """P(D >= t / n) for a whole t, from Durbin's generating function in rationals."""
    f, g = ([mpq((j - x) ** j, math.factorial(j)) for j in range(x + 1)] for x in (t, 2 * t))
    series = []
    for m in range(n + 1):
        top = sum(f[j] * f[m - j] for j in range(max(m - t, 0), min(m, t) + 1))
        series.append(top - sum(g[j] * series[m - j] for j in range(1, min(m, 2 * t) + 1)))
    return 1 - series[n] * math.factorial(n) / mpq(n) ** n


def miss_and_bound(t, n, two_sided, truth):
    hi, lo, ex, error = unrounded_integral(n, t, two_sided)
    return abs((mpq(hi) + mpq(lo)) * mpq(2) ** int(ex) / truth - 1), error


@pytest.mark.parametrize(("t", "n"), [(36, 220), (30, 512), (60, 256), (130, 400), (27, 900)])
def test_the_enclosure_holds_the_exact_rational(backend, t, n):
    for two_sided, truth in [(False, birnbaum_tingey(mpq(t, n), n)), (True, durbin(t, n))]:
        miss, bound = miss_and_bound(t, n, two_sided, truth)
        assert miss <= bound < 2.0**-55


@pytest.mark.parametrize("bits", [16, 24, 40])
@pytest.mark.parametrize(("t", "n"), [(40, 800), (45, 300), (100, 400), (250, 1500)])
def test_few_nodes_are_charged(bits, t, n):
    with reduced("contour", bits):
        miss, bound = miss_and_bound(t, n, False, birnbaum_tingey(mpq(t, n), n))
    assert 2.0 ** (-bits - 30) < miss <= bound < 2.0 ** (4 - bits)


@pytest.mark.parametrize(("t", "n"), [(40, 2000), (300, 2000)])
@pytest.mark.parametrize("two_sided", [False, True])
def test_the_bound_on_the_nodes_is_that_of_its_lemma(t, n, two_sided):
    def height(depth):
        g = mpmath.findroot(lambda g: mpmath.log(mpmath.expm1(g) / g) - depth, 2 * depth)
        b = mpmath.exp(-t * g)
        return mpmath.exp(n * (mpmath.expm1(-depth) + depth)) * (
            2 * b / (1 - b) if two_sided else b
        )

    depth, nodes, kept, bound = circle_for(n, t, two_sided)
    fall = n * math.exp(-depth) * (1 - math.cos(2 * math.pi * kept / nodes))
    parts = [height(depth) * math.exp(-fall)]
    for other in (max(depth - nodes / n, depth / 32), depth + nodes / n):
        parts.append(height(other) / math.expm1(nodes * abs(other - depth)))
    assert bound == close(float(sum(parts)), 1e-8)


@pytest.mark.parametrize("t", [10, 16])
def test_the_other_roots_are_charged(t):
    with reduced("contour steps", 2):
        for two_sided, truth in [
            (False, birnbaum_tingey(mpq(t, 200), 200)),
            (True, durbin(t, 200)),
        ]:
            miss, bound = miss_and_bound(t, 200, two_sided, truth)
            assert 2.0**-62 < miss <= bound


def test_rounding_is_charged():
    with reduced("contour", 110):
        miss, bound = miss_and_bound(100, 1000, False, birnbaum_tingey(mpq(1, 10), 1000))
    assert miss <= bound
    assert 2.0**-96 < bound < 2.0**-84


def test_the_bound_reaches_the_result():
    found = before_rounding(gof.ks_sf, Fraction(1, 10), 400)
    found.assert_holds(durbin(40, 400))
    assert found.result.algorithm == "contour-integral"
    assert found.error == unrounded_integral(400, 40, True)[3]


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
@pytest.mark.parametrize("law", [gof.ks_sf, gof.ks_cdf])
def test_the_same_bits_as_the_sums_and_sweeps(backend, alternative, law):
    rng = np.random.default_rng(0)
    n = rng.integers(200, 3000, 14)
    d = np.exp(rng.uniform(np.log(26 / n), math.log(0.45)))
    fast, slow = fast_and_slow("contour integral", lambda: law(d, n, alternative=alternative))
    assert fast.values.tolist() == slow.values.tolist()
    assert fast.logs.tolist() == slow.logs.tolist()


def test_huge_samples():
    assert gof.ks_sf(5e-5, 10**9).value == 0.013475440664973982
    assert gof.ks_sf([5e-5], [10**9]).values.tolist() == [0.013475440664973982]
    n, x = 10**15, mpmath.mpf(1.25)
    d = float(x) / math.sqrt(n)
    shifted = x + 1 / (6 * mpmath.sqrt(n))  # the next term of the expansion is of the order 1 / n
    limit = 2 * mpmath.nsum(lambda j: (-1) ** (j - 1) * mpmath.exp(-2 * (j * shifted) ** 2), [1, 9])
    assert gof.ks_sf(d, n).value == close(float(limit), 1e-13)
    assert gof.ks_isf(float(limit), n) == close(d, 1e-13)
    assert gof.ks_sf(0.2, 10**8).faithful


def test_a_band_for_a_huge_sample():
    n = 10**10
    lower, _ = gof.band_edges(n, 0.05, [n // 2], kind="ks")
    assert gof.ks_sf(0.5 - lower[0], n).value == close(0.05, 1e-9)


@pytest.mark.parametrize(("d", "n"), [(1e-9, 10**12), (0.9, 10**12), (1e-9, 10**20)])
def test_what_it_cannot_do_is_refused(d, n):
    with pytest.raises(ProblemTooLarge):
        gof.ks_sf(d, n)
