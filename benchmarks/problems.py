"""The inputs that the benchmark times."""

import math
from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import NDArray

import ordstat_cy
from ordstat_cy.multitest import z_test

Floats = NDArray[np.float64]
PAPER_CDF = z_test(1, 5).cdf  # without its upper tail, so that we and the peers get the same values
SHAPES = ("smooth", "random", "clustered", "flat runs")


def linear(n: int) -> Floats:
    """The paper's bounds, b_i = 0.05 i / n."""
    return 0.05 * np.arange(1, n + 1) / n


def two_groups(size: int) -> tuple[Floats, list[tuple[int, object]]]:
    return linear(2 * size), [(size, None), (size, PAPER_CDF)]


def beta_bounds(n: int, level: float) -> tuple[Floats, Floats]:
    """Upper and lower bounds that each rank crosses with about this chance."""
    i = np.arange(1, n + 1)
    lower = scipy.special.betaincinv(i, n + 1 - i, level)
    return 1 - lower[::-1], lower


def band(n: int, sides: int, shape: str = "smooth", width: float = 1.2) -> tuple[Floats, ...]:
    """Upper and, for two sides, lower bounds at d = width / sqrt(n). "smooth" gives KS bounds.

    "berk-jones" gives beta quantiles at a local level of 1e-3 instead, which two sides share.
    """
    if shape == "berk-jones":
        return beta_bounds(n, 1e-3 / sides)[:sides]
    rng = np.random.default_rng(0)
    centre, d = np.arange(n) / n, width / math.sqrt(n)
    if shape == "random":
        centre = np.sort(rng.random(n))
    elif shape == "clustered":  # 30 bounds within 1e-12 of each other, and then a gap
        centre = np.arange(n) // 30 * 30 / n + np.arange(n) % 30 * 3e-14
    elif shape == "flat runs":
        run = max(math.isqrt(n) // 2, 1)
        centre = np.arange(n) // run * run / n
    return (np.minimum(centre + d, 1), np.maximum(centre + 1 / n - d, 0))[:sides]


def exact_band(n: int, sides: int, shape: str) -> Callable[[], object]:
    """The exact probability of `band`, computed when it is asked for."""
    return lambda: ordstat_cy.joint_cdf(*band(n, sides, shape), method="exact").exact
