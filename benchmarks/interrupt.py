"""How long Ctrl-C can wait, on calls near the size limits. Needs Unix and about 3 GB.

A timer raises a signal every 20 ms. Python runs its handler when it would run Ctrl-C's, so the
longest gap between two runs is the longest wait. A call that outlasts its time is interrupted.
"""

import argparse
import contextlib
import re
import signal
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import problems
from scipy import stats

from ordstat_cy import (
    crossing_probability,
    gof,
    joint_cdf,
    joint_cdf_grad,
    joint_cdf_table,
    multitest,
    recursions,
)

TICK = 0.02  # seconds


def calls() -> Iterator[tuple[str, Callable[[], Any]]]:
    """The inputs are made here, outside the timing."""
    rng = np.random.default_rng(0)
    yield "one-sided, n = 1.3e7", partial(joint_cdf, *problems.band(13 * 10**6, 1))
    yield "one-group table, n = 5e6", partial(joint_cdf_table, problems.linear(5 * 10**6))
    yield "two-sided crossing, n = 6e6", partial(crossing_probability, *problems.band(6 * 10**6, 2))
    upper, groups = problems.two_groups(3000)
    yield "table, 3000 + 3000", partial(joint_cdf_table, upper, groups=groups)
    yield "exact, n = 3000", partial(joint_cdf, problems.linear(3000), method="exact")
    thirds = [Fraction(i, 3 * 10**6) for i in range(1, 10**6 + 1)]
    yield "fractions, n = 1e6", partial(joint_cdf, thirds)
    sample = rng.normal(size=5 * 10**6)
    yield "ks_test, n = 5e6", partial(gof.ks_test, sample, stats.norm())
    yield "berk_jones_test, n = 5e6", partial(gof.berk_jones_test, sample, stats.norm())
    counts = rng.poisson(3, 5 * 10**6)
    yield "discrete ks_test, n = 5e6", partial(gof.ks_test, counts, stats.poisson(3))
    yield "gradient, n = 1e6", partial(joint_cdf_grad, *problems.band(10**6, 2))
    yield (
        "batch, 1e6 problems",
        partial(joint_cdf, np.tile(problems.band(50, 1)[0], (10**6, 1)), axis=1),
    )
    groups = [(1, p) for p in rng.random(2 * 10**5)]
    yield "median of 2e5 variables", partial(joint_cdf, 0, ranks=10**5, groups=groups)
    yield (
        "ks_2samp, 1e6 + 1e6",
        partial(gof.ks_2samp, sample[: 10**6], sample[-(10**6) + 1 :] + 0.01),
    )
    yield "confidence_band, n = 1e6", partial(gof.confidence_band, 10**6, 0.05)
    for m, model in ((5 * 10**6, {"pi0": 0.9}), (10**5, {"m0": 9 * 10**4})):
        critical = multitest.critical_values("bh", m, 0.05)
        law = multitest.rejection_law(critical, multitest.t_test(1, 20), **model)
        yield f"BH's power, m = {m}, {next(iter(model))} given", law.average_power
    yield "aorc_beta, m = 1e4", partial(multitest.aorc_beta, 10**4, 0.05)
    bounds = problems.linear(200).tolist()
    yield "plain Bolshev, 100 + 100", partial(recursions.bolshev, bounds, bounds, 100, 100)


def longest_wait(call: Callable[[], Any], allowed: float) -> tuple[float, float]:
    """The longest gap, and the time in all. The last gap is the time that it took to stop."""
    heard = [time.perf_counter()]

    def handler(*_: object) -> None:
        heard.append(time.perf_counter())
        if heard[-1] - heard[0] > allowed:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, TICK, TICK)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            call()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    heard.append(time.perf_counter())
    return float(np.diff(heard).max()), heard[-1] - heard[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", metavar="REGEX", help="the cases whose names match")
    parser.add_argument("--seconds", type=float, default=30, help="the time allowed to each call")
    options = parser.parse_args()
    for name, call in calls():
        if re.search(options.only, name):
            wait, total = longest_wait(call, options.seconds)
            print(f"{name:36} longest wait {wait:5.2f} s, in {total:5.1f} s", flush=True)


if __name__ == "__main__":
    main()
