"""Independent truth for the tests, and the check that a result is faithful to it."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq
from scipy.special import ndtr, ndtri


def rational(x):
    return (
        Fraction(int(x.numerator), int(x.denominator)) if hasattr(x, "numerator") else Fraction(x)
    )


def close(expected, rel):
    """Equals what lies within a relative `rel`. Left to itself, pytest also allows 1e-12."""
    return pytest.approx(expected, rel=rel, abs=0)  # noqa: TID251


def uniform(t):
    return min(max(t, 0), 1)


def paper_cdf(t):
    """The p-value of a two-sided z-test with effect 1 and five observations."""
    z = ndtri(np.asarray(t, float) / 2)
    return np.minimum(ndtr(z - math.sqrt(5)) + ndtr(z + math.sqrt(5)), 1)


def samples(cuts, cdfs):
    """Each way to put one point per cdf into the cells, as (right ends of cells, probability)."""
    ends = [*sorted(set(cuts) - {math.inf}), math.inf]
    choices = []
    for cdf in cdfs:
        values = [0, *(rational(cdf(x)) if x > -math.inf else 0 for x in ends[:-1]), 1]
        masses = (b - a for a, b in itertools.pairwise(values))
        choices.append([(end, mass) for end, mass in zip(ends, masses, strict=True) if mass])
    for picks in itertools.product(*choices):
        yield [end for end, _ in picks], math.prod(mass for _, mass in picks)


def brute_force(upper=None, lower=None, groups=None, ranks=None):
    """The joint probability, by enumeration."""
    count = len(lower if upper is None else upper)
    upper = [math.inf] * count if upper is None else list(upper)
    lower = [-math.inf] * count if lower is None else list(lower)
    cdfs = [cdf or uniform for size, cdf in groups or [(count, None)] for _ in range(size)]
    limits = list(zip(ranks or range(1, count + 1), lower, upper, strict=True))
    total = Fraction(0)
    for points, chance in samples(upper + lower, cdfs):
        points.sort()
        if all(a < points[rank - 1] <= b for rank, a, b in limits):
            total += chance
    return total


def birnbaum_tingey(d, n):
    """P(D+ >= d) for 0 < d < 1."""
    d = mpq(d)
    return d * sum(
        math.comb(n, j) * (1 - d - mpq(j, n)) ** (n - j) * (d + mpq(j, n)) ** (j - 1)
        for j in range(int(n * (1 - d)) + 1)
    )


def assert_certified(result, truth):
    """Everything that the result claims holds for the exact rational."""
    truth = mpq(truth)
    assert result.faithful
    assert mpq(result.interval[0]) <= truth <= mpq(result.interval[1])
    if truth == 0:
        assert result.mantissa == 0
        return
    assert 0.5 <= result.mantissa < 1
    assert result.interval[1] - result.interval[0] <= 2 * math.ulp(result.interval[1])
    scaled = truth / mpq(2) ** result.exponent
    ours, below, above = (mpq(math.nextafter(result.mantissa, x)) for x in (result.mantissa, 0, 2))
    assert below < scaled < above
    if result.correctly_rounded:
        assert (below + ours) / 2 <= scaled <= (ours + above) / 2
