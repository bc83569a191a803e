"""The text of the parameters that several public functions share."""

import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

# Each entry follows its name in braces.
_ENTRIES = """
{threads}
threads : int, optional
    The most threads to use; by default, OpenMP's current limit. No result depends on it.
{progress}
progress : bool or callable, optional
    By default a bar appears after two seconds, in a terminal or notebook. True shows it at once,
    and False never. A callable gets the fraction that is done.
{cdf_of_points}
cdf : distribution, callable, str or array_like, optional
    The distribution of every point. It may be a SciPy distribution, or the name of one that needs
    no parameters; a function from x to P(X <= x), for arrays or for single numbers; or, with fixed
    bounds on one side only, the array of its values there. By default it is uniform on [0, 1].
{cdf_of_test}
cdf : distribution or str or callable, optional
    The null, fixed before the data were seen: a SciPy distribution, its name such as "norm", or a
    function that gives its cdf. By default it is uniform on [0, 1], as for p-values. An array is
    read as the null's cdf at each `x`, and not as a second sample.
{cdf_of_band}
cdf : distribution, str or callable, optional
    The null: a SciPy distribution, the name of one without parameters, or a function that gives
    P(X <= x). By default it is uniform on [0, 1], as for p-values.
{kind}
kind : {"ell", "ks", "berk-jones", "higher-criticism", "highest-density"}
    The shape of the band. The default, "ell" (equal local levels, or "berk-jones"), gives each
    rank the same chance of leaving, split equally between its tails. "highest-density" gives each
    the shortest interval of that chance, and with one side is the same as "ell". Both are narrow
    in the tails. "ks" and "higher-criticism" hold the samples that those tests accept: the first
    has one width, and the second spends nearly all of alpha on the outermost ranks.
{nan_policy_of_test}
nan_policy : {"raise", "omit", "propagate"}, optional
    What to do with NaN, None, ``pandas.NA`` and masked values: raise an error (the default), leave
    them out, or give a NaN result.
{nan_policy}
nan_policy : {"raise", "omit"}
    Whether a missing value is an error, or is left out.
{groups}
groups : list of (int, cdf), optional
    In place of `cdf`, the size and the cdf of each of several groups. A cdf of None is uniform.
{ranks_of_bounds}
ranks : array_like of int, optional
    The ranks that the bounds apply to, in any order; by default, all. The smallest point has
    rank 1, the largest -1, the next largest -2, and so on.
{bounds}
upper, lower : array_like of numbers, optional
    The bounds, one for each rank. Floats, ints, Fractions, Decimals and mpqs are each taken at
    their exact value. They need not increase, and may be infinite or outside the support. A
    single number bounds every rank. A side that is left out is open.
{method}
method : {"auto", "faithful", "exact"}, default "auto"
    "faithful" works in floating point, under a proven error bound. "exact" works in rational
    numbers. "auto" is exact if the cdf's values are Fractions, Decimals or mpqs and that takes
    about a second or less.
{args}
args : tuple, optional
    The parameters of a `cdf` that is a name, an unfrozen distribution or a function.
{alternative_of_test}
alternative : {"two-sided", "less", "greater"}, optional
    The departure to look for, as in ``scipy.stats.ks_1samp``. "greater" says that the sample's
    cdf lies above the null's somewhere, so that the observations are too small.
{axis_of_test}
axis : int, optional
    Test each slice of `x` along this axis. With -1, `x` may be a list of samples of unequal
    length. Each test has the bits of the single call, and they share the threads.
{m0}
m0 : int, optional
    For the *fixed model*: exactly so many of the m hypotheses are true.
{pi0}
pi0 : float, optional
    For the *random model*: each hypothesis is true with this probability, independently. Pass
    one of `m0` and `pi0`.
{order}
order : {"up", "down"} or int, optional
    The direction, or the rank at which a step-up-down test starts; see `reject`. The default is
    that of the procedure in `critical_values`, and ``"up"`` for other values.
"""
_PARTS = re.split(r"^{(\w+)}\n", _ENTRIES, flags=re.MULTILINE)
PARAMETERS = dict(zip(_PARTS[1::2], _PARTS[2::2], strict=True))


def documented(function: F) -> F:
    """Put the shared text in place of each line of the docstring that is a name in braces."""
    function.__doc__ = function.__doc__ and re.sub(
        r"^( *){(\w+)}\n",
        lambda line: textwrap.indent(PARAMETERS[line[2]], line[1]),
        function.__doc__,
        flags=re.MULTILINE,
    )
    return function
