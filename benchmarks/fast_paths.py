"""What each fast path gains, on the benchmark's cases that take it. See docs/benchmarks.md."""

import argparse
import re

from contestants import Peers
from suite import comparisons

from ordstat_cy import gof, multitest  # noqa: F401 (their modules register their paths)
from ordstat_cy._infra.fast_paths import REGISTRY

ENOUGH = 2.0  # once a path has gained this much, it is tried on no further case
SKIPPED = "Two threads|Busy core|Backends|Plots"  # these repeat other cases, or time Matplotlib


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", default=sorted(REGISTRY), help="by default, all")
    parser.add_argument("--only", default="", metavar="REGEX", help="the cases whose names match")
    options = parser.parse_args()
    best = dict.fromkeys(options.paths, (0.0, "no case"))
    for case in comparisons(Peers(None, None, None), False):
        name = f"{case.section}: {case.name}"
        if re.search(options.only, name) and not re.match(SKIPPED, name):
            open_paths = [path for path, (gain, _) in best.items() if gain < ENOUGH]
            for path, gain in case.ours.run(*open_paths).gains.items():
                best[path] = max(best[path], (gain, name))
    print("| Fast path | Gain | On |\n|---|---|---|")
    for path, (gain, where) in best.items():
        print(f"| {path} | {gain:.2f} | {where} |")


if __name__ == "__main__":
    main()
