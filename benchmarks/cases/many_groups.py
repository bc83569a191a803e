"""Many variables that all differ, with bounds on few ranks."""

from collections.abc import Iterator

import numpy as np
from contestants import Comparison, Peers, Timed, job

import ordstat_cy


def one_rank(n: int, ours: bool) -> Timed:
    from scipy import stats

    chances = np.random.default_rng(0).random(n)
    if not ours:
        return lambda: stats.poisson_binom.sf(n // 2 - 1, chances)
    groups = [(1, [p]) for p in chances.tolist()]
    return lambda: ordstat_cy.joint_cdf([0], ranks=[n // 2], groups=groups)


def top_three(n: int) -> Timed:
    tails = np.random.default_rng(0).random((n, 1)) * [1, 2, 4] / n
    groups = [(1, values) for values in 1 - tails]
    return lambda: ordstat_cy.joint_cdf([3, 2, 1], ranks=[-1, -2, -3], groups=groups)


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
    from scipy import stats

    n = 100 if quick else 1000
    scipys = job("many_groups.one_rank", name="scipy.stats.poisson_binom", n=n, ours=False)
    rivals = [scipys] if hasattr(stats, "poisson_binom") else []
    ours = job("many_groups.one_rank", n=n, ours=True)
    yield Comparison("Many groups", f"the median of {n}", ours, rivals, 1)
    ours, tenth = (
        job("many_groups.top_three", n=10 * n),
        job("many_groups.top_three", name="n / 10", n=n),
    )
    yield Comparison(
        "Many groups", f"the top three of {10 * n}", ours, [tenth], 1 / 12, same_problem=False
    )
