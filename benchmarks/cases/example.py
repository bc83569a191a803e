"""The form of a module of cases."""

from collections.abc import Iterator

from contestants import Comparison, Peers, Timed, job


def ours(n: int) -> Timed:
    from ordstat_cy import gof

    return lambda: gof.ks_sf(0.1, n, threads=1)


def scipys(n: int) -> Timed:
    from scipy import stats

    return lambda: stats.kstwo.sf(0.1, n)


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
    n = 10 if quick else 100
    rival = job("example.scipys", name="kstwo.sf", n=n)
    yield Comparison("Example", f"n = {n}", job("example.ours", n=n), [rival], target=1)
