"""The mean of a costly function of a standard normal variable W, with values in [0, 1].

It is found by quadrature, in floats, to about an absolute 2**-bits.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from .._infra.limits import check_cost
from .._infra.progress import CallContext

# For tuning.
MOST_EVEN_NODES = 200  # beyond so many, a smooth integrand is cheaper with an adaptive rule
FIRST_PANELS = 4


def needs_many_nodes(step: float, bits: float) -> bool:
    return 2 * _reach(bits) > MOST_EVEN_NODES * step


def even_nodes(
    step: float, bits: float, work_each: float, call: CallContext
) -> Iterator[tuple[float, float, CallContext]]:
    """The trapezoid rule: each value of W, its weight, and its part of the call."""
    half = math.ceil(_reach(bits) / step)
    count = 2 * half + 1
    check_cost(f"this integral over {count} values of the common factor", count * work_each, 0)
    for i in range(count):
        w = (i - half) * step
        yield w, step * _density(w), call.part(i / count, (i + 1) / count)
        call.report((i + 1) / count)


def adaptive_mean(
    integrand: Callable[[float, CallContext], float],
    bits: float,
    relative_bits: float,
    call: CallContext,
) -> float:
    """For a smooth function. It also stops at a relative error of 2**-relative_bits."""
    from scipy.integrate import quad_vec

    evaluations = 0

    def weighted(w: float) -> float:
        nonlocal evaluations
        part, evaluations = call.attempt(evaluations, 2 * MOST_EVEN_NODES), evaluations + 1
        value = _density(w) * integrand(w, part)
        part.report(1)
        return value

    ends = np.linspace(-1, 1, FIRST_PANELS + 1) * _reach(bits)
    # SciPy goes on until its estimate of the error is an eighth of these tolerances.
    absolute, relative = 2.0 ** (3 - bits), 2.0 ** (3 - relative_bits)
    return float(quad_vec(weighted, ends[0], ends[-1], absolute, relative, points=ends[1:-1])[0])


def _reach(bits: float) -> float:
    """|W| exceeds this with a chance below 2**-bits."""
    return math.sqrt(2 * bits * math.log(2))


def _density(w: float) -> float:
    return math.exp(-w * w / 2) / math.sqrt(math.tau)
