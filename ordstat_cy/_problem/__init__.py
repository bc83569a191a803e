from .cdf import evaluate_cdf, is_discrete, is_function, read_cdf
from .grid import Cells, merge_bounds, one_group_grid, shared_grid
from .parse import read_groups
from .positions import Positions, tails, upper_tail
from .quantiles import quantiles

__all__ = [
    "Cells",
    "Positions",
    "evaluate_cdf",
    "is_discrete",
    "is_function",
    "merge_bounds",
    "one_group_grid",
    "quantiles",
    "read_cdf",
    "read_groups",
    "shared_grid",
    "tails",
    "upper_tail",
]
