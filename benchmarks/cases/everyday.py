"""Single tests and bands as they are often asked for. No peer gives the same results."""

from collections.abc import Iterator

import numpy as np
from contestants import Comparison, Peers, Timed, job


def one_sample(test: str, n: int, shift: float) -> Timed:
    from scipy import stats

    from ordstat_cy import gof

    x, null = np.random.default_rng(0).normal(shift / n**0.5, size=n), stats.norm(0, 1)
    return lambda: getattr(gof, test)(x, null, threads=1).probability


def two_samples(n: int, shift: float, digits: int) -> Timed:
    from ordstat_cy import gof

    x, y = np.random.default_rng(0).normal([[0], [shift]], size=(2, n)).round(digits)
    return lambda: gof.ks_2samp(x, y, threads=1).probability


def rare_events(n: int) -> Timed:
    """Both samples are censored at one value, but for a few points."""
    from ordstat_cy import gof

    x, y = np.minimum(np.random.default_rng(0).random((2, n)), 40 / n)
    return lambda: gof.ks_2samp(y[: n // 2] * (y[: n // 2] < 40 / n), x * (x < 40 / n)).probability


def band_again(n: int) -> Timed:
    from ordstat_cy import gof

    return lambda: gof.confidence_band(n, 0.05, threads=1).critical_value


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
    large = 3000 if quick else 100_000
    jobs = {
        f"{test}, n = {n}, {label}": job("everyday.one_sample", test=test, n=n, shift=shift)
        for test in ("ks_test", "berk_jones_test")
        for n in (20, 1000, large // 10, large)
        for label, shift in (("null", 0), ("a small p-value", 5))
    }
    jobs |= {
        "ks_2samp, rounded": job("everyday.two_samples", n=large, shift=0, digits=0),
        "ks_2samp, far apart": job("everyday.two_samples", n=large, shift=0.5, digits=12),
        "ks_2samp, rare events": job("everyday.rare_events", n=large),
        "the same band again": job("everyday.band_again", n=1000),
    }
    for name, ours in jobs.items():
        yield Comparison("Everyday", name, ours)
