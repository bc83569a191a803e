"""One group: whole calls against crossing-probability, batches, and the gradient."""

from collections.abc import Iterator

import numpy as np
import problems
from contestants import Comparison, Peers, Timed, job

import ordstat_cy

# For each n, the least ratio to crossing-probability on one thread: one-sided, and two-sided.
TARGETS = {10: (0.7, 0.7), 30: (1.5, 1.5), 100: (2, 2), 1000: (10, 4), 10**4: (50, 20)}


def call(n: int, sides: int, shape: str, threads: int = 1) -> Timed:
    bounds = problems.band(n, sides, shape)
    return lambda: ordstat_cy.joint_cdf(*bounds, threads=threads)


def gradient(n: int, sides: int, shape: str) -> Timed:
    bounds = problems.band(n, sides, shape)
    return lambda: ordstat_cy.joint_cdf_grad(*bounds, threads=2).probability


def many(count: int, n: int, together: bool) -> Timed:
    widths = np.random.default_rng(0).uniform(0.6, 1.4, count)
    upper = np.array([problems.band(n, 1, width=width)[0] for width in widths])
    if together:
        return lambda: ordstat_cy.joint_cdf(upper, axis=1, threads=2)[-1]
    return lambda: [ordstat_cy.joint_cdf(row) for row in upper][-1]


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
    for shape, title in (("berk-jones", "Berk-Jones bounds"), ("smooth", "KS bounds")):
        for sides, label in ((1, "one-sided"), (2, "two-sided")):
            for n in (10, 100) if quick else TARGETS:
                yield Comparison(
                    title,
                    f"{label}, n = {n}",
                    job("one_group.call", n=n, sides=sides, shape=shape),
                    peers.crossprob(*problems.band(n, sides, shape)),
                    TARGETS[n][sides - 1],
                    truth=problems.exact_band(n, sides, shape) if n <= 100 else None,
                )
    if not quick:
        n = 10**5
        ours = job("one_group.call", n=n, sides=2, shape="berk-jones", threads=2)
        rivals = peers.qqconf_band(*problems.band(n, 2, "berk-jones"))
        yield Comparison("Berk-Jones bounds", f"two-sided, n = {n}, on two threads", ours, rivals)
    for n in (100,) if quick else (100, 1000, 10**4, 10**5):
        for shape, sides in (("berk-jones", 2), ("smooth", 1)):
            given = {"n": n, "sides": sides, "shape": shape}
            alone = job("one_group.call", name="joint_cdf", threads=2, **given)
            name = f"{sides}-sided {'KS' if shape == 'smooth' else 'Berk-Jones'}, n = {n}"
            yield Comparison("Gradient", name, job("one_group.gradient", **given), [alone], 1 / 4)
    given = {"count": 200 if quick else 2000, "n": 50}
    loop = job("one_group.many", name="a loop of single calls", together=False, **given)
    together = job("one_group.many", together=True, **given)
    yield Comparison(
        "Batch", "joint_cdf, {count} problems of {n}".format(**given), together, [loop]
    )
