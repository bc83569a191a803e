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


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
    for n in (100,) if quick else (100, 1000, 10**4, 10**5):
        for name, exact in (("SciPy's exact routine", True), ("kstwo.sf", False)):
            rival = job("two_sided_ks.scipys", name=name, n=n, exact=exact)
            yield Comparison(
                "Two-sided ks_sf", f"{name}, n = {n}", job("two_sided_ks.ours", n=n), [rival]
            )
