"""The core's public functions, and their docstrings."""

from typing import TYPE_CHECKING, Any, TypedDict, overload

from ._core.build_table import build_table
from ._core.calls import event_probability
from ._core.dispatch import METHODS
from ._core.probability import Probability
from ._core.probability_array import ProbabilityArray
from ._core.table import ProbabilityTable
from ._faithful.backends import chosen_backend, usable_backends
from ._faithful.error_bound import k_bound
from ._infra.guards import default_fp_state
from ._infra.progress import CallContext
from ._infra.runtime import OPENMP, thread_count
from ._infra.types import Cdf, Groups, Method, ProgressOption, Reals
from ._infra.validation import option, whole_number
from ._problem.parse import parse_arguments
from ._version import VERSION

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Options(TypedDict, total=False):
    """The other arguments of the two overloaded functions, for type checkers."""

    cdf: Cdf
    groups: Groups | None
    ranks: Reals | None
    n: int | None
    method: Method
    threads: int | None
    progress: ProgressOption


@overload
def joint_cdf(
    upper: Reals | None = ...,
    lower: Reals | None = ...,
    *,
    axis: None = ...,
    **options: "Unpack[_Options]",
) -> Probability: ...
@overload
def joint_cdf(
    upper: Reals | None = ...,
    lower: Reals | None = ...,
    *,
    axis: int,
    **options: "Unpack[_Options]",
) -> ProbabilityArray: ...
def joint_cdf(
    upper: Reals | None = None,
    lower: Reals | None = None,
    *,
    cdf: Cdf = None,
    groups: Groups | None = None,
    ranks: Reals | None = None,
    n: int | None = None,
    axis: int | None = None,
    method: Method = "auto",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Probability | ProbabilityArray:
    """P(lower[i] < X_(i+1) <= upper[i] for every i), for independent X.

    Parameters
    ----------
    upper, lower : sequences of numbers, optional
        Floats, ints, Fractions, Decimals or mpqs, each taken at its exact value. They need not
        increase, and may be infinite or outside the support.
    cdf : optional
        The distribution of the one group: None for the uniform on [0, 1], a SciPy distribution, a
        callable, or (with `upper` alone) the array of its values at `upper`.
    groups : list of (size, cdf), optional
        Several groups, in place of `cdf`.
    ranks, n : optional
        The bounds apply to these 1-based ranks only, in a sample of `n` or of the groups' total.
    method : {"auto", "faithful", "exact"}
        "auto" is exact for Fractions, Decimals and mpqs if that costs about a second or less.
    threads : int, optional
        By default, OpenMP's current limit. The result does not depend on it.
    progress : bool or callable, optional
        By default a bar appears in a terminal or notebook after two seconds. A callable gets the
        fraction done.

    Raises
    ------
    ProblemTooLarge
        If the estimated work is over ORDSTAT_CY_MAX_WORK (2e12 operations), the memory is over
        ORDSTAT_CY_MAX_MEMORY (three quarters of what is at hand), or k could pass K_MAX.

    Examples
    --------
    >>> joint_cdf([0.25, 0.5]).value
    0.1875
    >>> from fractions import Fraction
    >>> joint_cdf([Fraction(1, 3), Fraction(1, 2)], groups=[(1, None), (1, lambda t: t * t)]).exact
    mpq(11,108)
    """
    return event_probability(
        False, upper, lower, cdf, groups, ranks, n, axis, method, threads, progress
    )


@overload
def crossing_probability(
    upper: Reals | None = ...,
    lower: Reals | None = ...,
    *,
    axis: None = ...,
    **options: "Unpack[_Options]",
) -> Probability: ...
@overload
def crossing_probability(
    upper: Reals | None = ...,
    lower: Reals | None = ...,
    *,
    axis: int,
    **options: "Unpack[_Options]",
) -> ProbabilityArray: ...
def crossing_probability(
    upper: Reals | None = None,
    lower: Reals | None = None,
    *,
    cdf: Cdf = None,
    groups: Groups | None = None,
    ranks: Reals | None = None,
    n: int | None = None,
    axis: int | None = None,
    method: Method = "auto",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Probability | ProbabilityArray:
    """The probability that some bound is broken: 1 - `joint_cdf`, to full relative accuracy.

    The arguments and the limits are those of `joint_cdf`.

    Examples
    --------
    >>> print(f"{crossing_probability(lower=[0.0, 1e-200]):.3g}")
    1e-400
    """
    return event_probability(
        True, upper, lower, cdf, groups, ranks, n, axis, method, threads, progress
    )


@default_fp_state
def joint_cdf_table(
    upper: Reals,
    *,
    cdf: Cdf = None,
    groups: Groups | None = None,
    method: Method = "auto",
    threads: int | None = None,
    progress: ProgressOption = None,
) -> ProbabilityTable:
    """`joint_cdf` for every part of the sample: i1, i2, ... points and the first bounds.

    The arguments and the limits are those of `joint_cdf`. Each place where `upper` decreases
    costs one more run of the engine.

    Examples
    --------
    >>> table = joint_cdf_table([0.25, 0.5], groups=[(1, None), (1, [0.5, 0.75])])
    >>> table.values.tolist()
    [[1.0, 0.5], [0.25, 0.3125]]
    """
    method = option("method", method, METHODS)
    if upper is None:
        raise TypeError("upper must be a sequence of numbers; got None")
    with CallContext(threads, progress) as call:
        return build_table(parse_arguments(upper, None, cdf, groups, None, None), method, call)


def rump_k(*sizes: int) -> int:
    """The largest k that a `joint_cdf` call with these group sizes can report.

    While this is at most K_MAX, k is no obstacle to a faithful result.

    Examples
    --------
    >>> rump_k(400, 400)
    13616
    """
    counts = [whole_number(f"sizes[{i}]", size) for i, size in enumerate(sizes)]
    n = sum(counts)
    # 2n bounds make 2n + 1 cells, and one more step carries the exits to the end.
    return k_bound(n, sum(map(bool, counts)) * (2 * n + 2))


def build_info() -> dict[str, Any]:
    """The version, the SIMD backend in use and those at hand, and the OpenMP threads.

    Examples
    --------
    >>> build_info()["simd"] in ("avx512", "avx2", "portable")
    True
    """
    return {
        "version": VERSION,
        "simd": chosen_backend(),
        "simd_available": usable_backends(),
        "openmp": OPENMP,
        "threads": thread_count(None),
    }
