"""The two-sided Kolmogorov-Smirnov law, for which SciPy has special methods."""

import math
from collections.abc import Iterator

from contestants import Comparison, Peers, Timed, job


def ours(n: int) -> Timed:
    from ordstat_cy import gof

    return lambda: gof.ks_sf(1.2 / math.sqrt(n), n)


def scipys(n: int, exact: bool) -> Timed:
    """`kstwo` approximates above 140 points. Its exact routine is Durbin's matrix method."""
    from scipy import stats
    from scipy.stats._ksstats import _kolmogn_DMTW

    d = 1.2 / math.sqrt(n)
    return lambda: float(_kolmogn_DMTW(n, d, cdf=False) if exact else stats.kstwo.sf(d, n))


def quantile(n: int, ours: bool) -> Timed:
    from scipy import stats

    from ordstat_cy import gof

    return lambda: gof.ks_isf(0.05, n, threads=1) if ours else float(stats.kstwo.isf(0.05, n))


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
    for n in (100, 2000) if quick else (100, 1000, 2000, 10**4, 10**5, 10**6):
        for name, exact in (("SciPy's exact routine", True), ("kstwo.sf", False)):
            if not exact or n <= 10**5:
                rival = job("two_sided_ks.scipys", name=name, n=n, exact=exact)
                found, target = job("two_sided_ks.ours", n=n), 3 if n >= 2000 else None
                yield Comparison("Two-sided ks_sf", f"{name}, n = {n}", found, [rival], target)
    for n in (2000,) if quick else (50, 50_000):
        rival = job("two_sided_ks.quantile", name="kstwo.isf", n=n, ours=False)
        found = job("two_sided_ks.quantile", n=n, ours=True)
        yield Comparison("Two-sided ks_isf", f"n = {n}", found, [rival], 1)
