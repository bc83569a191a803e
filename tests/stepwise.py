"""Independent truth for stepwise tests: the rule as it is defined, enumeration and simulation."""

import collections
import math
from fractions import Fraction

import numpy as np
from scipy import special
from truth import samples, uniform


def rejections(p, critical, order):
    """The step-up-down rule, as it is defined."""
    passes = [x <= t for x, t in zip(sorted(p), critical, strict=True)]
    if passes[order - 1]:
        return max(k for k in range(order, len(p) + 1) if all(passes[order - 1 : k]))
    return max((k for k in range(1, order) if passes[k - 1]), default=0)


def enumerated(critical, cdf, order, m0=None, pi0=None):
    """The law of (V, R, M1)."""
    m, law = len(critical), collections.defaultdict(Fraction)
    for nulls in range(m + 1) if m0 is None else [m0]:
        weight = math.comb(m, nulls) * pi0**nulls * (1 - pi0) ** (m - nulls) if m0 is None else 1
        for p, chance in samples(critical, [uniform] * nulls + [cdf] * (m - nulls)):
            r = rejections(p, critical, order)
            v = sum(r > 0 and x <= critical[r - 1] for x in p[:nulls])
            law[v, r, m - nulls] += weight * chance
    return {key: chance for key, chance in law.items() if chance}


def simulated(critical, shifts, sides, rho, order, *, m0=None, pi0=None, replicates=40_000):
    """V, R and M1 in studies of correlated z-tests, whose effects are drawn from the shifts."""
    rng, m = np.random.default_rng(7), len(critical)
    shape = replicates, m
    false = np.broadcast_to(np.arange(m) >= m0, shape) if pi0 is None else rng.random(shape) > pi0
    z = math.sqrt(rho) * rng.normal(size=(replicates, 1)) + math.sqrt(1 - rho) * rng.normal(
        size=shape
    )
    z += false * rng.choice(shifts, shape)
    p = special.ndtr(-z) if sides == 1 else 2 * special.ndtr(-np.abs(z))
    passes, ranks = np.sort(p, axis=1) <= np.asarray(critical), np.arange(1, m + 1)
    down = order - 1 + np.cumprod(passes[:, order - 1 :], axis=1).sum(axis=1)
    r = np.where(passes[:, order - 1], down, (passes * ranks)[:, :order].max(axis=1))
    rejected = p <= np.append(-1, critical)[r, None]
    return (rejected & ~false).sum(axis=1), r, false.sum(axis=1)
