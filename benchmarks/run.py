"""Time ordstat_cy and each peer that is present, side by side. See docs/benchmarks.md."""

import argparse
import contextlib
import dataclasses
import json
import os
import platform
import re
from pathlib import Path
from typing import Any

import gmpy2
from contestants import Comparison, Peers, Run
from suite import comparisons

import ordstat_cy

ROUNDS = 3
SLOW = 5.0  # seconds; a contestant that takes longer gets one round


def race(comparison: Comparison, rounds: int) -> list[Run]:
    """Each contestant's best, in alternating rounds, so that a noisy spell hits them alike."""
    everyone = [comparison.ours, *comparison.rivals]
    best = [each.run() for each in everyone]
    for _ in range(rounds - 1):
        for i, each in enumerate(everyone):
            if best[i].seconds < SLOW:
                best[i] = min(best[i], each.run(), key=lambda run: run.seconds)
    return best


def judge(comparison: Comparison, runs: list[Run]) -> dict[str, Any]:
    """Errors are against an exact rational where there is one, and else against our result."""
    ours, rivals = runs[0], runs[1:]
    ratio = min(run.seconds for run in rivals) / ours.seconds if rivals else None
    rows = []
    with gmpy2.context(precision=128):
        truth = comparison.truth() if comparison.truth else gmpy2.mpfr(ours.value)
        for each, run in zip([comparison.ours, *comparison.rivals], runs, strict=True):
            known = comparison.truth if run is ours else comparison.same_problem
            error = float(abs(gmpy2.mpfr(run.value) / truth - 1)) if known else None
            rows.append({"name": each.name, **dataclasses.asdict(run), "error": error})
    missed = bool(ratio and comparison.target and ratio < comparison.target)
    missed |= bool(comparison.megabytes and ours.megabytes > comparison.megabytes)
    return {
        "section": comparison.section,
        "case": comparison.name,
        "ratio": ratio,
        "target": comparison.target,
        "target_megabytes": comparison.megabytes,
        "missed": missed,
        "truth": "exact" if comparison.truth else "ours",
        "runs": rows,
    }


def show(result: dict[str, Any]) -> None:
    verdict = f"  ratio {result['ratio']:.4g}" if result["ratio"] else ""
    verdict += f" (target {result['target']:g})" if result["ratio"] and result["target"] else ""
    print(f"{result['section']}: {result['case']}{verdict}{'  MISSED' * result['missed']}")
    for run in result["runs"]:
        error = (
            "" if run["error"] is None else f"  error {run['error']:.1e} against {result['truth']}"
        )
        line = f"    {run['name']:42}{run['seconds']:11.4g} s{run['megabytes']:7.0f} MB{error}"
        print(line, flush=True)


def machine() -> dict[str, Any]:
    processor = platform.processor()
    with contextlib.suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    return {"processor": processor, "cores": os.cpu_count(), **ordstat_cy.build_info()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes and one round")
    parser.add_argument("--only", default="", metavar="REGEX", help="the cases whose names match")
    parser.add_argument("--output", type=Path, default=Path("benchmark-results"), metavar="FOLDER")
    for flag, what in (
        ("--crossprob", "the folder of crossing-probability's built Python module"),
        ("--r-library", "an R library that holds OrdStat, qqconf or mutoss"),
        ("--bolshev", "a program that runs the authors' mpq Bolshev; see docs/benchmarks.md"),
        ("--release", "the folder that holds a built copy of an earlier ordstat_cy"),
    ):
        parser.add_argument(flag, type=lambda text: Path(text).resolve(), metavar="PATH", help=what)
    options = parser.parse_args()
    for path in (options.crossprob, options.r_library, options.bolshev, options.release):
        if path is not None and not path.exists():
            parser.error(f"{path} does not exist")
    options.output.mkdir(parents=True, exist_ok=True)

    peers = Peers(options.crossprob, options.r_library, options.bolshev, options.release)
    absent = [name for name, present in peers.present.items() if not present]
    report: dict[str, Any] = {"machine": machine(), "quick": options.quick, "absent": absent}
    print(report["machine"], f"\nAbsent peers: {', '.join(absent) or 'none'}")

    def wanted(name: str) -> bool:
        return bool(re.search(options.only, name))

    report["comparisons"] = []
    for comparison in comparisons(peers, options.quick):
        if wanted(f"{comparison.section}: {comparison.name}"):
            result = judge(comparison, race(comparison, 1 if options.quick else ROUNDS))
            report["comparisons"].append(result)
            show(result)
    if wanted("Figures"):
        try:
            import figures
        except ModuleNotFoundError:
            print("No figures: Matplotlib is not installed")
        else:
            report["figures"] = figures.draw(peers, options.quick, options.output / "figures.png")
    (options.output / "results.json").write_text(json.dumps(report, indent=1))
    print(f"Written to {options.output}")


if __name__ == "__main__":
    main()
