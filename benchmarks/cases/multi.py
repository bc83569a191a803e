"""Multiple tests: exact laws against simulation, and searches against one evaluation."""

import math
from collections.abc import Iterator

from contestants import Comparison, Peers, Timed, job

SECTION = "Multiple tests"
LEVEL, SHIFT = 0.05, 3.0  # of Benjamini-Hochberg, and of the z statistic of a false hypothesis
BLOCK = 100  # replicates at a time, so that they stay in the cache


def study(m: int, m0: int, rho: float, sides: int, fdx: bool) -> Timed:
    """The FDR and the average power, and perhaps P(FDP > 0.1). Returns the power."""
    from ordstat_cy import multitest

    def call() -> object:
        given = multitest.critical_values("bh", m, LEVEL), multitest.z_test(SHIFT, 1, sides=sides)
        if rho:
            law = multitest.correlated_law(*given, rho, m0=m0, threads=1)
        else:
            law = multitest.rejection_law(*given, m0=m0, threads=1)
        law.fdr()
        if fdx:
            law.fdx(0.1)
        return law.average_power()

    return call


def simulation(m: int, m0: int, rho: float, sides: int, replicates: int) -> Timed:
    """The same three summaries by Monte Carlo."""
    import numpy as np
    from scipy import special

    critical = LEVEL * np.arange(1, m + 1) / m
    first = 0 if rho else m0  # independent null p-values need no statistic

    def call() -> float:
        rng, summaries = np.random.default_rng(0), []
        for _ in range(replicates // BLOCK):
            z = rng.standard_normal((BLOCK, m - first))
            if rho:
                z = math.sqrt(1 - rho) * z + math.sqrt(rho) * rng.standard_normal((BLOCK, 1))
            z[:, m0 - first :] += SHIFT
            tested = special.ndtr(-z) if sides == 1 else 2 * special.ndtr(-np.abs(z))
            p = np.hstack([rng.random((BLOCK, first)), tested])
            passes = np.sort(p, axis=1) <= critical
            r = np.where(passes.any(axis=1), m - passes[:, ::-1].argmax(axis=1), 0)
            v = (p[:, :m0] <= (LEVEL * r / m)[:, None]).sum(axis=1)
            fdp = v / np.maximum(r, 1)
            summaries.append([fdp.mean(), (fdp > 0.1).mean(), (r - v).mean() / (m - m0)])
        return float(np.mean(summaries, axis=0)[-1])

    return call


def one_summary(m: int, m0: int, summary: str, tolerance: float | None = None) -> Timed:
    import numpy as np

    from ordstat_cy import multitest

    given = multitest.critical_values("bh", m, LEVEL), multitest.z_test(SHIFT, 1)
    options = {} if tolerance is None else {"tolerance": tolerance}

    def call() -> float:
        law = multitest.rejection_law(*given, m0=m0, threads=1)
        return float(np.max(np.array(getattr(law, summary)(**options), float)))

    return call


def planning(m: int, m1: int, n: int | None) -> Timed:
    """The search for a sample size or, given n, the power that it looks at."""
    from ordstat_cy import multitest

    critical, model = multitest.critical_values("bh", m, 0.15), {"pi0": 1 - m1 / m, "threads": 1}

    def alternative(n: int) -> multitest.PValueLaw:
        return multitest.t_test(0.79, n)

    if n is None:
        return lambda: multitest.sample_size(alternative, critical, 0.82, lam=0.8, **model)
    return lambda: multitest.rejection_law(critical, alternative(n), **model).lambda_power(0.8)


def pilot_effects(m: int, effects: int) -> Timed:
    """The cdf of a t-test at all critical values."""
    import numpy as np

    from ordstat_cy import multitest

    critical = multitest.critical_values("bh", m, LEVEL)
    sizes = np.random.default_rng(0).normal(0, 0.7, effects)
    return lambda: float(multitest.t_test(sizes, 20)(critical)[-1])


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
    scale = 10 if quick else 1
    for name, m, share, rho, sides, fdx, replicates, target in [
        ("FDR and power", 100, 0.8, 0, 2, False, 10**4, None),
        ("FDR and power", 1000, 0.8, 0, 2, False, 10**4, None),
        ("FDR, power and FDX", 10**4 // scale, 0.9, 0, 2, True, 10**4, 15),
        ("FDR and power at rho = 0.5", 1000 // scale, 0.8, 0.5, 1, False, 10**5, 1),
    ]:
        case = {"m": m, "m0": round(share * m), "rho": rho, "sides": sides}
        rival = job(
            "multi.simulation", name=f"{replicates:,} replicates", replicates=replicates, **case
        )
        ours = job("multi.study", fdx=fdx, **case)
        yield Comparison(SECTION, f"{name}, m = {m}", ours, [rival], target)

    m = 15_000 // scale
    ours = job("multi.study", m=m, m0=m * 4 // 5, rho=0.5, sides=1, fdx=False)
    yield Comparison(SECTION, f"FDR and power at rho = 0.5, m = {m}", ours, megabytes=1000)
    ours = job("multi.pilot_effects", m=m, effects=m)
    rival = job("multi.pilot_effects", name="one effect", m=m, effects=1)
    yield Comparison(SECTION, f"t-test with {m} effects", ours, [rival], same_problem=False)

    # Each of these should take at most five times its rival.
    m, m1, n = (10_000, 366, 47) if quick else (54_675, 2000, 46)
    ours = job("multi.planning", m=m, m1=m1, n=None)
    rival = job("multi.planning", name="one evaluation", m=m, m1=m1, n=n)
    yield Comparison(SECTION, f"sample_size, m = {m}", ours, [rival], 0.2, same_problem=False)
    case = {"m": 10**4 // scale, "m0": 9000 // scale}
    rival = job("multi.one_summary", name="fdr", summary="fdr", **case)
    for tolerance in (1e-15, 0):
        ours = job("multi.one_summary", summary="rejections_pmf", tolerance=tolerance, **case)
        name = f"rejections_pmf to {tolerance}, m = {case['m']}"
        yield Comparison(SECTION, name, ours, [rival], 0.2, same_problem=False)
