"""The paper's three plots, drawn anew."""

from pathlib import Path
from typing import Any

import numpy as np
import problems
from contestants import Peers, job
from gmpy2 import log10, mpfr, mpq
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

import ordstat_cy
from ordstat_cy import recursions

Series = dict[str, list[tuple[int, float]]]
LEAST_ERROR = 1e-18  # a smaller error, such as none, is drawn here


def draw(peers: Peers, quick: bool, path: Path) -> dict[str, Series]:
    """Save the picture, and return the points in it."""
    panels = {
        "Time against n (one-sided KS bounds)": _times(peers, quick),
        "Bolshev against Noe (n + n points)": _bolshev_against_noe(peers, quick),
        "Relative error against n (b = 0.05 i / n)": _errors(peers, quick),
    }
    figure = Figure(figsize=(14, 5.2), layout="constrained")
    for ax, (title, series) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        for label, points in series.items():
            ax.plot(*zip(*points, strict=True), "o-", markersize=3, label=label)
        ax.set(title=title, xlabel="n")
        if "error" in title:
            ax.set(ylabel=f"log10 of the error (drawn at {LEAST_ERROR:g} if less)")
            ax.set_yscale("symlog", linthresh=20, linscale=2)  # cancellation gives huge errors
            ticks = [-16, -8, 0, 8, 16, 50, 100, 200]
            ax.set_yticks([y for y in ticks if y <= ax.get_ylim()[1]])
            ax.yaxis.set_major_formatter(ScalarFormatter())
        else:
            ax.set(ylabel="seconds", xscale="log", yscale="log")
            ax.xaxis.set_major_formatter(ScalarFormatter())
            ax.xaxis.set_minor_formatter(NullFormatter())
            ax.set_xticks(sorted({n for points in series.values() for n, _ in points}))
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2)
    figure.savefig(path, dpi=90)
    return panels


def _times(peers: Peers, quick: bool) -> Series:
    series: Series = {}
    for n in (100, 1000) if quick else (30, 100, 300, 1000, 3000, 10_000, 30_000):
        for each in (job("band", n=n, sides=1), *peers.crossprob(*problems.band(n, 1))):
            series.setdefault(each.name, []).append((n, each.run().seconds))
    return series


def _bolshev_against_noe(peers: Peers, quick: bool) -> Series:
    series: Series = {}
    for n in (5, 15) if quick else (5, 10, 20, 40):
        ours = [
            job("paper", name=f"ordstat_cy, {name}", n1=n, n2=n, table=True, method=method)
            for name, method in (("faithful Noe", "faithful"), ("exact Bolshev", "exact"))
        ]
        for each in (*ours, *peers.ordstat(n), *peers.bolshev(n, n)):
            series.setdefault(each.name, []).append((n, each.run().seconds))
    return series


def _errors(peers: Peers, quick: bool) -> Series:
    series: Series = {}
    for n in (10, 100) if quick else range(10, 211, 25):
        upper = problems.linear(n)
        truth = ordstat_cy.joint_cdf(upper, method="exact").exact
        values: dict[str, Any] = {
            "ordstat_cy": ordstat_cy.joint_cdf(upper).value,
            "Bolshev in floats": recursions.bolshev(upper, None, n, 0)[n][0],
        }
        for each in peers.crossprob(upper) + peers.crossprob(upper, np.zeros(n))[:1]:
            values[each.name] = each.run().value
        for name, value in values.items():
            error = max(mpfr(abs(mpq(value) / truth - 1)), mpfr(LEAST_ERROR))
            series.setdefault(name, []).append((n, float(log10(error))))
    return series
