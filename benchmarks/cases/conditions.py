"""Against ourselves: beside a busy core, on rough bounds, on each backend, and at large sizes."""

from collections.abc import Iterator
from typing import Any

import problems
from contestants import Comparison, Contestant, Peers, beside_a_busy_core, job

import ordstat_cy


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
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
    for name, (kind, given) in (short if quick else dict(list(cases.items())[1:3]) | short).items():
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
        f"BH under RM, m = {10 * n}": (job("random_model", m=10 * n), 2000),
        f"aorc_beta, m = {size * 5 // 2}": (job("aorc_beta", m=size * 5 // 2), None),
    }
    for name, (ours, megabytes) in large.items():
        yield Comparison("Size", name, ours, megabytes=megabytes)
