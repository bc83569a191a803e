"""Small crossing probabilities, by themselves and in the tests."""

from collections.abc import Iterator

import numpy as np
import problems
from contestants import Comparison, Peers, Timed, job

import ordstat_cy
from ordstat_cy import gof

# For each n: a local level that two sides cross with a chance of about 1e-6, and the targets over
# crossing-probability and, for the test, over version 0.2.
SIZES = {10: (6e-8, 0.7, 5), 100: (1e-8, 0.8, 4), 1000: (4e-9, 2, 3.2), 10**4: (2e-9, 8, 1.5)}


def crossing(n: int) -> Timed:
    bounds = problems.beta_bounds(n, SIZES[n][0])
    return lambda: ordstat_cy.crossing_probability(*bounds, threads=1)


def one_outlier(test: str, n: int, smallest: float, alternative: str) -> Timed:
    x = (np.arange(n) + 0.5) / n
    x[0] = smallest
    return lambda: getattr(gof, test)(x, alternative=alternative, threads=1).probability


def criticism_bounds(n: int) -> Timed:
    """Those of a score of 100, with a crossing probability of about 1e-4."""
    i = np.arange(1, n + 1)
    lower = 2 * i * i / (n * (2 * i + 100 * (100 + np.sqrt(100**2 + 4 * i * (n - i) / n))))
    return lambda: ordstat_cy.crossing_probability(None, lower, threads=1)


def batch(count: int, n: int) -> Timed:
    x = np.random.default_rng(0).random((count, n)) ** 3
    return lambda: gof.berk_jones_test(x, axis=1, threads=1).probability[-1]


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
    def against_release(name: str, target: float | None, call: str, **given: object) -> Comparison:
        ours, rivals = (
            job(f"small_pvalues.{call}", **given),
            peers.earlier(f"small_pvalues.{call}", **given),
        )
        return Comparison("Small p-values", name, ours, rivals, target)

    for n, (level, over_peer, over_release) in SIZES.items():
        if not quick or n <= 100:
            ours = job("small_pvalues.crossing", n=n)
            rivals = peers.crossprob(*problems.beta_bounds(n, level))
            name = f"crossing_probability, n = {n}"
            yield Comparison("Small p-values", name, ours, rivals, over_peer, same_problem=False)
            given = {"n": n, "smallest": level / n, "alternative": "two-sided"}
            name = f"berk_jones_test, n = {n}"
            yield against_release(
                name, over_release, "one_outlier", test="berk_jones_test", **given
            )
    for n in (1000,) if quick else (1000, 10**4, 10**5):
        given = {"n": n, "smallest": 5e-5 / n, "alternative": "greater"}
        name = f"one-sided higher criticism, n = {n}"
        yield against_release(name, 10, "one_outlier", test="higher_criticism_test", **given)
    yield against_release(
        "the bounds of higher criticism, n = 3000", None, "criticism_bounds", n=3000
    )
    count = 20 if quick else 1000
    yield against_release(
        f"berk_jones_test, {count} samples of 30", None, "batch", count=count, n=30
    )
