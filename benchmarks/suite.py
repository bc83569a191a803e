"""The comparisons: what is held against what, and the ratio that we aim for."""

import dataclasses
import importlib
import pkgutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from typing import Any

import cases
import problems
from contestants import Comparison, Contestant, Peers, Run, job

import ordstat_cy


def scaled(contestants: list[Contestant], factor: int) -> list[Contestant]:
    """A time that is extrapolated, not measured."""

    def extrapolated(contestant: Contestant) -> Contestant:
        def run() -> Run:
            found = contestant.run()
            return dataclasses.replace(found, seconds=found.seconds * factor)

        return Contestant(f"{contestant.name}, a quarter the size, times {factor}", run)

    return [extrapolated(contestant) for contestant in contestants]


def beside_a_busy_core(contestant: Contestant) -> Contestant:
    def run() -> Run:
        with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as hog:
            try:
                return contestant.run()
            finally:
                hog.kill()

    return Contestant(contestant.name, run)


def exact_paper(n1: int, n2: int) -> Callable[[], Any]:
    groups = [(n1, None), (n2, problems.PAPER_CDF)]
    upper = problems.linear(n1 + n2)
    return lambda: ordstat_cy.joint_cdf(upper, groups=groups, method="exact").exact


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
    """Quick mode shrinks the sizes, and so has no targets."""
    found = [*_against_peers(peers, quick), *_against_ourselves(quick)]
    for module in pkgutil.iter_modules(cases.__path__, "cases."):
        found += importlib.import_module(module.name).comparisons(peers, quick)
    for comparison in found:
        yield dataclasses.replace(comparison, target=None) if quick else comparison


def _against_peers(peers: Peers, quick: bool) -> Iterator[Comparison]:
    small = 25 if quick else 100
    yield Comparison(
        "Two groups",
        f"table, {small} + {small}",
        job("paper", n1=small, n2=small, table=True),
        peers.ordstat(small),
        200,
        None,
        exact_paper(small, small),
    )
    for what, target, memory in (("table", 8000, 200), ("joint_cdf", 15000, None)):
        ours = job("paper", n1=4 * small, n2=4 * small, table=what == "table")
        yield Comparison(
            "Two groups",
            f"{what}, {4 * small} + {4 * small}",
            ours,
            scaled(peers.ordstat(small), 4**5),
            target,
            memory,
            None,
            False,
        )

    targets = {100: (0.3, 0.3), 1000: (1, 1), 10**4: (15, 4), 10**5: (100, 10)}
    for sides, label in ((1, "one-sided"), (2, "two-sided")):
        for n in list(targets)[: 2 if quick else None]:
            bounds = problems.band(n, sides)
            rivals = peers.crossprob(*bounds)
            rivals += peers.qqconf_band(*bounds) if sides == 2 and n >= 10**4 else []

            def exact(bounds: Any = bounds) -> Any:
                return ordstat_cy.joint_cdf(*bounds, method="exact").exact

            yield Comparison(
                "KS bounds",
                f"{label}, n = {n}",
                job("band", n=n, sides=sides),
                rivals,
                targets[n][sides - 1],
                None,
                exact if n <= 100 else None,
            )

    for n1, n2 in ((150, 0), (15, 15)) if quick else ((1000, 0), (50, 50)):
        ours = job("paper", n1=n1, n2=n2, method="exact")
        yield Comparison("Exact", f"{n1} + {n2}", ours, peers.bolshev(n1, n2), 10)

    m, aorc, n = (1000, 10, 300) if quick else (10**4, 50, 10**4)
    simulation = job("simulation", name="NumPy simulation", m=m, m0=m * 9 // 10, replicates=10**4)
    study = job("study", m=m, m0=m * 9 // 10)
    yield Comparison("Statistics", f"BH under FM, m = {m}", study, [simulation], 1, 1000)
    ours = job("aorc_beta", m=aorc)
    yield Comparison("Statistics", f"aorc_beta, m = {aorc}", ours, peers.mutoss(aorc), 100)
    ours = job("local_level", n=n)
    yield Comparison("Statistics", f"local_level, n = {n}", ours, peers.qqconf_level(n), 10)


def _against_ourselves(quick: bool) -> Iterator[Comparison]:
    n, size = (5000, 60) if quick else (10**5, 400)

    def versus(section: str, name: str, ours: Contestant, rival: Contestant, target: Any) -> Any:
        return Comparison(section, name, ours, [rival], target, same_problem=False)

    cases = {
        f"one-sided, n = {n}": ("band", {"n": n, "sides": 1}),
        f"two-sided, n = {n}": ("band", {"n": n, "sides": 2}),
        f"table, {size} + {size}": ("paper", {"n1": size, "n2": size, "table": True}),
        f"joint_cdf, {size} + {size}": ("paper", {"n1": size, "n2": size}),
    }
    short = {
        "two-sided, n = 1000": ("band", {"n": 1000, "sides": 2}),
        "table, 100 + 100": ("paper", {"n1": 100, "n2": 100, "table": True}),
    }
    for name, (kind, given) in cases.items():
        alone = job(kind, name="one thread", threads=1, **given)
        yield versus("Threads", name, job(kind, **given), alone, 1.6)
    for name, (kind, given) in (short if quick else cases | short).items():
        alone = job(kind, name="one thread, idle machine", threads=1, **given)
        yield versus("Busy core", name, beside_a_busy_core(job(kind, **given)), alone, 0.5)

    for sides, width in ((1, 1.2), (2, 1.2), (1, 6), (2, 6)):
        given = {"n": n, "sides": sides, "width": width}
        ours, joint = job("band", crossing=True, **given), job("band", name="joint_cdf", **given)
        yield versus("Crossing", f"{sides}-sided, n = {n}, d = {width} / sqrt(n)", ours, joint, 0.5)

    for shape in problems.SHAPES[1:]:
        for name, kind, given in (
            (f"two-sided, n = {n}", "band", {"n": n, "sides": 2}),
            (f"table, {size // 2} + {size // 2}", "rough_table", {"size": size // 2}),
        ):
            smooth = job(kind, name="smooth bounds", shape="smooth", **given)
            yield versus(
                "Rough bounds", f"{shape}, {name}", job(kind, shape=shape, **given), smooth, None
            )

    for backend in ordstat_cy.build_info()["simd_available"][1:]:
        for name, (kind, given) in list(cases.items())[1:3]:
            fastest = job(kind, name="fastest backend", **given)
            yield versus(
                "Backends", f"{backend}: {name}", job(kind, backend=backend, **given), fastest, None
            )

    for sides in (1, 2):
        ours, tenth = (
            job("band", n=10 * n, sides=sides),
            job("band", name="n / 10", n=n, sides=sides),
        )
        yield Comparison(
            "Size", f"{sides}-sided, n = {10 * n}", ours, [tenth], 1 / 25, 1000, None, False
        )
    large = {
        f"joint_cdf, {5 * size} + {5 * size}": (job("paper", n1=5 * size, n2=5 * size), 2000),
        f"table, {5 * size} + {5 * size}": (
            job("paper", n1=5 * size, n2=5 * size, table=True),
            2000,
        ),
        f"exact, n = {5 * size}": (job("paper", n1=5 * size, n2=0, method="exact"), 1000),
        f"exact table, {size // 4} + {size // 4}": (
            job("paper", n1=size // 4, n2=size // 4, table=True, method="exact"),
            1000,
        ),
        f"BH under RM, m = {10 * n}": (job("study", m=10 * n, pi0=0.9), 2000),
        f"aorc_beta, m = {size * 5 // 2}": (job("aorc_beta", m=size * 5 // 2), None),
    }
    for name, (ours, megabytes) in large.items():
        yield Comparison("Size", name, ours, megabytes=megabytes)
