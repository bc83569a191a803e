"""The one path that `joint_cdf` and `crossing_probability` take, from arguments to result."""

import functools

import numpy as np

from .._infra.progress import CallContext
from .._infra.runtime import DefaultRounding
from .._infra.types import Cdf, Groups, Method, ProgressOption, Reals
from .._infra.validation import option
from .._problem.parse import parse_arguments
from .._results.probability import Probability
from .._results.probability_array import ProbabilityArray
from .dispatch import METHODS, compute_probability, warn_if_swapped
from .first_try import try_plain_bounds
from .many_bounds import compute_batch


def event_probability(
    crossing: bool,
    upper: Reals | None,
    lower: Reals | None,
    cdf: Cdf,
    groups: Groups | None,
    ranks: Reals | None,
    n: int | None,
    axis: int | None,
    method: Method,
    threads: int | None,
    progress: ProgressOption,
) -> Probability | ProbabilityArray:
    # Float bounds on uniform points need no parsing, which takes longer than a small sweep does.
    if cdf is None and groups is None and ranks is None and n is None and axis is None:
        sure = try_plain_bounds(upper, lower, crossing, method, threads, progress)
        if sure is not None:
            return sure
    solve_one = functools.partial(_solve_one, crossing, option("method", method, METHODS), n)
    with DefaultRounding(), np.errstate(under="ignore"), CallContext(threads, progress) as call:
        if axis is None:
            return solve_one(upper, lower, cdf, groups, ranks, call)
        sides = {name: x for name, x in (("upper", upper), ("lower", lower)) if x is not None}
        return compute_batch(sides, cdf, groups, ranks, n, axis, crossing, method, solve_one, call)


def _solve_one(
    crossing: bool,
    method: Method,
    n: int | None,
    upper: Reals | None,
    lower: Reals | None,
    cdf: Cdf,
    groups: Groups | None,
    ranks: Reals | None,
    call: CallContext,
) -> Probability:
    parsed = parse_arguments(upper, lower, cdf, groups, ranks, n)
    result = compute_probability(parsed, crossing, method, call)
    if result.mantissa == 0 or result.log == 0:
        warn_if_swapped(parsed)
    return result
