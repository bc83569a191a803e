"""The general engine at large sizes: against its peers, on two threads, and with both bounds."""

from collections.abc import Iterator

import problems
from contestants import Comparison, Peers, Timed, job, scaled


def contaminated(n: int, sides: int) -> Timed:
    """KS bounds on a sample of which one point in forty follows another law."""
    from ordstat_cy import joint_cdf

    bounds = problems.band(n, sides)
    groups = [(n - n // 40, None), (n // 40, lambda t: t**1.1)]
    return lambda: joint_cdf(*bounds, groups=groups, threads=2)


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
    small, n = (25, 2000) if quick else (100, 10**5)
    large = 4 * small
    ordstat = peers.ordstat(small)
    cases = [
        (f"table, {small} + {small}", "paper", {"n1": small, "n2": small, "table": True}),
        (f"table, {large} + {large}", "paper", {"n1": large, "n2": large, "table": True}),
        (f"joint_cdf, {large} + {large}", "paper", {"n1": large, "n2": large}),
        (f"two-sided, n = {n}", "band", {"n": n, "sides": 2}),
        (f"one-sided, n = {n}", "band", {"n": n, "sides": 1}),
    ]
    rivals = [
        (ordstat, 300),
        (scaled(ordstat, 4**5), 18_000),
        (scaled(ordstat, 4**5), 30_000),
        (peers.qqconf_band(*problems.band(n, 2)), 40),
        (peers.crossprob(*problems.band(n, 1)), 700),
    ]
    for (name, job_name, given), (others, target) in zip(cases, rivals, strict=True):
        ours = job(job_name, **given)
        same_problem = str(large) not in name or job_name == "band"
        yield Comparison("Engine", name, ours, others, target, same_problem=same_problem)
        alone = job(job_name, name="one thread", threads=1, **given)
        yield Comparison("Two threads", name, ours, [alone], 1.7)

    n = 400 if quick else 4000
    both = job("engine.contaminated", n=n, sides=2)
    one = job("engine.contaminated", name="one-sided", n=n, sides=1)
    yield Comparison("Engine", f"two groups, two-sided, n = {n}", both, [one], same_problem=False)
