"""The goodness-of-fit tests against SciPy's, and local levels against qqconf's search."""

from collections.abc import Iterator

import numpy as np
from contestants import Comparison, Peers, Timed, job

SAMPLE_SIZE = 50


def ks_sf(n: int) -> Timed:
    from ordstat_cy import gof

    d = 1.2 / n**0.5
    return lambda: gof.ks_sf(d, n, alternative="greater", threads=1)


def ksone_sf(n: int) -> Timed:
    from scipy import stats

    d = 1.2 / n**0.5
    return lambda: stats.ksone.sf(d, n)


def null_samples(count: int) -> np.ndarray:
    return np.random.default_rng(0).random((count, SAMPLE_SIZE))


def batch(test: str, alternative: str, count: int) -> Timed:
    from ordstat_cy import gof

    x, function = null_samples(count), getattr(gof, test)
    return lambda: function(x, alternative=alternative, axis=1, threads=2).pvalue[0]


def ks_1samp(count: int) -> Timed:
    from scipy import stats

    x = null_samples(count)
    return lambda: stats.ks_1samp(x, stats.uniform.cdf, axis=1).pvalue[0]


def two_samples(m: int, n: int) -> tuple[np.ndarray, np.ndarray]:
    """They differ by just enough for a p-value of some per cent."""
    shift = 1.3 * (1 / m + 1 / n) ** 0.5
    return (np.arange(m) + 0.5) / m, (np.arange(n) + 0.4) / n + shift


def ks_2samp(m: int, n: int) -> Timed:
    from ordstat_cy import gof

    x, y = two_samples(m, n)
    return lambda: gof.ks_2samp(x, y, threads=1).probability


def scipy_ks_2samp(m: int, n: int) -> Timed:
    from scipy import stats

    x, y = two_samples(m, n)
    return lambda: stats.ks_2samp(x, y, method="exact").pvalue


def local_level(n: int) -> Timed:
    from ordstat_cy import gof

    return lambda: gof.local_level(n, 0.1, threads=1)


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
    for n in (100,) if quick else (100, 1000, 10_000, 100_000):
        rival = job("tests.ksone_sf", name="ksone.sf", n=n)
        yield Comparison(
            "Tests", f"one-sided ks_sf, n = {n}", job("tests.ks_sf", n=n), [rival], target=3
        )

    count = 20 if quick else 2000
    rival = job("tests.ks_1samp", name="ks_1samp(axis=1)", count=count)
    targets = {("ks_test", "two-sided"): 30, ("berk_jones_test", "greater"): 15}
    for (test, alternative), target in targets.items():
        ours = job("tests.batch", test=test, alternative=alternative, count=count)
        case = f"{test}, {alternative}, {count} samples of {SAMPLE_SIZE}, two threads"
        yield Comparison("Tests", case, ours, [rival], target=target)

    # SciPy's exact method needs lcm(m, n) below 2**31.
    for m in (100,) if quick else (1000, 10_000, 100_000):
        sizes = {"m": m, "n": m * 9 // 10}
        rival = job("tests.scipy_ks_2samp", name="ks_2samp(method='exact')", **sizes)
        case = "ks_2samp, m = {m}, n = {n}".format(**sizes)
        yield Comparison("Tests", case, job("tests.ks_2samp", **sizes), [rival], target=2)

    for n in (10,) if quick else (100, 1000, 10_000):
        ours = job("tests.local_level", n=n)
        yield Comparison("Tests", f"local_level, n = {n}", ours, peers.qqconf_level(n), target=50)
