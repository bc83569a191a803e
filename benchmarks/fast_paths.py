"""What each fast path gains, on the benchmark's cases that take it. See docs/benchmarks.md."""

import argparse
import math
import re
import subprocess

from contestants import Contestant, Peers
from suite import comparisons

from ordstat_cy import gof, multitest  # noqa: F401 (their modules register their paths)
from ordstat_cy._infra.fast_paths import REGISTRY

ENOUGH = 2.0  # once a path has gained this much, its slower cases are not tried
# These repeat other cases under other conditions, or take long.
SKIPPED = r"Two threads|Busy core|Backends|Plots|Size: (?!BH)|.*, m = 15000"


def seconds_without(path: str, case: Contestant) -> float:
    """Infinite if the call is then refused, or takes very long."""
    try:
        return case.run(path).seconds
    except subprocess.CalledProcessError:
        return math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", default=sorted(REGISTRY), help="by default, all")
    paths = parser.parse_args().paths
    cases = {
        f"{each.section}: {each.name}": each.ours
        for each in comparisons(Peers(None, None, None), False)
    }
    runs = {name: case.run() for name, case in cases.items() if not re.match(SKIPPED, name)}
    print("| Fast path | Gain | On |\n|---|---|---|")
    for path in paths:
        gain, where = 0.0, "no case"
        for name, run in sorted(runs.items(), key=lambda item: item[1].seconds):
            if path in run.fast_paths and gain < ENOUGH:
                ratio = seconds_without(path, cases[name]) / run.seconds
                if gain < ratio < math.inf:  # a noisy spell must not make a record
                    ratio = min(
                        ratio, seconds_without(path, cases[name]) / cases[name].run().seconds
                    )
                gain, where = max((gain, where), (ratio, name))
        print(f"| {path} | {gain:.2f} | {where} |", flush=True)


if __name__ == "__main__":
    main()
