"""QQ plots of genome-wide size, drawn and saved, against a bare scatter of the same points."""

import importlib.util
import io
from collections.abc import Iterator
from typing import Any

from contestants import Comparison, Peers, Timed, job


def _pvalues(n: int, inflation: float) -> Any:
    """Of z statistics with this variance. At 1.1, nearly every point is outside the band."""
    import numpy as np
    from scipy import special

    return 2 * special.ndtr(-np.abs(np.random.default_rng(0).normal(0, inflation**0.5, n)))


def qq(n: int, inflation: float) -> Timed:
    from matplotlib.figure import Figure

    from ordstat_cy import plot
    from ordstat_cy._infra.fast_paths import switched

    p = _pvalues(n, inflation)

    def draw() -> int:
        figure = Figure()
        with switched("remembered critical scores", False):  # every run is a first call
            plot.qq(p, log10=True, ax=figure.subplots())
        figure.savefig(io.BytesIO())
        return n

    return draw


def scatter(n: int, inflation: float) -> Timed:
    """Sorting and taking logarithms are not counted against it."""
    import numpy as np
    from matplotlib.figure import Figure

    expected = -np.log10(np.arange(1, n + 1) / (n + 1))
    observed = -np.log10(np.sort(_pvalues(n, inflation)))

    def draw() -> int:
        figure = Figure()
        figure.subplots().scatter(expected, observed)
        figure.savefig(io.BytesIO())
        return n

    return draw


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
    if importlib.util.find_spec("matplotlib") is None:
        return
    for n in (30_000,) if quick else (4 * 10**6, 10**7):
        for name, inflation in (("null", 1.0), ("inflated", 1.1)):
            given = {"n": n, "inflation": inflation}
            ours, rival = job("bands.qq", **given), job("bands.scatter", name="scatter", **given)
            title = f"QQ plot, {n} {name} p-values"
            yield Comparison("Plots", title, ours, [rival], target=1, same_problem=False)
