"""Tests with atoms or ties, and two samples of one size."""

from collections.abc import Iterator

import numpy as np
from contestants import Comparison, Peers, Timed, job

from ordstat_cy import gof


def many_atoms(atoms: int, ours: bool) -> Timed:
    from scipy import stats

    x, null = np.array([7**i % 1000003 % atoms for i in range(1000)]), stats.randint(0, atoms)
    if ours:
        return lambda: gof.ks_test(x, null, threads=1).probability
    return lambda: float(stats.ks_1samp(x, null.cdf).pvalue)


def counts(count: int, n: int) -> Timed:
    from scipy import stats

    x, null = np.random.default_rng(0).poisson(3, (count, n)), stats.poisson(3)
    return lambda: gof.ks_test(x, null, axis=1, threads=1).probability[-1]


def few_values(n: int) -> Timed:
    return lambda: gof.ks_2samp(np.arange(n) % 2, np.arange(n + 1) % 3, threads=1).probability


def one_size(n: int, ours: bool) -> Timed:
    from scipy import stats

    x, y = np.random.default_rng(0).random((2, n))
    if ours:
        return lambda: gof.ks_2samp(x, y, threads=1).probability
    return lambda: float(stats.ks_2samp(x, y, method="exact").pvalue)


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
    for atoms in (100,) if quick else (100, 10**4, 10**6):
        ours = job("ties.many_atoms", atoms=atoms, ours=True)
        rival = job("ties.many_atoms", name="ks_1samp, without atoms", atoms=atoms, ours=False)
        name = f"ks_test, n = 1000, {atoms} atoms"
        yield Comparison("Ties", name, ours, [rival], 0.02, same_problem=False)
    count, n = (20, 3000) if quick else (500, 10**5)
    for name, call, given in (
        (f"ks_test, {count} Poisson samples of 30", "ties.counts", {"count": count, "n": 30}),
        (f"ks_2samp, few values, n = {3 * n}", "ties.few_values", {"n": 3 * n}),
    ):
        yield Comparison("Ties", name, job(call, **given), peers.earlier(call, **given))
    rival = job("ties.one_size", name="SciPy's exact method", n=n, ours=False)
    yield Comparison(
        "One size", f"ks_2samp, n = {n}", job("ties.one_size", n=n, ours=True), [rival], 4
    )
