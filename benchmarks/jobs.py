"""The process in which a job is timed, and the jobs that several cases share.

Each job runs in a process of its own: ``jobs.py NAME [PATH ...]``, with its arguments as JSON on
standard input. A job prepares its input, and returns the call to time. The process prints JSON: the
best time, the result, and the gain of each named fast path that the call takes.
"""

import contextlib
import importlib
import json
import math
import signal
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import problems

import ordstat_cy
from ordstat_cy import gof, multitest  # noqa: F401 (gof registers its fast paths)
from ordstat_cy._infra.fast_paths import REGISTRY, switched

Timed = Callable[[], Any]
REPEAT_FOR = 0.4  # seconds
PATIENCE = 5  # seconds, after which a call without its fast path is given up


def band(n: int, sides: int, crossing: bool = False, threads: int = 2, **shape: Any) -> Timed:
    bounds = problems.band(n, sides, **shape)
    function = ordstat_cy.crossing_probability if crossing else ordstat_cy.joint_cdf
    return lambda: function(*bounds, threads=threads)


def paper(n1: int, n2: int, table: bool = False, threads: int = 2, method: str = "auto") -> Timed:
    options = {"groups": [(n1, None), (n2, problems.PAPER_CDF)], "threads": threads}
    upper = problems.linear(n1 + n2)
    if table:
        return lambda: ordstat_cy.joint_cdf_table(upper, method=method, **options)[n1, n2]
    return lambda: ordstat_cy.joint_cdf(upper, method=method, **options)


def rough_table(size: int, shape: str) -> Timed:
    upper, groups = problems.band(2 * size, 1, shape)[0] / 20, problems.two_groups(size)[1]
    return lambda: ordstat_cy.joint_cdf_table(upper, groups=groups, threads=2)[size, size]


def random_model(m: int) -> Timed:
    """The FDR and the average power of Benjamini-Hochberg. Returns the power."""

    def call() -> Any:
        critical = multitest.critical_values("bh", m, 0.05)
        law = multitest.rejection_law(critical, multitest.z_test(1, 9), pi0=0.9, threads=2)
        return [law.fdr(), law.average_power()][-1]

    return call


def aorc_beta(m: int) -> Timed:
    return lambda: multitest.aorc_beta(m, 0.05, threads=2)


def crossprob(folder: str, upper: list[float], lower: list[float] | None, fft: bool) -> Timed:
    sys.path.insert(0, folder)
    import crossprob

    if lower is None:
        return lambda: crossprob.ecdf1_new_B(upper)
    return lambda: crossprob.ecdf2(lower, upper, fft)


def timed(call: Timed) -> tuple[float, Any, list[str]]:
    """The best time, the result, and the fast paths that the first two rounds took."""
    best, began, rounds = math.inf, time.perf_counter(), 0
    with contextlib.ExitStack() as counting:
        for name, path in REGISTRY.items():
            counting.enter_context(switched(name, path.enabled))
        while time.perf_counter() - began < REPEAT_FOR:
            start = time.perf_counter()
            result = call()
            best, rounds = min(best, time.perf_counter() - start), rounds + 1
            if rounds == 2:
                counting.close()
    return best, result, [name for name, path in REGISTRY.items() if path.count]


def gain(call: Timed, path: str, seconds: float) -> float:
    """Infinite if the call is refused without the path, or then takes very long."""

    def without() -> float:
        signal.alarm(math.ceil(PATIENCE + 3 * seconds))
        try:
            with switched(path, False):
                return timed(call)[0]
        except (KeyboardInterrupt, ordstat_cy.ProblemTooLarge):
            return math.inf
        finally:
            signal.alarm(0)

    signal.signal(signal.SIGALRM, signal.default_int_handler)
    slow = without()
    if 1.2 * seconds < slow < math.inf:  # a noisy spell must not make a record
        seconds, slow = min(seconds, timed(call)[0]), min(slow, without())
    return slow / seconds


def main() -> None:
    module, _, name = sys.argv[1].rpartition(".")
    jobs = vars(importlib.import_module(f"cases.{module}")) if module else globals()
    call = jobs[name](**json.load(sys.stdin))
    best, result, taken = timed(call)
    gains = {path: gain(call, path, best) for path in sys.argv[2:] if path in taken}
    if isinstance(result, ordstat_cy.Probability):
        assert result.faithful
        result = f"{result:.24e}"
    elif isinstance(result, np.generic):
        result = result.item()
    print(json.dumps({"seconds": best, "value": result, "gains": gains}))


if __name__ == "__main__":
    main()
