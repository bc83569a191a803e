"""Numeric routines that know nothing of bounds or tests.

==================  ==============================================================================
beta_laws.py        `BetaLaws`: the laws of single uniform order statistics
beta.pyx            Their cdfs, and their quantiles with a proven residual
beta_loops.h        The vector loops; lanes.h has their data, and beta_backends.h compiles them
binomial.py         Binomial probabilities with an error bound, and windows on a count
counts.pyx          The loops behind them, and `Group`: so many points with their chances at cuts
tail_bounds.pxd     Bernstein's and Chernoff's bounds on a count
roots.py            Root searches
normal_means.py     The mean of a function of one standard normal variable
==================  ==============================================================================
"""

# What `gof` and `multitest` use.
from .beta_laws import BetaLaws, Level, exponential
from .binomial import Binomials, binomial_windows, counts_in_runs
from .counts import Group, likely_rejections, sum_of_ratios
from .normal_means import adaptive_mean, even_nodes, needs_many_nodes
from .roots import find_root, largest_within, logit

__all__ = [
    "BetaLaws",
    "Binomials",
    "Group",
    "Level",
    "adaptive_mean",
    "binomial_windows",
    "counts_in_runs",
    "even_nodes",
    "exponential",
    "find_root",
    "largest_within",
    "likely_rejections",
    "logit",
    "needs_many_nodes",
    "sum_of_ratios",
]
