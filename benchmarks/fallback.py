"""How often the quick route declines, by sample size and by p-value. See docs/benchmarks.md."""

import math

import numpy as np
import problems

import ordstat_cy
from ordstat_cy._core.first_try import try_quickly

SIZES = (10, 100, 1000, 10_000)
PVALUES = (0.5, 0.1, 0.01, 1e-4, 1e-10, 1e-40)
TRIES = 200


def declined(n: int, pvalue: float) -> float:
    """The share of two-sided KS bounds, with about this crossing probability, that it declines."""
    width = ordstat_cy.gof.ks_isf(pvalue, n) * math.sqrt(n)
    widths = width * np.random.default_rng(0).uniform(0.999, 1.001, TRIES if n < 10_000 else 40)
    results = [try_quickly(n, *problems.band(n, 2, width=each), None, True) for each in widths]
    return sum(result is None for result in results) / len(results)


def main() -> None:
    print("| n |", *(f"p = {pvalue:g} |" for pvalue in PVALUES))
    print("|---" * (len(PVALUES) + 1) + "|")
    for n in SIZES:
        print(f"| {n:,} |", *(f"{declined(n, pvalue):.0%} |" for pvalue in PVALUES), flush=True)


if __name__ == "__main__":
    main()
