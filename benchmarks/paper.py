"""Reproduce the three tables and the FDP figure of von Schroeder and Dickhaus, arXiv:1812.09063."""

import argparse
import csv
from fractions import Fraction
from pathlib import Path

from matplotlib.figure import Figure

from ordstat_cy import joint_cdf_table, plot, recursions
from ordstat_cy.multitest import critical_values, rejection_law, t_test, z_test

LAMBDA_CASES = Path(__file__).parents[1] / "tests" / "data" / "lambda_power.csv"


def cancellation() -> None:
    print("Cancellation in floats, and relative errors\n n        exact     faithful", end="")
    print("        Steck    error      Bolshev    error")
    bounds = [2.0**-10] * 10 + [0.5]
    exact, faithful = joint_cdf_table(map(Fraction, bounds)), joint_cdf_table(bounds)
    twins = [twin(bounds, None, 11, 0) for twin in (recursions.steck, recursions.bolshev)]
    for n in range(1, 12):
        cells = [f"{psi[n][0]:12.5e} {abs(psi[n][0] / exact[n].value - 1):8.1e}" for psi in twins]
        print(f"{n:2} {exact[n]:12.5e} {faithful[n]:12.5e}", *cells)


def average_power() -> None:
    print(
        "\nAverage power of BH at 0.05, z-tests with N = 5\n m", *(f"m0 = {k} " for k in range(6))
    )
    for m in range(2, 51):
        critical = critical_values("bh", m, 0.05)
        laws = (rejection_law(critical, z_test(1, 5), m0=m0) for m0 in range(min(m, 6)))
        print(f"{m:2}", *(f"{law.average_power():.5f}" for law in laws))


def lambda_power() -> None:
    print("\n0.9-power of BH at 0.15, m = 200; docs/paper.md explains the two columns")
    print("theta  E(M)    n  as defined  as the paper computed it  printed there")
    critical = critical_values("bh", 200, 0.15)
    for row in csv.DictReader(LAMBDA_CASES.read_text().splitlines()):
        theta, mean, n = float(row["theta"]), int(row["expected_alternatives"]), int(row["n"])
        pi0 = 1 - mean / 200
        upper, lower = (t_test(sign * theta, n, sides=1)(critical / 2) for sign in (1, -1))
        defined, printed = (
            rejection_law(critical, cdf, pi0=pi0).lambda_power(0.9).value
            for cdf in (t_test(theta, n), upper - lower)
        )
        print(f"{theta:5} {mean:5} {n:4} {defined:11.7f} {printed + pi0**200:25.5f}", end="")
        print(f"{float(row['published']):15.5f}")


def fdp_figure(path: Path) -> None:
    """The paper's text says N = 50 and its caption N = 5, so both are drawn."""
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    for ax, n in zip(figure.subplots(1, 2), (5, 50), strict=True):
        plot.fdp(rejection_law(critical_values("bh", 50, 0.05), z_test(1, n), m0=5), ax=ax)
        ax.set_title(f"BH at 0.05, m = 50, m0 = 5, N = {n}")
    figure.savefig(path, dpi=90)
    print(f"\nThe FDP figure is {path}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("paper-results"), metavar="FOLDER")
    folder = parser.parse_args().output
    folder.mkdir(parents=True, exist_ok=True)
    cancellation()
    average_power()
    lambda_power()
    fdp_figure(folder / "fdp.png")
