"""Independent truth for two samples: their lattice paths, counted in integers."""

import math

import numpy as np
from gmpy2 import mpq


def highest(height, alternative):
    return {"greater": height, "less": -height, "two-sided": abs(height)}[alternative]


def share_of_exits(threshold, m, n, alternative, checkpoints=None):
    """The plain twin: count the paths in integers, with no scaling and no pruning."""
    counts = np.zeros(m + 1, object)
    counts[0] = 1
    i = np.arange(m + 1)
    for k in range(1, m + n + 1):
        counts[1:] = counts[1:] + counts[:-1]
        if checkpoints is None or k in checkpoints:
            counts[highest(i * n - (k - i) * m, alternative) >= threshold] = 0
    return 1 - mpq(counts[m], math.comb(m + n, m))


def exact_pvalue(x, y, alternative):
    m, n = len(x), len(y)
    values, runs = np.unique(np.concatenate([x, y]), return_counts=True)
    height = n * np.sort(x).searchsorted(values, "right") - m * np.sort(y).searchsorted(
        values, "right"
    )
    threshold = highest(height, alternative).max()
    return share_of_exits(threshold, m, n, alternative, set(runs.cumsum().tolist()))
