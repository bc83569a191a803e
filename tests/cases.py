"""Seeded bounds and cdfs, ordinary and nasty."""

import numpy as np
import pytest

# Random bounds can put every upper one below its lower one.
may_look_swapped = pytest.mark.filterwarnings("ignore:no upper bound:ordstat_cy.UsageWarning")

NASTY = [0.0, 1.0, 5e-324, 1e-310, 1e-300, 2e-300, 1e-17, 0.5, 0.5 + 2**-53, 1 - 2**-53]


def square(t):
    return np.square(np.clip(t, 0, 1))


def root(t):
    return np.sqrt(np.clip(t, 0, 1))


def flat(t):
    """No mass between 1/4 and 3/4."""
    return 2 * np.clip(t, 0, 0.25) + 2 * (np.clip(t, 0.75, 1) - 0.75)


def jumping(t):
    return np.floor(4 * np.clip(t, 0, 1)) / 4


def late(t):
    return np.clip(2 * np.asarray(t, float) - 1, 0, 1)


CDFS = [None, square, root, flat, jumping, late]


def coarse(cdf, bits=12):
    """The cdf with short values, which keep exact arithmetic quick."""
    return lambda t: np.floor(np.asarray(cdf(t)) * 2**bits) / 2**bits


def nasty_bounds(rng, n):
    kind = rng.integers(6)
    bounds = np.sort(rng.random(n))
    if kind == 1:
        bounds = np.sort(rng.choice(NASTY, n))
    elif kind == 2:
        bounds = np.ceil(bounds * 4) / 4
    elif kind == 3:
        bounds = np.sort(rng.choice(rng.random(3), n) * (1 + rng.integers(4, size=n) * 2.0**-52))
    elif kind == 4:
        bounds = np.cumsum(rng.choice([1e-300, 0, 1e-300, 1 / n], n))
    elif kind == 5:
        bounds = np.where(rng.random(n) < 0.2, rng.choice(NASTY[1:], n), rng.permutation(bounds))
    return bounds


def random_groups(rng, n, count, cdfs=CDFS):
    sizes = rng.multinomial(n, rng.dirichlet(np.ones(count)))
    return [(int(size), cdfs[rng.integers(len(cdfs))]) for size in sizes]


def band(rng, n, bits=10):
    """Upper and lower bounds on a grid of 2**-bits, of many shapes and widths."""
    centre = (np.arange(n) + 0.5) / n
    kind = rng.integers(5)
    if kind == 1:
        centre = np.sort(rng.random(n))
    elif kind == 2:
        centre = centre ** rng.choice([0.3, 0.7, 1.5, 3])
    elif kind == 3:
        centre = np.sort(rng.choice(rng.random(12), n) + rng.random(n) / 100)
    widths = rng.choice([0.5, 1.2, 2, 4, 8], 2) / np.sqrt(n)
    upper, lower = np.clip(centre + widths[0], 0, 1), np.clip(centre - widths[1], 0, 1)
    if kind == 4:
        upper, lower = upper / 3, lower / 3
    return np.ceil(upper * 2**bits) / 2**bits, np.floor(lower * 2**bits) / 2**bits


def ks_bounds(n, d):
    i = np.arange(1, n + 1)
    return np.minimum(1, (i - 1) / n + d), np.maximum(0, i / n - d)
